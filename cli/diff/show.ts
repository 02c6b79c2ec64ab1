import { keyOf } from "../../provider/plan/attribute-table";
import { count, describeChange } from "../../provider/plan/describe";
import { HIDDEN, type Redactor } from "../../provider/plan/redaction";
import type { JsonFlag } from "../flags";
import { type Line, printJson, printLines, warn } from "../output";
import { inFlagWords } from "../wording";
import type { Comparison, Difference } from "./compare";

export function differs({ differences, problems }: Comparison): boolean {
  return differences.length + problems.length > 0;
}

export function showComparison(comparison: Comparison, subject: string, redactor: Redactor, { json }: JsonFlag): void {
  const shown = withoutSecrets(comparison, redactor);
  shown.warnings.forEach(warn);
  if (json) printJson(asJson(shown));
  else printLines(asLines(shown, redactor.clean(subject)));
}

function withoutSecrets({ differences, notCompared, problems, warnings }: Comparison, redactor: Redactor): Comparison {
  redactor.add(differences.flatMap(({ secret, from, to }) => (secret ? [from, to] : [])));
  const hide = (text: string): string => redactor.hide(text);
  return {
    differences: differences.map((difference) => {
      const { secret, from, to, destroys } = difference;
      const mask = secret ? (): string => HIDDEN : hide;
      const shownFrom = from === undefined ? undefined : mask(from);
      return { ...difference, from: shownFrom, to: mask(to), destroys: destroys && hide(destroys) };
    }),
    notCompared: notCompared.map(({ fqdd, name }) => ({ fqdd, name })),
    problems: problems.map((problem) => ({ ...problem, message: hide(inFlagWords(problem.message)) })),
    warnings: warnings.map((warning) => hide(inFlagWords(warning))),
  };
}

function asJson({ differences, notCompared, problems, warnings }: Comparison): object {
  return {
    changes: differences.map(({ fqdd, name, from = null, to }) => ({ fqdd, name, from, to })),
    risks: differences.flatMap(({ fqdd, name, restart, destroys, network }) =>
      Object.entries({
        restart: restart && "needs a restart of the host",
        dataLoss: destroys && `destroys ${destroys}`,
        network: network && "may cut off the iDRAC",
      }).flatMap(([kind, message]) => (message ? { kind, fqdd, name, message } : [])),
    ),
    unknown: differences.flatMap(({ fqdd, name, lacks }) =>
      lacks ? { fqdd, name, lacks: lacks.what, nearMatch: lacks.nearMatch ?? null } : [],
    ),
    notCompared,
    problems: problems.map(({ message }) => message),
    warnings,
  };
}

function asLines(comparison: Comparison, subject: string): Line[] {
  const { differences, notCompared, problems } = comparison;
  const verdict = differs(comparison) ? count(differences.length, "change") : "no difference";
  const restart = differences.some((difference) => difference.restart) ? "; needs a restart of the host" : "";
  const section = (heading: string, points: readonly string[]): Line[] =>
    points.length === 0 ? [] : [{ text: heading, style: "bold" }, ...points.map((point) => `  ${point}`)];
  return [
    { text: `${subject}: ${verdict}${restart}`, style: "bold" },
    ...differences.map(describeDifference),
    ...section("Not compared, because they cannot be read back:", notCompared.map(keyOf)),
    ...section(
      "A Pulumi program would be refused:",
      problems.map(({ message }) => message),
    ),
  ];
}

function describeDifference(difference: Difference): Line {
  const { lacks, isDrift, destroys, network, from } = difference;
  const guess = lacks?.nearMatch === undefined ? "" : `; did you mean ${lacks.nearMatch}?`;
  const note = lacks ? ` (no such ${lacks.what} there${guess})` : isDrift ? " (layout drift; never repaired)" : "";
  const style = destroys !== undefined || network ? "red" : from === undefined && !lacks ? "green" : "yellow";
  return { text: `  ${describeChange(difference)}${note}`, style };
}
