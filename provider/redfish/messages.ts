import { ARGUMENTS, type Terms } from "../plan/terms";
import type { Cause } from "../plan/types";
import { IdracError } from "./errors";
import { at, listAt, parseJson, textAt } from "./json";
import { type Reach, toClearJobs, toListJobs } from "./remedies";
import type { Reply } from "./transport";

/** The iDRAC that a message is about, and the terms of its reader. */
export interface Peer {
  readonly host: string;
  readonly terms: Terms;
  readonly reach: Reach;
}

export interface Message {
  /** Bare: `LC068`, whatever registry prefix it came with. */
  readonly id?: string;
  readonly text: string;
}

export function messageFrom(entry: unknown): Message {
  // Old firmware spells the key both ways.
  const id = textAt(entry, "MessageId") ?? textAt(entry, "MessageID");
  return { id: id?.split(".").at(-1), text: textAt(entry, "Message") ?? "" };
}

export function describeMessage({ id, text }: Message): string {
  return [text, id && `(${id})`].filter(Boolean).join(" ");
}

/** What an error reply says. `error.code` is usually generic, so the extended list comes first. */
export function messagesOf(reply: Reply): Message[] {
  const json = parseJson(reply.body);
  const error = at(json, "error") ?? json;
  const extended = listAt(error, "@Message.ExtendedInfo").map((entry) => {
    const { id, text } = messageFrom(entry);
    const resolution = id !== undefined && NEXT_STEP.has(id) ? undefined : textAt(entry, "Resolution");
    return { id, text: [text, resolution].filter(Boolean).join(" ") };
  });
  if (extended.length > 0) return extended;
  const text = textAt(error, "message") ?? textAt(error, "message", "value");
  return text === undefined ? [] : [{ id: textAt(error, "code")?.split(".").at(-1), text }];
}

/** Refusals that end when another job does. They create no job, whatever status they come with. */
const BUSY = new Set(["RAC0679", "RAC052", "LC068", "SYS431", "LC062", "SYS074", "JCP048"]);

/** Refusals from an iDRAC that is starting up, or out of sessions. */
const NOT_READY = new Set(["SYS518", "SWC0700", "RAC0218"]);

/** The statuses of a URL or a method that this firmware does not serve. */
export const NOT_SERVED = [404, 405, 501];

export const LOCKDOWN =
  "Turn System Lockdown off in the iDRAC (racadm set iDRAC.Lockdown.SystemLockdown 0), then run again. With allowUnlock: true, up does that itself.";
const SHARE = "Check the share's address, name, file name and credentials, and that the iDRAC can reach it.";
const CATALOG =
  "RepositoryUpdate must name a catalog, or a folder holding Catalog.xml, at or below the profile's folder.";
const FULL_QUEUE = "The iDRAC's job queue is full. Delete finished jobs, then run again.";
export const TOO_LARGE = "The file is too large to upload. Put it on a web server or a share, and give its URL.";
const INTERRUPTED = "Run again once the iDRAC has restarted.";
const CHANGE_PASSWORD = (terms: Terms): string => `${terms.toChangePassword}.`;
const NO_DEVICE = ({ target }: Terms): string => `The server has no such device. Check ${target}.`;
const NO_TARGET = ({ target }: Terms): string => `Check the FQDDs in ${target}.`;

/** Causes that last until someone acts, and what to do about each. */
const NEXT_STEP = new Map<string, string | ((terms: Terms) => string)>(
  Object.entries({
    SYS406: LOCKDOWN,
    SYS291: LOCKDOWN,
    LC087: LOCKDOWN,
    RAC095: LOCKDOWN,
    JCP041: LOCKDOWN,
    RAC1155:
      "Enable the Lifecycle Controller (racadm set LifecycleController.LCAttributes.LifecycleControllerState 1), then run again.",
    LIC501: "Install or renew the iDRAC's licence: importing a profile on iDRAC8 needs the Enterprise licence.",
    SWC1908: CHANGE_PASSWORD,
    PasswordChangeRequired: CHANGE_PASSWORD,
    JCP017: FULL_QUEUE,
    RAC034: FULL_QUEUE,
    RAC0524: FULL_QUEUE,
    SUP022: FULL_QUEUE,
    SYS051:
      'The graceful shutdown timed out and nothing was forced. Shut the host down yourself, raise timeToWait, or set shutdownType: "Forced".',
    SYS072: "Look at the host's console: it may be waiting at a POST prompt.",
    SYS171: "Declare every hash of the account, or a plaintext password instead.",
    SYS045: SHARE,
    SYS046: SHARE,
    SYS075: SHARE,
    SYS077: SHARE,
    SYS078: SHARE,
    SYS306: "Free some space on the share.",
    SYS288: CATALOG,
    SYS289: CATALOG,
    SYS304: "Put the profile on a share and import it with ShareImport.",
    SYS305: NO_DEVICE,
    RAC013: NO_TARGET,
    RED007:
      "The image is damaged, or is not a Dell Update Package for Windows (.EXE). Download it again. An iDRAC with 2.30 or older needs 2.40 before any newer image.",
    RED014: "Restart the host to let that update run, or delete its job, then run again.",
    RED097: "Check that the image is for a device that this server has, and that the device is enabled.",
    RED098: "Use the image for this server's model.",
    SYS275: "Install the version that the image requires first.",
    SYS411: TOO_LARGE,
  }),
);

/** Failures with several possible causes, so that another attempt may still be worth making. */
const USUAL_FIX = new Map(
  Object.entries({
    SYS044:
      "The iDRAC's hardware inventory is probably out of date. If Collect System Inventory On Restart is off, switch it on (racadm set LifecycleController.LCAttributes.CollectSystemInventoryOnRestart 1). Then restart the host, and run again.",
    RED114: INTERRUPTED,
    RED115: INTERRUPTED,
  }),
);

/** The cause of a refusal that has one of these next steps. */
const CAUSE_BY_NEXT_STEP = new Map<unknown, Cause>([
  [LOCKDOWN, "notAllowed"],
  [CHANGE_PASSWORD, "login"],
  [FULL_QUEUE, "busy"],
  [NO_DEVICE, "declaration"],
  [NO_TARGET, "declaration"],
]);

export const FIRMWARE_TOO_OLD =
  "The firmware is too old for Server Configuration Profiles over Redfish. Update it to 2.50.50.50 or later (iDRAC7 and 8), 3.00.00.00 (iDRAC9) or 1.10.17.00 (iDRAC10).";

export const NEEDS_ADMINISTRATOR =
  "The account needs the Administrator role, and the iDRAC a licence for this operation.";

const NEXT_STEP_BY_STATUS: Readonly<Record<number, string>> = {
  403: NEEDS_ADMINISTRATOR,
  405: "This firmware does not offer that. On iDRAC7 and 8 it needs 2.50.50.50 or later.",
};

export function nextStepFor(id: string | undefined, terms = ARGUMENTS): string | undefined {
  const nextStep = NEXT_STEP.get(id ?? "");
  return typeof nextStep === "function" ? nextStep(terms) : nextStep;
}

export function adviceFor(id: string | undefined, terms = ARGUMENTS): string | undefined {
  return nextStepFor(id, terms) ?? USUAL_FIX.get(id ?? "");
}

export function isLockdown(id: string | undefined): boolean {
  return nextStepFor(id) === LOCKDOWN;
}

export function isBusy({ id = "" }: Message): boolean {
  return BUSY.has(id);
}

export function isNotReady({ id = "" }: Message): boolean {
  return NOT_READY.has(id);
}

/** An error that passes: a server error that no lasting cause explains. */
export function isTransient(reply: Reply): boolean {
  if (reply.status < 400) return false;
  const messages = messagesOf(reply);
  if (messages.some(({ id }) => nextStepFor(id) !== undefined)) return false;
  const isServerError = reply.status >= 500 && reply.status !== 501;
  return isServerError || reply.status === 429 || messages.some((message) => isNotReady(message) || isBusy(message));
}

export function isOutOfSessions(reply: Reply): boolean {
  return messagesOf(reply).some(({ id }) => id === "RAC0218");
}

/** Completes "waiting for …" while requests fail in a way that passes. */
export function recoveryFrom(reply?: Reply): string {
  if (reply !== undefined && isOutOfSessions(reply))
    return "a free session: all of the iDRAC's sessions are in use (RAC0218)";
  return "the iDRAC to answer normally. It may be restarting";
}

/** The iDRAC's words, or the status where it sent none that we can read. */
export function describeReply(reply: Reply): string {
  return [`HTTP ${reply.status}`, messagesOf(reply).map(describeMessage).join(" ")].filter(Boolean).join(": ");
}

/** The commands for a next step that concerns the job queue. */
function commandsFor(id: string | undefined, reach: Reach): string | undefined {
  if (nextStepFor(id) === FULL_QUEUE) return `${toListJobs(reach)} ${toClearJobs(reach)}`;
  return id === "RED014" ? toListJobs(reach) : undefined;
}

/** @param what Completes "the iDRAC refused …". */
export function refusal({ host, terms, reach }: Peer, what: string, reply: Reply, otherwise?: string): IdracError {
  const ids = messagesOf(reply).map(({ id }) => id);
  const known = ids.find((id) => adviceFor(id));
  const nextStep = adviceFor(known, terms) ?? otherwise ?? NEXT_STEP_BY_STATUS[reply.status];
  const reason = [`the iDRAC refused ${what} (${describeReply(reply)}).`, nextStep, commandsFor(known, reach)]
    .filter(Boolean)
    .join(" ");
  const error = new IdracError("refused", host, reason, known ?? ids[0], reply.status);
  const isDenied = known === undefined && (reply.status === 401 || reply.status === 403);
  const cause = isDenied ? "login" : CAUSE_BY_NEXT_STEP.get(NEXT_STEP.get(known ?? ""));
  return cause === undefined ? error : error.because(cause);
}
