// One history's stack and machines. It runs `pulumi` commands on them, and has each one judged.
const { mkdtempSync, rmSync, writeFileSync } = require("node:fs");
const { tmpdir } = require("node:os");
const { join } = require("node:path");
const { Deployment } = require("./engine");
const { EVENTS } = require("./events");
const { BrokenPromise, checkOutput, Judge, PROMISES } = require("./judge");
const { Machine } = require("./machine");
const clock = require("./stand-ins/clock");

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

class World {
  state = new Map();
  machines = [];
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
    const onImport = judge.onImport.bind(judge);
    judge.onImport = (...parts) => {
      machine.step.wasOn = machine.idrac.powerState === "On";
      onImport(...parts);
      this.reach("import");
    };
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

  /** Tells a planned interruption that the run has come to a request, an import or a hook. */
  reach(moment) {
    const { interruption, deployment } = this;
    if (interruption?.after !== moment || interruption.skip-- !== 0) return;
    clock.at(interruption.delay, () => {
      if (this.deployment !== deployment) return;
      this.count(interruption.by);
      this.log(`* ${interruption.by}`);
      if (interruption.by === "kill") deployment.kill();
      else deployment.cancel();
    });
  }

  /** A preview, then `between`, then an `up` that is held to that preview by `bond`: "plan", "review" or "none". */
  async previewAndUp(program, { bond, ...flags }, between) {
    const { replace, targets, refresh } = flags;
    const preview = await this.run(program, { isPreview: true, replace, targets, refresh });
    await between();
    if (bond === "review" ? preview.reportText === undefined : preview.isHalted) return undefined;
    if (bond !== "review")
      return this.run(program, { ...flags, savedPlan: bond === "plan" ? preview.steps : undefined });
    const reviewFile = join(folder, "reviewed.json");
    writeFileSync(reviewFile, preview.reportText);
    return this.run(program, { ...flags, reviewFile, reviewed: preview.report.servers });
  }

  /** `flags.meanwhile` runs between the plan and the first step. */
  async run(program, flags) {
    const { interruption, isPreview, meanwhile, savedPlan, reviewed, reviewFile, ...shown } = flags;
    const bond = savedPlan ? "--plan " : reviewFile ? "(reviewed) " : "";
    const command = program ? (isPreview ? "preview" : "up") : flags.refresh ? "refresh" : "destroy";
    this.log(`\n$ pulumi ${command} ${bond}${JSON.stringify(shown)}`);
    let toHappen = meanwhile;
    const deployment = new Deployment(this.state, flags, {
      onRequest: () => this.reach("request"),
      beforeStep: async (step) => {
        const event = toHappen;
        toHappen = undefined;
        await event?.(this.#machineOf(step));
        this.#begin(step, deployment, { savedPlan, reviewed });
      },
    });
    Object.assign(this, { deployment, interruption: interruption && { ...interruption } });
    await deployment.run(program);
    this.deployment = this.interruption = undefined;

    this.count(command);
    this.tally.recorder?.add(`${command} ${bond}`.trim(), deployment, this.machines);
    const printed = deployment.output.join("\n");
    this.log(printed.replace(/^/gm, "  | "));
    for (const [outcome, words] of Object.entries(REFUSALS)) if (words.test(printed)) this.count(outcome);
    // The runs that count misses must be able to store them.
    if (deployment.isDead) for (const { judge } of this.machines) judge.forgetRestarts();
    checkOutput(this, deployment);
    this.checkWipes();
    this.afterRun(deployment);
    this.throwIfBroken();
    return deployment;
  }

  /** Judges what a run says of one resource. Returns the status that it stored, if its step succeeded. */
  judgeResult(deployment, name, machine, program) {
    const step = [...deployment.steps.values()].find(({ urn, type }) => type && urn.endsWith(`::${name}`));
    const entry = deployment.report.servers.find((server) => server.name === name && !server.removed);
    const isAsPlanned = deployment.isPreview || step?.operation === "Same";
    if (isAsPlanned && entry?.state === "inSync") machine.judge.checkGreen(machine, program, entry, "in sync");
    if (deployment.isPreview || !step?.isDone) return undefined;
    const { status } = this.state.get(step.urn).outputs;
    this.count(status);
    // With `livePlan: false`, an `up` that changes nothing does not look. It names nothing either.
    const hasLooked = program.livePlan !== false || step.operation !== "Same";
    const said = deployment.output.join("\n").matchAll(/cannot be verified: (.*)/g);
    const unverifiable = [...(entry?.unverifiable ?? []), ...[...said].flatMap(([, keys]) => keys.split(", "))];
    if (status === "converged" && hasLooked) machine.judge.checkGreen(machine, program, { unverifiable }, status);
    return status;
  }

  /** Lets the jobs that are under way end. */
  async finish() {
    await clock.sleep(30_000);
    this.checkWipes();
    this.throwIfBroken();
  }

  throwIfBroken() {
    if (this.#broken) throw this.#broken;
  }

  #machineOf({ inputs }) {
    return this.machines.find(({ host }) => host === inputs.connection.host);
  }

  #begin({ urn, operation, inputs }, deployment, { savedPlan, reviewed }) {
    const machine = this.#machineOf({ inputs });
    const isRestore = operation === "Delete";
    const isIts = (server) => (isRestore ? server.removed && server.host === machine.host : server.urn === urn);
    const limits = {
      planned: isRestore ? undefined : risksIn(inputs),
      saved: isRestore || !savedPlan ? undefined : risksIn(savedPlan.get(urn).inputs),
      reviewed: reviewed?.filter(isIts).flatMap(({ risks }) => risks),
    };
    machine.step = { deployment, isRestore, limits, options: inputs.options, declared: inputs.settings };
  }
}

module.exports = { World };
