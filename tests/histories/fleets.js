// Random histories of a fleet whose hosts and hooks fail.
const fc = require("fast-check");
const { Fleet } = require("../../dist/provider/pulumi/fleet");
const { editsOf, interruption, record, sometimes, upTo, weighted } = require("./arbitraries");
const { argumentsFor } = require("./choices");
const { FAILURES, FAULTS } = require("./events");
const clock = require("./stand-ins/clock");
const { World } = require("./world");

const MOST_SERVERS = 5;
const HOOK_TIME = 400;

const server = fc.nat(MOST_SERVERS - 1);
const drift = fc.tuple(server, fc.constantFrom("drift memTest", "drift ntp", "drift sata"));
const event = fc.tuple(
  server,
  weighted(
    [8, Object.keys(FAILURES)],
    [2, Object.keys(FAULTS)],
    [2, ["drift memTest", "drift ntp", "someone's job waits", "twelve hours pass"]],
  ),
);

const round = record({
  edits: upTo(
    2,
    weighted(
      [4, editsOf("memTest", "logicalProc")],
      [2, editsOf("ntp", "restartWindow", "opsPassword")],
      [1, editsOf("livePlan", "onFailure")],
    ),
  ),
  entry: sometimes(3, fc.tuple(server, fc.constantFrom("skip", "remove", "block", "own window", "as before"))),
  before: upTo(3, event),
  bond: sometimes(5, fc.constantFrom("plan", "review")),
  between: sometimes(2, drift),
  meanwhile: sometimes(6, drift),
  continueOnError: fc.boolean(),
  parallel: sometimes(4, fc.constantFrom(1, 2)),
  targets: sometimes(5, fc.uniqueArray(server, { minLength: 1, maxLength: 3 })),
  refresh: sometimes(12),
  interruption: sometimes(4, interruption(["import", "hook", "request"])),
  pause: fc.constantFrom(0, 5000, 700_000),
});

const history = record({
  /** For each server, whether it has hooks. */
  hooks: fc.array(weighted([3, [true]], [1, [false]]), { minLength: 2, maxLength: MOST_SERVERS, size: "max" }),
  maxUnavailable: fc.constantFrom(undefined, 1, 2, 2, 3),
  canary: fc.constantFrom(0, 0, 1, 2),
  restores: sometimes(3),
  rounds: fc.array(round, { minLength: 2, maxLength: 4, size: "max" }),
});

/** What each kind of entry adds to the fleet's program. Without `shutdownType`, a change of the BIOS is blocked. */
const OVERRIDES = {
  block: { shutdownType: undefined },
  "own window": { restartWindow: editsOf("restartWindow")[0][1] },
};

class FleetWorld extends World {
  constructor({ hooks, maxUnavailable, canary, restores }, tally) {
    super(tally);
    Object.assign(this, { maxUnavailable, canary });
    this.program = { ntp: "a.example.com", memTest: "Enabled", shutdownType: "Graceful", readyWhen: true };
    if (restores) this.program.onDelete = "restore";
    for (const [position, hasHooks] of hooks.entries()) {
      Object.assign(this.addMachine({}), { key: `s${position + 1}`, hasHooks, entry: "as before" });
    }
  }

  machineAt(position) {
    return this.machines[position % this.machines.length];
  }

  get active() {
    return this.machines.filter(({ entry }) => entry !== "skip" && entry !== "remove");
  }

  programOf(machine) {
    return { ...this.program, ...OVERRIDES[machine.entry] };
  }

  declare = () => {
    const entryOf = (machine) => ({
      ...argumentsFor(this.programOf(machine), machine),
      skip: machine.entry === "skip",
      hooks: machine.hasHooks ? this.hooksOf(machine) : undefined,
    });
    const declared = this.machines.filter(({ entry }) => entry !== "remove");
    const servers = Object.fromEntries(declared.map((machine) => [machine.key, entryOf(machine)]));
    const canary = Math.min(this.canary, this.active.length);
    return new Fleet("rack", { servers, canary, maxUnavailable: this.maxUnavailable });
  };

  hooksOf(machine) {
    const { deployment } = this;
    const work = async (moment) => {
      this.reach("hook");
      await clock.sleep(HOOK_TIME);
      if (deployment.isDead || deployment.isCancelled) throw new Error("the program has ended");
      if (machine.failingHook !== moment) return;
      this.count(`${moment} hook failed`);
      throw new Error(`the ${moment} hook failed`);
    };
    // A drain that fails may have been half done.
    const drain = () => {
      this.count("drain");
      this.log(`${machine.host} is drained`);
      this.takePlace(machine);
      machine.isDrained = true;
      return work("before");
    };
    const undrain = async () => {
      await work("after");
      this.log(`${machine.host} is undrained`);
      machine.isDrained = false;
    };
    return { beforeCreate: [drain], beforeUpdate: [drain], afterCreate: [undrain], afterUpdate: [undrain] };
  }

  /** `skip`, or removing the entry, frees its place. Its restore takes one again. */
  takePlace(machine) {
    const isUnavailable = ({ isDrained, isUp }) => isDrained || !isUp;
    if (isUnavailable(machine)) return;
    const isRestoring = ({ step }) => step?.isRestore && step.deployment === this.deployment && step.hasRestarted;
    const others = this.machines.filter(
      (each) => (this.active.includes(each) || isRestoring(each)) && isUnavailable(each),
    );
    if (others.length > 0) this.count("side by side");
    if (others.length < (this.maxUnavailable ?? 1)) return;
    this.fail("limit", `${machine.key} goes while ${others.map(({ key }) => key)} are drained or down`);
  }

  onHostDown(machine, { isRestore, deployment }) {
    this.takePlace(machine);
    machine.step.hasRestarted = true;
    if (isRestore) return;
    if (machine.hasHooks && !machine.isDrained) this.fail("drain", machine.key);
    const canaries = this.active.slice(0, this.canary);
    const waits = ({ key }) =>
      [...deployment.steps.values()].some(
        ({ urn, isDone }) => isDone && urn.endsWith(key) && this.state.get(urn).outputs.status === "deferred",
      );
    if (!canaries.includes(machine) && canaries.some(waits)) this.fail("canary", machine.key);
  }

  afterRun(deployment) {
    for (const machine of this.active)
      this.judgeResult(deployment, `rack-${machine.key}`, machine, this.programOf(machine));
    if (this.active.some(({ isUp }) => !isUp)) this.count("host left down");
  }

  /**
   * Under `--target` the engine creates no `HookStart`. If it stores no step either, nothing records the drain.
   * docs/fleets.md says to bring such a host back by hand.
   */
  async resumeUnrecorded({ flags, steps }) {
    if (flags.targets === undefined) return;
    for (const machine of this.active.filter(({ isDrained }) => isDrained)) {
      const step = [...steps.values()].find(({ urn }) => urn.endsWith(`::rack-${machine.key}`));
      const hasMark = [...this.state.keys()].some((urn) => urn.endsWith(`HookStart::rack-${machine.key}`));
      if (hasMark || step === undefined || this.state.get(step.urn)?.inputs.__hooks === "run") continue;
      this.count("drain that nothing records");
      while (machine.hasUnfinishedImport) await clock.sleep(1000);
      machine.isDrained = false;
    }
  }

  changeEntry([position, entry]) {
    const machine = this.machineAt(position);
    if (this.active.length === 1 && (entry === "skip" || entry === "remove")) return;
    this.count(`entry: ${entry}`);
    this.log(`* ${machine.key}: ${entry}`);
    // The warning on a removed entry says to bring its host back by hand.
    const isStored = [...this.state.keys()].some((urn) => urn.endsWith(`::rack-${machine.key}`));
    if (machine.entry === "remove" && !isStored) Object.assign(machine, { isDrained: false }).repair();
    machine.entry = entry;
    machine.judge.forgetRestarts();
  }

  async play({ edits, entry, before, between, meanwhile, targets, pause, ...flags }) {
    const happen = (pair) => pair && this.happen(pair[1], this.machineAt(pair[0]));
    for (const [topic, choice] of edits) {
      this.log(`* edit ${topic}: ${JSON.stringify(choice)}`);
      this.program[topic] = choice;
      for (const { judge } of this.machines) judge.forgetRestarts();
    }
    if (entry) this.changeEntry(entry);
    for (const pair of before) await happen(pair);
    flags.targets = targets && [
      "Fleet::rack",
      ...targets.map((each) => `ServerConfiguration::rack-${this.machineAt(each).key}`),
    ];
    // Only for the server whose step it is: another may be past its last look.
    flags.meanwhile = meanwhile && ((machine) => this.happen(meanwhile[1], machine).then(() => clock.sleep(60_000)));
    const up = await (flags.bond
      ? this.previewAndUp(this.declare, flags, () => happen(between))
      : this.run(this.declare, flags));
    if (up !== undefined) await this.resumeUnrecorded(up);
    await clock.sleep(pause);
  }
}

async function play(played, tally) {
  const world = new FleetWorld(played, tally);
  for (const each of played.rounds) await world.play(each);
  await world.finish();
}

/** Outcomes that the histories must reach, each with the number of histories within which it comes about once. */
const EXPECTED = {
  drain: 1,
  restart: 1,
  green: 1,
  "side by side": 4,
  kill: 8,
  "host left down": 8,
  "before hook failed": 10,
  "after hook failed": 10,
  "stopped behind a failure": 10,
  deferred: 20,
  "refused by maxUnavailable": 100,
  restore: 200,
};

module.exports = { EXPECTED, history, play };
