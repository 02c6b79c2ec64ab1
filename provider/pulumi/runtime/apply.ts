import { mismatchOf, objectionsTo } from "../../fleet/permit";
import { bulleted } from "../../plan/describe";
import { printable } from "../../plan/redaction";
import { messageOf, plainError } from "../../redfish/errors";
import { withShortDiskLists } from "../../report/ranges";
import { type Permit, stagedIn } from "../../server/permit";
import { BLANK_RECORD, type ServerRecord } from "../../server/record";
import type { RunStatus } from "../../server/status";
import type { Caller } from "../../server/visit";
import { isInWindow, type Options } from "../../spec/spec";
import { asJson } from "../../spec/tree";
import { withSources } from "../handed-sources";
import type { Engine } from "../sdk/provider";
import { argumentsOf, nameIn, recordIn, recordKey, recordText, repeatedInputs, specIn, STATE_VERSION } from "../state";
import type { Inputs, Outputs } from "../state";
import type { Checked } from "./lifecycle";
import { type Entry, Logbook, logged } from "./logbook";
import { onDemand } from "./on-demand";

/** What the steps of one run share. A provider's process serves one run. */
export interface Surroundings {
  readonly engine: Engine;
  readonly caller: Caller;
  /** The value of `PULUMI_IDRAC_REVIEWED`. */
  readonly reviewFile?: string;
  /** The value of `PULUMI_IDRAC_LOG`. */
  readonly logFile?: string;
  readonly now: () => Date;
}

interface Step {
  readonly id: string;
  /** Undefined on create. */
  readonly olds?: Outputs;
  readonly news: Inputs;
  readonly pending: Checked;
  /** By service tag, the record of the stack's resource that has a job staged. The step adds its own. */
  readonly stagedJobs: Map<string, Permit["staged"]>;
  /** Hears the record that the engine is about to store. */
  readonly onStored: (urn: string, record: ServerRecord) => void;
}

const HOOKS_UNFINISHED =
  "Its before hooks have run, and its after hooks have not, so the host is still drained. Run up again, which runs both.";

const describeCancel = (status: RunStatus): string =>
  `Its settings are ${status}, but the run was cancelled, which ended the program and its hooks.`;

const UNFINISHED: Partial<Record<Outputs["status"], string>> = {
  incomplete: "incomplete: the server still differs from its declaration:",
  deferred: "deferred: some changes must wait:",
};

/** A create or an update: brings the server to its declaration, within what the program planned. */
export function apply(step: Step, surroundings: Surroundings): Promise<Outputs> {
  const entry = Logbook.of(surroundings).openStep(step.pending);
  return logged(entry, applyWith(entry, step, surroundings), ({ status }) => status);
}

async function applyWith(
  { deeds }: Entry,
  step: Step,
  surroundings: Surroundings,
): Promise<Outputs & { status: RunStatus }> {
  const { id, olds, news, pending, stagedJobs, onStored } = step;
  const { engine, now } = surroundings;
  const [spec, stored] = [
    withSources(specIn(news, pending.handover?.images), pending.handover?.sources),
    olds && recordIn(olds),
  ];
  const { snapshot, staged, removed, dropped, others, canaries } = pending.handover ?? {};
  const mismatch = mismatchOf(pending.assumed, recordKey(olds));
  const permit = (serviceTag: string): Partial<Permit> => ({
    // An alias that the program could not see: what it took for a removed resource may be this one.
    removed: olds && mismatch ? [] : removed,
    dropped: mismatch ? [] : dropped,
    others,
    canaries,
    staged: stagedJobs.get(serviceTag) ?? staged,
    mayRestart: pending.mayRestart && isInWindow(spec.options, now()),
    whyNoRestart: pending.whyNoRestart,
    objectionsTo: objectionsFor(step, surroundings),
  });
  const printed = new Set(pending.printed);
  const caller: Caller = {
    ...surroundings.caller,
    deeds,
    say: withoutRepeats(
      (text) => engine.say(`${printable(nameIn(pending.urn))}: ${withShortDiskLists(text)}`),
      printed,
    ),
    hasLoggedIn: Boolean(pending.neighbour?.serviceTag),
    progress: (text) => engine.showProgress(pending.urn, text),
  };
  const task = { spec, record: stored, caller, limits: permit };
  const result = await onDemand.converge().converge(task, mismatch ? undefined : snapshot);
  const { record } = result;
  if (record && stagedIn(record)) stagedJobs.set(record.serviceTag, stagedIn(record));
  if (record !== undefined) onStored(pending.urn, record);

  // The engine would report only that it cannot reach the after hooks.
  const hasLostHooks = pending.losesHooksOnCancel === true && engine.isCancelled();
  if (result.status !== "failed" && !hasLostHooks) {
    const { status, reasons } = result;
    const heading = UNFINISHED[status];
    const isNews = reasons.some((reason) => !printed.has(reason));
    if (heading !== undefined && isNews) await engine.warn(pending.urn, printable(bulleted(heading, reasons)));
    const unverified = pending.isCanary && status !== "converged" ? result.unverified : undefined;
    return { ...outputsOf(news, status, result.record), __unverified: unverified && [...unverified.keys()] };
  }
  // Once the before hooks have drained the host, the step is stored as half done, even with no import.
  const isDrained = pending.hooks === "run" || hasLostHooks;
  const error = result.status === "failed" ? result.error : new Error(describeCancel(result.status));
  if (record === undefined && !isDrained) throw error;
  const message = isDrained ? `${messageOf(error)}\n${HOOKS_UNFINISHED}` : messageOf(error);
  const outputs = outputsOf(news, "failed", record ?? stored ?? BLANK_RECORD);
  // These three fields make the engine store a half-done step, and call `update` on the next `up`.
  const properties = asJson({ ...news, planned: undefined, __key: undefined, ...outputs });
  throw Object.assign(new Error(message, { cause: error }), { id, properties, reasons: [message] });
}

/** The step of a server that the program has refused, and that may be open. It locks the server, and then fails. */
export async function lockRefused(
  { olds, news, pending }: Pick<Step, "olds" | "news" | "pending">,
  surroundings: Surroundings,
): Promise<never> {
  const { deeds, end } = Logbook.of(surroundings).openStep(pending);
  const caller = { ...surroundings.caller, deeds, say: undefined };
  const lines = await onDemand.converge().lockAlone({ spec: specIn(news), record: olds && recordIn(olds), caller });
  end("blocked", [pending.logging?.whyBlocked, ...lines].join("\n"));
  throw plainError([pending.refusal, ...lines].join("\n"));
}

/** Holds a step to the program's plan, and to the reviewed one. */
export function objectionsFor(
  { olds, news, pending }: Pick<Step, "olds" | "news" | "pending">,
  { engine, reviewFile }: Surroundings,
): Permit["objectionsTo"] {
  const limits = {
    planned: pending.isPlanned ? (news.planned?.risks ?? []) : undefined,
    // An inline program can have another environment than the engine, and then it has read no review.
    reviewed: pending.reviewed ?? (reviewFile ? [] : undefined),
    mismatch: mismatchOf(pending.assumed, recordKey(olds)),
    needsDrain: pending.needsDrain,
  };
  return (stakes) => objectionsTo(stakes, { ...limits, isCancelled: engine.isCancelled() });
}

/** Leaves out a warning, or an import's list of changes, that the plan has already shown. */
function withoutRepeats(say: (text: string) => void, printed: ReadonlySet<string>): (text: string) => void {
  return (text) => {
    const [heading = "", ...details] = text.split("\n  ");
    if (printed.has(text.replace(/^\S+: warning: /, ""))) return;
    say(details.every((line) => printed.has(line)) ? heading : text);
  };
}

export function outputsOf<Status extends Outputs["status"]>(
  inputs: Inputs,
  status: Status,
  record: ServerRecord,
): Outputs & { status: Status } {
  const { serviceTag, model, firmwareVersion, previousFirmwareVersion = firmwareVersion, jobId } = record;
  const { options } = argumentsOf(inputs);
  const ofShare = options.share && { previousFirmwareVersion };
  const facts = Object.entries({ serviceTag, model, firmwareVersion, jobId, ...ofShare });
  const shown = Object.fromEntries(facts.map(([name, value]) => [name, printable(value)]));
  const firmwareVersions = options.share ? undefined : shownVersions(options, record.firmware?.versions);
  return {
    ...repeatedInputs(inputs),
    ...shown,
    firmwareVersions,
    stateVersion: STATE_VERSION,
    status,
    memory: recordText(record),
  };
}

/** After a failure, the record can still have keys that the program has dropped. */
export function shownVersions(
  { firmware = {} }: Options,
  versions: Outputs["firmwareVersions"] = {},
): Record<string, string> {
  const declared = Object.entries(versions).filter(([key]) => Object.hasOwn(firmware, key));
  return Object.fromEntries(declared.map(([key, version]) => [key, printable(version)]));
}
