/** A folder of one real server's replies: its registries, and its values as plain GETs return them. */
import { readdirSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { z } from "zod";
import type { Firmware } from "../firmware";
import { Cache } from "./cache";
import { BIOS, IDRAC, LIFECYCLE, SYSTEM } from "./device";

const scalar = z.union([z.string(), z.number(), z.boolean()]);
const choice = z.looseObject({ ValueName: z.string(), ValueDisplayName: z.string().nullish() });

const entrySchema = z.looseObject({
  AttributeName: z.string(),
  Id: z.string().optional(),
  Type: z.string(),
  Hidden: z.boolean().nullish(),
  ReadOnly: z.boolean().nullish(),
  Readonly: z.boolean().nullish(),
  Immutable: z.boolean().nullish(),
  Value: z.array(choice).nullish(),
  LowerBound: z.number().nullish(),
  UpperBound: z.number().nullish(),
  MaxLength: z.number().nullish(),
  ValueExpression: z.string().nullish(),
});

const ruleSchema = z.looseObject({
  MapFrom: z.array(
    z.looseObject({ MapFromAttribute: z.string(), MapFromCondition: z.string(), MapFromValue: scalar.nullish() }),
  ),
  MapToAttribute: z.string(),
  MapToProperty: z.string(),
  MapToValue: z.union([scalar, z.array(choice)]).nullish(),
});

const registrySchema = z.looseObject({
  RegistryEntries: z.looseObject({
    Attributes: z.array(entrySchema),
    Dependencies: z.array(z.looseObject({ Dependency: ruleSchema })).default([]),
  }),
  SupportedSystems: z
    .array(z.looseObject({ FirmwareVersion: z.string(), ProductName: z.string(), SystemId: z.string() }).partial())
    .optional(),
});

const valuesSchema = z.object({ Attributes: z.record(z.string(), scalar.nullable()) });
const bootSourcesSchema = z.object({
  Attributes: z.record(z.string(), z.array(z.object({ Name: z.string(), Enabled: z.boolean(), Index: z.number() }))),
});

export type Registry = z.infer<typeof registrySchema>;
export type RegistryEntry = z.infer<typeof entrySchema>;
export type RegistryRule = z.infer<typeof ruleSchema>;

export interface DumpedComponent {
  readonly values: z.infer<typeof valuesSchema>["Attributes"];
  /** iDRAC, System and Lifecycle Controller share the manager's. */
  readonly registry?: Registry;
}

export interface Dump {
  readonly folder: string;
  readonly components: ReadonlyMap<string, DumpedComponent>;
  readonly bootLists: z.infer<typeof bootSourcesSchema>["Attributes"];
}

const CACHED_DUMPS = 4;
const dumps = new Cache<Dump>(CACHED_DUMPS);

/** A folder is read once in a process. */
export function loadDump(folder: string): Dump {
  try {
    return dumps.get(resolve(folder), () => readDump(resolve(folder)));
  } catch (cause) {
    throw new Error(`Cannot read the simulator's attributesFolder ${folder}: ${(cause as Error).message}`, { cause });
  }
}

function readDump(folder: string): Dump {
  const files = readdirSync(folder);
  const read = <Value>(file: string, schema: z.ZodType<Value>): Value | undefined => {
    if (!files.includes(file)) return undefined;
    const result = schema.safeParse(JSON.parse(readFileSync(join(folder, file), "utf8")));
    if (result.success) return result.data;
    throw new Error(`${file} is not an iDRAC's reply. Check its ${result.error.issues[0]?.path.join(".")}.`);
  };
  const components = new Map<string, DumpedComponent>();
  const add = (fqdd: string, file: string, registry: Registry | undefined): void => {
    const values = read(file, valuesSchema)?.Attributes;
    if (values) components.set(fqdd, { values, registry });
  };

  const manager = read("manager-registry.json", registrySchema);
  add(IDRAC, "idrac-values.json", manager);
  add(SYSTEM, "system-values.json", manager);
  add(LIFECYCLE, "lc-values.json", manager);
  add(BIOS, "bios-values.json", read("bios-registry.json", registrySchema));
  for (const port of files.flatMap((file) => /^nic-values-(.+)\.json$/.exec(file)?.[1] ?? [])) {
    add(port, `nic-values-${port}.json`, read(`nic-registry-${port}.json`, registrySchema));
  }
  if (!components.has(BIOS)) throw new Error("it has no bios-values.json.");
  return { folder, components, bootLists: read("bootsources-values.json", bootSourcesSchema)?.Attributes ?? {} };
}

/** Only iDRAC7 and iDRAC8 have no values of their own to GET. */
export function firmwareOf({ components }: Dump): Partial<Firmware> {
  if (!components.has(IDRAC)) return { generation: 8 };
  const system = components.get(IDRAC)?.registry?.SupportedSystems?.[0];
  return { generation: Number.parseInt(system?.SystemId ?? "") >= 17 ? 10 : 9, version: system?.FirmwareVersion };
}
