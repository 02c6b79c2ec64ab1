import { count, describeChange } from "../plan/describe";
import { HIDDEN, type Redactor } from "../plan/redaction";
import type { Change } from "../plan/types";
import type { PowerState } from "../redfish/discovery";
import type { Options } from "./goal";

/** What a look at one server found. Free of secrets, and so fit for logs and reports. */
export interface Findings {
  readonly state: "inSync" | "changes" | "staged" | "refused" | "unreachable" | "notChecked";
  readonly host: string;
  readonly serviceTag?: string;
  readonly model?: string;
  readonly powerState?: PowerState;
  /** An `up` has something to do, or the server could not be shown to match. */
  readonly isPending: boolean;
  readonly changes: readonly Change[];
  /** `now`: the import restarts the host. `later`: the changes wait for someone else to. */
  readonly restart: "none" | "now" | "later";
  readonly estimatedSeconds?: number;
  /** Why nothing may be imported. */
  readonly problems: readonly string[];
  readonly warnings: readonly string[];
  /** What the state alone does not say, in a sentence. */
  readonly note?: string;
}

export function findingsOf(host: string, state: Findings["state"], details: Partial<Findings> = {}): Findings {
  return {
    host,
    state,
    isPending: state !== "inSync",
    changes: [],
    restart: "none",
    problems: [],
    warnings: [],
    ...details,
  };
}

export function cleanFindings(findings: Findings, redactor: Redactor): Findings {
  const clean = (text: string): string => redactor.clean(text);
  const changes = findings.changes.map(
    ({ fqdd, name, from, to, kind, secret, restart, destroys, removesAccount, network, dependent }) => ({
      fqdd: clean(fqdd),
      name: clean(name),
      from: from === undefined ? undefined : secret ? HIDDEN : redactor.hide(from),
      to: secret ? HIDDEN : redactor.hide(to),
      ...{ kind, secret, restart, network, dependent },
      destroys: destroys && clean(destroys),
      removesAccount: removesAccount && clean(removesAccount),
    }),
  );
  const { host, serviceTag, model, note, problems, warnings } = findings;
  return {
    ...findings,
    host: clean(host),
    serviceTag: serviceTag && clean(serviceTag),
    model: model && clean(model),
    note: note && clean(note),
    // A copy: V8 would keep each server's whole export alive for the sake of the values that were cut from it.
    changes: structuredClone(changes),
    problems: problems.map(clean),
    warnings: warnings.map(clean),
  };
}

/** `hostPowerState` goes with every import, whether or not it restarts. Under `NoReboot` it waits for the next restart. */
export function powersOff({ state, isPending, changes, powerState }: Findings, options: Options = {}): boolean {
  const imports = changes.length > 0 || (state === "notChecked" && isPending);
  return imports && options.hostPowerState === "Off" && options.shutdownType !== "NoReboot" && powerState !== "Off";
}

/** The plan as text: a headline, then one line for each change. Problems and warnings are the caller's to show. */
export function describeFindings(findings: Findings, options: Options = {}): string {
  const { host, model, serviceTag, changes, note, state } = findings;
  const machine = [model, serviceTag].filter(Boolean).join(", ");
  const parts = [
    state === "inSync" && "in sync",
    state === "refused" && "refused",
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
    restart === "now" && changes.some((change) => change.dependent && change.restart) && "up to three times",
    hostPowerState && !powersOff(findings, options) && `the host is left ${hostPowerState}`,
    estimatedSeconds !== undefined && `the iDRAC estimates ${count(estimatedSeconds, "second")}`,
  ].filter(Boolean);
  const now = shutdownType === undefined ? "needs a restart of the host" : "the host will restart";
  const verdict = { none: "no restart", now, later: "will be staged until the host's next restart" }[restart];
  return facts.length === 0 ? verdict : `${verdict} (${facts.join(", ")})`;
}
