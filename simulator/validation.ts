// Options are declared once, as the documented types that programs import. Those stay free of zod, whose own types
// need compiler settings that a Pulumi project lacks. The build writes their shapes to shapes.json.
import { readFileSync } from "node:fs";
import { isIP } from "node:net";
import path from "node:path";
import { z } from "zod";
import type { Behaviour } from "./behaviour";
import type { ExportChoices } from "./device/export";
import type { ResetType } from "./device/reset";
import type { Faults, OtherClientImport } from "./faults";
import type { Durations, ForeignJobOptions, SimulatorOptions } from "./options";
import type { DriveOptions } from "./storage-options";

/** All that is checked, by the option or the method that takes it. */
export interface Checked {
  startSimulator: SimulatorOptions;
  durations: Partial<Durations>;
  behaviour: Partial<Behaviour>;
  faults: Faults;
  export: ExportChoices;
  resetToDefaults: ResetType;
  insertDisk: DriveOptions;
  replaceDisk: Omit<DriveOptions, "bay">;
  addForeignJob: ForeignJobOptions;
  importAsOtherClient: OtherClientImport;
}

/** What a type cannot say. A field chooses one for its texts or numbers, with a `format` tag in its comment. */
const FORMATS = {
  string: z.string(),
  number: z.number().nonnegative(),
  value: z.union([z.string(), z.number()]),
  // Not instanceof: under jest, a Buffer comes from another realm.
  bytes: z.custom((value) => ArrayBuffer.isView(value), "expected bytes"),
  positive: z.number().positive(),
  integer: z.int().nonnegative(),
  count: z.union([z.int().nonnegative(), z.literal(Infinity)]),
  positiveCount: z.union([z.int().positive(), z.literal(Infinity)]),
  port: z.int().min(0).max(65535),
  status: z.int().min(200).max(599),
  notEmpty: z.string().min(1),
  url: z.url(),
  urlSegment: z.string().regex(/^[\w.-]+$/),
  address: z.string().refine((value) => isIP(value) !== 0, "expected an IP address"),
  version: z.string().regex(/^\d+(\.\d+)+$/, "expected a version such as 7.10.30.00"),
  serviceTag: z.string().regex(/^[\w-]+$/, "expected letters and digits"),
  profile: z.string().regex(/^\s*[<{]/, "expected XML or JSON text"),
  controller: z
    .string()
    .regex(/^((RAID|NonRAID|BOSS|AHCI|PCIeExtender)\.[\w.-]+|CPU\.1)$/, "expected an FQDD such as RAID.SL.3-1"),
};

export const FORMAT_NAMES = Object.keys(FORMATS);

type Shape =
  | keyof typeof FORMATS
  | { choices: z.core.util.Literal[] }
  | { anyOf: Shape[] }
  | { listOf: Shape }
  | { recordOf: Shape }
  | { optional: Shape }
  | { fields: Record<string, Shape> };

function schemaOf(shape: Shape): z.ZodType {
  if (typeof shape === "string") return FORMATS[shape];
  if ("choices" in shape) return z.literal(shape.choices);
  if ("anyOf" in shape) return z.union(shape.anyOf.map(schemaOf));
  if ("listOf" in shape) return z.array(schemaOf(shape.listOf));
  if ("recordOf" in shape) return z.record(z.string(), schemaOf(shape.recordOf));
  // Lazy, since a server uses few of its options.
  if ("optional" in shape) return z.lazy(() => schemaOf(shape.optional)).optional();
  return z.strictObject(Object.fromEntries(Object.entries(shape.fields).map(([key, each]) => [key, schemaOf(each)])));
}

const SHAPES = JSON.parse(readFileSync(path.join(__dirname, "shapes.json"), "utf8")) as Record<keyof Checked, Shape>;
const schemas: Partial<Record<keyof Checked, z.ZodType>> = {};

const invalid = (problems: readonly string[]): Error => new Error(`Invalid simulator options: ${problems.join("; ")}.`);

/** A checked copy of `value`, so that servers started from one object do not share fault counts. */
export function check<Name extends keyof Checked>(
  name: Name,
  value: unknown,
  prefix: string[] = [name],
): Checked[Name] {
  const result = (schemas[name] ??= schemaOf(SHAPES[name])).safeParse(value);
  if (result.success) return result.data as Checked[Name];
  throw invalid(
    result.error.issues.flatMap((issue) => {
      const place = [...prefix, ...issue.path.map(String)];
      if (issue.code === "unrecognized_keys")
        return issue.keys.map((key) => `unknown option ${[...place, key].join(".")}`);
      return place.length > 0 ? `${place.join(".")}: ${issue.message}` : issue.message;
    }),
  );
}

export function checkOptions(given: unknown): SimulatorOptions {
  const options = check("startSimulator", given, []);
  if (options.profile === undefined || options.profileFile === undefined) return options;
  throw invalid(["give profile or profileFile, not both"]);
}

/** A view of `target` that refuses a misspelt or ill-typed assignment, which would otherwise test nothing. */
export function validated<Value extends object>(name: "durations" | "behaviour" | "faults", target: Value): Value {
  return new Proxy(target, {
    set: (_, key, value: unknown) => Boolean(Object.assign(target, check(name, { [key]: value }))),
  });
}
