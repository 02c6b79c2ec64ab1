/** Other tools' names for an attribute, turned into a profile's. */
import { IDRAC_FQDD } from "./rules/components";

/** The first word of a racadm name, and its component. Cards have one component for each port, so none is given. */
const RACADM_DEVICES = new Map<string, string | undefined>([
  ["idrac", IDRAC_FQDD],
  ["system", "System.Embedded.1"],
  ["lifecyclecontroller", "LifecycleController.Embedded.1"],
  ["bios", "BIOS.Setup.1-1"],
  ["fc", undefined],
  ["infiniband", undefined],
  ["storage", undefined],
]);

/**
 * The profile's spelling of a Redfish name (`Users.3.UserName`), a racadm name (`iDRAC.NTPConfigGroup.NTP1`,
 * `BIOS.ProcSettings.LogicalProc`) or a registry's id (`iDRAC.Embedded.1#Users.3#UserName`). A profile's name stays.
 * `fqdd` is given where the text itself says which component it means.
 */
export function profileSpelling(text: string): { fqdd?: string; name: string } {
  const [, component, rest] = /^(\w+\.(?:Embedded|Setup)\.[\d-]+)[#/.:](.+)$/.exec(text) ?? [];
  if (rest !== undefined) return { fqdd: component, name: profileSpelling(rest).name };
  if (/^[^.#]+(\.\d+)?#.*$/.test(text) && /^[^#]*\d#/.test(text)) return { name: text };

  const parts = text.split(/[.#]/);
  const [first = "", second = ""] = parts;
  const last = parts.at(-1) ?? text;
  const device = first.toLowerCase();
  // `NIC` is both a group of the iDRAC (`NIC.1.Enable`) and racadm's word for a card (`NIC.NICConfig.1.VLanId`).
  if (device === "nic" && parts.length > 2 && !/^\d+$/.test(second)) return { name: last };
  if (parts.length === 1 || !RACADM_DEVICES.has(device) || /^\d+$/.test(second)) return { name: grouped(parts) };
  const fqdd = RACADM_DEVICES.get(device);
  return { fqdd, name: fqdd === undefined || device === "bios" ? last : grouped(parts.slice(1)) };
}

/** racadm leaves out the number of a group that has only one instance. */
function grouped([group = "", ...rest]: readonly string[]): string {
  if (rest.length === 0) return group;
  const [index, ...fields] = /^\d+$/.test(rest[0] ?? "") ? rest : ["1", ...rest];
  return [`${group}.${index}`, ...fields].join("#");
}
