/** What plain GETs and the registries show of a pattern's matches, where the iDRAC makes no export. */
import { AttributeTable, type LiveSetting, type LiveState, liveStateOf } from "../../plan/attribute-table";
import { fitsText, globTest, hasWildcard, isPattern, mayStartWith } from "../../plan/patterns/glob";
import { exclusionOf } from "../../plan/patterns/reach";
import { isOnlyInClones } from "../../plan/patterns/writable";
import type { ComponentRegistry } from "../../plan/registry/model";
import { IDRAC_FQDD } from "../../plan/rules/components";
import type { Declared } from "../../plan/types";
import { hasAttributeResource, listPorts, readAttributes } from "../../redfish/attributes";
import type { Idrac } from "../../redfish/discovery";
import { glanceAtLockdown } from "../../redfish/lockdown";
import { DeniedError } from "../../redfish/privileges";
import { isManagerComponent, readRegistry } from "../../redfish/registry";
import type { Values } from "../snapshot";

const PORT_KINDS = ["NIC.", "FC.", "InfiniBand."];
const OTHER_COMPONENTS = ["BIOS.Setup.1-1", IDRAC_FQDD, "System.Embedded.1", "LifecycleController.Embedded.1"];

/** One component, as plain GETs show it. */
interface Shown {
  readonly fqdd: string;
  readonly entries: readonly LiveSetting[];
  readonly registry?: ComponentRegistry;
}

/** Adds what the patterns may match. A pattern stays unseen, beside those matches, if an export may show more. */
export async function withMatches(idrac: Idrac, values: Values): Promise<Values> {
  const patterns = values.unseen.filter(isPattern);
  const mayFitPort = ({ fqdd }: Declared): boolean =>
    hasWildcard(fqdd) && PORT_KINDS.some((kind) => mayStartWith(fqdd, kind));
  const ports = patterns.some(mayFitPort) ? await listPorts(idrac) : undefined;
  // The manager's GETs also show values that no export has. up would unlock the server for one of them in each run.
  const isWanted = (fqdd: string): boolean =>
    patterns.some((pattern) => globTest(pattern.fqdd)(fqdd)) &&
    (values.obstacle instanceof DeniedError || !isManagerComponent(fqdd));
  const named = patterns.map(({ fqdd }) => fqdd).filter(hasAttributeResource);
  const fqdds = [...new Set([...OTHER_COMPONENTS, ...named, ...(ports ?? [])])].filter(isWanted);
  if (fqdds.length === 0) return values;

  const components = await readComponents(idrac, fqdds, patterns, values.live);
  const isLocked = (await glanceAtLockdown(idrac)) === "Enabled";
  const matchable = new AttributeTable(components.flatMap((each) => asExported(each, patterns, isLocked)));
  const isWhole = (pattern: Declared): boolean => {
    const isListed = hasWildcard(pattern.fqdd)
      ? /^BIOS\./i.test(pattern.fqdd) || (/^(NIC|FC|InfiniBand)\./i.test(pattern.fqdd) && ports !== undefined)
      : !isManagerComponent(pattern.fqdd);
    const own = components.filter(({ fqdd }) => globTest(pattern.fqdd)(fqdd));
    return isListed && matchable.all().some(fitsText(pattern)) && own.every((each) => showsAll(each, pattern));
  };
  const seen = patterns.filter(isWhole);
  return { ...values, matchable, unseen: values.unseen.filter((entry) => !seen.includes(entry)) };
}

/** @param live Gains the components that it lacks. */
async function readComponents(
  idrac: Idrac,
  fqdds: readonly string[],
  patterns: readonly Declared[],
  live: LiveState,
): Promise<Shown[]> {
  const unread = fqdds.filter((fqdd) => !live.has(fqdd)).map((fqdd) => ({ fqdd, name: "*" }));
  for (const entry of liveStateOf(await readAttributes(idrac, unread)).all()) live.set(entry);
  const hasMatch = (fqdd: string): boolean => patterns.some((pattern) => live.of(fqdd).some(fitsText(pattern)));
  // The manager's registry has megabytes.
  const described = fqdds.filter((fqdd) => !isManagerComponent(fqdd) || hasMatch(fqdd));
  const registry = await readRegistry(idrac, described);
  return fqdds.map((fqdd) => ({ fqdd, entries: live.of(fqdd), registry: registry.get(fqdd) }));
}

/** With the marks that an export would give. A GET also shows hidden values and plain facts, which only a registry tells apart. */
function asExported(
  { fqdd, entries, registry }: Shown,
  patterns: readonly Declared[],
  isLocked: boolean,
): LiveSetting[] {
  const isOfManager = isManagerComponent(fqdd);
  // System Lockdown marks a device's attributes read-only, and a registry for all cards marks none.
  const tellsLocks =
    isOfManager || (!isLocked && [...(registry?.definitions.values() ?? [])].some((each) => each.readOnly));
  const exact = patterns.filter(({ name }) => !hasWildcard(name)).map(fitsText);
  const wide = patterns.filter(({ name }) => hasWildcard(name)).map(fitsText);
  return entries.flatMap((entry) => {
    const definition = registry?.definitions.get(entry.name);
    const { hidden = false, readOnly = false } = definition ?? {};
    const mayBeFact = definition === undefined || (!tellsLocks && definition.type === "text");
    const isGuess = mayBeFact && wide.some((fits) => fits(entry)) && !exact.some((fits) => fits(entry));
    return hidden || isGuess
      ? []
      : { ...entry, active: tellsLocks && !readOnly && !isOnlyInClones(entry), readOnly: isOfManager && readOnly };
  });
}

/** Whether the values and the registry agree on what fits. A GET gives null for some values that an export has. */
function showsAll({ fqdd, entries, registry }: Shown, pattern: Declared): boolean {
  const fitsName = fitsText(pattern);
  const fits = ({ name }: { name: string }): boolean =>
    fitsName({ fqdd, name }) && exclusionOf({ fqdd, name }, pattern.value) === undefined;
  const shown = entries.filter(fits).map(({ name }) => name);
  if (shown.length > 0 && !hasWildcard(pattern.name)) return true;
  if (registry === undefined || entries.length === 0) return false;
  const offered = [...registry.definitions.values()].filter((each) => !each.hidden && fits(each));
  return offered.every(({ name }) => shown.includes(name)) && shown.every((name) => registry.definitions.has(name));
}
