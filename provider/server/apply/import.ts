import { count, describeChange } from "../../plan/describe";
import { originOf } from "../../redfish/address";
import { type PowerState, readFirmwareVersion, readSystem } from "../../redfish/discovery";
import { IdracError, isKind } from "../../redfish/errors";
import type { KnownJobs } from "../../redfish/job-log";
import { jobsSince } from "../../redfish/queue";
import { importProfile } from "../../redfish/scp";
import type { Spec } from "../../spec/spec";
import type { Import } from "../operation";
import type { Server } from "../server";
import { blocked, notesOf } from "../server-plan";
import { doubtAbout, isHarmlessTwice, notKnownToBeOurs } from "./sent-once";

/**
 * Sends one import, and records each step of it.
 *
 * @param check Called before each attempt to post it. What it throws stops the import.
 */
export async function sendImport(
  server: Server,
  spec: Spec,
  operation: Import,
  knownJobs: KnownJobs | undefined,
  check: () => void,
): Promise<void> {
  const { awaitsHost: awaitedHost } = server.record;
  const { changes, source, shutdownType, restarts } = operation;
  check();
  // Some firmware restarts for any `Forced` import.
  const mayRestart = shutdownType === "Forced" || (restarts && shutdownType !== "NoReboot");
  let awaitsHost = awaitedHost ?? false;
  const hostPowerState = async (): Promise<PowerState> => {
    const state = await powerStateAfter(server, spec, operation);
    awaitsHost = awaitedHost || (mayRestart && state === "On");
    return state;
  };
  let isAnnounced = false;
  const beforePost = async (): Promise<void> => {
    check();
    if (isAnnounced) return;
    isAnnounced = true;
    server.say(describeImport(operation));
    expectAccessChange(server, operation);
  };

  // No export shows the result of such a job. If this run loses contact, the next run must look the job up.
  const needsItsJob =
    shutdownType === "NoReboot" || spec.file?.isChecked === false || changes.some(({ kind }) => kind !== "setting");
  let isAccepted = false;
  const onAccepted = (jobId: string): void => {
    isAccepted = true;
    server.note({ kind: "importAccepted", operation, awaitsHost, jobId, needsItsJob });
  };
  const onLost = (): void => server.note({ kind: "importLost", operation, awaitsHost });
  const request = { source, shutdownType, hostPowerState, timeToWait: spec.options.timeToWait };
  const listeners = { knownJobs, onProgress: server.onProgress, onAccepted, beforePost };
  const { kind, job, isPresumed } = await importProfile(server.idrac, request, {
    ...listeners,
    onRepeat: isHarmlessTwice(operation) ? onLost : undefined,
  }).catch((error: unknown) => {
    if (isKind(error, "unknown") && !isAccepted) onLost();
    throw error;
  });
  if (isPresumed) {
    const doubt = doubtAbout(job, operation);
    if (doubt !== undefined) {
      onLost();
      throw notKnownToBeOurs(server, job, doubt);
    }
    onAccepted(job.id);
  }
  if (kind === "staged") return server.note({ kind: "importStaged", operation, jobId: job.id, isPresumed });
  server.note({ kind: "importEnded", operation, job, awaitedHost, isPresumed });
  if (knownJobs && changes.some(({ creates, destroys }) => creates ?? destroys))
    await warnOfNeighbours(server, knownJobs);
  if ("share" in source) await reportFirmware(server);
}

/** The iDRAC has no lock, so a whole job can run between our last look and our own job. It can only be named. */
async function warnOfNeighbours(server: Server, knownJobs: KnownJobs): Promise<void> {
  const jobs = await jobsSince(server.idrac, knownJobs);
  if (jobs.length === 0) return;
  const risk =
    "If it came first and made a virtual disk, our import may have destroyed that disk. Check the Lifecycle log.";
  server.warn([`${jobs.join(" and ")} ran at about the same time as our import. ${risk}`]);
}

function describeImport({ changes, source, shutdownType, restarts }: Import): string {
  const what = "share" in source ? "the file on the share" : count(changes.length, "change");
  const when = shutdownType === "NoReboot" ? "for the next restart" : "the host will restart";
  // `Graceful` is also sent when the program gives no `shutdownType`. Without a restart, it means nothing to the reader.
  const mode = restarts || shutdownType !== "Graceful" ? `${shutdownType}; ` : "";
  return [`importing ${what} (${mode}${restarts ? when : "no restart"})`, ...changes.map(describeChange)].join("\n  ");
}

/** Always sent, since the wire's default is `On`, which would start a host that was off. */
async function powerStateAfter(server: Server, { options }: Spec, operation: Import): Promise<PowerState> {
  const { hostPowerState } = options;
  const isDeclared = hostPowerState !== undefined && operation.setsPower;
  const isStaged = operation.shutdownType === "NoReboot";
  const takesHostForOff = hostPowerState === "Off" && !isStaged && server.machine.powerState === "Off";
  if (isDeclared && !takesHostForOff) return hostPowerState;
  // A staged job runs when someone starts the host. `Off` would stop it again.
  if (isStaged) return "On";
  const { powerState = hostPowerState } = await readSystem(server.idrac, server.idrac.link.pace.forJob());
  if (isDeclared && powerState === "On") {
    const reason =
      "The host was off when this run began, and is on now. To switch it off was not planned. Run up again.";
    throw blocked(server.host, server.record, notesOf("unreviewed", reason));
  }
  if (powerState !== undefined) return powerState;
  throw new IdracError("refused", server.host, "the iDRAC does not say whether the host is on. Set hostPowerState.");
}

function expectAccessChange({ machine: { login }, namedOrigin, idrac }: Server, { access }: Import): void {
  const { origin } = idrac.link;
  const { addresses, port = origin.port || "443", username = login.username, password = login.nextPassword } = access;
  const hostnames = [...addresses.flatMap((address) => originOf(address)?.hostname ?? []), origin.hostname];
  const moved = hostnames.flatMap((hostname) => originOf(`${hostname}:${port}`) ?? []);
  idrac.link.expect([namedOrigin, ...moved], { username, password });
}

/** After an import from a share, which may have updated it. */
export async function reportFirmware(server: Server): Promise<void> {
  const firmwareVersion = await readFirmwareVersion(server.idrac);
  server.note({ kind: "contact", facts: { firmwareVersion } });
  server.say(
    `iDRAC firmware: ${server.record.previousFirmwareVersion ?? firmwareVersion} before, ${firmwareVersion} after`,
  );
}
