import { type Idrac, readResource } from "../discovery";
import { at, listAt, textAt } from "../json";
import { hexId } from "./inventory";

const DELL = "1028";
const MOST_FUNCTIONS = 8;

/** The model's number in Dell's catalog, such as `0A6B`. Undefined when the iDRAC does not tell. */
export async function readSystemId({ link, manager }: Idrac): Promise<string | undefined> {
  const system = await readResource(link, manager.systemPath, link.pace.forJob());
  const decimal = Number(textAt(system, "Oem", "Dell", "DellSystem", "SystemID"));
  if (decimal > 0) return hexId(decimal.toString(16));

  // iDRAC8 lacks it. The chipset has it as its subsystem id; a card has an id of its own there. The chipset is on bus 0.
  const links = [...listAt(system, "PCIeFunctions"), ...listAt(at(system, "Links"), "PCIeFunctions")];
  const paths = links.flatMap((each) => textAt(each, "@odata.id") ?? []).filter((path) => /\/0-\d+-\d+\/?$/.test(path));
  for (const path of paths.slice(0, MOST_FUNCTIONS)) {
    const pciFunction = await link.readOptional(path);
    const id = hexId(textAt(pciFunction, "SubsystemId"));
    if (hexId(textAt(pciFunction, "SubsystemVendorId")) === DELL && id !== undefined && id !== "0000") return id;
  }
  return undefined;
}
