import { count, describeChange } from "../plan/describe";
import { changeLines } from "../plan/patterns/grouping";
import { isImported } from "../plan/stages";
import { hasNote, type ServerPlan, shownAs } from "../server/server-plan";
import { statusOf } from "../server/status";
import type { Options } from "../spec/spec";

/** The iDRAC's own update and the certificate leave the host alone. */
function setsPower(plan: ServerPlan): boolean {
  return plan.changes.some((change) => change.restart || isImported(change)) || statusOf(plan).state === "notChecked";
}

/** `hostPowerState` goes with every import, whether or not it restarts. Under `NoReboot` it waits for the next restart. */
export function powersOff(plan: ServerPlan, options: Options = {}): boolean {
  const { powerState } = plan.machine;
  return (
    setsPower(plan) && options.hostPowerState === "Off" && options.shutdownType !== "NoReboot" && powerState !== "Off"
  );
}

const RESTART_TIMES = { window: "in the window", canary: "after the canary" };

/** What keeps this run from restarting the host, or from powering it off. A deferred server may still do either. */
export function restartWaitsFor(plan: ServerPlan): keyof typeof RESTART_TIMES | null {
  if (statusOf(plan).state !== "deferred" || hasNote(plan, "behindCanary")) return null;
  return hasNote(plan, "restartBehindCanary") ? "canary" : "window";
}

/** Only where two files disagree does the reader need to hear which one wins. */
export function describeOverride(source?: { file: string; overrides?: string | null } | null): string {
  return source?.overrides ? ` (from ${source.file}, which overrides ${source.overrides})` : "";
}

/** The plan as text: a headline, then one line for each change. Problems and warnings are the caller's to show. */
export function describePlan(plan: ServerPlan, options: Options = {}): string {
  const { host, model, serviceTag } = plan.machine;
  const { changes } = plan;
  const { state } = statusOf(plan);
  const machine = [model, serviceTag].filter(Boolean).join(", ");
  const parts = [
    state === "inSync" && "in sync",
    state === "refused" && "blocked",
    (state === "incomplete" || state === "deferred") && state,
    state !== "staged" && changes.length > 0 && count(changes.length, "change"),
    ...shownAs(plan, "note"),
    state !== "staged" && (changes.length > 0 || plan.restart !== "none") && describeRestart(plan, options),
    powersOff(plan, options) && "the host will be powered off",
  ].filter(Boolean);
  const headline = `${host}${machine && ` (${machine})`}${host && ": "}${parts.join("; ")}`;
  const lines = changeLines(changes, (change) => describeChange(change) + describeOverride(change.source));
  return [headline, ...lines].join("\n  ");
}

function describeRestart(plan: ServerPlan, options: Options): string {
  const { restart, estimatedSeconds, changes } = plan;
  const { shutdownType, hostPowerState } = options;
  const facts = [
    restart !== "none" && shutdownType,
    restart === "now" &&
      changes.some((change) => change.dependent && change.restart) &&
      "again if changes depend on each other",
    hostPowerState && setsPower(plan) && !powersOff(plan, options) && `the host is left ${hostPowerState}`,
    estimatedSeconds !== undefined && `the iDRAC estimates ${count(estimatedSeconds, "second")}`,
  ].filter(Boolean);
  const waitsFor = restartWaitsFor(plan);
  const isSure = !hasNote(plan, "presumed") || changes.some((change) => change.restart);
  const allowed = `the host ${isSure ? "will" : "may"} restart${waitsFor === null ? "" : ` only ${RESTART_TIMES[waitsFor]}`}`;
  const now = shutdownType === undefined ? "needs a restart of the host" : allowed;
  const none = changes.every(isImported) ? "no restart" : "no restart of the host";
  const verdict = { none, now, later: "will be staged until the host's next restart" }[restart];
  return facts.length === 0 ? verdict : `${verdict} (${facts.join(", ")})`;
}
