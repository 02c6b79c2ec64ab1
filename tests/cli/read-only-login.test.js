const { BIOS, IDRAC, NTP, bay, simulator } = require("../support/servers");
const { profileFile, runOn } = require("./run");

async function withReadOnlyLogin(generation) {
  const idrac = await simulator({ generation });
  idrac.set(IDRAC, ...(generation === 10 ? ["Users.2#Role", "ReadOnly"] : ["Users.2#Privilege", "1"]));
  return idrac;
}

test.each([8, 9, 10])("on iDRAC%d, diff compares what plain GETs show, and names the rest", async (generation) => {
  const idrac = await withReadOnlyLogin(generation);
  const file = profileFile({ [BIOS]: { LogicalProc: "Disabled" }, [bay(4)]: { RAIDPDState: "Ready" } });

  const { code, json } = await runOn(idrac, "diff", file, "--json");

  expect(json.notRead).toEqual([{ fqdd: bay(4), name: "RAIDPDState" }]);
  expect(JSON.stringify(json)).toMatch(/LogicalProc.*Administrator role/);
  expect([code, idrac.jobs]).toEqual([2, []]);
});

test("audit passes what it sees, and does not pass a server that it sees in part", async () => {
  const idrac = await withReadOnlyLogin(9);
  const shown = { [BIOS]: { LogicalProc: "Enabled" }, [IDRAC]: { [NTP]: "" } };
  const audit = async (components) => (await runOn(idrac, "audit", profileFile(components), "--json")).json.servers[0];

  expect(await audit(shown)).toMatchObject({
    result: "passed",
    notes: [expect.stringContaining("not allowed to export")],
  });
  const partial = await audit({ ...shown, [bay(4)]: { RAIDPDState: "Ready" } });
  expect(partial).toMatchObject({ result: "incomplete", counts: { passed: 2, notCovered: 1 } });
  expect(partial.notes.join()).toMatch(/Administrator role/);
});
