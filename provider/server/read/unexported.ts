/** What an export does not show is read the other way, before it counts as absent. */
import type { Attribute } from "../../plan/attribute-id";
import { AttributeTable, type LiveState, liveStateOf } from "../../plan/attribute-table";
import { isOfDiskRule } from "../../plan/disk-rules/model";
import { hasWildcard } from "../../plan/patterns/glob";
import { controllerOf, isLackedInError } from "../../plan/rules/components";
import { isHash, secrecyOf } from "../../plan/rules/secrets";
import { factoryNameOf, isZeroAddress } from "../../plan/rules/values";
import type { Declared } from "../../plan/types";
import { hasController, readAttributes } from "../../redfish/attributes";
import type { Idrac } from "../../redfish/discovery";

/** See `Values.unexported`. It makes no request where the export shows all that is declared. */
export async function readUnexported(
  idrac: Idrac,
  settings: readonly Declared[],
  live: LiveState,
): Promise<AttributeTable> {
  const wanted = settings
    .filter((entry) => !isOfDiskRule(entry))
    .flatMap((entry) => (isLacking(entry, live) ? entry : factoryAddressFor(entry, live)));
  const shown = liveStateOf(await readAttributes(idrac, wanted));
  const unexported = new AttributeTable();
  for (const fqdd of new Set(wanted.map((each) => controllerOf(each.fqdd)))) {
    if (live.has(fqdd)) continue;
    const isThere = shown.has(fqdd) || isLackedInError(fqdd, live.fqdds()) || (await hasController(idrac, fqdd));
    if (isThere) unexported.addComponent(fqdd);
  }
  for (const { fqdd, name } of wanted.filter(isComparable)) {
    const value = shown.value(fqdd, shown.spellingOf(fqdd, name) ?? name);
    if (value !== undefined) unexported.set({ fqdd, name, value });
  }
  return unexported;
}

function isLacking(entry: Attribute, live: LiveState): boolean {
  return !live.has(entry.fqdd) || (live.spellingOf(entry.fqdd, entry.name) === undefined && isComparable(entry));
}

/** Passwords, their hashes and accounts have steps of their own. A pattern stands only for what an export shows. */
function isComparable({ name }: Attribute): boolean {
  return !hasWildcard(name) && secrecyOf(name) !== "writeOnly" && !isHash(name) && !/^Accounts?[.#]/.test(name);
}

/** Zeros in a virtual address stand for the factory's, which is read-only. */
function factoryAddressFor({ fqdd, name, value }: Declared, live: LiveState): Attribute | [] {
  const factoryName = factoryNameOf(name);
  const isNeeded = factoryName !== undefined && isZeroAddress(value) !== isZeroAddress(live.value(fqdd, name) ?? "");
  return isNeeded && live.get(fqdd, factoryName) === undefined ? { fqdd, name: factoryName } : [];
}
