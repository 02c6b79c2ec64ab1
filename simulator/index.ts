import { createHandle } from "./handle";
import type { SimulatorOptions } from "./options";
import type { Simulator } from "./simulator";
import { startServer } from "./start";
import { checkOptions } from "./validation";

export type { Behaviour, HostResetType, ResultDetail } from "./behaviour";
export type { ExportChoices } from "./device/export";
export type { ResetType } from "./device/reset";
export type { AttributeFault, Faults, JobKind, OtherClientImport, RequestKind, Trigger } from "./faults";
export type { Generation } from "./firmware";
export type {
  Durations,
  FirmwareOverride,
  FolderShare,
  ForeignJob,
  ForeignJobOptions,
  PowerState,
  SettingValue,
  SimulatorOptions,
  VersionedSettings,
} from "./options";
export type * from "./record";
export type { PreparedCertificate, Simulator } from "./simulator";
export type { ControllerOptions, DriveOptions, RaidLevel, VirtualDiskOptions } from "./storage-options";
export { firmwareImage, type ImageContent } from "./updates/image";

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
