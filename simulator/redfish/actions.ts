import { LIFECYCLE } from "../device/device";
import { strikes, type JobKind } from "../faults";
import type { Job } from "../job-queue";
import { runExport } from "../jobs/export";
import { runImport } from "../jobs/import";
import { runPreview } from "../jobs/preview";
import { startJob, type Work } from "../jobs/run";
import type { Server } from "../server";
import { UPDATE_JOB } from "../updates/updater";
import { bodyOf } from "./fields";
import { readOrder } from "./parameters";
import { Refusal } from "../refusal";
import { type Call, type Reply } from "./reply";
import { hasActions, taskUrl } from "./urls";

const WORK: Readonly<Record<JobKind, Work>> = { export: runExport, preview: runPreview, import: runImport };

/** Firmware from before profiles answers in an older style. */
const NOT_SUPPORTED: Reply = {
  status: 405,
  body: { error: { code: "5", message: { lang: "en-us", value: "not supported: " } } },
};

export function isLifecycleControllerDisabled({ faults, device }: Server): boolean {
  return (
    faults.lifecycleControllerDisabled ||
    device.get(LIFECYCLE, "LCAttributes.1#LifecycleControllerState") === "Disabled"
  );
}

export function postAction(call: Call, kind: JobKind): Reply {
  const { server } = call;
  if (!hasActions(server)) return NOT_SUPPORTED;
  refuseIfUnable(server, kind);
  const order = readOrder(server, kind, bodyOf(call));
  refuseIfBusy(server, kind);

  return accepted(server, kind, startJob(server, order, WORK[kind]));
}

/** The reply to a request that made a job. */
export function accepted(server: Server, kind: JobKind | "update", { id }: Job): Reply {
  if (strikes(server.faults.missingLocation, kind)) return { status: 202 };
  const url = taskUrl(id, server.firmware.generation === 10 ? "TaskMonitors" : "Tasks");
  const elsewhere = strikes(server.faults.foreignLocation, kind);
  return { status: 202, headers: { Location: elsewhere ? new URL(url, elsewhere.to).href : url } };
}

export function refuseIfUnable(server: Server, kind: JobKind): void {
  const { faults, isLockedDown, behaviour } = server;
  if (faults.missingLicence && server.firmware.generation === 8) {
    throw new Refusal(400, "InternalError", "the licence does not cover this.");
  }
  if (faults.missingLicence) throw new Refusal(403, "LIC501");
  if (isLifecycleControllerDisabled(server)) throw new Refusal(400, "RAC1155");
  const isAllowed = { export: behaviour.exportsUnderLockdown, preview: behaviour.previewsUnderLockdown, import: false };
  if (isLockedDown && !isAllowed[kind]) throw new Refusal(400, "SYS406");
}

export function refuseIfQueueIsFull({ faults }: Server): void {
  if (faults.queueFull) {
    const { status = 400, id = "JCP017" } = faults.queueFull === true ? {} : faults.queueFull;
    throw new Refusal(status, id);
  }
}

export function refuseIfBusy(server: Server, kind: JobKind): void {
  const { jobs, behaviour } = server;
  refuseIfQueueIsFull(server);
  server.updater.refuseIfUpdatingIdrac();
  if (Date.now() < jobs.reloadingUntil) throw new Refusal(503, "SWC0700");
  const unfinished = jobs.all().filter(({ isFinal, state }) => !isFinal && state !== "UserIntervention");
  if (Date.now() < jobs.busyUntil || unfinished.some(({ waitsForRestart }) => !waitsForRestart))
    throw new Refusal(503, "RAC0679");
  const updateBlocks = { nothing: false, imports: kind !== "export", all: true }[behaviour.stagedUpdateBlocks];
  const otherBlocks = !{ export: behaviour.exportsWhileParked, preview: behaviour.previewsWhileParked, import: false }[
    kind
  ];
  const hasPendingValues = otherBlocks && server.pendingValues.size > 0;
  if (hasPendingValues || unfinished.some(({ type }) => (type === UPDATE_JOB ? updateBlocks : otherBlocks))) {
    throw new Refusal(behaviour.pendingChangesStatus, "LC068");
  }
}
