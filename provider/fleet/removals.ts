/** What the other resources of a stack mean for the restore of a removed one. The program and the provider both ask here. */

import { type Attribute, attributeId, idsOf } from "../plan/attribute-id";
import { entriesOf, isInherited } from "../plan/record";
import { coveredBy, sharedWith, valuesToRestore } from "../server/decide/earlier-values";
import { legaciesIn } from "../server/decide/move";
import { firmwareLeftTo } from "../server/firmware-record";
import { type Removed, stagedIn } from "../server/permit";
import { isSameTag, type ServerRecord } from "../server/record";
import { hostOf } from "../server/visit";

/** A resource that the program declares. */
export interface Neighbour {
  readonly name: string;
  /** Undefined while it is not known. */
  host?: string;
  serviceTag?: string;
  /** Undefined while its arguments are unknown or invalid. */
  attributes?: readonly Attribute[];
  /** Until then, those that its arguments name plainly. */
  written?: readonly Attribute[];
  /** The keys of the removed resources whose earlier values it is still to store. */
  heirTo?: readonly string[];
  /** The keys of those whose restore is part of its own plan in this run. */
  takenOver?: readonly string[];
  /** What an earlier move left it to put back. */
  returning?: readonly Attribute[];
  /** What it has dropped, and puts back once no other resource declares it. */
  owed?: readonly Attribute[];
}

type Machine = Pick<Neighbour, "host" | "serviceTag">;

export function isSameMachine(one: Machine, other: Machine): boolean {
  return one.serviceTag && other.serviceTag ? isSameTag(one.serviceTag, other.serviceTag) : one.host === other.host;
}

export function machineOf({ spec, record }: Pick<Removed, "spec" | "record">): Machine {
  return { host: hostOf(spec.connection), serviceTag: record.serviceTag };
}

/** The neighbours that manage this machine, or may. */
export function neighboursOn<Each extends Neighbour>(machine: Machine, all: readonly Each[]): Each[] {
  return all.filter((each) => each.host === undefined || isSameMachine(each, machine));
}

export function attributesOf(neighbours: readonly Neighbour[]): Attribute[] {
  return neighbours.flatMap(({ attributes, written = [], returning = [] }) => [
    ...(attributes ?? written),
    ...returning,
  ]);
}

export function isTakenOver(key: string, neighbours: readonly Neighbour[]): boolean {
  return neighbours.some(({ takenOver }) => takenOver?.includes(key));
}

/** Why a removed resource may not be restored and deleted now. */
export function whyNotToRestore(key: string, neighbours: readonly Neighbour[]): string | undefined {
  if (neighbours.some(({ attributes }) => attributes === undefined)) {
    return "A resource with invalid arguments, or with unknown ones, may declare the same attributes. Fix that, and run up again.";
  }
  const heir = neighbours.find(({ heirTo }) => heirTo?.includes(key));
  if (heir === undefined) return undefined;
  return `"${heir.name}" manages the same server, and must first take over the earlier values. It failed, or is outside --target. Run up again with both.`;
}

/**
 * The removed resources that leave something to a declared one. A new resource takes over the rest of a restore too,
 * so that it is planned, drained for and verified like its own changes.
 *
 * @param removed `isRestored` says here that the resource restores on delete.
 * @param others The other neighbours on the machine.
 */
export function leftTo(heir: Neighbour, record: ServerRecord, removed: Removed[], others: Neighbour[]): Removed[] {
  const [own, known] = [heir.attributes ?? [], idsOf(record.earlier)];
  const isNew = record.history === undefined && record.returning === undefined;
  const isClear = others.every(({ host, attributes }) => attributes !== undefined || host === undefined);
  const recorded = idsOf(legaciesIn(record).flatMap(entriesOf));
  return removed.flatMap((each) => {
    const { secretKeys, returning, awaitsHost, misses, rollbacks, webCertificate } = each.record;
    const sentOnce = legaciesIn(each.record)
      .flatMap(entriesOf)
      .filter((entry) => isInherited(entry, record.history === undefined) && !recorded.has(attributeId(entry)));
    // Beside a staged job nothing can be read or sent. Its own delete knows what to do with that job.
    const mayTake = each.isRestored && isNew && isClear && !isTakenOver(each.key, others) && !stagedIn(each.record);
    const isRestored = mayTake && valuesToRestore(each, [...own, ...attributesOf(others)]).length > 0;
    const gains =
      sharedWith(own, each).some((entry) => !known.has(attributeId(entry))) ||
      sentOnce.some(coveredBy(own, each.record)) ||
      (isNew &&
        [secretKeys, returning, misses, rollbacks, awaitsHost, webCertificate, firmwareLeftTo(own, each.record)].some(
          Boolean,
        ));
    return isRestored || gains ? [{ ...each, isRestored }] : [];
  });
}

/** Without their values, which may be secret. */
export function namesOf(attributes: readonly Attribute[]): Attribute[] {
  return attributes.map(({ fqdd, name }) => ({ fqdd, name }));
}
