import { describeChange } from "../plan/describe";
import { lossesOf } from "../plan/risk-names";
import type { ByRule, Cause, Change, ChosenDisk } from "../plan/types";
import { naturalOrder } from "../profile/natural-order";
import { hasNote, messagesOf, type ServerPlan, shownAs } from "../server/server-plan";
import { causesOf, type State, statusOf } from "../server/status";
import type { Options } from "../spec/spec";
import { powersOff, restartWaitsFor } from "./describe";
import { type ReportedDrop, reportedDrop } from "./dropped";
import { type Conclusion, conclusionOf, type Progress } from "./results";

export interface Heading {
  readonly project?: string;
  readonly stack: string;
  readonly operation: "preview" | "up";
  /** When the program began, in UTC, as ISO 8601. */
  readonly date?: string;
  /** The program ran to its end with no error of its own. */
  readonly finished?: boolean;
}

export interface Outcome {
  readonly plan: ServerPlan;
  readonly options?: Options;
  /** Tells apart resources that have the same name under different parents. */
  readonly urn?: string;
}

export interface ReportEntry extends Outcome {
  readonly name: string;
  readonly type: string;
  /** The program no longer declares it, and the plan is that of its restore. */
  readonly isRemoved?: boolean;
  readonly progress?: Progress;
}

type ReportedDisk = { readonly [Key in keyof ChosenDisk]-?: NonNullable<ChosenDisk[Key]> | null };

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
  readonly losses: readonly string[];
  readonly removesAccount: string | null;
  readonly changesAccount: string | null;
  readonly setsBootDevice: boolean;
  /** It puts back the earlier value of an attribute that is no longer declared. */
  readonly dropped: boolean;
  /** Where the server numbers a virtual disk differently: the component as declared. */
  readonly declaredFqdd: string | null;
  /** Null unless a disk rule gives it. `name` is `virtualDisks.NAME` or `otherDisks`. */
  readonly rule: { readonly name: string; readonly disks: readonly ReportedDisk[] } | null;
  /** Null unless it is the update of an entry of `firmware`. */
  readonly update: { readonly devices: readonly string[]; readonly mayBeDowngrade: boolean } | null;
  /** The file that gives the new value. Null for a value from the program. */
  readonly source: { readonly file: string; readonly line: number | null; readonly overrides: string | null } | null;
  /** `FQDD/name` of the pattern that gives the new value. Null for an exact entry. */
  readonly pattern: string | null;
  /** The change as the plan prints it. */
  readonly text: string;
}

/** Only in an `up` does it have the whole `Conclusion`. */
export interface ReportedServer extends Partial<Conclusion> {
  readonly name: string;
  readonly type: string;
  readonly urn: string | null;
  readonly removed: boolean;
  readonly host: string | null;
  readonly serviceTag: string | null;
  readonly model: string | null;
  readonly state: State;
  /** Empty unless the server is blocked, was not read or has failed. */
  readonly causes: readonly Cause[];
  readonly restart: ServerPlan["restart"];
  readonly restartWaitsFor: "window" | "canary" | null;
  /** Why the plan may lack changes, where another preview of the same kind would lack them too. */
  readonly limitedBy: "login" | "stagedJob" | null;
  readonly powersOff: boolean;
  readonly shutdownType: string | null;
  readonly estimatedSeconds: number | null;
  readonly note: string | null;
  /** The names that `PULUMI_IDRAC_REVIEWED` holds a later run to. */
  readonly risks: readonly string[];
  readonly changes: readonly ReportedChange[];
  /** What is no longer declared, and stays as it is. */
  readonly dropped: readonly ReportedDrop[];
  /** Keys of what is or was sent, but cannot be verified. */
  readonly unverifiable: readonly string[];
  /** Those of them that are not sent yet. */
  readonly unsent: readonly string[];
  /** Those of them that an earlier run has verified. */
  readonly verifiedEarlier: readonly string[];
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
  /** The resources that the program no longer declares, and whose values stay on their servers. */
  readonly noLongerManaged: readonly { readonly name: string; readonly urn: string; readonly host: string }[];
}

export function planDocument(
  heading: Heading,
  entries: readonly ReportEntry[],
  warnings: readonly string[],
  noLongerManaged: PlanDocument["noLongerManaged"] = [],
): PlanDocument {
  const servers = entries.map((entry) => ({
    ...reportedServer(entry),
    ...(heading.operation === "up" && conclusionFor(entry)),
  }));
  const inState = (state: ReportedServer["state"]): number => servers.filter((server) => server.state === state).length;
  const starting = servers.filter((server) => server.state !== "refused" && server.restartWaitsFor === null);
  const summary = {
    servers: servers.length,
    toChange: inState("changes"),
    toRestart: starting.filter(({ restart }) => restart === "now").length,
    toPowerOff: starting.filter((server) => server.powersOff).length,
    refused: inState("refused"),
    unreachable: inState("unreachable"),
    inSync: inState("inSync"),
    incomplete: inState("incomplete"),
    deferred: inState("deferred"),
    staged: inState("staged"),
    notChecked: inState("notChecked"),
    skipped: inState("skipped"),
  };
  const inOrder = noLongerManaged.toSorted((left, right) => naturalOrder(left.name, right.name));
  return { version: 1, ...heading, summary, warnings, servers, noLongerManaged: inOrder };
}

export function conclusionFor({ plan, progress }: ReportEntry): Conclusion {
  return conclusionOf(statusOf(plan).state, causesOf(plan), progress);
}

function reportedServer({ name, type, urn, isRemoved: removed = false, plan, options }: ReportEntry): ReportedServer {
  const { host, serviceTag = null, model = null } = plan.machine;
  const { restart, estimatedSeconds = null, risks, changes, unverifiable, unsent, verifiedEarlier } = plan;
  const shutdownType = options?.shutdownType ?? null;
  return {
    ...{ name, type, urn: urn ?? null, removed, host: host || null, serviceTag, model },
    state: statusOf(plan).state,
    causes: causesOf(plan),
    limitedBy: limitOf(plan),
    ...{
      restart,
      restartWaitsFor: restartWaitsFor(plan),
      powersOff: powersOff(plan, options),
      shutdownType,
      estimatedSeconds,
    },
    note: shownAs(plan, "note").join("; ") || null,
    risks: risks.map((risk) => risk.name),
    changes: changes.map(reportedChange),
    dropped: (plan.left ?? []).map(reportedDrop),
    unverifiable,
    unsent,
    verifiedEarlier,
    reasons: shownAs(plan, "reason"),
    problems: messagesOf(plan.problems),
    warnings: shownAs(plan, "warning", "forecast"),
  };
}

function limitOf(plan: ServerPlan): ReportedServer["limitedBy"] {
  const { isPlanned } = statusOf(plan);
  // Only an iDRAC preview job announces some restarts, so any change in such a plan may lack a risk.
  if (hasNote(plan, "readOnly") && (!isPlanned || plan.changes.length > 0)) return "login";
  return !isPlanned && hasNote(plan, "replacing") ? "stagedJob" : null;
}

function reportedRule({ entry, disks = [] }: ByRule): ReportedChange["rule"] {
  return {
    name: entry.fqdd,
    disks: disks.map(({ fqdd, sizeGB = null, media = null, protocol = null }) => ({ fqdd, sizeGB, media, protocol })),
  };
}

export function reportedChange(change: Change): ReportedChange {
  const { fqdd, name, from = null, to, kind, secret, restart, destroys = null, removesAccount = null } = change;
  const { network = false, endsAccess = false, mayNotBoot = false, resetsPassword = false } = change;
  const dangers = { restart, network, endsAccess, mayNotBoot, resetsPassword, destroys, removesAccount };
  const { changesAccount = null, declaredFqdd = fqdd, source, update } = change;
  return {
    ...{ fqdd, name, from, to, kind, secret, ...dangers },
    ...{ losses: lossesOf(change), changesAccount, setsBootDevice: change.setsBootDevice !== undefined },
    dropped: change.isDropped === true,
    declaredFqdd: declaredFqdd === fqdd ? null : declaredFqdd,
    rule: change.byRule ? reportedRule(change.byRule) : null,
    update: update
      ? { devices: update.devices.map((device) => device.fqdd || device.name), mayBeDowngrade: update.mayBeDowngrade }
      : null,
    source: source ? { file: source.file, line: source.line ?? null, overrides: source.overrides ?? null } : null,
    pattern: change.pattern ?? null,
    text: describeChange(change),
  };
}
