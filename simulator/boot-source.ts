import { IDRAC, type Device } from "./device/device";
import { isAtLeast, type Firmware } from "./firmware";
import type { BootRecord } from "./record";

export const OVERRIDE_TARGETS = ["None", "Pxe", "Cd", "Hdd", "BiosSetup"] as const;
export const OVERRIDE_SPANS = ["Disabled", "Once", "Continuous"] as const;

const FIRST_DEVICES = { Pxe: "PXE", Cd: "VCD-DVD", Hdd: "HDD", BiosSetup: "BIOS" } as const;

/** What the host starts from: the virtual CD drive, and Redfish's override of the first boot device. */
export class BootSource {
  /** The URL of the image in the drive, without its login. */
  image: string | undefined;
  /** Until then an ejected image still shows, and no other can be inserted. */
  ejectedUntil = 0;
  ejectedImage: string | undefined;
  overrideTarget: (typeof OVERRIDE_TARGETS)[number] = "None";
  overrideSpan: (typeof OVERRIDE_SPANS)[number] = "Disabled";

  constructor(private readonly server: { readonly device: Device; readonly firmware: Firmware }) {}

  get isEjecting(): boolean {
    return Date.now() < this.ejectedUntil;
  }

  /** At the end of POST. It uses up a one-time override. */
  choose(): BootRecord {
    const { device } = this.server;
    const wanted = this.overridingDevice() ?? device.get(IDRAC, "ServerBoot.1#FirstBootDevice") ?? "Normal";
    if (this.overrideSpan === "Once") [this.overrideTarget, this.overrideSpan] = ["None", "Disabled"];
    const time = Date.now();
    if (wanted !== "VCD-DVD") return { device: wanted, time };
    const isHidden = device.get(IDRAC, "VirtualMedia.1#Attached") === "Detached";
    return this.image === undefined || isHidden
      ? { device: "Normal", time }
      : { device: wanted, image: this.image, time };
  }

  private overridingDevice(): string | undefined {
    const { overrideSpan, overrideTarget, server } = this;
    if (overrideSpan === "Disabled" || overrideTarget === "None") return undefined;
    return overrideTarget === "Cd" && !isAtLeast(server.firmware, 9, "4.40") ? "CD-DVD" : FIRST_DEVICES[overrideTarget];
  }
}
