// A small model of the Pulumi engine, which runs the real resources and the real provider steps.
// tests/engine shows on the real engine that it behaves so.
const { isDeepStrictEqual } = require("node:util");
const files = require("../../dist/provider/files");
const { currentRun } = require("../../dist/provider/pulumi/program/current-run");
const { configurationLifecycle } = require("../../dist/provider/pulumi/runtime/configuration");
const { Narrator } = require("../../dist/provider/pulumi/runtime/narrator");
const shutdown = require("../../dist/provider/redfish/shutdown");
const commit = require("../../dist/provider/report/commit");
const clock = require("./stand-ins/clock");
const { pLimit } = require("./stand-ins/limit");
const { pulumi, sdk, urnOf } = require("./stand-ins/sdk");

const copy = (value) => JSON.parse(JSON.stringify(value));
const without = (object, keys) => Object.entries(object).filter(([key]) => !keys.includes(key));

process.env.PULUMI_IDRAC_REPORT = "plan.json";
files.writeFileAtomically = (_, text) => sdk.deployment.isDead || (sdk.deployment.reportText = text);
// A run's end is not the end of this process.
shutdown.beforeShutdown = () => () => undefined;

process.env.PULUMI_IDRAC_LOG = "log.jsonl";
files.checkAppendable = () => undefined;
files.appendLine = (_, line) => sdk.deployment.isProviderDead || sdk.deployment.watcher.onLogLine(line);
commit.revisionOf = () => ({ commit: null, uncommitted: null });

/**
 * One `pulumi` command. The stack's `state` maps URNs to stored resources, and is changed step by step, as a checkpoint is.
 * Flags: `isPreview`, `continueOnError`, `parallel`, `targets`, `replace`, `refresh`, `savedPlan`, `reviewFile`,
 * `isStateUnreadable` and `isEngineOld`. `watcher.beforeStep` is awaited before each create, update and delete, and
 * returns what hears that step's end.
 * `watcher.onRequest` hears each request, `watcher.onLogLine` each line of the log, and `watcher.onProviderEnd` the end.
 */
class Deployment {
  /** All that is printed, or stored without encryption. */
  output = [];
  stored = [];
  /** By URN: the operation, the checked inputs, and whether it failed. A preview's are its saved plan. */
  steps = new Map();
  /** No further step starts. */
  isHalted = false;
  isCancelled = false;
  /** The engine is gone, so nothing more is printed or stored. */
  isDead = false;
  isProviderDead = false;
  /** For each open request, the function that hangs up. */
  connections = new Set();
  #onOrphaned;
  #registered = new Set();
  #uncreated = new Set();
  #registrations = [];

  constructor({ name, state }, flags, watcher) {
    Object.assign(this, { stackName: name, flags, watcher, isPreview: flags.isPreview === true });
    this.state = this.isPreview ? new Map(state) : state;
    this.found = new Map(state);
    this.inWorker = pLimit(flags.parallel ?? Infinity);
    const print = (...parts) => this.print(parts.at(-1));
    const urnOfDeleted = (id) => [...this.state].find(([, each]) => each.id === id)?.[0].replace(/#.*/, "");
    const isCancelled = () => this.isCancelled || this.isDead;
    const engine = { say: print, warn: print, showProgress: print, isCancelled, urnOfDeleted };
    const lifecycle = configurationLifecycle({
      engine,
      caller: { say: print, refusedLogins: new Set(), lockedInRun: new Set() },
      reviewFile: flags.reviewFile,
      logFile: process.env.PULUMI_IDRAC_LOG,
      now: () => new Date(),
    });
    this.provider = new Narrator(engine).of(lifecycle);
  }

  get report() {
    return JSON.parse(this.reportText ?? '{ "servers": [] }');
  }

  print(text) {
    if (!this.isDead) this.output.push(text);
  }

  /** One Ctrl-C ends the program and its hooks. The provider's steps go on, and are stored. */
  cancel() {
    this.isCancelled = this.isHalted = true;
  }

  /** Ends every process of the run. */
  kill() {
    this.isDead = this.isHalted = this.isProviderDead = true;
    for (const hangUp of this.connections) hangUp();
    clock.wakeSleepers();
  }

  /** The command is over, but its provider lives on beside whatever comes next. It can tell that its engine is gone. */
  killEngine() {
    this.isDead = this.isHalted = true;
    this.#onOrphaned();
  }

  beforeConnecting() {
    if (this.isProviderDead) throw new Error("killed");
  }

  /**
   * Without a program, this is `destroy`, or with `flags.refresh` it is `refresh`. It resolves when the command is over,
   * and `ended` when its provider is.
   */
  run(program) {
    this.ended = this.#run(program);
    return Promise.race([this.ended, new Promise((resolve) => (this.#onOrphaned = resolve))]);
  }

  async #run(program) {
    await clock.enter(this);
    if (this.flags.refresh) await Promise.all([...this.state].map((entry) => this.#refresh(...entry)));
    if (program !== undefined && !this.isHalted) {
      process.env.PULUMI_IDRAC_REVIEWED = this.flags.reviewFile ?? "";
      currentRun();
      program();
      while (this.#registrations.length > 0) await Promise.all(this.#registrations.splice(0));
      if (this.isHalted) this.cutProgramShort();
      else await this.atProgramEnd().catch((error) => this.#halt(error));
    }
    if (program !== undefined || !this.flags.refresh) await this.#deleteUndeclared();
    await clock.sleep(1);
    this.watcher.onProviderEnd();
  }

  /** The state as the run found it, before `--refresh`. */
  readStack() {
    if (this.flags.isStateUnreadable) throw new Error("the backend does not answer");
    return new Map([...this.found].filter(([, { isReplaced }]) => !isReplaced));
  }

  register(resource) {
    // The engine reads a resource that has an id, whatever the flags.
    if (resource.opts.id !== undefined) return this.#read(resource);
    const outputs = resource.props === undefined ? this.#registerComponent(resource) : this.#registerCustom(resource);
    this.#registrations.push(outputs);
    return outputs;
  }

  registerOutputs(urn, outputs) {
    const store = (values) => {
      if (this.state.has(urn) && !this.isHalted) this.state.set(urn, { ...this.state.get(urn), outputs: copy(values) });
    };
    this.#registrations.push(Promise.resolve(outputs).then(store));
  }

  async #read({ props, opts }) {
    const values = await Promise.all(Object.entries(props).map(async ([key, input]) => [key, await input.promise()]));
    await this.provider.read(opts.id, Object.fromEntries(values));
  }

  #isTargeted(urn) {
    return this.flags.targets?.some((name) => urn.endsWith(name)) ?? true;
  }

  #halt(error) {
    this.print(`error: ${error.message}`);
    this.isHalted = true;
  }

  #fail(step, error) {
    this.print(`error: ${error.message}`);
    step.error = error.message;
    if (!this.flags.continueOnError) this.isHalted = true;
  }

  async #registerComponent({ urn, type, opts }) {
    this.#registered.add(urn);
    if (this.state.has(urn) || !this.#isTargeted(urn) || this.isHalted) return;
    this.state.set(urn, { type, outputs: {} });
    await this.#runHooks(opts.hooks?.beforeCreate);
  }

  async #registerCustom({ urn, type, props, opts }) {
    const secretKeys = [...opts.additionalSecretOutputs];
    const news = {};
    for (const [key, input] of Object.entries(props)) {
      const value = await input;
      if (value?.isSecret) secretKeys.push(key);
      news[key] = pulumi.Output.isInstance(value) ? await value.promise() : value;
    }
    const dependencies = await Promise.all(((await opts.dependsOn) ?? []).map((each) => each.urn.promise()));
    const aliases = (opts.aliases ?? []).map(({ name }) => urnOf(name, type, opts.parent));
    const oldUrn = [urn, ...aliases].find((each) => this.state.has(each));
    const old = this.state.get(oldUrn);
    this.#registered.add(urn).add(oldUrn);
    if (this.isHalted) return undefined;
    if (!this.#isTargeted(urn)) {
      if (old === undefined) this.#uncreated.add(urn);
      return old?.outputs;
    }
    try {
      if (dependencies.some((each) => this.#uncreated.has(each))) throw new Error("a dependency is not in --target");
      const step = { ...(await this.#planStep(urn, old, copy(news))), urn, oldUrn, old, type, secretKeys };
      this.stored.push(JSON.stringify(without(step.inputs, secretKeys)));
      this.steps.set(urn, step);
      step.isSkipped = dependencies.map((each) => this.steps.get(each)).some((each) => each?.hasFailed);
      step.hasFailed = step.isSkipped;
      if (!step.isSkipped) await this.inWorker(() => this.#execute(step, opts.hooks ?? {}));
      return step.isDone ? this.state.get(urn)?.outputs : undefined;
    } catch (error) {
      return this.#halt(error);
    }
  }

  /** An error here ends the run, whatever the flags. */
  async #planStep(urn, old, news) {
    const isNew = old === undefined || this.flags.replace;
    const inputs = copy((await this.provider.check(isNew ? {} : old.inputs, news)).inputs);
    const isChanged = isNew || (await this.provider.diff(old.id, old.outputs, inputs)).changes;
    const { savedPlan } = this.flags;
    if (savedPlan && !isDeepStrictEqual(savedPlan.get(urn)?.inputs, inputs)) throw new Error(`${urn} violates plan`);
    return { operation: isNew ? "Create" : isChanged ? "Update" : "Same", inputs };
  }

  async #execute(step, hooks) {
    const { urn, oldUrn, old, type, operation, inputs, secretKeys } = step;
    if (this.isHalted) return;
    const store = (id, outputs) => {
      if (this.isDead) return;
      this.state.delete(oldUrn);
      if (old && operation === "Create") this.state.set(`${oldUrn}#${old.id}`, { ...old, isReplaced: true });
      this.state.set(urn, { type, id, inputs, outputs: copy(outputs) });
      this.stored.push(JSON.stringify(without(outputs, secretKeys)));
    };
    try {
      await this.#runHooks(hooks[`before${operation}`], inputs);
      if (operation === "Same" || this.isPreview) store(old?.id, old?.outputs ?? {});
      else {
        const { id = old.id, outs } = await this.#watched(step, () =>
          operation === "Create" ? this.provider.create(inputs) : this.provider.update(old.id, old.outputs, inputs),
        );
        store(id, outs);
      }
    } catch (error) {
      if (error.properties !== undefined) store(error.id, error.properties);
      step.hasFailed = true;
      return this.#fail(step, error);
    }
    // A step whose after hook fails counts as done.
    step.isDone = !this.isDead;
    const after = hooks[`after${operation}`] ?? [];
    if (!this.flags.isEngineOld) return this.#runHooks(after, inputs).catch((error) => this.#fail(step, error));
    // Before 3.238, a failed after hook is only a warning, and later hooks still run.
    for (const hook of after)
      await this.#runHooks([hook], inputs).catch((error) => this.print(`warning: ${error.message}`));
  }

  async #watched(step, work) {
    const onEnd = await this.watcher.beforeStep(step, this);
    const result = work();
    await result.then(
      () => onEnd(),
      (error) => onEnd(error.message),
    );
    return result;
  }

  async #runHooks(hooks = [], newInputs) {
    for (const hook of hooks.filter(({ opts }) => !this.isPreview || opts?.onDryRun)) {
      if (this.isDead || this.isCancelled) throw new Error("the program has ended");
      await (hook.callback ?? hook)({ newInputs });
    }
  }

  async #refresh(urn, old) {
    if (old.inputs === undefined) return;
    try {
      const { props, inputs = old.inputs } = copy(await this.provider.read(old.id, old.outputs));
      if (!this.isDead) this.state.set(urn, { ...old, inputs, outputs: props });
    } catch (error) {
      this.#halt(error);
    }
  }

  async #deleteUndeclared() {
    const undeclared = [...this.state].filter(([urn]) => !this.#registered.has(urn) && this.#isTargeted(urn));
    const remove = async ([urn, old]) => {
      const step = { urn, old, operation: "Delete", inputs: old.outputs };
      try {
        if (this.isHalted) return;
        if (old.inputs !== undefined && !this.isPreview) {
          this.steps.set(urn, step);
          await this.#watched(step, () => this.provider.delete(old.id, old.outputs));
        }
        if (!this.isDead) this.state.delete(urn);
      } catch (error) {
        this.#fail(step, error);
      }
    };
    await Promise.all(undeclared.map((entry) => this.inWorker(() => remove(entry))));
  }
}

module.exports = { Deployment };
