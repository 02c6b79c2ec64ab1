/** What a user most likely meant by a component or an attribute that the server lacks. */
import { type Attribute, keyOf } from "./attribute-id";
import type { LiveState } from "./attribute-table";
import { isPattern } from "./patterns/glob";
import { asComponentType, controllerOf, isStorage, isVirtualDisk, targetCovers } from "./rules/components";
import { profileSpelling } from "./spelling";
import { nearMatch } from "./suggest";

const MAX_CHOICES = 4;

/** Names that moved between iDRAC8, 9 and 10. Each row rewrites a name into one that another generation may have. */
const RENAMED: readonly (readonly [RegExp, string])[] = [
  [/^(IPv[46])Static(\.\d+#)/, "$1$2Static"],
  [/^(IPv[46]|NIC)Static(\.\d+#)/, "$1$2"],
  [/^(IPv[46])(\.\d+#)(Static)?/, "$1Static$2"],
  [/^(IPv[46]\.\d+#)/, "$1Static"],
  [/^(IPv[46]\.\d+#)Static/, "$1"],
  [/^NIC(Static)?\./, "Network."],
  [/^Network\./, "NIC."],
  [/#Privilege$/, "#Role"],
  [/#Role$/, "#Privilege"],
  [/^(?=AcPwrRcvry)/, "ServerPwr.1#"],
  [/^(?=(Sys|Setup)Password$)/, "New"],
];

/** Where the server has this very attribute under another spelling or component. The declared component comes first. */
export function rightForms(live: LiveState, { fqdd, name }: Attribute): Attribute[] {
  // A racadm name may have been split over the two: `{ "iDRAC.NTPConfigGroup": { NTP1 } }`.
  const spellings = [profileSpelling(name), ...(live.has(fqdd) ? [] : [profileSpelling(`${fqdd}.${name}`)])];
  const spelt = [name, ...spellings.map((spelling) => spelling.name)];
  const renamed = RENAMED.flatMap(([old, now]) => spelt.map((each) => each.replace(old, now)));
  const field = name.split(/[.#]/).at(-1) ?? name;
  const isGrouped = /\.\d+[.#]/.test(name);
  const names = [...new Set([...spelt, ...renamed, ...(isGrouped ? [] : [field])])];
  const findIn = (fqdds: readonly string[]): Attribute[] =>
    fqdds.flatMap((place) => {
      const found = names.map((each) => live.spellingOf(place, each)).find((each) => each !== undefined);
      return found === undefined ? [] : { fqdd: place, name: found };
    });
  const inGroups = (): Attribute[] => live.of(fqdd).filter((own) => own.name.endsWith(`#${name}`));
  const places = live.has(fqdd) ? [fqdd] : likeComponents(live, fqdd);
  // Two ports or two disks differ in what they offer, so one is no hint for the other.
  const others = live.fqdds().filter((other) => !live.has(fqdd) || familyOf(other) !== familyOf(fqdd));
  const isElsewhere = (place?: string): place is string => place !== undefined && place !== fqdd && !live.has(place);
  // racadm's first word names the component, even one that was not exported.
  const unexported = (): Attribute[] =>
    spellings.flatMap((each) => (isElsewhere(each.fqdd) ? { fqdd: each.fqdd, name: each.name } : []));
  for (const search of [() => findIn(places), inGroups, () => findIn(others), unexported]) {
    const found = search();
    if (found.length > 0) return found.slice(0, MAX_CHOICES).map((each) => ({ fqdd: each.fqdd, name: each.name }));
  }
  return [];
}

/** The server's components that could be meant by one that it lacks, the likeliest first. */
export function likeComponents(live: LiveState, fqdd: string): string[] {
  const all = live.fqdds();
  if (asComponentType(fqdd) !== undefined) return all.filter((own) => targetCovers(fqdd, own));
  const controller = controllerOf(fqdd);
  if (isStorage(fqdd) && !live.has(controller)) {
    const controllers = all.filter((own) => isStorage(own) && !own.includes(":"));
    const alike = controllers.filter((own) => familyOf(own) === familyOf(controller));
    const moved = (alike.length > 0 ? alike : controllers).map((own) => fqdd.slice(0, -controller.length) + own);
    const found = moved.filter((own) => live.has(own) || isVirtualDisk(own));
    return found.length > 0 ? found : all.filter((own) => own.startsWith(`${fqdd.split(":")[0]}:`));
  }
  const near = nearMatch(fqdd, all);
  const family = all.filter((own) => own !== near && familyOf(own) === familyOf(fqdd));
  return near === undefined ? family : [near, ...family];
}

function familyOf(fqdd: string): string {
  return fqdd.split(".", 1).join().toLowerCase();
}

/** "Did you mean …?" with text that can be pasted into `components`. Undefined where nothing is near. */
export function adviceFor(live: LiveState, attribute: Attribute, { onlyExact = false } = {}): string | undefined {
  const { fqdd, name } = attribute;
  if (isPattern(attribute)) return "A * is a pattern only in components. In a profile, write each name.";
  const ask = (choices: readonly string[]): string => `Did you mean ${choices.slice(0, MAX_CHOICES).join(" or ")}?`;
  const forms = rightForms(live, attribute);
  const [first] = forms;
  if (first !== undefined) {
    const inPlace = forms.every((form) => form.fqdd === fqdd);
    const choices = forms.map((form) => (inPlace ? form.name : form.name === name ? form.fqdd : keyOf(form)));
    return `${ask(choices)} In components, write "${first.fqdd}": { "${first.name}": ... }.`;
  }
  if (onlyExact) return undefined;
  if (!live.has(fqdd)) {
    const components = likeComponents(live, fqdd);
    return components.length === 0 ? undefined : ask(components);
  }
  const names = live.of(fqdd).map((own) => own.name);
  const near = nearMatch(name, names) ?? nearMatch(profileSpelling(name).name, names);
  return near && ask([near]);
}
