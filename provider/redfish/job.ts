import type { Terms } from "../plan/terms";
import { at, listAt, textAt } from "./json";
import type { AnyJobKind, JobKind } from "./manager";
import { adviceFor, describeMessage, type Message, messageFrom } from "./messages";

/** What a job says about one attribute. Firmware may leave out any part, or the whole list. */
export interface AttributeResult {
  readonly fqdd?: string;
  readonly name: string;
  readonly failed: boolean;
  /** The value that was sent, or a mask. */
  readonly value?: string;
  readonly reason: Message;
}

/** `FQDD/name`, or the name alone where old firmware gives no component. */
export function attributeOf({ fqdd, name }: AttributeResult): string {
  return fqdd === undefined ? name : `${fqdd}/${name}`;
}

export interface Job {
  readonly id: string;
  readonly name: string;
  readonly type: string;
  /** `JobState`, or the same told from `TaskState` where a Task has no Dell part. */
  readonly state: string;
  readonly percent?: number;
  /** By the iDRAC's clock, and mostly without its offset. */
  readonly completionTime?: string;
  readonly message: Message;
  /** The Task's other messages. */
  readonly details: readonly (Message & { readonly arguments: readonly string[]; readonly isWarning: boolean })[];
  readonly results: readonly AttributeResult[];
}

const FINAL_STATES = new Set([
  "Completed",
  "CompletedWithErrors",
  "Failed",
  "RebootCompleted",
  "RebootFailed",
  "Unknown",
]);
const FAILED_TASK_STATES = new Set(["Exception", "Killed", "Cancelled"]);

/** States that last until someone restarts the host. */
const WAITING_STATES = new Set([
  "Scheduled",
  "Paused",
  "Downloaded",
  "RebootPending",
  "PendingActivation",
  "UserIntervention",
]);

/** The only final ids that mean success. `Completed` alone does not: it comes with failures too. */
const SUCCESS: Readonly<Record<JobKind, readonly string[]>> = {
  export: ["SYS043"],
  preview: ["SYS081", "SYS069"],
  import: ["SYS053", "SYS069", "SYS054", "SYS066"],
};

/** Failures of an import after which its restart, and so its storage actions, cannot have run. */
const NEVER_STARTED = new Set(
  "SYS051 SYS074 SYS046 SYS075 SYS047 SYS048 SYS050 SYS062 SYS063 SYS064 SYS065 SYS090 SYS188 SYS304 SYS289".split(" "),
);

/** Ids that remark on a job without stating its outcome, wherever they stand in a Task's messages. */
const REMARK = /^SYS(08[789]|29[345])$/;

/** iDRAC10 answers this for the Task of a failed job. The body has the reasons, and only the queue has the state. */
export const FAILED_TASK_STATUS = 400;

/** Reads a Task or a job resource. Undefined for anything else. */
export function readJob(resource: unknown, knownId?: string): Job | undefined {
  const dell = textAt(resource, "JobState") === undefined ? at(resource, "Oem", "Dell") : resource;
  const taskState = textAt(resource, "TaskState");
  const jobState = textAt(dell, "JobState");
  const hasFailed = FAILED_TASK_STATES.has(taskState ?? "") && jobState !== "CompletedWithErrors";
  const state = hasFailed ? "Failed" : (jobState ?? taskState);
  if (state === undefined) return undefined;

  const { details, results } = reportIn(resource);
  const percent = textAt(dell, "PercentComplete") ?? textAt(resource, "PercentComplete");
  return {
    id: knownId ?? textAt(resource, "Id") ?? "",
    name: textAt(resource, "Name") ?? "",
    type: textAt(dell, "JobType") ?? "",
    state,
    percent: percent === undefined ? undefined : Number(percent),
    completionTime: textAt(dell, "CompletionTime"),
    message: outcomeMessage(messageFrom(dell), details),
    details,
    results,
  };
}

type Report = Pick<Job, "details" | "results">;

/** The messages in a Task, or in the error object that iDRAC10 may give in place of a failed job's Task. */
export function reportIn(resource: unknown): Report {
  const error = at(resource, "error");
  const extended = listAt(error ?? resource, "@Message.ExtendedInfo");
  const summary = extended.length > 0 ? undefined : textAt(error, "message");
  const entries = [...listAt(resource, "Messages"), ...extended, ...(summary ? [{ Message: summary }] : [])];
  const unstated = error === undefined ? "OK" : "Warning";
  const details = entries
    .filter((entry) => readResult(entry) === undefined)
    .map((entry) => ({
      ...messageFrom(entry),
      arguments: listAt(entry, "MessageArgs").map(String),
      isWarning: /Critical|Warning/.test(textAt(entry, "Severity") ?? textAt(entry, "MessageSeverity") ?? unstated),
    }));
  return { details, results: entries.flatMap((entry) => readResult(entry) ?? []) };
}

/** A job from the queue, with what only its Task tells. */
export function withReport(job: Job, report: Report): Job {
  return { ...job, ...report, message: outcomeMessage(job.message, report.details) };
}

function outcomeMessage(own: Message, details: readonly Message[]): Message {
  if (own.id !== undefined) return own;
  const withIds = details.filter(({ id }) => id !== undefined);
  const last = withIds.findLast(({ id = "" }) => !REMARK.test(id)) ?? withIds.at(-1) ?? details.at(-1) ?? own;
  return { id: last.id, text: own.text || last.text };
}

function readResult(entry: unknown): AttributeResult | undefined {
  const dell = at(entry, "Oem", "Dell");
  const name = textAt(dell, "Name");
  if (name === undefined) return undefined;
  const code = textAt(dell, "ErrCode");
  const status = textAt(dell, "Status") ?? textAt(entry, "Status") ?? "";
  const failed = (code ?? "0") !== "0" || /fail/i.test(status) || textAt(entry, "Severity") === "Critical";
  const [outer, inner] = [messageFrom(entry), messageFrom(dell)];
  const text = outer.text || inner.text || (code === undefined ? "failed" : `error code ${code}`);
  return {
    fqdd: textAt(dell, "FQDD"),
    name,
    failed,
    value: textAt(dell, "NewValue"),
    reason: { id: outer.id ?? inner.id, text },
  };
}

/** A `NoReboot` import that waits for the host's next restart. It never finishes by itself. */
export function isStagedJob({ state, message }: Job): boolean {
  return message.id === "SYS296" || (!FINAL_STATES.has(state) && /no reboot/i.test(message.text));
}

export function isFinished(job: Job): boolean {
  // A Task without its Dell part may call a staged job `Completed`.
  return FINAL_STATES.has(job.state) && !(job.state === "Completed" && isStagedJob(job));
}

export function waitsForRestart(job: Job): boolean {
  return !isFinished(job) && (isStagedJob(job) || WAITING_STATES.has(job.state));
}

/** An import of a profile. An upload of a certificate (SWC014x) or of custom defaults may have the same job type. */
export function isImport({ type, name, message }: Job): boolean {
  const isOther = /preview|certificate|custom ?default/i.test(type + name) || /^SWC014\d$/.test(message.id ?? "");
  return !isOther && /^Import/i.test(type || name);
}

export const isPreview = ({ type, name }: Job): boolean => /preview/i.test(type + name);

/** Any job but those that are known to change no setting. */
export function isConfigurationJob({ type, name }: Job): boolean {
  return !/export|preview|^reboot|collect/i.test(type || name) && !/preview/i.test(name);
}

export function hasSucceeded(job: Job, kind: AnyJobKind): boolean {
  const { state, message, results } = job;
  // The final ids of an upload are not published, so there the text decides.
  const saysSo =
    kind === "upload" ? !/unable|fail|error/i.test(message.text) : SUCCESS[kind].includes(message.id ?? "");
  return ((state === "Completed" && saysSo) || hadNothingToUpdate(job)) && !results.some(({ failed }) => failed);
}

/** A repository had no package for this server. The job's state is not known for that, and may be `Failed`. */
function hadNothingToUpdate(job: Job): boolean {
  return job.message.id === "SUP029" && isFinished(job);
}

export function neverStarted(job: Job): boolean {
  return NEVER_STARTED.has(job.message.id ?? "");
}

/** `JID_1 (Running, 20%): Applying configuration changes. (SYS058)` */
export function describeJob({ id, state, percent, message }: Job): string {
  const status = percent === undefined ? state : `${state}, ${percent}%`;
  return [`${id} (${status})`, describeMessage(message)].filter(Boolean).join(": ");
}

/** `import 20%: Applying configuration changes` */
export function describeProgress(kind: AnyJobKind, { state, percent, message }: Job): string {
  const shortened = message.text.replace(/ ?Server Configuration Profile/, " profile");
  const step = shortened.replace(/\.$/, "").trim() || state;
  return percent === undefined ? `${kind}: ${step}` : `${kind} ${percent}%: ${step}`;
}

export function describeFailure(job: Job, kind: AnyJobKind, terms?: Terms): string {
  return [`${kind} job ${describeJob(job)}`, adviceFor(job.message.id, terms)].filter(Boolean).join(" ");
}

/** What a job says went wrong, in entries that name no attribute. */
export function complaintsOf(job: Job): string[] {
  const isComplaint = ({ id = "", isWarning }: Job["details"][number]): boolean =>
    id !== job.message.id && !/^SYS08[789]$/.test(id) && (isWarning || /^(RAC|BIOS|NIC|STOR)\d/.test(id));
  return job.details.filter(isComplaint).map(describeMessage);
}

/** What a preview job says of the import to come. Silence means nothing: it is unknown whether firmware says it here. */
export interface Forecast {
  readonly restarts: boolean;
  /** The preview gave details, so that it would have mentioned a restart. */
  readonly isDetailed: boolean;
  readonly seconds?: number;
}

export function forecastOf({ details, message }: Job): Forecast {
  const isRestart = ({ id, text }: Message): boolean =>
    id === "SYS087" || /^A system reboot (will occur|is required)/i.test(text);
  const restarts = [...details, message].some(isRestart);
  const estimate = details.find(({ id, text }) => id === "SYS088" || /^Estimated time/i.test(text));
  const seconds = Number(/(\d+) seconds/.exec(estimate?.text ?? "")?.[1] ?? estimate?.arguments[0]);
  return { restarts, isDetailed: estimate !== undefined, seconds: Number.isFinite(seconds) ? seconds : undefined };
}
