/**
 * Disks by rule. A declaration holds each rule as the entry `virtualDisks.NAME/rule`, with its `attributes` beside it,
 * so that rules are stored, claimed and refreshed like any other entry. Each plan turns them into one server's disks.
 */
import { naturalOrder } from "../../profile/natural-order";
import type { Attribute } from "../attribute-id";
import type { Media, Protocol } from "../storage/drives";
import type { ByRule, ChosenDisk, Declared } from "../types";
import type { Level } from "./levels";

export interface DiskRule {
  readonly level: Level;
  readonly disks: number | "rest";
  readonly controller?: string;
  readonly media?: Media;
  readonly protocol?: Protocol;
  readonly minSizeGB?: number;
  readonly maxSizeGB?: number;
  readonly spares?: number;
}

export interface DiskRulesSource {
  readonly virtualDisks?: Readonly<
    Record<string, DiskRule & { readonly attributes?: Readonly<Record<string, string | number>> }>
  >;
  readonly otherDisks?: "ignore" | "Non-RAID";
}

/** A rule as a declaration has it. */
export interface NamedRule extends DiskRule {
  readonly name: string;
  readonly entry: Declared;
  readonly attributes: readonly Declared[];
}

const PREFIX = "virtualDisks.";
const RULE = "rule";

export const OTHER_DISKS: Attribute = { fqdd: "otherDisks", name: RULE };

/** In the order of a rule's text. Stacks store that text. */
const FIELDS = ["level", "disks", "controller", "media", "protocol", "minSizeGB", "maxSizeGB", "spares"] as const;

export const ruleAttribute = (name: string): Attribute => ({ fqdd: PREFIX + name, name: RULE });

/** Whether the entry is a rule, one of a rule's attributes, or `otherDisks`. */
export function isOfDiskRule({ fqdd }: Pick<Attribute, "fqdd">): boolean {
  return fqdd.startsWith(PREFIX) || fqdd === OTHER_DISKS.fqdd;
}

/** @param isSecret Whether anything at this path of the arguments came from a Pulumi secret. */
export function diskRuleEntries(
  { virtualDisks = {}, otherDisks = "ignore" }: DiskRulesSource,
  isSecret: (path: readonly string[]) => boolean = () => false,
): Declared[] {
  const rules = Object.entries(virtualDisks).flatMap(([disk, rule]) => {
    const { fqdd } = ruleAttribute(disk);
    const attributes = Object.entries(rule.attributes ?? {}).map(([name, each]) => {
      return { fqdd, name, value: String(each), secret: isSecret(["virtualDisks", disk, "attributes", name]) };
    });
    const secret = fieldsOf(rule).some((field) => isSecret(["virtualDisks", disk, field]));
    return [{ fqdd, name: RULE, value: formatRule(rule), secret }, ...attributes];
  });
  return otherDisks === "ignore" ? rules : [...rules, { ...OTHER_DISKS, value: otherDisks, secret: false }];
}

const fieldsOf = (rule: DiskRule): (keyof DiskRule)[] =>
  FIELDS.filter((field) => rule[field] !== undefined && rule[field] !== 0);

export function formatRule(rule: DiskRule): string {
  return fieldsOf(rule)
    .map((field) => `${field}: ${rule[field]}`)
    .join(", ");
}

export function parseRule(text: string): DiskRule {
  const fields = text.split(", ").map((part) => {
    const [, field = "", value = ""] = /^(\w+): (.*)$/.exec(part) ?? [];
    return [field, field === "controller" || Number.isNaN(Number(value)) ? value : Number(value)];
  });
  return Object.fromEntries(fields) as DiskRule;
}

/** Sorted by name, with data2 before data10, since the engine does not keep the order of keys. */
export function rulesIn(settings: readonly Declared[]): NamedRule[] {
  const own = settings.filter(({ fqdd }) => fqdd.startsWith(PREFIX));
  const rules = own
    .filter(({ name }) => name === RULE)
    .map((entry) => ({
      ...parseRule(entry.value),
      name: entry.fqdd.slice(PREFIX.length),
      entry,
      attributes: own
        .filter((each) => each.fqdd === entry.fqdd && each !== entry)
        .sort((left, right) => (left.name < right.name ? -1 : 1)),
    }));
  return rules.sort((left, right) => naturalOrder(left.name, right.name) || (left.name < right.name ? -1 : 1));
}

/** `1.92 TB SATA SSD` */
export function describeKind({ sizeGB, protocol, media }: Omit<ChosenDisk, "fqdd">): string {
  const size = sizeGB === undefined ? "unknown size" : sizeGB < 1000 ? `${sizeGB} GB` : `${sizeGB / 1000} TB`;
  return [size, protocol, media].filter(Boolean).join(" ");
}

/** `virtualDisks.boot: 2 x 480 GB SATA SSD`. The disks of one attribute are alike. */
export function describeRule({ entry, disks = [] }: ByRule): string {
  const [first] = disks;
  const amount = disks.length > 1 ? `${disks.length} x ` : "";
  return first === undefined ? entry.fqdd : `${entry.fqdd}: ${amount}${describeKind(first)}`;
}
