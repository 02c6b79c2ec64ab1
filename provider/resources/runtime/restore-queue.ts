import pLimit from "p-limit";
import { mayRestart, type Options } from "../../converge/goal";
import { IdracError, isKind } from "../../redfish/errors";

const oneAtATime = pLimit(1);
/** The server whose restore failed part-way, and whose host may be down. */
let troubled: string | undefined;

/**
 * The engine deletes side by side, and a removed entry has no place in its fleet's order. So restores that may take a
 * host down wait for one another here, and one that goes wrong stops those behind it.
 */
export function inRestoreQueue(host: string, options: Options, restore: () => Promise<void>): Promise<void> {
  if (!mayRestart(options) && options.hostPowerState !== "Off") return restore();
  return oneAtATime(async () => {
    if (troubled !== undefined) {
      const reason = `nothing was restored, since the restore of ${troubled} failed and its host may be down. Look at that host, and run again.`;
      throw new IdracError("blocked", host, reason);
    }
    await restore().catch((error: unknown) => {
      if (isKind(error, "failed", "unknown")) troubled = error.host;
      throw error;
    });
  });
}
