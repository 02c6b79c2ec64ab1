import { setImmediate as nextTurn } from "node:timers/promises";
import { ProfileError } from "../../provider/profile/errors";
import { allComponents, type Profile, type Setting } from "../../provider/profile/model";
import { parseProfile } from "../../provider/profile/parse";
import type { ExportChoices } from "../device/export";
import { strikes, type JobKind } from "../faults";
import { message } from "../messages";
import type { PowerState } from "../options";
import type { JobState, OperationRecord } from "../record";
import type { Server } from "../server";
import type { Share } from "../shares/location";
import type { Job } from "../job-queue";

/** A checked request for one of the three actions. */
export interface Order {
  readonly kind: JobKind;
  readonly parameters: Readonly<Record<string, unknown>>;
  readonly targets: readonly string[];
  readonly share?: Share;
  readonly buffer?: string;
  readonly choices: ExportChoices;
  readonly shutdownType: "Graceful" | "Forced" | "NoReboot";
  readonly hostPowerState: PowerState;
}

export interface Run {
  readonly server: Server;
  readonly order: Order;
  readonly job: Job;
  readonly record: OperationRecord;
  /** Ends the job with this message, unless a fault has another. */
  finish(messageId: string, reason?: string): void;
}

/** The work of one kind of job. It must call `finish`, now or at a later boot. */
export type Work = (run: Run) => Promise<void>;

/** Ends a job early with a message id. */
export class JobFailure extends Error {
  constructor(
    readonly messageId: string,
    readonly reason?: string,
  ) {
    super(messageId);
  }
}

const KINDS = {
  export: {
    list: "exports",
    name: "Export: Server Configuration Profile",
    type: "ExportConfiguration",
    progress: "SYS057",
  },
  preview: { list: "previews", name: "Preview Configuration", type: "PreviewConfiguration", progress: "SYS192" },
  import: { list: "imports", name: "Import Configuration", type: "ImportConfiguration", progress: "SYS191" },
} as const;

const COMPLETED = ["SYS043", "SYS053", "SYS054", "SYS066", "SYS069", "SYS081", "SYS082"];
const DEFAULT_OUTAGE = 300;

/** Queues the job. `work` starts once the reply to the request has been written, and before any other is read. */
export function startJob(server: Server, order: Order, work: Work): Job {
  const { kind, parameters, buffer = "" } = order;
  const { list, name, type, progress } = KINDS[kind];
  const job = server.jobs.add(name, type, message(progress));
  job.percent = 10;
  const record: OperationRecord = {
    jobId: job.id,
    parameters,
    document: buffer,
    startTime: job.startTime,
    // Read on demand, so that it is there for a job that is stuck too, and costs a large fleet nothing.
    get settings() {
      return settingsIn(this.document);
    },
  };
  if (kind !== "export") server.lastDocument = record;
  server.history[list].push(record);

  const override = strikes(server.faults.finalMessage, kind, ["import"]);
  const isStuck = strikes(server.faults.stuckJob, kind, ["import"]);
  const outage = strikes(server.faults.idracRestart, kind, ["import"]);

  const finish = (ownId: string, reason?: string): void => {
    const id = override?.id ?? ownId;
    const standard = message(id);
    const text = override ? (override.message ?? standard.text) : [standard.text, reason].filter(Boolean).join(" ");
    job.finish(override?.state ?? stateOf(server, id), { ...standard, text });
    if (id !== "SYS043") job.profile = undefined;
    if (kind === "import") server.jobs.busyUntil = Date.now() + server.behaviour.busyAfterImport;
    record.endTime = job.endTime;
    record.messageId = id;
  };
  const run: Run = { server, order, job, record, finish };

  const carryOut = async (): Promise<void> => {
    await nextTurn();
    if (isStuck) await server.jobs.hold();
    if (isStuck && !server.jobs.find(job.id)) return;
    if (outage) await server.restartIdrac(outage.downFor ?? DEFAULT_OUTAGE);
    if (!override || override.apply) return work(run);
    await server.clock.sleep(server.durations[kind]);
    finish(override.id);
  };
  carryOut().catch((error: unknown) =>
    error instanceof JobFailure ? finish(error.messageId, error.reason) : finish("SWC0058", String(error)),
  );
  return job;
}

export function activeSettings(profile: Profile): Setting[] {
  return allComponents(profile).flatMap(({ fqdd, attributes }) =>
    attributes.filter(({ active }) => active).map(({ name, value }) => ({ fqdd, name, value })),
  );
}

/** None for a document that cannot be read; its job says why. */
function settingsIn(document: string): Setting[] {
  try {
    return activeSettings(parseProfile(document));
  } catch (error) {
    if (error instanceof ProfileError) return [];
    throw error;
  }
}

function stateOf(server: Server, messageId: string): JobState {
  if (messageId === "SYS055") return server.behaviour.partialImportState;
  if (messageId === "SUP029") return server.behaviour.nothingToUpdate === "beforeSettings" ? "Failed" : "Completed";
  return COMPLETED.includes(messageId) ? "Completed" : "Failed";
}
