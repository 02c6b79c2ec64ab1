import { type Attribute, type AttributeId, attributeId, attributeIn, idsOf } from "../plan/attribute-id";
import { bulleted } from "../plan/describe";
import { asSent } from "../plan/record";
import { HIDDEN, type Redactor } from "../plan/redaction";
import type { Change, Note, Plan, Risk } from "../plan/types";
import type { Idrac } from "../redfish/discovery";
import { IdracError } from "../redfish/errors";
import type { Message } from "../redfish/messages";
import { DeniedError } from "../redfish/privileges";
import { causesOfError, causesOfProblems, type ProblemKind } from "./causes";
import type { RecordEvent } from "./events";
import type { Operation } from "./operation";
import { sentIn, type ServerRecord, steppedIn } from "./record";

/** `status.ts` says what each kind of note means for the server's status. */
export type PlanNote = Note<Plan["notes"][number]["kind"] | keyof typeof NOTE_PLACES>;

/**
 * Where each kind of note is shown. The planner's own are warnings.
 * - `note`: beside the state, to say what the state alone does not.
 * - `reason`: why the server will still differ after `up`.
 * - `forecast`: a warning about what `up` will do, which `up` itself does not repeat.
 */
const NOTE_PLACES = {
  skipped: "note",
  staged: "note",
  unreachable: "note",
  leftAlone: "note",
  notChecked: "note",
  unseen: "note",
  presumed: "note",
  behindLockdown: "note",
  readOnly: "note",
  replacing: "note",
  jobEnded: "note",
  remark: "note",
  stagedUntilWindow: "reason",
  behindSibling: "reason",
  lateRisk: "reason",
  deferred: "reason",
  behindCanary: "reason",
  restartBehindCanary: "reason",
  drift: "reason",
  forecast: "forecast",
  hostDown: "nowhere",
  readByGet: "nowhere",
} as const;

type Place = (typeof NOTE_PLACES)[keyof typeof NOTE_PLACES] | "warning";

/** When `up` gives an attribute its declared value. */
export type Repair = "anyTime" | "inWindow" | "never";

/** The attributes that a server is not known to have right. The ids can hold the names of accounts. */
export type Unverified = ReadonlyMap<AttributeId, Repair>;

/** An attribute that the program no longer declares, and whose value stays. */
export interface Left extends Attribute {
  /** Undefined for a secret. */
  readonly value?: string;
  /** Otherwise `value` is the one that was declared. */
  readonly isRead: boolean;
  /** Why it does not go back, where `onDrop` asks for that. */
  readonly reason?: string;
}

/** A change that an iDRAC preview job has rejected. */
export interface Rejection {
  readonly change: Change;
  readonly reasons: readonly Message[];
}

/** The one decision about a server: what differs, what is at stake, and what `up` does next. */
export interface ServerPlan {
  readonly machine: { readonly host: string } & Partial<Idrac["system"]>;
  /** Undefined when nothing more can be done in this run. */
  readonly next?: Operation;
  /** The error with which `up` ends here. */
  readonly failure?: IdracError;
  /** All that is left to do, not only what `next` does. */
  readonly changes: readonly Change[];
  readonly risks: readonly Risk[];
  /** `now`: the import restarts the host. `later`: the changes wait for someone else to. */
  readonly restart: "none" | "now" | "later";
  readonly estimatedSeconds?: number;
  /** Why nothing may be imported. */
  readonly problems: readonly Note<ProblemKind>[];
  /** The changes that the iDRAC has named in those problems. */
  readonly rejected?: readonly Rejection[];
  readonly notes: readonly PlanNote[];
  readonly verdicts: Plan["verdicts"];
  readonly left?: readonly Left[];
  /** Undefined unless the server was compared. */
  readonly unverified?: Unverified;
  /** Keys of what is or was sent, but cannot be verified. */
  readonly unverifiable: readonly string[];
  /** Those of them that are not sent yet. */
  readonly unsent: readonly string[];
  /** Those of them that an earlier run has verified. Only a later change cannot be seen. */
  readonly verifiedEarlier: readonly string[];
  /** What the reads establish. `up` records it, even with no operation. */
  readonly events: readonly RecordEvent[];
}

export function planFor(host: string, ...parts: readonly Partial<ServerPlan>[]): ServerPlan {
  const lists = { changes: [], risks: [], problems: [], notes: [], unverifiable: [], unsent: [], events: [] };
  return adding({ machine: { host }, restart: "none", verdicts: new Map(), verifiedEarlier: [], ...lists }, ...parts);
}

/** Problems, notes and events add up. Any other field replaces the plan's own. */
export function adding(plan: ServerPlan, ...parts: readonly Partial<ServerPlan>[]): ServerPlan {
  const all = [plan, ...parts];
  const problems = all.flatMap((part) => part.problems ?? []);
  const notes = all.flatMap((part) => part.notes ?? []);
  const events = all.flatMap((part) => part.events ?? []);
  return Object.assign({}, ...all, { problems, notes, events }) as ServerPlan;
}

export function notesOf<Kind extends string>(kind: Kind, ...messages: readonly string[]): Note<Kind>[] {
  return messages.map((message) => ({ kind, message }));
}

/** A sentence that lists these keys, unless there is none. */
export function listed(heading: string, keys: readonly string[]): string[] {
  return keys.length === 0 ? [] : [`${heading}: ${keys.join(", ")}`];
}

export function messagesOf(notes: readonly { readonly message: string }[]): string[] {
  return notes.map(({ message }) => message);
}

export function hasNote({ notes }: ServerPlan, kind: PlanNote["kind"]): boolean {
  return notes.some((note) => note.kind === kind);
}

export function shownAs({ notes }: Pick<ServerPlan, "notes">, ...places: Place[]): string[] {
  const placeOf: Partial<Record<string, string>> = NOTE_PLACES;
  return messagesOf(notes.filter(({ kind }) => places.some((place) => place === (placeOf[kind] ?? "warning"))));
}

export function notChecked(why: string): Partial<ServerPlan> {
  return { notes: notesOf("notChecked", `not checked: ${why}`) };
}

export function noteFrom<Kind extends string>(error: IdracError, kind: Kind, message = error.reason): Note<Kind> {
  return { kind, message, cause: causesOfError(error)[0] };
}

/** An expected error is a finding too. */
export function afterError(host: string, failure: IdracError, kind = failure.kind): Partial<ServerPlan> {
  const reason = failure.host === host ? failure.reason : failure.message;
  if (kind === "passwordChange") return { failure, notes: [noteFrom(failure, "notChecked", `not checked: ${reason}`)] };
  const notes = [noteFrom(failure, "unreachable", `not read, so an update stays pending: ${reason}`)];
  if (failure instanceof DeniedError)
    return { failure, notes: [...notes, ...notesOf("readOnly", "this login may only read")] };
  return ["refused", "login", "certificate"].includes(kind)
    ? { failure, problems: [noteFrom(failure, "error", reason)] }
    : { failure, notes };
}

/** Why nothing more is sent. After an earlier operation of the run, that is a failure. */
export function blocked(host: string, record: ServerRecord, problems: ServerPlan["problems"]): IdracError {
  const reasons = messagesOf(problems);
  const ofImport = sentIn(record).length > 0 ? ["the first import was applied, but the rest is blocked:"] : [];
  const done = [...describeStepped(record), ...ofImport].join(" and ");
  const heading = ofImport.length > 0 ? done : `${done}, but the rest is blocked:`;
  const error =
    done === ""
      ? new IdracError("refused", host, bulleted("nothing was imported:", reasons))
      : new IdracError("failed", host, bulleted(heading, reasons));
  return error.because(...causesOfProblems(problems));
}

/** What this run has done before its settings. An image counts as installed once the inventory shows its version. */
function describeStepped(record: ServerRecord): string[] {
  return steppedIn(record).map(({ name, to, update }) => {
    if (update === undefined) return "the web certificate was sent";
    const isInstalled = record.firmware !== undefined && !record.firmware.sent?.some(({ key }) => key === name);
    return `${name} ${to} was ${isInstalled ? "installed" : "sent"}`;
  });
}

/** The part of `unverifiable` that the plan is still to send, or that the record does not have as sent or staged. */
export function unsentIn(plan: ServerPlan, { history, parked }: ServerRecord): string[] {
  const staged = hasNote(plan, "staged") ? (parked?.changes ?? []) : [];
  const planned = idsOf(hasNote(plan, "staged") ? [] : plan.changes.map(asSent));
  const sent = idsOf([...(history?.sent ?? []), ...(history?.unconfirmed ?? []), ...staged.map(asSent)]);
  return plan.unverifiable.filter((key) => {
    const id = attributeId(attributeIn(key));
    return planned.has(id) || !sent.has(id);
  });
}

/** The part of `unverifiable` whose present value a hash or a login has once shown to be stored. */
export function verifiedEarlierIn(plan: ServerPlan, record: ServerRecord, unsent: readonly string[]): string[] {
  const verified = idsOf(record.history?.sent.filter(({ isVerified }) => isVerified) ?? []);
  const staged = idsOf(record.parked?.changes.map(asSent) ?? []);
  return plan.unverifiable.filter((key) => {
    const id = attributeId(attributeIn(key));
    return verified.has(id) && !staged.has(id) && !unsent.includes(key);
  });
}

/** The plan for logs and reports. It lacks the operation, the verdicts and the events, which hold values as they are. */
export function withoutSecrets(plan: ServerPlan, redactor: Redactor): ServerPlan {
  const { restart, estimatedSeconds, unverifiable, unsent, verifiedEarlier } = plan;
  const { host, serviceTag, model, powerState } = plan.machine;
  const changes = plan.changes.map((change) => {
    const hide = (value: string): string => (change.secret ? HIDDEN : redactor.hide(value));
    return { ...change, from: change.from === undefined ? undefined : hide(change.from), to: hide(change.to) };
  });
  const left = plan.left?.map((each) => ({ ...each, value: each.value && redactor.hide(each.value) }));
  const worded = (notes: readonly Note<string>[]): unknown =>
    notes.map(({ kind, message, cause }) => ({ kind, message, cause }));
  const [machine, problems, notes] = [
    { host, serviceTag, model, powerState },
    worded(plan.problems),
    worded(plan.notes),
  ];
  // Values are quoted and escaped later, so they stay exact. A kind or a cause is one of our own words.
  const clean = (key: string, value: unknown): unknown =>
    typeof value !== "string" || ["kind", "cause", "powerState", "from", "to", "value"].includes(key)
      ? value
      : redactor.clean(value);
  // A copy: V8 would keep each server's whole export alive for the sake of the values that were cut from it.
  const copy = JSON.parse(
    JSON.stringify({ machine, changes, left, problems, notes, unverifiable, unsent, verifiedEarlier }, clean),
  ) as ServerPlan;
  return planFor(host, copy, { risks: structuredClone(cleanRisks(plan.risks, redactor)), restart, estimatedSeconds });
}

/** The plan and the permit both get their risks through this, so that the names match. */
function cleanRisks(risks: readonly Risk[], redactor: Redactor): Risk[] {
  // The words before the colon name the kind of risk. They are not hidden, even if one of them equals a password.
  return risks.map(({ kind, name }) => ({ kind, name: name.replace(/(?<=: ).*/, (thing) => redactor.clean(thing)) }));
}
