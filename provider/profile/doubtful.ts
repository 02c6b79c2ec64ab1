/** An iDRAC stores whatever bytes a tool gave it, and exports them unchecked. Such a value cannot be sent back to it. */
import { FORBIDDEN_CHARACTER } from "./limits";
import type { Component, Profile } from "./model";

/** Whether a value holds a character that an import cannot carry, or U+FFFD in place of a byte that could not be read. */
export function isDoubtful(value: string): boolean {
  return /[^ -~]/.test(value) && (FORBIDDEN_CHARACTER.test(value) || value.includes("\ufffd"));
}

/** Makes each doubtful value inactive. It is still shown and compared, but is not copied to another profile. */
export function withDoubtfulInactive<Parent extends Profile | Component>(parent: Parent): Parent {
  const components = parent.components.map((component) => ({
    ...withDoubtfulInactive(component),
    attributes: component.attributes.map((each) => (isDoubtful(each.value) ? { ...each, active: false } : each)),
  }));
  return { ...parent, components };
}
