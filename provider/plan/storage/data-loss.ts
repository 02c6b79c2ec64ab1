/** What an attribute destroys, in words and by the names of its risks, and the changes that send it. */
import { type Attribute, keyOf } from "../attribute-id";
import type { LiveState } from "../attribute-table";
import type { Layout } from "../history";
import { destroyedBy } from "../rules/actions";
import { controllerOf, isVirtualDisk, isWithin } from "../rules/components";
import { changeOf, type Found, join, type StepResult } from "../step";
import type { Change, Declared, Facts } from "../types";
import { allowLoss, areNamedByDigest } from "./allowed-loss";
import { stateWithData } from "./disk-states";
import { describeDisk, layoutsOf } from "./layout";

export const RESET = "RAIDresetConfig";
export const TO_SEND_AGAIN = "To send it, run up without this attribute, then add it again.";

export const isReset = ({ name }: Attribute): boolean => name.toLowerCase() === RESET.toLowerCase();

/** The virtual disks whose data an erasure of this component reaches. */
export function disksReached(live: LiveState, { fqdd, name }: Attribute): Layout[] {
  if (/^RAIDforeignConfig$/i.test(name)) return [];
  return layoutsOf(live).filter((disk) => isWithin(disk.fqdd, fqdd) || disk.members.includes(fqdd));
}

/** A virtual disk has one risk name, whichever way it is lost. Another disk under its number has another. */
export function diskLossName({ live, request }: Facts, disk: Layout): string {
  const name = live.value(disk.fqdd, "Name");
  const isSecret = request.declaration.settings.some(({ value, secret }) => secret && value === name);
  return describeDisk(live, disk, { hidesName: isSecret });
}

/** The risk name of anything else that is lost. */
export function lossName(fqdd: string, loss: string): string {
  return `${fqdd} (${loss})`;
}

/** Whether this change takes that virtual disk off its controller. */
export function removes(change: Change, disk: string): boolean {
  if (change.destroys === undefined) return false;
  return isReset(change)
    ? change.fqdd === controllerOf(disk)
    : change.fqdd === disk && /^RAIDaction$/i.test(change.name);
}

/**
 * An erasure is sent once, and only when it is added to an existing resource: a renamed resource or a lost state
 * looks like a new one, and must not erase again. The exception is a reset whose disks are all named by digest, since
 * such entries cannot be left over from an earlier wipe.
 *
 * @param entry Under the FQDD that the server uses.
 */
export function planErasure(facts: Facts, entry: Declared, details: Partial<Change> = {}): Found {
  const declared = { ...entry, fqdd: details.declaredFqdd ?? entry.fqdd };
  if (facts.recorded(declared) !== undefined) return join([]);
  const erasure = erasureChange(facts, entry, details);
  const isNamed = isReset(entry) && areNamedByDigest(facts, disksReached(facts.live, entry));
  if (erasure.problems.length > 0) return facts.policy.fromShare ? erasure : withWayAround(erasure, declared);
  if (!facts.isCreate || isNamed) return erasure;
  return join([{ heldBack: [declared], neededEntries: erasure.neededEntries }]);
}

/** A backup holds erasures that nobody asked for, so allowing the loss must not be the only advice. */
function withWayAround(refused: Found, declared: Declared): Found {
  const advice = `To go on without it, add "${keyOf(declared)}" to ignore.`;
  const problems = refused.problems.map((problem) => ({ ...problem, message: `${problem.message} ${advice}` }));
  return { ...refused, problems };
}

/**
 * The change that sends an erasure, and its refusal unless the program allows it.
 *
 * @param named The virtual disks whose digest entries allow it, where those are not the ones that it reaches.
 */
export function erasureChange(facts: Facts, entry: Declared, details: Partial<Change>, named?: Layout[]): Found {
  const loss = destroyedBy(entry.name, entry.value) ?? "";
  const reached = disksReached(facts.live, entry);
  const names = reached.map((disk) => diskLossName(facts, disk));
  const destroys = names.length === 0 ? loss : `${loss}: ${names.join("; ")}`;
  const disks = named ?? (isReset(entry) || isVirtualDisk(entry.fqdd) ? reached : []);
  const allowance = allowLoss(facts, entry, { what: destroys, disks, aliases: [details.declaredFqdd ?? entry.fqdd] });
  // One risk for each virtual disk, and one for the component unless that is the disk.
  const own = reached.some(({ fqdd }) => fqdd === entry.fqdd) ? [] : [lossName(entry.fqdd, loss)];
  const marks = { destroys, losses: [...own, ...names], allowedBy: allowance.allowedBy };
  return join([allowance, { changes: [changeOf(facts, entry, "action", { ...details, ...marks })] }]);
}

/** A new state for a physical disk that holds data outside any virtual disk. Nothing for any other disk. */
export function planOverwrite(facts: Facts, entry: Declared, kind: Change["kind"], aliases?: string[]): StepResult {
  const state = stateWithData(facts.live, entry.fqdd);
  if (state === undefined) return {};
  const destroys = `the contents of a ${state} disk`;
  const allowance = allowLoss(facts, entry, { what: destroys, aliases });
  const marks = { destroys, losses: [lossName(entry.fqdd, destroys)], allowedBy: allowance.allowedBy };
  return join([allowance, { changes: [changeOf(facts, entry, kind, marks)] }]);
}
