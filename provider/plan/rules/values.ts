import { isHash } from "./secrets";

/** Names that occur once per disk. They are sets, held as one comma-separated value until they are sent. */
const REPEATED = new Set(["IncludedPhysicalDiskID", "RAIDdedicatedSpare"]);

/** Comma-separated lists. Firmware writes them with or without a space after each comma. */
const LIST =
  /(Seq|Order(En|Dis)\d*|List\d*|Triggers|Ciphers|Algorithms|MACs|DNSEntry|AltName|FQDD)$|^IOIDOpt\.|^SSHCrypto\./;

/** Free text, where even a keyword keeps its letter case. */
const FREE_TEXT = /(Name|Msg|Message|Banner|String|Label|Community|Tag|Domain|Password|Passphrase)$/;

const HEXADECIMAL = /(MacAddr|WWP?N|#EncryptionKey)$/;

const IPV6_ADDRESS = /^IPv6(Static)?\.\d+#(Static)?(Address|Gateway|DNS)\d*$/;

/** Enumeration values that exports and Dell's own tools spell in more than one letter case. */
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

export function listItems(value: string): string[] {
  return value
    .split(",")
    .map((item) => item.trim())
    .filter((item) => item !== "");
}

/** One spelling for all that mean the same to the server. For comparing only. */
export function normalForm(name: string, value: string): string {
  if (isRepeated(name)) return listItems(value).sort().join(",");
  if (LIST.test(name)) return listItems(value).join(",");
  if (IPV6_ADDRESS.test(name) && URL.canParse(`https://[${value}]`)) return new URL(`https://[${value}]`).href;
  const lower = value.toLowerCase();
  if (isHash(name) || HEXADECIMAL.test(name)) return lower;
  return KEYWORDS.has(lower) && !FREE_TEXT.test(name) ? lower : value;
}

/** Whether two spellings mean the same to the server. */
export function sameValue(name: string, left: string, right: string): boolean {
  return left === right || normalForm(name, left) === normalForm(name, right);
}

export function isKeyword(value: string): boolean {
  return KEYWORDS.has(value.toLowerCase());
}
