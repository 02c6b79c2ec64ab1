/** Dell's job queue. `tasks.ts` shows the same jobs as standard Redfish Tasks. */
import type { Job } from "../job-queue";
import type { Server } from "../server";
import { Refusal } from "../refusal";
import { collection, link, ok, wireMessage, type Call, type Reply } from "./reply";
import { jobsUrl } from "./urls";

export function findJob({ server, path }: Call, id: string): Job {
  const job = server.jobs.find(id);
  if (!job) throw new Refusal(404, "ResourceMissingAtURI", path);
  return job;
}

export function hasFailed({ state }: Job): boolean {
  return state === "Failed" || state === "CompletedWithErrors";
}

export function localTime(time: number | undefined): string | null {
  return time === undefined ? null : new Date(time).toISOString().slice(0, 19);
}

export function dellJob(server: Server, job: Job): object {
  return {
    "@odata.type": "#DellJob.v1_5_0.DellJob",
    CompletionTime: localTime(job.endTime),
    Description: "Job Instance",
    EndTime: null,
    Id: job.id,
    JobState: job.state,
    JobType: job.type,
    Message: server.withEcho(job.message.text),
    MessageArgs: job.message.args,
    MessageId: job.message.id,
    Name: job.name,
    PercentComplete: job.percent,
    StartTime: "TIME_NOW",
    TargetSettingsURI: null,
  };
}

export function jobResource(server: Server, job: Job): object {
  const times = { ActualRunningStartTime: localTime(job.startTime), ActualRunningStopTime: localTime(job.endTime) };
  return {
    ...link(`${jobsUrl(server)}/${job.id}`),
    ...dellJob(server, job),
    ...(server.firmware.generation > 8 && times),
  };
}

export function listJobs({ server, path, query }: Call): Reply {
  const expands = server.behaviour.expand && query.has("$expand");
  const members = server.jobs
    .listed()
    .map((job) => (expands ? jobResource(server, job) : link(`${jobsUrl(server)}/${job.id}`)));
  return collection(path, "JobQueue", members);
}

export function listStandardJobs({ server, path }: Call): Reply {
  const members = server.jobs.listed().map(({ id }) => link(`${path}/${id}`));
  return collection(path, "JobCollection", members);
}

/** The same job in Redfish's own `JobService`, which has fewer states. */
export function getStandardJob(call: Call, id: string): Reply {
  const job = findJob(call, id);
  const unfinished = job.waitsForRestart ? "Pending" : "Running";
  const finished = hasFailed(job) ? "Exception" : "Completed";
  return ok({
    ...link(call.path),
    Id: id,
    Name: job.name,
    JobState: job.isFinal ? finished : unfinished,
    Messages: [wireMessage(call.server, job.message)],
    PercentComplete: job.percent,
    Oem: { Dell: { JobType: job.type, OemJobState: job.state } },
  });
}
