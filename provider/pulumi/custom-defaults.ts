import * as pulumi from "@pulumi/pulumi";
import { keyOf } from "../plan/attribute-table";
import { printable } from "../plan/redaction";
import { messageOf } from "../redfish/errors";
import { previewDefaults } from "../server/custom-defaults";
import { adding, messagesOf, notChecked, notesOf, planFor, type ServerPlan } from "../server/server-plan";
import { statusOf } from "../server/status";
import { draftCustomDefaults } from "../spec/draft";
import { misspeltArguments } from "../spec/schemas";
import type { CustomDefaultsArgs } from "./args";
import { currentRun } from "./program/current-run";
import { type Identity, urnOf } from "./program/prior-state";
import {
  awaitDependencies,
  inputsFor,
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
import { planOfInvalid } from "./program/survey";
import { SHIMS } from "./shim";
import { MODULE, recordIn, specIn, versionProblem } from "./state";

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
  readonly plan: ServerPlan;
  readonly generation?: number;
}

async function prepare(identity: Identity, args: CustomDefaultsArgs): Promise<Prepared> {
  const run = currentRun();
  const { name, type, opts } = identity;
  const entry = run.report.add(name, type);
  const urn = await urnOf(identity);
  const surveyed = await survey(identity, args, run).catch((error: unknown): Surveyed => ({
    plan: planOfInvalid([messageOf(error)]),
  }));
  const { resolved, inputs, generation = -1 } = surveyed;
  const { failure } = run.report;
  const plan = adding(surveyed.plan, {
    problems: failure === undefined ? [] : notesOf("report", failure),
    notes: notesOf("warning", ...timeoutWarnings(opts)),
  });
  const isExplained = await entry.finish({ urn, plan });
  const problems = isExplained ? ["The plan above gives the reason."] : messagesOf(plan.problems);
  const { work } = statusOf(plan);
  const refusal = work === "blocked" ? refusalOf(name, plan.machine.host, problems) : undefined;
  return { resolved, inputs, pending: plainPending(urn, { work, refusal, generation }) };
}

async function survey(identity: Identity, args: CustomDefaultsArgs, run: Run): Promise<Surveyed> {
  const resolved = await resolveArguments(args);
  if (!resolved.isKnown) {
    const misspelt = misspeltArguments(identity.type, resolved.value);
    const unknown = { resolved, plan: planFor("", notChecked("an argument is not known yet")) };
    return misspelt.length > 0 ? { plan: planOfInvalid(misspelt) } : unknown;
  }
  const draft = draftCustomDefaults(resolved, run);
  if ("problems" in draft) return { plan: planOfInvalid(draft.problems) };
  const inputs = inputsFor(draft.value, resolved);
  const { connection, declaration } = draft.value;
  if (!run.hasEngine) return { resolved, inputs, plan: planFor(connection.host, notChecked("there is no engine")) };

  await awaitDependencies(identity.opts);
  const { stored, generation } = await run.priorState.find(identity, connection.host);
  const problem = stored && versionProblem(stored);
  if (problem !== undefined) return { plan: planOfInvalid([problem]) };
  const task = { spec: specIn(inputs), record: stored && recordIn(stored), caller: run.caller };
  const plan = await run.report.during(previewDefaults(task));
  const placeholders = (declaration.withheld ?? []).map(keyOf).join(", ");
  const leftOut = `These hold a placeholder instead of a secret, and are left out: ${placeholders}. Give each its real value.`;
  const notes = placeholders === "" ? [] : notesOf("warning", printable(leftOut));
  return { resolved, inputs, generation, plan: adding(plan, { notes }) };
}
