/** Runs the YAML library, and words its errors: its own messages quote the file, which may hold a password. */
import { Composer, CST, type ErrorCode, Lexer, type ParsedNode, Parser, type YAMLError } from "yaml";
import type { Faults } from "./faults";

/** YAML's own limit for a key. */
const MOST_KEY_LENGTH = 1024;

export const MOST_LEVELS = 50;
export const TOO_DEEP = `the file is nested more than ${MOST_LEVELS} levels deep. Check its brackets and its indentation.`;

export const CUT =
  'the " #" here starts a comment, which cuts off a name or a value. In a name, remove the space. ' +
  'Put a value in quotes. For a comment, put a space after the "#".';

export const ODD_SPACE = "this line has a special space, as from a web page. Type its spaces again.";
export const QUOTE_IT = "If it is part of a value, put the value in quotes.";
export const TEMPLATE =
  "{{ }} is a template, and nothing fills it in here. Write the value, or use { column: HEADING } or { env: NAME }.";

const STARRED_KEY =
  'a key that starts with "*" is an alias in YAML. For a pattern, put the key in quotes, as in "*_1#Alert#SysLog": Enabled.';

const INDENT =
  "this line does not fit the lines above it. Check its indentation, and that each key ends with a colon and a space.";
const COLON = 'a key is not expected here. Check the indentation. If a value holds ": ", put it in quotes.';

const CAUSES: Partial<Record<ErrorCode, string>> = {
  BAD_DQ_ESCAPE: "in double quotes, a backslash starts an escape. Use single quotes.",
  BAD_INDENT:
    "the indentation is wrong, or a bracket above is not closed. Line up the keys of one level, and close each [ and {.",
  BAD_SCALAR_START: "a value cannot start with this character. Put the value in quotes.",
  BLOCK_AS_IMPLICIT_KEY: COLON,
  BLOCK_IN_FLOW: COLON,
  MISSING_CHAR: "a colon, a comma, a bracket or a space is missing. Check this line, and its indentation.",
  MULTILINE_IMPLICIT_KEY: INDENT,
};
const OTHER_CAUSE =
  "this is not valid YAML. Check the indentation. If a name or a value starts with a special character, put it in quotes.";

export interface Syntax {
  /** Undefined for a file with no content. */
  readonly root: ParsedNode | undefined;
  /** The comments with no space after their `#`, by where the text before them ends. */
  readonly cuts: ReadonlyMap<number, number>;
}

export function parseSyntax(text: string, faults: Faults): Syntax {
  const scanned = scan(text, faults);
  for (const at of scanned.starredKeys) faults.add(at, STARRED_KEY);
  if (scanned.starredKeys.length > 0) faults.throwIfAny();
  // The library's own search for repeated keys takes quadratic time.
  const composer = new Composer({ schema: "failsafe", merge: false, uniqueKeys: false, resolveKnownTags: false });
  const all = [...composer.compose(scanned.tokens, true, text.length)];
  const [error] = all.flatMap(({ errors }) => errors).sort((left, right) => left.pos[0] - right.pos[0]);
  if (error !== undefined) explain(error, text, scanned, faults);
  const [first, second] = all.filter(({ contents }) => contents && contents.range[0] < contents.range[1]);
  if (second) faults.stop(second.range[0], "a second document starts here. Remove this ---, and join the two parts.");
  return { root: first?.contents ?? undefined, cuts: scanned.cuts };
}

/** One slip causes many errors, and even the first is often on another line. So the usual slips are looked for. */
function explain({ code, pos: [at] }: YAMLError, text: string, { breaking, openQuotes }: Scan, faults: Faults): never {
  const line = faults.lineOf(at);
  const quote = openQuotes.find(([start, end]) => start <= at && line <= faults.lineOf(end));
  if (quote)
    faults.stop(
      quote[0],
      "this quote is not closed on its line. Close it, or put the whole value in the other kind of quotes.",
    );
  for (const { index, 0: indent } of text.matchAll(/^ *\t(?=[ \t]*[^\s#])/gm)) {
    if (faults.lineOf(index) >= line)
      faults.add(index + indent.length - 1, "this line is indented with a tab. Use spaces.");
  }
  for (const cut of breaking) faults.add(cut, CUT);
  faults.throwIfAny();

  const [before = "", rest = ""] = [
    text.slice(text.lastIndexOf("\n", at - 1) + 1, at),
    text.slice(at).split("\n", 1)[0],
  ];
  if (/\{[{%]/.test(before + rest)) faults.stop(at, TEMPLATE);
  if (/[^\S \t]/.test(before + rest)) faults.stop(at, ODD_SPACE);
  // A line that is indented too far continues the value above it, where the library then points.
  if (code === "BLOCK_AS_IMPLICIT_KEY" && !/:(\s|$)/.test(rest)) {
    const next = at + rest.length + text.slice(at + rest.length).search(/\S/);
    faults.stop(next, "this line is indented further than the key above it, which has a value already. Line them up.");
  }
  return faults.stop(at, CAUSES[code] ?? OTHER_CAUSE);
}

interface Scan {
  readonly tokens: CST.Token[];
  readonly cuts: Map<number, number>;
  /** The comments that take a key's colon or a closing bracket with them. */
  readonly breaking: number[];
  /** Start and end of each quoted text that does not end on its line. */
  readonly openQuotes: [number, number][];
  /** The keys that are read as aliases, although no anchor has their name. */
  readonly starredKeys: number[];
}

function scan(text: string, faults: Faults): Scan {
  const parser = new Parser();
  const found: Scan = { tokens: [], cuts: new Map(), breaking: [], openQuotes: [], starredKeys: [] };
  const anchors = new Set<string>();
  // The last lexeme but spaces and the library's own marks, and the type of the one before it.
  let last = { type: "newline", end: 0, follows: "newline" };
  let isText = false;
  for (const lexeme of new Lexer().lex(text)) {
    const at = parser.offset;
    const type: string = isText ? "text" : (CST.tokenType(lexeme) ?? "");
    if (type === "comment" && last.type === "text" && text[last.end - 1] !== "\n") {
      const isTight = /^#+[^\s#]/.test(lexeme);
      const isKey = !["map-value-ind", "seq-item-ind"].includes(last.follows) && /^#\s*\S+:(\s|$)/.test(lexeme);
      if (isTight) found.cuts.set(last.end, at);
      if (isKey || (isTight && /^[^[{]*[\]}]/.test(lexeme))) found.breaking.push(at);
    }
    if (type === "comment" && last.type === "map-value-ind" && /^#+[^\s#]/.test(lexeme)) found.cuts.set(last.end, at);
    const isOpen =
      type.endsWith("quoted-scalar") && (lexeme.includes("\n") || !lexeme.slice(1).endsWith(lexeme.charAt(0)));
    if (isOpen) found.openQuotes.push([at, at + lexeme.length]);
    if (type === "anchor") anchors.add(lexeme.slice(1));
    const isStarred = type === "alias" && last.type !== "map-value-ind" && !anchors.has(lexeme.slice(1));
    if (isStarred && /^[^\n,}\]]*:(\s|$)/.test(text.slice(at, at + MOST_KEY_LENGTH))) found.starredKeys.push(at);
    isText = type === "scalar";
    if (type !== "space" && !isText) last = { type, end: at + lexeme.length, follows: last.type };
    for (const token of parser.next(lexeme)) found.tokens.push(token);
    if (parser.stack.length > MOST_LEVELS) faults.stop(at, TOO_DEEP);
  }
  found.tokens.push(...parser.end());
  return found;
}
