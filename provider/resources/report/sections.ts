import type { PlanDocument, ReportedChange, ReportedServer } from "./document";

/** Lines that the same servers have in common. */
export interface Group {
  readonly names: readonly string[];
  readonly lines: readonly string[];
}

export interface Section {
  readonly title: string;
  /** `list` wraps long lines, and so suits sentences. `block` suits many short lines. */
  readonly layout: "list" | "block";
  readonly groups: readonly Group[];
}

type LinesOf = (server: ReportedServer) => readonly string[];

/** A refused server's dangers are shown too: one argument more would let them through. */
function dangers(lineOf: (change: ReportedChange) => string | undefined): LinesOf {
  return ({ changes, state }) =>
    changes.flatMap((change) => lineOf(change) ?? []).map((line) => (state === "refused" ? `(refused) ${line}` : line));
}

const dataLoss = dangers(({ destroys, name, fqdd }) => {
  if (destroys === null) return undefined;
  return `DESTROYS ${destroys}, by ${destroys.includes(fqdd) ? name : `${fqdd}/${name}`}`;
});

const lostAccess = dangers(({ network, removesAccount, text }) => {
  if (removesAccount !== null) return `deletes, renames or disables the account "${removesAccount}": ${text}`;
  return network ? text : undefined;
});

function notesOf(wanted: ReportedServer["state"]): LinesOf {
  return ({ state, note }) => (state === wanted && note !== null ? [note] : []);
}

const restarts: LinesOf = ({ restart, state, shutdownType }) =>
  restart === "now" && state !== "refused" ? [shutdownType ? `${shutdownType} restart` : "restart"] : [];

const powerCuts: LinesOf = ({ powersOff, state }) =>
  powersOff && state !== "refused" ? ["the host is powered off, and left off"] : [];

const unreachable: LinesOf = (server) => notesOf("unreachable")(server).map((note) => `${server.host}: ${note}`);

const staged: LinesOf = (server) => {
  if (server.restart !== "later" || server.state === "refused") return [];
  return server.state === "staged" ? notesOf("staged")(server) : ["will be staged until the host's next restart"];
};

const removals: LinesOf = ({ removed }) =>
  removed ? ['no longer declared, so onDelete: "restore" puts back the earlier values'] : [];

const changesIf =
  (isRefused: boolean): LinesOf =>
  ({ changes, state }) =>
    (state === "refused") === isRefused ? changes.map(({ text }) => text) : [];

const remarks: LinesOf = (server) => [...server.warnings, ...notesOf("changes")(server), ...notesOf("inSync")(server)];

/** In the order in which a reviewer should meet them. */
const SECTIONS: readonly (readonly [title: string, layout: Section["layout"], linesOf: LinesOf])[] = [
  ["🔴 Danger: data loss", "list", dataLoss],
  ["🔴 Danger: network and access", "list", lostAccess],
  ["🟠 Danger: power off", "list", powerCuts],
  ["🟠 Danger: restart", "list", restarts],
  ["🟠 Danger: not checked", "list", notesOf("notChecked")],
  ["⛔ Refused", "list", ({ problems }) => problems],
  ["❓ Unreachable", "list", unreachable],
  ["Removed", "list", removals],
  ["Changes", "block", changesIf(false)],
  ["Changes that wait for a restart", "list", staged],
  ["Changes held back by a refusal", "block", changesIf(true)],
  ["Warnings", "list", remarks],
  ["Skipped", "list", notesOf("skipped")],
];

/** The sections that have something to say. */
export function sectionsOf({ servers, warnings }: PlanDocument): Section[] {
  return SECTIONS.map(([title, layout, linesOf]) => {
    const ofTheRun = linesOf === remarks && warnings.length > 0 ? [{ names: [], lines: warnings }] : [];
    return { title, layout, groups: [...ofTheRun, ...grouped(servers, linesOf)] };
  }).filter(({ groups }) => groups.length > 0);
}

/** Groups the lines by the set of servers that have them, the widest set first. */
function grouped(servers: readonly ReportedServer[], linesOf: LinesOf): Group[] {
  const holdersByLine = new Map<string, Set<number>>();
  servers.forEach((server, position) => {
    for (const line of linesOf(server)) holdersByLine.set(line, (holdersByLine.get(line) ?? new Set()).add(position));
  });
  const groups = new Map<string, { names: string[]; lines: string[] }>();
  for (const [line, holders] of holdersByLine) {
    const key = [...holders].join();
    const group = groups.get(key) ?? { names: [...holders].flatMap((at) => servers[at]?.name ?? []), lines: [] };
    groups.set(key, group);
    group.lines.push(line);
  }
  return [...groups.values()].sort((left, right) => right.names.length - left.names.length);
}
