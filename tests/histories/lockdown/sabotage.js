// Faults in the product's rules for `allowUnlock`. ../sabotage.js gives the form.
const { IDRAC, LOCKDOWN } = require("../machine");

const ENDING_LOCKED = ["server/apply/relock", "endingLocked"];
const isOther = ({ name }) => name !== LOCKDOWN;

module.exports = {
  /** A failure leaves the server open. */
  open: { target: ENDING_LOCKED, change: () => (_, work) => work(), caughtBy: ["servers", 82] },
  /** A server that was open before the run stays so if it is blocked. */
  blockedOpen: {
    breaks: "open",
    target: ["server/converge", "lockAlone"],
    change: () => async () => [],
    caughtBy: ["servers", 33],
  },
  /** The error is silent on a server that could not be locked. */
  untold: {
    target: ENDING_LOCKED,
    change: (own) => (course, work) => own(course, work).catch(() => Promise.reject(new Error("It has failed."))),
    caughtBy: ["servers", 554],
  },
  /** A preview unlocks the server. */
  looking: {
    target: ["redfish/lockdown", "glanceAtLockdown"],
    change: (own) => async (idrac) => {
      const { sendLockdown } = require("../../../dist/provider/redfish/lockdown");
      if ((await own(idrac)) === "Enabled")
        await sendLockdown(idrac, "Disabled", idrac.link.pace.forJob(), () => undefined);
      return own(idrac);
    },
    caughtBy: ["servers", 8],
  },
  /** No plan or review limits an unlocking. */
  unlock: {
    target: ["fleet/permit", "objectionsTo"],
    change: (own) => (stakes, limits) =>
      own(
        {
          ...stakes,
          risks: stakes.risks.filter(({ kind }) => kind !== "unlock"),
          changes: stakes.changes.filter(isOther),
        },
        limits,
      ),
    caughtBy: ["servers", 1775],
  },
  /** To declare lockdown is enough, without `allowUnlock`. */
  unallowed: {
    breaks: "allowed",
    target: ["spec/lockdown", "lockdownOf"],
    change: (own) => (spec) => own({ ...spec, options: { ...spec.options, allowUnlock: true } }),
    caughtBy: ["servers", 449],
  },
  /** Each `up` unlocks the server, to look at it. */
  idle: {
    target: ["server/decide/hidden-values", "doubtfulIn"],
    change: (own) => (now) =>
      now.record.run.lockdown?.unlockedAt === undefined ? [{ fqdd: IDRAC, name: LOCKDOWN, value: "" }] : own(now),
    caughtBy: ["servers", 14],
  },
  /** The refusal of an iDRAC preview job blocks a locked server. */
  locked: {
    target: ["server/decide/locked", "assumedForecast"],
    change: () => () => undefined,
    caughtBy: ["servers", 6],
  },
  /** A preview does not compare lockdown. */
  openInSync: {
    breaks: "green",
    target: ["server/decide/lockdown", "withLockdown"],
    change: (own) => (now, plan) => {
      const whole = own(now, plan);
      return now.permit.may === "preview" && now.snapshot.lockdown === "Disabled" ? plan : whole;
    },
    caughtBy: ["servers", 1091],
  },
  /** The log forgets an unlocking. */
  unlockUnlogged: {
    breaks: "log",
    target: ["report/log", "writeLine"],
    change: (own) => (log, subject, line) =>
      own(log, subject, {
        ...line,
        deeds: line.deeds && { ...line.deeds, changes: line.deeds.changes.filter(isOther) },
      }),
    caughtBy: ["servers", 12],
  },
};
