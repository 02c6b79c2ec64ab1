/** The report as one HTML file. It has no script, and its policy forbids loading anything. */
import { printable } from "../../provider/core";
import { type Cell, factsOf, headlineOf, MARKS, type Section, sectionsOf } from "./sections";
import type { Audit } from "./types";

const STYLE = `
body { font: 14px/1.4 system-ui, sans-serif; color: #1b1f24; background: #fff; max-width: 1120px; margin: 2em auto; padding: 0 1.5em; }
h1 { font-size: 1.7em; margin: 0 0 .5em; }
h2 { font-size: 1.25em; margin: 1.6em 0 .1em; break-after: avoid; }
h2 + p { margin: 0 0 .6em; color: #555; break-after: avoid; }
.verdict { font-size: 1.2em; padding: .6em .8em; border-left: 6px solid; margin: 0 0 .8em; }
dl { display: grid; grid-template-columns: max-content 1fr; gap: .1em 1.2em; margin: 0 0 .8em; }
dt { color: #555; }
dd { margin: 0; overflow-wrap: anywhere; }
nav a { margin-right: 1.2em; color: #0b57a4; white-space: nowrap; }
table { border-collapse: collapse; width: 100%; font-size: .93em; }
th, td { text-align: left; vertical-align: top; padding: .25em .6em; border-bottom: 1px solid #d8dce1; }
th { background: #eef1f4; position: sticky; top: 0; vertical-align: bottom; }
tr { break-inside: avoid; }
bdi { white-space: pre-wrap; }
.long { overflow-wrap: anywhere; }
td:has(.long) { min-width: 13em; }
.short { white-space: pre; }
.number { text-align: right; font-variant-numeric: tabular-nums; }
.number + :not(.number) { padding-left: 1.4em; }
.zero { color: #888; }
.mark { font-weight: 600; padding: 0 .4em; white-space: nowrap; }
.passed { color: #14602e; background: #e3f4e8; }
.failed { color: #a3161b; background: #fde7e7; }
.incomplete, .notRead, .notCovered { color: #734c00; background: #fff3d0; }
.notApplicable { color: #555; background: #eef1f4; }
@page { margin: 14mm; @bottom-right { content: "Page " counter(page) " of " counter(pages); font: 8pt sans-serif; } }
@media print { body { font-size: 8pt; margin: 0; padding: 0; } nav { display: none; } th { position: static; } th, td { padding: .2em .4em; } }
`;

/** Up to this length a name stays on one line. */
const SHORT = 22;

const escaped = (text: string): string => printable(text).replace(/[&<>"']/g, (mark) => `&#${mark.charCodeAt(0)};`);

function contentOf(cell: Cell): string {
  if (typeof cell !== "object") return escaped(String(cell));
  if ("mark" in cell) return `<span class="mark ${cell.mark}">${MARKS[cell.mark]}</span>`;
  return `<bdi class="${cell.data.length > SHORT ? "long" : "short"}">${escaped(cell.data)}</bdi>`;
}

function cellOf(cell: Cell): string {
  const style = typeof cell === "number" ? ` class="number${cell === 0 ? " zero" : ""}"` : "";
  return `<td${style}>${contentOf(cell)}</td>`;
}

const anchorOf = ({ title }: Section): string => title.toLowerCase().replaceAll(" ", "-");

function sectionLines(section: Section): string[] {
  const { title, intro, columns, rows, points = [] } = section;
  const headings = columns.map((column, index) => {
    const isNumber = rows.some((row) => typeof row[index] === "number");
    return `<th${isNumber ? ' class="number"' : ""}>${column}</th>`;
  });
  const table = [
    `<table><thead><tr>${headings.join("")}</tr></thead><tbody>`,
    ...rows.map((row) => `<tr>${row.map(cellOf).join("")}</tr>`),
    "</tbody></table>",
  ];
  return [
    `<h2 id="${anchorOf(section)}">${title}</h2>`,
    `<p>${rows.length + points.length === 0 ? (section.whenEmpty ?? "None.") : intro}</p>`,
    ...(rows.length === 0 ? [] : table),
    ...(points.length === 0 ? [] : ["<ul>", ...points.map((point) => `<li>${contentOf(point)}</li>`), "</ul>"]),
  ];
}

export function auditAsHtml(audit: Audit): string {
  const sections = sectionsOf(audit);
  return [
    "<!doctype html>",
    '<html lang="en"><head><meta charset="utf-8">',
    `<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">`,
    '<meta name="viewport" content="width=device-width, initial-scale=1">',
    `<title>Server audit, ${audit.date.slice(0, 10)}</title>`,
    `<style>${STYLE}</style></head><body>`,
    "<h1>Server audit</h1>",
    `<p class="verdict ${audit.result}"><strong>${MARKS[audit.result]}.</strong> ${headlineOf(audit)}.</p>`,
    "<dl>",
    ...factsOf(audit).map(([label, value]) => `<dt>${label}</dt><dd>${contentOf(value)}</dd>`),
    "</dl>",
    `<nav>${sections.map((section) => `<a href="#${anchorOf(section)}">${section.title}</a>`).join(" ")}</nav>`,
    ...sections.flatMap(sectionLines),
    "</body></html>",
    "",
  ].join("\n");
}
