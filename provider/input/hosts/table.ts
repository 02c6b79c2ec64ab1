/** Finds the header and the rows of a host list. */
import { isIP } from "node:net";
import { firstFew } from "../../plan/describe";
import { cleanCell, DELIMITERS, LineError, readRows, type Row } from "./csv";
import {
  areHeadings,
  headingKey,
  isClearlyIdracAddress,
  isIdracAddress,
  isLoneHeading,
  plainRoleOf,
  type Role,
  rolesOf,
} from "./headings";

export interface HostColumn {
  /** For a heading that is not recognised. */
  readonly hostColumn?: string;
  /** What messages call that choice. Default: `--host-column`. */
  readonly hostColumnTerm?: string;
}

interface Header extends Row {
  readonly delimiter: string;
}

export interface Table {
  /** As the file spells them. */
  readonly headings: readonly string[];
  /** One for each heading. */
  readonly roles: readonly (Role | undefined)[];
  readonly rows: readonly Row[];
  /** A plain list has none. */
  readonly header?: Header;
}

/** How far down the header is looked for. */
const MOST_TITLE_LINES = 50;

const MOST_HEADINGS_SHOWN = 20;

/** As many as a spreadsheet has. */
const MOST_COLUMNS = 16_384;

/** Ansible's inventories, by a line that no host list has. They often hold passwords, so no line is quoted. */
const INVENTORIES: readonly { format: string; line: RegExp }[] = [
  { format: "INI", line: /^\s*(\[[\w.-]+(:(vars|children))?\]\s*([#;]|$)|[^\s#;,"=]+\s+\w+=)/ },
  { format: "YAML", line: /^(---\s*$|\s+[^\s#,;"]*[^\s#,;":]:(\s|$)|\s*- \w)/ },
  { format: "JSON", line: /^\s*(\[\s*)?\{\s*("|$)/ },
];

/** What a spreadsheet saves for a lookup that failed, such as `#N/A` or `#REF!`. It is a lost host, not a comment. */
const FORMULA_ERROR = /^#(N\/A|NV|[A-Z/0]+[!?])$/;

/** Around a list that was copied from a wiki or a chat. */
const CODE_FENCE = /^```\w*\s*$/;

export function readTable(text: string, { hostColumn, hostColumnTerm = "--host-column" }: HostColumn): Table {
  const lines = text.split(/\r\n?|\n/).map((line) => (CODE_FENCE.test(line) ? "" : line));
  const tableUnder = (header: Header, isHost: (heading: string) => boolean): Table => {
    const [first = header, ...rows] = readRows(lines.slice(header.line - 1).join("\n"), header.delimiter, header.line);
    return tableOf({ ...header, ...first }, rows, isHost, hostColumnTerm);
  };
  const isHost = (heading: string): boolean =>
    hostColumn === undefined ? plainRoleOf(heading) === "host" : headingKey(heading) === headingKey(hostColumn);
  const headers = headersWith(lines, isHost);
  // A title may be the one word "Host".
  const header = headers.find(isWide) ?? headers[0];
  // In YAML, a line such as "host:" would pass for the header.
  if (header !== undefined && header.cells.length === 1) refuseInventory(lines, header.line);
  if (header !== undefined) return tableUnder(header, isHost);

  // The comment above a plain list may look like a header, so only a list with several columns has one.
  const rows = plainRows(lines);
  const [wide, below] = rows.filter(({ cells }) => cells.length > 1);
  const other = hostColumn === undefined && wide !== undefined ? otherHeader(lines) : undefined;
  if (other !== undefined) return tableUnder(other, isIdracAddress);
  refuseInventory(lines);
  if (hostColumn === undefined && wide === undefined) return plainList(rows);

  const cause =
    hostColumn === undefined
      ? 'the list has several columns, but no header with a "host" column, or one such as "iDRAC IP".'
      : `the list has no column "${hostColumn}".`;
  const known = wide && areHeadings(wide.cells, below?.cells ?? []) ? ` Its headings are ${quoted(wide.cells)}.` : "";
  const advice = `Give the heading above the iDRACs' names or addresses with ${hostColumnTerm}`;
  throw new LineError(wide?.line ?? 1, `${cause}${known} ${advice}, or put the heading "host" there.`);
}

/** A heading may have a password behind it. */
export const shownHeading = (heading: string): string => heading.replace(/\s*[=:].*/s, "");

function quoted(headings: readonly string[]): string {
  const shown = headings.map((each) => JSON.stringify(shownHeading(each).slice(0, 40)));
  return firstFew(shown, MOST_HEADINGS_SHOWN);
}

function tableOf(header: Header, rows: readonly Row[], isHost: (heading: string) => boolean, term: string): Table {
  const { line, cells: headings } = header;
  if (headings.length > MOST_COLUMNS) {
    throw new LineError(line, `the header has more than ${MOST_COLUMNS} columns. Delete the empty ones.`);
  }
  const hosts = headings.filter(isHost);
  if (new Set(hosts.map(headingKey)).size > 1) {
    throw new LineError(line, `each of ${quoted(hosts)} could hold the iDRACs' addresses. Choose one with ${term}.`);
  }
  const roles = rolesOf(headings, headings.findIndex(isHost));
  const twice = hosts.length > 1 ? "host" : roles.find((role, index) => role && roles.indexOf(role) !== index);
  if (twice !== undefined) throw new LineError(line, `the header has two "${twice}" columns. Rename one.`);

  const keys = headings.map(headingKey);
  // Since the header was repeated, trust may have added its column to the first one.
  const leastCells = headings.length - (roles.at(-1) === "fingerprint" ? 1 : 0);
  const isHeaderAgain = ({ cells }: Row): boolean =>
    cells.length >= leastCells && cells.every((cell, index) => headingKey(cell) === keys[index]);
  const servers = rows.filter((row) => !isHeaderAgain(row) && !isComment(row, roles));
  const long = servers.find(({ cells }) => cells.slice(headings.length).some(Boolean));
  if (long !== undefined) {
    const cause = `the row has ${long.cells.length} cells, but the header has ${headings.length}.`;
    throw new LineError(long.line, `${cause} Put quotation marks around a cell that holds the separator.`);
  }
  return { headings, roles, rows: servers, header };
}

/** @param headerLine What stands above it is a title, and may have any form. */
function refuseInventory(lines: readonly string[], headerLine?: number): void {
  const heading = headerLine ?? lines.slice(0, MOST_TITLE_LINES).findIndex(isLoneHeading) + 1;
  for (const [index, text] of lines.entries()) {
    const format = index < heading ? undefined : INVENTORIES.find(({ line }) => line.test(text))?.format;
    if (format === undefined) continue;
    const advice = 'Make a file with one iDRAC\'s name or address on each line, or a CSV file with a "host" column.';
    const help = "For Ansible, this prints the names: ansible all -i FILE --list-hosts";
    throw new LineError(
      index + 1,
      `this looks like an inventory in ${format} format, not a host list. ${advice} ${help}`,
    );
  }
}

const isWide = ({ cells }: Row): boolean => cells.filter(Boolean).length > 1;

/** The header of a list that has no `host` column. No row with an IP address is one. */
function otherHeader(lines: readonly string[]): Header | undefined {
  const found = headersWith(lines, isIdracAddress).filter((row) => isWide(row) && !row.cells.some(isIP));
  return (
    found.find(({ cells }) => cells.some(isClearlyIdracAddress)) ??
    found.find(({ cells, lastLine }) => areHeadings(cells, lines.slice(lastLine).filter(Boolean).slice(0, 1)))
  );
}

function headersWith(lines: readonly string[], isHost: (heading: string) => boolean): Header[] {
  const candidates = lines.slice(0, MOST_TITLE_LINES).flatMap((text, index) => {
    // Parsing is slow, so a line must show the heading first.
    if (!text.includes('"') && !text.split(/[,;\t]/).some((cell) => isHost(cleanCell(cell)))) return [];
    const rest = lines.slice(index, index + MOST_TITLE_LINES).join("\n");
    return DELIMITERS.flatMap((delimiter) =>
      firstRow(rest, delimiter, index + 1).map((row) => ({ ...row, delimiter })),
    );
  });
  return candidates.filter(({ cells }) => cells.some(isHost));
}

function firstRow(text: string, delimiter: string, line: number): Row[] {
  try {
    return readRows(text, delimiter, line, 1);
  } catch (error) {
    if (error instanceof LineError) return [];
    throw error;
  }
}

function isComment({ line, cells }: Row, roles: Table["roles"]): boolean {
  const host = cells[roles.indexOf("host")] ?? "";
  if (host.startsWith("#")) return !FORMULA_ERROR.test(host);
  if (!cells[0]?.startsWith("#")) return false;
  if (host === "") return true;
  // A column of row numbers or tickets may well start with "#".
  if (roles[0] === undefined) return false;
  throw new LineError(line, 'the row starts with "#", but names a host. Delete the row, or the "#".');
}

function plainRows(lines: readonly string[]): Row[] {
  return lines.flatMap((text, index) => {
    const parts = (FORMULA_ERROR.test(text) ? text : text.replace(/(^|\s)#.*/, "")).split(/[,;\t]/);
    // A quoted cell may hold a separator or a line break. Neither makes a host, so here the marks do not count.
    const cells = parts.flatMap((cell) => cleanCell(cell.replaceAll('"', "")) || []);
    return cells.length === 0 ? [] : { line: index + 1, lastLine: index + 1, cells, exact: cells };
  });
}

function plainList(rows: readonly Row[]): Table {
  const heading = rows.findIndex(({ cells }) => isLoneHeading(cells.join()));
  const titles = rows.slice(0, Math.max(heading, 0));
  return { headings: ["host"], roles: ["host"], rows: titles.every(isProse) ? rows.slice(heading + 1) : rows };
}

const isProse = ({ cells }: Row): boolean => /\s/.test(cells.join());
