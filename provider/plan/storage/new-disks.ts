import type { Layout } from "../history";
import { actionOf, isIdle } from "../rules/actions";
import { controllerOf } from "../rules/components";
import { changeOf, type Found, join, problemOf, type StepResult } from "../step";
import type { Declared, Facts } from "../types";
import { adviceToName, allowLoss, areNamedByDigest, entriesFor } from "./allowed-loss";
import { diskLossName, lossName, planOverwrite } from "./data-loss";
import { STATE, stateWithData } from "./disk-states";
import { describeDisk, disksOf, freeNumber, layoutOf, sameLayout, sameMembers, sharesMember } from "./layout";
import type { DiskMatch } from "./pairing";

type NewDisk = Extract<DiskMatch, { state: "new" }>;

const asReady = (fqdd: string): Declared => ({ fqdd, name: STATE, value: "Ready", secret: false });

/** Whether an earlier run tried to create this disk, or had to skip it. */
export function isRetry({ history }: Facts, { wanted }: DiskMatch): boolean {
  return history.attempted.some((old) => sameLayout(old, wanted));
}

/**
 * Plans the virtual disks that a controller lacks, destroying no more than stands in their way.
 *
 * @param matches Every declared disk of the controller.
 * @param isReset The same import resets the controller.
 */
export function planNewDisks(facts: Facts, controller: string, matches: readonly DiskMatch[], isReset: boolean): Found {
  const fresh = matches.filter((match) => match.state === "new");
  const kept = matches.flatMap((match) => ("disk" in match ? match.disk.fqdd : []));
  const present = disksOf(facts.live, controller);
  const attempted = fresh.filter((disk) => isRetry(facts, disk)).map(({ wanted }) => wanted);
  const results: StepResult[] = [{ attempted, layouts: [...new Set(fresh.flatMap(({ replaces }) => replaces))] }];

  const taken = new Set(isReset ? [] : present.map(({ fqdd }) => fqdd));
  const deleted = new Set(isReset ? present : []);
  for (const disk of fresh) {
    const { wanted } = disk;
    const inTheWay = present.filter((other) => standsInTheWay(disk, other, kept));
    const remaining = inTheWay.filter((other) => !deleted.has(other));
    const shared = remaining.filter(({ fqdd }) => kept.includes(fqdd));
    const obstacle = obstacleTo(facts, disk, remaining, shared);
    if (obstacle !== undefined) {
      results.push(obstacle);
      continue;
    }
    const doomed = remaining.filter(({ fqdd }) => !kept.includes(fqdd));
    const declaredNumbers = facts.declared.fqdds().filter((fqdd) => fqdd !== wanted.fqdd);
    const fqdd = taken.has(wanted.fqdd) ? freeNumber(controller, [...taken, ...declaredNumbers]) : wanted.fqdd;
    results.push(
      ...doomed.map((other) => planDeletion(facts, other, wanted)),
      planCreation(facts, wanted, fqdd, shared),
      ...facts.declared.of(wanted.fqdd).map((entry) => planAttribute(facts, entry, fqdd, isReset ? present : inTheWay)),
      ...wanted.members.map((member) => planOverwrite(facts, asReady(member), "layout", [wanted.fqdd])),
    );
    taken.add(fqdd);
    for (const other of doomed) deleted.add(other);
  }
  return join(results);
}

function standsInTheWay({ wanted, replaces, rebuilds }: NewDisk, other: Layout, kept: readonly string[]): boolean {
  if (sharesMember(wanted, other)) return true;
  if (kept.includes(other.fqdd)) return false;
  if (rebuilds !== undefined) return rebuilds.some(({ fqdd }) => fqdd === other.fqdd);
  const membersAreUnknown = wanted.members.length === 0 || other.members.length === 0;
  if (membersAreUnknown && wanted.fqdd === other.fqdd) return true;
  return replaces.some((old) => old.fqdd === wanted.fqdd && old.members.length > 0 && sameMembers(old, other));
}

/** The problem that keeps the disk from being created at all. Of the disks in its way, `shared` are declared too. */
function obstacleTo(facts: Facts, disk: NewDisk, inTheWay: Layout[], shared: Layout[]): StepResult | undefined {
  const { live } = facts;
  const refuse = (reason: string, askedFor: readonly Layout[] = []): StepResult => ({
    problems: [problemOf("invalid", { fqdd: disk.wanted.fqdd, name: "RAIDaction" }, reason)],
    neededEntries: entriesFor(facts, askedFor),
  });
  const rival = shared.find((other) => !sameMembers(disk.wanted, other));
  if (rival !== undefined)
    return refuse(`asks for disks of ${describeDisk(live, rival)}, which is declared too. Use free disks.`);
  if (!isRetry(facts, disk)) return undefined;
  const inUse = disk.wanted.members.filter((member) => stateWithData(live, member) !== undefined);
  if (inUse.length === 0 && (inTheWay.length === 0 || areNamedByDigest(facts, inTheWay))) return undefined;
  const contents = inUse.map((member) => `the contents of ${member}`);
  const disks = [...inTheWay.map((other) => describeDisk(live, other)), ...contents].join("; ");
  const byDigest = inUse.length === 0 ? adviceToName(facts, inTheWay) : undefined;
  const advice = byDigest ?? "run up without this disk, then declare it again";
  const reason = `was sent once or skipped, without giving the declared disk. Sending it now would destroy ${disks}. Check the controller. To try again, ${advice}.`;
  return refuse(reason, byDigest === undefined ? [] : inTheWay);
}

function planDeletion(facts: Facts, disk: Layout, wanted: Layout): StepResult {
  const deletion = { fqdd: disk.fqdd, name: "RAIDaction", value: "Delete", secret: false };
  const destroys = diskLossName(facts, disk);
  const what = `${destroys}, to make way for the declared ${describeDisk(facts.declared, wanted)}`;
  const allowance = allowLoss(facts, deletion, { what, disks: [disk] });
  const marks = { destroys, losses: [destroys], allowedBy: allowance.allowedBy };
  return { ...allowance, changes: [changeOf(facts, deletion, "layout", marks)] };
}

/** @param shared Declared disks on the same members. What a controller does when those are full is not known. */
function planCreation(facts: Facts, wanted: Layout, fqdd: string, shared: readonly Layout[]): StepResult {
  const allowances = shared.map((disk) => {
    const what = `${describeDisk(facts.live, disk)} if its disks have no room for another`;
    return allowLoss(facts, { fqdd: wanted.fqdd, name: "RAIDaction" }, { what, disks: [disk], aliases: [disk.fqdd] });
  });
  const creation = { ...creationOf(facts, wanted), fqdd };
  const marks = shared.length > 0 && {
    losses: shared.map((disk) => diskLossName(facts, disk)),
    allowedBy: allowances.flatMap(({ allowedBy }) => allowedBy),
  };
  const details = { from: undefined, declaredFqdd: wanted.fqdd, creates: wanted, ...marks };
  return join([...allowances, { changes: [changeOf(facts, creation, "layout", details)] }]);
}

export function creationOf({ declared }: Facts, { fqdd, members }: Layout): Declared {
  const isAuto = members.length === 0 || /auto/i.test(declared.value(fqdd, "RAIDaction") ?? "");
  return { fqdd, name: "RAIDaction", value: isAuto ? "CreateAuto" : "Create", secret: false };
}

/** @param replaced The disks in whose place it is made. Their digest entries also allow its initialisation. */
function planAttribute(facts: Facts, entry: Declared, fqdd: string, replaced: readonly Layout[]): StepResult {
  const rule = actionOf(entry.name, entry.value);
  if (entry.name === "RAIDaction" || (rule !== undefined && isIdle(rule, entry.value))) return {};
  const details = { from: undefined, declaredFqdd: entry.fqdd };
  const change = changeOf(facts, { ...entry, fqdd }, rule === undefined ? "layout" : "action", details);
  if (rule?.destroys === undefined) return { changes: [change] };

  const wanted = layoutOf(facts.declared, entry.fqdd);
  const destroys = `whatever is left on the disks of ${describeDisk(facts.declared, wanted)}`;
  const allowance = allowLoss(facts, entry, { what: destroys, disks: replaced });
  const marks = { destroys, losses: [initialisationLoss(wanted)], allowedBy: allowance.allowedBy };
  return { ...allowance, changes: [{ ...change, ...marks, isVerifiable: true }] };
}

/** Named as declared, since the number that the disk is created under can differ between passes. */
export function initialisationLoss({ fqdd, members }: Layout): string {
  const bays = members.map((member) => member.split(":")[0]).join(", ");
  return lossName(fqdd, `whatever is left on ${bays || `free disks of ${controllerOf(fqdd)}`}`);
}
