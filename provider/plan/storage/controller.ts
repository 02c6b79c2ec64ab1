/** The attributes of a controller that depend on its virtual disks: the reset, the foreign clear and the mode. */
import { keyOf } from "../attribute-id";
import { showValue } from "../describe";
import { isClearing } from "../rules/actions";
import { controllerOf } from "../rules/components";
import { sameValue } from "../rules/values";
import { withSource } from "../sources";
import { changeOf, join, type StepResult, warnings } from "../step";
import type { Change, Declared, Facts } from "../types";
import { adviceToName, areNamedByDigest } from "./allowed-loss";
import { erasureChange, isReset, planErasure, removes } from "./data-loss";
import { STATE } from "./disk-states";
import { describeDisk, disksOf } from "./layout";
import { isRetry } from "./new-disks";
import type { DiskMatch } from "./pairing";

const MODE = /^(Current|Requested)ControllerMode$/;

/** @param matches The declared disks of the entry's controller. */
export function planClearing(facts: Facts, entry: Declared, matches: readonly DiskMatch[]): StepResult {
  if (matches.length === 0) return planAlone(facts, entry);
  const { live, history, isCreate } = facts;
  const isOwn = (fqdd: string): boolean => controllerOf(fqdd) === entry.fqdd;
  const present = disksOf(live, entry.fqdd);
  const hasForeignDisk = live.fqdds().some((fqdd) => isOwn(fqdd) && /^foreign$/i.test(live.value(fqdd, STATE) ?? ""));
  const fresh = matches.filter((match) => match.state === "new");
  // For a declaration that has not changed, a reset may take only disks that are named by digest.
  const isUnchanged = fresh.some((disk) => isRetry(facts, disk) || disk.rebuilds !== undefined);
  const mayReset = !isUnchanged || areNamedByDigest(facts, present);
  // A reset rebuilds the whole controller, so it is right only when no declared disk stays.
  const isRebuild = fresh.length === matches.length && mayReset;
  const isRedeclared = fresh.some(({ replaces }) => replaces.length > 0);
  const isRecorded = facts.recorded(entry) !== undefined;

  if (isRebuild && (isRedeclared || isUnchanged || !isRecorded)) {
    // With no foreign disk, the clear takes nothing beyond the disks that the rebuild is allowed to take.
    return erasureChange(facts, entry, { isVerifiable: true }, isReset(entry) || !hasForeignDisk ? present : []);
  }
  const wasPartOfRebuild = isRecorded && history.attempted.some(({ fqdd }) => isOwn(fqdd));
  if (isReset(entry) || (!hasForeignDisk && (isCreate || wasPartOfRebuild))) return { settled: [entry] };
  return isCreate ? { heldBack: [entry] } : planErasure(facts, entry);
}

/** With no disk declared, these are erasures like any other. An empty controller shows that a reset was applied. */
function planAlone(facts: Facts, entry: Declared): StepResult {
  if (!isReset(entry)) return planErasure(facts, entry);
  const present = disksOf(facts.live, entry.fqdd);
  const part = facts.recorded(entry);
  if (present.length === 0 && (part === "sent" || part === "unconfirmed")) return { settled: [entry] };
  const erasure = planErasure(facts, entry, { isVerifiable: true });
  const advice = erasure.heldBack.length > 0 ? adviceToName(facts, present) : undefined;
  const notes = warnings(
    advice && withSource(`To reset ${entry.fqdd} with a new resource, ${advice} before its first up.`, entry),
  );
  return join([erasure, { notes }]);
}

/**
 * A controller takes another mode only with no virtual disk, so the mode goes with the declared reset or deletions,
 * or not at all. Undefined for any other entry.
 *
 * @param planned The changes to the controller's disks.
 */
export function planMode(facts: Facts, entry: Declared, planned: readonly Change[]): StepResult | undefined {
  const { declared, live } = facts;
  const { fqdd, name, value, secret } = entry;
  const actual = MODE.test(name) ? live.value(fqdd, name) : undefined;
  if (actual === undefined || sameValue(name, actual.toLowerCase(), value.trim().toLowerCase())) return undefined;
  const isGoing = (disk: string): boolean => planned.some((change) => removes(change, disk));
  const reset = declared.of(fqdd).find((each) => isReset(each) && isClearing(each));
  const hasDeletions = declared.all().some((each) => controllerOf(each.fqdd) === fqdd && isDeletion(each));
  if (reset === undefined && !hasDeletions) return undefined;
  const staying = disksOf(live, fqdd).filter((disk) => !isGoing(disk.fqdd));
  if (staying.length === 0) return { changes: [changeOf(facts, entry, "setting", { dependent: true })] };

  const disks = staying.map((disk) => describeDisk(live, disk)).join("; ");
  const nextStep = reset
    ? `${reset.name} is not sent. It has ${disks}. To send both, run up without ${reset.name}, then add it again.`
    : `it keeps ${disks}. The mode is sent together with the deletion of the last one.`;
  const message =
    `${keyOf(entry)} stays ${showValue(actual, secret)}: the controller takes another mode only with no virtual ` +
    `disk, and ${nextStep}`;
  return { drift: [{ fqdd, name, actual, message }] };
}

function isDeletion({ name, value }: Declared): boolean {
  return name === "RAIDaction" && sameValue(name, value, "Delete");
}
