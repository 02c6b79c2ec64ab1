import { readProfileFile } from "../../provider/converge/files";
import { keyOf, liveStateOf } from "../../provider/plan/attribute-table";
import { slotOf } from "../../provider/plan/context";
import { declare } from "../../provider/plan/declaration";
import { Redactor, secretValues } from "../../provider/plan/redaction";
import { findRisks } from "../../provider/plan/risks";
import type { Declaration } from "../../provider/plan/types";
import { countsOf, noActiveAttribute } from "../counts";
import { compare, type Comparison, type Leniency } from "../diff/compare";
import { differs, showComparison } from "../diff/show";
import { EXIT, type ExitCode } from "../exit";
import type { ConnectionFlags, JsonFlag } from "../flags";

export interface DiffFlags extends Partial<ConnectionFlags>, Leniency, JsonFlag {
  readonly target?: readonly string[];
  readonly ignore?: readonly string[];
}

interface Outcome {
  /** What the headline calls the other side. */
  readonly subject: string;
  readonly comparison: Comparison;
  readonly redactor: Redactor;
}

export async function diff(file: string, other: string | undefined, flags: DiffFlags): Promise<ExitCode> {
  const { host } = flags;
  let against: (declaration: Declaration) => Outcome | Promise<Outcome>;
  if (other !== undefined && host === undefined) against = (wanted) => againstFile(wanted, other, flags);
  else if (other === undefined && host !== undefined) against = (wanted) => againstServer(wanted, { ...flags, host });
  else throw new Error("diff needs exactly one thing to compare with. Give either --host or a second file.");

  const { declaration, warnings } = declarationIn(file, flags);
  const { subject, comparison, redactor } = await against(declaration);
  redactor.add(secretValues(declaration.settings));
  showComparison({ ...comparison, warnings: [...warnings, ...comparison.warnings] }, subject, redactor, flags);
  return differs(comparison) ? EXIT.difference : EXIT.success;
}

function declarationIn(file: string, { target, ignore }: DiffFlags): { declaration: Declaration; warnings: string[] } {
  const profile = readProfileFile(file, { lines: true });
  const { declaration, flaws } = declare({ profile, target, ignore });
  if (countsOf(profile).activeAttributes === 0) return { declaration, warnings: [noActiveAttribute(file)] };

  // A template cannot be applied, but it can be compared.
  const flaw = flaws.find(({ kind }) => kind !== "placeholder");
  if (flaw !== undefined) {
    const twice = findRisks(profile).find((risk) => risk.kind === "duplicate" && keyOf(risk) === flaw.key);
    if (twice !== undefined) throw new Error(`${file}:${twice.line}: ${keyOf(twice)} ${twice.message}`);
    throw new Error(flaw.kind === "target" ? flaw.message : `${file}: ${flaw.message}`);
  }
  const nothingLeft = `nothing of ${file} is compared: --target, --ignore and stand-ins for secrets leave no attribute.`;
  return {
    declaration,
    warnings: declaration.settings.length === 0 ? [nothingLeft] : flaws.map(({ message }) => message),
  };
}

function againstFile(declaration: Declaration, other: string, leniency: Leniency): Outcome {
  const profile = readProfileFile(other);
  const live = liveStateOf(profile);
  const request = { declaration, live, serviceTags: profile.serviceTag ? [profile.serviceTag] : [] };
  const comparison = compare(request, leniency, ({ fqdd, name }) => live.value(fqdd, name));
  return {
    subject: other,
    comparison,
    redactor: new Redactor(secretValues(declare({ profile }).declaration.settings)),
  };
}

async function againstServer(declaration: Declaration, flags: ConnectionFlags & Leniency): Promise<Outcome> {
  const { destinationOf, visit } = await import("../connection.js");
  const { observe } = await import("../../provider/converge/observe.js");
  return visit(
    destinationOf(flags),
    async (server) => {
      const seen = await observe(server, declaration);
      // No program holds this password, so a file that changes it locks nobody out.
      const login = { ...server.login, fromEnvironment: true };
      // Logging in has shown one password, at least.
      const ownPassword = `${slotOf(login.username, seen.live)}Password`;
      const comparison = compare({ ...seen, declaration, login }, flags, ({ name }) =>
        name === ownPassword ? login.password : undefined,
      );
      const { model, serviceTag } = server.idrac.system;
      const subject = `${server.host} (${[model, serviceTag].filter(Boolean).join(", ")})`;
      return { subject, comparison, redactor: server.redactor };
    },
    { secrets: secretValues(declaration.settings) },
  );
}
