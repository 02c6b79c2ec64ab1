import { keyOf, type LiveState } from "../plan/attribute-table";
import { showValue } from "../plan/describe";
import { importDocument } from "../plan/document";
import { isFirmwareUpdate } from "../plan/rules/actions";
import { targetCovers, targetMayRestart } from "../plan/rules/components";
import type { Change, Plan } from "../plan/types";
import { serializeProfile } from "../profile/serialize";
import {
  attributeOf,
  type AttributeResult,
  complaintsOf,
  describeFailure,
  type Forecast,
  forecastOf,
  hasSucceeded,
  type Job,
} from "../redfish/job";
import { describeMessage } from "../redfish/messages";
import { preview, type ShutdownType, type Source } from "../redfish/scp";
import { type Goal, mayRestart, type SharedFile } from "./goal";
import type { Server } from "./server";

/** One import. */
export interface Batch {
  readonly changes: readonly Change[];
  readonly source: Source;
  readonly shutdownType: ShutdownType;
  /** Takes effect only through a restart of the host. */
  readonly restarts: boolean;
}

/** A plan after the iDRAC's own preview and the restart rules have had their say. */
export interface Verdict {
  /** The import to send now. Changes that it leaves out are planned again after it. */
  readonly next?: Batch;
  readonly restarts: boolean;
  /** The iDRAC's estimate, where it gives one. */
  readonly seconds?: number;
  readonly problems: readonly string[];
}

interface Previewed {
  readonly changes: readonly Change[];
  readonly source: Source;
  readonly forecast: Forecast;
  readonly problems: readonly string[];
}

/** Rejections of a value itself, which no other change can cure. */
const INVALID_VALUE = ["RAC015", "RAC007", "BIOS014", "NIC014", "STOR041"];

/** Final ids of a preview that read the document, and turned some or all of its attributes down. */
const ATTRIBUTES_REJECTED = ["SYS082", "SYS080"];

export function resultFor(results: readonly AttributeResult[], change: Change): AttributeResult | undefined {
  // Old firmware names no component.
  return results.find(({ fqdd = change.fqdd, name }) => name === change.name && fqdd === change.fqdd);
}

/** @param file The shared file, while it is still to be imported. */
export async function validate(
  server: Server,
  goal: Goal,
  { plan, live, file }: { plan: Plan; live: LiveState; file?: SharedFile },
): Promise<Verdict> {
  const { shutdownType } = goal.options;
  const changes = withoutRefused(plan);
  const immediate = changes.filter(({ restart }) => !restart);
  const later = changes.filter(({ restart }) => restart);
  const updatesFirmware = changes.some(({ name, to }) => isFirmwareUpdate(name, to));

  // `NoReboot` would park even what needs no restart, so that goes first, in an import of its own.
  const isWorthSplitting = file === undefined || immediate.some(({ kind }) => kind === "setting");
  const isSplit =
    !mayRestart(goal.options) && !updatesFirmware && isWorthSplitting && immediate.length > 0 && later.length > 0;
  const previewLast = (subset: readonly Change[]): Promise<Previewed> =>
    file === undefined ? previewChanges(server, goal, subset, live) : previewFile(server, file, subset);
  const previews: Previewed[] = [];
  if (isSplit) previews.push(await previewChanges(server, goal, immediate, live));
  if (previews[0]?.forecast.restarts) previews.splice(0, 1, await previewLast(changes));
  else if (changes.length > 0) previews.push(await previewLast(isSplit ? later : changes));

  const restarts = plan.changes.some(({ restart }) => restart) || previews.some(({ forecast }) => forecast.restarts);
  const problems = [...plan.problems.map(({ message }) => message), ...previews.flatMap((each) => each.problems)];
  if (restarts && shutdownType === undefined) problems.push(restartRefusal(plan.changes));
  const [first] = previews;
  return { next: first && batchOf(first, goal), restarts, seconds: previews.at(-1)?.forecast.seconds, problems };
}

/** The verdict on a shared file that we cannot read. Without a preview's word to the contrary, it may restart. */
export async function validateUnchecked(server: Server, goal: Goal, file: SharedFile): Promise<Verdict> {
  const previewed = await previewFile(server, file, []);
  const { forecast, isMatch } = previewed;
  if (isMatch) return { restarts: false, problems: [] };
  const restarts = forecast.restarts || (!forecast.isDetailed && file.targets.some(targetMayRestart));
  const isRefused = restarts && goal.options.shutdownType === undefined;
  return {
    next: batchOf({ ...previewed, forecast: { ...forecast, restarts } }, goal),
    restarts,
    seconds: forecast.seconds,
    problems: [...previewed.problems, ...(isRefused ? [restartRefusal([])] : [])],
  };
}

function batchOf({ changes, source, forecast }: Previewed, { options }: Goal): Batch {
  const restarts = forecast.restarts || changes.some(({ restart }) => restart);
  const { shutdownType = "Graceful" } = options;
  return {
    changes,
    source,
    restarts,
    shutdownType: shutdownType === "NoReboot" && !restarts ? "Graceful" : shutdownType,
  };
}

export function restartRefusal(changes: readonly Change[]): string {
  const keys = changes.filter(({ restart }) => restart).map(keyOf);
  const shown = keys.length > 5 ? `${keys.slice(0, 5).join(", ")} and ${keys.length - 5} more` : keys.join(", ");
  return (
    `A restart of the host is needed${shown && ` (for ${shown})`}. Set shutdownType to "Graceful" or "Forced" to ` +
    'allow it, or to "NoReboot" to leave the change for the next restart.'
  );
}

/** What is still worth previewing in a refused plan, so that all of a server's problems are listed at once. */
function withoutRefused({ changes, problems }: Plan): readonly Change[] {
  if (problems.length === 0) return changes;
  const refused = new Set(problems.map(({ key }) => key));
  return changes.filter((change) => change.kind === "setting" && !refused.has(keyOf(change)));
}

async function previewChanges(
  server: Server,
  goal: Goal,
  changes: readonly Change[],
  live: LiveState,
): Promise<Previewed> {
  const document = importDocument(changes, goal.declaration, live);
  const source = { buffer: serializeProfile(document, "XML", { compact: true }) };
  const job = await preview(server.idrac, source, server.onProgress);
  const failures = job.results.filter(({ failed }) => failed);
  if (hasSucceeded(job, "preview")) return { changes, source, forecast: forecastOf(job), problems: [] };

  // A preview may judge an attribute by today's value of the one that it depends on. Then it waits for a later pass.
  const mayBeCured = (change: Change): boolean => change.dependent === true && !hasInvalidValue(job, change);
  const independent = changes.filter((change) => !mayBeCured(change));
  const canHoldBack = independent.length > 0 && independent.length < changes.length;
  if (canHoldBack && ATTRIBUTES_REJECTED.includes(job.message.id ?? "")) {
    return previewChanges(server, goal, independent, live);
  }
  return { changes, source, forecast: forecastOf(job), problems: rejections(job, failures, changes) };
}

/** Firmware says so in the attribute's own result, or in a plain message that names it. */
function hasInvalidValue({ results, details }: Job, change: Change): boolean {
  const mentions = details.filter((detail) =>
    [...detail.arguments, ...detail.text.split(/[^\w#]+/)].includes(change.name),
  );
  const reasons = [resultFor(results, change)?.reason, ...mentions];
  return reasons.some((reason) => INVALID_VALUE.includes(reason?.id ?? ""));
}

async function previewFile(
  server: Server,
  { share, targets }: SharedFile,
  changes: readonly Change[],
): Promise<Previewed & { isMatch: boolean }> {
  const source = { share, targets };
  const job = await preview(server.idrac, source, server.onProgress);
  // A preview covers the whole file, whatever the import's target.
  const failures = job.results.filter(({ failed }) => failed);
  const relevant = failures.filter(
    (failure) =>
      targets.some((target) => failure.fqdd === undefined || targetCovers(target, failure.fqdd)) &&
      !changes.some((change) => change.dependent && resultFor([failure], change) !== undefined),
  );
  const isAccepted = hasSucceeded(job, "preview") || (failures.length > 0 && relevant.length === 0);
  const forecast = forecastOf(job);
  return {
    changes,
    source,
    forecast: { ...forecast, restarts: forecast.restarts && targets.some(targetMayRestart) },
    problems: isAccepted ? [] : rejections(job, relevant, changes),
    isMatch: isAccepted && job.message.id === "SYS069",
  };
}

function rejections(job: Job, failures: readonly AttributeResult[], changes: readonly Change[]): string[] {
  if (failures.length > 0) {
    const lines = failures.map((failure) => {
      // Without a component, a name that several changes share could be any of them.
      const [change, rival] = changes.filter((candidate) => resultFor([failure], candidate) !== undefined);
      const what =
        change && !rival ? `${keyOf(change)} = ${showValue(change.to, change.secret)}` : attributeOf(failure);
      return `${what} is rejected by the iDRAC's preview: ${describeMessage(failure.reason)}`;
    });
    return [...new Set(lines)];
  }
  const suspects = changes.length === 0 ? [] : [`It previewed ${changes.map(keyOf).join(", ")}.`];
  const report = [describeFailure(job, "preview"), ...complaintsOf(job), ...suspects].join(" ");
  return [`The iDRAC rejects the profile: ${report} For details, run "racadm lclog viewconfigresult -j ${job.id}".`];
}
