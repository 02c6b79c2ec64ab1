// What a server says about its own attributes. Real registries are incomplete and sometimes wrong, so one explains an
// error and orders changes, but whether a value is valid is for the iDRAC to say.

export interface Choice {
  /** As a profile spells it. */
  readonly value: string;
  /** The registry's other name for it: what the BIOS's menu shows, or the manager's numeric code. */
  readonly alias: string;
}

export interface Definition {
  /** As a profile spells it. */
  readonly name: string;
  readonly type: "choice" | "integer" | "text" | "password";
  readonly displayName?: string;
  readonly help?: string;
  readonly choices: readonly Choice[];
  /** The bounds of an integer, or of the length of a text. */
  readonly minimum?: number;
  readonly maximum?: number;
  /** The source of a regular expression that a text must match. */
  readonly pattern?: string;
  /** Other bounds, which hold while another attribute has a certain value. */
  readonly otherBounds?: readonly OtherBounds[];
  /** In the BIOS and a network port: at this moment. In the manager: always, and sometimes wrongly. */
  readonly readOnly: boolean;
  /** Not offered at this moment. */
  readonly hidden: boolean;
}

/** Holds while `master` has `value`, or with `isEqual` false, while it has another. */
export interface Condition {
  readonly master: string;
  readonly isEqual: boolean;
  readonly value: string;
}

export interface OtherBounds {
  readonly bounds: Pick<Definition, "minimum" | "maximum" | "pattern">;
  readonly conditions: readonly Condition[];
}

export interface Rule {
  readonly target: string;
  /** `force` sets the target to the one entry of `values`. `narrow` limits its choices to `values`. */
  readonly effect: "lock" | "hide" | "force" | "narrow";
  readonly values: readonly string[];
  /** The rule is in force while any one of these holds. */
  readonly conditions: readonly Condition[];
  /** It comes from our own table, and is not known of every model. */
  readonly mayVary?: boolean;
}

export interface ComponentRegistry {
  readonly definitions: ReadonlyMap<string, Definition>;
  /** None for the manager, whose rules cannot be evaluated. */
  readonly rules: readonly Rule[];
}

/** By FQDD. A component that is missing has no registry. */
export type Registry = ReadonlyMap<string, ComponentRegistry>;

export function isSameChoice(left: string, right: string): boolean {
  return left === right || left.trim().toLowerCase() === right.trim().toLowerCase();
}

/** A master that has no value, because it is hidden or does not exist, meets no condition. */
export function conditionsMet(
  { conditions }: Pick<Rule, "conditions">,
  valueOf: (name: string) => string | undefined,
): Condition[] {
  return conditions.filter(({ master, isEqual, value }) => {
    const present = valueOf(master);
    return present !== undefined && isSameChoice(present, value) === isEqual;
  });
}
