import {
  connectSecurely,
  describeMessage,
  isKind,
  liveStateOf,
  messageOf,
  NO_REDFISH,
  parseJson,
  readQueue,
  readStorage,
  readTargets,
  type Server,
  textAt,
  unfinishedJobs,
  waysAround,
} from "../../provider/core";
import { type Handshake, isDeclared, shakeHands } from "../certificate";
import { type Destination, visit } from "../connection";
import { cleanMessage } from "../output";
import { type DriveReport, driveReports } from "./drives";
import { type Storage, storageOf } from "./storage";

/** This command diagnoses, so it reports a struggling iDRAC and does not wait for it. */
const PATIENCE_SECONDS = 10;

/** Whether `RAID` covers BOSS, AHCI and NVMe devices differs by firmware. */
const STORAGE_TARGETS = ["RAID", "AHCI", "PCIeSSD"];

interface StorageReport {
  /** Null when it could not be read, and absent when it was not asked for. */
  readonly storage?: Storage | null;
  readonly storageError?: string;
  /** The same. */
  readonly drives?: readonly DriveReport[] | null;
  readonly drivesError?: string;
}

export interface Machine extends StorageReport {
  readonly model: string;
  readonly serviceTag: string;
  readonly powerState: string | null;
  readonly generation: number;
  readonly firmwareVersion: string;
  /** Null where the firmware cannot say. */
  readonly readiness: string | null;
  /** Null where the firmware does not serve its queue. */
  readonly blockingJobs: readonly { id: string; name: string; state: string; message: string }[] | null;
  /** What to do about those jobs, with the commands. */
  readonly jobAdvice?: string;
  /** By action, then by parameter. */
  readonly allowedValues: Readonly<Record<string, Readonly<Record<string, readonly string[]>>>>;
}

/** Filled in step by step, so that what was learnt before a failure is still shown. */
export interface Report extends Partial<Handshake> {
  readonly host: string;
  trusted?: boolean;
  /** Whether Redfish answers. Null when it was not asked. */
  redfish: boolean | null;
  machine?: Machine;
  error?: string;
}

/** Never throws: a failure is part of the report. */
export async function examine(destination: Destination, readsStorage: boolean): Promise<Report> {
  const report: Report = { host: destination.origin.host, redfish: null };
  try {
    await fillIn(report, destination, readsStorage);
  } catch (error) {
    report.redfish ??= hasAnswered(error);
    report.error = cleanMessage(messageOf(error));
  }
  return report;
}

async function fillIn(report: Report, destination: Destination, readsStorage: boolean): Promise<void> {
  const { origin, connection, terms } = destination;
  try {
    // Handshakes only: the first learns the certificate, the second checks it, and neither carries a byte of HTTP.
    Object.assign(report, await shakeHands(destination));
    report.trusted = false;
    (await connectSecurely(origin, origin, connection, terms, (seen) => isDeclared(destination, seen))).destroy();
    report.trusted = true;
  } catch (error) {
    // The visit tries the other address or certificate.
    if ((connection.fallback?.host ?? connection.fallback?.fingerprint) === undefined) throw error;
  }

  const read = async (server: Server): Promise<void> => {
    report.redfish = true;
    const machine = await readMachine(server);
    report.machine = withoutSecrets({ ...machine, ...(readsStorage && (await readDisks(server, machine))) }, server);
  };
  await visit(destination, read, { discoverySeconds: PATIENCE_SECONDS });
}

/** A refusal is an answer too, unless it says that there is no Redfish service. */
function hasAnswered(error: unknown): boolean | null {
  if (isKind(error, "unreachable")) return false;
  return isKind(error, "login", "refused") ? error.messageId !== NO_REDFISH : null;
}

async function readMachine(server: Server): Promise<Machine> {
  const { idrac } = server;
  const { link, manager, system } = idrac;
  const readiness = await readReadiness(server);
  const queue = await readQueue(idrac, link.pace.forJob(PATIENCE_SECONDS));
  const unfinished = unfinishedJobs(queue);
  const jobs = unfinished.map(({ id, name, state, message }) => ({
    id,
    name,
    state,
    message: describeMessage(message),
  }));
  return {
    model: system.model,
    serviceTag: system.serviceTag,
    powerState: system.powerState ?? null,
    generation: manager.generation,
    firmwareVersion: manager.firmwareVersion,
    readiness: readiness ?? null,
    blockingJobs: queue === undefined ? null : jobs,
    jobAdvice: unfinished.length > 0 ? waysAround(link.reach, unfinished) : undefined,
    allowedValues: Object.fromEntries(Object.entries(manager.actions).map(([kind, { allowed }]) => [kind, allowed])),
  };
}

/** Plain GETs show the drives, also where no export can be made. */
async function readDisks(server: Server, machine: Machine): Promise<StorageReport> {
  const exported = await exportStorage(server, machine);
  try {
    const shown = await readStorage(server.idrac, PATIENCE_SECONDS);
    if (shown) return { ...exported, drives: driveReports(shown, exported.storage) };
    return { ...exported, drives: null, drivesError: "this firmware does not list them" };
  } catch (error) {
    return { ...exported, drives: null, drivesError: cleanMessage(messageOf(error)) };
  }
}

/** This command does not wait for a busy iDRAC, and a failed export does not fail it. */
async function exportStorage(server: Server, { blockingJobs, readiness }: Machine): Promise<StorageReport> {
  const unread = (storageError: string): StorageReport => ({ storage: null, storageError });
  const [job] = blockingJobs ?? [];
  if (job !== undefined) return unread(`job ${job.id} blocks exports`);
  if (readiness !== null && readiness !== "Ready") return unread("the Lifecycle Controller is not ready");
  const listed = server.idrac.manager.actions.export.allowed.Target;
  const targets = STORAGE_TARGETS.filter((target) => listed?.includes(target) ?? true);
  try {
    return { storage: storageOf(liveStateOf(await readTargets(server, { targets, wantsCards: false }))) };
  } catch (error) {
    return unread(cleanMessage(messageOf(error)));
  }
}

/** Every string here is the iDRAC's, and may echo the password. */
function withoutSecrets<Facts>(facts: Facts, { redactor }: Server): Facts {
  const clean = (_: string, value: unknown): unknown => (typeof value === "string" ? redactor.clean(value) : value);
  return JSON.parse(JSON.stringify(facts, clean)) as Facts;
}

/** The Lifecycle Controller's own word, such as `Ready` or `InUse`. Undefined on firmware that cannot say. */
async function readReadiness({ idrac: { link, manager } }: Server): Promise<string | undefined> {
  if (manager.lifecycleServicePath === undefined) return undefined;
  const path = `${manager.lifecycleServicePath}/Actions/DellLCService.GetRemoteServicesAPIStatus`;
  return textAt(parseJson((await link.send({ method: "POST", path, body: {} })).body), "LCStatus");
}
