/** Has the iDRAC preview one import, and reads its answer. */
import { type Attribute, keyOf } from "../../plan/attribute-id";
import type { LiveState } from "../../plan/attribute-table";
import { showValue } from "../../plan/describe";
import { importDocument } from "../../plan/document";
import { isReachedBy } from "../../plan/firmware/reach";
import { mayBecomeValid } from "../../plan/rejected";
import { userField } from "../../plan/rules/access";
import { controllerOf, isStorage, targetCovers, targetMayRestart } from "../../plan/rules/components";
import { withSource } from "../../plan/sources";
import type { Change } from "../../plan/types";
import { serializeProfile } from "../../profile/serialize";
import { attributeOf, complaintsOf, describeFailure, forecastOf, hasSucceeded } from "../../redfish/job";
import type { AttributeResult, Forecast, Job } from "../../redfish/job";
import { describeMessage, type Message } from "../../redfish/messages";
import type { Source } from "../../redfish/scp";
import { digestOfValue, type SharedFile } from "../../spec/spec";
import { resultFor } from "../job-results";
import type { Situation } from "../permit";
import type { Rejection } from "../server-plan";
import { need } from "../snapshot";
import { adviceOn, mayBeDefined, needExport, registriesOf, valuesOf } from "./attributes";
import { assumedForecast } from "./locked";

export interface Previewed {
  /** What can be sent now. */
  readonly changes: readonly Change[];
  /** What the iDRAC rejects today, and another change may make valid. */
  readonly waiting: readonly Rejection[];
  /** What it rejects by name, for good. */
  readonly rejected?: readonly Rejection[];
  readonly source: Source;
  readonly forecast: Forecast;
  readonly problems: readonly string[];
  /** The iDRAC says that the server already matches. */
  readonly isMatch: boolean;
}

/** Rejections of a value itself. */
const INVALID_VALUE = ["RAC015", "RAC007", "BIOS014", "NIC014", "STOR041"];

const READ_ONLY = "RAC006";

/** Final ids of a preview job that read the document, and rejected some or all of its attributes. */
const ATTRIBUTES_REJECTED = ["SYS082", "SYS080"];

const NO_CHANGES = "SYS069";

const NO_ADVICE = new Map<Change, string>();

/** Under a lockdown that `up` ends first, there is no job, and the changes count as accepted until then. */
function previewJob(now: Situation, source: Source, changes: readonly Change[]): Job | Previewed {
  const job = now.snapshot.previews.get(digestOfValue(source));
  if (job !== undefined) return job;
  const forecast = assumedForecast(now) ?? need({ kind: "previewJob", source });
  return { changes, waiting: [], source, forecast, problems: [], isMatch: false };
}

/** @param planned All the changes that are sent before these, or with them. */
export function previewChanges(now: Situation, changes: readonly Change[], planned: readonly Change[]): Previewed {
  const { live } = valuesOf(now);
  const document = importDocument(changes, now.spec.declaration, live);
  const source = { buffer: serializeProfile(document, "XML", { compact: true }) };
  const job = previewJob(now, source, changes);
  if ("forecast" in job) return job;
  const previewed = { changes, waiting: [], source, forecast: forecastOf(job), problems: [], isMatch: false };
  const isAccepted = hasSucceeded(job, "preview");
  if (!isAccepted || job.message.id === NO_CHANGES || failuresOf(job).length > 0) needExport(now);
  if (isAccepted) return previewed;

  const isOfAttributes = ATTRIBUTES_REJECTED.includes(job.message.id ?? "");
  const rejected = isOfAttributes ? rejectedBy(job, changes, live) : [];
  const others = planned.filter((change) => !rejected.includes(change));
  const registry = registriesOf(now, others.length === 0 ? [] : rejected.filter(mayBeDefined));
  const opening = rejected.filter((change) => {
    const definition = registry.get(change.fqdd)?.definitions.get(change.name);
    return mayBecomeValid(change, { isForItsValue: isValueRejected(change, job, live), definition }, others);
  });
  const awaited = isOfAttributes ? awaitingUpdate(now, rejected.length > 0 ? rejected : changes, changes) : [];
  const waiting = [...new Set([...opening, ...awaited])];
  const withReasons = (change: Change): Rejection => ({ change, reasons: reasonsAgainst(change, job) });
  if (waiting.length === 0) {
    const named = rejected.map(withReasons).filter(({ reasons }) => reasons.length > 0);
    const advice = adviceOn(now, rejected.length > 0 ? rejected : changes.filter(({ kind }) => kind === "setting"));
    return { ...previewed, rejected: named, problems: rejections(job, failuresOf(job), changes, advice) };
  }

  const without = (all: readonly Change[]): Change[] => all.filter((change) => !waiting.includes(change));
  const reasoned = waiting.map(withReasons);
  if (without(changes).length === 0) return { ...previewed, changes: [], waiting: reasoned };
  const rest = previewChanges(now, without(changes), without(planned));
  return { ...rest, waiting: [...reasoned, ...rest.waiting] };
}

/** Those of the `suspects` that an update may make valid. A controller's changes can be judged only together. */
function awaitingUpdate({ updates }: Situation, suspects: readonly Change[], all: readonly Change[]): Change[] {
  const reached = suspects.filter((each) => each.kind !== "writeOnly" && !each.isClosed && isReachedBy(updates, each));
  const controllers = reached.flatMap(({ fqdd }) => (isStorage(fqdd) ? controllerOf(fqdd) : []));
  return all.filter((change) => reached.includes(change) || controllers.includes(controllerOf(change.fqdd)));
}

function failuresOf({ results }: Job): AttributeResult[] {
  return results.filter(({ failed }) => failed);
}

/** Firmware gives a reason in the attribute's own result, or in a plain message that names it. */
export function reasonsAgainst(change: Attribute, job: Job): Message[] {
  const mentions = job.details.filter((detail) =>
    [...detail.arguments, ...detail.text.split(/[^\w#]+/)].includes(change.name),
  );
  return [resultFor(failuresOf(job), change)?.reason ?? [], mentions].flat();
}

/** Where the job names no attribute, those that the server does not offer today are the likely ones. */
function rejectedBy(job: Job, changes: readonly Change[], live: LiveState): Change[] {
  const named = changes.filter((change) => reasonsAgainst(change, job).length > 0);
  if (named.length > 0) return named;
  return changes.filter(
    ({ fqdd, name, kind, dependent }) => dependent || (kind === "setting" && !live.get(fqdd, name)?.active),
  );
}

/** Old firmware gives no reason. If the export shows the attribute as writable, it can only be the value. */
function isValueRejected(change: Change, job: Job, live: LiveState): boolean {
  const ids = reasonsAgainst(change, job).flatMap(({ id }) => id ?? []);
  if (ids.some((id) => INVALID_VALUE.includes(id))) return true;
  const { fqdd, name, kind, dependent, restart } = change;
  // An empty user slot may take nothing until it has its name.
  const user = userField(name);
  if (dependent || (user && user.field !== "UserName" && !live.value(fqdd, `${user.slot}UserName`))) return false;
  // No id is known for a password that is too long or too weak.
  if (ids.length > 0) return kind === "writeOnly" && !restart && !ids.includes(READ_ONLY);
  return live.get(fqdd, name)?.active === true;
}

export function previewFile(now: Situation, { share, targets }: SharedFile, changes: readonly Change[]): Previewed {
  const source = { share, targets };
  const job = previewJob(now, source, changes);
  if ("forecast" in job) return job;
  // A preview job covers the whole file, whatever the import's target.
  const failures = failuresOf(job);
  const relevant = failures.filter(
    (failure) =>
      targets.some((target) => failure.fqdd === undefined || targetCovers(target, failure.fqdd)) &&
      !changes.some(
        (change) =>
          (change.dependent || isReachedBy(now.updates, change)) && resultFor([failure], change) !== undefined,
      ),
  );
  const isAccepted = hasSucceeded(job, "preview") || (failures.length > 0 && relevant.length === 0);
  const forecast = forecastOf(job);
  return {
    changes,
    waiting: [],
    source,
    forecast: { ...forecast, restarts: forecast.restarts && targets.some(targetMayRestart) },
    problems: isAccepted ? [] : rejections(job, relevant, changes),
    isMatch: isAccepted && job.message.id === NO_CHANGES,
  };
}

function rejections(job: Job, failures: AttributeResult[], changes: readonly Change[], advice = NO_ADVICE): string[] {
  if (failures.length > 0) {
    const lines = failures.map((failure) => {
      // Without a component, a name that several changes share could be any of them.
      const [change, rival] = changes.filter((candidate) => resultFor([failure], candidate) !== undefined);
      const what =
        change && !rival ? `${keyOf(change)} = ${showValue(change.to, change.secret)}` : attributeOf(failure);
      const help = (change && !rival && advice.get(change)) || "";
      const line = `${what} is rejected by the iDRAC preview job: ${describeMessage(failure.reason)}${help}`;
      return withSource(line, ...changes.filter((candidate) => resultFor([failure], candidate) !== undefined));
    });
    return [...new Set(lines)];
  }
  const suspects = changes.length === 0 ? [] : [`It previewed ${changes.map(keyOf).join(", ")}.`];
  const hints = [...advice].flatMap(([change, help]) => (help === "" ? [] : `${keyOf(change)}:${help}`));
  const report = [describeFailure(job, "preview"), ...complaintsOf(job), ...suspects, ...hints].join(" ");
  const details = `For details, run "racadm lclog viewconfigresult -j ${job.id}".`;
  return [withSource(`The iDRAC rejects the profile: ${report} ${details}`, ...changes)];
}
