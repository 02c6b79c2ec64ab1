/** Reads Dell's catalog of update packages. It keeps only what a choice needs, and opens nothing that the file names. */
import sax from "sax";
import { describeImage, isUrl } from "../../provider/core";
import { DOWNLOAD_AGAIN, GET_CATALOG, textOf } from "./catalog-text";

export interface Dependency {
  readonly componentId: string;
  readonly version: string;
  /** The models that have it. Empty for all. */
  readonly systemIds: number[];
}

/** A device that a package is for. */
export interface Target {
  readonly componentId: string;
  /** `vendor:device:subVendor:subDevice`. The last two may be empty. */
  readonly pci: string[];
  readonly dependencies: Dependency[];
}

export interface Package {
  readonly path: string;
  readonly version: string;
  /** `packageType`, which tells the operating system. */
  readonly format: string;
  /** In milliseconds, or NaN. */
  readonly released: number;
  readonly sha256?: string;
  type: string;
  criticality: string;
  readonly systemIds: number[];
  readonly targets: Target[];
}

export interface Catalog {
  readonly path: string;
  date: string;
  baseLocation: string;
  protocols: string[];
  readonly packages: Package[];
  /** By a model's name in upper case, such as `R760`. */
  readonly systemIds: Map<string, Set<number>>;
}

type Attributes = Readonly<Record<string, string | undefined>>;

const PACKAGE = "/Manifest/SoftwareComponent";
const MODEL = `${PACKAGE}/SupportedSystems/Brand/Model`;
const MODEL_NAME = `${MODEL}/Display`;
const DEVICE = `${PACKAGE}/SupportedDevices/Device`;
const DEPENDENCY = `${DEVICE}/Dependency`;
const DEEPEST = 32;

const tidy = (text = ""): string => text.trim();
const code = (text = ""): string => text.trim().toUpperCase();
const hex = (text = ""): number => Number(`0x${text.trim()}`);
const pciId = (text = ""): string => code(text) && code(text).padStart(4, "0");

function packageOf({ path, vendorVersion, packageType, dateTime, hash, hashAlgorithm }: Attributes): Package {
  const isSha256 = /^SHA-?256$/.test(code(hashAlgorithm)) && /^[\dA-F]{64}$/.test(code(hash));
  return {
    path: tidy(path).replaceAll("\\", "/"),
    version: tidy(vendorVersion),
    format: code(packageType),
    released: Date.parse(tidy(dateTime)),
    sha256: isSha256 ? tidy(hash).toLowerCase() : undefined,
    type: "",
    criticality: "",
    systemIds: [],
    targets: [],
  };
}

/** Whole paths count, so that what stands under `Prerequisites` or in a bundle is never taken for a package. */
function take(catalog: Catalog, place: string, attributes: Attributes): void {
  const last = catalog.packages.at(-1);
  const target = last?.targets.at(-1);
  if (place === "/Manifest") {
    catalog.date = tidy(attributes.dateTime).slice(0, 10);
    catalog.baseLocation = tidy(attributes.baseLocation);
    catalog.protocols = attributes.baseLocationAccessProtocols?.toLowerCase().match(/[a-z]+/g) ?? [];
  } else if (place === PACKAGE) catalog.packages.push(packageOf(attributes));
  else if (last === undefined) return;
  else if (place === MODEL) last.systemIds.push(hex(attributes.systemID));
  else if (place === `${PACKAGE}/ComponentType`) last.type = code(attributes.value);
  else if (place === `${PACKAGE}/Criticality`) last.criticality = tidy(attributes.value);
  else if (place === DEVICE)
    last.targets.push({ componentId: tidy(attributes.componentID), pci: [], dependencies: [] });
  else if (place === `${DEVICE}/PCIInfo`) {
    const { vendorID, deviceID, subVendorID, subDeviceID } = attributes;
    target?.pci.push([vendorID, deviceID, subVendorID, subDeviceID].map(pciId).join(":"));
  } else if (place === DEPENDENCY) {
    const { componentID, version } = attributes;
    target?.dependencies.push({ componentId: tidy(componentID), version: tidy(version), systemIds: [] });
  } else if (place.startsWith(DEPENDENCY) && place.endsWith("/DepModel") && hex(attributes.systemID) > 0) {
    target?.dependencies.at(-1)?.systemIds.push(hex(attributes.systemID));
  }
}

export async function readCatalog(path: string): Promise<Catalog> {
  if (path === "") throw new Error(`--catalog is empty. ${GET_CATALOG}`);
  if (isUrl(path)) throw new Error(`--catalog takes a file. Download ${describeImage(path)}, and give its path.`);
  const catalog: Catalog = { path, date: "", baseLocation: "", protocols: [], packages: [], systemIds: new Map() };
  const parser = sax.parser(true);
  const places: string[] = [];
  let [hasRoot, isEmpty, isEnding, name] = [false, true, false, ""];
  const refuse = (problem: string): never => {
    throw new Error(`${path} ${problem}`);
  };

  parser.onerror = () => {
    if (!hasRoot) refuse(`is not a catalog: it is not XML. ${GET_CATALOG}`);
    const problem = isEnding ? "is truncated: it ends in line" : "is damaged: its XML is wrong in line";
    refuse(`${problem} ${parser.line + 1}. ${DOWNLOAD_AGAIN}`);
  };
  parser.ondoctype = () => refuse(`is not a catalog: it has a DOCTYPE, as a web page does. ${GET_CATALOG}`);
  parser.onopentag = (tag) => {
    const place = `${places.at(-1) ?? ""}/${tag.name.slice(tag.name.indexOf(":") + 1)}`;
    if (places.length === 0 && hasRoot) refuse(`has a second document in line ${parser.line + 1}. Give one catalog.`);
    if (hasRoot ? places.length > DEEPEST : place !== "/Manifest")
      refuse(`is not a catalog: it has no Manifest with packages. ${GET_CATALOG}`);
    hasRoot = true;
    places.push(place);
    // Most elements are labels.
    if (tag.name !== "Display") take(catalog, place, tag.attributes as Attributes);
    name = "";
  };
  parser.ontext = parser.oncdata = (text) => {
    if (name.length < 100) name += text;
  };
  parser.onclosetag = () => {
    const systemId = places.pop() === MODEL_NAME ? catalog.packages.at(-1)?.systemIds.at(-1) : undefined;
    if (systemId)
      catalog.systemIds.set(code(name), (catalog.systemIds.get(code(name)) ?? new Set<number>()).add(systemId));
  };

  for await (const text of textOf(path)) {
    isEmpty &&= text.trim() === "";
    parser.write(text);
  }
  if (isEmpty) refuse(`is empty. ${DOWNLOAD_AGAIN}`);
  if (!hasRoot) refuse(`is truncated, or is not a catalog: it has no Manifest. ${GET_CATALOG}`);
  isEnding = true;
  parser.close();
  if (catalog.packages.length === 0) refuse(`lists no update package. ${GET_CATALOG}`);
  return catalog;
}
