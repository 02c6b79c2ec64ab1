// Writes dist/servers.schema.json, for editors, from the schema that checks a server file. Needs the compiled dist/.
// It also writes the shapes of the simulator's options.
//
// The reader takes every value as text. An editor first applies YAML's core schema, and may leave `<<` unresolved. So
// each value here takes every type that its text can turn into. What needs a whole server is left to the reader.
import fs from "node:fs";
import path from "node:path";
import { z } from "zod";
import { mayBeEmpty } from "../dist/provider/input/file/convert.js";
import { SWITCHES } from "../dist/provider/input/file/fit.js";
import { SOURCES, fileSchema, formsOf } from "../dist/provider/input/file/schema.js";
import { FILE_HELP, SOURCE_HELP } from "./lib/schema-help.mjs";
import { ROOT } from "./lib/run.mjs";
import { simulatorShapes } from "./lib/simulator-shapes.mjs";

const refTo = (name) => ({ $ref: `#/definitions/${name}` });
const anyOf = (choices) => (choices.length === 1 && !choices[0].$ref ? choices[0] : { anyOf: choices });
const inAnyCase = (word) => word.replace(/./g, (letter) => `[${letter}${letter.toUpperCase()}]`);

const MERGE_KEY = { "^<<$": anyOf([{ type: "object" }, { type: "array" }]) };

/** By the type that an argument wants: what else an editor may make of a right value. */
const ALSO = {
  string: ({ pattern, enum: choices }) => (pattern || choices ? [] : [{ type: "number" }, { type: "boolean" }]),
  number: () => [{ type: "string", pattern: "^[+-]?[0-9]+([.][0-9]+)?$" }],
  integer: () => ALSO.number(),
  boolean: () => [{ type: "string", pattern: `^(${[...SWITCHES.keys()].map(inAnyCase).join("|")})$` }],
};

function valueOf(schema, help) {
  const forms = formsOf(schema);
  if (forms.some((form) => form.schema instanceof z.ZodUnknown)) return {};
  const empty = mayBeEmpty(schema) ? [{ type: "null" }] : [];
  return anyOf([...forms.flatMap((form) => choicesOf(form, help)), ...empty]);
}

function choicesOf({ schema, sources = Object.keys(SOURCES) }, help) {
  if (schema === SOURCES.command) return [refTo("command")];
  if (schema instanceof z.ZodObject) return [objectOf(schema, help)];
  if (schema instanceof z.ZodRecord) {
    return [{ type: "object", patternProperties: MERGE_KEY, additionalProperties: valueOf(schema.valueType, help) }];
  }
  if (schema instanceof z.ZodArray) {
    return [{ type: "array", items: valueOf(schema.element, help), minItems: schema.safeParse([]).success ? 0 : 1 }];
  }
  // Zod's formats, such as "includes", come with a pattern, and no editor knows their names.
  const value = {
    ...z.toJSONSchema(schema, { target: "draft-7", io: "input" }),
    $schema: undefined,
    format: undefined,
  };
  return [value, ...ALSO[value.type](value), ...sources.map(refTo)];
}

/** @param required Only a key that no other level of the file can give. */
function objectOf(schema, help, required) {
  const properties = Object.entries(schema.shape).map(([key, field]) => [
    key,
    { description: help[key]?.text, ...valueOf(field, help[key]?.keys ?? {}) },
  ]);
  return {
    type: "object",
    properties: Object.fromEntries(properties),
    patternProperties: MERGE_KEY,
    additionalProperties: false,
    ...(required && { if: { required: ["<<"] }, else: { required: [required] } }),
  };
}

const schema = {
  $schema: "http://json-schema.org/draft-07/schema#",
  ...objectOf(fileSchema, FILE_HELP, "fleets"),
  patternProperties: { ...MERGE_KEY, "^x-": { description: "Free, to hold anchors." } },
  definitions: Object.fromEntries(
    Object.entries(SOURCES).map(([kind, source]) => [kind, objectOf(source, SOURCE_HELP, kind)]),
  ),
};

/** Like the compiler, it leaves a file that is up to date, which another process may be reading. */
function write(name, value) {
  const [file, text] = [path.join(ROOT, "dist", name), `${JSON.stringify(value)}\n`];
  if (!fs.existsSync(file) || fs.readFileSync(file, "utf8") !== text) fs.writeFileSync(file, text);
}

write("servers.schema.json", schema);
write("simulator/shapes.json", simulatorShapes());
