/** Which settings are written once, under a name, and not in each server's entry. */
import { firstFew, isRepeated, keyOf, listItems, type Setting } from "../../provider/core";
import { groupBy } from "../groups";
import { type Member, usualSettings } from "./fleet";
import type { Block, Field, Language, Mapping } from "./model";

/** In TypeScript, a server with more exceptions than this gets a file for them. */
const MOST_EXCEPTIONS_INLINE = 8;

/** In a server file, a block must save more lines than this. */
const MOST_LINES_REPEATED = 2000;

type Group = readonly [members: readonly Member[], settings: readonly Setting[]];

/** The blocks of each server that has any. */
export function blocksOf(members: readonly Member[], { isServerFile }: Language): Map<Member, Block[]> {
  const long = members.filter(({ exceptions }) => exceptions.length > MOST_EXCEPTIONS_INLINE);
  const fileNote = "Values that differ from the baseline, and settings that other servers of the model lack.";
  const uses = isServerFile
    ? named("settings", beyondBaseline(long))
    : [
        ...named("virtualDisks", alike(members, "virtualDisks")),
        ...named("exceptions", alike(long, "exceptions"), fileNote),
      ];
  const blocks = new Map<Member, Block[]>();
  for (const [member, block] of uses) blocks.set(member, [...(blocks.get(member) ?? []), block]);
  return blocks;
}

function alike(members: readonly Member[], kind: "virtualDisks" | "exceptions"): Group[] {
  const holders = members.filter((member) => member[kind].length > 0);
  const groups = groupBy(holders, (member) => JSON.stringify(member[kind]));
  return [...groups.values()].map((group) => [group, group[0][kind]]);
}

/**
 * What many servers have and their baseline lacks, as with a newer firmware. A value that differs from the baseline
 * always stays in its server's entry, where an edit changes no other server.
 */
function beyondBaseline(members: readonly Member[]): Group[] {
  return [...groupBy(members, ({ baseline }) => baseline.name).values()].flatMap((ofModel) => {
    const known = new Set(ofModel[0].baseline.settings.map(keyOf));
    const extrasOf = ({ exceptions }: Member): Setting[] => exceptions.filter((entry) => !known.has(keyOf(entry)));
    return [...groupBy(ofModel, (member) => extrasOf(member).map(keyOf).join("\n")).values()]
      .map((group): Group => [group, usualSettings(group.map(extrasOf))])
      .filter(([group, settings]) => (group.length - 1) * settings.length > MOST_LINES_REPEATED);
  });
}

function named(name: string, groups: readonly Group[], fileNote?: string): [Member, Block][] {
  return groups.flatMap(([members, settings], index) => {
    const names = members.map((member) => member.name);
    const block = {
      name: groups.length === 1 ? name : `${name}${index + 1}`,
      note: `On ${firstFew(names)}.`,
      components: componentFields(settings),
      settings,
      fileNote,
    };
    return members.map((member): [Member, Block] => [member, block]);
  });
}

function componentFields(settings: readonly Setting[]): [fqdd: string, attributes: Mapping][] {
  return [...groupBy(settings, ({ fqdd }) => fqdd)].map(([fqdd, entries]) => {
    return [fqdd, { fields: entries.map(({ name, value }) => [name, isRepeated(name) ? listItems(value) : value]) }];
  });
}

/** The fields of `components`: the blocks, and then the settings that no block has. */
export function componentsOf(settings: readonly Setting[], blocks: readonly Block[] = []): Field[] {
  const textOf = (entry: Setting): string => `${keyOf(entry)}=${entry.value}`;
  const held = new Set(blocks.flatMap((block) => block.settings.map(textOf)));
  const own = componentFields(settings.filter((entry) => !held.has(textOf(entry)))).map(([fqdd, { fields }]): Field => {
    // Components are merged one level deep, so a block's attributes of this one must be merged in again.
    const under = blocks.filter(({ components }) => components.some(([each]) => each === fqdd));
    return [fqdd, { fields: [...under.map((block) => ({ block, fqdd })), ...fields] }];
  });
  return [...blocks.map((block) => ({ block })), ...own];
}
