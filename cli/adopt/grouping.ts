/** `--group-by`: which servers share a fleet, and what the fleets are called. */
import { firstFew, showValue } from "../../provider/core";
import { groupBy } from "../groups";
import { distinctNames, type ListedServer, numbered } from "../hosts/servers";

/** The fleet of the servers whose cell is empty. */
export const UNGROUPED = "ungrouped";

export interface Grouping {
  /** By host: the column's value in its first spelling, or "" for an empty cell. */
  readonly values: ReadonlyMap<string, string>;
  readonly warnings: readonly string[];
}

/** It needs only the list, so a wrong heading is refused before any server is read. */
export function groupingOf(servers: readonly ListedServer[], heading: string): Grouping {
  const shown = showValue(heading, false);
  const cells = servers.map((server) => ({ server, cell: server.cellIn(heading) }));
  if (cells.every(({ cell }) => cell === undefined)) {
    throw new Error(`--group-by: there is no column ${shown}. Give a heading of the list that --hosts names.`);
  }
  if (cells.some(({ cell }) => cell?.isSecret)) {
    throw new Error(`--group-by: the column ${shown} holds secrets, which must not name a fleet. Give another one.`);
  }
  const rows = cells.map(({ server, cell }) => {
    const text = (cell?.text ?? "").normalize("NFC").replace(/\s+/g, " ").trim();
    // People write "-" or "?" for "none".
    return { server, value: /[\p{L}\p{N}]/u.test(text) ? text : "" };
  });
  // One cluster in two fleets would restart two hosts at once, so letter case does not part them.
  const groups = [...groupBy(rows, ({ value }) => value.toLowerCase()).values()];
  const warnings = groups.flatMap((group) => {
    const spellings = [...new Set(group.map(({ value }) => showValue(value, false)))];
    if (spellings.length > 1) return `${firstFew(spellings)} differ only in letter case, so they are one fleet.`;
    if (group[0].value !== "") return [];
    const names = group.map(({ server }) => server.name);
    return `the column ${shown} is empty for ${firstFew(names)}. Servers with an empty cell get a fleet of their own.`;
  });
  const values = groups.flatMap((group) => group.map(({ server }) => [server.host, group[0].value] as const));
  return { values: new Map(values), warnings };
}

interface Group {
  readonly wanted: string;
  readonly members: readonly { readonly name: string }[];
}

/**
 * Gives each group a safe name. A server's resource is named `<fleet>-<server>`, so the server `b-c` of the fleet `a`
 * and the server `c` of the fleet `a-b` would be one resource. The later fleet then gets a number.
 */
export function withFleetNames<Each extends Group>(groups: readonly Each[]): (Each & { name: string })[] {
  const isSafe = ({ wanted }: Group): boolean => distinctNames([wanted])[0] === wanted;
  // A value that is a safe name keeps it, wherever it stands in the list.
  const order = [...groups.filter(isSafe), ...groups.filter((group) => !isSafe(group))];
  const safe = distinctNames(order.map(({ wanted }) => wanted));
  const fleets = new Set(safe.map((name) => name.toLowerCase()));
  const resources = new Set<string>();
  return groups.map((group) => {
    const base = safe[order.indexOf(group)] ?? UNGROUPED;
    const resourcesOf = (fleet: string): string[] => group.members.map(({ name }) => `${fleet}-${name}`.toLowerCase());
    const isTaken = (fleet: string): boolean =>
      (fleet !== base && fleets.has(fleet.toLowerCase())) || resourcesOf(fleet).some((each) => resources.has(each));
    const name = numbered(base, isTaken);
    fleets.add(name.toLowerCase());
    for (const each of resourcesOf(name)) resources.add(each);
    return { ...group, name };
  });
}
