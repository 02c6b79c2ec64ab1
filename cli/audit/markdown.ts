import { inlineCode, printable } from "../../provider/core";
import { type Cell, factsOf, headlineOf, MARKS, type Section, sectionsOf } from "./sections";
import type { Audit } from "./types";

/** Below the length at which `inlineCode` cuts a text short: a report names every server. */
const PIECES = /[^]{1,500}$|[^]{1,500}(?=, )|[^]{1,500}/gu;

function textOf(cell: Cell): string {
  if (typeof cell !== "object") return String(cell);
  if ("mark" in cell) return cell.mark === "failed" ? `**${MARKS.failed}**` : MARKS[cell.mark];
  return (printable(cell.data).match(PIECES) ?? []).map(inlineCode).join(" ");
}

/** A bar ends a cell even in code. Parsers disagree on a backslash before it, so that is spelt out. */
function rowOf(cells: readonly Cell[]): string {
  const safe = cells.map((cell) => textOf(cell).replaceAll("\\|", "\\u005c|").replaceAll("|", "\\|"));
  return `| ${safe.join(" | ")} |`;
}

function sectionBlocks({ title, intro, whenEmpty = "None.", columns, rows, points = [] }: Section): string[] {
  return [
    `## ${title}`,
    rows.length + points.length === 0 ? whenEmpty : intro,
    rows.length === 0 ? "" : [columns, columns.map(() => "---"), ...rows].map(rowOf).join("\n"),
    points.map((point) => `- ${textOf(point)}`).join("\n"),
  ].filter(Boolean);
}

export function auditAsMarkdown(audit: Audit): string {
  const facts = factsOf(audit).map(([label, value]) => `- ${label}: ${textOf(value)}`);
  const blocks = [
    "# Server audit",
    `**${MARKS[audit.result]}.** ${headlineOf(audit)}.`,
    facts.join("\n"),
    ...sectionsOf(audit).flatMap(sectionBlocks),
  ];
  return `${blocks.join("\n\n")}\n`;
}
