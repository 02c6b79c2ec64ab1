// Faults put into the product on purpose, one for each promise, to show that the histories notice them.
const clock = require("./stand-ins/clock");

const heedsCancelOnlyIf = (how) => (own) => (request, limits) =>
  own(request, { ...limits, isCancelled: limits.isCancelled && clock.owner()[how] });
const withoutLimit = (limit) => (own) => (request, limits) => own(request, { ...limits, [limit]: undefined });

/**
 * Each is named after the promise in judge.js that it must break, or names that in `breaks`.
 * - `target`: a module under dist/provider, and the function in it that `change(original)` replaces.
 * - `caughtBy`: the kind of history, and a seed with which one of the first notices it.
 */
const SABOTAGE = {
  /** The provider ignores the plan. */
  plan: { target: ["fleet/permit", "objectionsTo"], change: withoutLimit("planned"), caughtBy: ["servers", 1] },
  /** The provider ignores Ctrl-C. */
  cancel: { target: ["fleet/permit", "objectionsTo"], change: heedsCancelOnlyIf("isDead"), caughtBy: ["servers", 24] },
  /** The provider goes on without its engine. */
  orphan: {
    target: ["fleet/permit", "objectionsTo"],
    change: heedsCancelOnlyIf("isCancelled"),
    caughtBy: ["servers", 1],
  },
  /** No job in the queue is news. */
  snapshot: {
    target: ["redfish/job-log", "JobLog.prototype.newsSince"],
    change: () => () => [],
    caughtBy: ["servers", 1],
  },
  /** Any import is sent again. */
  once: { target: ["server/apply/sent-once", "isHarmlessTwice"], change: () => () => true, caughtBy: ["servers", 55] },
  /** A BIOS job that waits for a restart is cleared out of the way. */
  neighbour: {
    target: ["redfish/queue", "readImports"],
    change: (own) => async (idrac, known) => {
      const { deleteJob, readQueue } = load("redfish/queue");
      const { jobs = [] } = (await readQueue(idrac, idrac.link.pace.forJob())) ?? {};
      for (const { id } of jobs.filter(({ state }) => state === "Scheduled")) await deleteJob(idrac, id);
      return own(idrac, known);
    },
    caughtBy: ["servers", 1],
  },
  /** A review is held to the names of its risks alone. */
  review: {
    target: ["fleet/approval", "unreviewedIn"],
    change: (own) => (stakes, approvals) => own({ ...stakes, changes: [] }, approvals),
    caughtBy: ["servers", 1],
  },
  /** The record forgets what was sent. */
  unchanged: {
    target: ["pulumi/state", "recordText"],
    change: (own) => (memory) =>
      own({ ...memory, history: memory.history && { ...memory.history, sent: [], layouts: [] } }),
    caughtBy: ["servers", 1],
  },
  /** Drift that `up` does not repair is not named. */
  green: {
    target: ["plan/planner", "makePlan"],
    change: (own) => (request) => ({ ...own(request), drift: [] }),
    caughtBy: ["servers", 1],
  },
  /** No value is given up on. */
  restarts: { target: ["server/decide/misses", "givenUpIn"], change: () => () => [], caughtBy: ["servers", 24] },
  /** Messages are not cleaned. */
  secret: {
    target: ["plan/redaction", "Redactor.prototype.clean"],
    change: () => (text) => text,
    caughtBy: ["servers", 40],
  },
  /** A fleet forgets the hosts that an earlier run left drained or down. */
  limit: {
    target: ["pulumi/program/prior", "priorOf"],
    change:
      (own) =>
      (...parts) => {
        const prior = own(...parts);
        return { ...prior, isDown: false, hooks: { ...prior.hooks, areOwed: false } };
      },
    caughtBy: ["fleets", 1],
  },
  /** No canary holds a change back. */
  canary: { target: ["fleet/canaries", "asCanary"], change: () => () => [], caughtBy: ["fleets", 1] },
  /** A server's hooks never run. */
  drain: {
    target: ["pulumi/program/member-hooks", "MemberHooks.prototype.arm"],
    change: () => () => undefined,
    caughtBy: ["fleets", 1],
  },
  /** Under `hooksFor: "restart"`, a restart that the plan did not expect goes ahead. */
  unexpected: {
    breaks: "drain",
    target: ["fleet/permit", "objectionsTo"],
    change: (own) => (stakes, limits) =>
      own(stakes, limits.needsDrain === "restart" ? { ...limits, needsDrain: undefined, planned: undefined } : limits),
    caughtBy: ["fleets", 55],
  },
  /** `hooksFor` is ignored. */
  needless: {
    target: ["fleet/rollout", "needOf"],
    change: (own) => (plan, options, facts) => own(plan, options, { ...facts, hooksFor: facts.hooksFor && "import" }),
    caughtBy: ["fleets", 1],
  },
  /** Nothing goes back. The plan still names what stays, which is no excuse. */
  revert: { target: ["server/decide/drops/owed", "owedBy"], change: () => () => [], caughtBy: ["servers", 1] },
  /** A dropped value goes back under `onDrop: "keep"` too. */
  unasked: {
    target: ["server/decide/drops/plan-drops", "planDrops"],
    change: (own) => (now, way) =>
      own({ ...now, spec: { ...now.spec, options: { ...now.spec.options, onDrop: "restore" } } }, way),
    caughtBy: ["servers", 1],
  },
  /** The plan is silent on what stays. */
  unnamed: {
    target: ["server/decide/drops/plan-drops", "planDrops"],
    change: (own) => (now, way) => ({ ...own(now, way), left: [] }),
    caughtBy: ["servers", 1],
  },
  /** A value that is to go back blocks its server. */
  stuck: {
    target: ["fleet/permit", "objectionsTo"],
    change: (own) => (stakes, limits) =>
      stakes.changes.some(({ isDropped }) => isDropped)
        ? [{ kind: "unreviewed", message: "No." }]
        : own(stakes, limits),
    caughtBy: ["servers", 1],
  },
  /** No `started` line is written. */
  unlogged: {
    target: ["report/log", "writeLine"],
    change: (own) => (log, subject, line) => (line.result === "started" ? undefined : own(log, subject, line)),
    caughtBy: ["servers", 1],
  },
  /** The log forgets the changes of an import that failed. */
  log: {
    target: ["report/log", "writeLine"],
    change: (own) => (log, subject, line) => own(log, subject, line.result === "failed" ? { result: "failed" } : line),
    caughtBy: ["servers", 1],
  },
  /** A failure is reported as a mere difference. */
  result: {
    target: ["report/results", "conclusionOf"],
    change:
      (own) =>
      (...parts) => {
        const conclusion = own(...parts);
        return conclusion.result === "failed" ? { ...conclusion, result: "incomplete" } : conclusion;
      },
    caughtBy: ["servers", 1],
  },
  ...require("./firmware/sabotage"),
  ...require("./lockdown/sabotage"),
};

function load(module) {
  try {
    return require(`../../dist/provider/${module}`);
  } catch (error) {
    if (error.code === "MODULE_NOT_FOUND") return undefined;
    throw error;
  }
}

/** Breaks the product. Returns a function that mends it. */
function sabotage(name) {
  const { target, change } = SABOTAGE[name];
  const keys = target[1].split(".");
  const key = keys.pop();
  const owner = keys.reduce((outer, inner) => outer?.[inner], load(target[0]));
  const original = owner?.[key];
  // A function that is only exported again has a getter, and its callers would not see the change.
  if (typeof original !== "function" || !Reflect.set(owner, key, change(original))) {
    throw new Error(`${target[0]} no longer defines ${target[1]}. Update sabotage.js.`);
  }
  return () => void (owner[key] = original);
}

module.exports = { SABOTAGE, sabotage };
