import { isHash, secrecyOf } from "./secrets";

/** Names that occur once per disk. They are sets, held as one comma-separated value until they are sent. */
const REPEATED = new Set(["IncludedPhysicalDiskID", "RAIDdedicatedSpare"]);

/** Comma-separated lists. Firmware writes them with or without a space after each comma. */
const LIST =
  /(Seq|Order(En|Dis)\d*|List\d*|Triggers|Ciphers|Algorithms|MACs|DNSEntry|AltName|FQDD)$|^IOIDOpt\.|^SSHCrypto\./;

/** Words for people, or a name that someone chose: "Auto" and "auto" are two values here. */
const PROSE =
  /(Name|Msg|Message|Banner|String|Label|Tag|Prefix|Description|Comment|Notes?|Text|Title|OptionCustom)\d*$/i;

/**
 * An export does not give an attribute's type, but the last word of its name does: text is named for what it holds.
 * Everything else is a choice or a number, as nine in ten attributes of the registries are.
 */
const TEXT = new RegExp(
  `(${[
    "[Ss]erver|Host|Domain|Controller|Catalog|Destination|Address|Addr|Email|#NTP|Ur[il]|URL|Path|File|Image|Share|Folder",
    "User|DN|Filter|Attribute|Regex|Command|Key|Token|Id|ID|Nqn|NQN|Issuer|Unit|Code|Contact|Location|Version",
    "Timezone|Application|Telephone|Workgroup|Details",
  ].join("|")})\\d*$`,
);

/** Groups that hold records about a machine and its owner. */
const RECORDS = /^(\w+Info|ServiceContract|CustomAsset)\.\d+#|#(ShippingInfo|(Primary|Secondary)Contact)/;

/** Choices and numeric addresses whose names end like those of text. */
const NOT_TEXT =
  /^(SerialPortAddress|RedundantOsLocation|Broadcom_SetupKey|T[pc]mCommand)$|Info\.\d+#\w*(Type|Unit)$|^IPv[46]|(Vlan|VLan)I[dD]$/;

/** No choice holds these. */
const TEXT_MARKS = /[\\@="]|:\/\//;

const HEXADECIMAL = /(MacAddr|WWP?N|#EncryptionKey)$/;

/** Its file ends with a line break, which is no part of the key. */
const SSH_KEY = /#SSHPublicKey\d+$/i;

const IPV6_ADDRESS = /^IPv6(Static)?\.\d+#(Static)?(Address|Gateway|DNS)\d*$/;

/** Values so common that they are choices under almost any name. */
const KEYWORDS = new Set(
  [
    "enabled, disabled, true, false, on, off, yes, no, none, auto, automatic, manual, default, normal, all, custom",
    "uefi, bios, pxe, vcd-dvd, ipv4, ipv6, dedicated, global, ready, online, non-raid, locked, unlocked",
    "apply always, auto-attach, auto attach, attached, detached, match firmware of replaced part",
    "writeback, writebackforce, writethrough, readahead, noreadahead, adaptive",
    "administrator, operator, user, no access",
  ].flatMap(listItems),
);

export function isRepeated(name: string): boolean {
  return REPEATED.has(name);
}

export function isList(name: string): boolean {
  return LIST.test(name);
}

export function listItems(value: string): string[] {
  const items = value.split(",").map((item) => item.trim());
  return items.filter((item) => item !== "");
}

/** The read-only attribute that holds the factory's address, for one that overrides it: `MacAddr` for `VirtMacAddr`. */
export function factoryNameOf(name: string): string | undefined {
  return /^Virt(?:ual)?(\w*MacAddr|WWP?N)$/.exec(name)?.[1];
}

export function isZeroAddress(value: string): boolean {
  return /^(00:)+00$/.test(value);
}

/** Free text is compared and sent exactly as it is. A choice or a number is not. */
export function isFreeText(name: string, value: string): boolean {
  if (isHash(name)) return false;
  if (PROSE.test(name) || secrecyOf(name) !== undefined) return true;
  if (NOT_TEXT.test(name) || isKeyword(value.trim())) return false;
  return TEXT.test(name) || RECORDS.test(name) || TEXT_MARKS.test(value);
}

/** The value as it is sent: a choice or a number loses the spaces that an editor put around or into it. */
export function cleanValue(name: string, value: string): string {
  if (SSH_KEY.test(name)) return value.trim();
  return !/^\s|\s$|\n/.test(value) || isFreeText(name, value) ? value : value.trim().replace(/\s*\n\s*/g, " ");
}

/** One spelling for all that mean the same to the server. For comparing only. */
export function normalForm(name: string, value: string): string {
  if (isRepeated(name)) return listItems(value).sort().join(",");
  const clean = cleanValue(name, value);
  const isExact = isFreeText(name, value) && !HEXADECIMAL.test(name);
  if (LIST.test(name)) return listItems(isExact ? value : value.toLowerCase()).join(",");
  if (IPV6_ADDRESS.test(name) && URL.canParse(`https://[${clean}]`)) return new URL(`https://[${clean}]`).href;
  return isExact ? clean : clean.toLowerCase();
}

/** Whether two spellings mean the same to the server. */
export function sameValue(name: string, left: string, right: string): boolean {
  return left === right || normalForm(name, left) === normalForm(name, right);
}

export function isKeyword(value: string): boolean {
  return KEYWORDS.has(value.toLowerCase());
}

/** The pairs of words that switches have, each as on and off. */
const SWITCHES = [
  ["Enabled", "Disabled"],
  ["True", "False"],
] as const;

/**
 * The two choices of a switch, where `value` is a number or another kind of switch's word in their place.
 *
 * @param current The server's value, which shows that the attribute is a switch.
 */
export function choicesMissedBy(name: string, value: string, current: string): readonly string[] | undefined {
  const pair = SWITCHES.find((words) => words.some((word) => word === current));
  if (pair === undefined || PROSE.test(name) || pair.some((word) => sameValue(name, word, value))) return undefined;
  const hasOnlyTwo = /^Users\.\d+#Enable$/.test(name);
  return hasOnlyTwo || /^([01]|true|false|yes|no|(en|dis)abled?)$/i.test(value) ? pair : undefined;
}
