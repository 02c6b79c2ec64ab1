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

/** An element that matters, in its place. */
interface Element {
  readonly open?: (attributes: Attributes, catalog: Catalog) => void;
  readonly close?: (text: string, catalog: Catalog) => void;
  readonly child?: (name: string) => Element | undefined;
}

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

const lastPackage = ({ packages }: Catalog): Package | undefined => packages.at(-1);
const lastTarget = (catalog: Catalog): Target | undefined => lastPackage(catalog)?.targets.at(-1);

function element(children: Readonly<Record<string, Element>>, open?: Element["open"]): Element {
  const byName = new Map(Object.entries(children));
  return { open, child: (name) => byName.get(name) };
}

function field(name: "type" | "criticality"): Element {
  return element({}, ({ value }, catalog) => Object.assign(lastPackage(catalog) ?? {}, { [name]: code(value) }));
}

const MODEL_NAME: Element = {
  close(name, catalog) {
    const systemId = lastPackage(catalog)?.systemIds.at(-1);
    if (systemId && name.trim())
      catalog.systemIds.set(code(name), (catalog.systemIds.get(code(name)) ?? new Set<number>()).add(systemId));
  },
};
const MODEL = element({ Display: MODEL_NAME }, ({ systemID }, catalog) =>
  lastPackage(catalog)?.systemIds.push(hex(systemID)),
);

/** A `DepModel` counts at any depth. */
const IN_DEPENDENCY: Element = {
  open({ systemID }, catalog) {
    if (hex(systemID) > 0) lastTarget(catalog)?.dependencies.at(-1)?.systemIds.push(hex(systemID));
  },
  child: () => IN_DEPENDENCY,
};
const DEPENDENCY: Element = {
  open: ({ componentID, version }, catalog) =>
    lastTarget(catalog)?.dependencies.push({ componentId: tidy(componentID), version: tidy(version), systemIds: [] }),
  child: () => IN_DEPENDENCY,
};
const PCI = element({}, ({ vendorID, deviceID, subVendorID, subDeviceID }, catalog) =>
  lastTarget(catalog)?.pci.push([vendorID, deviceID, subVendorID, subDeviceID].map(pciId).join(":")),
);
const DEVICE = element({ PCIInfo: PCI, Dependency: DEPENDENCY }, ({ componentID }, catalog) =>
  lastPackage(catalog)?.targets.push({ componentId: tidy(componentID), pci: [], dependencies: [] }),
);
const PACKAGE = element(
  {
    ComponentType: field("type"),
    Criticality: field("criticality"),
    SupportedDevices: element({ Device: DEVICE }),
    SupportedSystems: element({ Brand: element({ Model: MODEL }) }),
  },
  (attributes, catalog) => catalog.packages.push(packageOf(attributes)),
);

/** What stands under `Prerequisites` or in a bundle is no package to choose. */
const MANIFEST = element({ SoftwareComponent: PACKAGE }, (attributes, catalog) => {
  catalog.date = tidy(attributes.dateTime).slice(0, 10);
  catalog.baseLocation = tidy(attributes.baseLocation);
  catalog.protocols = attributes.baseLocationAccessProtocols?.toLowerCase().match(/[a-z]+/g) ?? [];
});

export async function readCatalog(path: string): Promise<Catalog> {
  if (path === "") throw new Error(`--catalog is empty. ${GET_CATALOG}`);
  if (isUrl(path)) throw new Error(`--catalog takes a file. Download ${describeImage(path)}, and give its path.`);
  const catalog: Catalog = { path, date: "", baseLocation: "", protocols: [], packages: [], systemIds: new Map() };
  const parser = sax.parser(true);
  const open: (Element | undefined)[] = [];
  let [hasRoot, isEmpty, isEnding, content] = [false, true, false, ""];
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
    const name = tag.name.slice(tag.name.indexOf(":") + 1);
    if (open.length === 0 && hasRoot) refuse(`has a second document in line ${parser.line + 1}. Give one catalog.`);
    if (hasRoot ? open.length > DEEPEST : name !== "Manifest")
      refuse(`is not a catalog: it has no Manifest with packages. ${GET_CATALOG}`);
    const found = hasRoot ? open.at(-1)?.child?.(name) : MANIFEST;
    found?.open?.(tag.attributes as Attributes, catalog);
    open.push(found);
    hasRoot = true;
    content = "";
  };
  parser.ontext = parser.oncdata = (text) => {
    if (content.length < 100) content += text;
  };
  parser.onclosetag = () => open.pop()?.close?.(content, catalog);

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
