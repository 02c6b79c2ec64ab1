/** What may be assumed of an import whose request got no clear answer. */

import type { IdracError } from "../../redfish/errors";
import { isFinished, type Job } from "../../redfish/job";
import { IMPORT, unknownOutcome } from "../../redfish/lost-request";
import { resultFor } from "../job-results";
import type { Import } from "../operation";
import type { Server } from "../server";

/** The first copy may still be carried out, after the second and after the run. A file on a share may hold anything. */
export function isHarmlessTwice({ risks, changes, source }: Import): boolean {
  const onlySetsValues = changes.every(({ kind }) => kind === "setting" || kind === "writeOnly");
  return risks.length === 0 && onlySetsValues && "buffer" in source;
}

/** Why a job that was only found in the queue cannot count as this import's. Undefined if it can. */
export function doubtAbout(job: Job, { changes, source, shutdownType }: Import): string | undefined {
  if (!isFinished(job)) return shutdownType === "NoReboot" ? undefined : "it is staged, and ours was not to be";
  const { results } = job;
  const isForeign = "buffer" in source && results.some(({ name }) => !source.buffer.includes(`"${name}"`));
  if (isForeign) return "it has attributes that ours lacks";
  // The export verifies the rest, whoever has sent it.
  const unseen = changes.filter(
    ({ kind, isVerifiable }) => (kind === "writeOnly" || kind === "action") && !isVerifiable,
  );
  const isNamed = unseen.every((change) => resultFor(results, change) !== undefined);
  return isNamed ? undefined : "it does not list all that ours had, so it may be someone else's";
}

/** A job that did less than our import was to do may be someone else's. Ours can then still come, so none follows. */
export function confirmPresumedJob(server: Server): void {
  const { run, awaitsHost = false } = server.record;
  const { isPresumed, operation, job, applied } = run.imports.at(-1) ?? {};
  if (!isPresumed || !operation || !job || !applied) return;
  if (applied.length === operation.changes.length || isHarmlessTwice(operation)) return;
  server.note({ kind: "importLost", operation, awaitsHost });
  throw notKnownToBeOurs(server, job, "a new export does not show all that ours had");
}

export function notKnownToBeOurs({ idrac }: Server, job: Job, doubt: string): IdracError {
  return unknownOutcome(idrac.link.reach, IMPORT, `job ${job.id} is new in the queue, but ${doubt}.`);
}
