/** When a run reads the server's registries: only when something is to change, or was rejected. */
import type { LiveState } from "../../plan/attribute-table";
import { explainRejection } from "../../plan/registry/explain";
import type { Definition, Registry, Rule } from "../../plan/registry/model";
import { isFreeText } from "../../plan/rules/values";
import type { Change, Plan } from "../../plan/types";
import { isManagerComponent, readRegistry } from "../../redfish/registry";
import type { Observation } from "../read/observe";
import type { ServerRun } from "../run";

/** The observation with the registries that could improve its plan. The same object if there are none. */
export async function withRegistry(run: ServerRun, seen: Observation, plan: Plan): Promise<Observation> {
  const changed = plan.changes.filter(
    (change) => change.kind === "setting" && (!isManagerComponent(change.fqdd) || mayBeMisspelt(change, seen.live)),
  );
  const blocked = plan.problems
    .filter(({ kind }) => kind === "unknown" || kind === "locked")
    .map(({ key }) => key.replace(/\/.*/s, ""))
    .filter((fqdd) => !isManagerComponent(fqdd));
  const fqdds = [...changed.map(({ fqdd }) => fqdd), ...blocked].filter((fqdd) => seen.live.has(fqdd));
  const registry = await registriesOf(run, fqdds);
  return registry.size === 0 ? seen : { ...seen, registry };
}

/** The manager's registry has megabytes, and all that it adds to a plan is spelling. The export shows most of that. */
function mayBeMisspelt({ fqdd, name, to, secret }: Change, live: LiveState): boolean {
  const isWord = !secret && /[a-z]/i.test(to) && !isFreeText(name, to);
  return isWord && !live.of(fqdd).some(({ value }) => value === to);
}

/** For each rejected change, the sentences that the registry adds to the iDRAC's own reason. */
export async function adviceOn(
  run: ServerRun,
  rejected: readonly Change[],
  live: LiveState,
): Promise<Map<Change, string>> {
  const settings = rejected.filter(({ kind }) => kind === "setting" || kind === "writeOnly");
  const registry = await registriesOf(
    run,
    settings.map(({ fqdd }) => fqdd),
  );
  return new Map(settings.map((change) => [change, explainRejection(registry, live, { ...change, value: change.to })]));
}

async function registriesOf({ server, registries }: ServerRun, fqdds: readonly string[]): Promise<Registry> {
  const unasked = fqdds.filter((fqdd) => !registries.has(fqdd));
  const read = await readRegistry(server.idrac, unasked);
  for (const fqdd of unasked) registries.set(fqdd, read.get(fqdd));
  return new Map(
    fqdds.flatMap((fqdd) => {
      const component = registries.get(fqdd);
      return component === undefined ? [] : [[fqdd, component] as const];
    }),
  );
}

export type PackedRegistry = [fqdd: string, definitions: Definition[], rules: readonly Rule[]];

/** The run's registries as JSON, cut down to what a plan uses: no help, and only the attributes that play a part. */
export function packRegistries({ registries, goal }: ServerRun, { changes }: Plan): PackedRegistry[] {
  const declared = [...goal.declaration.settings, ...changes].map(({ name }) => name);
  return [...registries].map(([fqdd, component]) => {
    const { definitions, rules = [] } = component ?? {};
    const ruled = rules.flatMap(({ target, conditions }) => [target, ...conditions.map(({ master }) => master)]);
    const names = new Set([...declared, ...ruled].map((name) => name.toLowerCase()));
    const used = [...(definitions?.values() ?? [])].filter(({ name }) => names.has(name.toLowerCase()));
    return [fqdd, used.map((definition) => ({ ...definition, displayName: undefined, help: undefined })), rules];
  });
}

export function unpackRegistries({ registries }: ServerRun, packed: readonly PackedRegistry[]): void {
  for (const [fqdd, definitions, rules] of packed) {
    registries.set(fqdd, { definitions: new Map(definitions.map((each) => [each.name, each])), rules });
  }
}
