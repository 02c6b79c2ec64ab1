import { AttributeTable } from "../../plan/attribute-table";
import { importDocument } from "../../plan/document";
import { isFirmwareUpdate } from "../../plan/rules/actions";
import { serializeProfile } from "../../profile/serialize";
import { IdracError, reasonOf } from "../../redfish/errors";
import { deleteJob } from "../../redfish/queue";
import type { Assessment } from "../assess/assess";
import type { Staged } from "../assess/staged";
import { BLANK_HISTORY } from "../memory";
import type { ServerRun } from "../run";
import { blocked, passGate, sendImport } from "./importing";

/**
 * Deletes our staged job, and runs `replace`. While a job is staged, the iDRAC lets little be checked. So if the
 * replacement fails before it has staged or restarted anything, the old changes are staged again.
 */
export async function replaceStaged<Result>(
  run: ServerRun,
  staged: Staged,
  { problems, risks }: Assessment,
  replace: () => Promise<Result>,
): Promise<Result> {
  const isWithdrawn = staged.state === "withdrawn";
  if (!isWithdrawn && problems.length > 0) {
    throw blocked(run, [...problems, `Our staged job ${staged.jobId} is left as it is.`]);
  }
  if (!isWithdrawn) await passGate(run, risks);
  await deleteJob(run.server.idrac, staged.jobId);
  run.note({ parked: undefined });
  run.server.say(`deleted our staged job ${staged.jobId}, since the program has changed`);
  try {
    return await replace();
  } catch (error) {
    const isSuperseded = run.memory.parked !== undefined || run.sent.some(({ restart }) => restart);
    if (!(error instanceof IdracError) || error.kind === "unknown" || isSuperseded) throw error;
    const outcome = isWithdrawn ? "" : ` ${await stageAgain(run, staged)}`;
    const reason = `${error.reason}\nOur staged job ${staged.jobId} was deleted.${outcome}`;
    throw new IdracError(error.kind, error.host, reason, error.messageId);
  }
}

/** Returns a sentence that says how it went. */
async function stageAgain(run: ServerRun, { changes, document, goalDigest, allowDataLoss }: Staged): Promise<string> {
  if (changes.length === 0 || changes.some(({ name, to }) => isFirmwareUpdate(name, to))) {
    return "It came from a file on a share, so it cannot be staged again.";
  }
  const live = new AttributeTable<never>();
  const buffer =
    document ?? serializeProfile(importDocument(changes, { settings: [] }, live), "XML", { compact: true });
  const batch = { changes, source: { buffer }, shutdownType: "NoReboot", restarts: true, setsPower: false } as const;
  try {
    // This restarts nothing, and puts back what was there before the run. So only Ctrl-C stops it.
    const beforePost = async (): Promise<void> => {
      const [objection] = (await run.caller.gate?.({ purpose: "rollback", risks: [] })) ?? [];
      if (objection !== undefined) throw new IdracError("refused", run.server.host, objection);
    };
    await beforePost();
    await sendImport(run, batch, { history: run.memory.history ?? BLANK_HISTORY, live, beforePost });
  } catch (error) {
    return `Its changes could not be staged again: ${reasonOf(error)}`;
  }
  // They are the old goal's changes: nothing of this run's goal was sent, so nothing is to be rolled back.
  run.sent.splice(-changes.length);
  const { parked } = run.memory;
  if (parked === undefined) return "Its changes were sent again, but the iDRAC did not stage them.";
  run.note({ parked: { ...parked, goalDigest, allowDataLoss } });
  return `Its changes are staged again, as job ${parked.jobId}.`;
}
