/** What becomes of the free disks: new virtual disks, their spares, and then `otherDisks`. */
import { keyOf } from "../attribute-id";
import type { MetRule } from "../history";
import { controllerOf } from "../rules/components";
import { warnings } from "../step";
import { STATE } from "../storage/disk-states";
import { declaredLayouts, DEDICATED_SPARE, freeNumber, LEVEL, MEMBERS } from "../storage/layout";
import type { ChosenDisk, Declared, Problem } from "../types";
import { type Choice, choose, disksOf } from "./choose";
import { attributesFor, type Context, type Part } from "./context";
import { describeDisks, explainUnmet } from "./explain";
import { whyNotTaken } from "./fit";
import { type Disk, TO_LEAVE_TO_RULES } from "./inventory";
import { spansOf } from "./levels";
import { type NamedRule, OTHER_DISKS, ruleAttribute } from "./model";

type Needs = readonly NonNullable<Part["needs"]>[];

interface Wanted {
  /** Those whose virtual disks are to be created. */
  readonly rules: readonly NamedRule[];
  /** The members of a virtual disk that has gone may still hold its data, so they are not free. */
  readonly gone: readonly MetRule[];
  readonly needs: Needs;
}

export function planFree(context: Context, { rules, gone, needs }: Wanted): Part[] {
  const { request, inventory, declared, convertsOthers } = context;
  const disks = inventory.disks.map((disk): Disk => {
    const former = gone.find(({ members }) => members.includes(disk.fqdd));
    if (disk.obstacle !== undefined || former === undefined) return disk;
    return { ...disk, obstacle: { kind: "formerMember", reason: `was a member of "${former.name}", which is gone` } };
  });
  const namesakes = rules.flatMap((rule) => declaredTwice(context, rule));
  if (namesakes.length > 0) return [{ problems: namesakes }];
  const choices = choose(rules, disks);
  if (choices === undefined) return [{ problems: explainUnmet(rules, disks) }];

  const left = disks.filter((disk) => !disk.obstacle && !choices.some((choice) => disksOf(choice).includes(disk)));
  const numbers = [
    ...request.live.fqdds(),
    ...(request.storage?.volumes ?? []).map(({ fqdd }) => fqdd),
    ...declared.fqdds(),
  ];
  const creations = choices.map((choice) => {
    const fqdd = freeNumber(choice.members[0]?.controller ?? "", numbers);
    numbers.push(fqdd);
    return { entries: creationOf(context, choice, fqdd), notes: warnings(describeLeftOver(choice.rule, left)) };
  });
  return convertsOthers ? [...creations, convert(context, left, needs), reportUnseen(disks)] : creations;
}

function declaredTwice({ declared }: Context, { name, entry }: NamedRule): Problem | [] {
  const namesake = declaredLayouts(declared).find(({ fqdd }) => declared.value(fqdd, "Name") === name);
  if (namesake === undefined) return [];
  const message = `${entry.fqdd} has the name of ${namesake.fqdd}, which components or the profile declares. Keep one of the two.`;
  return { kind: "invalid", key: keyOf(entry), message };
}

const asChosen = ({ fqdd, sizeGB, media, protocol }: Disk): ChosenDisk => ({ fqdd, sizeGB, media, protocol });

function creationOf(context: Context, { rule, members, spares }: Choice, fqdd: string): Declared[] {
  const entry = ruleAttribute(rule.name);
  const plain = (name: string, value: unknown): Declared => {
    return { fqdd, name, value: String(value), secret: false, byRule: { entry } };
  };
  const list = (name: string, disks: readonly Disk[]): Declared[] => {
    const byRule = { entry, disks: disks.map(asChosen) };
    return disks.length === 0 ? [] : [{ ...plain(name, disks.map((disk) => disk.fqdd).join(", ")), byRule }];
  };
  const spans = spansOf(rule.level, members.length);
  return [
    plain("RAIDaction", "Create"),
    plain("Name", rule.name),
    plain(LEVEL, rule.level),
    plain("SpanDepth", spans?.depth),
    plain("SpanLength", spans?.length),
    ...list(MEMBERS, members),
    ...list(DEDICATED_SPARE, spares),
    ...attributesFor(context, rule, fqdd),
  ];
}

function describeLeftOver(rule: NamedRule, left: readonly Disk[]): string | false {
  const fitting = rule.disks === "rest" ? left.filter((disk) => whyNotTaken(rule, disk) === undefined) : [];
  return (
    fitting.length > 0 &&
    `${rule.entry.fqdd} leaves out ${describeDisks(fitting).join("; ")}. A virtual disk takes disks of one kind and ` +
      "size on one controller, in a number that suits its level."
  );
}

function reportUnseen(disks: readonly Disk[]): Part {
  const unseen = disks.filter((disk) => isOnPerc(disk) && mayBeFree(disk));
  if (unseen.length === 0) return {};
  const lines = describeDisks(unseen, ({ obstacle }) => obstacle?.reason ?? "").join("; ");
  const message = `otherDisks cannot tell whether these disks are free: ${lines}. Start the host once, with Collect System Inventory On Restart enabled.`;
  return { drift: [{ ...OTHER_DISKS, actual: "(not shown)", message }] };
}

const mayBeFree = ({ obstacle }: Disk): boolean =>
  obstacle?.kind === "controllerUnseen" || obstacle?.kind === "stateUnseen";
const isOnPerc = ({ controller }: Disk): boolean => controller.startsWith("RAID.");

function convert({ request: { live }, inventory }: Context, free: readonly Disk[], needs: Needs): Part {
  const degraded = inventory.virtualDisks.filter(({ isDegraded }) => isDegraded).map(({ fqdd }) => controllerOf(fqdd));
  const whyLeft = (disk: Disk): string | undefined => {
    // A PERC converts disks. A BOSS card only shows their state.
    if (!isOnPerc(disk) && !live.get(disk.fqdd, STATE)?.active)
      return "That controller takes no other state for a disk.";
    if (disk.obstacle !== undefined) return `Another state is declared. ${TO_LEAVE_TO_RULES}`;
    if (degraded.includes(disk.controller)) {
      return "A virtual disk of that controller is degraded, so a free disk may be the replacement.";
    }
    const need = needs.find(({ disks }) => disks.some(({ fqdd }) => fqdd === disk.fqdd));
    return need && `${need.rule.entry.fqdd} may need such a disk.`;
  };
  const unused = [...free, ...inventory.disks.filter(({ obstacle }) => obstacle?.kind === "kept")];
  const leftFor = (reason: string | undefined): Disk[] => unused.filter((disk) => whyLeft(disk) === reason);
  const reasons = [...new Set(unused.map(whyLeft))].filter((reason) => reason !== undefined);
  return {
    entries: leftFor(undefined).map((disk) => {
      const byRule = { entry: OTHER_DISKS, disks: [asChosen(disk)] };
      return { fqdd: disk.fqdd, name: STATE, value: "Non-RAID", secret: false, byRule };
    }),
    notes: warnings(
      ...reasons.map((reason) => `otherDisks does not convert ${describeDisks(leftFor(reason)).join("; ")}. ${reason}`),
    ),
  };
}
