// A rule whose name is nearly right was not checked, so it must not pass.
const path = require("node:path");
const { ROOT } = require("../support/programs");
const { BIOS, IDRAC, simulator } = require("../support/servers");
const { profileFile, rackOf, run, runOn, runOnAll } = require("./run");

const GOOD = { "IPBlocking.1#BlockEnable": "Enabled" };

test("audit is incomplete for names that are nearly right, and gives the right ones", async () => {
  const baseline = profileFile({
    [IDRAC]: {
      ...GOOD,
      "VNCServer.1.Enable": "Disabled",
      "iDRAC.SSH.Timeout": "1800",
      "IPMILan.1#Enabel": "Disabled",
      "SysLog.2#SysLogEnable": "Enabled",
      "Network.1#Selection": "Dedicated",
      "ServerOS.1#HostName": "web",
    },
    "BIOS.Setup.1": { SecureBoot: "Enabled" },
  });
  const { code, json } = await runOn(await simulator(), "audit", baseline, "--json");
  expect([code, json.result]).toEqual([1, "incomplete"]);
  expect(json.servers[0].notes.map((note) => /Did you mean (.*)\?/.exec(note)?.[1])).toEqual([
    "VNCServer.1#Enable",
    "SSH.1#Timeout",
    "IPMILan.1#Enable",
    "SysLog.1#SysLogEnable",
    "NIC.1#Selection",
    "System.Embedded.1/ServerOS.1#HostName",
    BIOS,
  ]);
});

test("audit passes where the server just lacks a card, a slot or a feature", async () => {
  const baseline = profileFile({
    [IDRAC]: { ...GOOD, "Users.17#Enable": "Disabled", "Zebra.1#Stripes": "7" },
    [BIOS]: { PxeDev9EnDis: "Disabled" },
    "NIC.Slot.4-1-1": { WakeOnLan: "Disabled" },
  });
  const { code, json, stderr } = await runOn(await simulator(), "audit", baseline, "--json");
  expect([code, json.result, json.servers[0].notes]).toEqual([0, "passed", []]);
  expect(stderr).toMatch(/apply to none.*Zebra/);
});

test("the example baseline causes no warning on any one generation", async () => {
  const rack = await rackOf({ a: { generation: 8 }, b: { generation: 9 }, c: { generation: 10 } });
  const example = path.join(ROOT, "examples/hardening/baseline.xml");
  for (const [name, idrac] of Object.entries(rack)) {
    const { json, stderr } = await runOnAll({ [name]: idrac }, "audit", example, "--json");
    expect([stderr, json.servers[0].notes]).toEqual(["", []]);
  }
});

test("lint and diff give the profile's name for a Redfish name in a file, and lint sees its risks", async () => {
  const file = profileFile({
    [IDRAC]: { "WebServer.1.Enable": "Disabled", "SecurityCertificate.1#CertData": "idrac.pem" },
  });
  const { json } = await run(["lint", file, "--json"]);
  expect(json.risks).toContainEqual(expect.objectContaining({ kind: "network", name: "WebServer.1.Enable" }));
  expect(json.warnings).toEqual([
    expect.stringMatching(/:3: .*In a profile, write WebServer\.1#Enable\./),
    expect.stringMatching(/:4: .*CertData holds no certificate/),
  ]);
  const { code, stdout, stderr } = await runOn(await simulator(), "diff", file);
  expect([code, stdout + stderr]).toEqual([
    1,
    expect.stringMatching(/^(?=[^]*WebServer\.1#Enable)[^]*holds no certificate/),
  ]);
});
