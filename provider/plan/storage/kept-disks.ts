import { keyOf } from "../attribute-id";
import type { Layout } from "../history";
import { actionOf, destroyedBy } from "../rules/actions";
import { listItems, sameValue } from "../rules/values";
import { withSource } from "../sources";
import { changeOf, join, type StepResult, verdictsOn, warnings } from "../step";
import type { Declared, Facts, Note } from "../types";
import { planErasure } from "./data-loss";
import { DEDICATED_SPARE, describeDisk, layoutsOf, LEVEL, MEMBERS, sameLayout, sameMembers } from "./layout";
import { GEOMETRY, layoutDrift } from "./layout-drift";
import type { DiskMatch } from "./pairing";

const SHAPE = new Set([MEMBERS, LEVEL, "RAIDaction"]);

/** Plans a declared disk that is not to be created: its settings if the server has it, and its drift. */
export function planExistingDisk(facts: Facts, match: DiskMatch, matches: readonly DiskMatch[]): StepResult {
  const { wanted } = match;
  if (match.state === "new") return {};
  const drift = layoutDrift(facts, match, matches);
  const entries = facts.declared.of(wanted.fqdd).filter(({ name }) => !SHAPE.has(name));
  if (match.state !== "kept") {
    // Its initialisation belongs to creating it, and must not reach the disk that is there.
    const settled = entries.filter(({ name, value }) => destroyedBy(name, value) !== undefined);
    const known = match.state === "lost" ? match.earlier : { isUnmatched: true };
    return { drift, settled, layouts: [{ ...known, ...wanted }] };
  }
  const { disk } = match;
  return join([
    { drift, layouts: [{ ...wanted, seenAs: disk.fqdd }], notes: warnOfGuess(facts, wanted, disk) },
    ...entries.map((entry) => planAttribute(facts, entry, wanted, disk)),
  ]);
}

function warnOfGuess({ declared, live, isCreate }: Facts, wanted: Layout, disk: Layout): Note[] {
  const isGuess = wanted.members.length === 0 && wanted.fqdd !== disk.fqdd && !declared.value(wanted.fqdd, "Name");
  const warning = `${wanted.fqdd} is taken to be ${describeDisk(live, disk)}. To add another disk, give it a Name or members.`;
  return warnings(isCreate && isGuess && warning);
}

function planAttribute(facts: Facts, entry: Declared, wanted: Layout, disk: Layout): StepResult {
  const { name, value } = entry;
  const renumbered = { ...entry, fqdd: disk.fqdd };
  const details = { declaredFqdd: wanted.fqdd };
  const current = facts.live.value(disk.fqdd, name);
  if (GEOMETRY.has(name) && (current !== undefined || name === "Size")) return {};
  if (actionOf(name, value) !== undefined) {
    if (destroyedBy(name, value) === undefined) return {};
    // Initialisation belongs to creating the disk, unless it is added to one that an earlier run saw.
    const seen = facts.history.layouts.filter((old) => !old.isGone && !old.isUnmatched);
    const wasSeen = seen.some((old) => old.fqdd === wanted.fqdd && sameLayout(old, wanted));
    return wasSeen ? planErasure(facts, renumbered, details) : { settled: [entry] };
  }
  if (current === undefined && name !== DEDICATED_SPARE) {
    const warning = `${keyOf(entry)} is not applied to the existing disk ${disk.fqdd}: the export does not show it.`;
    return { notes: warnings(withSource(warning, entry)), passedOver: verdictsOn("unverifiable", [entry]) };
  }
  if (sameValue(name, current ?? "", value)) return {};
  if (name === DEDICATED_SPARE && hasSpares(facts, disk, value)) return {};
  return { changes: [changeOf(facts, renumbered, "setting", details)] };
}

/** A spare serves all virtual disks on the same members, whichever of them shows it. One that took over is in use. */
function hasSpares({ live }: Facts, disk: Layout, spares: string): boolean {
  if (listItems(spares).some((spare) => disk.members.includes(spare))) return true;
  const neighbours = layoutsOf(live).filter((other) => disk.members.length > 0 && sameMembers(other, disk));
  const shown = neighbours.map(({ fqdd }) => live.value(fqdd, DEDICATED_SPARE) ?? "");
  return spares !== "" && shown.some((each) => sameValue(DEDICATED_SPARE, each, spares));
}
