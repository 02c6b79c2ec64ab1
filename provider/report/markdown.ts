import { count, firstFew } from "../plan/describe";
import { codeBlock, inlineCode } from "./code";
import type { PlanDocument } from "./document";
import type { Group, Section } from "./groups";
import { closingSections, resultLine } from "./results";
import { countsOf, sectionsOf } from "./sections";

/** GitHub refuses a comment past 65,536 characters. The rest is room for a workflow's own lines. */
const BUDGET = 63_000;
/** For a section's title, its fold and its note of what was left out. */
const SECTION_OVERHEAD = 400;
const NAMES_SHOWN = 6;
const LINES_UNFOLDED = 12;
const GROUPS_UNFOLDED = 10;

const UNFINISHED =
  "> **This run has not finished.** Its program failed, was stopped, or is still running. " +
  "So this report may lack servers and changes. The run's output says more.";

/** The plan for a pull request. That of an `up` ends with the results. */
export function renderMarkdown(plan: PlanDocument): string {
  const hasResults = plan.operation === "up" && plan.servers.length > 0;
  const head = [
    ...(plan.finished === false ? [UNFINISHED] : []),
    `## iDRAC plan for ${inlineCode(plan.stack)}`,
    summaryLine(plan),
    ...(hasResults ? [`The line above is the plan. **${resultLine(plan.servers)}**`] : []),
  ].join("\n\n");
  const all = [...sectionsOf(plan), ...(hasResults ? closingSections(plan.servers) : [])];
  const sections = all.map((section) => ({ section, text: renderSection(section, BUDGET) }));
  // Short sections are served first, so that one long section cannot crowd the others out.
  const bySize = sections.toSorted((left, right) => left.text.length - right.text.length);
  let room = BUDGET - head.length;
  bySize.forEach((each, position) => {
    const share = room / (sections.length - position);
    if (each.text.length > share) each.text = renderSection(each.section, share);
    room -= each.text.length + 2;
  });
  return `${[head, ...sections.map(({ text }) => text)].join("\n\n")}\n`;
}

function summaryLine(plan: PlanDocument): string {
  return `**${count(plan.summary.servers, "server")}: ${countsOf(plan, { withZeros: true })}**`;
}

function renderSection({ icon, title, layout, groups }: Section, budget: number): string {
  const blocks: string[] = [];
  let room = budget - SECTION_OVERHEAD;
  let linesLeftOut = 0;
  const serversLeftOut = new Set<string>();
  for (const [position, group] of groups.entries()) {
    // One huge group leaves room for those after it.
    const { text, shown } = fitted(group, layout, position < groups.length - 1 && room > 4000 ? room * 0.75 : room);
    if (shown > 0) {
      blocks.push(text);
      room -= text.length + 2;
    }
    linesLeftOut += group.lines.length - shown;
    if (shown < group.lines.length) for (const name of group.names) serversLeftOut.add(name);
  }
  const rest = blocks.splice(GROUPS_UNFOLDED);
  if (rest.length > 0) blocks.push(folded(count(rest.length, "more group"), rest.join("\n\n")));
  if (linesLeftOut > 0) {
    const what = `${count(linesLeftOut, "more line")} for ${count(serversLeftOut.size, "server")}`;
    blocks.push(`_Left out to fit a comment: ${what}. The run's log, or a \`.json\` report, has everything._`);
  }
  return [`### ${icon ? `${icon} ` : ""}${title}`, ...blocks].join("\n\n");
}

/** The group with as many of its lines as fit. */
function fitted(group: Group, layout: Section["layout"], room: number): { text: string; shown: number } {
  for (let shown = group.lines.length; shown > 0 && room > 0;) {
    const text = renderGroup({ ...group, lines: group.lines.slice(0, shown) }, layout, room / 2);
    if (text.length <= room) return { text, shown };
    shown = Math.floor((shown * room * 0.95) / text.length);
  }
  return { text: "", shown: 0 };
}

function renderGroup({ names, lines }: Group, layout: Section["layout"], roomForNames: number): string {
  const all = names.map(inlineCode);
  const isLong = all.length > NAMES_SHOWN + 2;
  const some = firstFew(all, isLong ? NAMES_SHOWN : Infinity);
  const who = names.length > 1 ? `**${names.length} servers**: ${some}` : names.length === 1 ? `**${some}**` : "";
  const body = layout === "block" ? codeBlock(lines) : lines.map((line) => `- ${inlineCode(line)}`).join("\n");
  const others = all.slice(NAMES_SHOWN).join(" ");
  const theOthers = `The other ${all.length - NAMES_SHOWN} servers`;
  const isOneLine = layout === "list" && lines.length === 1 && names.length > 0;
  return [
    ...(isOneLine
      ? [`${who} — ${lines.map(inlineCode).join("")}`]
      : [who, lines.length > LINES_UNFOLDED ? folded(count(lines.length, "line"), body) : body]),
    isLong && (others.length < roomForNames ? folded(theOthers, others) : `_Left out: the other servers' names._`),
  ]
    .filter(Boolean)
    .join("\n\n");
}

function folded(summary: string, body: string): string {
  return `<details><summary>${summary}</summary>\n\n${body}\n\n</details>`;
}
