/** Says in a message which file or pattern a value came from. */
import type { Attribute } from "./attribute-id";
import type { Declared, Facts, Source } from "./types";

const MOST_LINES = 3;

export function placeOf({ file, line }: Source): string {
  return line === undefined ? file : `${file}:${line}`;
}

/** The message, and then the files or patterns of those values that have one. */
export function withSource(message: string, ...values: readonly Pick<Declared, "source" | "pattern">[]): string {
  const sources = values.flatMap(({ source }) => source ?? []);
  const patterns = values.flatMap(({ pattern }) => (pattern === undefined ? [] : `the pattern ${pattern}`));
  if (sources.length + patterns.length === 0) return message;
  const places = new Set([...sources.map(sources.length > MOST_LINES ? ({ file }) => file : placeOf), ...patterns]);
  return `${message} (from ${[...places].join(", ")})`;
}

/** For a finding about a declared attribute. With an empty name, it is about the whole component. */
export function withSourceOf<Finding extends { readonly message: string }>(
  { declared }: Facts,
  finding: Finding,
  { fqdd, name }: Attribute,
): Finding {
  const entries = name === "" ? declared.of(fqdd) : [declared.get(fqdd, name) ?? []].flat();
  return { ...finding, message: withSource(finding.message, ...entries) };
}
