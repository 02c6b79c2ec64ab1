// One resource's life without the engine: the same calls as the provider makes, with its memory kept between them.
const { describePlan } = require("../../dist/provider/report/describe");
const { converge, preview } = require("../../dist/provider/server/converge");
const { droppedFrom } = require("../../dist/provider/server/decide/drops/owed");
const { stagedIn } = require("../../dist/provider/server/permit");
const { refresh } = require("../../dist/provider/server/refresh");
const { restore } = require("../../dist/provider/server/restore");
const { notesOf, shownAs } = require("../../dist/provider/server/server-plan");
const { statusOf } = require("../../dist/provider/server/status");
const { declare } = require("../../dist/provider/plan/declaration");
const { parseProfile } = require("../../dist/provider/profile/parse");

/** In `components`, `{ secret: value }` stands for a Pulumi secret. */
function declarationOf({ components = {}, profile, ...source }) {
  const overlay = Object.entries(components).flatMap(([fqdd, attributes]) =>
    Object.entries(attributes).map(([name, value]) => ({
      fqdd,
      name,
      value: [value.secret ?? value].flat().join(", "),
      secret: value.secret !== undefined,
    })),
  );
  const { declaration, flaws } = declare({ overlay, profile: profile && parseProfile(profile), ...source });
  if (flaws.length > 0) throw new Error(flaws.map(({ message }) => message).join("\n"));
  return declaration;
}

const DECLARING = [
  "components",
  "profile",
  "target",
  "ignore",
  "accounts",
  "otherAccounts",
  "virtualDisks",
  "otherDisks",
];

/** A preview's plan as a report has it, with all that is printed as `text`, and with whether it shows an update. */
function asShown({ plan, handover }, { options }) {
  const { state, work, isPlanned } = statusOf(plan);
  const [reasons, warnings] = [shownAs(plan, "reason"), shownAs(plan, "warning", "forecast")];
  const problems = plan.problems.map(({ message }) => message);
  const text = [describePlan(plan, options), ...reasons, ...warnings, ...problems].join("\n");
  return { ...plan, state, isPlanned, reasons, warnings, problems, handover, text, isPending: work !== "none" };
}

/** What the provider makes of a run's result: it stores the record, and throws the error. */
function settle(result, keep) {
  if (result.record) keep(JSON.parse(JSON.stringify(result.record)));
  if (result.status === "failed") throw result.error;
  return result;
}

/**
 * Each call takes the arguments of `ServerConfiguration`, which override `defaults`. Tests may add to `caller`:
 * `gate`, `mayRestartNow`, `stagedJobs`, `canaries`, `removed` and `others` make the permit, and `handover` is the program's snapshot.
 */
function managed(idrac, defaults = {}) {
  const firstConnection = idrac.connection;
  const resource = { memory: undefined, log: "" };
  const caller = { timeScale: 0.02, say: (line) => (resource.log += `${line}\n`) };
  let lastDeclared = [];
  const taskOf = (args) => {
    const { connection, ...all } = { jobTimeout: 20, ...defaults, ...args };
    const options = Object.fromEntries(Object.entries(all).filter(([name]) => !DECLARING.includes(name)));
    const declaration = declarationOf(
      Object.fromEntries([...DECLARING, "ignoreUnknown"].map((name) => [name, all[name]])),
    );
    const spec = { connection: { ...firstConnection, ...connection }, declaration, options };
    const limits = (serviceTag) => ({
      objectionsTo: caller.gate && ((stakes) => notesOf("unreviewed", ...caller.gate(stakes))),
      mayRestart: caller.mayRestartNow?.(),
      removed: caller.removed,
      others: caller.others,
      dropped: droppedFrom(lastDeclared, declaration),
      canaries: caller.canaries,
      staged: caller.stagedJobs?.get(serviceTag),
    });
    return { spec, record: resource.memory, caller, limits };
  };
  const keep = (record) => {
    resource.memory = record;
    if (stagedIn(record)) caller.stagedJobs?.set(record.serviceTag, stagedIn(record));
  };

  return Object.assign(resource, {
    caller,
    /** Resolves to the status. */
    async up(args) {
      const task = taskOf(args);
      const result = await converge(task, caller.handover);
      if (result.record) lastDeclared = task.spec.declaration.settings;
      resource.outcome = settle(result, keep);
      for (const reason of resource.outcome.reasons) caller.say(reason);
      return resource.outcome.status;
    },
    /** Resolves to the plan, with the whole of it as `text`. */
    async preview(args) {
      const task = taskOf(args);
      return asShown(await preview(task), task.spec);
    },
    /** Resolves to the observed values by `FQDD/name`. */
    async refresh(args) {
      const { observed } = settle(await refresh(taskOf(args)), keep);
      return observed && Object.fromEntries(observed.map(({ fqdd, name, value }) => [`${fqdd}/${name}`, value]));
    },
    /** The resource as another on its server hears of it, once the program has dropped it. */
    asRemoved: (args, isRestored = true) => ({
      key: "old",
      spec: taskOf(args).spec,
      record: resource.memory,
      isRestored,
    }),
    /** `isClaimed` says which of the declared `FQDD/name` another resource declares too. */
    restore(args, isClaimed = () => false) {
      const task = taskOf(args);
      const others = task.spec.declaration.settings.filter(({ fqdd, name }) => isClaimed(`${fqdd}/${name}`));
      return restore({ ...task, limits: (serviceTag) => ({ ...task.limits(serviceTag), others }) });
    },
  });
}

/** What an import or preview carried, as `name=value`. */
const sentIn = ({ settings }) => settings.map(({ name, value }) => `${name}=${value}`);

/** The message of the error that a promise rejects with. */
const failureOf = (promise) =>
  promise.then(
    (result) => Promise.reject(new Error(`Expected a failure, got ${JSON.stringify(result)}`)),
    (error) => error.message,
  );

module.exports = { asShown, declarationOf, failureOf, managed, sentIn, settle };
