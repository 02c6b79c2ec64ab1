import type { Behaviour } from "../behaviour";
import { IDRAC, type Device } from "./device";
import { isPassword } from "./passwords";

export const ACCOUNTS = Array.from({ length: 31 }, (_, offset) => offset + 2);

/** iDRAC10 has roles in place of the bits of `Users.N#Privilege`. */
export const ROLES: Readonly<Record<string, number>> = { Administrator: 511, Operator: 499, ReadOnly: 1 };

/** The N of `Users.N#…`. */
export function accountOf(name: string): number | undefined {
  const match = /^Users\.(\d+)#/.exec(name);
  return match ? Number(match[1]) : undefined;
}

export function accountValue(device: Device, account: number, field: string): string {
  return device.stored(IDRAC, `Users.${account}#${field}`) ?? "";
}

export function findAccount(device: Device, username: string): number | undefined {
  return username ? ACCOUNTS.find((account) => accountValue(device, account, "UserName") === username) : undefined;
}

export function privilegesOf(device: Device, account: number): number {
  return ROLES[accountValue(device, account, "Role")] ?? Number(accountValue(device, account, "Privilege"));
}

/** The enabled account that these credentials open. */
export function logIn(device: Device, username: string, password: string): number | undefined {
  const account = findAccount(device, username);
  if (account === undefined || accountValue(device, account, "Enable") !== "Enabled") return undefined;
  return password && isPassword(device, IDRAC, `Users.${account}#Password`, password) ? account : undefined;
}

/** The switches that leave parts of the user slots out of a reply. */
export type AccountView = Pick<Behaviour, "userHashes" | "listsEmptyUserSlots">;

export function isLeftOut(device: Device, name: string, view: AccountView, reply: "export" | "get"): boolean {
  const account = accountOf(name);
  if (account === undefined) return false;
  if (!view.listsEmptyUserSlots && accountValue(device, account, "UserName") === "") return true;
  const showsHashes = view.userHashes === "everywhere" || (view.userHashes === "exportOnly" && reply === "export");
  return !showsHashes && device.slot(IDRAC, name)?.kind === "hash";
}

const CHARACTER_RULES = { Numbers: /\d/, UpperCase: /[A-Z]/, Symbols: /[^a-z\d]/i };

/** The policy's score and regular expression are not modelled. */
export function breaksPasswordRules(device: Device, name: string, password: string, longest: number): boolean {
  if (/#SNMPv3\w+Passphrase$/.test(name)) return !/^.{8,40}$/.test(password);
  if (!/^Users\.\d+#Password$/.test(name) || password === "") return false;
  const rule = (field: string): string | undefined => device.get(IDRAC, `Security.1#Password${field}`);
  return (
    password.length > longest ||
    password.length < Number(rule("MinimumLength") ?? 0) ||
    Object.entries(CHARACTER_RULES).some(
      ([kind, pattern]) => rule(`Require${kind}`) === "Enabled" && !pattern.test(password),
    )
  );
}
