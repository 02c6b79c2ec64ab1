import { bulleted } from "../plan/describe";
import { HIDDEN, type Redactor } from "../plan/redaction";
import type { Change, Note, Plan, Problem, Risk } from "../plan/types";
import type { Idrac } from "../redfish/discovery";
import { IdracError } from "../redfish/errors";
import type { RecordEvent } from "./events";
import type { Operation } from "./operation";
import { sentIn, type ServerRecord } from "./record";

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
  replacing: "note",
  jobEnded: "note",
  remark: "note",
  stagedUntilWindow: "reason",
  behindSibling: "reason",
  deferred: "reason",
  drift: "reason",
  forecast: "forecast",
  hostDown: "nowhere",
} as const;

type Cause =
  "arguments" | "connection" | "rejected" | "restart" | "givenUp" | "staged" | "conflict" | "unreviewed" | "report";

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
  readonly problems: readonly Note<Problem["kind"] | Cause>[];
  readonly notes: readonly PlanNote[];
  readonly verdicts: Plan["verdicts"];
  /** Keys of what is sent, but cannot be verified. */
  readonly unverifiable: readonly string[];
  /** What the reads establish. `up` records it, even with no operation. */
  readonly events: readonly RecordEvent[];
}

export function planFor(host: string, ...parts: readonly Partial<ServerPlan>[]): ServerPlan {
  const lists = { changes: [], risks: [], problems: [], notes: [], unverifiable: [], events: [] };
  return adding({ machine: { host }, restart: "none", verdicts: new Map(), ...lists }, ...parts);
}

/** Problems, notes and events add up. Any other field replaces the plan's own. */
export function adding(plan: ServerPlan, ...parts: readonly Partial<ServerPlan>[]): ServerPlan {
  return parts.reduce<ServerPlan>(
    (whole, part) => ({
      ...whole,
      ...part,
      problems: [...whole.problems, ...(part.problems ?? [])],
      notes: [...whole.notes, ...(part.notes ?? [])],
      events: [...whole.events, ...(part.events ?? [])],
    }),
    plan,
  );
}

export function notesOf<Kind extends string>(kind: Kind, ...messages: readonly string[]): Note<Kind>[] {
  return messages.map((message) => ({ kind, message }));
}

export function messagesOf(notes: readonly { readonly message: string }[]): string[] {
  return notes.map(({ message }) => message);
}

export function hasNote({ notes }: ServerPlan, kind: PlanNote["kind"]): boolean {
  return notes.some((note) => note.kind === kind);
}

export function shownAs(
  { notes }: Pick<ServerPlan, "notes">,
  ...places: ("note" | "reason" | "forecast" | "warning")[]
): string[] {
  const placeOf: Partial<Record<string, string>> = NOTE_PLACES;
  return messagesOf(notes.filter(({ kind }) => places.some((place) => place === (placeOf[kind] ?? "warning"))));
}

export function notChecked(why: string): Partial<ServerPlan> {
  return { notes: notesOf("notChecked", `not checked: ${why}`) };
}

/** An expected error is a finding too. */
export function afterError(host: string, failure: IdracError, kind = failure.kind): Partial<ServerPlan> {
  const reason = failure.host === host ? failure.reason : failure.message;
  if (kind === "passwordChange") return { failure, ...notChecked(reason) };
  return ["refused", "login", "certificate"].includes(kind)
    ? { failure, problems: notesOf("connection", reason) }
    : { failure, notes: notesOf("unreachable", `not read, so an update stays pending: ${reason}`) };
}

/** Why nothing more is imported. After an earlier import of the run, that is a failure. */
export function blocked(host: string, record: ServerRecord, reasons: readonly string[]): IdracError {
  return sentIn(record).length === 0
    ? new IdracError("refused", host, bulleted("nothing was imported:", reasons))
    : new IdracError("failed", host, bulleted("the first import was applied, but the rest is blocked:", reasons));
}

/** The plan for logs and reports. It lacks the operation, the verdicts and the events, which hold values as they are. */
export function withoutSecrets(plan: ServerPlan, redactor: Redactor): ServerPlan {
  const hide = (value: string | undefined, secret: boolean): unknown =>
    value !== undefined && secret ? HIDDEN : value && redactor.hide(value);
  // Values are quoted and escaped later, so they stay exact. A kind is one of our own words.
  const clean = (key: string, value: unknown): unknown =>
    typeof value !== "string" || ["kind", "powerState", "from", "to"].includes(key) ? value : redactor.clean(value);
  const { host, serviceTag, model, powerState } = plan.machine;
  const [problems, notes] = [plan.problems, plan.notes].map((list) =>
    list.map(({ kind, message }) => ({ kind, message })),
  );
  const changes = plan.changes.map((each) => ({
    ...each,
    from: hide(each.from, each.secret),
    to: hide(each.to, each.secret),
  }));
  const shown = {
    machine: { host, serviceTag, model, powerState },
    changes,
    problems,
    notes,
    unverifiable: plan.unverifiable,
  };
  // A copy: V8 would keep each server's whole export alive for the sake of the values that were cut from it.
  const copy = JSON.parse(JSON.stringify(shown, clean)) as Partial<ServerPlan>;
  const { restart, estimatedSeconds } = plan;
  return planFor(host, copy, { risks: structuredClone(cleanRisks(plan.risks, redactor)), restart, estimatedSeconds });
}

/** The plan and the permit both get their risks through this, so that the names match. */
export function cleanRisks(risks: readonly Risk[], redactor: Redactor): Risk[] {
  // The words before the colon name the kind of risk. They are not hidden, even if one of them equals a password.
  return risks.map(({ kind, name }) => ({ kind, name: name.replace(/(?<=: ).*/, (thing) => redactor.clean(thing)) }));
}
