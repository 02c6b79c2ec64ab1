import { count } from "../../plan/describe";
import type { PlanDocument, ReportedServer } from "./document";

/** GitHub refuses a comment past 65,536 characters. The rest is room for the closing note and a workflow's own lines. */
const BUDGET = 63_000;
const NAMES_SHOWN = 8;
const LINES_UNFOLDED = 12;
const LONGEST_LINE = 600;

/** Lines that the same servers have in common. */
interface Group {
  readonly names: readonly string[];
  readonly lines: string[];
}

interface Section {
  readonly title: string;
  readonly groups: readonly Group[];
}

/** The plan for a pull request. Text from files and servers appears only as code, where Markdown does nothing. */
export function renderMarkdown({ summary, servers }: PlanDocument): string {
  const section = (title: string, linesOf: (server: ReportedServer) => readonly string[]): Section => ({
    title,
    groups: grouped(servers, linesOf),
  });
  const noteIf = (state: ReportedServer["state"]) => (server: ReportedServer) =>
    server.state === state ? [server.note ?? ""] : [];
  const sections = [
    section("Danger: data loss", ({ changes }) => changes.filter(({ destroys }) => destroys).map(({ text }) => text)),
    section("Danger: network and access", ({ changes }) =>
      changes.filter(({ network }) => network).map(({ text }) => text),
    ),
    section("Danger: restart", ({ restart, state }) =>
      restart === "now" && state !== "refused" ? ["The host will restart."] : [],
    ),
    section("Danger: not checked", noteIf("notChecked")),
    section("Refused", ({ problems }) => problems),
    section("Unreachable", (server) => noteIf("unreachable")(server).map((note) => `${server.host}: ${note}`)),
    section("Waiting for a restart", (server) =>
      server.restart === "later"
        ? [server.state === "staged" ? (server.note ?? "") : "Will be staged until the host's next restart."]
        : [],
    ),
    section("Changes", ({ changes }) => changes.map(({ text }) => text)),
    section("Warnings", ({ warnings }) => warnings),
  ].filter(({ groups }) => groups.length > 0);

  const counts = [
    `${summary.toChange} to change`,
    `${summary.toRestart} to restart`,
    `${summary.refused} refused`,
    `${summary.unreachable} unreachable`,
    `${summary.inSync} in sync`,
    ...(summary.staged > 0 ? [`${summary.staged} staged`] : []),
    ...(summary.notChecked > 0 ? [`${summary.notChecked} not checked`] : []),
  ];
  const blocks = ["## iDRAC plan", `**${count(summary.servers, "server")}: ${counts.join(", ")}**`];
  // Short sections are served first, so that one long section cannot crowd the others out.
  let room = BUDGET - blocks.join("\n\n").length;
  const rendered = new Map<Section, string>();
  const bySize = sections
    .map((each) => [each, renderSection(each, BUDGET).length] as const)
    .sort(([, a], [, b]) => a - b);
  bySize.forEach(([each], position) => {
    const text = renderSection(each, room / (sections.length - position));
    rendered.set(each, text);
    room -= text.length + 2;
  });
  return `${[...blocks, ...sections.map((each) => rendered.get(each))].join("\n\n")}\n`;
}

/** Groups the lines by the set of servers that have them, the widest set first. */
function grouped(servers: readonly ReportedServer[], linesOf: (server: ReportedServer) => readonly string[]): Group[] {
  const namesByLine = new Map<string, Set<string>>();
  for (const server of servers) {
    for (const line of linesOf(server)) namesByLine.set(line, (namesByLine.get(line) ?? new Set()).add(server.name));
  }
  const groups = new Map<string, Group>();
  for (const [line, names] of namesByLine) {
    const key = JSON.stringify([...names]);
    const group = groups.get(key) ?? { names: [...names], lines: [] };
    groups.set(key, group);
    group.lines.push(line);
  }
  return [...groups.values()].sort((left, right) => right.names.length - left.names.length);
}

function renderSection({ title, groups }: Section, budget: number): string {
  const blocks = [`### ${title}`];
  let room = budget - 300;
  let linesLeftOut = 0;
  const serversLeftOut = new Set<string>();
  for (const group of groups) {
    let { lines } = group;
    let block = renderGroup(group, room / 4);
    while (block.length > room && lines.length > 0) {
      lines = lines.slice(0, Math.floor((lines.length * Math.max(room, 0) * 0.95) / block.length));
      block = renderGroup({ ...group, lines }, room / 4);
    }
    if (lines.length > 0) room -= block.length + 2;
    if (lines.length > 0) blocks.push(block);
    linesLeftOut += group.lines.length - lines.length;
    if (lines.length < group.lines.length) for (const name of group.names) serversLeftOut.add(name);
  }
  if (linesLeftOut > 0) {
    const what = `${count(linesLeftOut, "more line")} for ${count(serversLeftOut.size, "server")}`;
    blocks.push(`_Left out to fit a comment: ${what}. The run's log, or a \`.json\` report, has everything._`);
  }
  return blocks.join("\n\n");
}

function renderGroup({ names, lines }: Group, roomForNames: number): string {
  const rest = names.slice(NAMES_SHOWN);
  const shown = names.slice(0, NAMES_SHOWN).map(inlineCode).join(", ");
  const heading = `**${count(names.length, "server")}**: ${shown}${rest.length > 0 ? ` and ${rest.length} more` : ""}`;
  const body = codeBlock(lines);
  const blocks = [heading, lines.length > LINES_UNFOLDED ? folded(count(lines.length, "line"), body) : body];
  const others = rest.map(inlineCode).join(", ");
  if (rest.length > 0 && others.length < roomForNames) blocks.push(folded(`The other ${rest.length}`, others));
  return blocks.join("\n\n");
}

function folded(summary: string, body: string): string {
  return `<details><summary>${summary}</summary>\n\n${body}\n\n</details>`;
}

function oneLine(text: string): string {
  const line = text.replace(/[\r\n]+/g, " ");
  return line.length > LONGEST_LINE
    ? `${line.slice(0, LONGEST_LINE)}… (${line.length - LONGEST_LINE} characters left out)`
    : line;
}

/** A fence is closed only by a run of backticks as long as itself. */
function fenceFor(text: string, shortest: number): string {
  const longestRun = (text.match(/`+/g) ?? []).reduce((longest, run) => Math.max(longest, run.length), 0);
  return "`".repeat(Math.max(shortest, longestRun + 1));
}

function inlineCode(text: string): string {
  const fence = fenceFor(text, 1);
  const padding = fence.length > 1 ? " " : "";
  return `${fence}${padding}${oneLine(text)}${padding}${fence}`;
}

function codeBlock(lines: readonly string[]): string {
  const text = lines.map(oneLine).join("\n");
  const fence = fenceFor(text, 3);
  return `${fence}text\n${text}\n${fence}`;
}
