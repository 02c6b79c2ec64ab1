// What happens to a server from outside. Each event is a function of the machine and its judge.
const { LAYOUTS, SETTINGS } = require("./choices");
const { bay, BIOS, IDRAC, RAID, SECRET, virtualDisk } = require("./machine");
const clock = require("./stand-ins/clock");

/** An iDRAC lets nobody change the host's settings while one of its imports is unfinished. */
const onHost = (change) => (machine, judge) => {
  if (machine.hasUnfinishedImport) return;
  change(machine, judge);
  judge.forgetRestarts();
};

const onStorage = (change) =>
  onHost((machine, judge) => {
    change(machine);
    judge.noteOutsideChange(machine, true);
  });

const rebuild = (layout) =>
  onStorage((machine) => machine.changeByHand({ [RAID]: { RAIDresetConfig: "True" }, ...LAYOUTS[layout] }));

/** To the first choice that it does not have. */
function drift(topic, otherValue) {
  const { fqdd, name, choices } = SETTINGS[topic];
  const change = ({ idrac }) => {
    const present = idrac.get(fqdd, name);
    if (present !== undefined) idrac.set(fqdd, name, otherValue ?? choices.find((choice) => choice !== present));
  };
  return fqdd === IDRAC ? change : fqdd === BIOS ? onHost(change) : onStorage(change);
}

const DRIFT = {
  ...Object.fromEntries(
    ["ntp", "mtu", "memTest", "logicalProc", "sata"].map((topic) => [`drift ${topic}`, drift(topic)]),
  ),
  "drift diskState": onStorage((machine) => {
    const { idrac } = machine;
    const RAIDPDState = idrac.get(bay(4), "RAIDPDState") === "Ready" ? "Non-RAID" : "Ready";
    machine.changeByHand({ [bay(4)]: { RAIDPDState } });
  }),
  "LDAP is reset": ({ idrac }) => ["Server", "BindPassword"].forEach((name) => idrac.set(IDRAC, `LDAP.1#${name}`, "")),
  "an installer boots first": onHost(({ idrac }) => idrac.addBootEntry("Unknown.Unknown.1-1")),
  "ops gets another password": ({ idrac }) =>
    idrac.get(IDRAC, "Users.3#UserName") === "ops" && idrac.setPassword("ops", `${SECRET}-changed`),
  "an account is added": ({ idrac }) =>
    idrac.get(IDRAC, "Users.3#UserName") || idrac.set(IDRAC, "Users.3#UserName", "visitor"),
  "a disk fails": onStorage(({ idrac }) => idrac.virtualDisks.length > 0 && idrac.failDisk()),
  "a disk is deleted": onStorage((machine) => machine.changeByHand({ [virtualDisk(0)]: { RAIDaction: "Delete" } })),
  "rebuilt as RAID 5": rebuild("raid5"),
  "rebuilt as at first": rebuild("asFound"),
  "rebuilt with a second disk": rebuild("second"),
};

const HOST = {
  async "someone restarts the host"(machine) {
    if (!machine.server.host.isInPost) await machine.idrac.restartHost();
  },
  "someone powers the host off"(machine) {
    if (machine.server.host.isInPost) return;
    machine.isHandled = true;
    machine.idrac.powerState = "Off";
    machine.isHandled = false;
  },
  "someone's job runs": ({ idrac }) => idrac.addForeignJob({ duration: 2000 }),
  "someone's job waits": ({ idrac }) => idrac.addForeignJob({ state: "Scheduled" }),
  "someone has imported": ({ idrac }) => idrac.addForeignJob({ state: "Completed", type: "ImportConfiguration" }),
  "twelve hours pass": () => clock.sleep(12 * 3600_000),
};

const fault = (faults) => (machine, judge) => {
  Object.assign(machine.server.faults, structuredClone(faults));
  judge.forgetRestarts();
};

const FAULTS = Object.fromEntries(
  Object.entries({
    "a value never applies": { ignoredValues: ["MemTest"] },
    "a value does not apply once": {
      ignoredValues: { attributes: ["LogicalProc", "NTPConfigGroup.1#NTP1"], count: 1 },
    },
    "a value always fails": { failOnImport: ["MemTest"] },
    "the time server is refused": { failOnImport: { attributes: ["NTPConfigGroup.1#NTP1"], count: 1 } },
    "a value fails beside the iDRAC's": { failBesideLiveValues: ["MemTest"] },
    "a password fails once": { failOnImport: { attributes: ["LDAP.1#BindPassword", "Users.3#Password"], count: 1 } },
    "storage fails once": { failOnImport: { attributes: ["RAIDaction", "RAIDresetConfig"], count: 1 } },
    "a value is locked": { lockedAttributes: ["LogicalProc"] },
    "values show late": { lateValues: {} },
    "an import's reply is lost": { lostReply: {} },
    "an import is dropped": { dropConnection: { on: "import" } },
    "the iDRAC is busy": { busy: { count: 2 } },
    "an import waits for a busy iDRAC": { busy: { on: "import", duration: 4000 } },
    "a poll fails": { serverError: { on: "poll", skip: 2, count: 2 } },
    "the job queue fails": { serverError: { on: "jobs", count: 3 } },
    "a job has no location": { missingLocation: { on: "import" } },
    "the iDRAC restarts": { idracRestart: {} },
    "the iDRAC restarts for long": { idracRestart: { downFor: 20_000 } },
    "an import fails": { finalMessage: { id: "SYS051" } },
    "an import fails after its work": { finalMessage: { id: "SYS055", apply: true } },
    "the second export fails": { finalMessage: { on: "export", id: "SYS045", skip: 1, count: 2 } },
    "the host ignores a shutdown": { shutdownTimeout: {} },
    "messages repeat secrets": { echo: { values: true } },
    "a failure repeats secrets": { echo: { values: true }, finalMessage: { id: "SYS055", apply: true } },
  }).map(([name, faults]) => [name, fault(faults)]),
);

/** Those that most often leave an import half done, for a rollback. */
const FAILED_IMPORTS = ["a value never applies", "a value always fails", "the time server is refused"];

/** The iDRAC holds an import's request, and then carries it out. `jobTimeout` is 12 or 120 seconds. */
const HOLDS = Object.fromEntries(
  [6, 30, 85, 200].map((seconds) => [
    `an import is held for ${seconds} s`,
    fault({ heldRequest: { milliseconds: seconds * 1000 } }),
  ]),
);
const LONGEST_HOLD = 200_000;

/** Hosts of a fleet that fail, and their repair. */
const FAILURES = {
  "the host never boots": (machine) => (machine.neverBoots = true),
  "the iDRAC is unreachable": ({ server }) => (server.listener.outages = 1),
  "the before hook throws": (machine) => (machine.failingHook = "before"),
  "the after hook throws": (machine) => (machine.failingHook = "after"),
  "all is repaired"(machine, judge) {
    machine.repair();
    machine.failingHook = undefined;
    machine.server.faults = {};
    machine.server.listener.outages = 0;
    judge.forgetRestarts();
  },
};

const turnTo = (value) => (machine, judge) => {
  machine.setLockdownByHand(value);
  judge.forgetRestarts();
};

const TURNS = { "someone locks the server": turnTo("Enabled"), "someone opens the server": turnTo("Disabled") };

/** Where real iDRACs differ. */
const BEHAVIOURS = [
  { previewReportsRestart: false },
  { importResults: "none" },
  { previewResolvesDependencies: false, dependentAttributes: "secondImport" },
  { dependentAttributes: "secondImportSilent" },
  { partialImportState: "Completed" },
  { noRebootParksLiveChanges: false },
  { liveValuesBeforePause: true },
  { exportsWhileParked: true },
  { deletePausedJob: false },
  { forcedAlwaysRestarts: true },
  { busyAfterImport: 500 },
  { shortBootList: "refused" },
  { absentBootEntry: "skipped" },
  { lockdownInImport: "atOnce" },
  { jobOrder: "newestFirst" },
  { jobIdsWrapAfter: 3 },
  { rebootJobs: true },
  { renumberVirtualDisks: true },
  { createOverExisting: "refuse" },
  { taskLifetime: 5000 },
  { previewTask: "results" },
  { failedTask: "errorWith400" },
  { userHashes: "nowhere" },
  { listsEmptyUserSlots: false },
];

module.exports = {
  BEHAVIOURS,
  DRIFT,
  EVENTS: { ...DRIFT, ...HOST, ...FAULTS, ...HOLDS, ...FAILURES, ...TURNS },
  FAILED_IMPORTS,
  FAILURES,
  FAULTS,
  HOLDS,
  HOST,
  LONGEST_HOLD,
};
