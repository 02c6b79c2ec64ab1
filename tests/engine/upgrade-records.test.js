// What a release recorded and no read of the server shows must keep its meaning. Each fixture is opened once, and the
// tests judge those runs from outside. So use only the public API and the simulator here.
const { STORED_RUNS, declare } = require("../fixtures/records");
const { stackOf } = require("../support/engine");
const { NOTHING, openFixture, watch } = require("../support/released-stacks");
const { NTP, bay } = require("../support/servers");

const RELEASES = ["357cc4b"];

describe.each(RELEASES)("the records of release %s", (release) => {
  let servers, preview, first, second, destroy;
  const hookCalls = [];

  beforeAll(async () => {
    let state;
    ({ servers, state } = await openFixture("records", release));
    const hooks = { drain: () => void hookCalls.push("drain"), resume: () => void hookCalls.push("resume") };
    const stack = await stackOf(() => declare(servers, STORED_RUNS + 1, hooks));
    await stack.stack.importStack(state);
    // Without its record, a resource that may lose data would undo both.
    servers.disks.failDisk(bay(2));
    servers.disks.set(bay(7), "RAIDPDState", "Non-RAID");
    const up = async () => {
      const result = await watch(servers, () => stack.up({ continueOnError: true }));
      const stored = (await stack.resources()).map(({ urn, outputs }) => [urn.split("::").at(-1), outputs.status]);
      return { ...result, status: Object.fromEntries(stored), hookCalls: hookCalls.splice(0) };
    };

    preview = await watch(servers, () => stack.preview());
    first = await up();
    await servers.staged.restartHost();
    second = await up();
    destroy = await watch(servers, () => stack.destroy());
  });

  test("the preview changes nothing", () => {
    expect(preview.output).toContain("Plan of pulumi up for 10 servers");
    for (const got of Object.values(preview.got)) expect(got).toEqual(NOTHING);
  });

  test("a value that two restarts did not apply gets no third", () => {
    expect(preview.output).toMatch(/twiceInVain: .*MemTest was not applied by two imports/);
    expect([first.got.twiceInVain, second.got.twiceInVain]).toEqual([NOTHING, NOTHING]);
    expect([first.ok, second.status.twiceInVain]).toEqual([false, "failed"]);
  });

  test("a value that one restart did not apply gets one more", () => {
    expect(first.got.onceInVain).toEqual({ ...NOTHING, sent: ["MemTest=Enabled"], restarts: 1 });
    expect(second.got.onceInVain).toEqual(NOTHING);
  });

  test("a change that was rolled back twice gets no third restart", () => {
    expect(preview.output).toMatch(/rolledBack: .*MemTest was not applied by two imports/);
    for (const { got, status } of [first, second]) {
      expect(got.rolledBack.sent).not.toContain("MemTest=Enabled");
      expect([got.rolledBack.restarts, status.rolledBack]).toEqual([0, "failed"]);
    }
  });

  test("an erasure that was held back stays so, and is named", () => {
    expect(first.got.heldBack).toEqual({ ...NOTHING, sent: [`${NTP}=new.example.com`] });
    expect(second.got.heldBack).toEqual(NOTHING);
    for (const { output } of [preview, second]) expect(output).toContain("Cryptographic Erase is not sent");
  });

  test("an erasure that was sent is not sent again", () => {
    expect(first.got.erased).toEqual({ ...NOTHING, sent: [`${NTP}=new.example.com`] });
    expect([second.got.erased, second.status.erased]).toEqual([NOTHING, "converged"]);
  });

  test("a staged job is kept, and its erasure runs once", () => {
    expect(preview.output).toContain(`job ${servers.staged.imports[1].jobId} waits for a restart`);
    expect([first.got.staged, first.status.staged]).toEqual([NOTHING, "staged"]);
    expect([second.got.staged, second.status.staged]).toEqual([NOTHING, "converged"]);
    expect(servers.staged.wipes).toHaveLength(1);
  });

  test("a virtual disk and a disk state that have drifted are named, and left alone", () => {
    expect(preview.output).toMatch(/Disk.Virtual.1.* a spare may have taken over/);
    expect(preview.output).toMatch(/Disk.Bay.7.* is now a Non-RAID disk/);
    for (const { got, status } of [first, second]) expect([got.disks, status.disks]).toEqual([NOTHING, "incomplete"]);
  });

  test("hooks that did not finish run again, once, with no import", () => {
    expect(preview.output).toMatch(/rack-drained: The host may still be drained/);
    expect([first.hookCalls, second.hookCalls]).toEqual([["drain", "resume"], []]);
    expect([first.got.drained, second.got.drained]).toEqual([NOTHING, NOTHING]);
  });

  test("removing a resource, and destroy, put back its earlier values", () => {
    const sent = [
      "LDAP.1#Server=earlier.example.com",
      "LogicalProc=Enabled",
      "Users.3#Enable=Disabled",
      "Users.3#UserName=",
    ];
    expect(first.got.removed).toEqual({ ...NOTHING, sent, restarts: 1 });
    expect([first.got.destroyed, second.got.destroyed]).toEqual([NOTHING, NOTHING]);
    expect(destroy).toPass();
    expect(destroy.got.destroyed).toEqual({ ...NOTHING, sent, restarts: 1 });
  });

  const printed = () => [preview, first, second, destroy].map(({ output }) => output).join("\n");

  test("a Pulumi secret is not printed when a plain or an earlier value replaces it", () => {
    expect(first.got.secret.sent).toEqual(["LDAP.1#BindDN=cn=plain", "LDAP.1#Server=plain.example.com"]);
    expect(preview.output).toContain("LDAP.1#Server: [secret] ->");
    expect(printed()).not.toMatch(/hush|earlier\.example/);
  });

  test("nor is one whose attribute was declared in another letter case", () => {
    expect(printed()).not.toContain("misspelt-secret");
  });
});
