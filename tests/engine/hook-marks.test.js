// A host is drained only where the state records it, and a fleet says why it left servers out.
const { Fleet } = require("../../dist/provider");
const { stackOf } = require("../support/engine");
const { entries, MEMBER, recordingHooks, simulators } = require("../support/fleets");
const { IDRAC, NTP } = require("../support/servers");

const components = { [IDRAC]: { [NTP]: "ntp.example.com" } };

test("first hooks under --target start only with their marks, which then record a failed drain", async () => {
  const idracs = await simulators(4);
  const { hooks, failing, take } = recordingHooks();
  let isGrown = false;
  const stack = await stackOf(() => {
    const servers = entries(idracs.slice(0, isGrown ? 4 : 1), () => ({ hooks }));
    new Fleet("web", { components, servers });
  });
  expect(await stack.up()).toPass();
  take();

  isGrown = true;
  idracs[0].set(IDRAC, NTP, "drifted.example.com");
  const target = [`${MEMBER}::web-b`];
  expect((await stack.preview({ target })).output).toContain("web-b: up will block this server");
  const refused = await stack.up({ target });
  expect([refused.ok, take(), idracs[1].imports]).toEqual([false, [], []]);

  const [, advised] = /Add --target '(.+?)'/.exec(refused.output);
  failing.add("drain web-b");
  expect(await stack.up({ target: [...target, advised] })).not.toPass();
  expect(take()).toEqual(["drain web-b"]);

  failing.clear();
  const up = await stack.up({ target: ["**::web-a", "**::web-b"] });
  expect(up).toPass();
  expect(take()).toEqual(["drain web-b", "resume web-b", "drain web-a", "resume web-a"]);
  // The new servers outside --target have not failed.
  expect(up.output).not.toContain("not updated");
});

test("with --continue-on-error, a warning says why the servers behind a dead one are not updated", async () => {
  const [hooked, canaried] = await Promise.all([simulators(3), simulators(2)]);
  await Promise.all([hooked[0].close(), canaried[0].close()]);
  const { hooks, take } = recordingHooks();
  const stack = await stackOf(() => {
    new Fleet("web", { components, servers: entries(hooked, () => ({ hooks })) });
    new Fleet("db", { components, canary: 1, servers: entries(canaried) });
  });
  const { ok, output } = await stack.up({ continueOnError: true });
  expect([ok, take()]).toEqual([false, []]);
  expect(output).toContain('"web-b" and "web-c" were not updated, because "web-a" did not finish. maxUnavailable is 1');
  expect(output).toContain('"db-b" was not updated, because "db-a" did not finish. It is a canary');
});

test("an entry whose failed delete lost its marks is not drained beside a host that is", async () => {
  const idracs = await simulators(2);
  const { hooks, failing, take } = recordingHooks();
  let declared = idracs;
  const stack = await stackOf(() => {
    new Fleet("web", { components, onDelete: "restore", servers: entries(declared, () => ({ hooks })) });
  });
  expect(await stack.up()).toPass();

  declared = idracs.slice(0, 1);
  idracs[0].set(IDRAC, NTP, "drifted.example.com");
  idracs[1].faults.failOnImport = [NTP];
  failing.add("resume web-a");
  expect(await stack.up({ continueOnError: true })).not.toPass();
  expect(await stack.storedText()).not.toContain("HookReceipt::web-b");
  take();

  declared = idracs;
  expect(await stack.up({ continueOnError: true })).not.toPass();
  expect(take()).toEqual(["drain web-a", "resume web-a"]);
});
