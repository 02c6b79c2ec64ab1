import {
  at,
  INVENTORY,
  isFinished,
  listAt,
  parseJson,
  readJob,
  type Reply,
  serializeProfile,
  textAt,
  type Traffic,
  UPDATE_SERVICE,
} from "../../provider/core";
import { RECORDING_FORMAT, type Recording } from "../../simulator/recording/format";
import { ownPackage } from "../own-package";
import { Anonymizer } from "./anonymizer";
import type { Examination, Result } from "./examination";

/** Fields whose text only firmware writes. The text of every other field is treated as an attribute's value. */
const FIRMWARE_FIELD =
  /^(@odata\.(id|type|context)|target|.*@Redfish\.AllowableValues|Model|(Firmware|Redfish|Bios)Version|MessageI[dD]|(Task|Job|Power)State|TaskStatus|JobType|Severity|ErrCode|FQDD)$/;

const REDFISH_PATH = /^\/redfish\/v1\/(Managers|Systems|Chassis)\/[\w.]+\/Oem\/Dell\/\w+$/;

/** A copy with the same fields and types, and with no text that a person could have chosen. */
function safeCopy(value: unknown, anonymizer: Anonymizer, field = ""): unknown {
  if (Array.isArray(value)) return value.map((item) => safeCopy(item, anonymizer, field));
  if (typeof value === "number") return Math.abs(value) < 100_000 ? value : 0;
  if (typeof value === "string") {
    if (FIRMWARE_FIELD.test(field) || REDFISH_PATH.test(value)) return anonymizer.firmwareText(value);
    return anonymizer.value({ fqdd: "", name: field, value });
  }
  if (typeof value !== "object" || value === null) return value;
  return Object.fromEntries(
    Object.entries(value).map(([key, item]) => [anonymizer.firmwareText(key), safeCopy(item, anonymizer, key)]),
  );
}

type Answered = Traffic & { readonly outcome: Reply };

/** Seconds. A job's time includes our polling. */
function timingsOf(results: readonly Result[], gets: readonly Traffic[]): Record<string, number> {
  const ofChecks = (id: RegExp): number[] =>
    results
      .filter((each) => id.test(each.id) && !each.error && each.result !== "not testable")
      .map(({ seconds }) => seconds);
  const samples = {
    get: gets.map(({ milliseconds }) => milliseconds / 1000),
    export: ofChecks(/^export-/),
    preview: ofChecks(/^preview-(?!changes)/),
  };
  const medians = Object.entries(samples).flatMap(([work, times]) => {
    const median = times.toSorted((left, right) => left - right)[times.length >> 1];
    return median === undefined ? [] : [[work, median] as const];
  });
  return Object.fromEntries(medians);
}

/** What the self-test saw, made safe to publish. Only what is named here gets in: no reply is copied as it came. */
export function recordingOf(
  { server, exported, registry, behaviour, traffic }: Examination,
  results: readonly Result[],
  note: string | undefined,
): Recording {
  const { manager, system } = server.idrac;
  const anonymizer = new Anonymizer([system.serviceTag, exported?.serviceTag ?? ""], registry);
  const safe = (value: unknown): Record<string, unknown> | undefined =>
    typeof value === "object" && value !== null ? (safeCopy(value, anonymizer) as Record<string, unknown>) : undefined;
  const answered = traffic.filter((each): each is Answered => !(each.outcome instanceof Error));
  const gets = answered.filter(({ request }) => request.method === "GET");
  const resourceAt = (path: string): unknown => {
    const reply = gets.findLast(({ request, outcome }) => request.path === path && outcome.status === 200)?.outcome;
    return reply && parseJson(reply.body);
  };
  const polls = gets
    .filter(({ request }) => request.path.includes("/TaskService/"))
    .flatMap(({ outcome: { status, body } }) => {
      const task = parseJson(body);
      const job = readJob(task);
      return job === undefined ? [] : [{ status, task, job }];
    });
  const resourcesUnder = (path: string): unknown[] =>
    gets
      .filter(({ request }) => request.path.startsWith(path))
      .map(({ outcome }) => parseJson(outcome.body))
      .flatMap((resource) => [resource, ...listAt(resource, "Members")]);
  const queued = resourcesUnder(manager.jobsPath);
  const location = answered.find(({ request, outcome }) => request.method === "POST" && outcome.status === 202)?.outcome
    .location;
  const missing = gets
    .filter(({ request, outcome }) => outcome.status === 404 && !/ID_|\?/.test(request.path))
    .filter(({ request }) => resourceAt(request.path) === undefined);

  return {
    format: RECORDING_FORMAT,
    version: 1,
    madeBy: `pulumi-idrac ${ownPackage().version}`,
    note,
    generation: manager.generation,
    firmwareVersion: manager.firmwareVersion,
    checks: results.map(({ id, assumption, result, detail, seconds }) => {
      return { id, assumption, result, detail: anonymizer.firmwareText(detail), seconds };
    }),
    timings: timingsOf(results, gets),
    behaviour: { ...behaviour },
    profile: exported && serializeProfile(anonymizer.profile(exported), "XML"),
    replies: {
      root: safe(resourceAt("/redfish/v1")),
      manager: safe(resourceAt(manager.path)),
      system: safe(resourceAt(manager.systemPath)),
      job: safe(queued.find((resource) => at(resource, "JobState") !== undefined && textAt(resource, "Id"))),
      updateService: safe(resourceAt(UPDATE_SERVICE)),
      firmware: safe(resourcesUnder(INVENTORY).find((each) => textAt(each, "Id")?.startsWith("Installed-159-"))),
      tasks: polls.filter(({ job }) => isFinished(job)).map(({ task }) => safe(task) ?? {}),
      runningStatus: polls.find(({ job }) => !isFinished(job))?.status,
      taskCollection: location && /\/redfish\/v1\/TaskService\/\w+(?=\/)/.exec(location)?.[0],
      missing: [...new Set(missing.map(({ request }) => anonymizer.firmwareText(request.path)))],
    },
  };
}
