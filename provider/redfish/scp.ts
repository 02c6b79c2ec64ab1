import type { ProfileFormat } from "../profile/model";
import type { Idrac, PowerState } from "./discovery";
import { IdracError } from "./errors";
import { follow, type Following, type JobEnd, type Progress } from "./follow";
import { complaintsOf, describeFailure, hasSucceeded, type Job } from "./job";
import type { Dialect, AnyJobKind } from "./manager";
import { isBusy } from "./messages";
import { listInDialect, type Share, shareParameters } from "./share";
import { submit } from "./submit";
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
  readonly hostPowerState: PowerState;
  readonly timeToWait?: number;
}

/** A profile can be read only once, and an iDRAC that restarts forgets running exports and previews. */
const READ_ATTEMPTS = 3;
const RETRY_AFTER_BUSY = 2000;

export async function exportLocally(idrac: Idrac, request: ExportRequest, onProgress?: Progress): Promise<Buffer> {
  for (let attempt = 0; attempt < READ_ATTEMPTS; attempt++) {
    const end = await run(idrac, (dialect) => exportBody(request, undefined, dialect), { kind: "export", onProgress });
    if (end.kind === "profile") return end.body;
    if (end.kind === "finished" && !hasSucceeded(end.job, "export")) throw failure(idrac, end.job, "export");
  }
  throw neverDelivered(idrac, "export");
}

export async function exportToShare(
  idrac: Idrac,
  request: ExportRequest,
  share: Share,
  onProgress?: Progress,
): Promise<void> {
  const job = await runToEnd(idrac, (dialect) => exportBody(request, share, dialect), { kind: "export", onProgress });
  if (!hasSucceeded(job, "export")) throw failure(idrac, job, "export");
}

/** The finished preview job, whether or not it accepted the profile. */
export function preview(idrac: Idrac, source: Source, onProgress?: Progress): Promise<Job> {
  // A preview accepts no target but ALL.
  const body = (dialect: Dialect): object => ({
    ImportBuffer: "buffer" in source ? source.buffer : undefined,
    ShareParameters: shareParameters(["ALL"], "share" in source ? source.share : undefined, dialect),
  });
  return runToEnd(idrac, body, { kind: "preview", onProgress });
}

interface ImportListeners {
  readonly onProgress?: Progress;
  /** Hears the job's id as soon as there is one. */
  readonly onAccepted: (jobId: string) => void;
  /** Awaited before every attempt to post the import. What it throws passes through unchanged. */
  readonly beforePost?: () => Promise<void>;
}

/** The import job, finished (well or not) or staged. */
export async function importProfile(
  idrac: Idrac,
  { source, shutdownType, hostPowerState, timeToWait }: ImportRequest,
  listeners: ImportListeners,
): Promise<Extract<JobEnd, { job: Job }>> {
  const body = (dialect: Dialect): object => ({
    ImportBuffer: "buffer" in source ? source.buffer : undefined,
    ShutdownType: shutdownType,
    HostPowerState: hostPowerState,
    TimeToWait: timeToWait,
    ShareParameters:
      "share" in source
        ? shareParameters(source.targets, source.share, dialect)
        : shareParameters(["ALL"], undefined, dialect),
  });
  if ("buffer" in source) idrac.link.trust.expect(webCertificatesIn(source.buffer));
  let jobId = "";
  const onAccepted = (id: string): void => listeners.onAccepted((jobId = id));
  const end = await run(idrac, body, {
    ...listeners,
    kind: "import",
    mayBeStaged: shutdownType === "NoReboot",
    onAccepted,
  });
  if ("job" in end) {
    await idrac.link.renewSessionAfterImport();
    return end;
  }
  const reason = `outcome unknown: the iDRAC no longer knows import job ${jobId}. Run again to see what was applied.`;
  throw new IdracError("unknown", idrac.link.host, reason);
}

type Running = Omit<Following, "patience"> & Partial<ImportListeners>;

async function run(idrac: Idrac, body: (dialect: Dialect) => object, running: Running): Promise<JobEnd> {
  const patience = idrac.link.pace.forJob();
  for (;;) {
    const ticket = await submit(idrac, running.kind, body, patience, running.beforePost);
    running.onAccepted?.(ticket.id);
    patience.hurry();
    const end = await follow(idrac, ticket, { ...running, patience });
    // A job can be accepted and then end as busy, having done nothing.
    if (end.kind !== "finished" || !isBusy(end.job.message)) return end;
    if (!(await patience.pause(RETRY_AFTER_BUSY, "the iDRAC, which is busy with another job"))) return end;
  }
}

/** For a job that can safely be made again when the iDRAC forgets it. */
export async function runToEnd(idrac: Idrac, body: (dialect: Dialect) => object, running: Running): Promise<Job> {
  for (let attempt = 0; attempt < READ_ATTEMPTS; attempt++) {
    const end = await run(idrac, body, running);
    if (end.kind === "finished") return end.job;
  }
  throw neverDelivered(idrac, running.kind);
}

function exportBody(request: ExportRequest, share: Share | undefined, dialect: Dialect): object {
  return {
    ExportFormat: request.format,
    ExportUse: request.use,
    IncludeInExport: request.include?.length ? listInDialect(request.include, dialect) : undefined,
    ShareParameters: shareParameters(request.targets, share, dialect),
  };
}

function failure({ link }: Idrac, job: Job, kind: AnyJobKind): IdracError {
  const reason = [`the ${kind} failed: ${describeFailure(job, kind, link.terms)}`, ...complaintsOf(job)].join(" ");
  return new IdracError("failed", link.host, reason, job.message.id);
}

function neverDelivered({ link }: Idrac, kind: AnyJobKind): IdracError {
  const reason = `${READ_ATTEMPTS} ${kind} jobs in a row gave no result. Check that nothing else reads this iDRAC's tasks.`;
  return new IdracError("unreachable", link.host, reason);
}
