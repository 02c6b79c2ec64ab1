import { createHash } from "node:crypto";
import { IDRAC, type Device } from "./device";

export const HASH_NAMES = ["SHA256Password", "SHA256PasswordSalt", "SHA1v3Key", "MD5v3Key", "IPMIKey"] as const;

const ACCOUNTS = Array.from({ length: 31 }, (_, offset) => offset + 2);

/** The N of `Users.N#…`. */
export function accountOf(name: string): number | undefined {
  const match = /^Users\.(\d+)#/.exec(name);
  return match ? Number(match[1]) : undefined;
}

export function accountValue(device: Device, account: number, field: string): string {
  return device.get(IDRAC, `Users.${account}#${field}`) ?? "";
}

export function findAccount(device: Device, username: string): number | undefined {
  return username ? ACCOUNTS.find((account) => accountValue(device, account, "UserName") === username) : undefined;
}

/** The digest of the password followed by the salt's bytes, which is how an iDRAC makes `SHA256Password`. */
function digest(algorithm: string, password: string, salt: string): string {
  return createHash(algorithm).update(password).update(Buffer.from(salt, "hex")).digest("hex").toUpperCase();
}

function isPassword(device: Device, account: number, password: string): boolean {
  const salt = accountValue(device, account, "SHA256PasswordSalt");
  return digest("sha256", password, salt) === accountValue(device, account, "SHA256Password").toUpperCase();
}

/** Stores the password with its hashes. An empty one clears them. */
export function setPassword(device: Device, account: number, password: string): void {
  device.set(IDRAC, `Users.${account}#Password`, password);
  if (password && isPassword(device, account, password)) return;
  const salt = digest("md5", `${account}/${password}`, "");
  const hashes = {
    SHA256Password: digest("sha256", password, salt),
    SHA256PasswordSalt: salt,
    SHA1v3Key: digest("sha1", password, salt),
    MD5v3Key: digest("md5", password, salt),
    IPMIKey: digest("sha256", password, ""),
  };
  for (const name of HASH_NAMES) device.set(IDRAC, `Users.${account}#${name}`, password && hashes[name]);
}

/** After a hash was set directly, the plain text is kept only if it still fits. */
export function forgetStalePasswords(device: Device): void {
  for (const account of ACCOUNTS) {
    const password = accountValue(device, account, "Password");
    if (password && !isPassword(device, account, password)) device.set(IDRAC, `Users.${account}#Password`, "");
  }
}

/** The enabled account that these credentials open. */
export function logIn(device: Device, username: string, password: string): number | undefined {
  const account = findAccount(device, username);
  if (account === undefined || accountValue(device, account, "Enable") !== "Enabled") return undefined;
  return isPassword(device, account, password) ? account : undefined;
}
