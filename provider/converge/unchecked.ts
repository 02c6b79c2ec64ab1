import { AttributeTable } from "../plan/attribute-table";
import { bulleted } from "../plan/describe";
import { IdracError } from "../redfish/errors";
import type { Job } from "../redfish/job";
import type { SharedFile } from "./goal";
import { allowedBatch, type Attempt, sendImport } from "./importing";
import { BLANK_HISTORY } from "./memory";
import { complaintsAbout } from "./proof";
import { validateUnchecked } from "./validate";

/**
 * Imports, once for each revision, a shared file that we cannot read. Only its job can say how that went.
 *
 * @param parkedJob The job of an earlier run, which has run since.
 */
export async function importUnchecked(attempt: Attempt, file: SharedFile, parkedJob: Job | undefined): Promise<void> {
  const { server, goal, ledger } = attempt;
  let job = parkedJob;
  if (job === undefined && ledger.memory.revision !== file.revision) {
    const verdict = await validateUnchecked(server, goal, file);
    if (verdict.next !== undefined) {
      job = await sendImport(attempt, allowedBatch(attempt, verdict), {
        history: BLANK_HISTORY,
        live: new AttributeTable(),
      });
      if (job === undefined) return;
    }
  }
  if (job !== undefined) {
    const complaints = complaintsAbout(job, []);
    if (complaints.length > 0) throw new IdracError("failed", server.host, bulleted("the import failed:", complaints));
    server.warn(["only the job vouches for this import. Give localCopy to have it proven by an export."]);
  }
  ledger.keep({ revision: file.revision });
}
