/** Carries out the reads that a decision needs. None of them changes a setting. */

import { readSystem } from "../../redfish/discovery";
import { readStorage } from "../../redfish/drives";
import { isKind } from "../../redfish/errors";
import { follow } from "../../redfish/follow";
import { isFinished, type Job, waitsForRestart } from "../../redfish/job";
import type { Overtaken } from "../../redfish/job-log";
import { glanceAtLockdown } from "../../redfish/lockdown";
import { checkLogins } from "../../redfish/login-check";
import { DeniedError } from "../../redfish/privileges";
import { lookUpJob, readImports, readQueue, unfinishedJobs } from "../../redfish/queue";
import { readRegistry } from "../../redfish/registry";
import { preview } from "../../redfish/scp";
import { ticketFor } from "../../redfish/submit";
import { readCertificateActions } from "../../redfish/web-certificate";
import { digestOfValue } from "../../spec/spec";
import type { Server } from "../server";
import type { Read, Snapshot } from "../snapshot";
import { readFirmware } from "./firmware";
import { isHostUp } from "./host";
import { blocksExports, readValues } from "./observe";
import { mayOnlyRead } from "./rights";

export function emptySnapshot(server: Server): Snapshot {
  return { machine: server.machine, jobs: new Map(), knownJobs: server.idrac.jobs.known(), ...withoutValues() };
}

/** What the iDRAC has said of its drives, of its registries and of an import was true of its earlier values. */
function withoutValues(): Pick<Snapshot, "values" | "storage" | "registries" | "previews" | "previewRefusal"> {
  return {
    values: undefined,
    storage: undefined,
    registries: new Map(),
    previews: new Map(),
    previewRefusal: undefined,
  };
}

export async function read(server: Server, wanted: Read, snapshot: Snapshot): Promise<Snapshot> {
  const before = server.idrac.jobs.known();
  const next = { ...snapshot, ...(await answerTo(server, wanted, snapshot)), machine: server.machine };
  if (wanted.kind === "values") return { ...next, knownJobs: before };
  return next.values || next.previews.size > 0 ? next : { ...next, knownJobs: server.idrac.jobs.known() };
}

/** Begins anew, with the queue, after `Overtaken`. */
export function readAgain(server: Server, cause: Overtaken): Promise<Snapshot> {
  server.say(`${cause.message}, so it is read again`);
  return read(server, { kind: "queue" }, emptySnapshot(server));
}

async function answerTo(server: Server, wanted: Read, snapshot: Snapshot): Promise<Partial<Snapshot>> {
  const { idrac, onProgress } = server;
  switch (wanted.kind) {
    case "jobEnd": {
      const isListed = snapshot.queue?.ids.includes(wanted.id);
      if (isListed) server.say(`waiting for import job ${wanted.id}, which is already running`);
      const end = await endOf(server, wanted.id);
      if (typeof end !== "string") idrac.jobs.finished.set(wanted.id, end);
      return { ...withoutValues(), jobs: new Map(snapshot.jobs).set(wanted.id, end) };
    }
    case "pastJob":
      return { jobs: new Map(snapshot.jobs).set(wanted.id, (await lookUpJob(idrac, wanted.id)) ?? "gone") };
    case "queue": {
      const { ids = [], jobs = [], others = [], ...facts } = (await readImports(idrac, server.record.otherJobs)) ?? {};
      // Plain GETs are soon made again. Otherwise a job that is new here would cost `up` another iDRAC preview job.
      const isOvertaken = snapshot.values?.way === "quick" && idrac.jobs.newsSince(snapshot.knownJobs).length > 0;
      return {
        ...(isOvertaken && withoutValues()),
        queue: { ids, jobs, others: others.length > 0 ? others : undefined, ...facts },
      };
    }
    case "firmware": {
      const firmware = await readFirmware(server, wanted.read, snapshot.firmware);
      const hasWaited = firmware.hasFollowed !== snapshot.firmware?.hasFollowed || wanted.read.kind === "lateInventory";
      return { ...(hasWaited && withoutValues()), firmware };
    }
    case "lockdown":
      return { lockdown: (await glanceAtLockdown(idrac)) ?? "notShown" };
    case "storage":
      return { storage: (await readStorage(idrac)) ?? "none" };
    case "rights":
      return { mayOnlyRead: await mayOnlyRead(server) };
    case "certificateActions": {
      const staged = unfinishedJobs(await readQueue(idrac, idrac.link.pace.forJob())).filter(waitsForRestart);
      return {
        certificateActions: { actions: await readCertificateActions(idrac), stagedJobs: staged.map(({ id }) => id) },
      };
    }
    case "host":
      if (wanted.readyWhen && (await isHostUp(wanted.readyWhen))) return { isHostDown: false };
      return { isHostDown: (await readSystem(idrac, idrac.link.pace.forJob())).powerState === "On" };
    case "values": {
      const also = new Set(wanted.also);
      const { values, storage } = await readValues(server, [...wanted.settings, ...also], wanted.way);
      server.learnSecrets(values.live);
      const unseen = values.unseen.filter((entry) => values.way === "quick" || !also.has(entry));
      return { ...withoutValues(), values: { ...values, unseen }, storage };
    }
    case "logins": {
      const answers = await checkLogins(idrac.link, server.machine.login.auth ?? "basic", wanted.logins);
      return { logins: new Map([...(snapshot.logins ?? []), ...answers]) };
    }
    case "registries": {
      const found = await readRegistry(idrac, wanted.fqdds);
      return {
        registries: new Map([...snapshot.registries, ...wanted.fqdds.map((fqdd) => [fqdd, found.get(fqdd)] as const)]),
      };
    }
    case "previewJob":
      try {
        const job = await preview(idrac, wanted.source, onProgress, snapshot.knownJobs);
        return { previews: new Map(snapshot.previews).set(digestOfValue(wanted.source), job) };
      } catch (error) {
        // After plain GETs, this is the first job that shows what the login may do.
        const isFirstDenial = error instanceof DeniedError && snapshot.values?.way === "quick";
        if (isFirstDenial || blocksExports(error)) return { previewRefusal: error };
        throw error;
      }
  }
}

async function endOf({ idrac, onProgress }: Server, jobId: string): Promise<Job | "waiting" | "gone"> {
  const job = await lookUpJob(idrac, jobId);
  if (job === undefined || isFinished(job)) return job ?? "gone";
  if (waitsForRestart(job)) return "waiting";
  const end = await follow(idrac, ticketFor(jobId), {
    kind: "import",
    patience: idrac.link.pace.forJob(),
    onProgress,
  }).catch((error: unknown) => {
    // This run did not start the job, so one that does not end is only in its way.
    throw isKind(error, "unknown") ? error.because("busy") : error;
  });
  if (end.kind === "staged") return "waiting";
  return end.kind === "finished" ? end.job : "gone";
}
