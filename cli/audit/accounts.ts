/** The enabled accounts of one server, against `--accounts`. */
import { type LiveState, showsEveryAccount, userSlots } from "../../provider/core";
import { accountsOf } from "../accounts";
import type { AuditedServer } from "./types";

/** Every iDRAC has the slots from 2 to this one. */
const LAST_COMMON_SLOT = 16;

type Judged = Pick<AuditedServer, "accounts" | "otherAccounts"> & { readonly gaps: readonly string[] };

/**
 * @param allowed Compared exactly: the iDRAC tells "Ops" from "ops".
 * @param isDenied The login may not export, and may see only its own account.
 */
export function judgeAccounts(live: LiveState, allowed: readonly string[] | undefined, isDenied = false): Judged {
  const accounts = accountsOf(live)
    ?.filter(({ enabled }) => enabled)
    .map(({ name, role, privilege, slot }) => ({ name, role: role ?? `custom (${privilege})`, slot }));
  if (accounts === undefined) {
    return { accounts: null, otherAccounts: allowed && null, gaps: ["The accounts could not be read."] };
  }
  if (allowed === undefined && !isDenied) return { accounts, gaps: [] };
  const otherAccounts = allowed && accounts.map(({ name }) => name).filter((name) => !allowed.includes(name));
  const isWhole = userSlots(live).filter(({ number }) => number <= LAST_COMMON_SLOT).length === LAST_COMMON_SLOT - 1;
  const gap = "The server did not show all its user slots, so it may have other accounts.";
  return { accounts, otherAccounts, gaps: isWhole && (!isDenied || showsEveryAccount(live)) ? [] : [gap] };
}

/** A name that fits no account may be misspelt. It fails no server, since the list only allows. */
export function unusedNames(allowed: readonly string[], servers: readonly AuditedServer[]): string[] {
  const found = [...new Set(servers.flatMap(({ accounts }) => accounts?.map(({ name }) => name) ?? []))];
  if (found.length === 0) return [];
  return allowed
    .filter((name) => !found.includes(name))
    .map((name) => {
      const alike = found.find((each) => each.toLowerCase() === name.toLowerCase());
      const hint = alike === undefined ? "" : ` Letter case matters. Did you mean "${alike}"?`;
      return `--accounts names "${name}", but no such account was seen enabled.${hint}`;
    });
}
