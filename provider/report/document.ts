import { describeChange } from "../plan/describe";
import type { Change } from "../plan/types";
import { type Findings, powersOff } from "../server/findings";
import type { Options } from "../spec/goal";

export interface Heading {
  readonly project?: string;
  readonly stack: string;
  readonly operation: "preview" | "up";
}

export interface Outcome {
  readonly findings: Findings;
  readonly options?: Options;
  readonly skip?: boolean;
  /** Tells apart resources that have the same name under different parents. */
  readonly urn?: string;
}

export interface ReportEntry extends Outcome {
  readonly name: string;
  readonly type: string;
  /** The program no longer declares it, and the findings are those of its restore. */
  readonly isRemoved?: boolean;
}

export interface ReportedChange {
  readonly fqdd: string;
  readonly name: string;
  /** Null when the export does not show the attribute. */
  readonly from: string | null;
  readonly to: string;
  readonly kind: Change["kind"];
  readonly secret: boolean;
  readonly restart: boolean;
  readonly network: boolean;
  readonly endsAccess: boolean;
  readonly mayNotBoot: boolean;
  readonly resetsPassword: boolean;
  readonly destroys: string | null;
  readonly removesAccount: string | null;
  /** The change as the plan prints it. */
  readonly text: string;
}

export interface ReportedServer {
  readonly name: string;
  readonly type: string;
  readonly urn: string | null;
  readonly removed: boolean;
  readonly host: string | null;
  readonly serviceTag: string | null;
  readonly model: string | null;
  readonly state: Findings["state"] | "skipped";
  readonly restart: Findings["restart"];
  readonly powersOff: boolean;
  readonly shutdownType: string | null;
  readonly estimatedSeconds: number | null;
  readonly note: string | null;
  /** The names that `PULUMI_IDRAC_REVIEWED` holds a later run to. */
  readonly risks: readonly string[];
  readonly changes: readonly ReportedChange[];
  /** Keys of what is or was sent, but cannot be verified. */
  readonly unverifiable: readonly string[];
  /** Why the server will still differ after `up`. */
  readonly reasons: readonly string[];
  readonly problems: readonly string[];
  readonly warnings: readonly string[];
}

/** `plan.json`, as docs/plan.schema.json describes it. Within a version, fields are only ever added. */
export interface PlanDocument extends Heading {
  readonly version: 1;
  readonly summary: Readonly<
    Record<
      | "servers"
      | "toChange"
      | "toRestart"
      | "toPowerOff"
      | "refused"
      | "unreachable"
      | "inSync"
      | "incomplete"
      | "deferred"
      | "staged"
      | "notChecked"
      | "skipped",
      number
    >
  >;
  readonly warnings: readonly string[];
  readonly servers: readonly ReportedServer[];
}

export function planDocument(
  heading: Heading,
  entries: readonly ReportEntry[],
  warnings: readonly string[],
): PlanDocument {
  const servers = entries.map(reportedServer);
  const inState = (state: ReportedServer["state"]): number => servers.filter((server) => server.state === state).length;
  const summary = {
    servers: servers.length,
    toChange: inState("changes"),
    toRestart: servers.filter(({ state, restart }) => state !== "refused" && restart === "now").length,
    toPowerOff: servers.filter((server) => server.state !== "refused" && server.powersOff).length,
    refused: inState("refused"),
    unreachable: inState("unreachable"),
    inSync: inState("inSync"),
    incomplete: inState("incomplete"),
    deferred: inState("deferred"),
    staged: inState("staged"),
    notChecked: inState("notChecked"),
    skipped: inState("skipped"),
  };
  return { version: 1, ...heading, summary, warnings, servers };
}

function reportedServer({
  name,
  type,
  urn,
  isRemoved: removed = false,
  findings,
  options,
  skip,
}: ReportEntry): ReportedServer {
  const { host, serviceTag = null, model = null, restart, estimatedSeconds = null, note = null } = findings;
  const { risks, changes, unverifiable, reasons, problems, warnings } = findings;
  const state = skip && problems.length === 0 ? "skipped" : findings.state;
  const machine = { host: host || null, serviceTag, model };
  const shutdownType = options?.shutdownType ?? null;
  const verdict = { restart, powersOff: powersOff(findings, options), shutdownType, estimatedSeconds, note };
  return {
    name,
    type,
    urn: urn ?? null,
    removed,
    ...machine,
    state,
    ...verdict,
    risks: risks.map((risk) => risk.name),
    changes: changes.map(reportedChange),
    unverifiable,
    reasons,
    problems,
    warnings,
  };
}

function reportedChange(change: Change): ReportedChange {
  const { fqdd, name, from = null, to, kind, secret, restart, destroys = null, removesAccount = null } = change;
  const { network = false, endsAccess = false, mayNotBoot = false, resetsPassword = false } = change;
  const dangers = { restart, network, endsAccess, mayNotBoot, resetsPassword, destroys, removesAccount };
  return { fqdd, name, from, to, kind, secret, ...dangers, text: describeChange(change) };
}
