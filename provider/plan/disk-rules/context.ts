import type { AttributeTable } from "../attribute-table";
import type { MetRule } from "../history";
import { cleanValue } from "../rules/values";
import type { StepResult } from "../step";
import type { Declared, PlanRequest } from "../types";
import type { Disk, Inventory } from "./inventory";
import type { NamedRule } from "./model";

export interface Context {
  readonly request: PlanRequest;
  readonly inventory: Inventory;
  /** What is declared by FQDD. */
  readonly declared: AttributeTable<Declared>;
  /** `otherDisks` is declared. */
  readonly convertsOthers: boolean;
}

/** What one rule gives. */
export interface Part extends StepResult {
  readonly entries?: readonly Declared[];
  readonly met?: MetRule;
  /** Free disks that the rule may need later, which `otherDisks` leaves. */
  readonly needs?: { readonly rule: NamedRule; readonly disks: readonly Disk[] };
}

/** A rule's `attributes`, as those of this virtual disk. */
export function attributesFor({ request: { live } }: Context, rule: NamedRule, fqdd: string): Declared[] {
  return rule.attributes.map((entry) => {
    const name = live.spellingOf(fqdd, entry.name) ?? entry.name;
    const byRule = { entry: { fqdd: entry.fqdd, name: entry.name } };
    return { fqdd, name, value: cleanValue(name, entry.value), secret: entry.secret, byRule };
  });
}
