/**
 * Whether the planned changes may reveal or unlock an attribute. Both answers are estimates from names. Where the
 * server gives a registry, `registry.ts` has exact ones.
 */
import type { Attribute } from "../attribute-id";
import type { Facts } from "../facts";
import { rightForms } from "../right-form";
import { isStorage, needsRestart } from "../rules/components";
import { dependsOnAny, revealedByAny, sharesFeature } from "../rules/dependencies";
import { isSlip, nearMatch } from "../suggest";

/** A wrong "yes" costs a restart. So a name that the dependency table lacks must not look like a misspelling. */
export function mayBeRevealed(facts: Facts, planned: readonly Attribute[]): (attribute: Attribute) => boolean {
  const { live } = facts;
  const isListed = revealedByAny(planned);
  return (attribute) => {
    const { fqdd, name } = attribute;
    if (isListed(attribute)) return !isMisspelt(facts, attribute);
    // Only the BIOS and the cards hide attributes. The iDRAC shows all of its own.
    if (!needsRestart(fqdd) || isStorage(fqdd) || /\W/.test(name)) return false;
    if (!planned.some((other) => sharesFeature(other, attribute))) return false;
    const names = live.of(fqdd).map((own) => own.name);
    return nearMatch(name, names, 2) === undefined && rightForms(live, attribute).length === 0;
  };
}

/** Any other change to the same component may, or for the iDRAC's own attributes, to the same group. */
export function mayBeUnlocked({ live }: Facts, planned: readonly Attribute[]): (attribute: Attribute) => boolean {
  const isListed = dependsOnAny(planned);
  const placeOf = ({ fqdd, name }: Attribute): string => `${fqdd}/${name.slice(0, name.indexOf("#") + 1)}`;
  const places = new Set(planned.filter(({ fqdd, name }) => !live.get(fqdd, name)?.readOnly).map(placeOf));
  return (attribute) => isListed(attribute) || places.has(placeOf(attribute));
}

export function isMisspelt({ live }: Facts, { fqdd, name }: Attribute): boolean {
  return live.of(fqdd).some((own) => isSlip(name, own.name));
}
