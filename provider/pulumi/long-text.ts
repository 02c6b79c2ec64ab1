/**
 * How the state holds a long text: packed once, and with an outline wherever Pulumi compares or shows it. Both are
 * stored formats. Packed bytes can differ between versions of Node, so they are never an input and are never compared.
 */
import { createHash } from "node:crypto";
import { brotliCompressSync, brotliDecompressSync, constants } from "node:zlib";
import { count } from "../plan/describe";
import { plainError } from "../redfish/errors";

/** About 350 settings. Up to here, settings text is stored as it is. */
const LONGEST_IN_FULL = 20_000;

/** What an outline may spend on the lines that drifted. The refresh itself prints them all. */
const LONGEST_DRIFT = 6000;

/** No line of settings text lacks a `/`, so this is never one. */
const HEADING = /^\d+ settings?, stored compressed \([0-9a-f]+\)\n/;

/** Higher qualities save a tenth more, and take twenty times as long. */
const QUALITY = 5;

const digestOf = (text: string, length: number): string =>
  createHash("sha256").update(text).digest("hex").slice(0, length);

const linesOf = (text: string): string[] => (text === "" ? [] : text.split("\n"));

export function pack(text: string): string {
  return brotliCompressSync(text, { params: { [constants.BROTLI_PARAM_QUALITY]: QUALITY } }).toString("base64");
}

export function unpack(packed = ""): string {
  try {
    return brotliDecompressSync(Buffer.from(packed, "base64")).toString();
  } catch {
    throw plainError(
      "A compressed value in the stack's state is missing or damaged. If the state was edited by hand, undo the edit.",
    );
  }
}

export function isOutline(text: string): boolean {
  return HEADING.test(text);
}

/** Settings text as the state shows it: a long one becomes a digest of the whole, and a line for each component. */
export function outlined(text: string): string {
  // An unknown or refused input is no text.
  if (typeof text !== "string" || text.length <= LONGEST_IN_FULL || isOutline(text)) return text;
  const [lines, byComponent] = [linesOf(text), new Map<string, string[]>()];
  for (const line of lines) {
    const fqdd = line.slice(0, line.indexOf("/"));
    if (!byComponent.get(fqdd)?.push(line)) byComponent.set(fqdd, [line]);
  }
  return [
    `${count(lines.length, "setting")}, stored compressed (${digestOf(text, 32)})`,
    ...[...byComponent].map(([fqdd, own]) => `${fqdd}: ${own.length} (${digestOf(own.join("\n"), 6)})`),
  ].join("\n");
}

/** The outline of `declared`, followed by the lines in which `found` differs. So `refresh --diff` shows just those. */
export function withDrift(outline: string, declared: string, found: string): string {
  if (found === declared) return outline;
  const only = (text: string, other: string, label: string): { line: string; label: string }[] => {
    const others = new Set(linesOf(other));
    return linesOf(text).flatMap((line) => (others.has(line) ? [] : { line, label }));
  };
  const lines = [...only(declared, found, "declared: "), ...only(found, declared, "found:    ")]
    .map((each) => ({ ...each, key: each.line.slice(0, each.line.indexOf(" = ")) }))
    .sort((a, b) => (a.key < b.key ? -1 : Number(a.key > b.key)))
    .map(({ label, line }) => label + line);
  let characters = 0;
  const shown = lines.filter((line) => (characters += line.length) <= LONGEST_DRIFT);
  const rest = lines.length > shown.length ? [`and ${count(lines.length - shown.length, "more line")}`] : [];
  return [outline, `The server differs (${digestOf(found, 12)}):`, ...shown, ...rest].join("\n");
}
