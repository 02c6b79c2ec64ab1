const path = require("node:path");
const { ROOT } = require("../support/programs");
const { declaring, LOCKDOWN } = require("../support/lockdown");
const { projectOf } = require("../support/project");
const { BIOS, IDRAC, NTP, simulator, virtualDisk } = require("../support/servers");

const PACK = ["--policy-pack", path.join(ROOT, "examples/policy")];
const HARMLESS = { components: { [IDRAC]: { [NTP]: "ntp.example.com" } }, shutdownType: "Graceful" };
const RESTARTING = { components: { [BIOS]: { LogicalProc: "Disabled" } }, shutdownType: "Graceful" };

const programOf = (servers) => `
  const { ServerConfiguration } = require("pulumi-idrac");
  for (const [name, args] of Object.entries(${JSON.stringify(servers)})) new ServerConfiguration(name, args);`;

/** As `policy: server`. */
function violationsIn(output) {
  return [...output.matchAll(/\[mandatory\] +([\w-]+) +\(\S+: ([\w-]+)\)/g)]
    .map(([, policy, name]) => `${policy}: ${name}`)
    .sort();
}

test("in production, the example pack stops data loss, restarts, downgrades and a server with no plan, and nothing else", async () => {
  const image = "http://127.0.0.1/never-fetched.exe";
  const declared = {
    harmless: HARMLESS,
    staged: { ...RESTARTING, shutdownType: "NoReboot" },
    restarting: RESTARTING,
    "powering-off": { ...HARMLESS, hostPowerState: "Off" },
    unread: { ...HARMLESS, livePlan: false },
    "new-bios": { firmware: { BIOS: { version: "9.0.0", image } }, shutdownType: "Graceful" },
    "new-idrac": { firmware: { iDRAC: { version: "9.0.0.0", image } } },
    "old-idrac": { firmware: { iDRAC: { version: "7.0.0.0", image, allowDowngrade: true } } },
    unlocking: { ...declaring({}, "Disabled"), allowUnlock: true },
    wiping: {
      components: { [virtualDisk(0)]: { RAIDaction: "Delete" } },
      allowDataLoss: [virtualDisk(0)],
      shutdownType: "NoReboot",
    },
  };
  const [idracs, servers] = [{}, {}];
  for (const [name, args] of Object.entries(declared)) {
    idracs[name] = await simulator();
    servers[name] = { connection: idracs[name].connection, ...args };
  }
  idracs.unlocking.set(IDRAC, LOCKDOWN, "Enabled");
  // A new resource never erases, so this one is first created with a harmless change.
  const before = { wiping: { connection: idracs.wiping.connection, ...HARMLESS } };
  const project = await projectOf(programOf(before), { name: "ams-prod" });
  expect(await project.up(PACK)).toPass();

  project.write("index.js", programOf(servers));
  const { ok, output } = await project.preview(PACK);
  expect({ ok, violations: violationsIn(output), output }).toEqual({
    ok: false,
    violations: [
      "no-data-loss: wiping",
      "no-downgrade: old-idrac",
      "no-restart: new-bios",
      "no-restart: powering-off",
      "no-restart: restarting",
      "no-unlock: unlocking",
      "plan-required: unread",
    ],
    output: expect.stringMatching(/The plan has: data loss: .*Disk\.Virtual\.0/),
  });

  project.write("index.js", programOf({ restarting: servers.restarting }));
  const up = await project.up(PACK);
  expect([up.ok, violationsIn(up.output), idracs.restarting.imports]).toEqual([false, ["no-restart: restarting"], []]);
});

test("in another stack, the example pack allows a restart", async () => {
  const idrac = await simulator();
  const project = await projectOf(programOf({ web: { connection: idrac.connection, ...RESTARTING } }), {
    name: "products-dev",
  });
  expect(await project.up(PACK)).toMatchObject({ ok: true, output: expect.stringContaining("idrac-production") });
  expect(idrac.restarts).toHaveLength(1);
});
