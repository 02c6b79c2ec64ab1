// A message of the provider names only what a user of the command line can set.
const { BIOS, IDRAC, simulator } = require("../support/servers");
const { profileFile, run, runOn } = require("./run");

const ARGUMENT = /connection\.\w|in components|ignore: /;

function expectAdvice({ stdout, stderr }, advice) {
  expect(stdout + stderr).toContain(advice);
  expect(stdout + stderr).not.toMatch(ARGUMENT);
}

test("for a wrong fingerprint", async () => {
  const { host, password } = await simulator();
  const result = await runOn({ host, password, fingerprint: "AB".repeat(32) }, "export");
  expectAdvice(result, "If the iDRAC got a new certificate, set the new fingerprint.");
});

test("where Basic authentication is off", async () => {
  const idrac = await simulator({ settings: { [IDRAC]: { "Redfish.1#BasicAuthState": "Disabled" } } });
  expectAdvice(await runOn(idrac, "export"), "(Redfish.1#BasicAuthState): pass --auth session.");
});

test("for a login that gives no session", async () => {
  const idrac = await simulator({ faults: { noContent: { on: "session" } } });
  expectAdvice(await runOn(idrac, "export", "--auth", "session"), "Check --host, or pass --auth basic.");
});

test("for another server's account that has no password", async () => {
  const account = { "Users.7#UserName": "ops", "Users.7#Enable": "Enabled" };
  const file = profileFile({ [IDRAC]: account }, 'ServiceTag="OTHER01"');
  const advice = `Give Users.7#Password in the file, or leave the account out with --ignore "${IDRAC}/Users.7#*".`;
  expectAdvice(await runOn(await simulator(), "diff", file), advice);
});

test("for an unrendered template", async () => {
  const template = profileFile({ [BIOS]: { BootMode: "{{ mode }}" } });
  const result = await run(["diff", template, profileFile({ [BIOS]: { BootMode: "Uefi" } })]);
  expectAdvice(result, "give the attribute a value in the file, or list it in --ignore.");
});

test("for a default password that must be changed", async () => {
  const idrac = await simulator({ faults: { forcePasswordChange: true } });
  expectAdvice(await runOn(idrac, "export"), "web interface, then run again with the new one.");
});
