import { allComponents, type Profile } from "../provider/core";

/** Nested components count, and so does each occurrence of a repeated name. */
interface Counts {
  readonly components: number;
  readonly activeAttributes: number;
  readonly inactiveAttributes: number;
}

export function countsOf(profile: Profile): Counts {
  const components = allComponents(profile);
  const attributes = components.flatMap((component) => component.attributes);
  const activeAttributes = attributes.filter(({ active }) => active).length;
  return { components: components.length, activeAttributes, inactiveAttributes: attributes.length - activeAttributes };
}

export function noActiveAttribute(file: string): string {
  return `${file} has no active attribute, so it declares nothing. Uncomment the attributes to manage.`;
}
