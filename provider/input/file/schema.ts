/** What a server file may hold. Every argument comes from `spec/schemas.ts`, so a new one needs no line here. */
import { z } from "zod";
import { entryShapeSchema, fleetShapeSchema, localPath, PATHS, serverConfigurationSchema } from "../../spec/schemas";

export type SourceKind = "env" | "config" | "column" | "file" | "command";

export interface Marks {
  /** The sources that may stand for a value, here and further in. Unset: as further out, and at first all. */
  readonly sources?: readonly SourceKind[];
  /** Any text is meant as it is, also one that looks like a template. */
  readonly isVerbatim?: boolean;
  readonly isPath?: boolean;
}

const MARKS = z.registry<Marks>();
const marked = (schema: z.ZodType, marks: Marks): z.ZodType => schema.clone().register(MARKS, marks);
const markEach = (shape: Record<string, z.ZodType>, marks: Marks): Record<string, z.ZodType> =>
  Object.fromEntries(Object.entries(shape).map(([key, schema]) => [key, marked(schema, marks)]));

const LITERAL: Marks = { sources: [] };
const name = marked(z.string().min(1, "must not be empty"), LITERAL);
const word = marked(z.string(), { isVerbatim: true });

const command = z.strictObject({
  command: z.array(word).min(1, "must name a program"),
  environment: z.record(z.string(), word).optional(),
  timeout: marked(z.number().positive().max(86_400), LITERAL).optional(),
});

/** What may stand in place of a value, each by the key that it must have. */
export const SOURCES = {
  env: z.strictObject({ env: name }),
  config: z.strictObject({ config: name }),
  column: z.strictObject({ column: name, in: marked(localPath.optional(), LITERAL), hostColumn: name.optional() }),
  file: z.strictObject({ file: marked(localPath.nonoptional(), { sources: ["column"] }) }),
  command,
} satisfies Record<SourceKind, z.ZodObject>;

/** An empty list switches off the command of a level below. */
const hook = z.union([z.array(word), command]).optional();

const attributeValue = z.union([word, z.array(word)]);

/** The keys that a fleet needs before anything is fetched. */
export const EARLY_KEYS = Object.keys(entryShapeSchema.shape);

const entry = {
  ...serverConfigurationSchema.shape,
  // `overlayOf` checks these in a program.
  components: z.record(z.string(), z.record(z.string(), attributeValue)).optional(),
  ...markEach(entryShapeSchema.shape, { sources: ["config", "column"] }),
  drain: hook,
  resume: hook,
};

const rollout = Object.entries(fleetShapeSchema.shape).filter(([key]) => key !== "servers" && !(key in entry));

/** The keys that belong to a fleet as a whole. */
export const ROLLOUT_KEYS = rollout.map(([key]) => key);

export const entrySchema = z.strictObject(entry);
export const defaultsSchema = entrySchema.extend(markEach(Object.fromEntries(rollout), { sources: ["config"] }));
export const fleetSchema = defaultsSchema.extend({
  stacks: z.array(name).min(1, "must name a stack. Leave it out for every stack").optional(),
  hosts: marked(localPath.optional(), { sources: ["config"] }),
  hostColumn: name.optional(),
  servers: z.record(z.string(), entrySchema).optional(),
});

/**
 * The file's keys, and the type of each value once it is converted. It is walked, and never parses a file: a source may
 * stand for any value, and a required key may come from another level. Top-level keys that start with `x-` are free.
 */
export const fileSchema = z.strictObject({
  defaults: defaultsSchema.optional(),
  fleets: z.record(z.string(), fleetSchema),
});

/** One of the things that a schema takes, with the marks of all that lay around it. */
export interface Form extends Marks {
  readonly schema: z.ZodType;
}

const FORMS = new WeakMap<z.ZodType, readonly Form[]>();

/** A schema without its wrappers. A union has several forms. */
export function formsOf(schema: z.ZodType): readonly Form[] {
  let forms = FORMS.get(schema);
  if (forms === undefined) {
    const marks = { ...MARKS.get(schema), ...(PATHS.has(schema) && { isPath: true }) };
    const inner = partsOf(schema)?.flatMap((part) => formsOf(part as z.ZodType)) ?? [{ schema }];
    FORMS.set(schema, (forms = inner.map((form) => ({ ...form, ...marks }))));
  }
  return forms;
}

function partsOf(schema: z.ZodType): readonly z.core.$ZodType[] | undefined {
  if (schema instanceof z.ZodUnion) return schema.options;
  if (schema instanceof z.ZodPipe) return [schema.in instanceof z.ZodTransform ? schema.out : schema.in];
  return "innerType" in schema.def ? [schema.def.innerType as z.core.$ZodType] : undefined;
}
