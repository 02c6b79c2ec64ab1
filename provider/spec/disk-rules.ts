/** What is wrong with a disk rule, whatever the server. */
import { describeNeed, spansOf } from "../plan/disk-rules/levels";
import type { DiskRulesSource } from "../plan/disk-rules/model";
import { actionOf, isIdle } from "../plan/rules/actions";
import { isPassThroughName } from "../plan/storage/layout";

type Flaw = readonly [path: string[], message: string];

/** A controller stores 15 characters. A name that it cut would not be recognised in the next run. */
const NAME = /^\w([\w .-]{0,13}[\w.-])?$/;

/** The attributes that a rule gives by itself, each with the field to use. */
const OWN_ATTRIBUTES = new Map(
  Object.entries({
    rule: "the other fields",
    raidaction: "the other fields",
    name: "the entry's key",
    raidtypes: "level",
    includedphysicaldiskid: "disks",
    spandepth: "level and disks",
    spanlength: "level and disks",
    raiddedicatedspare: "spares",
  }),
);

export function flawsInRules(rules: NonNullable<DiskRulesSource["virtualDisks"]>): Flaw[] {
  const names = Object.keys(rules);
  return Object.entries(rules).flatMap(([name, rule]) => {
    const { level, disks, spares = 0, minSizeGB = 0, maxSizeGB = Infinity, attributes = {} } = rule;
    const isRepeated = names.some((other) => other < name && other.toLowerCase() === name.toLowerCase());
    const flaws: [applies: boolean, path: string[], message: string][] = [
      [!NAME.test(name), [], "the key is the virtual disk's name: up to 15 letters, digits, spaces, dots, - or _"],
      [isPassThroughName(name), [], "a controller gives such a name to a Non-RAID disk. Choose another"],
      [isRepeated, [], "another entry has this name in other letter case. Rename one"],
      [disks !== "rest" && spansOf(level, disks) === undefined, ["disks"], describeNeed(level)],
      [spares > 0 && level === "RAID 0", ["spares"], "RAID 0 cannot be rebuilt, so it takes no spare"],
      [minSizeGB > maxSizeGB, ["minSizeGB"], "is larger than maxSizeGB"],
    ];
    return [
      ...flaws.flatMap(([applies, path, message]): Flaw[] => (applies ? [[[name, ...path], message]] : [])),
      ...Object.entries(attributes).flatMap(([attribute, value]): Flaw[] => {
        const message = flawInAttribute(attribute, String(value));
        return message === undefined ? [] : [[[name, "attributes", attribute], message]];
      }),
    ];
  });
}

function flawInAttribute(name: string, value: string): string | undefined {
  const field = OWN_ATTRIBUTES.get(name.toLowerCase());
  if (field !== undefined) return `is set by the rule, from ${field}. Remove it`;
  if (!/^[a-z][\w ]*$/i.test(name)) return "must be an attribute of a virtual disk, spelt as in an export";
  if (/\p{Cc}/u.test(value)) return "holds a control character, which a profile cannot carry. Remove it";
  const action = actionOf(name, value);
  if (action === undefined || isIdle(action, value)) return undefined;
  return action.destroys === undefined
    ? "is a one-time action, and a rule takes only settings. Remove it"
    : `destroys ${action.destroys}, and a rule never destroys data. Remove it`;
}
