/** Says in a message which file a value came from. */
import type { Attribute } from "./attribute-id";
import type { Declared, Facts, Source } from "./types";

const MOST_LINES = 3;

export function placeOf({ file, line }: Source): string {
  return line === undefined ? file : `${file}:${line}`;
}

/** The message, and then the files of those values that have one. */
export function withSource(message: string, ...values: readonly Pick<Declared, "source">[]): string {
  const sources = values.flatMap(({ source }) => source ?? []);
  if (sources.length === 0) return message;
  const places = new Set(sources.map(sources.length > MOST_LINES ? ({ file }) => file : placeOf));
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
