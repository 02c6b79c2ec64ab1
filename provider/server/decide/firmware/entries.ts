/** Compares the entries of `firmware` with the inventory, and says what forbids an update. */

import { firstFew } from "../../../plan/describe";
import { devicesFor, keyFor, kindOf, lastingName, turnOf } from "../../../plan/firmware/devices";
import { type Device, firmwareAttribute, type FirmwareEntry, type Turn } from "../../../plan/firmware/model";
import { compareVersions, isMet, isUnknownVersion } from "../../../plan/firmware/versions";
import { didYouMean } from "../../../plan/suggest";
import type { Change } from "../../../plan/types";
import { identityOfImage } from "../../../spec/image";
import { shortDigest, type Spec, triggersOf } from "../../../spec/spec";
import { notesOf, type ServerPlan } from "../../server-plan";

/** An entry on one server. */
export interface Entry extends FirmwareEntry {
  readonly key: string;
  readonly devices: readonly Device[];
  /** Those of them that lack the version. */
  readonly differing: readonly Device[];
  readonly turn: Turn;
  /** Differs when the user asks for another image, or for the same one again. */
  readonly digest: string;
}

/** One that differs, and has an image. */
export type Due = Entry & { readonly image: string };

const unique = (texts: readonly string[]): string[] => [...new Set(texts)];
export const versionsOf = (devices: readonly Device[]): string =>
  unique(devices.map(({ version }) => version)).join(", ");
export const isDue = (entry: Entry): entry is Due => entry.differing.length > 0 && entry.image !== undefined;

/** The same on each server that gets this image. */
export const imageIdOf = ({ version, image, sha256 }: FirmwareEntry): string =>
  shortDigest([version, image && identityOfImage(image), sha256?.toLowerCase()]).slice(0, 10);

/** In the order of their keys, since the engine does not keep the program's. */
export function entriesOf(spec: Spec, inventory: readonly Device[]): Entry[] {
  const declared = Object.entries(spec.options.firmware ?? {}).sort(([left], [right]) => (left < right ? -1 : 1));
  return declared.map(([key, entry]) => {
    const { version, image, sha256, allowDowngrade = spec.options.allowDowngrade } = entry;
    const devices = devicesFor(key, inventory);
    const differing = devices.filter((device) => !isMet(entry, device.version));
    const [turn = "host"] = differing.concat(devices).map(turnOf);
    const digest = shortDigest([version, image && identityOfImage(image), sha256?.toLowerCase(), triggersOf(spec)]);
    return { ...entry, key, devices, differing, turn, digest, allowDowngrade };
  });
}

/** An image also goes to a device that `orNewer` lets pass. */
function mayGoBack({ devices, version }: Entry): Device[] {
  return devices.filter((device) => (compareVersions(device.version, version) ?? 1) === 1);
}

export function changeFor(entry: Entry): Change {
  const { key, version, turn, differing } = entry;
  const update = { turn, devices: differing, mayBeDowngrade: mayGoBack(entry).length > 0 };
  const versions = { from: versionsOf(differing), to: version };
  return { ...firmwareAttribute(key), ...versions, kind: "action", secret: false, restart: turn !== "idrac", update };
}

/** `firmware "BIOS" is 2.3.5, not 2.4.4` */
export function describeDifference({ key, differing, version, orNewer }: Entry): string {
  const wanted = orNewer ? `${version} or newer` : version;
  const installed = versionsOf(differing);
  return differing.every((device) => isUnknownVersion(device.version))
    ? `firmware "${key}" is not known to be ${wanted}: the inventory shows "${installed}" in place of a version`
    : `firmware "${key}" is ${installed}, not ${wanted}`;
}

const MOST_SUGGESTED = 20;

export function describeUnknown({ key }: Entry, inventory: readonly Device[]): string {
  const keys = unique(inventory.map((device) => keyFor(device, inventory)));
  const labels = inventory.flatMap(({ fqdd, name }) => [fqdd, name]).filter(Boolean);
  const quoted = keys.map((each) => `"${each}"`);
  const present = keys.length === 0 ? "Its inventory is empty." : `It has ${firstFew(quoted, MOST_SUGGESTED)}.`;
  return `firmware "${key}" matches no device of this server.${didYouMean(key, keys) || didYouMean(key, labels)} ${present}`;
}

export function downgradeRefusal(entry: Entry): string | undefined {
  const { key, version, allowDowngrade } = entry;
  const devices = mayGoBack(entry);
  if (devices.length === 0 || allowDowngrade) return undefined;
  const installed = versionsOf(devices);
  const allow = "set allowDowngrade: true on the entry or on the resource";
  if (devices.some((device) => compareVersions(device.version, version) === 1)) {
    const keep = entry.orNewer ? "narrow the key" : "set orNewer: true";
    return `firmware "${key}": ${installed} -> ${version} is a downgrade. To allow it, ${allow}. To keep the newer version, ${keep}.`;
  }
  const why = devices.some((device) => isUnknownVersion(device.version))
    ? "the inventory does not tell the installed version"
    : "these versions cannot be ordered";
  return `firmware "${key}": ${installed} -> ${version} may be a downgrade, since ${why}. To allow it, ${allow}.`;
}

const isSameImage = (left: Entry, right: Entry): boolean => left.image !== undefined && left.image === right.image;

/** The iDRAC gives an image to every device of its kind. */
const isSameKind = (left: Entry, right: Entry): boolean =>
  left.devices.some((device) => right.devices.some((other) => kindOf(other) === kindOf(device)));

/** The image of the first also serves the second. */
export const serves = (sent: Entry, other: Entry): boolean => isSameImage(sent, other) || isSameKind(sent, other);

/** Why this entry's image may not be sent, whatever the server is doing. */
export function problemsOf(entry: Due, entries: readonly Entry[]): ServerPlan["problems"] {
  const { key, version, devices } = entry;
  // One package can serve a family of cards, which then share a version.
  const isFamily = new Set(devices.map((device) => `${turnOf(device)} ${device.version}`)).size === 1;
  const isOneKind = new Set(devices.map(kindOf)).size === 1 || devices.every((device) => turnOf(device) === "idrac");
  if (!isOneKind && !isFamily) {
    const names = unique(devices.map((device) => `${lastingName(device)} (${device.version})`)).join("; ");
    return notesOf(
      "invalid",
      `firmware "${key}" has one image, but matches unlike devices: ${names}. Give each kind its own key.`,
    );
  }
  const contradictions = entries.flatMap((other) => {
    if (other === entry || other.devices.length === 0 || !serves(entry, other)) return [];
    const keys = `firmware "${[key, other.key].sort().join('" and "')}"`;
    if (other.turn !== entry.turn) return `${keys} name the same image, which cannot serve both. Correct one of them.`;
    const shared = isSameKind(entry, other) ? "match the same kind of device" : "name the same image";
    return isMet(other, version) ? [] : `${keys} ${shared}, but declare different versions. Declare one version.`;
  });
  return [
    ...notesOf("invalid", ...contradictions),
    ...notesOf("notAllowed", ...[downgradeRefusal(entry) ?? []].flat()),
  ];
}
