const { ServerConfiguration } = require("../../dist/provider");
const { changingStack, stackOf } = require("../support/engine");
const { IDRAC, NTP, simulator } = require("../support/servers");
const { bios, entry, scheduledOn } = require("../support/updates");

test("a delete names the staged update that it leaves", async () => {
  const idrac = await simulator();
  const args = { connection: idrac.connection, firmware: bios(), shutdownType: "NoReboot", jobTimeout: 8 };
  const stack = await stackOf(() => ({ status: new ServerConfiguration("server", args).status }));
  expect((await stack.up()).outputs.status).toBe("staged");
  const { output } = await stack.destroy();
  expect(output).toContain(`job ${scheduledOn(idrac)[0].id} (BIOS 2.4.4) is left staged`);
  expect(output).toContain(
    `jobs --host ${idrac.host} --delete ${scheduledOn(idrac)[0].id} --username root --fingerprint`,
  );
});

test("a staged update stays ours under a new name that declares nothing else", async () => {
  const idrac = await simulator();
  const base = { connection: idrac.connection, shutdownType: "NoReboot", jobTimeout: 8 };
  const stack = await changingStack();
  const up = (name, args) => stack.up(() => new ServerConfiguration(name, { ...base, ...args }));
  expect(await up("old", { components: { [IDRAC]: { [NTP]: "ntp.example.com" } } })).toPass();
  expect(await up("old", { firmware: bios() })).toPass();
  const [{ id }] = scheduledOn(idrac);
  const { output } = await up("new", { firmware: { BIOS: entry("BIOS", "2.5.0") } });
  expect(output).toContain(`deleted our staged job ${id}`);
  expect(output).not.toContain("is left staged");
  expect(scheduledOn(idrac)).toHaveLength(1);
});
