/** What one account's fields are in the user slot that it has on one server. */
import { isRights, LEFTOVERS, privilegeOf, PRIVILEGES, roleOf } from "./accounts";
import type { LiveState } from "./attribute-table";
import { userField } from "./rules/access";
import { IDRAC_FQDD } from "./rules/components";
import { isUserHash } from "./rules/secrets";
import type { Declared } from "./types";

/** One account's entries, by field. */
export type Fields = ReadonlyMap<string, Declared>;

/** Whether the account has a password, as text or as a hash. */
export function hasCredential(fields: Fields): boolean {
  return [...fields].some(([field, { value }]) => value !== "" && /^(SHA256)?Password$/i.test(field));
}

/** iDRAC10 has roles, and earlier ones have bits. Each takes the other's value where that is one of the usual roles. */
function rightsIn(fields: Fields, slot: string, live: LiveState): { field: string; from?: Declared; value?: string } {
  const [role, bits] = [fields.get("Role"), fields.get("Privilege")];
  return live.get(IDRAC_FQDD, `${slot}Role`) === undefined
    ? { field: "Privilege", from: bits ?? role, value: bits?.value ?? privilegeOf(role?.value ?? "") }
    : { field: "Role", from: role ?? bits, value: role?.value ?? roleOf(bits?.value ?? "") };
}

/** Completes a sentence that starts with the account, if its rights are given only in the other generation's terms. */
export function obstacleToRights(fields: Fields, slot: string, live: LiveState): string | undefined {
  const { field, from, value } = rightsIn(fields, slot, live);
  if (from === undefined || value !== undefined) return undefined;
  return field === "Role"
    ? "has privilege bits that are no role, but this iDRAC has only roles. Also give it role, or attributes.Role."
    : "has a custom role, but this iDRAC has only privilege bits. Also give it role, or attributes.Privilege.";
}

/** Whether a new account gets a value for this `Users.N#` attribute unasked. */
export function hasDefault(name: string): boolean {
  const field = userField(name)?.field ?? "";
  return field === "Enable" || isRights(field) || LEFTOVERS.some((each) => each.field.test(field));
}

/** @param isNew A new account is enabled and read-only unless it says otherwise, and inherits nothing from its slot. */
export function entriesOf(fields: Fields, slot: string, live: LiveState, isNew: boolean): Declared[] {
  const entry = (field: string, value: string, from?: Declared): Declared => ({
    fqdd: IDRAC_FQDD,
    name: live.spellingOf(IDRAC_FQDD, slot + field) ?? slot + field,
    value,
    secret: from?.secret ?? false,
    declaredName: from?.name,
  });
  const rights = rightsIn(fields, slot, live);
  const given = [...fields].flatMap(([field, from]) => {
    if (!isRights(field)) return entry(field, from.value, from);
    return from === rights.from ? entry(rights.field, rights.value ?? from.value, from) : [];
  });
  if (!isNew) return given;

  // A password replaces all hashes. One hash does not, and IPMI or SNMPv3 would take the last user's password.
  const keepsHashes = !fields.has("Password") && hasCredential(fields);
  const cleared = live.of(IDRAC_FQDD).flatMap(({ name, value: held }) => {
    const field = name.startsWith(slot) ? name.slice(slot.length) : "";
    if (field !== "" && keepsHashes && isUserHash(name) && held !== "") return { ...entry(field, ""), secret: true };
    return LEFTOVERS.filter((leftover) => leftover.field.test(field)).map(({ value }) => entry(field, value));
  });
  const usual = [
    entry(rights.field, rights.field === "Role" ? "ReadOnly" : PRIVILEGES.ReadOnly),
    entry("Enable", "Enabled"),
  ];
  return [...given, ...[...usual, ...cleared].filter(({ name }) => !given.some((each) => each.name === name))];
}
