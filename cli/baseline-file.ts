import { type Declaration, declare, keyOf, type Profile, readProfileFile } from "../provider/core";
import { countsOf, noActiveAttribute } from "./counts";
import type { SelectionFlags } from "./flags";
import { findRisks } from "./lint/checks";
import { FLAGS } from "./terms";

/** A profile that servers are compared with. */
export interface BaselineFile {
  readonly profile: Profile;
  readonly declaration: Declaration;
  readonly warnings: readonly string[];
}

export function readBaseline(file: string, { target, ignore }: SelectionFlags): BaselineFile {
  const profile = readProfileFile(file, { lines: true });
  const { declaration, flaws } = declare({ profile, target, ignore, terms: FLAGS });
  if (countsOf(profile).activeAttributes === 0) return { profile, declaration, warnings: [noActiveAttribute(file)] };

  // A template cannot be applied, but it can be compared.
  const flaw = flaws.find(({ kind }) => kind !== "placeholder");
  if (flaw !== undefined) {
    const twice = findRisks(profile).find((risk) => risk.kind === "duplicate" && keyOf(risk) === flaw.key);
    if (twice !== undefined) throw new Error(`${file}:${twice.line}: ${keyOf(twice)} ${twice.message}`);
    throw new Error(flaw.kind === "target" ? flaw.message : `${file}: ${flaw.message}`);
  }
  const nothingLeft = `nothing of ${file} is compared: --target, --ignore and masked passwords leave no attribute.`;
  const warnings = declaration.settings.length === 0 ? [nothingLeft] : flaws.map(({ message }) => message);
  return { profile, declaration, warnings };
}
