// What a release held back stays so, and what its program dropped is still restored. Use only the public API here.
const { STORED_RUNS, declare } = require("../fixtures/leftovers");
const { stackOf } = require("../support/engine");
const { NOTHING, openFixture, watch } = require("../support/released-stacks");
const { IDRAC } = require("../support/servers");

const ntp = (number) => `NTPConfigGroup.1#NTP${number}`;

// The first release held back any secret that was the only reason for a restart. The second sent what a hash showed missing.
describe.each([
  ["e5b16c2", { lacksPassword: true }],
  ["357cc4b", { lacksPassword: false }],
])("a stack of release %s", (release, { lacksPassword }) => {
  let preview, first, again, asked, destroy;

  beforeAll(async () => {
    const { servers, state } = await openFixture("leftovers", release);
    let run = STORED_RUNS + 1;
    let newPassword;
    const stack = await stackOf(() => declare(servers, run, newPassword));
    await stack.stack.importStack(state);

    preview = await watch(servers, stack.preview);
    first = await watch(servers, stack.up);
    const stored = (await stack.resources()).map(({ urn, outputs }) => [urn.split("::").at(-1), outputs.status]);
    first.status = Object.fromEntries(stored);
    again = await watch(servers, stack.up);
    run++;
    if (lacksPassword) newPassword = "hush-Setup-2";
    asked = await watch(servers, stack.up);
    servers.dropped.set(IDRAC, ntp(3), "theirs.example.com");
    destroy = await watch(servers, stack.destroy);
  });

  test("sends nothing, restarts nothing and is not blocked", () => {
    for (const result of [preview, first, again]) {
      expect(result).toPass();
      for (const got of Object.values(result.got)) expect(got).toEqual(NOTHING);
      expect(result.output).not.toMatch(/changed on the server|hush/);
    }
  });

  test("names in every run what was held back", () => {
    for (const { output } of [preview, first, again]) {
      expect(output).toMatch(/otherPassword: .*NewSetupPassword is not sent/);
      expect(output).toMatch(/chap: .*ChapSecret is not sent/);
      expect(output).toMatch(/erasure:\s.*Cryptographic Erase is not sent/);
      expect(/noPassword.*:\s.*NewSetupPassword is not sent/.test(output)).toBe(lacksPassword);
    }
  });

  test("does not call a server converged whose hash shows that it lacks the password", () => {
    const status = lacksPassword ? "incomplete" : "converged";
    expect(first.status).toMatchObject({ noPassword: status, newPassword: status, erasure: "converged" });
  });

  test("sends a secret once its value or triggers change, but no erasure", () => {
    const sending = (setting) => ({ ...NOTHING, sent: [setting], restarts: 1 });
    expect(asked.got).toMatchObject({
      noPassword: lacksPassword ? sending("NewSetupPassword=hush-Setup-1") : NOTHING,
      newPassword: lacksPassword ? sending("NewSetupPassword=hush-Setup-2") : NOTHING,
      chap: sending("IscsiDev1Con1ChapSecret=hush-chap-secret"),
      otherPassword: NOTHING,
      erasure: NOTHING,
    });
    expect(asked).toPass();
    expect(asked.output).not.toMatch(/changed on the server|set back/);
  });

  test("restores what was dropped before or after the upgrade, and names what someone else has changed", () => {
    expect(destroy).toPass();
    expect(destroy.got.dropped.sent).toEqual(["LogicalProc=Enabled", `${ntp(1)}=`, `${ntp(2)}=`]);
    expect(destroy.output).toMatch(/left as they are.*NTP3/);
    expect(destroy.output).toMatch(/does not say whether someone has changed them.*NTP2/);
  });
});
