/**
 * Which parts of a resource's arguments are secret. A secrecy has the shape of the arguments, with `true` at each secret
 * leaf. Where an object lay within a Pulumi secret, its keys are secret too: `SECRET_KEYS` then has `true` for each.
 */
import { accountField, argumentOf, isRights, OTHER_ACCOUNTS } from "../plan/accounts";
import { secretsInside } from "../plan/redaction";
import type { Declared } from "../plan/types";
import { at } from "../redfish/json";
import { partsOfImage } from "./image";
import { isTree } from "./tree";

/** No argument has this name. */
export const SECRET_KEYS = "\0keys";

export function hasSecretPart(secrecy: unknown): boolean {
  return isTree(secrecy) ? Object.values(secrecy).some(hasSecretPart) : secrecy === true;
}

export function isSecretKey(secrecy: unknown, key: string): boolean {
  return at(secrecy, SECRET_KEYS, key) === true;
}

/** Whether the argument at this path, or one around it, is a secret leaf. */
export function isSecretAt(secrecy: unknown, path: readonly string[]): boolean {
  return path.some((_, position) => at(secrecy, ...path.slice(0, position + 1)) === true);
}

/** An account's name is part of each of its entries, so a secret name makes them all secret. */
export function isSecretAccount(secrecy: unknown, { name }: Declared): boolean {
  if (name === OTHER_ACCOUNTS) return false;
  const { account = "", field = "" } = accountField(name) ?? {};
  const accounts = at(secrecy, "accounts");
  const own = at(accounts, account);
  const rights = Object.keys(at(own, "attributes") ?? {}).filter(isRights);
  // Each of the rights can stand in for the others.
  const paths = isRights(field) ? [["role"], ...rights.map((each) => ["attributes", each])] : [argumentOf(field)];
  return isSecretKey(accounts, account) || paths.some((path) => isSecretAt(own, path));
}

/** The arguments that are free text, and that a message or a trace may repeat. A password is hidden in any case. */
const TEXT_ARGUMENTS = [
  "connection.username",
  "connection.proxy",
  "readyWhen.host",
  "profileFile",
  "localCopy",
  "file",
  ...["address", "name", "fileName", "username", "workgroup", "proxy.server", "proxy.username"].map(
    (each) => `share.${each}`,
  ),
].map((path) => path.split("."));

/** The text of the secret ones. The server's own address is not among them: it tells the user which server is meant. */
export function secretArguments(args: unknown, isSecret: (path: readonly string[]) => boolean): string[] {
  const host = String(at(args, "connection", "host"));
  const textsAt = (paths: string[][]): unknown[] => paths.filter(isSecret).flatMap((path) => at(args, ...path));
  const images = textsAt(Object.keys(at(args, "firmware") ?? {}).map((key) => ["firmware", key, "image"]))
    .filter((image) => typeof image === "string")
    .flatMap((image) => [image, ...partsOfImage(image)]);
  return [...textsAt(TEXT_ARGUMENTS), ...images].flatMap((text) =>
    typeof text === "string" && !host.includes(text) ? [text, ...secretsInside(text)] : [],
  );
}

/** What a complaint about the arguments must not repeat. */
export function secretsOfArguments(args: unknown, secrecy: unknown): string[] {
  const names = Object.keys(at(secrecy, "accounts", SECRET_KEYS) ?? {});
  return [...names, ...secretArguments(args, (path) => isSecretAt(secrecy, path))];
}
