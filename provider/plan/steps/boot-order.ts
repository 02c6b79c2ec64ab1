/** Boot lists, and the commands that change them. Each is judged by what the server's lists show. */
import type { Setting } from "../../profile/model";
import { type Attribute, keyOf } from "../attribute-id";
import type { LiveState } from "../attribute-table";
import { arranged, isArranged, matches, matching, unmatched } from "../boot-lists";
import { showValue } from "../describe";
import { bootEntriesOf, mayAddBootEntry, mayStopBoot, removesBootEntry } from "../rules/boot";
import { listItems, sameValue } from "../rules/values";
import { withSource } from "../sources";
import { changeOf, join, marking, problemOf, type Review, type StepResult, verdictsOn, warnings } from "../step";
import { didYouMean } from "../suggest";
import type { Change, Declared, Facts } from "../types";

const LIST = /^((Uefi|Bios)BootSeq|HddSeq)$/;
const ENABLE = /^SetBootOrderEn\d*$/;
const DISABLE = /^SetBootOrderDis\d*$/;
const MOVE = /^(Set(?:Boot|LegacyHdd)OrderFqdd)(\d+)$/;

export function isBootOrder(name: string): boolean {
  return [LIST, ENABLE, DISABLE, MOVE].some((pattern) => pattern.test(name));
}

/** Whether the export shows the attribute's effect. Some exports leave out the commands that move an entry. */
export function isJudgedByBootList({ fqdd, name }: Setting, live: LiveState): boolean {
  if (!isBootOrder(name) || (live.get(fqdd, name) === undefined && !MOVE.test(name))) return false;
  if (DISABLE.test(name)) return live.get(fqdd, "SetBootOrderEn") !== undefined;
  return ENABLE.test(name) || live.get(fqdd, listNameOf({ fqdd, name }, live)) !== undefined;
}

/**
 * @param entries Those for which `isJudgedByBootList` holds.
 * @param others The plan's other changes.
 */
export function planBootOrder(facts: Facts, entries: readonly Declared[], others: readonly Change[]): StepResult {
  const found = join(entries.map((entry) => planEntry(facts, entry, entries, others)));
  // In the record, a command counts as verified by the list, and a restore names it as one that it cannot undo.
  const isSwitched = (entry: Declared): boolean =>
    isSwitch(entry.name) && found.changes.some(({ name }) => name === entry.name);
  return { ...found, settled: entries.filter((entry) => facts.recorded(entry) !== undefined || isSwitched(entry)) };
}

function isSwitch(name: string): boolean {
  return ENABLE.test(name) || DISABLE.test(name);
}

/** Marks the changes after which the host may not boot. */
export const markBootRisks: Review = (_, found) =>
  marking(found, (change) => mayStopBoot({ ...change, value: change.to }), { mayNotBoot: true });

function planEntry(facts: Facts, entry: Declared, entries: readonly Declared[], others: readonly Change[]): StepResult {
  const { live } = facts;
  const { ignoreUnknown } = facts.policy;
  const { name, value } = entry;
  const patterns = listItems(value);
  if (patterns.length === 0) return {};
  const key = keyOf(entry);
  const change = changeOf(facts, entry, "setting", { from: shownFor(entry, live) });
  const present = entriesFor(entry, live);
  const lacking = unmatched(patterns, present);
  const mayCome = (pattern: string): boolean => others.some((other) => mayAddBootEntry(other, pattern));
  const absent = lacking.filter((pattern) => !mayCome(pattern));
  const rival = rivalOf(entry, entries, live);
  if (rival !== undefined) {
    return {
      problems: [problemOf("invalid", entry, `contradicts ${withSource(rival.name, rival)}. Keep one of the two.`)],
    };
  }

  const undoer = ignoreUnknown || DISABLE.test(name) ? undefined : takenAwayBy(entry, present, others);
  if (undoer !== undefined) {
    const reason = `names what the boot list loses once ${keyOf(undoer)} is ${showValue(undoer.to, undoer.secret)}. Give it a value without that, or list it in ${facts.terms.ignore}.`;
    return { problems: [problemOf("invalid", entry, reason)] };
  }

  const unlisted = DISABLE.test(name) ? [] : absent.filter((pattern) => isBootable(pattern, entry, live));
  const isOff = staysOff(facts);
  if (isOff && unlisted.length > 0 && (ignoreUnknown || unlisted.length === absent.length)) {
    const message = `${key} names ${describeAbsence(unlisted, present)} ${NEEDS_A_START}`;
    return { drift: [{ fqdd: entry.fqdd, name, actual: change.from ?? present.join(", "), message }] };
  }

  // An entry that is absent is not enabled, which is all that `SetBootOrderDis` asks for.
  if (absent.length > 0 && !ignoreUnknown && !DISABLE.test(name)) {
    const mistaken = absent.find((pattern) => !unlisted.includes(pattern));
    const how = isOff ? `${HOW_ENTRIES_COME} After that, the host must start once.` : HOW_ENTRIES_COME;
    const advice = mistaken === undefined ? ` ${NEEDS_A_START}` : `${didYouMean(mistaken, present)} ${how}`;
    const reason = `names ${describeAbsence(absent, present)}${advice}`;
    return { changes: [change], problems: [problemOf("invalid", entry, reason)] };
  }
  const skipped = absent.length > 0 && withSource(`Skipped in ${key}: ${describeAbsence(absent, present)}`, entry);
  // A command acts on the list of the boot mode that the host will have.
  const awaitsMode = !LIST.test(name) && others.some((other) => other.name === "BootMode");
  if (awaitsMode || lacking.length > absent.length) {
    const awaited = awaitsMode ? "the new boot mode" : lacking.filter(mayCome).join(", ");
    const warning = `${key} waits for ${awaited}, which another change should bring. It then needs a second restart.${isOff ? " The host stays off, and may have to start once before that." : ""}`;
    return {
      changes: [{ ...change, waits: "change", dependent: true }],
      notes: warnings(skipped, withSource(warning, entry)),
    };
  }
  const to = lacking.length === patterns.length ? undefined : valueToSend(entry, entries, live);
  const growing = patterns.filter((pattern) => pattern.includes("*") && mayCome(pattern));
  const mayGrow = `Another change may add a boot entry for ${growing.join(", ")}. ${key} then needs a second restart.`;
  const deferred = growing.length > 0 ? [entry] : [];
  const notes = warnings(skipped, growing.length > 0 && withSource(mayGrow, entry));
  if (to !== undefined)
    return { changes: [{ ...change, to, ...(!entry.secret && { declaredValue: value }) }], notes, deferred };
  return { notes, deferred, passedOver: verdictsOn("unverifiable", notes.length > 0 ? [entry] : []) };
}

/** The change after which the server no longer has this list, or an entry that it names. */
function takenAwayBy(entry: Declared, present: readonly string[], others: readonly Change[]): Change | undefined {
  const mode = others.find(({ name }) => name === "BootMode");
  const listMode = entry.name === "UefiBootSeq" ? "Uefi" : "Bios";
  if (mode !== undefined && LIST.test(entry.name) && !sameValue(mode.name, mode.to, listMode)) return mode;
  const removerOf = (each: string): Change | undefined =>
    others.find((other) => removesBootEntry({ ...other, value: other.to }, each));
  const plainNames = listItems(entry.value).filter((pattern) => !pattern.includes("*"));
  const named = plainNames.flatMap((pattern) => matching([pattern], present));
  return named.map(removerOf).find(Boolean);
}

const HOW_ENTRIES_COME = "A port is listed only while PXE is switched on for it, and a disk only once it exists.";

const NEEDS_A_START =
  "The device is set up, but the BIOS lists it only when the host starts. The host must start once. Then run up again.";

function staysOff({ policy, request }: Facts): boolean {
  return (policy.hostPowerState ?? request.machine?.powerState) === "Off";
}

/** Whether the server's settings already make a device bootable that fits the pattern, in the entry's list. */
function isBootable(pattern: string, entry: Declared, live: LiveState): boolean {
  const list = listNameOf(entry, live);
  return live.all().some((setting) => bootEntriesOf(setting, list).some((each) => matches(pattern, each)));
}

function describeAbsence(absent: readonly string[], present: readonly string[]): string {
  const list = present.length === 0 ? "The list is empty" : `It has: ${present.join(", ")}`;
  return `${absent.join(", ")}, which this server's boot list lacks. ${list}.`;
}

/** Undefined when the server already is as the entry asks. */
function valueToSend(entry: Declared, entries: readonly Declared[], live: LiveState): string | undefined {
  const present = entriesFor(entry, live);
  const patterns = listItems(entry.value);
  if (LIST.test(entry.name)) return isArranged(patterns, present) ? undefined : arranged(patterns, present).join(", ");
  if (MOVE.test(entry.name)) return isInPlace(entry, entries, present) ? undefined : entry.value;
  const enabled = enabledEntries(entry.fqdd, live);
  const named = [...new Set(matching(patterns, present))];
  const isDone = named.every((each) => enabled.includes(each) === ENABLE.test(entry.name));
  return isDone ? undefined : named.join(",");
}

/** Firmware may close up the place of an absent device, and may move every match of a glob. Either counts as done. */
function isInPlace(entry: Declared, entries: readonly Declared[], present: readonly string[]): boolean {
  const place = placeOf(entry);
  if (matches(entry.value, present[Math.min(place, present.length) - 1] ?? "")) return true;
  const family = entry.name.replace(MOVE, "$1");
  const ahead = Array.from({ length: Math.min(place, entries.length) }, (_, index) =>
    entries.find(({ name, value }) => name === `${family}${index + 1}` && value !== ""),
  ).flatMap((each) => each?.value ?? []);
  return ahead.length === place && isArranged(ahead, present);
}

/** A declared entry that would undo this one. Together they would restart the host on every run. */
function rivalOf(entry: Declared, entries: readonly Declared[], live: LiveState): Declared | undefined {
  const present = entriesFor(entry, live);
  const named = ({ value }: Declared): string[] => matching(listItems(value), present);
  if (DISABLE.test(entry.name)) {
    return entries.find((other) => ENABLE.test(other.name) && named(other).some((each) => named(entry).includes(each)));
  }
  const list = MOVE.test(entry.name) ? entries.find(({ name }) => name === listNameOf(entry, live)) : undefined;
  if (list === undefined || named(entry).length === 0 || placeOf(entry) > named(list).length) return undefined;
  return isInPlace(entry, entries, arranged(listItems(list.value), present)) ? undefined : list;
}

function placeOf({ name }: Declared): number {
  return Number(name.replace(MOVE, "$2"));
}

function listNameOf({ fqdd, name }: Attribute, live: LiveState): string {
  if (LIST.test(name)) return name;
  if (name.startsWith("SetLegacyHdd")) return "HddSeq";
  const mode = live.value(fqdd, "BootMode") ?? (live.get(fqdd, "UefiBootSeq") ? "Uefi" : "Bios");
  return sameValue("BootMode", mode, "Uefi") ? "UefiBootSeq" : "BiosBootSeq";
}

/** `SetBootOrderEn` reads back as the enabled entries, and goes on in `SetBootOrderEn2` when it is full. */
function enabledEntries(fqdd: string, live: LiveState): string[] {
  return live.of(fqdd).flatMap(({ name, value }) => (ENABLE.test(name) ? listItems(value) : []));
}

/** The entries that this attribute may name. */
function entriesFor(entry: Declared, live: LiveState): string[] {
  const list = live.value(entry.fqdd, listNameOf(entry, live));
  if (LIST.test(entry.name) || MOVE.test(entry.name)) return listItems(list ?? "");
  // Without the list, only the enabled entries are known to exist, and any other plain name may.
  const unseen = list === undefined ? listItems(entry.value).filter((item) => !item.includes("*")) : [];
  return [...new Set([...listItems(list ?? ""), ...enabledEntries(entry.fqdd, live), ...unseen])];
}

/** The value that undoes the change: for a move, the entry now in that place. Enabling and disabling have none. */
function shownFor(entry: Declared, live: LiveState): string | undefined {
  if (isSwitch(entry.name)) return undefined;
  return (MOVE.test(entry.name) && entriesFor(entry, live)[placeOf(entry) - 1]) || live.value(entry.fqdd, entry.name);
}
