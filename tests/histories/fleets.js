// Random histories of a fleet whose hosts and hooks fail.
const fc = require("fast-check");
const { Fleet } = require("../../dist/provider/pulumi/fleet");
const {
  addition,
  colleague,
  editsOf,
  interruption,
  jobTimeout,
  otherStack,
  patternsAndRights,
  record,
  revert,
  sometimes,
  switchOfOnDrop,
  undoing,
  upTo,
  weighted,
} = require("./arbitraries");
const { argumentsFor } = require("./choices");
const { FAILED_IMPORTS, FAILURES, FAULTS, HOLDS } = require("./events");
const { end: endLocked, lockdown } = require("./lockdown/play");
const { IDRAC } = require("./machine");
const { changesAheadOf, mayTakeHostDown } = require("./rules");
const clock = require("./stand-ins/clock");
const { World } = require("./world");

const MOST_SERVERS = 5;
const HOOK_TIME = 400;

const server = fc.nat(MOST_SERVERS - 1);
const drift = fc.tuple(server, weighted([3, ["drift memTest"]], [2, ["drift ntp", "drift sata"]]));
const event = fc.tuple(
  server,
  weighted(
    [8, Object.keys(FAILURES)],
    [2, Object.keys(FAULTS)],
    [2, Object.keys(HOLDS)],
    [2, FAILED_IMPORTS],
    [2, ["drift memTest", "drift ntp", "someone's job waits", "twelve hours pass"]],
  ),
);

const round = record({
  edits: upTo(
    2,
    weighted(
      [4, editsOf("memTest", "logicalProc")],
      [2, editsOf("ntp", "restartWindow", "opsPassword")],
      [1, editsOf("livePlan", "onFailure", "mtu", "lockdown")],
      [1, editsOf("shutdownType", "hostPowerState").filter(([, choice]) => choice !== undefined)],
    ),
  ),
  adds: addition("ldapServer", "mtu", "logicalProc"),
  revert: sometimes(3, revert),
  onDrop: switchOfOnDrop,
  entry: sometimes(3, fc.tuple(server, fc.constantFrom("skip", "remove", "block", "own window", "as before"))),
  before: upTo(3, event),
  bond: sometimes(3, fc.constantFrom("plan", "review", "old review", "old review")),
  between: sometimes(2, drift),
  meanwhile: sometimes(3, drift),
  continueOnError: fc.boolean(),
  parallel: sometimes(4, fc.constantFrom(1, 2)),
  targets: sometimes(5, fc.uniqueArray(server, { minLength: 1, maxLength: 3 })),
  /** Under `--target`, whether the records of those servers' hooks are targets too. */
  targetsMarks: fc.boolean(),
  isEngineOld: sometimes(4),
  refresh: sometimes(12),
  interruption: sometimes(4, interruption(["import", "hook", "request", "import request"])),
  colleague: sometimes(5, colleague),
  otherStack: sometimes(12, otherStack),
  pause: fc.constantFrom(0, 5000, 700_000),
});

const hooksOfUpTo = (maxLength) =>
  fc.array(weighted([3, [true]], [1, [false]]), { minLength: 2, maxLength, size: "max" });

const history = record({
  /** For each server, whether it has hooks. */
  hooks: fc.oneof({ withCrossShrink: true }, hooksOfUpTo(3), hooksOfUpTo(MOST_SERVERS)),
  maxUnavailable: fc.constantFrom(undefined, 1, 2, 2, 3),
  canary: fc.constantFrom(0, 0, 1, 2),
  hooksFor: sometimes(2, fc.constant("restart")),
  /** Whether `Forced` restarts a host for a change that needs no restart. */
  forcedAlwaysRestarts: fc.boolean(),
  undoing,
  calmRevert: sometimes(10, revert),
  jobTimeout,
  /** The server that a colleague and another stack work on. */
  shared: server,
  rounds: fc.array(round, { minLength: 2, maxLength: 4, size: "max" }),
  lockdown: sometimes(4, lockdown),
  moreEdits: sometimes(4, patternsAndRights),
  read: sometimes(3, fc.constant("attributes")),
});

/** What each kind of entry adds to the fleet's program. Without `shutdownType`, a change of the BIOS is blocked. */
const OVERRIDES = {
  block: { shutdownType: undefined },
  "own window": { restartWindow: editsOf("restartWindow")[0][1] },
};

class FleetWorld extends World {
  constructor(
    {
      hooks,
      maxUnavailable,
      canary,
      hooksFor,
      forcedAlwaysRestarts = false,
      undoing,
      jobTimeout,
      shared,
      simulator,
      read,
    },
    tally,
  ) {
    super(tally);
    Object.assign(this, { maxUnavailable, canary, hooksFor });
    this.program = { ntp: "a.example.com", memTest: "Enabled", shutdownType: "Graceful", readyWhen: true };
    Object.assign(this.program, { jobTimeout, read, allowNetworkChange: true, ...undoing });
    for (const [position, hasHooks] of hooks.entries()) {
      Object.assign(this.addMachine({ behaviour: { forcedAlwaysRestarts }, ...simulator }), {
        key: `s${position + 1}`,
        hasHooks,
        entry: "as before",
      });
    }
    this.sharedMachine = this.machineAt(shared);
  }

  machineAt(position) {
    return this.machines[position % this.machines.length];
  }

  get active() {
    return this.machines.filter(({ entry }) => entry !== "skip" && entry !== "remove");
  }

  programOf(machine) {
    const isOff = this.program.hostPowerState === "Off";
    return { ...this.program, ...(isOff && { readyWhen: undefined }), ...OVERRIDES[machine.entry] };
  }

  argumentsOf(machine) {
    return argumentsFor(this.programOf(machine), machine);
  }

  namesOf({ key }) {
    return [`rack-${key}`];
  }

  edit([topic, choice]) {
    if (JSON.stringify(this.program[topic]) === JSON.stringify(choice)) return;
    this.log(`* edit ${topic}: ${JSON.stringify(choice)}`);
    this.program[topic] = choice;
    for (const { judge } of this.machines) judge.forgetRestarts();
  }

  declare = () => {
    const entryOf = (machine) => ({
      ...this.argumentsOf(machine),
      skip: machine.entry === "skip",
      hooks: machine.hasHooks ? this.hooksOf(machine) : undefined,
    });
    const declared = this.machines.filter(({ entry }) => entry !== "remove");
    const servers = Object.fromEntries(declared.map((machine) => [machine.key, entryOf(machine)]));
    const canary = Math.min(this.canary, this.active.length);
    return new Fleet("rack", { servers, canary, maxUnavailable: this.maxUnavailable, hooksFor: this.hooksFor });
  };

  hooksOf(machine) {
    const deployment = clock.owner();
    const work = async (moment) => {
      deployment.watcher.reach("hook");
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
      this.takePlace(machine, deployment);
      if (this.hooksFor === "restart") this.checkNeed(deployment.watcher.visitTo(machine));
      Object.assign(machine, { isDrained: true, mayOweHooks: true, drainedBy: deployment });
      return work("before");
    };
    const undrain = async () => {
      await work("after");
      this.log(`${machine.host} is undrained`);
      machine.isDrained = false;
    };
    return { beforeCreate: [drain], beforeUpdate: [drain], afterCreate: [undrain], afterUpdate: [undrain] };
  }

  /** Under `hooksFor: "restart"`, hooks begin only if they are owed, or if the run's plan lets the host go down. */
  checkNeed(visit) {
    const { machine, program } = visit;
    if (machine.mayOweHooks || mayTakeHostDown(visit)) return;
    this.fail("needless", `${machine.key}, with ${program.shutdownType}`);
  }

  /** `skip`, or removing the entry, frees its place. Its restore takes one again. */
  takePlace(machine, deployment) {
    // A host that the program has switched off is not expected back.
    const isAwaited = ({ restartedBy }) => restartedBy !== undefined && restartedBy.parameters.HostPowerState !== "Off";
    const isUnavailable = (each) => each.isDrained || (!each.isUp && isAwaited(each));
    if (machine.isDrained || !machine.isUp) return;
    const isRestoring = ({ restartedBy }) => restartedBy?.isRestore && restartedBy.deployment === deployment;
    const others = this.machines.filter(
      (each) => (this.active.includes(each) || isRestoring(each)) && isUnavailable(each),
    );
    if (others.length > 0) this.count("side by side");
    if (others.length < (this.maxUnavailable ?? 1)) return;
    this.fail("limit", `${machine.key} goes while ${others.map(({ key }) => key)} are drained or down`);
  }

  /** Judges a restart. One that the iDRAC may carry out after its client has gone is judged when it is asked for too. */
  checkRestart(machine, { isRestore, deployment }) {
    this.takePlace(machine, deployment);
    if (!isRestore && machine.hasHooks && !machine.isDrained) this.fail("drain", machine.key);
  }

  /** @param sent Undefined unless a run of the fleet restarts the host. */
  onBoot(machine, sent) {
    if (sent) this.checkRestart(machine, sent);
    if (sent || machine.isUp) machine.restartedBy = sent;
  }

  /** An import that needs no restart can switch off a host, also one that an earlier restart has left down. */
  onSwitchOff(machine, sent) {
    this.checkRestart(machine, sent);
    machine.restartedBy = sent;
  }

  onSend(machine, sent) {
    const isOfHost = sent.changes.some(({ fqdd }) => fqdd !== IDRAC);
    if (isOfHost && sent.parameters.ShutdownType !== "NoReboot") this.checkRestart(machine, sent);
    if (this.hooksFor === "restart" && machine.hasHooks && !sent.isRestore)
      this.count(machine.isDrained ? "hooks for a restart" : "import without hooks");
    const canaries = this.active.slice(0, this.canary);
    if (sent.isRestore || sent.isRollback || canaries.includes(machine)) return;
    for (const canary of canaries) {
      this.count("import behind a canary");
      const early = changesAheadOf(sent.deployment.watcher.visitTo(canary), sent);
      if (early.length > 0) this.fail("canary", `${machine.key} gets ${early.join(", ")} before ${canary.key}`);
    }
  }

  afterRun(deployment) {
    for (const machine of this.active) this.judgeResult(deployment, `rack-${machine.key}`, machine);
    // Only a run that ends well is sure to have stored that its hooks have finished.
    const hasEndedWell = !deployment.isHalted && !deployment.flags.targets;
    for (const machine of this.machines.filter(({ drainedBy, isDrained }) => drainedBy === deployment && !isDrained))
      machine.mayOweHooks = !hasEndedWell;
    if (this.active.some(({ isUp }) => !isUp)) this.count("host left down");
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

  async beforeEnd({ lockdown }) {
    if (!lockdown?.isMended) return;
    for (const position of this.machines.keys()) this.changeEntry([position, "as before"]);
    await endLocked(this);
  }

  async play({ edits, adds, revert, onDrop, ...round }) {
    const { entry, before, between, meanwhile, targets, targetsMarks, pause, ...flags } = round;
    const happen = (pair) => pair && this.happen(pair[1], this.machineAt(pair[0]));
    this.changeProgram({ edits, adds, revert, onDrop });
    if (entry) this.changeEntry(entry);
    for (const pair of before) await happen(pair);
    const types = ["ServerConfiguration", ...(targetsMarks ? ["HookStart", "HookReceipt"] : [])];
    const urnsOf = (position) => types.map((type) => `${type}::rack-${this.machineAt(position).key}`);
    flags.targets = targets && ["Fleet::rack", ...targets.flatMap(urnsOf)];
    // Only for the server whose step it is: another may be past its last look.
    flags.meanwhile = meanwhile && ((machine) => this.happen(meanwhile[1], machine).then(() => clock.sleep(60_000)));
    if (flags.bond === undefined) await this.run(this.declare, flags);
    else if (flags.bond === "old review" && this.review) await this.upUnderOldReview(this.declare, flags);
    else
      await this.previewAndUp(this.declare, { ...flags, bond: flags.bond.replace("old ", "") }, () => happen(between));
    await clock.sleep(pause);
  }
}

const play = (played, tally) => new FleetWorld(played, tally).playAll(played);

/** Outcomes that the histories must reach, each with the number of histories within which it comes about once. */
const EXPECTED = {
  "import with no export": 5,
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
  "import behind a canary": 5,
  "colleague's setting": 12,
  "colleague's disk": 20,
  "other stack at the same time": 10,
  "held and awaited": 50,
  "held past its client": 12,
  "import under an old review": 50,
  "refused by an old review": 50,
  "request of an orphaned provider": 12,
  "refused by maxUnavailable": 100,
  restore: 100,
  rollback: 40,
  "revert of one commit": 3,
  "revert of several commits": 10,
  "drop under keep": 10,
  "way back": 7,
  "way back of a drained host": 12,
  "hooks for a restart": 3,
  "import without hooks": 6,
  "restart that met no drain": 100,
  "logged restart": 2,
  "result: notReached": 2,
  "locked again": 6,
  "locked again after a failure": 15,
  "locked again after Ctrl-C": 55,
  "locked again without its engine": 50,
  "found open and locked": 12,
  "could not lock": 40,
  "must converge: locked": 12,
  "change by a pattern": 25,
  "change of an account's attribute": 25,
};

module.exports = { EXPECTED, FleetWorld, history, play };
