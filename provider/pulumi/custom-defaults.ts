import * as pulumi from "@pulumi/pulumi";
import { workOf } from "../fleet/work";
import { keyOf } from "../plan/attribute-table";
import { printable } from "../plan/redaction";
import { messageOf } from "../redfish/errors";
import { previewDefaults } from "../server/custom-defaults";
import { type Findings, findingsOf } from "../server/findings";
import { misspeltArguments } from "../spec/schemas";
import type { CustomDefaultsArgs } from "./args";
import { defaultsTaskOf } from "./defaults-task";
import { currentRun } from "./program/current-run";
import { draftCustomDefaults, inputsFor } from "./program/draft";
import { type Identity, urnOf } from "./program/prior-state";
import {
  awaitDependencies,
  plainPending,
  type Prepared,
  propertiesOf,
  refusalOf,
  refuseOptions,
  timeoutWarnings,
  withSecretOutputs,
} from "./program/registration";
import { resolveArguments } from "./program/resolve";
import type { Run } from "./program/run";
import { SHIMS } from "./shim";
import { MODULE, versionProblem } from "./state";

/**
 * The profile that an iDRAC returns to when someone resets it to its custom defaults. It is stored only when it
 * differs, and read back to verify it and to find drift. This resource never resets the iDRAC, and deleting it leaves
 * the profile there.
 */
export class CustomDefaults extends pulumi.dynamic.Resource {
  /** `converged`, once the iDRAC has shown the profile. */
  declare readonly status: pulumi.Output<"converged">;

  constructor(name: string, args: CustomDefaultsArgs, opts: pulumi.CustomResourceOptions = {}) {
    const identity = { type: "CustomDefaults", name, opts } as const;
    refuseOptions(identity);
    const properties = propertiesOf(prepare(identity, args), ["status"]);
    super(SHIMS[identity.type], name, properties, withSecretOutputs(opts), MODULE, identity.type);
  }
}

interface Surveyed extends Pick<Prepared, "resolved" | "inputs"> {
  readonly findings: Findings;
  readonly generation?: number;
}

const blocked = (problems: readonly string[]): Surveyed => ({ findings: findingsOf("", "refused", { problems }) });

async function prepare(identity: Identity, args: CustomDefaultsArgs): Promise<Prepared> {
  const run = currentRun();
  const { name, type, opts } = identity;
  const entry = run.report.add(name, type);
  const urn = await urnOf(identity);
  const surveyed = await survey(identity, args, run).catch((error: unknown) => blocked([printable(messageOf(error))]));
  const { resolved, inputs, generation = -1 } = surveyed;
  const { failure } = run.report;
  const findings: Findings = {
    ...surveyed.findings,
    ...(failure !== undefined && { state: "refused", problems: [...surveyed.findings.problems, failure] }),
    warnings: [...surveyed.findings.warnings, ...timeoutWarnings(opts)],
  };
  const isExplained = await entry.finish({ urn, findings });
  const problems = isExplained ? ["The plan above gives the reason."] : findings.problems;
  const work = workOf({ findings });
  const refusal = work === "blocked" ? refusalOf(name, findings.host, problems) : undefined;
  return { resolved, inputs, pending: plainPending(urn, { work, refusal, generation }) };
}

async function survey(identity: Identity, args: CustomDefaultsArgs, run: Run): Promise<Surveyed> {
  const resolved = await resolveArguments(args);
  if (!resolved.isKnown) {
    const misspelt = misspeltArguments(identity.type, resolved.value);
    const note = "not checked: an argument is not known yet";
    return misspelt.length > 0 ? blocked(misspelt) : { resolved, findings: findingsOf("", "notChecked", { note }) };
  }
  const draft = draftCustomDefaults(resolved, run);
  if ("problems" in draft) return blocked(draft.problems.map(printable));
  const inputs = inputsFor(draft.value, resolved);
  const { connection, declaration } = draft.value;
  if (!run.hasEngine) return { resolved, inputs, findings: findingsOf(connection.host, "notChecked") };

  await awaitDependencies(identity.opts);
  const { stored, generation } = await run.priorState.find(identity, connection.host);
  const problem = stored && versionProblem(stored);
  if (problem !== undefined) return blocked([problem]);
  const findings = await run.report.during(previewDefaults(defaultsTaskOf(inputs, stored, run.caller)));
  const placeholders = (declaration.withheld ?? []).map(keyOf).join(", ");
  const leftOut = `These hold a placeholder instead of a secret, and are left out: ${placeholders}. Give each its real value.`;
  const warnings = [...findings.warnings, ...(placeholders === "" ? [] : [printable(leftOut)])];
  return { resolved, inputs, generation, findings: { ...findings, warnings } };
}
