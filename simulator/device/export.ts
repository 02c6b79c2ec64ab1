import type { Attribute, Component, ProfileFormat } from "../../provider/profile/model";
import { serializeProfile } from "../../provider/profile/serialize";
import { accountOf, accountValue, type AccountView, isLeftOut } from "./accounts";
import { Cache } from "./cache";
import { isLocked } from "./dependencies";
import { BIOS, type Device, type DeviceComponent, type ExportUse, type Seed, type Slot } from "./device";
import { selects } from "./targets";
import { MASK, REPEATED_NAMES, splitList } from "./traits";

export interface ExportChoices {
  /** @default "XML" */
  format?: ProfileFormat;
  /** @default "Default" */
  use?: ExportUse;
  /** `IncludeReadOnly`, `IncludePasswordHashValues`. */
  include?: string | readonly string[];
  /** Component types or FQDDs. @default "ALL" */
  target?: string | readonly string[];
}

interface ExportedServer {
  readonly device: Device;
  readonly serviceTag: string;
  /** What Clone and Replace exports give in place of an account's password. */
  readonly placeholderPassword: string;
  readonly accounts: AccountView;
  /** Read-only values come as comments, even without `IncludeReadOnly`. */
  readonly showsReadOnly: boolean;
  /** Every attribute is marked as read-only. */
  readonly isFrozen: boolean;
  /** Component types or FQDDs that the export leaves out. */
  readonly lacking: readonly string[];
}

interface View {
  readonly format: ProfileFormat;
  readonly use: ExportUse;
  readonly readOnly: boolean;
  readonly isFrozen: boolean;
  readonly hashes: boolean;
  readonly isSelective: boolean;
  readonly accounts: AccountView;
  readonly placeholderPassword: string;
  readonly lacking: readonly string[];
}

const USES: readonly Slot["activeFrom"][] = ["Default", "Clone", "Replace", "never"];

/** How Clone and Replace exports rewrite storage, so that importing one builds it again. */
const REBUILD: ReadonlyMap<string, string> = new Map([
  ["RAIDresetConfig=False", "True"],
  ["RAIDforeignConfig=Ignore", "Clear"],
  ["RAIDaction=Update", "Create"],
  ["RAIDPDState=Online", "Ready"],
]);

const HEADER = { serviceTag: "%SERVICE-TAG%", timeStamp: "%TIME-STAMP%" };
const CACHED_EXPORTS = 32;

/** Servers of one seed that are in the same state share a text, all but its header. */
const caches = new WeakMap<Seed, Cache<string>>();

/** The profile's text, or undefined when the targets select nothing. */
export function exportProfile(server: ExportedServer, choices: ExportChoices): string | undefined {
  const { device, serviceTag, placeholderPassword, showsReadOnly, lacking } = server;
  const targets = splitList(String(choices.target ?? "ALL"));
  const include = splitList(String(choices.include ?? ""));
  const view: View = {
    format: choices.format ?? "XML",
    use: choices.use ?? "Default",
    readOnly: showsReadOnly || include.includes("IncludeReadOnly"),
    isFrozen: server.isFrozen,
    hashes: include.includes("IncludePasswordHashValues"),
    isSelective: !targets.some((target) => target.toUpperCase() === "ALL"),
    placeholderPassword,
    accounts: server.accounts,
    lacking,
  };
  const lackingRoots = lacking.filter((each) => !each.includes(":"));
  const roots = childrenOf(device, undefined).filter(
    ({ fqdd }) => selects(targets, fqdd) && !selects(lackingRoots, fqdd),
  );
  if (roots.length === 0) return undefined;

  const cache = caches.get(device.seed) ?? new Cache<string>(CACHED_EXPORTS);
  caches.set(device.seed, cache);
  const key = JSON.stringify([view, roots.map((root) => stateOf(device, root, view))]);
  const text = cache.get(key, () => serialize(device, roots, view));
  return text.replace(HEADER.serviceTag, () => serviceTag).replace(HEADER.timeStamp, timeStamp());
}

function childrenOf(device: Device, parent: string | undefined): DeviceComponent[] {
  return [...device.components.values()].filter((component) => component.parent === parent);
}

/** All that sets this component's export apart from the seed's. */
function stateOf(device: Device, { fqdd, slots, changes }: DeviceComponent, view: View): unknown {
  const shown = [...changes].filter(([name]) => {
    const kind = slots.get(name)?.kind;
    return kind === "hash" ? view.hashes : kind !== "secret";
  });
  const seedSlots = device.seed.components.get(fqdd)?.slots;
  const ownSlots = slots === seedSlots ? [] : [...slots].filter(([name, slot]) => slot !== seedSlots?.get(name));
  return [fqdd, shown, ownSlots, childrenOf(device, fqdd).map((child) => stateOf(device, child, view))];
}

function serialize(device: Device, roots: readonly DeviceComponent[], view: View): string {
  const build = ({ fqdd, slots }: DeviceComponent): Component => ({
    fqdd,
    attributes: [...slots.keys()]
      .flatMap((name) => exportAttribute(device, fqdd, name, view))
      .map((attribute) => (view.isFrozen ? { ...attribute, active: false, readOnly: true } : attribute)),
    components: childrenOf(device, fqdd)
      .filter((child) => !view.lacking.includes(child.fqdd))
      .map(build),
  });
  const type = [
    view.use === "Default" ? "Normal" : view.use,
    view.readOnly && "RO",
    view.format,
    view.hashes && "IncludeHash",
    view.isSelective && "Selective",
  ];
  const comments = [`Export type is ${type.filter(Boolean).join(",")}`];
  const profile = { ...HEADER, model: device.seed.model, comments, components: roots.map(build) };
  return serializeProfile(profile, view.format).replace(/%CONTROL-(\d+)%/g, (_, code) =>
    String.fromCharCode(Number(code)),
  );
}

/** An iDRAC writes a control byte as it is, which no correct writer does. So it passes the writer as a mark. */
function markControlBytes(value: string): string {
  return value.replace(/[^\t\n\r -\uffff]/g, (byte) => `%CONTROL-${byte.charCodeAt(0)}%`);
}

function exportAttribute(device: Device, fqdd: string, name: string, view: View): Attribute[] {
  const slot = device.slot(fqdd, name);
  const stored = markControlBytes(device.stored(fqdd, name) ?? "");
  if (!slot || (slot.kind === "hash" && !view.hashes) || isLeftOut(device, name, view.accounts, "export")) return [];
  if (slot.kind === "readOnly")
    return view.readOnly || slot.isAlwaysShown ? [{ name, value: stored, active: false, readOnly: true }] : [];

  const active = USES.indexOf(slot.activeFrom) <= USES.indexOf(view.use) && !isLocked(device, fqdd, name);
  if (slot.kind === "secret") {
    return view.use === "Default" ? [{ name, value: MASK, active }] : clonedSecret(device, fqdd, name, view);
  }
  const value = view.use === "Default" ? stored : (REBUILD.get(`${name}=${stored}`) ?? stored);
  return (REPEATED_NAMES.has(name) ? splitList(value) : [value]).map((item) => ({ name, value: item, active }));
}

function clonedSecret(device: Device, fqdd: string, name: string, view: View): Attribute[] {
  if (fqdd === BIOS || name.endsWith("ControllerKey")) return [{ name, value: MASK, active: false }];
  const account = accountOf(name);
  if (account === undefined) return [{ name, value: "", active: true }];
  if (!name.endsWith("#Password")) return [{ name, value: view.placeholderPassword, active: false }];
  if (view.hashes) return [];
  return [{ name, value: view.placeholderPassword, active: accountValue(device, account, "UserName") !== "" }];
}

/** In the style of C's `ctime`, with no zone. */
function timeStamp(): string {
  const [weekday, day, month, year, time] = new Date().toUTCString().replace(",", "").split(" ");
  return `${weekday} ${month} ${String(Number(day)).padStart(2)} ${time} ${year}`;
}
