import type { Behaviour } from "./behaviour";
import type { ExportChoices } from "./device/export";
import type { Faults } from "./faults";
import { createHandle } from "./handle";
import type { ForeignJob, ForeignJobOptions } from "./jobs/foreign";
import type { Durations, PowerState, SettingValue, SimulatorOptions } from "./options";
import type { History, JobRecord, VirtualDisk } from "./record";
import { startServer } from "./server";
import { checkOptions } from "./validation";

export type { Behaviour, ResultDetail } from "./behaviour";
export type { ExportChoices } from "./device/export";
export type { AttributeFault, Faults, JobKind, RequestKind, Trigger } from "./faults";
export type { ForeignJob, ForeignJobOptions } from "./jobs/foreign";
export type { Durations, FolderShare, Generation, PowerState, SettingValue, SimulatorOptions } from "./options";
export type * from "./record";

/** A running iDRAC. The lists `requests`, `exports`, `previews`, `imports`, `restarts` and `wipes` grow as it works. */
export interface Simulator extends History {
  /** `127.0.0.1:port` or `[::1]:port`. Like `address`, it follows an imported static address. */
  readonly host: string;
  readonly address: string;
  readonly port: number;
  /** The current name in the login's slot. */
  readonly username: string;
  /** Its current password; empty once only a hash of it is known. */
  readonly password: string;
  /** SHA-256 of the certificate, in upper case with colons. */
  readonly fingerprint: string;
  /** PEM text, usable as its own authority. */
  readonly certificate: string;
  readonly serviceTag: string;
  readonly model: string;
  readonly firmwareVersion: string;
  /** A snapshot of the current values, ready to pass to a resource. */
  readonly connection: { host: string; username: string; password: string; fingerprint: string };
  /** The operating system's port, when the option asked for one. */
  readonly osPort: number | undefined;

  /** Setting it presses the power button; `On` resumes a parked job. */
  powerState: PowerState;
  /** Assign to a member while running. Assigning the whole starts again from the defaults. */
  get behaviour(): Behaviour;
  set behaviour(value: Partial<Behaviour>);
  /** Assign to a member while running (`undefined` lifts it), or replace the whole. */
  faults: Faults;
  /** Assign to a member while running. */
  readonly durations: Durations;

  /** The job queue: jobs that were deleted are gone. */
  readonly jobs: readonly JobRecord[];
  readonly virtualDisks: readonly VirtualDisk[];
  /** How many requests carried a password that was refused. */
  readonly failedLogins: number;
  /** How many sessions are open now. */
  readonly openSessions: number;
  /** How many connections have been accepted so far. */
  readonly connections: number;

  /** The true value, secrets included; a repeated name is joined with commas. Undefined if the server lacks it. */
  get(fqdd: string, name: string): string | undefined;
  /** Change a value out of band: at once, unchecked, and with no job. Throws if the server lacks the attribute. */
  set(fqdd: string, name: string, value: SettingValue): void;
  /** The profile that an export would give, with no job and no record. */
  export(choices?: ExportChoices): string;
  /** Restart the host, or power it on. Resolves after POST, when a job that was parked is final. */
  restartHost(): Promise<void>;
  /** Drop connections and sessions. Resolves when the iDRAC answers again. */
  restartIdrac(): Promise<void>;
  /**
   * Fail a physical disk, by default the first member of the first virtual disk. A hot spare takes its place, or else
   * an unused disk, and the data stays. Returns the disk that took over, if any.
   */
  failDisk(fqdd?: string): string | undefined;
  /** Queue someone else's job, which blocks exports, previews and imports until it ends. */
  addForeignJob(options?: ForeignJobOptions): ForeignJob;
  /** Let the jobs held by the `stuckJob` fault go on. */
  releaseJobs(): void;
  /** Stop at once, leaving no socket or timer. The state and the record stay readable. Safe to repeat. */
  close(): Promise<void>;
}

/**
 * Start a stateful iDRAC on a real HTTPS port.
 *
 * @example
 * const idrac = await startSimulator({ settings: { "BIOS.Setup.1-1": { LogicalProc: "Disabled" } } });
 * // Run a program against idrac.connection, then:
 * expect(idrac.get("BIOS.Setup.1-1", "LogicalProc")).toBe("Enabled");
 * expect(idrac.restarts).toHaveLength(1);
 * await idrac.close();
 */
export async function startSimulator(options: SimulatorOptions = {}): Promise<Simulator> {
  return createHandle(await startServer(checkOptions(options)));
}
