import { keyOf } from "./attribute-table";
import type { PlanContext } from "./context";
import { requireDataLossConsent } from "./data-loss";
import { planNewDisks } from "./disk-creation";
import { planDiskErasure } from "./disk-erasure";
import {
  declaredLayouts,
  describeDisk,
  layoutsOf,
  LEVEL,
  matchDisks,
  MEMBERS,
  sameLayout,
  sameMembers,
} from "./layout";
import { planAction } from "./one-time";
import { actionOf, destroyedBy } from "./rules/actions";
import { controllerOf, isStorage, isVirtualDisk } from "./rules/components";
import { listItems, sameValue } from "./rules/values";
import type { Declared, Layout } from "./types";

/** Fixed when a virtual disk is created. */
const GEOMETRY = new Set(["Size", "StripeSize", "SpanDepth", "SpanLength", "T10PIStatus"]);
const SHAPE = new Set([MEMBERS, LEVEL, "RAIDaction"]);

/** What a profile may say of a member disk: a Clone file has `Ready` where the server has `Online`. */
const MEMBER_STATES = new Map([
  ["RAIDPDState", ["Ready", "Online"]],
  ["RAIDHotSpareStatus", ["No"]],
]);

/** Controller actions that clear the way for a layout, where one is declared. */
const CLEARS_THE_WAY = /^RAID(resetConfig|foreignConfig)$/;

/** Plans virtual disks and what belongs to them. Returns the entries that remain for the general rules. */
export function planStorage(context: PlanContext, entries: readonly Declared[]): Declared[] {
  const { live, declared, request } = context;
  const present = layoutsOf(live);
  const matches = matchDisks({
    wanted: declaredLayouts(declared).filter(({ fqdd }) => live.has(controllerOf(fqdd))),
    present,
    seenBefore: request.history?.layouts.filter(({ isGone }) => !isGone) ?? [],
    attempted: request.history?.attempted ?? [],
    hasSameName: (wanted, disk) => {
      const name = declared.value(wanted.fqdd, "Name");
      return Boolean(name) && name === live.value(disk.fqdd, "Name");
    },
    mayBeForgotten: (wanted, disk) => context.isCreate && !differsInNameOrSpan(context, wanted, disk),
    comesWithReset: ({ fqdd }) =>
      destroyedBy("RAIDresetConfig", declared.value(controllerOf(fqdd), "RAIDresetConfig") ?? "") !== undefined,
  });

  const controllers = new Set(matches.map(({ wanted }) => controllerOf(wanted.fqdd)));
  const clearing = entries.filter(
    ({ fqdd, name, value }) => controllers.has(fqdd) && CLEARS_THE_WAY.test(name) && destroyedBy(name, value),
  );
  for (const controller of controllers) {
    const own = matches.filter(({ wanted }) => controllerOf(wanted.fqdd) === controller);
    const actions = clearing.filter(({ fqdd }) => fqdd === controller);
    planNewDisks(context, { controller, matches: own, clearing: actions });
  }
  for (const match of matches) {
    if (match.state === "kept") planKeptDisk(context, match.wanted, match.disk);
    if (match.state === "lost") reportLostDisk(context, match.wanted);
  }

  const planned = new Set(matches.map(({ wanted }) => wanted.fqdd));
  const members = new Set([...present, ...matches.map(({ wanted }) => wanted)].flatMap((disk) => disk.members));
  const undeclared = present.filter((disk) => !matches.some((match) => match.state === "kept" && match.disk === disk));
  return entries.filter((entry) => {
    if (!isStorage(entry.fqdd)) return true;
    if (planned.has(entry.fqdd) || clearing.includes(entry)) return false;
    if (isVirtualDisk(entry.fqdd))
      return !planDiskErasure(context, entry, undeclared) && !planGeometry(context, entry, entry.fqdd);
    return !(members.has(entry.fqdd) ? planMemberState(context, entry) : planFreeDiskState(context, entry));
  });
}

function differsInNameOrSpan({ declared, live }: PlanContext, wanted: Layout, disk: Layout): boolean {
  return ["Name", "SpanDepth", "SpanLength"].some((name) => {
    const [stated, actual] = [declared.value(wanted.fqdd, name), live.value(disk.fqdd, name)];
    return Boolean(stated && actual) && stated !== "0" && stated !== actual;
  });
}

function planKeptDisk(context: PlanContext, wanted: Layout, disk: Layout): void {
  const { live, declared, plan, request } = context;
  plan.history.layouts.push({ ...wanted, seenAs: disk.fqdd });
  if (
    context.isCreate &&
    wanted.members.length === 0 &&
    wanted.fqdd !== disk.fqdd &&
    !declared.value(wanted.fqdd, "Name")
  ) {
    plan.warnings.push(
      `${wanted.fqdd} is taken to be ${describeDisk(live, disk)}. To add another disk, give it a Name or members.`,
    );
  }
  if (wanted.members.length > 0 && disk.members.length > 0 && !sameMembers(wanted, disk)) {
    const message =
      `${describeDisk(declared, wanted)} is now ${describeDisk(live, disk)}: a spare may have taken over. ` +
      "It is left as it is. Declare the members that it has now.";
    plan.drift.push({ fqdd: wanted.fqdd, name: MEMBERS, actual: disk.members.join(", "), message });
  }

  const wasDeclared = request.history?.layouts.some(
    (old) => !old.isGone && old.fqdd === wanted.fqdd && sameLayout(old, wanted),
  );
  for (const entry of declared.of(wanted.fqdd)) {
    const renumbered = { ...entry, fqdd: disk.fqdd };
    const current = live.value(disk.fqdd, entry.name);
    if (SHAPE.has(entry.name) || planGeometry(context, entry, disk.fqdd)) continue;
    const action = actionOf(entry.name, entry.value);
    if (action !== undefined) {
      // Initialisation belongs to creating the disk, unless it is added to one that an earlier run saw.
      if (wasDeclared) planAction(context, renumbered, action, { declaredFqdd: wanted.fqdd });
      else context.settle(entry);
    } else if (current !== undefined && sameValue(entry.name, current, entry.value)) {
      continue;
    } else if (entry.name === "RAIDdedicatedSpare" && listItems(entry.value).some((id) => disk.members.includes(id))) {
      continue;
    } else if (current !== undefined || entry.name === "RAIDdedicatedSpare") {
      if (current !== undefined || entry.value !== "") {
        context.change(renumbered, "setting", { declaredFqdd: wanted.fqdd });
      }
    } else {
      plan.warnings.push(
        `${keyOf(entry)} is not applied to the existing disk ${disk.fqdd}: the export does not show it.`,
      );
    }
  }
}

/** Only making a disk anew changes its geometry, so a difference is drift. True when dealt with. */
function planGeometry({ live, plan }: PlanContext, entry: Declared, disk: string): boolean {
  const { fqdd, name, value } = entry;
  if (!GEOMETRY.has(name) || !live.has(disk)) return false;
  const actual = live.value(disk, name);
  if (actual === undefined) return name === "Size";
  if (!sameValue(name, value, actual) && !isAbout(Number(value), Number(actual))) {
    const message = `${keyOf(entry)} is not applied: ${disk} was created with ${actual}, which is fixed. Declare that, or list it in ignore.`;
    plan.drift.push({ fqdd, name, actual, message });
  }
  return true;
}

/** Controllers round sizes, and 0 leaves the choice to them. */
function isAbout(wanted: number, found: number): boolean {
  return wanted === 0 || found === 0 || Math.abs(wanted - found) <= wanted * 0.02;
}

function reportLostDisk(context: PlanContext, wanted: Layout): void {
  context.plan.history.layouts.push(wanted);
  for (const entry of context.declared.of(wanted.fqdd)) {
    if (destroyedBy(entry.name, entry.value) !== undefined) context.settle(entry);
  }
  const message =
    `${describeDisk(context.declared, wanted)} is no longer on the server. It is not created again, since its ` +
    "disks may hold data. To create it, run up without it, then declare it again.";
  context.plan.drift.push({
    fqdd: wanted.fqdd,
    name: wanted.members.length > 0 ? MEMBERS : LEVEL,
    actual: "",
    message,
  });
}

/** A member's state follows from its virtual disk. True when dealt with. */
function planMemberState({ live, plan }: PlanContext, { fqdd, name, value }: Declared): boolean {
  const current = live.value(fqdd, name);
  const isOnline = layoutsOf(live).some(({ members }) => members.includes(fqdd));
  if (!isOnline || current === undefined) return name === "RAIDPDState";
  const usual = MEMBER_STATES.get(name);
  if (usual === undefined) return false;
  if (![current, ...usual].some((state) => sameValue(name, state, value))) {
    const what = name === "RAIDPDState" ? value : "a hot spare, and may have taken over,";
    const message = `${fqdd} is declared ${what} but is a member of a virtual disk. While it is one, it is left as it is.`;
    plan.drift.push({ fqdd, name, actual: current, message });
  }
  return true;
}

/** A Non-RAID disk is in use by the operating system, so taking it out of that state needs consent. True when dealt with. */
function planFreeDiskState(context: PlanContext, entry: Declared): boolean {
  const current = context.live.value(entry.fqdd, entry.name) ?? "";
  if (entry.name !== "RAIDPDState" || sameValue(entry.name, current, entry.value)) return false;
  if (/^(failed|missing|blocked|offline)$/i.test(current)) {
    const message = `${entry.fqdd} is ${current}. No import repairs that: replace the disk.`;
    context.plan.drift.push({ fqdd: entry.fqdd, name: entry.name, actual: current, message });
    return true;
  }
  // Only creating a virtual disk puts a disk online, and the controller may pick others for it.
  if (sameValue(entry.name, entry.value, "Online")) return true;
  if (!/^(non-?raid|foreign)$/i.test(current)) return false;
  const destroys = `the contents of a ${current} disk`;
  requireDataLossConsent(context, entry, destroys);
  context.change(entry, "setting", { destroys });
  return true;
}
