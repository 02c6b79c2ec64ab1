// Plans as the program gives them to a report, without a server.
const { notesOf, planFor } = require("../../dist/provider/server/server-plan");

/** The kind of note that puts a plan in each state. */
const NOTE_KINDS = { staged: "staged", unreachable: "unreachable", notChecked: "notChecked", skipped: "skipped" };

function planIn(host, state, details = {}) {
  const {
    serviceTag,
    model,
    powerState,
    note,
    problems = state === "refused" ? ["It is blocked."] : [],
    warnings = [],
    reasons = [],
    ...rest
  } = details;
  const [first, ...others] = state === "deferred" ? reasons : [undefined, ...reasons];
  const needsMark = state === "changes" && !rest.changes?.length;
  return planFor(host, {
    ...rest,
    machine: { host, serviceTag, model, powerState },
    problems: notesOf("rejected", ...problems),
    notes: [
      ...(state in NOTE_KINDS || needsMark ? notesOf(NOTE_KINDS[state] ?? "replacing", note ?? "") : []),
      ...(state in NOTE_KINDS || needsMark || !note ? [] : notesOf("remark", note)),
      ...(state === "deferred" ? notesOf("deferred", first ?? "") : []),
      ...notesOf("drift", ...others),
      ...notesOf("warning", ...warnings),
    ],
  });
}

module.exports = { planIn };
