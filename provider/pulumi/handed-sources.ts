/** Tells the provider which file each value came from. The inputs lack that, so that moving a value is no update. */
import { deflateRawSync, inflateRawSync } from "node:zlib";
import { keyOf } from "../plan/attribute-id";
import type { Source } from "../plan/types";
import type { Spec } from "../spec/spec";

export function packSources({ declaration }: Spec): string | undefined {
  const sources = declaration.settings.flatMap((entry) => (entry.source ? [[keyOf(entry), entry.source]] : []));
  return sources.length === 0 ? undefined : deflateRawSync(JSON.stringify(sources), { level: 1 }).toString("base64");
}

export function withSources(spec: Spec, packed: string | undefined): Spec {
  if (packed === undefined) return spec;
  const sources = new Map(JSON.parse(inflateRawSync(Buffer.from(packed, "base64")).toString()) as [string, Source][]);
  const settings = spec.declaration.settings.map((entry) => ({ ...entry, source: sources.get(keyOf(entry)) }));
  return { ...spec, declaration: { ...spec.declaration, settings } };
}
