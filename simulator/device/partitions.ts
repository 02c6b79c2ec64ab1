import type { Device } from "./device";
import { slotFor } from "./seed";

const PARTITIONS = [2, 3, 4];
const NEW_PARTITION = { NicMode: "Enabled", MinBandwidth: "0", MaxBandwidth: "100" };

/** A port has further partitions, each a component, only while its `VirtualizationMode` has NPAR. */
export function updatePartitions(device: Device, port: string): void {
  const stem = /^(NIC\.\w+\.\w+-\d+)-1$/.exec(port)?.[1];
  if (stem === undefined) return;
  const isPartitioned = device.get(port, "VirtualizationMode")?.startsWith("NPAR");
  for (const fqdd of PARTITIONS.map((number) => `${stem}-${number}`)) {
    if (!isPartitioned) device.components.delete(fqdd);
    else if (!device.components.has(fqdd)) {
      for (const [name, value] of Object.entries(NEW_PARTITION))
        device.addSlot(fqdd, name, slotFor(fqdd, { name, value, active: true }));
    }
  }
}
