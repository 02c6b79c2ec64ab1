import type { AttributeTable } from "../attribute-table";
import { cleanValue } from "../rules/values";
import type { StepResult } from "../step";
import type { Declared, MetRule, PlanRequest } from "../types";
import type { Inventory } from "./inventory";
import type { NamedRule } from "./model";

export interface Context {
  readonly request: PlanRequest;
  readonly inventory: Inventory;
  /** What is declared by FQDD. */
  readonly declared: AttributeTable<Declared>;
}

/** What one rule gives. */
export interface Part extends StepResult {
  readonly entries?: readonly Declared[];
  readonly met?: MetRule;
}

/** A rule's `attributes`, as those of this virtual disk. */
export function attributesFor({ request: { live } }: Context, rule: NamedRule, fqdd: string): Declared[] {
  return rule.attributes.map((entry) => {
    const name = live.spellingOf(fqdd, entry.name) ?? entry.name;
    const byRule = { entry: { fqdd: entry.fqdd, name: entry.name } };
    return { fqdd, name, value: cleanValue(name, entry.value), secret: entry.secret, byRule };
  });
}
