/** Which attributes a pattern may stand for, whatever the server. */
import { type Attribute, attributeId, attributeIn, idsOf } from "../attribute-id";
import { actionOf } from "../rules/actions";
import { isStorage, isVirtualDisk } from "../rules/components";
import { secrecyOf } from "../rules/secrets";
import { BOOT_DEVICES, DEVICE_STATUS, isServerSpecific } from "../rules/server-specific";
import type { Change } from "../types";
import { fitsText, isOfComponents, isPattern } from "./glob";

interface Exclusion {
  /** What a message calls it. */
  readonly what: string;
  readonly holds: (attribute: Attribute, value: string) => boolean;
}

export const READ_ONLY = "read-only";

/** What is declared only by its exact name. The first row that fits gives the reason. */
const EXCLUSIONS: readonly Exclusion[] = [
  { what: "given by another argument", holds: (attribute) => !isOfComponents(attribute) },
  { what: "part of an account", holds: ({ name }) => /^Users\./i.test(name) },
  { what: "a secret", holds: ({ name }) => secrecyOf(name) !== undefined },
  { what: "an action", holds: ({ name }, value) => actionOf(name, value) !== undefined },
  {
    what: "part of the disk layout",
    holds: ({ fqdd, name }) =>
      isVirtualDisk(fqdd)
        ? !/Policy$/i.test(name)
        : isStorage(fqdd) && /^(RAIDPDState|RAIDHotSpareStatus|RAIDbootVD|KeyID|\w+ControllerMode)$/i.test(name),
  },
  {
    what: "server-specific",
    holds: (attribute) => isServerSpecific({ ...attribute, value: "" }) || BOOT_DEVICES.test(attribute.name),
  },
  // An XML export comments these out, or not even that, with no mark.
  { what: READ_ONLY, holds: ({ name }) => DEVICE_STATUS.test(name) || /#DisplayName$/i.test(name) },
];

/** Why no pattern gives this attribute this value. Undefined if one may. */
export function exclusionOf(attribute: Attribute, value = ""): string | undefined {
  return EXCLUSIONS.find(({ holds }) => holds(attribute, value))?.what;
}

/** Whether one of the patterns among these attributes may stand for an attribute. It needs no read of the server. */
export function underPatterns(attributes: readonly Attribute[]): (attribute: Attribute) => boolean {
  const tests = attributes.filter(isPattern).map(fitsText);
  return (attribute) => tests.some((fits) => fits(attribute)) && exclusionOf(attribute) === undefined;
}

/** Whether one of these `FQDD/name` keys is an attribute's own, or a pattern that may stand for it. */
export function namedBy(keys: readonly string[]): (attribute: Attribute) => boolean {
  const attributes = keys.map(attributeIn);
  const [ids, isUnderPattern] = [idsOf(attributes), underPatterns(attributes)];
  return (attribute) => ids.has(attributeId(attribute)) || isUnderPattern(attribute);
}

/** The pattern or the disk rule that gave a change. It is one change for a fleet, whichever ports and bays each server has. */
export function entryBehind({ byRule, pattern }: Change): Attribute | undefined {
  return byRule?.entry ?? (pattern === undefined ? undefined : attributeIn(pattern));
}
