import type { PlanContext } from "./context";
import { describeLoss, requireDataLossConsent } from "./data-loss";
import { describeDisk, type DiskMatch, layoutsOf, sameLayout, sameMembers, sharesMember } from "./layout";
import { planAction } from "./one-time";
import { actionOf, destroyedBy, isIdle } from "./rules/actions";
import { controllerOf } from "./rules/components";
import type { Declared, Layout } from "./types";

interface Controller {
  readonly controller: string;
  /** Every declared disk of the controller. */
  readonly matches: readonly DiskMatch[];
  /** Its declared reset and foreign-configuration clear. */
  readonly clearing: readonly Declared[];
}

type NewDisk = Extract<DiskMatch, { state: "new" }>;

/** Plans the virtual disks that a controller lacks, destroying no more than stands in their way. */
export function planNewDisks(context: PlanContext, { controller, matches, clearing }: Controller): void {
  const { live, plan, request } = context;
  const fresh = matches.filter((match) => match.state === "new");
  const kept = matches.flatMap((match) => (match.state === "kept" ? match.disk : []));
  const present = layoutsOf(live).filter(({ fqdd }) => controllerOf(fqdd) === controller);
  const retried = fresh.filter(({ wanted }) => request.history?.attempted.some((old) => sameLayout(old, wanted)));
  plan.history.attempted.push(...retried.map(({ wanted }) => wanted));
  plan.history.layouts.push(...new Set(fresh.flatMap(({ replaces }) => replaces)));

  // A reset rebuilds the whole controller, so it is right only when no declared disk stays.
  const isRebuild = fresh.length === matches.length && retried.length === 0;
  const isRedeclared = fresh.some(({ replaces }) => replaces.length > 0);
  let isReset = false;
  for (const entry of clearing) {
    const rule = actionOf(entry.name, entry.value);
    const resets = entry.name === "RAIDresetConfig";
    if (isRebuild && (isRedeclared || !context.wasSent(entry))) {
      const destroys = describeLoss(live, entry, destroyedBy(entry.name, entry.value) ?? "");
      requireDataLossConsent(context, entry, destroys);
      context.change(entry, "action", { destroys });
      isReset ||= resets;
    } else if (resets || context.isCreate || rule === undefined) {
      context.settle(entry);
    } else {
      planAction(context, entry, rule);
    }
  }

  const taken = new Set(isReset ? [] : present.map(({ fqdd }) => fqdd));
  const deleted = new Set<Layout>(isReset ? present : []);
  for (const disk of fresh) {
    const inTheWay = present.filter((other) => !deleted.has(other) && standsInTheWay(disk, other, kept));
    if (!clearTheWay(context, disk, inTheWay, { kept, isRetry: retried.includes(disk) })) continue;
    for (const other of inTheWay) deleted.add(other);
    const declaredNumbers = context.declared.fqdds().filter((fqdd) => fqdd !== disk.wanted.fqdd);
    const fqdd = taken.has(disk.wanted.fqdd)
      ? freeNumber(controller, [...taken, ...declaredNumbers])
      : disk.wanted.fqdd;
    taken.add(fqdd);
    createDisk(context, disk.wanted, fqdd);
  }
}

function standsInTheWay({ wanted, replaces }: NewDisk, other: Layout, kept: readonly Layout[]): boolean {
  if (sharesMember(wanted, other)) return true;
  if (kept.includes(other)) return false;
  const membersAreUnknown = wanted.members.length === 0 || other.members.length === 0;
  return (
    (membersAreUnknown && wanted.fqdd === other.fqdd) ||
    replaces.some((old) => old.fqdd === wanted.fqdd && old.members.length > 0 && sameMembers(old, other))
  );
}

/** Plans the deletions that a new disk needs. False when it cannot be created at all. */
function clearTheWay(
  context: PlanContext,
  { wanted }: NewDisk,
  inTheWay: readonly Layout[],
  { kept, isRetry }: { kept: readonly Layout[]; isRetry: boolean },
): boolean {
  const creation = { fqdd: wanted.fqdd, name: "RAIDaction" };
  for (const other of inTheWay) {
    const description = describeDisk(context.live, other);
    if (isRetry) {
      const reason = `was sent once without giving the declared disk, and sending it again would destroy ${description}. Check the controller; to try again, run up without this disk, then declare it again.`;
      context.refuse("invalid", creation, reason);
      return false;
    }
    if (!kept.includes(other)) {
      const deletion = { fqdd: other.fqdd, name: "RAIDaction", value: "Delete", secret: false };
      requireDataLossConsent(
        context,
        deletion,
        `${description}, to make way for the declared ${describeDisk(context.declared, wanted)}`,
      );
      context.change(deletion, "layout", { destroys: description });
    } else if (sameMembers(wanted, other)) {
      // A second slice of the same disks. What a controller does when they are full is not known.
      requireDataLossConsent(context, creation, `${description} if its disks have no room for another`, [other.fqdd]);
    } else {
      context.refuse("invalid", creation, `asks for disks of ${description}, which is declared too. Use free disks.`);
      return false;
    }
  }
  return true;
}

function createDisk(context: PlanContext, wanted: Layout, fqdd: string): void {
  const { declared, live } = context;
  const details = { from: undefined, declaredFqdd: wanted.fqdd };
  const isAuto = wanted.members.length === 0 || /auto/i.test(declared.value(wanted.fqdd, "RAIDaction") ?? "");
  const creation = { fqdd, name: "RAIDaction", value: isAuto ? "CreateAuto" : "Create", secret: false };
  context.change(creation, "layout", { ...details, creates: wanted });

  for (const entry of declared.of(wanted.fqdd)) {
    const rule = actionOf(entry.name, entry.value);
    if (entry.name === "RAIDaction" || (rule !== undefined && isIdle(rule, entry.value))) continue;
    const destroys = rule?.destroys && `whatever is left on the disks of ${describeDisk(declared, wanted)}`;
    if (destroys) requireDataLossConsent(context, entry, destroys);
    context.change({ ...entry, fqdd }, rule === undefined ? "layout" : "action", { ...details, destroys });
  }

  for (const member of wanted.members) {
    const state = live.value(member, "RAIDPDState") ?? "";
    if (!/^(non-?raid|foreign)$/i.test(state)) continue;
    const conversion = { fqdd: member, name: "RAIDPDState", value: "Ready", secret: false };
    const destroys = `the contents of a ${state} disk`;
    requireDataLossConsent(context, conversion, destroys, [wanted.fqdd]);
    context.change(conversion, "layout", { destroys });
  }
}

function freeNumber(controller: string, taken: readonly string[]): string {
  for (let number = 0; ; number++) {
    const fqdd = `Disk.Virtual.${number}:${controller}`;
    if (!taken.includes(fqdd)) return fqdd;
  }
}
