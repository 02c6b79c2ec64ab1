// The web certificate through a stack's life, with other resources on the same server and a fingerprint that stays old.
const { CustomDefaults, ProfileExport, ServerConfiguration } = require("../../dist/provider");
const { actionsOf, issue } = require("../support/certificates");
const { changingStack } = require("../support/engine");
const { IDRAC, NTP, simulator } = require("../support/servers");

test("a renewal, a rename, a refresh and a destroy lock no resource out", async () => {
  const [idrac, first, second, third] = await Promise.all([simulator(), issue("one"), issue("two"), issue("three")]);
  const { connection } = idrac;
  const program = (name, webCertificate) => () => {
    const profile = `<SystemConfiguration><Component FQDD="${IDRAC}"><Attribute Name="${NTP}">a.example.com</Attribute></Component></SystemConfiguration>`;
    new CustomDefaults("defaults", { connection, profile });
    const dependsOn = new ServerConfiguration(name, { connection, webCertificate });
    const components = { [IDRAC]: { [NTP]: "ntp.example.com" } };
    new ServerConfiguration("time", { connection, components, onDelete: "restore" }, { dependsOn });
    new ProfileExport(`backup-${webCertificate.fingerprint.slice(0, 5)}`, { connection }, { dependsOn });
  };
  const stack = await changingStack();
  const runs = [];
  const expectToPass = async (running) => {
    runs.push(await running);
    expect(runs.at(-1)).toPass();
  };

  await expectToPass(stack.up(program("web", first)));
  expect(runs[0].output).toMatch(/WebCertificate.*Simulated iDRAC.* -> .*one, until/);
  await expectToPass(stack.up(program("renamed", second)));
  expect(idrac.fingerprint).toBe(second.fingerprint);
  await expectToPass(stack.up(program("renamed", third)));
  await expectToPass(stack.driftCheck(program("renamed", third)));
  expect(runs.at(-1).output).toContain(`Set connection.fingerprint to ${third.fingerprint}`);
  await expectToPass(stack.refresh({ parallel: 1 }));

  const all = [await stack.storedText(), ...runs.map(({ output }) => output)].join();
  for (const { privateKey } of [first, second, third]) expect(all).not.toContain(privateKey.split("\n")[1]);
  await expectToPass(stack.destroy());
  expect([idrac.get(IDRAC, NTP), idrac.fingerprint]).toEqual(["", third.fingerprint]);
  expect(actionsOf(idrac)).toHaveLength(6);
});
