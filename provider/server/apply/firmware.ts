/** Carries out the operations for firmware. The next look judges them, by the inventory. */

import { IdracError, isKind, withLines } from "../../redfish/errors";
import { sendImage } from "../../redfish/firmware/send";
import { isConfigurationJob } from "../../redfish/job";
import type { KnownJobs } from "../../redfish/job-log";
import { powerOff, powerOn, restartHost, type Shutdown } from "../../redfish/power";
import { confirmQueue, deleteJob } from "../../redfish/queue";
import { beforeShutdown } from "../../redfish/shutdown";
import { describeImage } from "../../spec/image";
import type { Options } from "../../spec/spec";
import { phaseOf } from "../decide/firmware/jobs";
import { describeInVain } from "../decide/firmware/judge";
import { sourceOf } from "../decide/firmware/progress";
import { describeStagedImages, stagedUpdates } from "../firmware-record";
import type { FirmwareOperation } from "../operation";
import { follow } from "../read/firmware";
import type { Server } from "../server";

interface Guard {
  readonly knownJobs: KnownJobs | undefined;
  /** Asks the permit. What it throws stops the operation. */
  readonly check: () => void;
}

type Of<Kind> = Extract<FirmwareOperation, { kind: Kind }>;

export async function performFirmware(
  server: Server,
  options: Options,
  operation: FirmwareOperation,
  guard: Guard,
): Promise<void> {
  const staged = stagedUpdates(server.record).filter(({ isRestarted }) => !isRestarted);
  try {
    await carryOut(server, options, operation, guard);
  } catch (error) {
    if (!(error instanceof IdracError) || operation.kind === "deleteUpdate") throw error;
    throw withLines(error, describeStagedImages(staged));
  }
}

async function carryOut(server: Server, options: Options, operation: FirmwareOperation, guard: Guard): Promise<void> {
  const { idrac } = server;
  const shutdownType = options.shutdownType === "Forced" ? "Forced" : "Graceful";
  const shutdown = { shutdownType, timeToWait: options.timeToWait } as const;
  switch (operation.kind) {
    case "sendImage":
      return send(server, operation, guard);
    case "restartHost":
      return restart(server, operation, shutdown, guard);
    case "deleteUpdate":
      await lookAgain(server, guard);
      await deleteJob(idrac, operation.jobId);
      server.note({ kind: "updateDeleted", jobId: operation.jobId });
      return server.say(`deleted our staged job ${operation.jobId}`);
    case "powerOn":
      // Not even Ctrl-C leaves a host off that we have switched off.
      await lookAgain(server, { ...guard, check: () => undefined });
      server.say("switching the host on, since an interrupted update may have left it off");
      await powerOn(idrac);
      return server.note({ kind: "hostStarted", keys: operation.updates.map(({ name }) => name), endsOff: false });
    case "powerOff":
      server.say(
        options.hostPowerState === "Off"
          ? "switching the host off, as hostPowerState asks"
          : "switching the host off again",
      );
      await powerOff(idrac, { ...shutdown, beforePost: () => lookAgain(server, guard) });
      return server.note({ kind: "hostStopped" });
  }
}

/** The last look before a request. A staged job that has begun is news too: the host is being updated. */
async function lookAgain({ idrac, host }: Server, { knownJobs, check }: Guard): Promise<void> {
  const queue = knownJobs && (await confirmQueue(idrac, knownJobs, idrac.link.pace.forJob()));
  const begun = queue?.jobs.filter((job) => isConfigurationJob(job) && phaseOf(job) === "working") ?? [];
  if (begun.length > 0)
    throw idrac.jobs.overtaken(
      host,
      begun.map(({ id, name }) => `job ${id} ("${name}")`),
    );
  check();
}

async function send(
  server: Server,
  { image, images, updates, isLast }: Of<"sendImage">,
  { knownJobs, check }: Guard,
): Promise<void> {
  const { idrac, showProgress: onProgress } = server;
  check();
  const isForIdrac = images.some(({ turn }) => turn === "idrac");
  const what = updates.map(({ name, from, to }) => `${name} ${from} -> ${to}`).join(", ");
  server.say(`sending ${describeImage(image.source)} for ${what}${isForIdrac ? " (the iDRAC will restart)" : ""}`);
  const noteSent = (more: Partial<(typeof images)[number]>): void =>
    server.note({ kind: "imageSent", images: images.map((each) => ({ ...each, ...more })), changes: updates });

  let jobId: string;
  try {
    jobId = await sendImage(idrac, image, { knownJobs, beforePost: () => Promise.resolve(check()), onProgress });
  } catch (error) {
    // If its job shows up later, the next run finds it in the queue.
    if (isKind(error, "unknown")) server.deeds?.noteSent(updates);
    if (!isKind(error, "refused") || !error.causes.includes("import")) throw error;
    noteSent({ outcome: { kind: "inVain", reason: error.reason }, source: sourceOf(image.source) });
    const reasons = images.map((each) => describeInVain({ ...each, image: image.source }, error.reason));
    return server.note({ kind: "updatesFailed", reasons });
  }
  noteSent({ jobIds: [jobId] });
  // The wait for the last job also shows whether the earlier ones start by themselves.
  const ends = await follow(server, [jobId], isForIdrac ? "ended" : isLast ? "staged" : "scheduled");
  for (const { id, standing } of ends) if (standing === "staged") server.say(`staged as job ${id}`);
}

async function restart(
  server: Server,
  { jobIds, endsOff, updates }: Of<"restartHost">,
  shutdown: Shutdown,
  guard: Guard,
): Promise<void> {
  const { idrac } = server;
  const keys = updates.map(({ name }) => name);
  const how = shutdown.shutdownType;
  let isBegun = false;
  const beforePost = async (): Promise<void> => {
    await lookAgain(server, guard);
    if (isBegun) return;
    isBegun = true;
    server.say(`restarting the host (${how}) to install ${updates.map(({ name, to }) => `${name} ${to}`).join(", ")}`);
    server.note({ kind: "restartSent", keys, how });
  };
  let release = (): void => undefined;
  const onShutdown = (): void => {
    if (endsOff) return;
    server.note({ kind: "shutdownSent" });
    release();
    release = beforeShutdown(() => powerOn(idrac));
  };
  await restartHost(idrac, { ...shutdown, jobIds, beforePost, onShutdown }).finally(() => release());
  server.note({ kind: "hostStarted", keys, endsOff });
}
