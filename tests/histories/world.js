// One history's stacks and machines. It runs `pulumi` commands on them, and has each one judged.
const { mkdtempSync, rmSync, writeFileSync } = require("node:fs");
const { tmpdir } = require("node:os");
const { join } = require("node:path");
const { ServerConfiguration } = require("../../dist/provider/pulumi/server-configuration");
const { argumentsFor } = require("./choices");
const { Colleague } = require("./colleague");
const { Deployment } = require("./engine");
const { EVENTS, LONGEST_HOLD } = require("./events");
const { BrokenPromise, checkOutput, Judge, PROMISES } = require("./judge");
const { Machine } = require("./machine");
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

/** A subclass gives `sharedMachine`, `programOf(machine)` and `afterRun(deployment)` for the stack under test. */
class World {
  state = new Map();
  machines = [];
  /** The last plan.json that was reviewed. */
  review = undefined;
  /** A second stack, with one resource on one of the same servers. It allows no data loss. */
  #other = { name: "other", state: new Map(), program: { logicalProc: "Disabled", shutdownType: "Graceful" } };
  #deployments = [];
  #files = new Map();
  /** Resolves when the other stack's run is over. */
  #beside;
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

  addMachine(options) {
    const judge = new Judge(this);
    const machine = Object.assign(new Machine(this.machines.length + 1, options, judge), { judge });
    this.machines.push(machine);
    return machine;
  }

  async happen(event, machine) {
    this.log(`* ${machine.host}: ${event}`);
    await EVENTS[event](machine, machine.judge);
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
    const deployment = await this.#command({ name: "test", state: this.state }, program, flags, (done) => {
      // The runs that count misses must be able to store them.
      if (done.isDead) for (const { judge } of this.machines) judge.forgetRestarts();
      this.afterRun(done);
    });
    await beside;
    this.throwIfBroken();
    return deployment;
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
    const interruption = { ...flags.interruption };
    const visits = new Map();
    let toHappen = flags.meanwhile;

    const visitTo = (machine) => {
      const program = () => (isOtherStack ? stack.program : { ...this.programOf(machine) });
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
      return note;
    };
    const beforeStep = async (step, deployment) => {
      const [event, machine] = [toHappen, this.#machineOf(step)];
      toHappen = undefined;
      // A change by hand leaves no job. The other stack may be past its last read, and could not see it.
      if (event && this.#beside) await this.#beside.then(() => clock.enter(deployment));
      await event?.(machine);
      visitTo(machine).step = { ...limitsOn(step, machine, flags), deployment, isOtherStack };
    };
    return { beforeStep, onRequest, reach, visitTo };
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
    const isAsPlanned = deployment.isPreview || step?.operation === "Same";
    if (isAsPlanned && entry?.state === "inSync") machine.judge.checkGreen(visit, entry, "in sync");
    if (deployment.isPreview || !step?.isDone) return undefined;
    const { status } = deployment.state.get(step.urn).outputs;
    this.count(status);
    // With `livePlan: false`, an `up` that changes nothing does not look. It names nothing either.
    const hasLooked = visit.program.livePlan !== false || step.operation !== "Same";
    const said = deployment.output.join("\n").matchAll(/cannot be verified: (.*)/g);
    const unverifiable = [...(entry?.unverifiable ?? []), ...[...said].flatMap(([, keys]) => keys.split(", "))];
    if (status === "converged" && hasLooked) machine.judge.checkGreen(visit, { unverifiable }, status);
    return status;
  }

  /** Lets orphaned providers, held requests and jobs end. */
  async finish() {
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
