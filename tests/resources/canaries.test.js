// What a fleet concludes from its canaries, from plans that are only data.
const { asCanary, foreseenOutcomes, needBehind } = require("../../dist/provider/fleet/canaries");
const { attributeId } = require("../../dist/provider/plan/attribute-id");
const { gateFor } = require("../../dist/provider/server/decide/canary");
const { declarationOf } = require("../support/managed");
const { planIn } = require("../support/server-plans");
const { BIOS, IDRAC, NTP } = require("../support/servers");

const changeOf = (fqdd, name, more) => ({ fqdd, name, from: "a", to: "b", kind: "setting", restart: false, ...more });
const ntp = changeOf(IDRAC, NTP);
const [memTest, logicalProc] = ["MemTest", "LogicalProc"].map((name) => changeOf(BIOS, name, { restart: true }));
const lacking = (...attributes) => [{ name: "a", attributes: attributes.map((each) => attributeId(each)) }];
const memberWith = (changes, options = {}) => ({
  plan: planIn("host", "changes", { changes }),
  spec: { declaration: declarationOf({ components: { [IDRAC]: { [NTP]: "b" } } }), options },
});

describe("a canary whose step gave no result", () => {
  const heldBy = (member) => asCanary("a", member, { ending: "untouched" }).flatMap(({ attributes }) => attributes);

  test("verifies nothing while its host may be down, even if its values match", () => {
    const matching = { ...memberWith([]), unverified: new Map() };
    expect([heldBy(matching), heldBy({ ...matching, outage: "sure" })]).toEqual([[], [attributeId(ntp)]]);
  });

  test("holds back a dropped value too, if it was not compared", () => {
    expect(heldBy(memberWith([{ ...memTest, isDropped: true }]))).toEqual([attributeId(ntp), attributeId(memTest)]);
  });
});

test.each(["refused", "unreachable"])("a preview expects a canary that is %s to fail", (state) => {
  expect(foreseenOutcomes([{ plan: planIn("host", state) }], 1)).toEqual([{ ending: "failed" }]);
});

test("the pattern of a canary that was not read holds back each of its matches", () => {
  const port = changeOf("NIC.Slot.2-1-1", "WakeOnLan");
  expect(gateFor([port, ntp], lacking({ fqdd: "NIC.*", name: "WakeOnLan" })).changes).toEqual([port]);
});

describe("with hooks only for restarts, a host whose restart waits for a canary", () => {
  const need = { work: "import", hooksFor: "restart", owesHooks: false, takesHostDown: true };
  const isDrained = (member) => needBehind(member, lacking(memTest), need).takesHostDown;

  test.each([
    ["is not drained for its other changes", [], {}, false],
    ["is drained if another change restarts it", [logicalProc], {}, true],
    ["is drained if any import may restart it", [], { shutdownType: "Forced" }, true],
    ["is drained if any import switches it off", [], { hostPowerState: "Off" }, true],
  ])("%s", (_, more, options, expected) => {
    expect(isDrained(memberWith([memTest, ntp, ...more], { shutdownType: "Graceful", ...options }))).toBe(expected);
  });

  test("is drained if its staged job is replaced", () => {
    const member = memberWith([memTest]);
    const notes = [{ kind: "replacing", message: "up deletes our staged job" }];
    expect([isDrained(member), isDrained({ ...member, plan: { ...member.plan, notes } })]).toEqual([false, true]);
  });
});

test("an account's renaming waits for a canary that lacks the new name", () => {
  const renaming = changeOf(IDRAC, "Users.3#UserName", { from: "old", to: "ops" });
  const canaries = lacking({ fqdd: IDRAC, name: "Account.ops#UserName" });
  expect(gateFor([renaming, ntp], canaries, new Map([[3, "old"]])).changes).toEqual([renaming]);
});
