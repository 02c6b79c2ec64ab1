import { bulleted, count, indented } from "../plan/describe";
import { messagesOf, shownAs } from "../server/server-plan";
import { causesOf, statusOf } from "../server/status";
import { describePlan } from "./describe";
import { conclusionFor, type Heading, planDocument, type PlanDocument, type ReportEntry } from "./document";
import { describeDropped, DROPPED, reportedDrop } from "./dropped";
import type { Group, Section } from "./groups";
import { inRanges, withShortDiskLists } from "./ranges";
import { closingSections, type Row } from "./results";
import { countsOf, describeUnverifiable, sectionsOf } from "./sections";

export interface Message {
  readonly level: "info" | "warn";
  readonly text: string;
}

/** Where this part stands in the run. Servers that wait for other resources are planned, and printed, later. */
interface Part {
  readonly isFirst: boolean;
  /** How many servers are still to be planned. */
  readonly waiting: number;
}

/** Pulumi indents a message by four columns. */
const WIDTH = 76;
/** Up to this many names are written out. Past it, numbered names are joined into ranges. */
const NAMES_IN_FULL = 24;

/** The plan for the terminal: a summary line, the risks and the changes, then the errors and warnings. */
export function renderTerminal(heading: Heading, entries: readonly ReportEntry[], part: Part): Message[] {
  const plan = planDocument(heading, entries, []);
  const [only] = entries;
  const { details, warnings } = only && entries.length === 1 ? ofOneServer(only) : ofManyServers(plan);
  return [
    { level: "info", text: [summaryLine(plan, part), ...details].join("\n") },
    ...warnings.map((text) => ({ level: "warn" as const, text })),
  ];
}

/** What a plan says apart from its servers. */
export function renderSections(plan: PlanDocument): Message[] {
  return ofManyServers(plan).details.map((text) => ({ level: "info", text: text.trim() }));
}

export function closingRow(entry: ReportEntry): Row {
  const { name, plan, progress = {} } = entry;
  const open = typeof progress.step === "object" ? undefined : { ofPlan: causesOf(plan), progress };
  return { name, host: plan.machine.host || null, state: statusOf(plan).state, ...conclusionFor(entry), open };
}

/** The results of an `up`. Empty if the engine had nothing to do, and all is well. */
export function renderClosing(rows: readonly Row[], hasWorked: boolean): string {
  if (!hasWorked && rows.every(({ result }) => result === "converged" || result === "skipped")) return "";
  return closingSections(rows)
    .map((section) => renderSection(section, rows.length))
    .join("\n");
}

/** A lone server's problems are left to its error. A removal has none in a preview. */
export function printsProblems(entries: readonly ReportEntry[]): boolean {
  return entries.length > 1 || entries.some(({ isRemoved }) => isRemoved);
}

/** The program cannot tell `up` from `refresh --run-program`, so the line says whose plan it is. */
function summaryLine(plan: PlanDocument, { isFirst, waiting }: Part): string {
  const servers = count(plan.summary.servers, isFirst ? "server" : "more server");
  const rest = waiting > 0 ? `; ${waiting} more after other resources` : "";
  return `Plan of pulumi up for ${servers}: ${countsOf(plan, { withZeros: false })}${rest}`;
}

interface Text {
  readonly details: readonly string[];
  readonly warnings: readonly string[];
}

function ofOneServer({ name, plan: whole, options, isRemoved }: ReportEntry): Text {
  const { risks } = whole;
  const [{ state }, problems, reasons] = [statusOf(whole), messagesOf(whole.problems), shownAs(whole, "reason")];
  const [headline, ...changes] = describePlan(whole, options).split("\n");
  const who = isRemoved
    ? `${name} is no longer declared, so onDelete: "restore" puts back its earlier values.`
    : `${name}:`;
  // The headline already names a restart and a power-off.
  const dangers = risks.filter(({ kind }) => kind !== "restart" && kind !== "powerOff");
  const plan = [
    `${who} ${headline}`,
    ...dangers.map((risk) => `  Danger: ${risk.name}`),
    ...changes.map(withShortDiskLists),
    ...describeUnverifiable({ ...whole, state }).map((line) => `  ? ${line}`),
    ...(whole.left?.length ? [`  ${DROPPED}:`] : []),
    ...describeDropped((whole.left ?? []).map(reportedDrop)).map((line) => `    ${line}`),
  ].join("\n");
  const isDoubtful = isRemoved || ["unreachable", "notChecked", "skipped", "staged"].includes(state);
  return {
    details: isDoubtful ? [] : [plan],
    warnings: [
      ...(isDoubtful ? [plan] : []),
      ...reasons.map((reason, at) => `${name}: ${state === "deferred" && at === 0 ? state : "incomplete"}: ${reason}`),
      ...[...new Set(shownAs(whole, "warning", "forecast"))]
        .filter((warning) => !reasons.includes(warning))
        .map((warning) => `${name}: ${warning}`),
      // Only a warning: the engine may not delete the resource at all, as under `--target`.
      ...(isRemoved && problems.length > 0 ? [bulleted(`${name}: up cannot apply this restore:`, problems)] : []),
    ],
  };
}

function ofManyServers(plan: PlanDocument): Text {
  const sections = sectionsOf(plan);
  const render = (section: Section): string => renderSection(section, plan.summary.servers);
  return {
    details: sections.filter(({ isMessages }) => !isMessages).map((section) => `\n${render(section)}`),
    warnings: sections.filter(({ isMessages }) => isMessages).map(render),
  };
}

function renderSection({ title, groups }: Section, total: number): string {
  return [title, ...groups.flatMap((group) => renderGroup(group, total))].join("\n");
}

function renderGroup({ names, lines: whole }: Group, total: number): string[] {
  const lines = whole.map((line) => indented(withShortDiskLists(line), 4));
  if (names.length === 1 && lines.length === 1) return [`  ${names.join()}: ${lines.join()}`];
  return [...wrapped(wordsFor(names, total)), ...lines.map((line) => `    ${line}`)];
}

function wordsFor(names: readonly string[], total: number): string[] {
  if (names.length === 1) return [`${names.join()}:`];
  const items = names.length > NAMES_IN_FULL ? inRanges(names) : names;
  const isAll = names.length === total;
  if (isAll && items.length > NAMES_IN_FULL) return [`all ${total} servers:`];
  const listed = items.map((item, at) => `${at === 0 ? "(" : ""}${item}${at === items.length - 1 ? "):" : ","}`);
  return [`${names.length} servers`, ...listed];
}

/** Only names are wrapped. A broken message or value could not be searched for, or copied. */
function wrapped(words: readonly string[]): string[] {
  const lines: string[] = [];
  for (const word of words) {
    const last = lines.at(-1);
    if (last !== undefined && last.length + word.length < WIDTH) lines[lines.length - 1] = `${last} ${word}`;
    else lines.push(`  ${word}`);
  }
  return lines;
}
