/**
 * Accounts by name. A declaration holds them as entries of the iDRAC, `Account.NAME#Role` and the like, so that they are
 * stored, encrypted and refreshed like any other. Each plan turns them into the `Users.N#` entries of one server.
 */
import type { AttributeTable } from "./attribute-table";
import { userField } from "./rules/access";
import { IDRAC_FQDD } from "./rules/components";
import type { Declared } from "./types";

/** The bits of `Users.N#Privilege` for each role. iDRAC10 has `Users.N#Role` in its place. */
export const PRIVILEGES = { Administrator: "511", Operator: "499", ReadOnly: "1", None: "0" } as const;

export interface Account {
  readonly password?: string;
  readonly role?: keyof typeof PRIVILEGES;
  readonly enabled?: boolean;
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
    if (account === undefined) return [];
    const { password, role, enabled } = account;
    const switched = enabled === undefined ? undefined : enabled ? "Enabled" : "Disabled";
    const fields = { UserName: name, Password: password, Role: role, Enable: switched };
    return Object.entries(fields).flatMap(([field, value]) => entry(`Account.${name}#${field}`, value));
  });
  return [...named, ...entry(OTHER_ACCOUNTS, otherAccounts === "ignore" ? undefined : otherAccounts)];
}

/** Splits `Account.ops#Role` into the account's name and its field. */
export function accountField(name: string): { account: string; field: string } | undefined {
  const [, account, field] = /^Account\.(.+)#(UserName|Password|Role|Enable)$/s.exec(name) ?? [];
  return account === undefined || field === undefined ? undefined : { account, field };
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
  const slots = live.of(IDRAC_FQDD).flatMap(({ name, value }) => {
    const user = userField(name);
    if (user?.field !== "UserName") return [];
    return { slot: user.slot, number: parseInt(name.slice("Users.".length)), owner: value };
  });
  return slots.filter(({ number }) => number > 1).sort((left, right) => left.number - right.number);
}

/** `Users.N#` of the local user with this name. */
export function slotOf(username: string | undefined, live: AttributeTable): string | undefined {
  return userSlots(live).find(({ owner }) => owner === username)?.slot;
}
