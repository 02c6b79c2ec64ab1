/** Walks the file's items beside its schema. Each becomes a value of the type that it needs, or a `Reference`. */
import { resolve } from "node:path";
import { z } from "zod";
import { didYouMean } from "../../plan/suggest";
import type { Tree } from "../../spec/tree";
import { PASSWORD_NAME } from "../sources";
import { type Faults, named } from "./faults";
import { describeIssue, either, fit, type Fit } from "./fit";
import type { Item, ListItem, MapItem, TextItem } from "./items";
import { describeUnknownKey } from "./misplaced";
import { defaultsSchema, entrySchema, fileSchema, type Form, formsOf, type SourceKind, SOURCES } from "./schema";
import { CUT, TEMPLATE } from "./syntax";

/** A source as the file has it, before a server is known. It is no `Tree`, so it never merges with another. */
export class Reference {
  readonly [Symbol.toStringTag] = "Reference";

  constructor(
    readonly kind: SourceKind,
    /** The converted keys of `SOURCES[kind]`. */
    readonly fields: Tree,
    readonly at: number,
    /** The argument or attribute that gets the value. */
    readonly key: string,
    readonly fit: (text: string, isBare: boolean) => Fit,
  ) {}
}

const KINDS = Object.keys(SOURCES) as SourceKind[];
const WRITTEN: Record<SourceKind, string> = {
  env: "{ env: NAME }",
  config: "{ config: KEY }",
  column: "{ column: HEADING }",
  file: "{ file: PATH }",
  command: "{ command: [...] }",
};

/** `$NAME`, `${NAME}` or `$(command)`. As a password, it would be tried on every server, or become an account's. */
const SHELL_VALUE = /^\$([A-Z_][A-Z\d_]*|\{.+\}|\(.+\))$/;

const isAny = ({ schema }: Form): boolean => schema instanceof z.ZodUnknown || schema instanceof z.ZodAny;
const isList = ({ schema }: Form): boolean => schema instanceof z.ZodArray;
const isMap = ({ schema }: Form): boolean => schema instanceof z.ZodObject || schema instanceof z.ZodRecord;
const isSingle = (form: Form): boolean => !isList(form) && !isMap(form);

function requiredKeysOf({ schema }: Form): string[] {
  const fields = schema instanceof z.ZodObject ? Object.entries<z.ZodType>(schema.shape) : [];
  return fields.filter(([, field]) => !field.safeParse(undefined).success).map(([name]) => name);
}

/** What is left when someone deletes a map's last line. Not so for `fleets`, where it would remove every server. */
export function mayBeEmpty(schema: z.ZodType): boolean {
  const isOpen = ({ schema: form }: Form): boolean =>
    form instanceof z.ZodRecord || form === entrySchema || form === defaultsSchema;
  return schema !== fileSchema.shape.fleets && formsOf(schema).every(isOpen);
}

export class Converter {
  /** What an anchor holds is converted once, however many aliases it has. */
  readonly #done = new Map<z.ZodType, Map<object, { key: string; value: unknown }>>();

  constructor(
    private readonly folder: string,
    private readonly faults: Faults,
  ) {}

  /** Undefined after a fault. */
  convert(item: Item, schema: z.ZodType, key: string): unknown {
    const content = item.kind === "map" ? item.entries : item.kind === "list" ? item.items : item;
    const done = this.#done.get(schema) ?? new Map<object, { key: string; value: unknown }>();
    this.#done.set(schema, done);
    const earlier = done.get(content);
    // A source needs the key that it stands under, and a fault the place of each alias.
    if (earlier?.key === key && earlier.value !== undefined) return earlier.value;
    const value = item.kind === "text" ? this.#text(item, schema, key) : this.#collection(item, schema, key);
    done.set(content, { key, value });
    return value;
  }

  #collection(item: ListItem | MapItem, schema: z.ZodType, key: string): unknown {
    const forms = formsOf(schema);
    if (item.kind === "map" && isSourceIn(item, forms)) return this.#source(item, schema, key);
    const form = forms.find((each) => isAny(each) || (item.kind === "list" ? isList(each) : isMap(each)));
    if (form === undefined) return this.#wrongKind(item, forms, key);
    return item.kind === "list" ? this.#list(item, form.schema, key) : this.#map(item, form.schema);
  }

  #list({ items, at }: ListItem, schema: z.ZodType, key: string): unknown[] {
    const element = schema instanceof z.ZodArray ? (schema.element as z.ZodType) : schema;
    const issue = items.length === 0 ? schema.safeParse([]).error?.issues[0] : undefined;
    if (issue !== undefined) this.faults.add(at, `${named(key)} ${describeIssue(issue)}.`);
    return items.map((item) => this.convert(item, element, key));
  }

  #map({ entries, at }: MapItem, schema: z.ZodType): Tree {
    if (schema === SOURCES.command && !entries.has("command")) {
      this.faults.add(at, "the command is missing. Write [PROGRAM, ARGUMENT] or { command: [PROGRAM, ARGUMENT] }.");
    }
    const fields = Array.from(entries, ([key, { at, item }]) => {
      const field = schema instanceof z.ZodRecord ? (schema.valueType as z.ZodType) : schema;
      if (!(schema instanceof z.ZodObject)) return [key, this.convert(item, field, key)] as const;
      if (Object.hasOwn(schema.shape, key))
        return [key, this.convert(item, schema.shape[key] as z.ZodType, key)] as const;
      return [key, this.faults.add(at, describeUnknownKey(key, schema))] as const;
    });
    return Object.fromEntries(fields);
  }

  #text(item: TextItem, schema: z.ZodType, key: string): unknown {
    const forms = formsOf(schema);
    if (item.isPlain && item.text === "") {
      if (mayBeEmpty(schema)) return {};
      const advice = forms.some(isSingle)
        ? 'Give one, write "" for an empty text, or remove it.'
        : "Indent what belongs under it, or remove it.";
      return this.faults.add(item.at, `${named(key)} has no value. ${advice}`);
    }
    if (item.text.includes("\n") && PASSWORD_NAME.test(key)) {
      return this.faults.add(item.at, `${named(key)} holds a line break. Write it on one line, in single quotes.`);
    }
    if (item.isPlain && PASSWORD_NAME.test(key) && SHELL_VALUE.test(item.text)) {
      const advice = "Write { env: NAME } or { command: [...] }. If this is the password itself, put it in quotes.";
      return this.faults.add(item.at, `${named(key)} starts with $, but no shell fills it in. ${advice}`);
    }
    const result = this.#fit(schema, item.text, item.isPlain);
    // After a value that cannot go on, such as a number, it is only a comment.
    if (item.cut !== undefined && ("problem" in result || "value" in fit(schema, `${item.text} #`, false))) {
      return this.faults.add(item.cut, CUT);
    }
    const isTemplate = /\{\{\s*[A-Za-z_][\w.]*(\s*[|([].*)?\s*\}\}/.test(item.text.slice(0, 200));
    if (isTemplate && !forms.some(({ isVerbatim }) => isVerbatim)) return this.faults.add(item.at, TEMPLATE);
    if ("value" in result) return result.value;
    if (!forms.some(isSingle)) return this.#wrongKind(item, forms, key);
    return this.faults.add(item.at, `${named(key)} ${result.problem}.`);
  }

  #fit(schema: z.ZodType, text: string, isBare: boolean): Fit {
    const result = fit(schema, text, isBare);
    const isPath = formsOf(schema).some((form) => form.isPath) && !/^[a-z][a-z\d+.-]+:\/\//i.test(text);
    return isPath && "value" in result ? { value: resolve(this.folder, text) } : result;
  }

  #source(item: MapItem, schema: z.ZodType, key: string): Reference | undefined {
    const allowed = formsOf(schema).find(isSingle)?.sources ?? KINDS;
    const kinds = KINDS.filter((each) => item.entries.has(each));
    const [kind] = kinds;
    // What is right in itself, but not here, is corrected at its alias.
    const here = item.aliasAt ?? item.at;
    const choices = either(["a value", ...allowed.map((each) => WRITTEN[each])]);
    if (kind === undefined) {
      const likely = [...item.entries.keys()].map((each) => didYouMean(each, allowed)).find(Boolean);
      return this.faults.add(here, `${named(key)} must be ${choices}.${likely ?? " Check the indentation."}`);
    }
    if (kinds.length > 1) return this.faults.add(item.at, `${named(key)} has both ${kinds.join(" and ")}. Keep one.`);
    if (allowed.length === 0) return this.faults.add(here, `${named(key)} cannot come from elsewhere. Write it here.`);
    if (!allowed.includes(kind)) {
      return this.faults.add(
        here,
        `${named(key)} is needed first, so it cannot come from ${WRITTEN[kind]}. Give ${choices}.`,
      );
    }
    const fields = this.convert(item, SOURCES[kind], key) as Tree;
    return new Reference(kind, fields, item.at, key, (text, isBare) => this.#fit(schema, text, isBare));
  }

  #wrongKind(item: Item, forms: readonly Form[], key: string): undefined {
    const [needed] = forms.flatMap(requiredKeysOf);
    const wanted = forms.some(isSingle)
      ? "one value, not a list. If the brackets are part of the value, put it in quotes"
      : forms.some(isList)
        ? "a list. Write [ONE] or [FIRST, SECOND], with each word as an item"
        : item.kind === "list"
          ? "a map, not a list. Write each name as NAME: on a line of its own, with no dash or bracket"
          : needed !== undefined
            ? `a map, such as { ${needed}: VALUE }`
            : "a map, with indented KEY: VALUE lines below it. If it is a setting, indent it under its component";
    return this.faults.add(item.aliasAt ?? item.at, `${named(key)} must be ${wanted}.`);
  }
}

/** The place decides, so an attribute may be named `env`. Where anything may stand, the keys must be just a source's. */
function isSourceIn({ entries }: MapItem, forms: readonly Form[]): boolean {
  if (!forms.some(isSingle)) return false;
  if (!forms.some((form) => isAny(form) || isMap(form))) return true;
  return KINDS.some((kind) => entries.has(kind) && [...entries.keys()].every((key) => key in SOURCES[kind].shape));
}
