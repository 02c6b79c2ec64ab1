/**
 * Accounts by name. A declaration holds them as entries of the iDRAC, `Account.NAME#Role` and the like, so that they are
 * stored, encrypted and refreshed like any other. Each plan turns them into the `Users.N#` entries of one server.
 */
import type { Attribute } from "./attribute-id";
import type { AttributeTable, LiveState } from "./attribute-table";
import { userField } from "./rules/access";
import { IDRAC_FQDD } from "./rules/components";
import { isMask } from "./rules/secrets";
import { sameValue } from "./rules/values";
import type { Change, Declared, Facts } from "./types";

/** The bits of `Users.N#Privilege` for each role. iDRAC10 has `Users.N#Role` in its place. */
export const PRIVILEGES = { Administrator: "511", Operator: "499", ReadOnly: "1", None: "0" } as const;

export interface Account {
  readonly password?: string;
  readonly role?: keyof typeof PRIVILEGES;
  readonly enabled?: boolean;
  readonly declared?: boolean;
  /** Other fields of the user slot, by the part after `#`. */
  readonly attributes?: Readonly<Record<string, string | number | undefined>>;
}

export interface AccountsSource {
  readonly accounts?: Readonly<Record<string, Account | undefined>>;
  readonly otherAccounts?: "ignore" | "report" | "remove";
}

/** The name of the entry that holds `otherAccounts`. */
export const OTHER_ACCOUNTS = "Accounts#Others";

export function accountEntries({ accounts = {}, otherAccounts = "ignore" }: AccountsSource): Declared[] {
  const entry = (name: string, value: string | undefined): Declared[] =>
    value === undefined ? [] : [{ fqdd: IDRAC_FQDD, name, value, secret: false }];
  const named = Object.entries(accounts).flatMap(([name, account]) => {
    if (account === undefined || account.declared === false) return [];
    const { password, enabled, attributes = {} } = account;
    const switched = enabled === undefined ? undefined : enabled ? "Enabled" : "Disabled";
    const fields = { UserName: name, Password: password, ...rightsOf(account), Enable: switched };
    const others = Object.entries(attributes).filter(([field]) => !isRights(field));
    return [...Object.entries(fields), ...others].flatMap(([field, value]) =>
      entry(`Account.${name}#${field}`, value?.toString()),
    );
  });
  return [...named, ...entry(OTHER_ACCOUNTS, otherAccounts === "ignore" ? undefined : otherAccounts)];
}

/** `Role` and `Privilege` are one thing, under the names of two generations. */
export const isRights = (field: string): boolean => /^(Role|Privilege)$/i.test(field);

/** An account's rights on servers that have roles, and on those that have bits. `role` serves where `attributes` do not. */
function rightsOf({ role, attributes = {} }: Account): Record<"Role" | "Privilege", string | undefined> {
  const [own, bits] = ["role", "privilege"].map((wanted) =>
    Object.entries(attributes)
      .find(([field]) => field.toLowerCase() === wanted)?.[1]
      ?.toString(),
  );
  return { Role: own ?? role, Privilege: bits ?? (own && role && PRIVILEGES[role]) };
}

/** Splits `Account.ops#Role` into the account's name and its field. */
export function accountField(name: string): { account: string; field: string } | undefined {
  const [, account, field] = /^Account\.(.+)#(\w+)$/s.exec(name) ?? [];
  return account === undefined || field === undefined ? undefined : { account, field };
}

const ARGUMENTS = new Map(Object.entries({ Password: "password", Role: "role", Enable: "enabled" }));

/** Where an entry of `accounts` has this field, as a path. The name itself is the entry's key. */
export function argumentOf(field: string): string[] {
  const argument = ARGUMENTS.get(field);
  return field === "UserName" ? [] : argument === undefined ? ["attributes", field] : [argument];
}

/** `Account.ops#Role` as the program has it: `accounts.ops.role`. Undefined for any other name. */
export function pathInAccounts(name = ""): string | undefined {
  if (name === OTHER_ACCOUNTS) return "otherAccounts";
  const given = accountField(name);
  return given && ["accounts", given.account, ...argumentOf(given.field)].join(".");
}

export function accountNames(settings: readonly Declared[]): string[] {
  return settings.flatMap(({ name, value }) => (accountField(name)?.field === "UserName" ? value : [])).sort();
}

export interface Slot {
  /** `Users.N#` */
  readonly slot: string;
  readonly number: number;
  /** Empty when the slot is free. */
  readonly owner: string;
}

/** The server's user slots in order. Slot 1 is left out: it is IPMI's anonymous user, and cannot be changed. */
export function userSlots(live: AttributeTable): Slot[] {
  const slots = live
    .where(({ name }) => name.endsWith("#UserName"), IDRAC_FQDD)
    .flatMap(({ name, value }) => {
      const user = userField(name);
      if (user?.field !== "UserName") return [];
      return { slot: user.slot, number: parseInt(name.slice("Users.".length)), owner: value };
    });
  return slots.filter(({ number }) => number > 1).sort((left, right) => left.number - right.number);
}

/** An iDRAC has fifteen usable slots or more. Plain GETs may hide some from a read-only login, or only their fields. */
export function showsEveryAccount(live: AttributeTable): boolean {
  const slots = userSlots(live);
  return slots.length >= 15 && slots.every(({ slot, owner }) => owner === "" || live.get(IDRAC_FQDD, `${slot}Enable`));
}

/** `Users.N#` of the local user with this name. */
export function slotOf(username: string | undefined, live: AttributeTable): string | undefined {
  return userSlots(live).find(({ owner }) => owner === username)?.slot;
}

/** A field of an account that this server has, as `Users.N#FIELD`. Any other attribute stays. */
export function inItsSlot({ fqdd, name }: Attribute, live: AttributeTable): Attribute {
  const given = accountField(name);
  const slot = given && slotOf(given.account, live);
  return { fqdd, name: given && slot ? slot + given.field : name };
}

/** The account that has the slot once the declaration is applied. Empty if there is none. */
export function ownerOf(slot: string, { declared, live }: Pick<Facts, "declared" | "live">): string {
  return declared.value(IDRAC_FQDD, `${slot}UserName`) ?? live.value(IDRAC_FQDD, `${slot}UserName`) ?? "";
}

export function isEnabled(slot: string, live: Pick<AttributeTable, "value">): boolean {
  return sameValue(`${slot}Enable`, live.value(IDRAC_FQDD, `${slot}Enable`) ?? "", "Enabled");
}

/** `Users.N#` of the account that this change enables. */
export function enablesAccount({ name, to }: Change): string | undefined {
  const user = userField(name);
  return user?.field === "Enable" && sameValue(name, to, "Enabled") ? user.slot : undefined;
}

const IPMI_RIGHTS = ["No Access", "User", "Operator", "Administrator"];

/** The role that a value of `Users.N#Privilege` stands for. */
export function roleOf(privilege: string): string | undefined {
  return Object.entries(PRIVILEGES).find(([, bits]) => bits === privilege)?.[0];
}

/** The value of `Users.N#Privilege` that a role stands for. */
export function privilegeOf(role: string): string | undefined {
  return Object.entries(PRIVILEGES).find(([name]) => name.toLowerCase() === role.toLowerCase())?.[1];
}

/** Whether the change may give an account a right that it lacks. A custom role may have any. */
export function raisesRights({ name, from = "", to }: Change): boolean {
  const field = userField(name)?.field ?? "";
  if (/^Ipmi(Lan|Serial)Privilege$/.test(field)) return IPMI_RIGHTS.indexOf(to) > IPMI_RIGHTS.indexOf(from);
  if (field === "SolEnable" || field === "ProtocolEnable") return sameValue(name, to, "Enabled");
  if (!isRights(field)) return false;
  const bitsOf = (value: string): string | undefined => (field === "Role" ? privilegeOf(value) : value);
  return (Number(bitsOf(to) ?? PRIVILEGES.Administrator) & ~Number(bitsOf(from) ?? PRIVILEGES.ReadOnly)) !== 0;
}

/** What a slot may still hold of its last user, and the value that takes it away. */
export const LEFTOVERS = [
  { field: /^Ipmi(Lan|Serial)Privilege$/, value: "No Access" },
  { field: /^(SSHPublicKey\d+|EmailAddress|SMSNumber)$/, value: "" },
  // `ProtocolEnable` is SNMPv3.
  { field: /^(SolEnable|ProtocolEnable|EnableSNMPv3Passphrase|\w+2FA)$/, value: "Disabled" },
];

const LAST_SLOT_WITH_ROLES = 32;

/**
 * Adds the empty user slots to an export of iDRAC10, which may list only the accounts in use. They have the fields of
 * the first account, and are inactive.
 */
export function addUnlistedSlots(live: LiveState): LiveState {
  const slots = userSlots(live);
  const model = slots.find(({ slot }) => live.get(IDRAC_FQDD, `${slot}Role`) !== undefined)?.slot;
  if (model === undefined) return live;
  const entries = live.of(IDRAC_FQDD).filter(({ name }) => name.startsWith(model));
  for (let number = 2; number <= LAST_SLOT_WITH_ROLES; number++) {
    if (slots.some((slot) => slot.number === number)) continue;
    for (const entry of entries) {
      const field = entry.name.slice(model.length);
      const blank = LEFTOVERS.find((leftover) => leftover.field.test(field))?.value ?? "";
      const value = field === "Enable" ? "Disabled" : isMask(entry.name, entry.value) ? entry.value : blank;
      live.set({ ...entry, name: `Users.${number}#${field}`, value, active: false });
    }
  }
  return live;
}

export function isUnlisted(slot: string, live: LiveState): boolean {
  return live.get(IDRAC_FQDD, `${slot}UserName`)?.active === false && live.value(IDRAC_FQDD, `${slot}Role`) === "";
}
