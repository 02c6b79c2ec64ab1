import type { Findings } from "../../converge/findings";
import { describeChange } from "../../plan/describe";
import type { Change } from "../../plan/types";

export interface ReportEntry {
  readonly name: string;
  readonly type: string;
  readonly findings: Findings;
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
  readonly destroys: string | null;
  /** The change as the plan prints it. */
  readonly text: string;
}

export interface ReportedServer {
  readonly name: string;
  readonly type: string;
  readonly host: string | null;
  readonly serviceTag: string | null;
  readonly model: string | null;
  readonly state: Findings["state"];
  readonly restart: Findings["restart"];
  readonly estimatedSeconds: number | null;
  readonly note: string | null;
  readonly changes: readonly ReportedChange[];
  readonly problems: readonly string[];
  readonly warnings: readonly string[];
}

/** `plan.json`. Within a version, fields are only ever added. */
export interface PlanDocument {
  readonly version: 1;
  readonly summary: Readonly<
    Record<
      "servers" | "toChange" | "toRestart" | "refused" | "unreachable" | "inSync" | "staged" | "notChecked",
      number
    >
  >;
  readonly servers: readonly ReportedServer[];
}

export function planDocument(entries: readonly ReportEntry[]): PlanDocument {
  const servers = entries.map(reportedServer);
  const inState = (state: Findings["state"]): number => servers.filter((server) => server.state === state).length;
  const summary = {
    servers: servers.length,
    toChange: inState("changes"),
    toRestart: servers.filter(({ state, restart }) => state !== "refused" && restart === "now").length,
    refused: inState("refused"),
    unreachable: inState("unreachable"),
    inSync: inState("inSync"),
    staged: inState("staged"),
    notChecked: inState("notChecked"),
  };
  return { version: 1, summary, servers };
}

function reportedServer({ name, type, findings }: ReportEntry): ReportedServer {
  const { host, serviceTag = null, model = null, state, restart, estimatedSeconds = null, note = null } = findings;
  const { changes, problems, warnings } = findings;
  const facts = { host: host || null, serviceTag, model, state, restart, estimatedSeconds, note };
  return { name, type, ...facts, changes: changes.map(reportedChange), problems, warnings };
}

function reportedChange(change: Change): ReportedChange {
  const { fqdd, name, from = null, to, kind, secret, restart, network = false, destroys = null } = change;
  return { fqdd, name, from, to, kind, secret, restart, network, destroys, text: describeChange(change) };
}
