import type { Problem, Result } from "../device/outcome";
import type { Job } from "../job-queue";
import { message } from "../messages";
import type { Server } from "../server";
import { dellJob, findJob, hasFailed, localTime } from "./jobs";
import { Refusal } from "../refusal";
import { collection, errorBody, link, ok, wireMessage, type Call, type Reply } from "./reply";
import { taskUrl } from "./urls";

/** No list of error codes is published, so these are ours; only "0" for success is Dell's. */
const PROBLEMS: Readonly<Record<Problem, { id: string; code: string }>> = {
  unknown: { id: "RAC014", code: "9214" },
  unknownComponent: { id: "SYS076", code: "9276" },
  readOnly: { id: "RAC006", code: "9206" },
  notAllowed: { id: "RAC015", code: "9215" },
  outOfRange: { id: "RAC007", code: "9207" },
  failed: { id: "SYS041", code: "9241" },
};

function resultEntry(server: Server, { fqdd, name, oldValue, newValue, problem, reason }: Result): object {
  const { generation } = server.firmware;
  const fields = {
    "@odata.type": "#DellManager.v1_0_0.ServerConfigurationProfileResults",
    DisplayValue: name,
    ErrCode: problem ? PROBLEMS[problem].code : "0",
    Name: name,
    NewValue: newValue,
    OldValue: oldValue || undefined,
  };
  const severity = problem ? "Critical" : "OK";
  if (generation === 8) return { Oem: { Dell: fields }, Severity: severity };
  const cause = problem && message(PROBLEMS[problem].id, name);
  return {
    ...(cause && wireMessage(server, { ...cause, text: [cause.text, reason].filter(Boolean).join(" ") })),
    Oem: { Dell: { ...fields, FQDD: fqdd, Status: problem ? "Failure" : "Success" } },
    Severity: severity,
  };
}

function taskState({ behaviour }: Server, job: Job): string {
  if (job.state === "Paused") return behaviour.pausedTaskState;
  if (job.state === "UserIntervention") return "Pending";
  // A Task is Completed even when its job failed.
  return job.isFinal ? "Completed" : job.state === "Scheduled" ? "Starting" : "Running";
}

function messagesOf(server: Server, job: Job): object[] {
  return [
    ...job.results.map((result) => resultEntry(server, result)),
    ...[...job.details, job.message].map((entry) => wireMessage(server, entry)),
  ];
}

function task(server: Server, job: Job): object {
  const messages = messagesOf(server, job);
  return {
    ...link(taskUrl(job.id)),
    "@odata.type": "#Task.v1_5_1.Task",
    Id: job.id,
    Name: job.name,
    StartTime: `${localTime(job.startTime)}+00:00`,
    EndTime: job.isFinal ? `${localTime(job.endTime)}+00:00` : undefined,
    Messages: messages,
    "Messages@odata.count": messages.length,
    Oem: server.behaviour.tasksWithoutOem ? undefined : { Dell: dellJob(server, job) },
    PercentComplete: job.percent,
    TaskState: taskState(server, job),
    TaskStatus: job.state === "Failed" ? "Critical" : job.state === "CompletedWithErrors" ? "Warning" : "OK",
  };
}

function hasExpired({ behaviour }: Server, { endTime }: Job): boolean {
  return endTime !== undefined && Date.now() - endTime >= behaviour.taskLifetime;
}

export function getTask(call: Call, id: string, service: "Tasks" | "TaskMonitors"): Reply {
  const { server } = call;
  const { behaviour, faults, firmware } = server;
  const job = findJob(call, id);
  if (hasExpired(server, job)) throw new Refusal(404, "ResourceMissingAtURI", call.path);
  if (!job.isFinal) return { status: 202, body: task(server, job) };

  if (job.profile && (firmware.generation < 10 || ["both", service].includes(behaviour.profileUrl))) {
    const { text, format } = job.profile;
    const extension = format.toLowerCase();
    if (faults.profileReadableOnce !== false) job.profile = undefined;
    const headers = {
      "Content-Type": `application/${extension}`,
      "Content-Disposition": `attachment;filename=guiexportscplocal.${extension}`,
    };
    return { status: 200, headers, body: text };
  }
  if (service === "TaskMonitors" && behaviour.emptyTaskMonitor) return { status: 204 };
  if (hasFailed(job) && behaviour.failedTask !== "task") {
    const body = behaviour.failedTask === "taskWith400" ? task(server, job) : errorBody(messagesOf(server, job));
    return { status: 400, body };
  }
  const showsOnlyResults = job.type === "PreviewConfiguration" && behaviour.previewTask === "results";
  return ok(showsOnlyResults ? { Messages: messagesOf(server, job) } : task(server, job));
}

/** iDRAC10 always lists this Task. It has no state and no job. */
export const DECOMMISSION_URL = taskUrl("decommission");

export function getDecommissionTask({ path }: Call, id: string): Reply {
  return ok({ ...link(path), Id: id, Name: "Task Decommission", PercentComplete: 0 });
}

export function listTasks({ server, path }: Call): Reply {
  const current = server.jobs.listed().filter((job) => !hasExpired(server, job));
  const urls = [
    ...(server.firmware.generation === 10 ? [DECOMMISSION_URL] : []),
    ...current.map(({ id }) => taskUrl(id)),
  ];
  return collection(path, "Task Collection", urls.map(link));
}
