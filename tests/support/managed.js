// One resource's life without the engine: the same calls as the provider makes, with its memory kept between them.
const { converge, preview } = require("../../dist/provider/server/converge");
const { describeFindings } = require("../../dist/provider/server/findings");
const { refresh } = require("../../dist/provider/server/refresh");
const { restore } = require("../../dist/provider/server/undo/restore");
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

/** Findings, with all that a preview prints as `text`, and with whether it shows an update. */
function asShown(findings, { options }) {
  const { state, next, reasons, warnings, problems } = findings;
  const text = [describeFindings(findings, options), ...reasons, ...warnings, ...problems].join("\n");
  return { ...findings, text, isPending: state !== "inSync" || next !== "nothing" };
}

/** Each call takes the arguments of `ServerConfiguration`, which override `defaults`. Tests may add to `caller`. */
function managed(idrac, defaults = {}) {
  const firstConnection = idrac.connection;
  const resource = { memory: undefined, log: "" };
  const caller = { timeScale: 0.02, say: (line) => (resource.log += `${line}\n`) };
  const taskOf = (args) => {
    const { connection, components, profile, target, ignore, accounts, otherAccounts, ...options } = {
      jobTimeout: 20,
      ...defaults,
      ...args,
    };
    const goal = {
      declaration: declarationOf({ components, profile, target, ignore, accounts, otherAccounts }),
      options,
    };
    return { connection: { ...firstConnection, ...connection }, goal };
  };
  const keep = (memory) => (resource.memory = JSON.parse(JSON.stringify(memory)));

  return Object.assign(resource, {
    caller,
    /** Resolves to the status. */
    async up(args) {
      const { connection, goal } = taskOf(args);
      try {
        const outcome = await converge(connection, goal, resource.memory, caller);
        keep(outcome.memory);
        resource.outcome = outcome;
        for (const reason of outcome.reasons) caller.say(reason);
        return outcome.status;
      } catch (error) {
        if (error.memory) keep(error.memory);
        throw error;
      }
    },
    /** Resolves to the findings, with the whole plan as `text`. */
    async preview(args) {
      const { connection, goal } = taskOf(args);
      return asShown(await preview({ connection, goal, memory: resource.memory, caller }), goal);
    },
    /** Resolves to the observed values by `FQDD/name`. */
    async refresh(args) {
      const { connection, goal } = taskOf(args);
      const { memory, observed } = await refresh(connection, goal, resource.memory, caller);
      keep(memory);
      return observed && Object.fromEntries(observed.map(({ fqdd, name, value }) => [`${fqdd}/${name}`, value]));
    },
    restore(args, isClaimed = () => false) {
      const { connection, goal } = taskOf(args);
      return restore({ connection, goal, memory: resource.memory, caller, isClaimed });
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

module.exports = { asShown, declarationOf, failureOf, managed, sentIn };
