import { accessChangeOf } from "../../plan/access";
import type { LiveState } from "../../plan/attribute-table";
import { bulleted, count, describeChange } from "../../plan/describe";
import type { Change, History, Risk } from "../../plan/types";
import { originOf } from "../../redfish/address";
import { type PowerState, readFirmwareVersion, readSystem } from "../../redfish/discovery";
import { IdracError, isKind } from "../../redfish/errors";
import { type Job, neverStarted } from "../../redfish/job";
import { importProfile } from "../../redfish/scp";
import { digestOf } from "../../spec/goal";
import { historyAfter } from "../assess/results";
import type { Batch } from "../assess/validate";
import { cleanRisks } from "../findings";
import { type PendingImport, withEarlierValues } from "../memory";
import type { ServerRun } from "../run";

/** Why nothing more is imported. After an earlier import of the run, that is a failure. */
export function blocked({ server, sent }: ServerRun, problems: readonly string[]): IdracError {
  return sent.length === 0
    ? new IdracError("refused", server.host, bulleted("nothing was imported:", problems))
    : new IdracError(
        "failed",
        server.host,
        bulleted("the first import was applied, but the rest is blocked:", problems),
      );
}

/** Returns only if the caller allows an import with these risks now. */
export async function passGate(run: ServerRun, risks: readonly Risk[]): Promise<void> {
  const reasons =
    (await run.caller.gate?.({ purpose: run.purpose, risks: cleanRisks(risks, run.server.redactor) })) ?? [];
  if (reasons.length > 0) throw blocked(run, reasons);
}

export interface Sending {
  /** As it stands before this import. */
  readonly history: History;
  readonly live: LiveState;
  /** Awaited before each attempt to post the import. What it throws stops the import. */
  readonly beforePost: () => Promise<void>;
}

/**
 * Sends one import, and keeps the run's memory true at every step of it.
 * Returns the finished job, whatever its outcome, or undefined when it is staged.
 */
export async function sendImport(run: ServerRun, batch: Batch, sending: Sending): Promise<Job | undefined> {
  const { server, goal } = run;
  const { history, live, beforePost } = sending;
  const { changes, source, shutdownType, restarts } = batch;
  const hostPowerState = await powerStateAfter(run, batch);
  server.say(describeBatch(batch));
  expectAccessChange(run, changes, live);

  if ("share" in source) run.keep({ previousFirmwareVersion: run.memory.firmwareVersion });
  const { awaitsHost: awaitedHost } = run.memory;
  const noteSending = (): void => {
    const awaitsHost = awaitedHost || (restarts && shutdownType !== "NoReboot" && hostPowerState === "On");
    run.note({ earlier: withEarlierValues(run.memory.earlier, changes), awaitsHost, history });
  };
  // No export shows the result of such a job. If this run loses contact, the next run must look the job up.
  const needsItsJob =
    shutdownType === "NoReboot" || goal.file?.isChecked === false || changes.some(({ kind }) => kind !== "setting");
  let isAccepted = false;
  const onAccepted = (jobId: string): void => {
    isAccepted = true;
    noteSending();
    const knownImports = [...(run.memory.knownImports ?? []), jobId];
    run.note({ jobId, knownImports, parked: needsItsJob ? pendingImport(run, jobId, batch) : undefined });
  };
  const request = { source, shutdownType, hostPowerState, timeToWait: goal.options.timeToWait };
  const listeners = { onProgress: server.onProgress, onAccepted, beforePost };
  const { kind, job } = await importProfile(server.idrac, request, listeners).catch((error: unknown) => {
    if (isKind(error, "unknown") && !isAccepted) {
      noteSending();
      run.note({ history: historyAfter(history, changes, undefined) });
    }
    throw error;
  });

  run.sent.push(...changes);
  if (kind === "staged") {
    run.note({ parked: pendingImport(run, job.id, batch), awaitsHost: awaitedHost });
    run.caller.stagedJobs?.set(run.memory.serviceTag, run.memory);
    return undefined;
  }
  run.note({
    parked: undefined,
    history: historyAfter(history, changes, job),
    ...(neverStarted(job) && { awaitsHost: awaitedHost }),
  });
  if ("share" in source) await reportFirmware(run);
  return job;
}

function pendingImport({ goal }: ServerRun, jobId: string, { changes, source, shutdownType }: Batch): PendingImport {
  const document = "buffer" in source && shutdownType === "NoReboot" ? source.buffer : undefined;
  const allowDataLoss = changes.some(({ destroys }) => destroys) ? goal.options.allowDataLoss : undefined;
  return { jobId, changes, goalDigest: digestOf(goal), document, allowDataLoss };
}

function describeBatch({ changes, source, shutdownType, restarts }: Batch): string {
  const what = "share" in source ? "the file on the share" : count(changes.length, "change");
  const when = shutdownType === "NoReboot" ? "for the next restart" : "the host will restart";
  // `Graceful` is also sent when the program gives no `shutdownType`. Without a restart, it means nothing to the reader.
  const mode = restarts || shutdownType !== "Graceful" ? `${shutdownType}; ` : "";
  return [`importing ${what} (${mode}${restarts ? when : "no restart"})`, ...changes.map(describeChange)].join("\n  ");
}

/** Always sent, since the wire's default is `On`, which would start a host that was off. */
async function powerStateAfter({ server, goal }: ServerRun, batch: Batch): Promise<PowerState> {
  const { hostPowerState } = goal.options;
  if (hostPowerState !== undefined && batch.setsPower) return hostPowerState;
  // A staged job runs when someone starts the host. `Off` would stop it again.
  if (batch.shutdownType === "NoReboot") return "On";
  const { powerState = hostPowerState } = await readSystem(server.idrac, server.idrac.link.pace.forJob());
  if (powerState !== undefined) return powerState;
  throw new IdracError("refused", server.host, "the iDRAC does not say whether the host is on. Set hostPowerState.");
}

function expectAccessChange({ server, goal }: ServerRun, changes: readonly Change[], live: LiveState): void {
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
export async function reportFirmware(run: ServerRun): Promise<void> {
  const firmwareVersion = await readFirmwareVersion(run.server.idrac);
  run.note({ firmwareVersion });
  const before = run.memory.previousFirmwareVersion ?? firmwareVersion;
  run.server.say(`iDRAC firmware: ${before} before, ${firmwareVersion} after`);
}
