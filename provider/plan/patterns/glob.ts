/** A `*` in an FQDD or a name stands for any text, also none. Letter case does not count. */
import { accountField, OTHER_ACCOUNTS } from "../accounts";
import type { Attribute } from "../attribute-id";
import { isOfDiskRule } from "../disk-rules/model";
import { FIRMWARE } from "../firmware/model";
import { asComponentType, exportTargets, isStorage, isTargeted } from "../rules/components";
import { translateGlob } from "../spelling";

export const hasWildcard = (text: string): boolean => text.includes("*");

/** Other arguments are declared in the form of attributes too. No pattern is among them, or stands for them. */
export function isOfComponents({ fqdd, name }: Attribute): boolean {
  return fqdd !== FIRMWARE && !isOfDiskRule({ fqdd }) && name !== OTHER_ACCOUNTS && accountField(name) === undefined;
}

export function isPattern(attribute: Attribute): boolean {
  return (hasWildcard(attribute.fqdd) || hasWildcard(attribute.name)) && isOfComponents(attribute);
}

/** Not a regular expression, whose time would grow steeply with each `*`. */
export function globTest(glob: string): (text: string) => boolean {
  const [first = "", ...middle] = glob.toLowerCase().split("*");
  const last = middle.pop();
  return (given) => {
    const text = given.toLowerCase();
    if (last === undefined) return text === first;
    if (!text.startsWith(first) || !text.endsWith(last)) return false;
    let position = first.length;
    for (const part of middle) {
      const at = text.indexOf(part, position);
      if (at === -1) return false;
      position = at + part.length;
    }
    return position <= text.length - last.length;
  };
}

/** Whether some text that starts so can match. */
export function mayStartWith(glob: string, start: string): boolean {
  const [first = ""] = glob.toLowerCase().split("*");
  return first.startsWith(start.toLowerCase()) || (hasWildcard(glob) && start.toLowerCase().startsWith(first));
}

/** Whether a pattern may fit this component, or a disk within it. */
export function mayCover(glob: string, fqdd: string): boolean {
  return (
    globTest(glob)(fqdd) || (isStorage(fqdd) && ["Disk.", "Enclosure."].some((start) => mayStartWith(glob, start)))
  );
}

/** Whether `target` covers a component, or may cover one that a pattern fits. */
export function mayBeTargeted(targets: readonly string[], fqdd: string): boolean {
  if (isTargeted(targets, fqdd)) return true;
  const isOfAnyType = (): boolean => exportTargets([fqdd]).includes("ALL");
  return (
    hasWildcard(fqdd) && targets.some((target) => (asComponentType(target) ? isOfAnyType() : mayCover(fqdd, target)))
  );
}

/** The pattern's name in a profile's spelling, for one component. A `*` already covers the number that racadm leaves out. */
export function nameIn(fqdd: string, { name }: Attribute): string {
  const translation = translateGlob({ fqdd, name });
  return translation === undefined || (translation.isUnnumbered && hasWildcard(name)) ? name : translation.name;
}

/** Whether the pattern fits an attribute by its text. Given another pattern: whether it fits all that that one does. */
export function fitsText(pattern: Attribute): (attribute: Attribute) => boolean {
  const fitsComponent = globTest(pattern.fqdd);
  const byComponent = new Map<string, (name: string) => boolean>();
  return ({ fqdd, name }) => {
    const test = byComponent.get(fqdd) ?? (fitsComponent(fqdd) ? globTest(nameIn(fqdd, pattern)) : () => false);
    byComponent.set(fqdd, test);
    return test(name);
  };
}
