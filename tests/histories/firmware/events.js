// What happens to a server's firmware from outside, and where real iDRACs differ in updates.
const { DEVICES, versionOf } = require("./entries");

const forDevices = (topics, make) => Object.fromEntries(topics.map((topic) => make(topic, DEVICES[topic].own)));

const FAULTS = {
  ...forDevices(["BIOS", "iDRAC", "NIC"], (topic, own) => [`${topic} installs nothing`, { installsNothing: [own] }]),
  ...forDevices(["BIOS", "iDRAC", "CPLD"], (topic, own) => [`${topic} fails to install`, { failsToInstall: [own] }]),
  ...forDevices(["NIC", "CPLD"], (topic, own) => [`${topic} needs a power cycle`, { needsPowerCycle: [own] }]),
  "NIC flashes at once": { flashesAtOnce: ["NIC.*"] },
  "PERC starts by itself": { startsByItself: ["PERC*"] },
  "jobs vanish": { vanishingJob: { count: 2 } },
  "a download is lost": { lostDownload: {} },
  "the inventory is late": { lateInventory: { count: 3, duration: 45_000 } },
  "the inventory is away": { lateInventory: { duration: 60_000, answer: "unavailable" } },
  "the inventory fails": { serverError: { on: "inventory", skip: 1, count: 2 } },
  "power-on is refused": { powerOnRefused: { duration: 60_000 } },
  "an image's reply is lost": { lostReply: { on: ["update", "push"] } },
  "an image is dropped": { dropConnection: { on: ["update", "push"] } },
  "an image is held": { heldRequest: { on: "update", milliseconds: 30_000 } },
  "an image meets a busy iDRAC": { busy: { on: "update", count: 2 } },
  "an update has no location": { missingLocation: { on: "update" } },
  "a reset's reply is lost": { lostReply: { on: "power" } },
  "a reset is dropped": { dropConnection: { on: "power" } },
  "a shutdown is ignored": { shutdownTimeout: {} },
};

/** Longer than `jobTimeout`, or than a host has to shut down. */
const SLOWNESS = {
  "a download is slow": { download: 700_000 },
  "flashing is slow": { flash: 700_000 },
  "a shutdown is slow": { shutdown: 400_000 },
};

const assigning = (member, table) =>
  Object.entries(table).map(([name, values]) => [
    name,
    ({ server }) => Object.assign(server[member], structuredClone(values)),
  ]);

const TRAPS = Object.fromEntries([...assigning("faults", FAULTS), ...assigning("durations", SLOWNESS)]);

const OTHERS = {
  ...forDevices(["BIOS", "NIC", "iDRAC"], (topic, own) => [
    `${topic} is set back`,
    ({ idrac, platform, server }, judge) => {
      if (server.jobs.all().some(({ isFinal }) => !isFinal)) return;
      idrac.setFirmware(own, versionOf(topic, 0, platform));
      judge.forgetImages(topic);
    },
  ]),
  ...forDevices(["BIOS", "NIC", "CPLD"], (topic, own) => [
    `someone stages ${topic}`,
    ({ idrac }, judge) => {
      idrac.updateAsOtherClient({ device: own, version: "2.11" });
      judge.forgetImages(topic);
    },
  ]),
  "someone stages a power supply": ({ idrac }) => idrac.updateAsOtherClient({ device: "PSU.*", version: "00.2B.2C" }),
  "someone cycles the power": ({ idrac, server }) => server.host.isInPost || idrac.powerCycle(),
  "someone restarts the iDRAC": ({ idrac, judge }) => (judge.onIdracRestart(), idrac.restartIdrac()),
};

const BEHAVIOURS = [
  { resetTypes: ["On", "ForceOff", "ForceRestart", "GracefulShutdown"] },
  { resetTypes: ["On", "ForceOff", "GracefulShutdown"] },
  { inventoryPageSize: 5 },
  { badImage: "refused" },
  { jobPerDevice: true },
  { updateJobName: "instance" },
  { stagedUpdateBlocks: "nothing" },
  { stagedUpdateBlocks: "imports" },
  { stagedAtIdracRestart: "failed" },
  { stagedAtIdracRestart: "removed" },
  { idracUpdateResult: "afterRestart" },
  { idracUpdateResult: "never" },
  { powerCycleState: "Completed" },
  { jobOrder: "newestFirst" },
];

module.exports = { BEHAVIOURS, OTHERS, TRAPS };
