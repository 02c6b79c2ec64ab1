// Who may restore a removed resource's values, judged from the other resources on its server.
const { leftTo, whyNotToRestore } = require("../../dist/provider/fleet/removals");
const { inheritance } = require("../../dist/provider/pulumi/program/moves");
const { BLANK_HISTORY, BLANK_RECORD } = require("../../dist/provider/server/record");
const { declarationOf } = require("../support/managed");
const { BIOS, IDRAC, NTP } = require("../support/servers");

const neighbour = (more) => ({ name: "other", host: "h1", attributes: [], ...more });
const heir = () => neighbour({ name: "new", attributes: [{ fqdd: BIOS, name: "MemTest" }] });
const earlier = [{ fqdd: IDRAC, name: NTP, value: "", from: "a", secret: false }];
const removed = (stored) => ({
  key: "old",
  isRestored: true,
  spec: {
    connection: { host: "h1" },
    declaration: declarationOf({ components: { [IDRAC]: { [NTP]: "a" } } }),
    options: {},
  },
  record: { ...BLANK_RECORD, history: BLANK_HISTORY, earlier, ...stored },
});

test.each([
  ["a known one", {}, undefined],
  ["one whose arguments are unknown", { attributes: undefined }, expect.stringContaining("may declare the same")],
  ["one that has not yet taken its values over", { heirTo: ["old"] }, expect.stringContaining("must first take over")],
])("the restore of a removed resource beside %s", (_, other, reason) => {
  expect(whyNotToRestore("old", [neighbour(other)])).toEqual(reason);
});

test.each([
  ["takes the restore over", {}, {}, true],
  ["leaves it beside one whose arguments are unknown", {}, { attributes: undefined }, false],
  ["leaves it to one that has taken it over", {}, { takenOver: ["old"] }, false],
  ["leaves it while the removed one has a staged job", { parked: { jobId: "JID_1", changes: [] } }, {}, false],
])("a new resource %s", (_, stored, other, isTaken) => {
  expect(leftTo(heir(), BLANK_RECORD, [removed(stored)], [neighbour(other)]).some(({ isRestored }) => isRestored)).toBe(
    isTaken,
  );
});

test("a skipped resource takes no restore over, since it would not carry it out", async () => {
  const run = { startedAt: 0, neighbours: new Map(), priorState: { undeclared: async () => [removed()] } };
  const [active, skipped] = [heir(), heir()];
  await inheritance(run, active, { options: {} });
  await inheritance(run, skipped, { options: { skip: true } });
  expect([active.takenOver, skipped.takenOver]).toEqual([["old"], []]);
});
