/** Sets what the host starts from, for its next boot alone. */

import { liveStateOf } from "../plan/attribute-table";
import { IDRAC_FQDD } from "../plan/rules/components";
import { serializeProfile } from "../profile/serialize";
import { pathOf } from "../redfish/address";
import { readAttributes } from "../redfish/attributes";
import { type Idrac, readResource, readSystem } from "../redfish/discovery";
import { IdracError, isKind } from "../redfish/errors";
import { complaintsOf, describeFailure, hasSucceeded } from "../redfish/job";
import { linkAt, textAt } from "../redfish/json";
import { type BeforePost, describeAnswer, sendOnce, throwIfRefused } from "../redfish/lost-request";
import { DeniedError, rethrowDenial } from "../redfish/privileges";
import { importProfile } from "../redfish/scp";
import { hasSystemDrives } from "../redfish/virtual-media";
import { readTargets } from "./read/observe";
import type { Server } from "./server";

const [FIRST_DEVICE, BOOT_ONCE] = ["ServerBoot.1#FirstBootDevice", "ServerBoot.1#BootOnce"];

/** As `FirstBootDevice` names them, with the same in standard Redfish. */
const OVERRIDES = { PXE: "Pxe", "VCD-DVD": "Cd" } as const;

export type BootDevice = keyof typeof OVERRIDES;

export interface FirstBoot {
  /** `Normal` is the boot list. */
  readonly device: string;
  readonly isOnce: boolean;
  /** The host does not see the virtual drive. */
  readonly isDriveDetached?: boolean;
}

const NORMAL: FirstBoot = { device: "Normal", isOnce: true };

const mayNotUseProfiles = (error: unknown): boolean =>
  error instanceof DeniedError || (isKind(error, "refused") && error.messageId === "LIC501");

/** Undefined where it is not shown. On iDRAC8 only an export shows it. */
export async function readFirstBoot(
  server: Server,
  { mayExport }: { mayExport: boolean },
): Promise<FirstBoot | undefined> {
  let live = liveStateOf(await readAttributes(server.idrac, [{ fqdd: IDRAC_FQDD, name: FIRST_DEVICE }]));
  if (mayExport && !live.get(IDRAC_FQDD, FIRST_DEVICE)) {
    try {
      live = liveStateOf(await readTargets(server, { targets: ["IDRAC"], wantsCards: false }));
    } catch (error) {
      if (!mayNotUseProfiles(error)) throw error;
    }
  }
  const device = live.value(IDRAC_FQDD, FIRST_DEVICE);
  if (device === undefined) return undefined;
  const isDriveDetached = /^Detach/i.test(live.value(IDRAC_FQDD, "VirtualMedia.1#Attached") ?? "");
  return { device, isOnce: live.value(IDRAC_FQDD, BOOT_ONCE) !== "Disabled", isDriveDetached };
}

/**
 * Returns, once it is verified, the way to take it back. An import serves on every generation. Where the login or the
 * licence allows none, the standard override does, except for the virtual drive on firmware that may mean the physical one.
 */
export async function armBoot(
  server: Server,
  device: BootDevice,
  beforePost: BeforePost,
  earlier = NORMAL,
): Promise<() => Promise<void>> {
  const { idrac } = server;
  try {
    await importFirstBoot(server, { device, isOnce: true }, beforePost);
    return () => importFirstBoot(server, earlier);
  } catch (error) {
    if (!mayNotUseProfiles(error) || (device === "VCD-DVD" && !hasSystemDrives(idrac.manager))) throw error;
  }
  await overrideBoot(idrac, OVERRIDES[device], beforePost);
  return () => overrideBoot(idrac, "None");
}

async function importFirstBoot(server: Server, wanted: FirstBoot, beforePost?: BeforePost): Promise<void> {
  const { idrac, host, onProgress } = server;
  const { pace, terms } = idrac.link;
  const values = { [BOOT_ONCE]: wanted.isOnce ? "Enabled" : "Disabled", [FIRST_DEVICE]: wanted.device };
  const attributes = Object.entries(values).map(([name, value]) => ({ name, value, active: true }));
  const components = [{ fqdd: IDRAC_FQDD, attributes, components: [] }];
  const buffer = serializeProfile({ comments: [], components }, "XML", { compact: true });
  const hostPowerState = async (): Promise<"On" | "Off"> => (await readSystem(idrac, pace.forJob())).powerState ?? "On";
  // These values need no restart. Under `NoReboot`, some firmware would still hold them back until one.
  const request = { source: { buffer }, shutdownType: "Graceful", hostPowerState } as const;
  const { job } = await importProfile(idrac, request, { beforePost, onProgress }).catch(rethrowDenial);
  if (!hasSucceeded(job, "import")) {
    const reason = ["the first boot device was not set:", describeFailure(job, "import", terms), ...complaintsOf(job)];
    throw new IdracError("failed", host, reason.join(" "), job.message.id);
  }
  for (const patience = pace.for("lateValue"); ;) {
    const seen = await readFirstBoot(server, { mayExport: true });
    if (seen === undefined) return;
    // Dell writes both `VCD-DVD` and `vCD-DVD`.
    if (seen.device.toLowerCase() === wanted.device.toLowerCase() && seen.isOnce === wanted.isOnce) return;
    if (await patience.pause()) continue;
    const reason = `job ${job.id} reports success, but the first boot device is ${seen.device}${seen.isOnce ? "" : " for every boot"}. Check it in the iDRAC's web interface.`;
    throw new IdracError("failed", host, reason);
  }
}

async function overrideBoot({ link, manager }: Idrac, target: string, beforePost?: BeforePost): Promise<void> {
  const system = await readResource(link, manager.systemPath, link.pace.forJob());
  const settings = linkAt(system, "@Redfish.Settings", "SettingsObject") ?? `${manager.systemPath}/Settings`;
  const path = manager.generation === 10 ? pathOf(settings) : manager.systemPath;
  const Boot = { BootSourceOverrideTarget: target, BootSourceOverrideEnabled: target === "None" ? "Disabled" : "Once" };
  const answer = await sendOnce(link, { method: "PATCH", path, body: { Boot } }, beforePost);
  throwIfRefused(link, "to set the first boot device", answer);
  const patience = link.pace.for("lateJob");
  do {
    for (const place of new Set([manager.systemPath, path])) {
      const shown = await link.readOptional(place);
      if (Object.entries(Boot).every(([name, value]) => textAt(shown, "Boot", name) === value)) return;
    }
  } while (await patience.pause(0, "the first boot device to show"));
  const reason = `the request to set the first boot device ended with ${describeAnswer(answer)}, but the iDRAC does not show it. Check it in the iDRAC's web interface.`;
  throw new IdracError("unknown", link.host, reason);
}
