/** Finds what the servers of one model have in common, and those of one fleet. */
import { firstFew, keyOf, normalForm, type Setting, showValue, uniqueKindOf } from "../../provider/core";
import type { Account } from "../accounts";
import { groupBy } from "../groups";
import { distinctNames } from "../hosts/servers";
import { type Grouping, UNGROUPED, withFleetNames } from "./grouping";
import { nameFromModel } from "./names";
import { isBios } from "./read";
import type { AdoptedServer } from "./server";

/** The values that most servers of one model have. */
export interface Baseline {
  readonly name: string;
  readonly model: string;
  readonly settings: readonly Setting[];
}

export interface Member extends Omit<AdoptedServer, "general"> {
  readonly baseline: Baseline;
  /** Where it differs from the baseline, and what the baseline lacks because another server does. */
  readonly exceptions: readonly Setting[];
}

export interface AdoptedFleet {
  readonly name: string;
  /** Its servers' value in the column of `--group-by`. */
  readonly group?: string;
  /** Server-specific settings that are equal on all these servers, such as the rack's name or the gateway. */
  readonly shared: readonly Setting[];
  /** The accounts that every server has. Undefined when the accounts were not read. */
  readonly accounts?: readonly Account[];
  readonly members: readonly Member[];
  readonly warnings: readonly string[];
}

/** These stay with each server even while all have the same, since the next step is to give each its own. */
const NEVER_SHARED = /#(HostName|RackSlot)$|^AssetTag$/;

/** One fleet for each model, unless `grouping` says otherwise. A model has one baseline either way. */
export function fleetsOf(servers: readonly AdoptedServer[], grouping?: Grouping): AdoptedFleet[] {
  const serverNames = distinctNames(servers.map(({ name }) => name));
  const named = servers.map((server, index) => ({ ...server, name: serverNames[index] ?? server.name }));
  const models = [...groupBy(named, ({ model }) => model).values()];
  const names = distinctNames(models.map(([{ model }]) => nameFromModel(model)));
  const members = models
    .flatMap((group, index) => membersOf(names[index] ?? "servers", group))
    .sort((left, right) => serverNames.indexOf(left.name) - serverNames.indexOf(right.name));
  const valueOf = ({ connection, baseline }: Member): string => grouping?.values.get(connection.host) ?? baseline.name;
  const groups = [...groupBy(members, valueOf)].map(([value, members]) => ({
    value,
    wanted: value || UNGROUPED,
    members,
  }));
  return withFleetNames(groups).map(({ name, wanted, value, members }) => {
    const { warnings, ...common } = commonTo(members);
    const cause = "Without the number, it or one of its servers would have the resource name of another.";
    const isNumbered = name !== distinctNames([wanted])[0];
    const renamed = isNumbered ? [`the fleet for ${showValue(wanted, false)} is named ${name}. ${cause}`] : [];
    return { name, group: grouping && value, ...common, warnings: [...renamed, ...warnings] };
  });
}

/** The servers of one model, each as its baseline and its exceptions. */
function membersOf(name: string, servers: readonly [AdoptedServer, ...AdoptedServer[]]): Member[] {
  const exported = servers.filter(({ unsettled }) => unsettled?.obstacle === undefined);
  const baseline = { name, model: servers[0].model, settings: usualSettings(exported.map(({ general }) => general)) };
  const exportedKeys = new Set(exported.flatMap(({ general }) => general.map(keyOf)));
  const isDeclarable = (entry: Setting): boolean =>
    exported.length > 0 ? exportedKeys.has(keyOf(entry)) : isBios(entry);
  const usual = new Map(baseline.settings.map((entry) => [keyOf(entry), meaningOf(entry)]));
  return servers.map(({ general, ...server }) => ({
    ...server,
    baseline,
    exceptions: general.filter((entry) => isDeclarable(entry) && usual.get(keyOf(entry)) !== meaningOf(entry)),
  }));
}

function commonTo(servers: readonly Member[]): Omit<AdoptedFleet, "name"> {
  const { duplicates, warnings } = duplicatesIn(servers);
  const own = servers.map((server) => server.own.filter((entry) => !duplicates.has(entry)));
  const sameSetting = (entry: Setting): string => `${keyOf(entry)}=${entry.value}`;
  const [shared, withoutShared] = splitCommon(own, sameSetting, ({ name }) => !NEVER_SHARED.test(name));
  const sameAccount = ({ name, role, enabled, attributes }: Account): string =>
    JSON.stringify([name, role, enabled, attributes]);
  const [accounts, otherAccounts] = splitCommon(
    servers.map((server) => server.accounts ?? []),
    sameAccount,
  );
  return {
    shared,
    accounts: servers.every((server) => server.accounts !== undefined) ? accounts : undefined,
    members: servers.map((server, index) => ({
      ...server,
      own: withoutShared[index] ?? [],
      accounts: otherAccounts[index],
    })),
    warnings,
  };
}

export function baselinesOf(members: readonly Member[]): Baseline[] {
  return [...new Set(members.map(({ baseline }) => baseline))];
}

const meaningOf = ({ name, value }: Setting): string => normalForm(name, value);

/** Of the settings that every server has, the value that more than half of them have. */
export function usualSettings(servers: readonly (readonly Setting[])[]): Setting[] {
  const settings = groupBy(servers.flat(), keyOf);
  return [...settings.values()]
    .filter((entries) => entries.length === servers.length)
    .flatMap(
      (entries) =>
        [...groupBy(entries, meaningOf).values()].find(({ length }) => length * 2 > servers.length)?.[0] ?? [],
    );
}

/** What two or more lists all hold, and the lists without it. */
function splitCommon<Item>(
  lists: readonly (readonly Item[])[],
  identify: (item: Item) => string,
  mayShare: (item: Item) => boolean = () => true,
): [common: Item[], rest: Item[][]] {
  const held = lists.map((list) => new Set(list.map(identify)));
  const isCommon = (item: Item): boolean =>
    lists.length > 1 && mayShare(item) && held.every((keys) => keys.has(identify(item)));
  return [lists[0]?.filter(isCommon) ?? [], lists.map((list) => list.filter((item) => !isCommon(item)))];
}

/** A Fleet refuses to give two servers one address or DNS name. Servers often have that, as a default that is not in use. */
function duplicatesIn(servers: readonly Member[]): { duplicates: Set<Setting>; warnings: string[] } {
  const unique = servers.flatMap(({ name, own }) =>
    own.filter((entry) => uniqueKindOf(entry.name) !== undefined).map((entry) => ({ server: name, entry })),
  );
  const clashes = [
    ...groupBy(unique, ({ entry }) => `${uniqueKindOf(entry.name)} ${meaningOf(entry).toLowerCase()}`).values(),
  ].filter((holders) => holders.some(({ server }) => server !== holders[0].server));
  return {
    duplicates: new Set(clashes.flat().map(({ entry }) => entry)),
    warnings: clashes.map((holders) => {
      const { entry } = holders[0];
      const who = firstFew([...new Set(holders.map(({ server }) => server))]);
      const what = `${uniqueKindOf(entry.name)} ${showValue(entry.value, false)}`;
      return `${keyOf(entry)} is left out for ${who}: they have the same ${what}, and a Fleet needs each to have its own.`;
    }),
  };
}
