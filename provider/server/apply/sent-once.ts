/** What may be assumed of an import whose request got no clear answer. */

import { isFinished, type Job } from "../../redfish/job";
import { resultFor } from "../job-results";
import type { Import } from "../operation";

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
  const isNamed = changes.some((change) => resultFor(results, change) !== undefined);
  return unseen.length === 0 || isNamed ? undefined : "it does not list what it changed, so it may be someone else's";
}
