// One history's stacks and machines. It runs `pulumi` commands on them, and has each one judged.
const { mkdtempSync, rmSync, writeFileSync } = require("node:fs");
const { tmpdir } = require("node:os");
const { join } = require("node:path");
const { ServerConfiguration } = require("../../dist/provider/pulumi/server-configuration");
const { argumentsFor, droppedBetween, expanded } = require("./choices");
const { Colleague } = require("./colleague");
const { EarlierSettings } = require("./earlier-settings");
const { Deployment } = require("./engine");
const { EVENTS, LONGEST_HOLD } = require("./events");
const { BrokenPromise, checkOutput, Judge, PROMISES } = require("./judge");
const locking = require("./lockdown/play");
const { Machine } = require("./machine");
const { allowsAnyRevert, unnamedDrops } = require("./reverts");
const clock = require("./stand-ins/clock");
const { Visit } = require("./visit");

const folder = mkdtempSync(join(tmpdir(), "idrac-histories-"));
process.on("exit", () => rmSync(folder, { recursive: true }));

/** Runs that end in these words show that a limit did its work. */
const REFUSALS = {
  "refused by the saved plan": /violates plan/,
  "refused by the review": /The reviewed plan/,
  "refused by the run's own plan": /This run's plan does not list/,
  "refused for another record": /So no data is destroyed/,
  "given up after two restarts": /not applied by two imports/,
  "refused by maxUnavailable": /maxUnavailable is \d/,
  "restart that met no drain": /No restart was expected/,
  "stopped behind a failure": /It comes after/,
};

const risksIn = ({ planned }) => (planned.changes[0]?.startsWith("not planned") ? undefined : planned.risks);

/** What a step may do, by its arguments and by each plan that it is held to. */
function limitsOn({ urn, operation, inputs }, machine, { savedPlan, review }) {
  const isRestore = operation === "Delete";
  const isIts = (server) => (isRestore ? server.removed && server.host === machine.host : server.urn === urn);
  const reviewed = review && JSON.parse(review).servers.filter(isIts);
  const limits = {
    planned: isRestore ? undefined : risksIn(inputs),
    saved: isRestore || !savedPlan ? undefined : risksIn(savedPlan.get(urn).inputs),
    reviewed: reviewed?.flatMap(({ risks }) => risks),
  };
  return { isRestore, limits, reviewed, options: inputs.options, declared: inputs.settings };
}

/** Going back keeps these. The old password would lock the stack out. */
const NOT_REVERTED = ["loginPassword", "onDrop"];

/**
 * A subclass gives `sharedMachine`, `program`, `edit([topic, choice])`, `programOf(machine)`, `namesOf(machine)`,
 * `afterRun(deployment)` and `beforeEnd({ lockdown })` for the stack under test.
 */
class World {
  state = new Map();
  machines = [];
  /** The last plan.json that was reviewed. */
  review = undefined;
  /** A second stack, with one resource on one of the same servers. It allows no data loss. */
  #other = { name: "other", state: new Map(), program: { logicalProc: "Disabled", shutdownType: "Graceful" } };
  /** Every program so far, oldest first. */
  #commits = [];
  /** By the inputs of a step that the engine may store, the program that they came from. */
  #programs = new WeakMap();
  #deployments = [];
  #files = new Map();
  /** Resolves when the other stack's run is over. */
  #beside;
  #hasAlwaysSucceeded = true;
  #broken;

  /** @param tally Collects this history's `outcomes` in a set, and may have `log` and `recorder`. */
  constructor(tally) {
    this.tally = tally;
  }

  count(outcome) {
    this.tally.outcomes.add(outcome);
  }

  log(text, settings = []) {
    this.tally.log?.([text, ...settings.map(({ fqdd, name, value }) => `    ${fqdd}/${name} = ${value}`)].join("\n"));
  }

  /** Not thrown at once, since the product or the simulator would catch it. */
  fail(promise, detail) {
    this.log(`BROKEN: ${PROMISES[promise]}: ${detail}`);
    this.#broken ??= new BrokenPromise(PROMISES[promise], detail);
  }

  get events() {
    return EVENTS;
  }

  newJudge() {
    return new Judge(this);
  }

  addMachine(options) {
    const judge = this.newJudge();
    const machine = Object.assign(new Machine(this.machines.length + 1, options, judge), { judge });
    machine.earlier = new EarlierSettings(machine.idrac);
    judge.watch(machine);
    this.machines.push(machine);
    return machine;
  }

  /** The edits of one commit. */
  commit(edits) {
    for (const edit of edits) this.edit(edit);
    const isNews = JSON.stringify(this.program) !== JSON.stringify(this.#commits.at(-1));
    if (isNews) this.#commits.push({ ...this.program });
  }

  /** A round's commit: its edits, or the way back to the program of `revert` commits ago. */
  changeProgram({ edits, adds, revert, onDrop }) {
    // The first program is a commit too, but there is nothing to revert until a round has been played.
    const steps = Math.min(revert ?? 0, this.#commits.length - 1);
    if (this.#commits.length === 0) this.commit([]);
    const earlier = this.#commits.at(-1 - steps);
    const topics = Object.keys({ ...this.program, ...earlier }).filter((topic) => !NOT_REVERTED.includes(topic));
    if (onDrop && onDrop !== (this.program.onDrop ?? "keep")) this.count(`switch to ${onDrop}`);
    if (onDrop) this.edit(["onDrop", onDrop]);
    if (steps <= 0) return this.commit(adds ? [...edits, adds] : edits);
    this.log(`* back by ${steps}`);
    this.count(steps === 1 ? "revert of one commit" : "revert of several commits");
    return this.commit(topics.map((topic) => [topic, earlier[topic]]));
  }

  /** The last round of a history in which nothing but the program has changed. Its `up` must not fail. */
  async #goBackCalmly(revert) {
    this.changeProgram({ edits: [], revert });
    // An iDRAC in lockdown takes no import, and some cannot delete a staged job.
    const isStuck = ({ server, hasUnfinishedImport }) =>
      (server.isLockedDown && !this.program.allowUnlock) || (hasUnfinishedImport && !server.behaviour.deletePausedJob);
    const wasFine = this.#hasAlwaysSucceeded && !this.machines.some(isStuck);
    const { output } = await this.run(this.declare, {});
    const error = output.find((text) => text.startsWith("error: "));
    if (!wasFine || !allowsAnyRevert(this.program)) return;
    this.count("calm revert");
    if (error !== undefined) this.fail("stuck", error);
  }

  /** Nothing stands against an `up`. So each server must converge, or else this promise is broken. */
  async mustConverge(promise) {
    const first = await this.run(this.declare, {});
    // A host that may be drained goes ahead of its canary, and gets the rest in the next run.
    const isDeferred = first.report.servers.some(({ result }) => result === "deferred");
    const { report, output } = isDeferred ? await this.run(this.declare, {}) : first;
    const results = report.servers.map(({ result }) => result);
    this.count(`must converge: ${promise}`);
    if (results.length === 0 || results.some((result) => result !== "converged"))
      this.fail(promise, output.find((text) => text.startsWith("error: ")) ?? results.join(", "));
  }

  async happen(event, machine) {
    this.log(`* ${machine.host}: ${event}`);
    await this.events[event](machine, machine.judge);
    this.checkWipes();
  }

  checkWipes() {
    for (const machine of this.machines) machine.judge.checkWipes(machine);
  }

  /** A preview, then `between`, then an `up` that is held to that preview by `bond`: "plan", "review" or "none". */
  async previewAndUp(program, { bond, ...flags }, between) {
    const { replace, targets, refresh } = flags;
    const preview = await this.run(program, { isPreview: true, replace, targets, refresh });
    await between();
    if (bond === "review" ? preview.reportText === undefined : preview.isHalted) return undefined;
    if (bond !== "review")
      return this.run(program, { ...flags, savedPlan: bond === "plan" ? preview.steps : undefined });
    this.review = preview.reportText;
    return this.run(program, { ...flags, review: this.review });
  }

  /** An `up` under the plan.json of an earlier round, as a nightly job is. */
  upUnderOldReview(program, flags) {
    return this.run(program, { ...flags, review: this.review, isReviewOld: this.review && true });
  }

  /**
   * A command of the stack under test. `flags.meanwhile` runs between the plan and the first step. `flags.colleague` and
   * `flags.otherStack` act on `sharedMachine`.
   */
  async run(program, { otherStack, ...flags }) {
    const beside = (this.#beside = otherStack && this.#runOtherStack(otherStack));
    if (otherStack && otherStack.delay === undefined) await beside;
    if (program === this.declare) for (const each of this.machines) this.#beforeProgram(each, flags);
    const deployment = await this.#command({ name: "test", state: this.state }, program, flags, (done) => {
      // The runs that count misses must be able to store them.
      if (done.isDead) for (const { judge } of this.machines) judge.forgetRestarts();
      for (const machine of done.isDead ? this.machines : []) {
        const { imports, patches } = done.watcher.visitTo(machine);
        machine.earlier.doubt([...imports, ...patches].flatMap(({ settings }) => settings));
      }
      this.afterRun(done);
    });
    await beside;
    if (deployment.output.some((text) => text.startsWith("error: "))) this.#hasAlwaysSucceeded = false;
    this.throwIfBroken();
    return deployment;
  }

  /** The stored resources of the stack under test for this server, as `[urn, resource]`. */
  #storedFor({ host }, state = this.state) {
    return [...state].filter(([, { inputs }]) => inputs?.connection.host === host);
  }

  #beforeProgram(machine, { isPreview, replace, isStateUnreadable }) {
    const [program, stored] = [expanded(this.programOf(machine)), this.#storedFor(machine)];
    const isOwn = ([urn]) => this.namesOf(machine).some((name) => urn.endsWith(`::${name}`));
    machine.earlier.noteLocked(program, machine.server.faults.lockedAttributes);
    if (!isPreview) machine.earlier.noteDeclared(program);
    if (stored.length === 1 && stored.every(isOwn) && !replace) return;
    machine.earlier.handOver(stored.length === 0 || replace || isStateUnreadable ? undefined : program);
    // What the old resource has left to go back may wait for a later run.
    machine.mayInherit ||= stored.some(([, { inputs }]) => inputs.options.onDelete === "restore");
  }

  async #runOtherStack({ edits, delay }) {
    const [stack, machine] = [this.#other, this.sharedMachine];
    stack.program = { ...stack.program, ...Object.fromEntries(edits) };
    this.count(delay === undefined ? "other stack before" : "other stack at the same time");
    await clock.sleep(delay);
    this.log(`* the other stack declares ${JSON.stringify(stack.program)}`);
    const declare = () => new ServerConfiguration("theirs", argumentsFor(stack.program, machine));
    await this.#command(stack, declare, {}, (done) => this.judgeResult(done, "theirs", machine));
  }

  async #command(stack, program, flags, judgeIt) {
    const { isPreview, savedPlan, review, ...shown } = flags;
    const bond = savedPlan ? "--plan " : review ? "(reviewed) " : "";
    const command = program ? (isPreview ? "preview" : "up") : flags.refresh ? "refresh" : "destroy";
    this.log(`\n$ pulumi ${command} --stack ${stack.name} ${bond}${JSON.stringify(shown)}`);
    const reviewFile = review && this.#fileOf(review);
    const watcher = this.#watcher(stack, flags, () => deployment);
    const deployment = new Deployment(stack, { ...flags, reviewFile }, watcher);
    this.#deployments.push(deployment);
    await deployment.run(program);
    deployment.isOver = true;

    this.count(command);
    this.tally.recorder?.add(`${command} ${bond}`.trim(), deployment, this.machines);
    const printed = deployment.output.join("\n");
    this.log(printed.replace(/^/gm, `  ${stack.name} | `));
    for (const [outcome, words] of Object.entries(REFUSALS)) if (words.test(printed)) this.count(outcome);
    if (flags.isReviewOld && REFUSALS["refused by the review"].test(printed)) this.count("refused by an old review");
    checkOutput(this, deployment);
    this.checkWipes();
    judgeIt(deployment);
    return deployment;
  }

  #fileOf(review) {
    if (!this.#files.has(review)) {
      const path = join(folder, `${this.#files.size}-reviewed.json`);
      // Overwriting a file can make the file system wait for the disk.
      rmSync(path, { force: true });
      writeFileSync(path, review);
      this.#files.set(review, path);
    }
    return this.#files.get(review);
  }

  /** Follows one run, and brings about what is to happen during it. */
  #watcher(stack, flags, deploymentOf) {
    const isOtherStack = stack === this.#other;
    const colleague = flags.colleague && new Colleague(flags.colleague, this);
    const meddler = flags.meddler && new locking.Meddler(flags.meddler, this);
    const interruption = { ...flags.interruption };
    const visits = new Map();
    let toHappen = flags.meanwhile;

    const visitTo = (machine) => {
      const program = () => (isOtherStack ? stack.program : expanded(this.programOf(machine)));
      if (!visits.has(machine)) visits.set(machine, new Visit(deploymentOf(), machine, program()));
      return visits.get(machine);
    };
    const reach = (moment) => {
      if (interruption.after !== moment || interruption.skip-- !== 0) return;
      clock.at(interruption.delay, () => this.#interrupt(deploymentOf(), interruption.by), deploymentOf());
    };
    const onRequest = (machine, request) => {
      const note = visitTo(machine).onRequest(request);
      // A process reads the manager's registry once. Counting that would make a history depend on those before it.
      if (note.kind === "registry") return note;
      machine.judge.onRequest(machine, note);
      if (deploymentOf().isDead) this.count("request of an orphaned provider");
      reach("request");
      reach(`${note.kind} request`);
      if (machine === this.sharedMachine) colleague?.beforeRequest(machine, note);
      meddler?.beforeRequest(machine, note);
      return note;
    };
    const beforeStep = async (step, deployment) => {
      // Arguments that are refused name no server.
      if (step.inputs.connection === undefined) return () => undefined;
      const [event, machine] = [toHappen, this.#machineOf(step)];
      toHappen = undefined;
      // A change by hand leaves no job. The other stack may be past its last read, and could not see it.
      if (event && this.#beside) await this.#beside.then(() => clock.enter(deployment));
      await event?.(machine);
      visitTo(machine).step = {
        ...limitsOn(step, machine, flags),
        deployment,
        isOtherStack,
        mayInherit: machine.mayInherit,
        wasLocked: machine.server.isLockedDown,
        patches: [],
      };
      const visit = visitTo(machine);
      const own = visit.step;
      if (step.operation !== "Delete") this.#programs.set(step.inputs, visit.program);
      return (error) => {
        own.isOver = true;
        machine.judge.lockdown.onStepEnd(visit, error);
      };
    };
    const onLogLine = (text) => {
      const machine = this.machines.find(({ host }) => host === JSON.parse(text).host);
      if (machine) machine.judge.onLogLine(visitTo(machine), text);
      else if (JSON.parse(text).result !== "blocked") this.fail("log", `it names no server: ${text}`);
    };
    const onProviderEnd = () => visits.forEach((visit) => visit.machine.judge.onProviderEnd(visit));
    return { beforeStep, onLogLine, onProviderEnd, onRequest, reach, visitTo };
  }

  #interrupt(deployment, by) {
    if (deployment.isOver) return;
    this.count(by);
    this.log(`* ${by}`);
    if (by === "kill") deployment.kill();
    else if (by === "Ctrl-C") deployment.cancel();
    else deployment.killEngine();
  }

  /** Judges what a run says of one resource. Returns the status that it stored, if its step succeeded. */
  judgeResult(deployment, name, machine) {
    const visit = deployment.watcher.visitTo(machine);
    const step = [...deployment.steps.values()].find(({ urn, type }) => type && urn.endsWith(`::${name}`));
    const entry = deployment.report.servers.find((server) => server.name === name && !server.removed);
    if (deployment.stackName === "test") this.#judgeDrops(visit, name, entry);
    const isAsPlanned = deployment.isPreview || step?.operation === "Same";
    if (isAsPlanned && entry?.state === "inSync") machine.judge.checkGreen(visit, entry, "in sync");
    if (deployment.isPreview) return undefined;
    if (entry !== undefined) machine.judge.checkResult(visit, entry, step);
    const status = step?.isDone ? deployment.state.get(step.urn).outputs.status : undefined;
    if (status !== undefined) this.count(status);
    // With `livePlan: false`, an `up` that changes nothing does not look. It names nothing either.
    const hasLooked = visit.program.livePlan !== false || step?.operation !== "Same";
    const said = deployment.output.join("\n").matchAll(/(?:cannot be verified|a later change cannot be seen): (.*)/g);
    const unverifiable = [...(entry?.unverifiable ?? []), ...[...said].flatMap(([, keys]) => keys.split(", "))];
    const isGreen = status === "converged" || entry?.result === "converged";
    if (isGreen && hasLooked) machine.judge.checkGreen(visit, { unverifiable }, "converged");
    return status;
  }

  #judgeDrops(visit, name, entry) {
    const { deployment, machine, program } = visit;
    const [, resource] = this.#storedFor(machine, deployment.found).find(([urn]) => urn.endsWith(`::${name}`)) ?? [];
    const stored = resource && this.#programs.get(resource.inputs);
    if (stored === undefined || deployment.flags.isStateUnreadable || deployment.flags.replace) return;
    if (droppedBetween(stored, program).length > 0) this.count(`drop under ${program.onDrop ?? "keep"}`);
    const unnamed = unnamedDrops(visit, stored, entry);
    if (unnamed.length > 0) this.fail("unnamed", `${name}: ${unnamed.join(", ")}`);
  }

  /** Plays the rounds. With `calmRevert`, two at most, with only edits and `up`, and then the program goes back. */
  async playAll({ rounds, calmRevert, isDestroyed, moreEdits = [], ...history }) {
    const lockdown = locking.hasLockdown(this) ? history.lockdown : undefined;
    if (lockdown) await locking.begin(this, lockdown);
    const calmed = ({ edits, adds, revert, onDrop }) => ({ edits, adds, revert, onDrop, before: [] });
    for (const [position, own] of (calmRevert ? rounds.slice(0, 2) : rounds).entries()) {
      const round = { ...own, edits: [...own.edits, ...(moreEdits[position] ?? [])] };
      if (calmRevert) await this.play(calmed(round));
      else await this.play(lockdown ? await locking.enter(this, round, lockdown.rounds?.[position]) : round);
    }
    if (calmRevert) await this.#goBackCalmly(calmRevert);
    await this.beforeEnd({ lockdown });
    if (isDestroyed) await this.run(undefined, {});
    await this.#finish();
  }

  /** Lets orphaned providers, held requests and jobs end. */
  async #finish() {
    await Promise.all(this.#deployments.map(({ ended }) => ended));
    await clock.sleep(LONGEST_HOLD + 30_000);
    this.checkWipes();
    this.throwIfBroken();
  }

  throwIfBroken() {
    if (this.#broken) throw this.#broken;
  }

  #machineOf({ inputs }) {
    return this.machines.find(({ host }) => host === inputs.connection.host);
  }
}

module.exports = { World };
