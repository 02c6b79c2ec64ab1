/** What a physical disk is used for: as a member, as a spare, or by the operating system. */
import { attributeId } from "../attribute-id";
import type { Layout } from "../history";
import { controllerOf } from "../rules/components";
import { sameValue } from "../rules/values";
import { changeOf, hasBeenSent, type StepResult } from "../step";
import type { Change, Declared, Facts } from "../types";
import { isReset, planOverwrite, removes, TO_SEND_AGAIN } from "./data-loss";
import { isBroken, isDiskState, isSpare, SPARE_STATUS, STATE, stateWithData } from "./disk-states";
import { declaredLayouts, isPassThroughName, layoutsOf, sharesMember } from "./layout";

/** What a profile may say of a member disk: a Clone file has `Ready` where the server has `Online`. */
const MEMBER_STATES = ["Ready", "Online", "No"];

/**
 * Plans a disk's state or spare status against what it will be after the `planned` changes to virtual disks, so that
 * no later pass finds anything new. Undefined where comparing it like any setting is right.
 */
export function planDiskState(facts: Facts, entry: Declared, planned: readonly Change[]): StepResult | undefined {
  const { declared, live } = facts;
  const { fqdd, name } = entry;
  if (!isDiskState(entry)) return undefined;
  const holders = layoutsOf(live).filter(({ members }) => members.includes(fqdd));
  const staysMember = holders.some((disk) => !planned.some((change) => removes(change, disk.fqdd)));
  const becomesMember = planned.some(({ creates }) => creates?.members.includes(fqdd));
  const current = live.value(fqdd, name);
  if (current === undefined) return name === STATE && (holders.length > 0 || becomesMember) ? {} : undefined;
  const passThrough = staysMember && !becomesMember ? meetPassThrough(facts, entry, holders) : undefined;
  if (passThrough !== undefined) return passThrough;
  const isReadyButTaken = staysMember && !becomesMember && sameValue(name, entry.value, "Ready");
  if (isReadyButTaken && !mayBeDeclaredMember(facts, fqdd)) return leaveMember(entry, current);
  if (staysMember || becomesMember) return planMember(entry, current, staysMember);

  const losesSpareStatus = planned.some((change) => isReset(change) && change.fqdd === controllerOf(fqdd));
  if (holders.length > 0 || (name === SPARE_STATUS && losesSpareStatus && isSpare(live, fqdd))) {
    return planFreed(facts, entry, current);
  }
  // The state of a declared member follows from its virtual disk, whose drift is reported.
  const isDeclaredMember = declaredLayouts(declared).some(({ members }) => members.includes(fqdd));
  return name === STATE && isDeclaredMember ? {} : planFree(facts, entry, current);
}

/** A RAID 0 of one disk that lacks the name of a Non-RAID disk is someone's virtual disk, unless our own import made it. */
function meetPassThrough(facts: Facts, entry: Declared, holders: readonly Layout[]): StepResult | undefined {
  const { declared, live } = facts;
  const [disk, other] = holders;
  const isNonRaid = entry.name === STATE && /^non-?raid$/i.test(entry.value);
  if (!isNonRaid || disk?.level !== "raid0" || disk.members.length > 1 || other !== undefined) return undefined;
  if (isBroken(live, entry.fqdd) || declaredLayouts(declared).some((each) => sharesMember(each, disk)))
    return undefined;
  if (isPassThroughName(live.value(disk.fqdd, "Name"))) return {};
  return hasBeenSent(facts, entry) ? { settled: [entry] } : undefined;
}

function isMemberState({ name, value }: Declared): boolean {
  return MEMBER_STATES.some((state) => sameValue(name, state, value));
}

/** A Clone file says `Ready` of its members, even if `ignore` has left its virtual disks out. */
function mayBeDeclaredMember({ declared, request }: Facts, disk: string): boolean {
  const mayHold = ({ fqdd, members }: Layout): boolean =>
    members.length === 0 ? controllerOf(fqdd) === controllerOf(disk) : members.includes(disk);
  return request.declaration.origin?.isClone === true || declaredLayouts(declared).some(mayHold);
}

function planMember(entry: Declared, current: string, isMemberNow: boolean): StepResult | undefined {
  const { name, value } = entry;
  // A spare must be released before it can become a member.
  if (!isMemberNow && name === SPARE_STATUS && isMemberState(entry)) return undefined;
  if (isMemberState(entry) || (isMemberNow && sameValue(name, current, value))) return {};
  return leaveMember(entry, current);
}

function leaveMember({ fqdd, name, value }: Declared, current: string): StepResult {
  const what = name === STATE ? value : "a hot spare, and may have taken over,";
  const message = `${fqdd} is declared ${what} but is a member of a virtual disk. While it is one, it is left as it is.`;
  return { drift: [{ fqdd, name, actual: current, message }] };
}

/** The deletion of its virtual disk leaves a disk ready, and a reset leaves it no spare. */
function planFreed(facts: Facts, entry: Declared, current: string): StepResult {
  if (isMemberState(entry)) return {};
  const from = sameValue(entry.name, current, entry.value) ? undefined : current;
  return { changes: [changeOf(facts, entry, "setting", { from, dependent: true })] };
}

function planFree(facts: Facts, entry: Declared, current: string): StepResult | undefined {
  const { live, history } = facts;
  const { fqdd, name, value } = entry;
  const driftOf = (message: string): StepResult => ({ drift: [{ fqdd, name, actual: current, message }] });
  if (sameValue(name, current, value)) return undefined;
  if (name === STATE && isBroken(live, fqdd))
    return driftOf(`${fqdd} is ${current}. No import repairs that: replace the disk.`);
  // Only creating a virtual disk puts a disk online, and the controller may pick others for it.
  if (name === STATE && sameValue(name, value, "Online")) return {};

  const dataState = stateWithData(live, fqdd);
  const isUnchanged = history.diskStates?.some((old) => attributeId(old) === attributeId(entry));
  if (isUnchanged && (dataState !== undefined || isSpare(live, fqdd))) {
    const use = dataState === undefined ? "a hot spare" : `a ${dataState} disk, which may hold data`;
    const difference = `${fqdd} is declared with ${name} ${value}, but is now ${use}.`;
    return driftOf(`${difference} The declaration has not changed, so it is left as it is. ${TO_SEND_AGAIN}`);
  }
  if (dataState === undefined || (name === SPARE_STATUS && isMemberState(entry))) return undefined;
  return planOverwrite(facts, entry, "setting");
}
