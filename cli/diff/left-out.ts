import {
  actionOf,
  attributeId,
  AttributeTable,
  idsOf,
  isMask,
  isServerSpecific,
  type LiveState,
  liveStateOf,
  sameValue,
  secrecyOf,
} from "../../provider/core";
import type { BaselineFile } from "../baseline-file";
import type { SelectionFlags } from "../flags";
import { select } from "../selection";
import type { Comparison } from "./compare";

/** A value that differs, although applying the file would not change it. */
export interface LeftOut {
  readonly fqdd: string;
  readonly name: string;
  readonly from: string;
  readonly to: string;
  readonly reason: "serverSpecific" | "inactive";
}

/** Exports comment out server-specific values, or the planner skips them. They must not be reported as equal. */
export function leftOutOf(
  { profile, declaration }: BaselineFile,
  live: LiveState,
  { differences }: Comparison,
  selection: SelectionFlags,
): LeftOut[] {
  const declared = new AttributeTable(declaration.settings);
  const listed = idsOf(differences.map(({ fqdd, name }) => ({ fqdd, name })));
  const unlike = liveStateOf(profile)
    .all()
    .flatMap((entry): LeftOut[] => {
      const { fqdd, name, value: to } = entry;
      const from = live.value(fqdd, name);
      if (from === undefined || sameValue(name, from, to) || listed.has(attributeId(entry))) return [];
      if (secrecyOf(name) !== undefined || isMask(name, from) || isMask(name, to) || actionOf(name, to)) return [];
      if (isServerSpecific(entry, profile.serviceTag)) return [{ fqdd, name, from, to, reason: "serverSpecific" }];
      return declared.get(fqdd, name) === undefined ? [{ fqdd, name, from, to, reason: "inactive" }] : [];
    });
  return [...select(unlike, selection).selected];
}
