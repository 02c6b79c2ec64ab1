import { count, describeChange, HIDDEN, keyOf, type Redactor, showValue } from "../../provider/core";
import { EXIT, type ExitCode } from "../exit";
import type { JsonFlag } from "../flags";
import { complain, type Line, printJson, printLines, warn } from "../output";
import type { Comparison, Difference } from "./compare";
import type { LeftOut } from "./left-out";

export interface Diff extends Comparison {
  /** What the headline calls the other side. */
  readonly subject: string;
  readonly leftOut: readonly LeftOut[];
  /** The login is not allowed to export. */
  readonly isDenied?: boolean;
}

const LEFT_OUT_REASONS = { serverSpecific: "server-specific", inactive: "commented out in the file" } as const;

export function differs({ differences, problems }: Comparison): boolean {
  return differences.length + problems.length > 0;
}

export function showDiff(diff: Diff, fileWarnings: readonly string[], { json }: JsonFlag): ExitCode {
  const warnings = [...fileWarnings, ...diff.warnings];
  warnings.forEach(warn);
  if (json) printJson(asJson({ ...diff, warnings }));
  else printLines(asLines(diff));
  if (diff.notRead.length === 0) return differs(diff) ? EXIT.difference : EXIT.success;
  complain(notReadError(diff));
  return EXIT.error;
}

export function notReadError({ notRead, isDenied }: Diff): string {
  const nextStep = isDenied
    ? "This login is not allowed to export. Use an account with the Administrator role, or leave them out with --ignore."
    : "Run diff again once the iDRAC gives one.";
  return `${count(notRead.length, "setting")} cannot be read without an export. ${nextStep}`;
}

export function withoutSecrets(diff: Diff, redactor: Redactor): Diff {
  const { subject, differences, leftOut, notCompared, problems, warnings } = diff;
  redactor.add(differences.flatMap(({ secret, from, to }) => (secret ? [from, to] : [])));
  const hide = (text: string): string => redactor.hide(text);
  return {
    subject: redactor.clean(subject),
    isDenied: diff.isDenied,
    notRead: diff.notRead.map(({ fqdd, name }) => ({ fqdd, name })),
    leftOut: leftOut.map((entry) => ({ ...entry, from: hide(entry.from), to: hide(entry.to) })),
    differences: differences.map((difference) => {
      const { secret, from, to, destroys } = difference;
      const mask = secret ? (): string => HIDDEN : hide;
      const shownFrom = from === undefined ? undefined : mask(from);
      return { ...difference, from: shownFrom, to: mask(to), destroys: destroys && hide(destroys) };
    }),
    notCompared: notCompared.map(({ fqdd, name }) => ({ fqdd, name })),
    problems: problems.map((problem) => ({ ...problem, message: hide(problem.message) })),
    warnings: warnings.map(hide),
  };
}

export function asJson({ differences, leftOut, notRead, notCompared, problems, warnings }: Diff): object {
  return {
    changes: differences.map(({ fqdd, name, from = null, to }) => ({ fqdd, name, from, to })),
    risks: differences.flatMap(({ fqdd, name, restart, destroys, network, mayNotBoot }) =>
      Object.entries({
        restart: restart && "needs a restart of the host",
        dataLoss: destroys && `destroys ${destroys}`,
        network: network && "may cut off the iDRAC",
        boot: mayNotBoot && "the host may not boot",
      }).flatMap(([kind, message]) => (message ? { kind, fqdd, name, message } : [])),
    ),
    unknown: differences.flatMap(({ fqdd, name, lacks }) =>
      lacks ? { fqdd, name, lacks: lacks.what, nearMatch: lacks.nearMatch ?? null } : [],
    ),
    leftOut,
    notRead,
    notCompared,
    problems: problems.map(({ message }) => message),
    warnings,
  };
}

export function asLines(diff: Diff): Line[] {
  const { subject, differences, leftOut, notRead, notCompared, problems } = diff;
  const scope = notRead.length > 0 ? " in what could be read" : leftOut.length > 0 ? " to apply" : "";
  const verdict = differs(diff) ? count(differences.length, "change") : `no difference${scope}`;
  const restart = differences.some((difference) => difference.restart) ? "; needs a restart of the host" : "";
  const section = (heading: string, points: readonly string[]): Line[] =>
    points.length === 0 ? [] : [{ text: heading, style: "bold" }, ...points.map((point) => `  ${point}`)];
  return [
    { text: `${subject}: ${verdict}${restart}`, style: "bold" },
    ...differences.map(describeDifference),
    ...section(
      "Different, but left out, because applying the file would not change them:",
      leftOut.map(describeLeftOut),
    ),
    ...section("Not read. Only an export tells whether the server has these, and their values:", notRead.map(keyOf)),
    ...section("Not compared, because they cannot be read back:", notCompared.map(keyOf)),
    ...section(
      "A Pulumi program would be blocked:",
      problems.map(({ message }) => message),
    ),
  ];
}

function describeLeftOut(entry: LeftOut): string {
  const values = `${showValue(entry.from, false)} there, ${showValue(entry.to, false)} in the file`;
  return `${keyOf(entry)}: ${values} (${LEFT_OUT_REASONS[entry.reason]})`;
}

function describeDifference(difference: Difference): Line {
  const { lacks, isDrift, destroys, network, from } = difference;
  const guess = lacks?.nearMatch === undefined ? "" : `; did you mean ${lacks.nearMatch}?`;
  const note = lacks ? ` (no such ${lacks.what} there${guess})` : isDrift ? " (no import repairs this)" : "";
  const style = destroys !== undefined || network ? "red" : from === undefined && !lacks ? "green" : "yellow";
  return { text: `  ${describeChange(difference)}${note}`, style };
}
