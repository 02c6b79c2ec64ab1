import * as pulumi from "@pulumi/pulumi";
import { NO_RECORD } from "../fleet/permit";
import { printable } from "../plan/redaction";
import { isKind, messageOf } from "../redfish/errors";
import { unlistedChoices } from "../server/backup";
import { visitFor } from "../server/converge";
import { withServer } from "../server/server";
import { messagesOf } from "../server/server-plan";
import { draftOf } from "../spec/draft";
import type { Spec } from "../spec/spec";
import type { ProfileExportArgs } from "./args";
import { currentRun } from "./program/current-run";
import { type Identity, urnOf } from "./program/prior-state";
import {
  awaitDependencies,
  identityOf,
  propertiesOf,
  refusalOf,
  registration,
  timeoutWarnings,
} from "./program/registration";
import type { Prepared } from "./program/registration";
import { inputsFor, resolveArguments } from "./program/resolve";
import type { Run } from "./program/run";
import { secretKeysOn } from "./program/secret-keys";
import { unfetchedIn } from "./program/unfetched";
import { DynamicResource } from "./sdk/dynamic-resource";
import { type Inputs, type Pending, recordIn, sameInputs, versionProblem } from "./state";

/** A snapshot of a server's profile, taken on create and whenever an argument changes. A preview writes nothing. */
export class ProfileExport extends DynamicResource {
  /** The profile as the iDRAC wrote it. A secret. Empty for a share. */
  declare readonly content: pulumi.Output<string>;
  /** Its part that is safe to give to another server. Empty for a share. */
  declare readonly portable: pulumi.Output<string>;

  constructor(name: string, args: ProfileExportArgs, opts: pulumi.CustomResourceOptions = {}) {
    const identity = identityOf("ProfileExport", name, opts);
    super(...registration(identity, propertiesOf(prepareExport(identity, args), ["content", "portable"])));
  }
}

/** It imports nothing, and so has no plan and no turn. */
async function prepareExport(identity: Identity, args: ProfileExportArgs): Promise<Prepared> {
  const [run, { name, type, opts }] = [currentRun(), identity];
  const urn = await urnOf(identity);
  const facts = { assumed: NO_RECORD, generation: -1, isPlanned: false, mayRestart: false };
  const pending: Pending = { urn, work: "none", endsRun: run.isPreview, ...facts };
  const blocked = (problems: readonly string[]): Prepared => ({
    pending: { ...pending, work: "blocked", refusal: refusalOf(name, undefined, problems) },
  });
  for (const warning of timeoutWarnings(opts)) run.warn(`${name}: ${warning}`);
  try {
    const resolved = await resolveArguments(args);
    const unfetched = messagesOf(unfetchedIn(resolved.value));
    if (unfetched.length > 0) return blocked(unfetched);
    const draft = draftOf(type, resolved, run.profiles);
    if ("problems" in draft) return draft.problems.length > 0 ? blocked(draft.problems) : { resolved, pending };
    const inputs = inputsFor(draft.value, resolved);
    if (!run.hasEngine) return { resolved, inputs, pending };
    await awaitDependencies(opts);
    if (run.isPreview) await checkChoices(identity, draft.value, inputs, run);
    const { connection } = draft.value;
    const secretKeys = await secretKeysOn(run, connection);
    const certificates = run.priorState.certificates.on(connection);
    return { resolved, inputs, pending: { ...pending, secretKeys, certificates } };
  } catch (error) {
    return blocked([messageOf(error)]);
  }
}

/** When a preview shows an export to come, it logs in to check the choices against the manager's lists. */
async function checkChoices(identity: Identity, spec: Spec, inputs: Inputs, run: Run): Promise<void> {
  const { connection, options } = spec;
  const { stored: prior } = await run.priorState.find(identity, connection.host);
  if (prior !== undefined && (versionProblem(prior) || sameInputs(prior, inputs))) return;

  const visit = visitFor({ spec, record: prior && recordIn(prior), caller: run.caller });
  const warnings = await withServer(visit, ({ idrac }) =>
    Promise.resolve(unlistedChoices(idrac.manager, options, options.share)),
  ).catch((error: unknown) => {
    if (isKind(error, "unreachable", "passwordChange")) return [error.message];
    throw error;
  });
  for (const warning of warnings) await pulumi.log.warn(printable(`${identity.name}: ${warning}`));
}
