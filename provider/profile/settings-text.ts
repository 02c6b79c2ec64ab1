/**
 * Settings as text, one `FQDD/name = value` a line. Stacks store this text, so what is written here must never change.
 *
 * A backslash escapes itself, `/` in an FQDD and `=` in a name. Line feed, carriage return and tab are `\n`, `\r` and
 * `\t`; other characters that a terminal or UTF-8 would not carry faithfully are `\uXXXX`.
 */
import { ProfileError } from "./errors";
import type { Setting } from "./model";

const NEEDS_ESCAPE = /[\\\p{Cc}\p{Cs}\u2028-\u202e\u2066-\u2069]/gu;
const ESCAPES = new Map([
  ["\\", "\\\\"],
  ["\n", "\\n"],
  ["\r", "\\r"],
  ["\t", "\\t"],
]);
const UNESCAPES = new Map([
  ...[...ESCAPES].map(([character, escaped]) => [escaped, character] as const),
  ["\\/", "/"],
  ["\\=", "="],
]);

/** Sorted by FQDD, then name, in code-unit order. The values of a repeated name keep their order. */
export function formatSettings(settings: readonly Setting[]): string {
  return settings
    .toSorted((a, b) => compareCodeUnits(a.fqdd, b.fqdd) || compareCodeUnits(a.name, b.name))
    .map(({ fqdd, name, value }) => `${escapeKey(fqdd, "/")}/${escapeKey(name, "=")} = ${escapeText(value)}`)
    .join("\n");
}

/** The inverse of `formatSettings`. */
export function parseSettings(text: string): Setting[] {
  return text.split(/\r?\n/).flatMap((line, index) => (line === "" ? [] : parseLine(line, index + 1)));
}

function compareCodeUnits(a: string, b: string): number {
  return a < b ? -1 : Number(a > b);
}

function escapeText(text: string): string {
  const byCode = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return text.replace(NEEDS_ESCAPE, (character) => ESCAPES.get(character) ?? byCode(character));
}

function escapeKey(text: string, delimiter: string): string {
  return escapeText(text).replaceAll(delimiter, `\\${delimiter}`);
}

function parseLine(line: string, lineNumber: number): Setting {
  // With its escapes blanked out, the line's first "/" and the "=" after it are the delimiters.
  const bare = line.replace(/\\./g, "__");
  const slash = bare.indexOf("/");
  const equals = bare.indexOf("=", slash);
  if (slash === -1 || equals === -1 || !bare.startsWith(" = ", equals - 1)) {
    throw damaged(lineNumber, 'the line is not "FQDD/name = value"');
  }
  const part = (start: number, end?: number): string => unescapeText(line.slice(start, end), lineNumber);
  return { fqdd: part(0, slash), name: part(slash + 1, equals - 1), value: part(equals + 2) };
}

function unescapeText(text: string, lineNumber: number): string {
  return text.replace(/\\(?:u([0-9a-f]{4})|.?)/g, (sequence, hex: string | undefined) => {
    const character = hex === undefined ? UNESCAPES.get(sequence) : String.fromCharCode(parseInt(hex, 16));
    if (character === undefined) throw damaged(lineNumber, "a backslash starts no known escape");
    return character;
  });
}

function damaged(lineNumber: number, cause: string): ProfileError {
  return new ProfileError("settings", lineNumber, `${cause}; if the stack's state was edited by hand, undo the edit`);
}
