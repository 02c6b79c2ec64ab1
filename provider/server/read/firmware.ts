/** Carries out the reads about firmware. Those of `up` wait for what is under way. */

import { checkImageFile, digestOfImage } from "../../image-file";
import { devicesFor } from "../../plan/firmware/devices";
import type { Device } from "../../plan/firmware/model";
import { compareVersions, isUnknownVersion } from "../../plan/firmware/versions";
import { awaitRestartedIdrac, readSystem } from "../../redfish/discovery";
import { IdracError, isKind } from "../../redfish/errors";
import { type Following, followUpdates, type UpdateEnd } from "../../redfish/firmware/follow";
import { readInventory } from "../../redfish/firmware/inventory";
import { isUpdateJob, leastAgeOf, readClock } from "../../redfish/firmware/jobs";
import { readRoutes } from "../../redfish/firmware/routes";
import { isConfigurationJob, isFinished, type Job } from "../../redfish/job";
import { recoveryFrom } from "../../redfish/messages";
import { readQueue } from "../../redfish/queue";
import { toRestartIdrac } from "../../redfish/remedies";
import { blockedBy } from "../../redfish/blockers";
import { isStaged, phaseOf } from "../decide/firmware/jobs";
import type { Expected, FirmwareRead, FirmwareReads } from "../decide/firmware/reads";
import type { ServerRecord } from "../record";
import type { Server } from "../server";

/** What the snapshot then has about firmware. */
export async function readFirmware(
  server: Server,
  wanted: FirmwareRead,
  known: FirmwareReads = {},
): Promise<FirmwareReads> {
  const { idrac } = server;
  switch (wanted.kind) {
    case "inventory":
      return { ...known, inventory: (await wholeInventory(server)) ?? "none" };
    case "queue": {
      const { jobs, hasFollowed } = wanted.waits
        ? await jobsAtRest(server)
        : { jobs: await jobsNow(server), hasFollowed: false };
      const { powerState } = await readSystem(idrac, idrac.link.pace.forJob());
      return { ...(hasFollowed ? { hasFollowed } : known), queue: { jobs, powerState } };
    }
    case "lateInventory": {
      const inventory = await lateInventory(server, wanted.updates, known.queue?.jobs ?? []);
      return { ...known, inventory: inventory ?? known.inventory, isInventoryFinal: true };
    }
    case "restartedIdrac":
      await awaitVersion(server, wanted.version);
      return { ...known, routes: undefined, isRediscovered: true };
    case "routes":
      return { ...known, routes: await readRoutes(idrac) };
    case "file":
      return {
        ...known,
        files: new Map(known.files).set(wanted.key, await checkImageFile(wanted.path, wanted.sha256)),
      };
    case "content": {
      const digest = await digestOfImage(wanted.path).catch(() => "");
      return { ...known, contents: new Map(known.contents).set(wanted.path, digest.slice(0, 16)) };
    }
  }
}

/** After an update, the iDRAC may list nothing for longer than it does after a start. */
async function wholeInventory({ idrac, record }: Server): Promise<Device[] | undefined> {
  const { pace } = idrac.link;
  const isAfterUpdate = (record.run.updates ?? record.run.endedUpdates) !== undefined || hasStarted(record);
  const patience = isAfterUpdate ? pace.for("lateInventory") : pace.forJob(0);
  for (;;) {
    try {
      return await readInventory(idrac);
    } catch (error) {
      if (!isKind(error, "unreachable") || !(await patience.pause())) throw error;
    }
  }
}

/** Without the queue, nothing tells whether an image has been sent already. */
async function jobsNow({ idrac, host }: Server): Promise<readonly Job[]> {
  const patience = idrac.link.pace.for("missingJob");
  do {
    const queue = await readQueue(idrac, idrac.link.pace.forJob());
    if (queue !== undefined) return queue.jobs;
    await awaitRestartedIdrac(idrac);
  } while (await patience.pause(0, recoveryFrom()));
  const reason = `unreachable: the iDRAC does not show its job queue, which a firmware update needs. Try again later, or restart the iDRAC. ${toRestartIdrac(idrac.link.reach)}`;
  throw new IdracError("unreachable", host, reason);
}

const hasStarted = ({ firmware }: ServerRecord): boolean =>
  firmware?.sent?.some(({ isRestarted, outcome }) => isRestarted && !outcome) === true;
const idsOf = (jobs: readonly Job[]): string[] => jobs.map(({ id }) => id);
const isWorking = (job: Job): boolean => isConfigurationJob(job) && phaseOf(job) === "working";

/** The queue, once no job is under way and those for which we have started the host have had their time. */
async function jobsAtRest(server: Server): Promise<{ jobs: readonly Job[]; hasFollowed: boolean }> {
  const { pace } = server.idrac.link;
  let hasFollowed = await followStarted(server);
  const patience = pace.forJob();
  for (let forNextJob = pace.forJob(0); ; hasFollowed = true) {
    const jobs = await jobsNow(server);
    const working = jobs.filter(isWorking);
    if (working.length === 0) {
      const mayFollow = jobs.some((job) => isUpdateJob(job) && isStaged(job));
      if (!mayFollow || !(await forNextJob.pause(0, "the next update to begin"))) return { jobs, hasFollowed };
      continue;
    }
    const ids = idsOf(working).join(", ");
    if (!(await patience.pause(0, `job ${ids} to finish`))) throw blockedBy(server.idrac.link.reach, working);
    const updates = working.filter(isUpdateJob);
    if (updates.length === 0) continue;
    if (!hasFollowed) server.say(`waiting for job ${ids}, which is already running`);
    const ends = await follow(server, idsOf(updates), "staged").catch((error: unknown) => {
      throw isKind(error, "unknown") ? error.because("busy") : error;
    });
    // A host that someone else has started may restart between two updates, and must not be shut down then.
    const hasRun = ({ id, standing }: UpdateEnd): boolean =>
      standing !== "staged" &&
      standing !== "flashed" &&
      updates.some((job) => job.id === id && job.state === "Running");
    if (server.record.run.updates === undefined && ends.some(hasRun)) forNextJob = pace.for("selfTest");
  }
}

/** Waits for the updates for which we have started the host. False if there is none. */
async function followStarted(server: Server): Promise<boolean> {
  if (!hasStarted(server.record)) return false;
  const updates = (await jobsNow(server)).filter((job) => isUpdateJob(job) && !isFinished(job));
  if (updates.length === 0) return false;
  await follow(server, idsOf(updates), "ended").catch(async (error: unknown) => {
    const jobs = isKind(error, "unknown") ? await jobsNow(server).catch(() => undefined) : undefined;
    // A job that has not even begun is for the decision to judge.
    if (jobs === undefined || jobs.some(isWorking)) throw error;
  });
  return true;
}

/** Follows update jobs, and records those that may have installed something. */
export async function follow(server: Server, ids: readonly string[], until: Following["until"]): Promise<UpdateEnd[]> {
  const isInstalled = async (id: string): Promise<boolean> => {
    const images = server.record.firmware?.sent?.filter(({ jobIds }) => jobIds.includes(id)) ?? [];
    const inventory = images.length > 0 ? await readInventory(server.idrac).catch(() => undefined) : undefined;
    return inventory !== undefined && !images.some((image) => isLate(image, inventory));
  };
  const ends = await followUpdates(server.idrac, { ids, until, isInstalled, onProgress: server.showProgress });
  const jobs = ends.flatMap(({ standing, job }) =>
    job && (standing === "finished" || (standing === "vanished" && job.state === "Running")) ? job : [],
  );
  if (jobs.length > 0) server.note({ kind: "updatesEnded", jobs });
  return ends;
}

function isLate({ key, from, count = 1 }: Expected, inventory: readonly Device[]): boolean {
  const versions = devicesFor(key, inventory).map(({ version }) => version);
  return versions.length < count || versions.some((version) => from.includes(version) || isUnknownVersion(version));
}

async function lateInventory(
  server: Server,
  updates: readonly Expected[],
  jobs: readonly Job[],
): Promise<Device[] | undefined> {
  const { idrac } = server;
  const { pace } = idrac.link;
  const clock = await readClock(idrac);
  const isOld = (id: string): boolean => {
    const job = jobs.find((each) => each.id === id);
    // An iDRAC's clock is not scaled.
    return job !== undefined && leastAgeOf(job, clock) * 1000 * pace.timeScale > pace.lengthOf("lateInventory");
  };
  const awaited = updates.filter(({ jobIds }) => jobIds.length === 0 || !jobIds.every(isOld));
  const patience = pace.for("lateInventory");
  for (;;) {
    const inventory = await wholeInventory(server);
    // New firmware may refuse our name for the iDRAC, which discovery explains.
    if (inventory === undefined) await awaitRestartedIdrac(idrac);
    const late = awaited.filter((each) => isLate(each, inventory ?? [])).map(({ key }) => key);
    if (late.length === 0 && awaited.length > 0) server.note({ kind: "updatesEnded", jobs: [] });
    if (late.length === 0 || !(await patience.pause(0, `the inventory to show the update of ${late.join(", ")}`)))
      return inventory;
  }
}

/** The inventory can show the iDRAC's new version before the iDRAC has restarted into it. */
async function awaitVersion(server: Server, version: string | undefined): Promise<void> {
  const { idrac } = server;
  const patience = idrac.link.pace.for("startingUp");
  const isRunning = (): boolean =>
    version === undefined || compareVersions(idrac.manager.firmwareVersion, version) === 0;
  do await awaitRestartedIdrac(idrac);
  while (!isRunning() && (await patience.pause(0, "the iDRAC to restart with its new firmware")));
  server.note({ kind: "contact", facts: { firmwareVersion: idrac.manager.firmwareVersion } });
}
