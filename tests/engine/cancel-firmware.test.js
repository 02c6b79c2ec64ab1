const { projectOf } = require("../support/project");
const { simulator } = require("../support/servers");
const { until } = require("../support/until");
const { bios, sentTo } = require("../support/updates");

// Windows has no signal to send.
(process.platform === "win32" ? describe.skip : describe)("after Ctrl-C between a shutdown and its power-on", () => {
  test("the host is switched on, even if a second one ends the run at once", async () => {
    const idrac = await simulator({
      behaviour: { resetTypes: ["On", "GracefulShutdown"] },
      faults: { powerOnRefused: { count: Infinity } },
    });
    const args = { connection: idrac.connection, firmware: bios(), shutdownType: "Graceful", jobTimeout: 6 };
    const project = await projectOf(
      `new (require("pulumi-idrac").ServerConfiguration)("a", ${JSON.stringify(args)});`,
      { getsSignals: true },
    );
    const up = project.up();
    await until(() => idrac.powerState === "Off");
    up.signal("SIGINT");
    await until(() => /\^C received|cancel/i.test(up.printed()));
    up.signal("SIGINT");
    await until(() => /terminating$/m.test(up.printed()));
    delete idrac.faults.powerOnRefused;
    expect((await up).ok).toBe(false);
    await until(() => idrac.powerState === "On");
    expect([sentTo(idrac), idrac.restarts.length]).toEqual([["BIOS"], 1]);
  });
});
