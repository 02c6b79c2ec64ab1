import { naturalOrder } from "../profile/natural-order";
import { bareHostname, originOf } from "../redfish/address";

/** Lines that the same servers have in common. */
export interface Group {
  /** Sorted, with numbers by their value: web-2 before web-10. */
  readonly names: readonly string[];
  readonly lines: readonly string[];
}

export interface Section {
  readonly title: string;
  /** Shown before the title in Markdown. */
  readonly icon?: string;
  /** `list` wraps long lines, and so suits sentences. `block` suits many short lines. */
  readonly layout: "list" | "block";
  /** Its lines are errors or remarks, not values. The terminal shows them as a warning. */
  readonly isMessages?: boolean;
  readonly groups: readonly Group[];
}

export interface Named {
  readonly name: string;
  readonly host: string | null;
}

/** The part of a line that is compared between servers. */
type Likeness = (line: string, server: Named) => string;

export const exactly: Likeness = (line) => line;

/** For messages: one fault reads the same on each server, apart from its address and the job that met it. */
export const apartFromHost: Likeness = (line, { host }) => {
  const origin = host === null ? undefined : originOf(host);
  const spellings = origin ? [origin.host, `${bareHostname(origin)}:${origin.port || 443}`, origin.hostname] : [];
  const withoutHost = spellings
    .sort((left, right) => right.length - left.length)
    .reduce((text, spelling) => text.replace(wholeWord(spelling), "<host>"), line);
  return withoutHost.replace(/\bJID_\d+/g, "<job>");
};

function wholeWord(word: string): RegExp {
  return new RegExp(`(?<![\\w.-])${word.replace(/\W/g, "\\$&")}(?![\\w-]|\\.\\w)`, "g");
}

/** Groups the lines by the set of servers that have them, the widest set first. */
export function grouped<Server extends Named>(
  servers: readonly Server[],
  linesOf: (server: Server) => readonly string[],
  likeness: Likeness,
): Group[] {
  const sorted = servers.toSorted((left, right) => naturalOrder(left.name, right.name));
  const alike = new Map<string, { text: string; holders: Set<number> }>();
  sorted.forEach((server, position) => {
    for (const line of linesOf(server)) {
      const key = likeness(line, server);
      const found = alike.get(key) ?? { text: line, holders: new Set() };
      // A line is shown as it was written unless it really differs between its servers.
      alike.set(key, { text: found.text === line ? line : key, holders: found.holders.add(position) });
    }
  });
  const groups = new Map<string, { names: string[]; lines: string[] }>();
  for (const { text, holders } of alike.values()) {
    const key = [...holders].join();
    const group = groups.get(key) ?? { names: [...holders].flatMap((at) => sorted[at]?.name ?? []), lines: [] };
    groups.set(key, group);
    group.lines.push(text);
  }
  return [...groups.values()].sort((left, right) => right.names.length - left.names.length);
}
