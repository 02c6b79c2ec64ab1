import { declare, liveStateOf, makePlan, readProfileFile, Redactor, secretValues } from "../../provider/core";
import { type BaselineFile, readBaseline } from "../baseline-file";
import { compare, type Leniency, policyOf } from "../diff/compare";
import { leftOutOf } from "../diff/left-out";
import { type Diff, showDiff, withoutSecrets } from "../diff/show";
import type { ExitCode } from "../exit";
import type { JsonFlag, SelectionFlags, ServerListFlags } from "../flags";
import { FLAGS } from "../terms";

export type DiffFlags = ServerListFlags & SelectionFlags & Leniency & JsonFlag;

export async function diff(file: string, other: string | undefined, flags: DiffFlags): Promise<ExitCode> {
  if ((other === undefined) === (flags.host === undefined && flags.hosts === undefined)) {
    throw new Error("diff needs one thing to compare with. Give either --host or a second file, or --hosts for many.");
  }
  const baseline = readBaseline(file, flags);
  if (other !== undefined) return showDiff(againstFile(baseline, other, flags), baseline.warnings, flags);
  return (await import("../diff/servers.js")).diffServers(baseline, flags);
}

function againstFile(baseline: BaselineFile, other: string, flags: DiffFlags): Diff {
  const { declaration } = baseline;
  const profile = readProfileFile(other);
  const live = liveStateOf(profile);
  const serviceTags = profile.serviceTag ? [profile.serviceTag] : [];
  const plan = makePlan({ declaration, live, serviceTags, policy: policyOf(flags), terms: FLAGS });
  const comparison = compare(declaration, { live, plan }, ({ fqdd, name }) => live.value(fqdd, name));
  const secrets = secretValues([...declaration.settings, ...declare({ profile }).declaration.settings]);
  const leftOut = leftOutOf(baseline, live, comparison, flags);
  return withoutSecrets({ ...comparison, subject: other, leftOut }, new Redactor(secrets));
}
