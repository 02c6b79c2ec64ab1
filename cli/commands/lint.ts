import { count, keyOf, readProfileFile } from "../../provider/core";
import { countsOf, noActiveAttribute } from "../counts";
import { EXIT, type ExitCode } from "../exit";
import type { JsonFlag } from "../flags";
import { findMistakes, findRisks, type Risk } from "../lint/checks";
import { type Line, printJson, printLines, warn } from "../output";

export interface LintFlags extends JsonFlag {
  readonly strict?: boolean;
}

export function lint(file: string, { json, strict }: LintFlags): ExitCode {
  const profile = readProfileFile(file, { lines: true });
  const counts = countsOf(profile);
  const risks = findRisks(profile);
  const warnings =
    counts.activeAttributes === 0
      ? [noActiveAttribute(file)]
      : findMistakes(profile).map((mistake) => `${file}:${mistake}`);
  warnings.forEach(warn);

  if (json) {
    printJson({ ...counts, risks: risks.map(({ kind, ...rest }) => ({ kind, file, ...rest })), warnings });
  } else {
    const summary =
      `${file}: ${count(counts.components, "component")}, ${count(counts.activeAttributes, "active attribute")}, ` +
      `${counts.inactiveAttributes} inactive; ${risks.length === 0 ? "no risk" : count(risks.length, "risk")}`;
    printLines([...risks.map((risk) => describeRisk(file, risk)), { text: summary, style: "bold" }]);
  }
  // Nearly every BIOS profile names a boot mode. That is worth a note, but is no reason to fail a pipeline.
  return strict && risks.some(({ kind }) => kind !== "boot") ? EXIT.difference : EXIT.success;
}

function describeRisk(file: string, risk: Risk): Line {
  const text = `${file}:${risk.line}: ${risk.kind}: ${keyOf(risk)} ${risk.message}`;
  return risk.kind === "dataLoss" ? { text, style: "red" } : text;
}
