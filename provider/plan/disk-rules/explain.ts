/** Why rules cannot be met, disk by disk. */
import { bulleted, count } from "../describe";
import type { Problem } from "../types";
import { keyOf } from "../attribute-id";
import { type Choice, choose, disksOf, inTurn, poolKey } from "./choose";
import { whyNotTaken } from "./fit";
import { type Disk, shortName, TO_LEAVE_TO_RULES } from "./inventory";
import { fewestDisks } from "./levels";
import { describeKind, type NamedRule } from "./model";

/** One problem for each rule that cannot be met beside those whose turn comes earlier. */
export function explainUnmet(rules: readonly NamedRule[], disks: readonly Disk[]): Problem[] {
  let met: Choice[] = [];
  return inTurn(rules).flatMap((rule) => {
    const choices = choose([...met.map((choice) => choice.rule), rule], disks);
    if (choices === undefined) return { kind: "invalid", key: keyOf(rule.entry), message: explain(rule, disks, met) };
    met = choices;
    return [];
  });
}

function explain(rule: NamedRule, disks: readonly Disk[], others: readonly Choice[]): string {
  const { entry, level, media, protocol, spares = 0 } = rule;
  const opening = `${entry.fqdd} cannot be met.`;
  if (disks.length === 0) {
    return `${opening} The iDRAC lists no physical disk. If the server has some, start the host once, so that the iDRAC finds them.`;
  }
  const needed = (rule.disks === "rest" ? fewestDisks(level) : rule.disks) + spares;
  const takerOf = (disk: Disk): Choice | undefined => others.find((choice) => disksOf(choice).includes(disk));
  const reasonFor = (disk: Disk): string => {
    const alike = disks.filter((each) => poolKey(each) === poolKey(disk) && !each.obstacle && !takerOf(each));
    const taker = takerOf(disk)?.rule.entry.fqdd;
    const tooFew = `fits, but only ${alike.length} of its kind and size ${alike.length === 1 ? "is" : "are"} free there`;
    return whyNotTaken(rule, disk) ?? (taker === undefined ? tooFew : `is needed for ${taker}`);
  };
  const kind = ["free", protocol, media ?? "disk"].filter(Boolean).join(" ");
  const amount = `${rule.disks === "rest" ? "at least " : ""}${count(needed, kind)}`;
  const heading = `${opening} It needs ${amount} of one kind and size on one controller${spares > 0 ? ", spares included" : ""}. The server has:`;
  const obstacles = new Set(disks.map(({ obstacle }) => obstacle?.kind));
  const advice = [
    obstacles.has("stateUnseen")
      ? "A rule takes only a disk that is shown as Ready. Update the iDRAC, or name the bays in components."
      : "Change the rule, or put in disks.",
    obstacles.has("member") && "To keep a virtual disk that exists, give the rule that disk's name.",
    obstacles.has("mayHoldData") &&
      "A Non-RAID or Foreign disk may hold data, so a rule takes it only once it is Ready.",
    obstacles.has("kept") && TO_LEAVE_TO_RULES,
  ];
  return `${bulleted(heading, describeDisks(disks, reasonFor))}\n${advice.filter(Boolean).join(" ")}`;
}

/** One line for the disks of which the same is said. */
export function describeDisks(disks: readonly Disk[], remarkOn?: (disk: Disk) => string): string[] {
  const lines = new Map<string, string[]>();
  for (const disk of disks) {
    // Disks of one size cannot share a virtual disk if their sectors differ.
    const sectors = disk.blockSize === 4096 ? ", 4K sectors" : "";
    const remark = remarkOn === undefined ? "" : `: ${remarkOn(disk)}`;
    const text = `on ${disk.controller} (${describeKind(disk)}${sectors})${remark}`;
    lines.set(text, [...(lines.get(text) ?? []), shortName(disk.fqdd)]);
  }
  return [...lines].map(([text, names]) => {
    const each = names.length > 1 ? text.replace("): ", "): each ").replace("each is not ", "none is ") : text;
    return `${names.join(", ")} ${each}`;
  });
}
