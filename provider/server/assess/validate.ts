/** Divides a plan into imports, has the iDRAC preview each, and picks the one that goes first. */
import { keyOf, type LiveState } from "../../plan/attribute-table";
import { isFirmwareUpdate } from "../../plan/rules/actions";
import { targetMayRestart } from "../../plan/rules/components";
import type { Change, Plan } from "../../plan/types";
import type { ShutdownType, Source } from "../../redfish/scp";
import { mayRestart, type Options, type SharedFile } from "../../spec/goal";
import type { ServerRun } from "../run";
import { previewChanges, type Previewed, previewFile } from "./preview-job";

/** One import. */
export interface Batch {
  readonly changes: readonly Change[];
  readonly source: Source;
  readonly shutdownType: ShutdownType;
  /** Takes effect only through a restart of the host. */
  readonly restarts: boolean;
  /** False when it goes ahead of a staged import or of the restart window, and so must leave the power alone. */
  readonly setsPower: boolean;
}

/** What the iDRAC preview jobs and the restart rules add to a plan. */
export interface Validation {
  /** The import to send now. Changes that it leaves out are planned again after it. */
  readonly batch?: Batch;
  readonly restarts: boolean;
  /** The iDRAC's estimate, where it gives one. */
  readonly seconds?: number;
  readonly problems: readonly string[];
  readonly warnings: readonly string[];
}

/** @param file The shared file, while it is still to be imported. */
export async function validate(run: ServerRun, plan: Plan, live: LiveState, file?: SharedFile): Promise<Validation> {
  const { options } = run.goal;
  const changes = withoutBlocked(plan).filter(({ waits }) => !waits || file !== undefined);
  // What ends our own access goes last, after the rest is verified. A file on a share cannot be divided.
  const last = file === undefined ? changes.filter(({ endsAccess }) => endsAccess) : [];
  const main = changes.filter((change) => !last.includes(change));
  const previewMain = (part: readonly Change[]): Promise<Previewed> =>
    file === undefined ? previewChanges(run, part, main, live) : previewFile(run, file, part);

  // `NoReboot` would stage even what needs no restart, so that goes first, in an import of its own.
  const immediate = mayRestart(options) ? [] : immediatePart(main, file);
  const ahead = immediate.length > 0 ? await previewChanges(run, immediate, main, live) : undefined;
  const previews = ahead === undefined || ahead.forecast.restarts ? [] : [ahead];
  const rest = previews.length === 0 ? main : main.filter(({ restart }) => restart);
  if (rest.length > 0) previews.push(await previewMain(rest));
  const seconds = previews.at(-1)?.forecast.seconds;
  if (last.length > 0) previews.push(await previewChanges(run, last, changes, live));

  const sendable = previews.filter((previewed) => previewed.changes.length > 0);
  const isOnlyLastLeft = last.length === plan.changes.length;
  const first = sendable.find((previewed) => isOnlyLastLeft || !previewed.changes.some((each) => last.includes(each)));
  const waiting = previews.flatMap((previewed) => previewed.waiting);
  const unpreviewed = withoutPreviewJob(
    plan,
    options,
    previews.some(({ forecast }) => forecast.restarts),
  );
  return {
    ...unpreviewed,
    batch: first && batchOf(first, run),
    seconds,
    problems: [...previews.flatMap(({ problems }) => problems), ...unpreviewed.problems],
    warnings: waiting.map(
      (change) =>
        `${keyOf(change)} is rejected by the iDRAC preview job today. Another change may make it valid, so it is ` +
        "sent after the others. If it is still rejected then, up fails.",
    ),
  };
}

/** The changes that need no restart, where it is worth sending them ahead of those that do. */
function immediatePart(changes: readonly Change[], file: SharedFile | undefined): Change[] {
  const immediate = changes.filter(({ restart }) => !restart);
  const updatesFirmware = changes.some(({ name, to }) => isFirmwareUpdate(name, to));
  const isWorthIt = file === undefined || immediate.some(({ kind }) => kind === "setting");
  return isWorthIt && !updatesFirmware && immediate.length < changes.length ? immediate : [];
}

/** What can be told of a plan while the iDRAC takes no preview job. */
export function withoutPreviewJob({ changes, problems }: Plan, options: Options, isAnnounced = false): Validation {
  const restarts = isAnnounced || changes.some(({ restart }) => restart);
  const refusal = restarts && options.shutdownType === undefined ? [restartRefusal(changes)] : [];
  return { restarts, problems: [...problems.map(({ message }) => message), ...refusal], warnings: [] };
}

/** The import that is possible outside the restart window, if there is one. */
export async function batchWithoutRestart(run: ServerRun, plan: Plan, live: LiveState): Promise<Batch | undefined> {
  const immediate = plan.changes.filter(({ restart, waits }) => !restart && !waits);
  const isAll = immediate.length === plan.changes.length;
  const ordinary = immediate.filter(({ endsAccess }) => !endsAccess);
  const part = ordinary.length === 0 && isAll ? immediate : ordinary;
  if (part.length === 0 || plan.changes.some(({ name, to }) => isFirmwareUpdate(name, to))) return undefined;
  const { changes, source, forecast, problems } = await previewChanges(run, part, plan.changes, live);
  if (changes.length === 0 || forecast.restarts || problems.length > 0) return undefined;
  return { changes, source, shutdownType: "Graceful", restarts: false, setsPower: false };
}

/** For a shared file that we cannot read. Unless the iDRAC preview job says otherwise, it may restart the host. */
export async function validateUnchecked(run: ServerRun, file: SharedFile): Promise<Validation> {
  const previewed = await previewFile(run, file, []);
  const { forecast, isMatch, problems } = previewed;
  if (isMatch) return { restarts: false, problems: [], warnings: [] };
  const restarts = forecast.restarts || (!forecast.isDetailed && file.targets.some(targetMayRestart));
  const isRefused = restarts && run.goal.options.shutdownType === undefined;
  return {
    batch: batchOf({ ...previewed, forecast: { ...forecast, restarts } }, run),
    restarts,
    seconds: forecast.seconds,
    problems: [...problems, ...(isRefused ? [restartRefusal([])] : [])],
    warnings: [],
  };
}

function batchOf({ changes, source, forecast }: Previewed, { goal, sent }: ServerRun): Batch {
  const restarts = forecast.restarts || changes.some(({ restart }) => restart);
  const { shutdownType: configured = "Graceful" } = goal.options;
  const isAhead = configured === "NoReboot" && !restarts;
  // Firmware may restart for any `Forced` import, so a further pass that needs no restart is not sent as one.
  const isGentle = isAhead || (sent.length > 0 && !restarts);
  return { changes, source, restarts, shutdownType: isGentle ? "Graceful" : configured, setsPower: !isAhead };
}

function restartRefusal(changes: readonly Change[]): string {
  const keys = changes.filter(({ restart }) => restart).map(keyOf);
  const shown = keys.length > 5 ? `${keys.slice(0, 5).join(", ")} and ${keys.length - 5} more` : keys.join(", ");
  return (
    `A restart of the host is needed${shown && ` (for ${shown})`}. Set shutdownType to "Graceful" or "Forced" to ` +
    'allow it, or to "NoReboot" to leave the change for the next restart.'
  );
}

/** What is still worth previewing in a blocked plan, so that all of a server's problems are listed at once. */
function withoutBlocked({ changes, problems }: Plan): readonly Change[] {
  if (problems.length === 0) return changes;
  const blocked = new Set(problems.map(({ key }) => key));
  return changes.filter((change) => change.kind === "setting" && !blocked.has(keyOf(change)));
}
