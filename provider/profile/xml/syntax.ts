/** XML's lexical rules, as far as profiles use them. Line ends are already `\n`. */
import { FORBIDDEN_CHARACTER } from "../limits";

const SPACE = "[ \\t\\n]";
export const NAME = "[A-Za-z_:][\\w:.-]*";

/** The `key="value"` pairs of a tag and the space after them. The bound keeps the regular expression's stack small. */
export const PROPERTIES = `(?:${SPACE}+${NAME}${SPACE}*=${SPACE}*(?:"[^"<]*"|'[^'<]*')){0,64}${SPACE}*`;
const PROPERTY = new RegExp(`(${NAME})${SPACE}*=${SPACE}*("[^"]*"|'[^']*')`, "g");

export const ENTITIES = new Map([
  ["&amp;", "&"],
  ["&lt;", "<"],
  ["&gt;", ">"],
  ["&quot;", '"'],
  ["&apos;", "'"],
]);
const ESCAPES = new Map([...ENTITIES].map(([entity, character]) => [character, entity]));
const REFERENCE = /&(?:#?\w+;)?/g;

/** The markup that may stand inside a value, and what ends it. */
export const CDATA = { open: "<![CDATA[", close: "]]>" };
export const COMMENT = { open: "<!--", close: "-->" };

/** The pairs in text that matched `PROPERTIES`, values still escaped. Undefined when a key repeats. */
export function splitProperties(properties: string): Map<string, string> | undefined {
  const pairs = new Map<string, string>();
  PROPERTY.lastIndex = 0;
  for (let match = PROPERTY.exec(properties); match; match = PROPERTY.exec(properties)) {
    const [, key = "", quoted = ""] = match;
    if (pairs.has(key)) return undefined;
    pairs.set(key, quoted.slice(1, -1));
  }
  return pairs;
}

/** The offset of the first `&` that does not start a valid reference, or -1. */
export function findBadReference(text: string, allowsControls = false): number {
  if (!text.includes("&")) return -1;
  for (const match of text.matchAll(REFERENCE)) {
    const character = resolveReference(match[0]);
    if (character === undefined || (!allowsControls && FORBIDDEN_CHARACTER.test(character))) return match.index;
  }
  return -1;
}

/** Leaves no markup and no whitespace but spaces, so that a reader's unwrapping cannot change the text. */
export function escapeXml(text: string): string {
  return text.replace(/[&<>"'\t\n\r]/g, (character) => ESCAPES.get(character) ?? `&#${character.charCodeAt(0)};`);
}

/**
 * The value that well-formed content stands for. A pretty-printer's line break with its indent reads as one space, and
 * as nothing at either end. Line breaks in PEM text, in CDATA or written as references are meant, and stay.
 *
 * @param isExact Every line break is meant.
 */
export function readValue(content: string, isExact = false): string {
  if (!/[<&\n]/.test(content)) return content;
  const text = replaceSections(content, (section) => (section.startsWith(CDATA.open) ? escapeCdata(section) : ""));
  const keepsLines = isExact || text.includes("-----BEGIN ");
  return (keepsLines ? text : unwrap(text)).replace(REFERENCE, (reference) => resolveReference(reference) ?? reference);
}

/** Whether the values in an element are exact, by its own `xml:space` or else as those around it are. */
export function isExactUnder(xmlSpace: string | undefined, inherited: boolean): boolean {
  return xmlSpace === undefined ? inherited : xmlSpace === "preserve";
}

/** Replaces each CDATA section and comment, delimiters included. Stops at one that is never closed. */
export function replaceSections(content: string, replace: (section: string) => string): string {
  let result = "";
  let position = 0;
  for (let start = content.indexOf("<!"); start !== -1; start = content.indexOf("<!", position)) {
    const { open, close } = content.startsWith(CDATA.open, start) ? CDATA : COMMENT;
    const end = content.indexOf(close, start + open.length);
    if (end === -1) break;
    result += content.slice(position, start) + replace(content.slice(start, end + close.length));
    position = end + close.length;
  }
  return result + content.slice(position);
}

/** Spaces are escaped too, so that only the layout around the section is left to unwrap. */
function escapeCdata(section: string): string {
  return escapeXml(section.slice(CDATA.open.length, -CDATA.close.length)).replaceAll(" ", "&#32;");
}

function unwrap(text: string): string {
  const isAtEitherEnd = (gap: string, offset: number): boolean => offset === 0 || offset + gap.length === text.length;
  return text.replace(/\n[ \t\n]*/g, (gap, offset: number) => (isAtEitherEnd(gap, offset) ? "" : " "));
}

function resolveReference(reference: string): string | undefined {
  if (!/^&#(\d+|x[\da-fA-F]+);$/.test(reference)) return ENTITIES.get(reference);
  const codePoint = Number(`0${reference.slice(2, -1)}`);
  return codePoint > 0x10ffff ? undefined : String.fromCodePoint(codePoint);
}
