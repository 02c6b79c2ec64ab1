const { simulator } = require("./servers");

/** The URN of a fleet's server, up to its name. */
const MEMBER = "urn:pulumi:test::idrac::idrac:index:Fleet$pulumi-nodejs:dynamic/idrac:ServerConfiguration";

const simulators = (count, options) => Promise.all(Array.from({ length: count }, () => simulator(options)));

/** Entries named a, b, c and so on. */
function entries(idracs, overridesOf = () => ({})) {
  return Object.fromEntries(idracs.map(({ connection }, at) => ["abcdef"[at], { connection, ...overridesOf(at) }]));
}

/** Hooks that note each call, and throw while the call is in `failing`. */
function recordingHooks() {
  const [calls, failing] = [[], new Set()];
  const hook = (what) => [
    ({ name }) => {
      calls.push(`${what} ${name}`);
      if (failing.has(calls.at(-1))) throw new Error(`could not ${calls.at(-1)}`);
    },
  ];
  const [drain, resume] = [hook("drain"), hook("resume")];
  const hooks = { beforeCreate: drain, beforeUpdate: drain, afterCreate: resume, afterUpdate: resume };
  return { hooks, failing, take: () => calls.splice(0) };
}

/** A window of two hours that starts this many hours from now. */
function windowIn(hours) {
  const time = (offset) => new Date(Date.now() + offset * 3_600_000).toISOString().slice(11, 16);
  return { from: time(hours), to: time(hours + 2), timeZone: "UTC" };
}

module.exports = { entries, MEMBER, recordingHooks, simulators, windowIn };
