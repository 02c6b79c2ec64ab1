/** Other tools' names for an attribute, turned into a profile's. */
import type { Attribute } from "./attribute-id";
import { IDRAC_FQDD, isStorage } from "./rules/components";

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

/** The components whose names have the form `Group.1#Field`. The BIOS, cards and disks have no groups in a profile. */
const GROUPED = /^(iDRAC|System|LifecycleController|SupportAssist)\./;

/** A `*` is for patterns. */
const GROUP_AND_FIELD = /^([\w*-]+)(?:\.([\d*]+))?\.([a-z*][\w*-]*|\d+[a-z][\w-]*)$/i;

/**
 * racadm takes any letter case, and a server's export settles that. These words are needed before the export is read,
 * or are missing from it.
 */
const KNOWN_WORDS = new Map(
  [
    "Users UserName Password Enable Privilege Role SHA256Password SHA256PasswordSalt SHA1v3Key MD5v3Key IPMIKey",
    "NewSysPassword OldSysPassword NewSetupPassword OldSetupPassword NewControllerKey OldControllerKey",
    "UefiBootSeq BiosBootSeq HddSeq SetBootOrderEn SetBootOrderDis SecurityCertificate CertData CertType",
  ].flatMap((line) => line.split(" ").map((word) => [word.toLowerCase(), word] as const)),
);

const inKnownCase = (word: string): string => KNOWN_WORDS.get(word.toLowerCase()) ?? word;

export interface Translation {
  readonly name: string;
  /** The number in the other tool's name. racadm's number for a port or a disk is not part of the profile's name. */
  readonly number?: string;
  /** The name gave no number for its group, so it fits only where the group has one instance. */
  readonly isUnnumbered?: boolean;
}

/**
 * The profile's name for a Redfish or racadm name of this very component. Undefined for a name that needs no
 * translation, and for one that has none. Unlike `profileSpelling`, it never guesses.
 */
export function translate(attribute: Attribute): Translation | undefined {
  return attribute.name.includes("*") ? undefined : translateGlob(attribute);
}

/** The same for a name that may have a `*`. */
export function translateGlob({ fqdd, name }: Attribute): Translation | undefined {
  if (name.startsWith(`${fqdd}#`)) {
    const inRegistryId = name.slice(fqdd.length + 1);
    return translateGlob({ fqdd, name: inRegistryId }) ?? { name: inRegistryId };
  }
  if (name.includes("#") || !name.includes(".")) return undefined;
  const device = isStorage(fqdd) ? "storage" : fqdd.split(".", 1).join().toLowerCase();
  const [, first, rest = ""] = /^(\w+)\.((?!\d+\.).+\..+)$/.exec(name) ?? [];
  const isRacadm = first?.toLowerCase() === device;
  const [, group, number, field] = GROUP_AND_FIELD.exec(isRacadm ? rest : name) ?? [];
  if (group === undefined || field === undefined) return undefined;
  if (GROUPED.test(fqdd)) {
    // Other groups spell the same words in their own way: `AutoUpdate.1#Username`.
    const own = KNOWN_WORDS.has(group.toLowerCase()) ? inKnownCase(field) : field;
    return { name: `${inKnownCase(group)}.${number ?? 1}#${own}`, number, isUnnumbered: !number };
  }
  return isRacadm && !field.includes("*") ? { name: inKnownCase(field), number } : undefined;
}

/** The attribute under the profile's name for it. */
export function translated<Entry extends Attribute>(entry: Entry): Entry {
  const name = translate(entry)?.name;
  return name === undefined ? entry : { ...entry, name };
}
