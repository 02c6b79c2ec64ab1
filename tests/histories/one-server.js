// Random histories of one server.
const fc = require("fast-check");
const { ServerConfiguration } = require("../../dist/provider/pulumi/server-configuration");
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
const { argumentsFor, CHOICES, SETTINGS } = require("./choices");
const { BEHAVIOURS, DRIFT, FAILED_IMPORTS, FAULTS, HOLDS, HOST } = require("./events");
const { end: endLocked, lockdown } = require("./lockdown/play");
const { BIOS, RAID, virtualDisk } = require("./machine");
const clock = require("./stand-ins/clock");
const { World } = require("./world");

const DRAWN_APART = ["loginPassword", "allowUnlock", "everyNtp", "anyProc", "secondNtp", "opsIpmi"];

const edit = weighted(
  [4, editsOf(...Object.keys(CHOICES).filter((topic) => !DRAWN_APART.includes(topic)))],
  [2, editsOf("layout", "erasure")],
  [2, editsOf("memTest", "logicalProc", "sata", "opsPassword")],
  [
    1,
    [
      ["shutdownType", "NoReboot"],
      ["onDelete", "restore"],
      ["onFailure", "rollback"],
      ["loginPassword", CHOICES.loginPassword[0]],
    ],
  ],
);
const drift = weighted([3, Object.keys(DRIFT)], [1, ["drift memTest", "drift sata"]]);
const event = fc.oneof(
  drift,
  weighted(
    [1, Object.keys(HOST)],
    [1, ["someone restarts the host"]],
    [3, Object.keys(FAULTS)],
    [1, Object.keys(HOLDS)],
    [2, FAILED_IMPORTS],
  ),
);

const round = record({
  edits: upTo(3, edit),
  adds: addition("ldapServer", "mtu", "logicalProc", "sata", "sysProfile", "secondPxe", "bootFirst", "opsPassword"),
  revert: sometimes(2, revert),
  onDrop: switchOfOnDrop,
  pastesDigests: sometimes(8),
  identity: sometimes(5, fc.constantFrom("rename", "alias", "replace", "lost state", "unreadable state")),
  before: upTo(2, event),
  command: weighted([7, ["up"]], [4, ["plan", "review"]], [1, ["none", "refresh", "destroy", "remove"]]),
  refresh: sometimes(12),
  between: sometimes(2, drift),
  meanwhile: sometimes(6, drift),
  interruption: sometimes(4, interruption(["import", "request", "preview request", "import request"])),
  colleague: sometimes(4, colleague),
  otherStack: sometimes(10, otherStack),
  pause: fc.constantFrom(0, 5000, 700_000),
  retries: weighted([15, [0]], [3, [1]], [1, [3]]),
});

const history = record({
  generation: weighted([4, [9]], [1, [8, 10]]),
  behaviours: upTo(3, fc.constantFrom(...BEHAVIOURS)),
  jobTimeout,
  /** The first round is reviewed, and each later `up` runs under that plan.json until another round is. */
  keepsReview: sometimes(5),
  undoing,
  calmRevert: sometimes(6, revert),
  isDestroyed: sometimes(6),
  edits: upTo(4, edit),
  rounds: fc.array(round, { minLength: 1, maxLength: 3, size: "max" }),
  lockdown: sometimes(4, lockdown),
  moreEdits: sometimes(4, patternsAndRights),
  read: sometimes(3, fc.constant("attributes")),
});

const FIRST_PROGRAM = {
  ntp: "a.example.com",
  memTest: "Disabled",
  shutdownType: "Graceful",
  allowDataLoss: [RAID, BIOS],
  allowNetworkChange: true,
};

const STORAGE_TOPICS = ["layout", "erasure", "diskState", "allowDataLoss"];
const RESTART_TOPICS = [
  ...Object.keys(SETTINGS).filter((topic) => SETTINGS[topic].fqdd === BIOS),
  ...STORAGE_TOPICS,
  ...["anyProc", "triggers", "target", "onFailure", "onDrop"],
];

class ServerWorld extends World {
  program = { ...FIRST_PROGRAM };
  name = "server";
  aliases = [];

  constructor({ generation, behaviours, jobTimeout, keepsReview, undoing, calmRevert, read }, tally) {
    super(tally);
    this.machine = this.sharedMachine = this.addMachine({ generation, behaviour: Object.assign({}, ...behaviours) });
    Object.assign(this.program, { jobTimeout, read, ...undoing });
    this.keepsReview = keepsReview && !calmRevert;
  }

  programOf() {
    return this.program;
  }

  namesOf() {
    return [this.name, ...this.aliases.map(({ name }) => name)];
  }

  up(flags) {
    return this.keepsReview ? this.upUnderOldReview(this.declare, flags) : this.run(this.declare, flags);
  }

  declare = () =>
    new ServerConfiguration(this.name, argumentsFor(this.program, this.machine), { aliases: this.aliases });

  edit([topic, choice]) {
    const { machine, program } = this;
    if (JSON.stringify(program[topic]) === JSON.stringify(choice)) return;
    this.log(`* edit ${topic}: ${JSON.stringify(choice)}`);
    program[topic] = choice;
    // A deletion means the disk that is there now, and not one that gets its number later.
    if (topic === "layout")
      machine.doomedData = machine.idrac.virtualDisks.find(({ fqdd }) => fqdd === virtualDisk(0))?.dataId;
    if (RESTART_TOPICS.includes(topic)) machine.judge.forgetRestarts();
    if (!STORAGE_TOPICS.includes(topic)) return;
    machine.judge.forgetStorage();
    machine.hasRecordOfStorage = false;
  }

  /** The manual's recipe: preview without `allowDataLoss`, and paste the entries that the refusal prints. */
  async pasteDigests() {
    const before = this.program.allowDataLoss;
    this.program.allowDataLoss = undefined;
    const { output } = await this.run(this.declare, { isPreview: true });
    this.program.allowDataLoss = before;
    const entries = output.join().match(/Disk\.Virtual[\w.:-]+@[0-9a-f]+/g);
    if (entries) this.edit(["allowDataLoss", [...new Set(entries)]]);
  }

  /** A new resource cannot tell a disk that someone changed from one that it is asked to rebuild. */
  loseRecord() {
    const { machine } = this;
    if (machine.hasStorageDrift) machine.judge.forgetStorage();
    machine.hasRecordOfStorage = false;
    machine.judge.forgetRestarts();
  }

  changeIdentity(how) {
    this.count(how);
    this.log(`* ${how}`);
    if (how === "alias") this.aliases = [...this.aliases, { name: this.name }];
    if (how === "rename") this.aliases = [];
    if (how === "rename" || how === "alias") this.name += "2";
    if (how === "lost state") this.state.clear();
    if (how === "rename" || how === "lost state" || how === "replace") this.loseRecord();
  }

  afterRun(deployment) {
    const { machine, program } = this;
    const status = this.judgeResult(deployment, this.name, machine);
    if ((status !== "converged" && status !== "incomplete") || program.target) return;
    machine.hasRecordOfStorage = true;
    if (status !== "converged") return;
    machine.hasStorageDrift = deployment.watcher.visitTo(machine).mayHaveMissed(RAID);
    machine.judge.settleStorage();
  }

  async beforeEnd({ lockdown }) {
    // The restore of a resource that has gone follows its own, stored arguments.
    const isAlone = [...this.state.keys()].every((urn) => urn.endsWith(`::${this.name}`));
    if (lockdown?.isMended && isAlone) await endLocked(this);
  }

  async play({ edits, adds, revert, onDrop, ...round }) {
    const {
      pastesDigests,
      identity,
      before,
      between,
      meanwhile,
      pause,
      retries,
      command: chosen = "up",
      ...flags
    } = round;
    const happen = (name) => name && this.happen(name, this.machine);
    this.changeProgram({ edits, adds, revert, onDrop });
    for (const name of before) await happen(name);
    if (pastesDigests) await this.pasteDigests();
    if (identity) this.changeIdentity(identity);
    flags.replace = identity === "replace" || undefined;
    flags.isStateUnreadable = identity === "unreadable state" || undefined;
    // The provider may use an export of the last few seconds, so a change within them can be missed by any tool.
    flags.meanwhile = meanwhile && (() => happen(meanwhile).then(() => clock.sleep(60_000)));

    const { interruption, colleague } = flags;
    const command = this.keepsReview && this.review === undefined ? "review" : chosen;
    if (command === "up" || (command === "plan" && this.keepsReview)) await this.up(flags);
    else if (command === "refresh") await this.run(undefined, { refresh: true });
    else if (command === "destroy") await this.run(undefined, { interruption, colleague });
    else {
      const [program, bond] = command === "remove" ? [() => undefined, "review"] : [this.declare, command];
      await this.previewAndUp(program, { ...flags, bond }, () => happen(between));
    }
    if (command === "destroy" || command === "remove") this.loseRecord();
    await clock.sleep(pause);
    for (let retry = 0; retry < retries; retry++) await this.up({});
  }
}

async function play(played, tally) {
  const world = new ServerWorld(played, tally);
  for (const each of played.edits) world.edit(each);
  await world.playAll(played);
}

/** Outcomes that the histories must reach, each with the number of histories within which it comes about once. */
const EXPECTED = {
  green: 2,
  restart: 3,
  kill: 15,
  wipe: 15,
  "staged import": 20,
  incomplete: 50,
  "Ctrl-C": 50,
  "colleague's setting": 10,
  "colleague's disk": 15,
  overtaken: 30,
  "other stack before": 25,
  "other stack at the same time": 10,
  "other stack's import": 12,
  "held and awaited": 50,
  "awaited for over 60 s": 200,
  "held past its client": 25,
  "sent again": 80,
  "import under an old review": 40,
  "refused by an old review": 25,
  "kill of the engine": 25,
  "request of an orphaned provider": 30,
  "refused by the saved plan": 50,
  "refused by the review": 100,
  "refused by the run's own plan": 100,
  "wipe by digest": 200,
  restore: 30,
  rollback: 120,
  "import with no export": 15,
  "revert of one commit": 3,
  "revert of several commits": 15,
  "calm revert": 25,
  "drop under keep": 20,
  "drop under restore": 6,
  "switch to keep": 15,
  "switch to restore": 30,
  "way back": 10,
  "way back with a restart": 15,
  "way back of an account": 50,
  "way back under review": 100,
  "way back under NoReboot": 400,
  "logged restart": 3,
  "logged restart of a failure": 25,
  "logged secret": 4,
  "started line of a killed run": 20,
  "result: converged": 2,
  "result: failed": 4,
  deferred: 400,
  "refused for another record": 1000,
  "given up after two restarts": 1000,
  "locked again": 7,
  "locked again after a failure": 25,
  "locked again after a rollback": 120,
  "locked again after Ctrl-C": 120,
  "locked again without its engine": 120,
  "found open and locked": 15,
  "found open and locked after a failure": 40,
  "left open by a kill": 60,
  "unlock under review": 30,
  "unlock with no export": 20,
  "unlock for a restore": 120,
  "unlock sent again": 60,
  "lock sent again": 60,
  "someone locks the server during a run": 60,
  "someone opens the server during a run": 60,
  "must converge: locked": 15,
  "change by a pattern": 25,
  "change of an account's attribute": 25,
};

module.exports = { EXPECTED, history, play };
