const { ServerConfiguration } = require("../../dist/provider");
const { stackOf } = require("../support/engine");
const { simulator } = require("../support/servers");
const { bios, scheduledOn } = require("../support/updates");

test("a delete names the staged update that it leaves", async () => {
  const idrac = await simulator();
  const args = { connection: idrac.connection, firmware: bios(), shutdownType: "NoReboot", jobTimeout: 8 };
  const stack = await stackOf(() => ({ status: new ServerConfiguration("server", args).status }));
  expect((await stack.up()).outputs.status).toBe("staged");
  const { output } = await stack.destroy();
  expect(output).toContain(`job ${scheduledOn(idrac)[0].id} (BIOS 2.4.4) is left staged`);
});
