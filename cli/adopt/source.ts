/** Writes values as TypeScript, laid out as Prettier would at 120 columns. Text from a server stays inside literals. */
import { printable } from "../../provider/core";

export type Value = string | boolean | readonly string[] | { readonly code: string } | ObjectValue;

export interface ObjectValue {
  readonly fields: readonly Field[];
  /** One field a line, even where all would fit on one. */
  readonly isTall?: boolean;
}

export type Field = readonly [name: string, value: Value] | { readonly spread: string } | { readonly comment: string };

const WIDTH = 120;

/** The lines of `value`, with `before` and `after` around it. */
export function sourceLines(before: string, value: Value, after: string, indent = ""): string[] {
  const flat = flatten(value);
  const line = `${indent}${before}${flat ?? ""}${after}`;
  const inner = `${indent}  `;
  if (flat !== undefined && line.length <= WIDTH) return [line];
  if (isList(value)) {
    return [`${indent}${before}[`, ...value.map((item) => `${inner}${literal(item)},`), `${indent}]${after}`];
  }
  if (typeof value !== "object" || "code" in value) return [line];
  const fields = value.fields.flatMap((field) => {
    if ("comment" in field) return `${inner}${comment(field.comment)}`;
    return "spread" in field ? `${inner}...${field.spread},` : sourceLines(`${key(field[0])}: `, field[1], ",", inner);
  });
  return [`${indent}${before}{`, ...fields, `${indent}}${after}`];
}

const isList = (value: Value): value is readonly string[] => Array.isArray(value);

function flatten(value: Value): string | undefined {
  if (typeof value !== "object") return literal(value);
  if (isList(value)) return `[${value.map(literal).join(", ")}]`;
  if ("code" in value) return value.code;
  if (value.fields.length === 0) return "{}";
  const fields = value.fields.map((field) => {
    if ("comment" in field) return undefined;
    if ("spread" in field) return `...${field.spread}`;
    const flat = flatten(field[1]);
    return flat === undefined ? undefined : `${key(field[0])}: ${flat}`;
  });
  return value.isTall || fields.includes(undefined) ? undefined : `{ ${fields.join(", ")} }`;
}

/** The fields that have a value. */
export function fieldsOf(values: Readonly<Record<string, Value | undefined>>): Field[] {
  return Object.entries(values).flatMap(([name, value]): Field[] => (value ? [[name, value]] : []));
}

export function comment(text: string): string {
  return `// ${printable(text).replaceAll("\n", " ")}`;
}

function key(name: string): string {
  // Even in quotes, a plain `__proto__` key would set the prototype.
  if (name === "__proto__") return `[${literal(name)}]`;
  return /^[A-Za-z_]\w*$/.test(name) ? name : literal(name);
}

/** The escapes of `printable` are JavaScript's own, so values stay exact. */
export function literal(value: string | boolean): string {
  return printable(JSON.stringify(value));
}
