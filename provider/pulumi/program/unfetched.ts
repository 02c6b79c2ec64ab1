/** Arguments in which a source gave nothing. `resolveArguments` leaves its error in place of the value. */
import type { Fetched } from "../../input/file/model";
import { SourceError } from "../../input/sources";
import { printable } from "../../plan/redaction";
import type { Cause } from "../../plan/types";
import { at } from "../../redfish/json";
import type { ServerPlan } from "../../server/server-plan";
import { DECLARING_SETTINGS } from "../../spec/schemas";
import { isTree, mapTree, type Tree } from "../../spec/tree";
import type { Resolved } from "./resolve";

/** A promise, and no Output: a failed Output ends the program, whoever waits for it. */
export function inputOf(fetched: Promise<Fetched>, asSecret: (value: unknown) => unknown): Promise<unknown> {
  const input = fetched.then(({ value, isSecret }) => (isSecret ? asSecret(value) : value));
  input.catch(() => undefined);
  return input;
}

export function problemOf({ message }: Error, cause: Cause): ServerPlan["problems"][number] {
  return { kind: "unfetched", message: printable(message), cause };
}

/** One problem for each error, however many arguments have it. */
export function unfetchedIn(args: unknown): ServerPlan["problems"] {
  const causes = new Map<SourceError, Cause>();
  for (const name of ["username", "password"]) {
    const value = at(args, "connection", name);
    if (value instanceof SourceError) causes.set(value, "login");
  }
  const walk = (value: unknown): void => {
    if (value instanceof SourceError) causes.set(value, causes.get(value) ?? "declaration");
    else if (isTree(value) || Array.isArray(value)) Object.values(value).forEach(walk);
  };
  walk(args);
  return [...causes].map(([error, cause]) => problemOf(error, cause));
}

const PLACEHOLDER = "unknown";
const DECLARING = [...DECLARING_SETTINGS, "target", "ignore", "ignoreUnknown"];

/**
 * For a skipped server, which is never contacted and keeps its stored arguments. Not every argument takes a
 * placeholder, so the second choice has fewer. Both have its host and attributes, so that no restore takes those.
 */
export function withPlaceholders(resolved: Resolved): Resolved[] {
  const fill = (value: unknown): unknown => {
    if (value instanceof SourceError) return PLACEHOLDER;
    return Array.isArray(value) ? value.map(fill) : isTree(value) ? mapTree(value, fill) : value;
  };
  const host = at(resolved.value, "connection", "host");
  if (host instanceof SourceError) return [];
  const value = fill(resolved.value) as Tree;
  const declared = mapTree(value, (each, key) => (DECLARING.includes(key) ? each : undefined));
  return [value, { connection: { host }, components: {}, ...declared }].map((each) => ({ ...resolved, value: each }));
}
