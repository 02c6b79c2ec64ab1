/** What `accounts.NAME.attributes` may hold, whatever the server. */
import { type Account, isRights } from "../plan/accounts";

/** The fields that an account has arguments for, in lower case. */
const ELSEWHERE = new Map([
  ["username", "is the account's name. To rename an account, declare the new one and remove the old one"],
  ["password", "belongs beside attributes. Write it as password"],
  ["enable", "belongs beside attributes. Write enabled: true or enabled: false"],
  ["enabled", "belongs beside attributes. Write enabled: true or enabled: false"],
]);

/** The iDRAC computes these from a password, and refuses both in one import. */
const FROM_PASSWORD = /^(SHA256Password(Salt)?|\w+v3Key|IPMIKey)$/i;

/** Each flawed field of an account's `attributes`, with what is wrong. No value is repeated. */
export function flawsInFields({ attributes = {}, password, declared }: Account): [field: string, message: string][] {
  const fields = declared === false ? [] : Object.keys(attributes);
  const flawOf = (field: string): string | undefined => {
    if (!/^\w+$/.test(field)) {
      const last = /[.#](\w+)$/.exec(field)?.[1] ?? "IpmiLanPrivilege";
      return `must be one field of a user slot, by the part of its name after "#", such as ${last}`;
    }
    const first = fields.find((other) => other.toLowerCase() === field.toLowerCase());
    if (first !== field) return `is given twice, also as ${first}. Keep one`;
    if (password && FROM_PASSWORD.test(field)) return "follows from the password. Give the password or its hashes";
    if (isRights(field) && String(attributes[field]).trim() === "") return "must not be empty";
    return ELSEWHERE.get(field.toLowerCase());
  };
  return fields.flatMap((field) => {
    const flaw = flawOf(field);
    return flaw === undefined ? [] : [[field, flaw]];
  });
}
