import { IDRAC_FQDD, type LiveState, PRIVILEGES, userSlots } from "../provider/core";

export interface Account {
  readonly name: string;
  readonly slot: number;
  /** Undefined for a set of privileges that is no role. */
  readonly role?: string;
  readonly privilege: string;
  readonly enabled: boolean;
  /** What its entry needs in `attributes`, such as rights that are no role. */
  readonly attributes?: Readonly<Record<string, string>>;
}

/** The local accounts that a server has. Undefined when its users were not read. */
export function accountsOf(live: LiveState): Account[] | undefined {
  const slots = userSlots(live);
  if (slots.length === 0) return undefined;
  return slots
    .filter(({ owner }) => owner !== "")
    .map(({ slot, number, owner }) => {
      const field = (name: string): string | undefined => live.value(IDRAC_FQDD, slot + name);
      const privilege = field("Role") ?? field("Privilege") ?? "";
      const role = Object.entries(PRIVILEGES).find((spellings) => spellings.includes(privilege))?.[0];
      const isCustom = role === undefined && privilege !== "";
      const attributes = isCustom ? { [field("Role") === undefined ? "Privilege" : "Role"]: privilege } : {};
      const enabled = !/^disabled$/i.test(field("Enable") ?? "");
      return { name: owner, slot: number, role, privilege, enabled, attributes };
    });
}
