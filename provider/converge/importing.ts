import { accessChangeOf } from "../plan/access";
import type { LiveState } from "../plan/attribute-table";
import { bulleted, count, describeChange } from "../plan/describe";
import type { Change, History } from "../plan/types";
import { originOf } from "../redfish/address";
import { type PowerState, readFirmwareVersion, readSystem } from "../redfish/discovery";
import { IdracError, isKind } from "../redfish/errors";
import { type Job, neverStarted } from "../redfish/job";
import { importProfile } from "../redfish/scp";
import { digestOf, type Goal } from "./goal";
import type { Ledger } from "./ledger";
import { type Memory, withEarlierValues } from "./memory";
import { historyAfter } from "./proof";
import type { Server } from "./server";
import type { Batch, Verdict } from "./validate";

/** One run against one server. */
export interface Attempt {
  readonly server: Server;
  readonly goal: Goal;
  readonly ledger: Ledger;
}

/**
 * Sends one import, and keeps the ledger true at every step of it.
 * Returns the finished job, whatever its outcome, or undefined when it is parked.
 *
 * @param history As it stands before this import.
 */
export async function sendImport(
  attempt: Attempt,
  batch: Batch,
  { history, live }: { history: History; live: LiveState },
): Promise<Job | undefined> {
  const { server, goal, ledger } = attempt;
  const { changes, source, shutdownType, restarts } = batch;
  const hostPowerState = await powerStateAfter(attempt, batch);
  server.say(describeBatch(batch));
  expectAccessChange(attempt, changes, live);

  if ("share" in source) ledger.keep({ previousFirmwareVersion: ledger.memory.firmwareVersion });
  const { awaitsHost: awaitedHost } = ledger.memory;
  const parkedAs = (jobId: string): Partial<Memory> => ({
    history,
    parked: { jobId, changes, goalDigest: digestOf(goal) },
  });
  const noteSending = (jobId = ledger.memory.jobId): void => {
    const awaitsHost = awaitedHost || (restarts && shutdownType !== "NoReboot" && hostPowerState === "On");
    const earlier = withEarlierValues(ledger.memory.earlier, changes);
    ledger.note({
      jobId,
      newestImport: jobId,
      earlier,
      awaitsHost,
      history: historyAfter(history, changes, undefined),
    });
  };
  const request = { source, shutdownType, hostPowerState, timeToWait: goal.options.timeToWait };
  const onAccepted = (jobId: string): void => {
    noteSending(jobId);
    // If we lose sight of such a job, no export can stand in for it: the next run must look the job itself up.
    if (shutdownType === "NoReboot" || goal.file?.isChecked === false) ledger.note(parkedAs(jobId));
  };
  const listeners = { onProgress: server.onProgress, onAccepted };
  const { kind, job } = await importProfile(server.idrac, request, listeners).catch((error: unknown) => {
    if (isKind(error, "unknown")) noteSending();
    throw error;
  });

  ledger.sent.push(...changes);
  if (kind === "parked") {
    ledger.note({ ...parkedAs(job.id), awaitsHost: awaitedHost });
    return undefined;
  }
  ledger.note({
    parked: undefined,
    history: historyAfter(history, changes, job),
    ...(neverStarted(job) && { awaitsHost: awaitedHost }),
  });
  if ("share" in source) await reportFirmware(attempt);
  return job;
}

/** The verdict's import, or its refusal. */
export function allowedBatch({ server, goal, ledger }: Attempt, { next, problems }: Verdict): Batch {
  if (goal.embargo !== undefined) problems = [goal.embargo, ...problems];
  if (next !== undefined && problems.length === 0) return next;
  throw ledger.sent.length === 0
    ? new IdracError("refused", server.host, bulleted("nothing was imported:", problems))
    : new IdracError(
        "failed",
        server.host,
        bulleted("the first import was applied, but the rest is refused:", problems),
      );
}

function describeBatch({ changes, source, shutdownType, restarts }: Batch): string {
  const what = "share" in source ? "the file on the share" : count(changes.length, "change");
  const when = shutdownType === "NoReboot" ? "for the next restart" : "the host will restart";
  return [
    `importing ${what} (${shutdownType}; ${restarts ? when : "no restart"})`,
    ...changes.map(describeChange),
  ].join("\n  ");
}

/** Always sent, since the wire's default is `On`, which would start a host that was off. */
async function powerStateAfter({ server, goal }: Attempt, batch: Batch): Promise<PowerState> {
  const { hostPowerState, shutdownType } = goal.options;
  // Under NoReboot, the import that goes ahead of the parked one must leave the power alone.
  const isAhead = shutdownType === "NoReboot" && batch.shutdownType !== "NoReboot";
  if (hostPowerState !== undefined && !isAhead) return hostPowerState;
  const { powerState = hostPowerState } = await readSystem(server.idrac, server.idrac.link.pace.forJob());
  if (powerState !== undefined) return powerState;
  throw new IdracError("refused", server.host, "the iDRAC does not say whether the host is on. Set hostPowerState.");
}

function expectAccessChange({ server, goal }: Attempt, changes: readonly Change[], live: LiveState): void {
  const { login, namedOrigin, idrac } = server;
  const { origin } = idrac.link;
  const {
    addresses,
    port = origin.port || "443",
    username,
    password,
  } = accessChangeOf(changes, goal.declaration, live, login);
  const hostnames = [...addresses.flatMap((address) => originOf(address)?.hostname ?? []), origin.hostname];
  const moved = hostnames.flatMap((hostname) => originOf(`${hostname}:${port}`) ?? []);
  const credentials = { username: username ?? login.username, password: password ?? login.nextPassword };
  idrac.link.expect([namedOrigin, ...moved], credentials);
}

/** After an import from a share, which may have updated it. */
export async function reportFirmware({ server, ledger }: Attempt): Promise<void> {
  const firmwareVersion = await readFirmwareVersion(server.idrac);
  ledger.note({ firmwareVersion });
  const before = ledger.memory.previousFirmwareVersion ?? firmwareVersion;
  server.say(`iDRAC firmware: ${before} before, ${firmwareVersion} after`);
}
