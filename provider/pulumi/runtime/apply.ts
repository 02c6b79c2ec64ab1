import { bulleted } from "../../plan/describe";
import { printable } from "../../plan/redaction";
import { messageOf } from "../../redfish/errors";
import { converge, HalfDoneError } from "../../server/converge";
import { BLANK_MEMORY, type Memory } from "../../server/memory";
import type { Caller } from "../../server/visit";
import { asJson } from "../../spec/tree";
import { isWindowOpen } from "../../spec/window";
import { type Limits, mismatchOf, objectionsTo, recordKey } from "../gate";
import type { Engine } from "../sdk/provider";
import {
  argumentsOf,
  type Inputs,
  inputsOf,
  memoryOf,
  memoryText,
  type Outputs,
  STATE_VERSION,
  taskOf,
} from "../state";
import type { Checked } from "./lifecycle";

/** What the steps of one run share. A provider's process serves one run. */
export interface Surroundings {
  readonly engine: Engine;
  readonly caller: Caller;
  /** The value of `PULUMI_IDRAC_REVIEWED`. */
  readonly reviewFile?: string;
  readonly now: () => Date;
}

export interface Step {
  readonly id: string;
  /** Undefined on create. */
  readonly olds?: Outputs;
  readonly news: Inputs;
  readonly pending: Checked;
}

const HOOKS_UNFINISHED = "Its before hooks have run, and its after hooks have not. The next up runs both.";

const UNFINISHED: Partial<Record<Outputs["status"], string>> = {
  incomplete: "incomplete: the server still differs from its declaration:",
  deferred: "deferred: the host may not restart now:",
};

const WAITS_FOR_CANARY = "No host of a fleet restarts while one of its canaries waits for the restart window.";

/** A create or an update: brings the server to its declaration, within what the program planned. */
export async function apply(step: Step, { engine, caller, reviewFile, now }: Surroundings): Promise<Outputs> {
  const { id, olds, news, pending } = step;
  const { connection, goal } = taskOf(news);
  const { restartWindow } = goal.options;
  const memory = olds && memoryOf(olds);
  const limits: Limits = {
    planned: pending.isPlanned ? (news.planned?.risks ?? []) : undefined,
    // An inline program can have another environment than the engine, and then it has read no review.
    reviewed: pending.reviewed ?? (reviewFile ? [] : undefined),
    mismatch: mismatchOf(pending.assumed, recordKey(olds)),
    isUndrained: pending.isUndrained,
  };
  const { serviceTag, handover: { staged } = {} } = pending;
  if (serviceTag && staged && !caller.stagedJobs?.has(serviceTag)) caller.stagedJobs?.set(serviceTag, staged);
  const printed = new Set(pending.printed);
  const name = printable(pending.urn.split("::").slice(3).join("::"));
  try {
    const outcome = await converge(connection, goal, memory, {
      ...caller,
      say: withoutRepeats((text) => engine.say(`${name}: ${text}`), printed),
      hasLoggedIn: Boolean(serviceTag),
      handover: limits.mismatch === undefined ? pending.handover?.findings : undefined,
      gate: (request) => Promise.resolve(objectionsTo(request, { ...limits, isCancelled: engine.isCancelled() })),
      mayRestartNow: () => pending.mayRestart && (restartWindow === undefined || isWindowOpen(restartWindow, now())),
      progress: (text) => engine.showProgress(pending.urn, text),
    });
    const heading = UNFINISHED[outcome.status];
    const reasons = [
      ...outcome.reasons,
      ...(outcome.status === "deferred" && pending.waitsForCanary ? [WAITS_FOR_CANARY] : []),
    ];
    const isNews = outcome.reasons.some((reason) => !printed.has(reason));
    if (heading !== undefined && isNews) await engine.warn(pending.urn, printable(bulleted(heading, reasons)));
    return outputsOf(news, outcome.status, outcome.memory);
  } catch (error) {
    // Once the before hooks have drained the host, the step is stored as half done, even with no import.
    const isDrained = pending.hooks === "run";
    if (!(error instanceof HalfDoneError) && !isDrained) throw error;
    const kept = error instanceof HalfDoneError ? error.memory : (memory ?? BLANK_MEMORY);
    const message = isDrained ? `${messageOf(error)}\n${HOOKS_UNFINISHED}` : messageOf(error);
    // These three fields make the engine store a half-done step, and call `update` on the next `up`.
    const properties = asJson({ ...news, planned: undefined, __key: undefined, ...outputsOf(news, "failed", kept) });
    throw Object.assign(new Error(message), { id, properties, reasons: [message] });
  }
}

/** Leaves out a warning, or an import's list of changes, that the plan has already shown. */
function withoutRepeats(say: (text: string) => void, printed: ReadonlySet<string>): (text: string) => void {
  return (text) => {
    const [heading = "", ...details] = text.split("\n  ");
    if (printed.has(text.replace(/^\S+: warning: /, ""))) return;
    say(details.every((line) => printed.has(line)) ? heading : text);
  };
}

export function outputsOf(inputs: Inputs, status: Outputs["status"], memory: Memory): Outputs {
  const { serviceTag, model, firmwareVersion, previousFirmwareVersion = firmwareVersion, jobId } = memory;
  const ofShare = argumentsOf(inputs).options.share && { previousFirmwareVersion };
  const facts = Object.entries({ serviceTag, model, firmwareVersion, jobId, ...ofShare });
  const shown = Object.fromEntries(facts.map(([name, value]) => [name, printable(value)]));
  return { ...inputsOf(inputs), ...shown, stateVersion: STATE_VERSION, status, memory: memoryText(memory) };
}
