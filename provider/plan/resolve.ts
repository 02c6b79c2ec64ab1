/** A declaration in one server's own terms, with each account in a user slot. Every step of a plan works from it. */
import { placeAccounts, type Placed, type Run } from "./account-slots";
import { userSlots } from "./accounts";
import { keyOf, type SlotOwners } from "./attribute-id";
import { AttributeTable, type LiveState } from "./attribute-table";
import { isMask } from "./rules/secrets";
import { cleanValue, sameValue } from "./rules/values";
import type { Declared, Problem } from "./types";

/** Gives names the server's letter case, takes the spaces off choices and numbers, and turns accounts into user slots. */
export function resolveSettings(settings: readonly Declared[], live: LiveState, run: Run = {}): Placed {
  const table = new AttributeTable<Declared>();
  const problems: Problem[] = [];
  for (const entry of settings.map((each) => inServerTerms(each, live))) {
    const rival = table.get(entry.fqdd, entry.name);
    if (rival !== undefined && !sameValue(entry.name, rival.value, entry.value)) {
      const message = `${keyOf(entry)} is given twice, in two letter cases and with different values. Keep one.`;
      problems.push({ kind: "invalid", key: keyOf(entry), message });
    }
    table.set(entry);
  }
  const placed = placeAccounts(table.all(), live, run);
  return { ...placed, problems: [...problems, ...placed.problems] };
}

function inServerTerms(entry: Declared, live: LiveState): Declared {
  const name = live.spellingOf(entry.fqdd, entry.name) ?? entry.name;
  const clean = cleanValue(name, entry.value);
  // Whatever the server masks is a secret, and so is free text, whatever its name.
  const value = clean !== entry.value && isMask(name, live.value(entry.fqdd, name) ?? "") ? entry.value : clean;
  if (name !== entry.name) return { ...entry, name, value, declaredName: entry.name };
  return value === entry.value ? entry : { ...entry, value };
}

/** Who has each user slot: on the server, or else once these settings are applied. */
export function slotOwners(settings: readonly Declared[], live: LiveState): SlotOwners {
  const accounts = settings.filter(({ name }) => /^(Users|Accounts?)[.#]/i.test(name));
  const planned = userSlots(new AttributeTable(resolveSettings(accounts, live).settings));
  const owned = [...planned, ...userSlots(live)].filter(({ owner }) => owner);
  // A copy: V8 would keep the whole export alive for the sake of a name that was cut from it.
  return structuredClone(new Map(owned.map(({ number, owner }) => [number, owner])));
}
