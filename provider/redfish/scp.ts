import type { ProfileFormat } from "../profile/model";
import type { Idrac, PowerState } from "./discovery";
import { IdracError } from "./errors";
import { follow, type JobEnd, type Progress, type Ticket } from "./follow";
import { complaintsOf, describeFailure, hasSucceeded, type Job } from "./job";
import type { KnownJobs } from "./job-log";
import type { AnyJobKind, Dialect } from "./manager";
import { describeMessage, isBusy } from "./messages";
import { asDenial, isDenial, rethrowDenial } from "./privileges";
import { listInDialect, type Share, shareParameters } from "./share";
import { type Order, submit } from "./submit";
import { webCertificatesIn } from "./trust";

export type ExportUse = "Default" | "Clone" | "Replace";
export type ShutdownType = "Graceful" | "Forced" | "NoReboot";

export interface ExportRequest {
  readonly format: ProfileFormat;
  readonly use?: ExportUse;
  readonly include?: readonly string[];
  readonly targets: readonly string[];
}

/** A profile to preview or import: its text, or where the iDRAC finds it. */
export type Source = { readonly buffer: string } | { readonly share: Share; readonly targets: readonly string[] };

interface ImportRequest {
  readonly source: Source;
  readonly shutdownType: ShutdownType;
  /** Asked anew for every attempt, since someone may press the power button during a wait. */
  readonly hostPowerState: () => Promise<PowerState>;
  readonly timeToWait?: number;
}

/** A profile can be read only once, and an iDRAC that restarts forgets running exports and previews. */
const READ_ATTEMPTS = 3;
const RETRY_AFTER_BUSY = 2000;

export async function exportLocally(idrac: Idrac, request: ExportRequest, onProgress?: Progress): Promise<Buffer> {
  for (let attempt = 0; attempt < READ_ATTEMPTS; attempt++) {
    const end = await run(idrac, { ...exportOrder(request), onProgress }).catch(rethrowDenial);
    if (end.kind === "profile") return end.body;
    if (end.kind === "finished") checkExport(idrac, end.job);
  }
  throw neverDelivered(idrac, "export");
}

export async function exportToShare(
  idrac: Idrac,
  request: ExportRequest,
  share: Share,
  onProgress?: Progress,
): Promise<void> {
  checkExport(idrac, await runToEnd(idrac, { ...exportOrder(request, share), onProgress }).catch(rethrowDenial));
}

/** The finished preview job, whether or not it accepted the profile. */
export async function preview(
  idrac: Idrac,
  source: Source,
  onProgress?: Progress,
  knownJobs?: KnownJobs,
): Promise<Job> {
  // A preview accepts no target but ALL.
  const bodyIn = (dialect: Dialect): object => ({
    ImportBuffer: "buffer" in source ? source.buffer : undefined,
    ShareParameters: shareParameters(["ALL"], "share" in source ? source.share : undefined, dialect),
  });
  const job = await runToEnd(idrac, { kind: "preview", bodyIn, onProgress, knownJobs }).catch(rethrowDenial);
  checkAllowed(idrac, job, "preview");
  return job;
}

/** The import job, finished (well or not) or staged. */
export async function importProfile(
  idrac: Idrac,
  { source, shutdownType, hostPowerState, timeToWait }: ImportRequest,
  listeners: Pick<Order, "knownJobs" | "onProgress" | "onAccepted" | "onRepeat" | "beforePost">,
): Promise<Extract<JobEnd, { job: Job }> & Ticket> {
  const { share, targets } = "share" in source ? source : { share: undefined, targets: ["ALL"] };
  const bodyIn = async (dialect: Dialect): Promise<object> => ({
    ImportBuffer: "buffer" in source ? source.buffer : undefined,
    ShutdownType: shutdownType,
    HostPowerState: await hostPowerState(),
    TimeToWait: timeToWait,
    ShareParameters: shareParameters(targets, share, dialect),
  });
  if ("buffer" in source) idrac.link.trust.expect(webCertificatesIn(source.buffer));
  const mayBeStaged = shutdownType === "NoReboot";
  const end = await run(idrac, { ...listeners, kind: "import", bodyIn, mayBeStaged });
  if ("job" in end) {
    await idrac.link.renewSessionAfterImport();
    return end;
  }
  const reason = `outcome unknown: the iDRAC no longer knows import job ${end.id}. Run again to see what was applied.`;
  throw new IdracError("unknown", idrac.link.host, reason);
}

async function run(idrac: Idrac, order: Order): Promise<JobEnd & Ticket> {
  const patience = idrac.link.pace.forJob();
  for (;;) {
    const ticket = await submit(idrac, order, patience);
    idrac.jobs.own.add(ticket.id);
    if (!ticket.isPresumed) order.onAccepted?.(ticket.id);
    patience.hurry();
    const end = { ...ticket, ...(await follow(idrac, ticket, { ...order, patience })) };
    // A job can be accepted and then end as busy, having done nothing.
    if (end.kind !== "finished" || !isBusy(end.job.message) || ticket.isPresumed) return end;
    if (!(await patience.pause(RETRY_AFTER_BUSY, "the iDRAC, which is busy with another job"))) return end;
  }
}

/** For a job that can safely be made again when the iDRAC forgets it. */
export async function runToEnd(idrac: Idrac, order: Order): Promise<Job> {
  for (let attempt = 0; attempt < READ_ATTEMPTS; attempt++) {
    const end = await run(idrac, order);
    if (end.kind === "finished") return end.job;
  }
  throw neverDelivered(idrac, order.kind);
}

function exportOrder({ format, use, include, targets }: ExportRequest, share?: Share): Order {
  const bodyIn = (dialect: Dialect): object => ({
    ExportFormat: format,
    ExportUse: use,
    IncludeInExport: include?.length ? listInDialect(include, dialect) : undefined,
    ShareParameters: shareParameters(targets, share, dialect),
  });
  return { kind: "export", bodyIn };
}

/** A job can be accepted, and then fail for a missing privilege. */
function checkAllowed({ link }: Idrac, job: Job, kind: "export" | "preview"): void {
  if (hasSucceeded(job, kind) || !isDenial(job.message)) return;
  const reason = `the iDRAC refused the ${kind} (${describeMessage(job.message)}).`;
  throw asDenial(new IdracError("refused", link.host, reason, job.message.id));
}

function checkExport(idrac: Idrac, job: Job): void {
  if (hasSucceeded(job, "export")) return;
  checkAllowed(idrac, job, "export");
  const { link } = idrac;
  const reason = [`the export failed: ${describeFailure(job, "export", link.terms)}`, ...complaintsOf(job)].join(" ");
  throw new IdracError("failed", link.host, reason, job.message.id).because("unknown");
}

function neverDelivered({ link }: Idrac, kind: AnyJobKind): IdracError {
  const reason = `${READ_ATTEMPTS} ${kind} jobs in a row gave no result. Check that nothing else reads this iDRAC's tasks.`;
  return new IdracError("unreachable", link.host, reason);
}
