import * as pulumi from "@pulumi/pulumi";
import { printable } from "../plan/redaction";
import { isKind, messageOf } from "../redfish/errors";
import { unlistedChoices } from "../server/backup";
import { withServer } from "../server/server";
import { draftProfileExport } from "../spec/draft";
import { misspeltArguments } from "../spec/schemas";
import type { ProfileExportArgs } from "./args";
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
import { SHIMS } from "./shim";
import { MODULE, recordIn, sameInputs, versionProblem } from "./state";

/** A snapshot of a server's profile, taken on create and whenever an argument changes. A preview writes nothing. */
export class ProfileExport extends pulumi.dynamic.Resource {
  /** The profile as the iDRAC wrote it. A secret. Empty for a share. */
  declare readonly content: pulumi.Output<string>;
  /** Its part that is safe to give to another server. Empty for a share. */
  declare readonly portable: pulumi.Output<string>;

  constructor(name: string, args: ProfileExportArgs, opts: pulumi.CustomResourceOptions = {}) {
    const identity = { type: "ProfileExport", name, opts } as const;
    refuseOptions(identity);
    const prepared = urnOf(identity).then((urn) =>
      prepareExport(identity, urn, args).catch((error: unknown) => blocked(identity, urn, [messageOf(error)])),
    );
    const properties = propertiesOf(prepared, ["content", "portable"]);
    super(SHIMS[identity.type], name, properties, withSecretOutputs(opts), MODULE, identity.type);
  }
}

function blocked({ name }: Identity, urn: string, problems: readonly string[]): Prepared {
  return { pending: plainPending(urn, { refusal: refusalOf(name, undefined, problems) }) };
}

/** When a preview shows an export to come, it logs in to check the choices against the manager's lists. */
async function prepareExport(identity: Identity, urn: string, args: ProfileExportArgs): Promise<Prepared> {
  const run = currentRun();
  const resolved = await resolveArguments(args);
  const pending = plainPending(urn);
  const refused = (problems: readonly string[]): Prepared => blocked(identity, urn, problems);
  for (const warning of timeoutWarnings(identity.opts)) run.warn(`${identity.name}: ${warning}`);
  if (!resolved.isKnown) {
    const misspelt = misspeltArguments(identity.type, resolved.value);
    return misspelt.length > 0 ? refused(misspelt) : { resolved, pending };
  }
  const parsed = draftProfileExport(resolved, run);
  if ("problems" in parsed) return refused(parsed.problems);

  const prepared = { resolved, inputs: inputsFor(parsed.value, resolved), pending };
  if (!run.hasEngine || !pulumi.runtime.isDryRun()) return prepared;
  const { connection, options } = parsed.value;
  await awaitDependencies(identity.opts);
  const { stored: prior } = await run.priorState.find(identity, connection.host);
  if (prior !== undefined && (versionProblem(prior) || sameInputs(prior, prepared.inputs))) return prepared;

  const visit = { connection, record: prior && recordIn(prior), jobTimeout: options.jobTimeout, caller: run.caller };
  const warnings = await withServer(visit, ({ idrac }) =>
    Promise.resolve(unlistedChoices(idrac.manager, options, options.share)),
  ).catch((error: unknown) => {
    if (isKind(error, "unreachable", "passwordChange")) return [error.message];
    throw error;
  });
  for (const warning of warnings) await pulumi.log.warn(printable(`${identity.name}: ${warning}`));
  return prepared;
}
