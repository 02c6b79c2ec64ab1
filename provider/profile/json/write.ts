import { type Attribute, type Component, HEADER_FIELDS, type Profile } from "../model";

export function writeJsonProfile(profile: Profile, compact: boolean): string {
  const document = {
    SystemConfiguration: {
      Comments: unlessEmpty(profile.comments.map((comment) => ({ Comment: comment }))),
      ...Object.fromEntries(HEADER_FIELDS.map(([field, key]) => [key, profile[field]])),
      Components: profile.components.map((component) => componentEntry(component, compact)),
    },
  };
  return compact ? JSON.stringify(document) : `${JSON.stringify(document, undefined, 2)}\n`;
}

function componentEntry({ fqdd, attributes, components }: Component, compact: boolean): object {
  return {
    FQDD: fqdd,
    Attributes: unlessEmpty(attributes.map((attribute) => attributeEntry(attribute, compact))),
    Components: unlessEmpty(components.map((component) => componentEntry(component, compact))),
  };
}

/** "Set On Import" is always written: what an iDRAC assumes without it is not documented. */
function attributeEntry({ name, value, active, readOnly }: Attribute, compact: boolean): object {
  const entry = { Name: name, Value: value, "Set On Import": active ? "True" : "False" };
  return compact ? entry : { ...entry, Comment: readOnly ? "Read Only" : "Read and Write" };
}

/** Exports leave out the key of an empty list. */
function unlessEmpty<Item>(items: Item[]): Item[] | undefined {
  return items.length > 0 ? items : undefined;
}
