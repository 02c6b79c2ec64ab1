import { count, describeChange } from "../plan/describe";
import { HIDDEN, type Redactor } from "../plan/redaction";
import type { Change, Risk } from "../plan/types";
import type { PowerState } from "../redfish/discovery";
import type { Options } from "../spec/goal";
import { describeWindow } from "../spec/window";

/** What a look at one server found. Apart from `handover` it is free of secrets, and so fit for logs and reports. */
export interface Findings {
  readonly state:
    "inSync" | "changes" | "staged" | "incomplete" | "deferred" | "refused" | "unreachable" | "notChecked";
  readonly host: string;
  readonly serviceTag?: string;
  readonly model?: string;
  readonly powerState?: PowerState;
  /**
   * What `up` would do next:
   * - `import`: send changes, if the restart window allows them when the server's turn comes.
   * - `awaitHost`: wait for a host that an earlier run restarted.
   * - `record`: store what an earlier run's job has done since.
   * - `nothing`: the server matches, or what differs is beyond `up` for now. `state` says which.
   * - `unknown`: the server is blocked, or was not read.
   */
  readonly next: "import" | "awaitHost" | "record" | "nothing" | "unknown";
  /** False when `up` may find changes, and so risks, that are not listed here. */
  readonly isPlanned: boolean;
  readonly changes: readonly Change[];
  readonly risks: readonly Risk[];
  /** `now`: the import restarts the host. `later`: the changes wait for someone else to. */
  readonly restart: "none" | "now" | "later";
  readonly estimatedSeconds?: number;
  /** An import has restarted the host, or may have, and `readyWhen` has not held since. */
  readonly awaitsHost?: boolean;
  /** Why nothing may be imported. */
  readonly problems: readonly string[];
  readonly warnings: readonly string[];
  /** Why the server will be `incomplete` or `deferred` after `up`. If it is deferred, the first says so. */
  readonly reasons: readonly string[];
  /** Keys of what is sent, but cannot be verified. */
  readonly unverifiable: readonly string[];
  /** What the state alone does not say, in a sentence. */
  readonly note?: string;
  /** For `Caller.handover`, when there is something to import. It holds secrets: never show or store it. */
  readonly handover?: string;
}

export function findingsOf(host: string, state: Findings["state"], details: Partial<Findings> = {}): Findings {
  const isPlanned = state !== "unreachable" && state !== "notChecked";
  const next = isPlanned && state !== "refused" ? "nothing" : "unknown";
  const lists = { changes: [], risks: [], problems: [], warnings: [], reasons: [], unverifiable: [] };
  return { host, state, next, isPlanned, restart: "none", ...lists, ...details };
}

export function cleanFindings(findings: Findings, redactor: Redactor): Findings {
  const clean = (text: string): string => redactor.clean(text);
  const changes = findings.changes.map((change): Change => {
    const { fqdd, name, from, to, secret, destroys, removesAccount, losses } = change;
    return {
      ...change,
      fqdd: clean(fqdd),
      name: clean(name),
      from: from === undefined ? undefined : secret ? HIDDEN : redactor.hide(from),
      to: secret ? HIDDEN : redactor.hide(to),
      destroys: destroys && clean(destroys),
      removesAccount: removesAccount && clean(removesAccount),
      losses: losses?.map(clean),
    };
  });
  const { host, serviceTag, model, note, risks, problems, warnings, reasons, unverifiable } = findings;
  // A copy: V8 would keep each server's whole export alive for the sake of the values that were cut from it.
  return structuredClone({
    ...findings,
    host: clean(host),
    serviceTag: serviceTag && clean(serviceTag),
    model: model && clean(model),
    note: note && clean(note),
    changes,
    risks: cleanRisks(risks, redactor),
    problems: problems.map(clean),
    warnings: warnings.map(clean),
    reasons: reasons.map(clean),
    unverifiable: unverifiable.map(clean),
  });
}

/** The plan and the gate both get their risks through this, so that the names match. */
export function cleanRisks(risks: readonly Risk[], redactor: Redactor): Risk[] {
  // The words before the colon name the kind of risk. They are not hidden, even if one of them equals a password.
  return risks.map(({ kind, name }) => ({ kind, name: name.replace(/(?<=: ).*/, (thing) => redactor.clean(thing)) }));
}

export function describeDeferred({ restartWindow }: Options): string {
  const window = restartWindow === undefined ? "" : ` (${describeWindow(restartWindow)})`;
  return `The changes that need a restart wait for the restart window${window}. Run up again in that window.`;
}

export function describeSibling(jobId: string): string {
  return (
    `Another resource has staged job ${jobId} on this server. Until the host restarts, the iDRAC takes no import and ` +
    "shows only some values. Restart the host, then run up again."
  );
}

/** `hostPowerState` goes with every import, whether or not it restarts. Under `NoReboot` it waits for the next restart. */
export function powersOff({ state, next, changes, powerState }: Findings, options: Options = {}): boolean {
  const imports = changes.length > 0 || (state === "notChecked" && next !== "nothing");
  return imports && options.hostPowerState === "Off" && options.shutdownType !== "NoReboot" && powerState !== "Off";
}

/** The plan as text: a headline, then one line for each change. Problems and warnings are the caller's to show. */
export function describeFindings(findings: Findings, options: Options = {}): string {
  const { host, model, serviceTag, changes, note, state } = findings;
  const machine = [model, serviceTag].filter(Boolean).join(", ");
  const parts = [
    state === "inSync" && "in sync",
    state === "refused" && "blocked",
    (state === "incomplete" || state === "deferred") && state,
    state !== "staged" && changes.length > 0 && count(changes.length, "change"),
    note,
    state !== "staged" && (changes.length > 0 || findings.restart !== "none") && describeRestart(findings, options),
    powersOff(findings, options) && "the host will be powered off",
  ].filter(Boolean);
  const headline = `${host}${machine && ` (${machine})`}${host && ": "}${parts.join("; ")}`;
  return [headline, ...changes.map((change) => `  ${describeChange(change)}`)].join("\n");
}

function describeRestart(findings: Findings, options: Options): string {
  const { restart, estimatedSeconds, changes } = findings;
  const { shutdownType, hostPowerState } = options;
  const facts = [
    restart !== "none" && shutdownType,
    restart === "now" &&
      changes.some((change) => change.dependent && change.restart) &&
      "again if changes depend on each other",
    hostPowerState && !powersOff(findings, options) && `the host is left ${hostPowerState}`,
    estimatedSeconds !== undefined && `the iDRAC estimates ${count(estimatedSeconds, "second")}`,
  ].filter(Boolean);
  const allowed = findings.state === "deferred" ? "the host will restart only in the window" : "the host will restart";
  const now = shutdownType === undefined ? "needs a restart of the host" : allowed;
  const verdict = { none: "no restart", now, later: "will be staged until the host's next restart" }[restart];
  return facts.length === 0 ? verdict : `${verdict} (${facts.join(", ")})`;
}
