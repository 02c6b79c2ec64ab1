// Random histories of a small fleet that declares firmware beside its settings.
const fc = require("fast-check");
const { editsOf, interruption, record, sometimes, undoing, upTo, weighted } = require("../arbitraries");
const { FleetWorld } = require("../fleets");
const { DECLARED, lockdown } = require("../lockdown/play");
const clock = require("../stand-ins/clock");
const { DEVICES, entriesOf, isMet, PLATFORMS, simulatorOptions } = require("./entries");
const { BEHAVIOURS, OTHERS, TRAPS } = require("./events");
const { FirmwareJudge } = require("./judge");

const DURATIONS = { download: 2000, flash: 4000, idracRestart: 8000, shutdown: 1500 };
const HOUR = 3600_000;
const MOMENTS = ["request", "image request", "update", "update", "reset request", "power off", "power off"];
const FIRST_ARGUMENTS = [
  ["shutdownType", "Forced"],
  ["allowDowngrade", true],
  ...editsOf("hostPowerState", "restartWindow"),
];
/** Someone else acts while an update of ours is under way. */
const MEDDLING = [
  "someone stages a power supply",
  "someone's job waits",
  "someone restarts the iDRAC",
  "someone restarts the host",
];
const BAD_IMAGES = ["junk file", "mislabelled file", "mislabelled URL", "missing file", "missing URL", undefined];

const server = fc.nat(2);
const entry = record({
  step: weighted([8, [1]], [3, [2]], [1, [0, -1]]),
  image: weighted([8, ["file"]], [4, ["URL"]], [3, BAD_IMAGES]),
  orNewer: sometimes(5),
});
const device = weighted([3, ["BIOS"]], [6, ["iDRAC", "NIC", "PERC", "CPLD"]]);
const declaration = fc.tuple(device, entry);
const argument = weighted(
  [3, editsOf("memTest", "ntp")],
  [3, editsOf("shutdownType")],
  [2, editsOf("restartWindow", "triggers")],
  [2, editsOf("livePlan", "onFailure", "onDrop", "lockdown", "read")],
  [1, [["allowDowngrade", true], ["hostPowerState", "Off"], ["hostPowerState"]]],
);
const edit = fc.oneof(
  { weight: 4, arbitrary: declaration },
  { weight: 1, arbitrary: fc.tuple(device) },
  { weight: 5, arbitrary: argument },
);

const outside = weighted(
  [3, Object.keys(OTHERS)],
  [2, ["someone restarts the host", "someone powers the host off", "someone's job waits", "twelve hours pass"]],
);
const trap = weighted([8, Object.keys(TRAPS)], [1, ["the host never boots", "all is repaired"]]);

const round = record({
  edits: upTo(2, edit),
  before: upTo(3, fc.tuple(server, fc.oneof(outside, trap, trap))),
  bond: sometimes(3, fc.constantFrom("plan", "review", "old review")),
  between: sometimes(3, fc.tuple(server, outside)),
  meanwhile: sometimes(8, fc.tuple(server, fc.constantFrom(...Object.keys(OTHERS)))),
  /** So many milliseconds after the first update job. */
  during: sometimes(
    4,
    fc.tuple(
      fc.constantFrom(...MEDDLING),
      fc.nat(45).map((seconds) => seconds * 1000 + 7),
    ),
  ),
  continueOnError: fc.boolean(),
  refresh: sometimes(10),
  interruption: sometimes(2, interruption(MOMENTS)),
  /** A plain `up` follows. */
  isRetried: sometimes(2),
  pause: fc.constantFrom(0, 10_000, 700_000),
});

const history = record({
  platform: weighted([1, ["iDRAC9"]], [3, Object.keys(PLATFORMS)]),
  behaviours: upTo(4, fc.constantFrom(...BEHAVIOURS)),
  hooks: fc.oneof(...[1, 1, 3].map((maxLength) => fc.array(fc.boolean(), { minLength: 1, maxLength }))),
  maxUnavailable: fc.constantFrom(undefined, 2),
  canary: fc.constantFrom(0, 1, 1),
  hooksFor: sometimes(2, fc.constant("restart")),
  /** The first program has no setting. */
  isBare: weighted([2, [true]], [1, [false]]),
  isMended: sometimes(2),
  isDestroyed: sometimes(8),
  undoing: sometimes(3, undoing),
  firstArgument: sometimes(2, weighted([3, [["shutdownType", "NoReboot"]]], [3, FIRST_ARGUMENTS])),
  edits: fc.array(declaration, { minLength: 1, maxLength: 4, size: "max" }),
  rounds: fc.array(round, { minLength: 1, maxLength: 3, size: "max" }),
  lockdown: sometimes(3, lockdown),
});

class FirmwareWorld extends FleetWorld {
  constructor({ platform, behaviours = [], isBare, isMended, ...fleet }, tally) {
    const behaviour = Object.assign({}, ...behaviours);
    super({ ...fleet, jobTimeout: 600, shared: 0, simulator: { ...simulatorOptions(platform), behaviour } }, tally);
    this.isMended = isMended;
    if (isBare) Object.assign(this.program, { ntp: undefined, memTest: undefined });
    for (const machine of this.machines) {
      machine.platform = platform;
      Object.assign(machine.server.durations, DURATIONS);
    }
  }

  newJudge() {
    return new FirmwareJudge(this);
  }

  get events() {
    return { ...super.events, ...TRAPS, ...OTHERS };
  }

  argumentsOf(machine) {
    const entries = entriesOf(this.program, machine.platform);
    const firmware = Object.fromEntries(
      entries.map(({ key, version, image, orNewer }) => [key, { version, image, orNewer }]),
    );
    return { ...super.argumentsOf(machine), firmware, allowDowngrade: this.program.allowDowngrade };
  }

  edit([topic, choice]) {
    const isNews = JSON.stringify(this.program[topic]) !== JSON.stringify(choice);
    super.edit([topic, choice]);
    for (const { judge } of isNews ? this.machines : []) {
      if (topic in DEVICES) judge.forgetImages(topic);
      if (topic === "triggers") judge.forgetImages();
      if (topic in DEVICES || topic === "shutdownType" || topic === "hostPowerState") judge.forgetPower();
    }
  }

  checkNeed(visit) {
    const { machine, program } = visit;
    const differs = (each) => machine.judge.versionsOf(each).some((version) => !isMet(each, version));
    const isDue = (each) => each.topic !== "iDRAC" && each.image && differs(each);
    if (program.shutdownType !== "NoReboot" && entriesOf(program, machine.platform).some(isDue)) return;
    // Without settings there is no export, by which a visit learns that they are in order.
    if (program.memTest === undefined && program.ntp === undefined)
      visit.isHostSettled ??= machine.server.jobs.all().every(({ isFinal }) => isFinal);
    super.checkNeed(visit);
  }

  onUpdateJob(machine) {
    const [event, delay] = this.during ?? [];
    this.during = undefined;
    if (event === undefined) return;
    this.count("meddling");
    clock.at(delay, () => this.happen(event, machine));
  }

  checkCanaries(machine, entry) {
    const canaries = this.active.slice(0, this.canary);
    for (const { key, judge } of canaries.includes(machine) ? [] : canaries) {
      this.count("image behind a canary");
      if (!judge.versionsOf(entry).some((version) => isMet(entry, version)))
        this.fail("canary", `${machine.key} gets ${entry.name} before ${key}`);
    }
  }

  async play({ isRetried, during, ...round }) {
    this.during = during;
    await super.play(round);
    this.during = undefined;
    if (isRetried) await this.run(this.declare, {});
  }

  /** The owner mends every host and every image, and asks again. Then `up` must bring all to their versions. */
  async beforeEnd() {
    if (!this.isMended) return;
    await clock.sleep(HOUR);
    for (const machine of this.machines) {
      Object.assign(machine.server.durations, DURATIONS);
      await this.happen("all is repaired", machine);
      await this.happen("someone cycles the power", machine);
    }
    await clock.sleep(HOUR);
    const declared = Object.keys(DEVICES).filter((topic) => this.program[topic]);
    const mended = { triggers: 3, shutdownType: "Graceful", allowDowngrade: true, ntp: "b.example.com" };
    const images = declared.map((topic) => [topic, { ...this.program[topic], image: "file" }]);
    const isLocked = this.machines.some(({ server }) => server.isLockedDown);
    const locking = isLocked ? DECLARED : DECLARED.map(([topic]) => [topic]);
    this.commit([...images, ...Object.entries(mended), ["restartWindow"], ...locking]);
    await this.mustConverge(isLocked ? "locked" : "mended");
  }
}

function play(played, tally) {
  const world = new FirmwareWorld(played, tally);
  for (const each of [played.firstArgument, ...played.edits].filter(Boolean)) world.edit(each);
  return world.playAll(played);
}

/** Outcomes that the histories must reach, each with the number of histories within which it comes about once. */
const EXPECTED = {
  "restart for firmware": 2,
  "image uploaded": 3,
  "image fetched": 4,
  "pushed image installed": 5,
  "update of iDRAC": 4,
  "update of CPLD": 4,
  green: 2,
  incomplete: 7,
  staged: 10,
  deferred: 20,
  kill: 7,
  meddling: 5,
  "image behind a canary": 15,
  "refused by the review": 7,
  "started for firmware": 40,
  "staged image deleted": 60,
  "switched on after a kill": 200,
  "locked again": 8,
  "locked again after a failure": 25,
  "found open and locked": 12,
  "must converge: locked": 12,
};

module.exports = { EXPECTED, history, play };
