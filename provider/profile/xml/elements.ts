import { HEADER_FIELDS } from "../model";

export const ROOT = "SystemConfiguration";

interface ElementRule {
  /** The elements that it may stand in; undefined for the top level. */
  readonly parents: readonly (string | undefined)[];
  /** Completes "it belongs …". */
  readonly place: string;
  /** The XML attribute that names it. */
  readonly key?: string;
  readonly properties: readonly string[];
  /** The next step for any other XML attribute. */
  readonly advice: string;
}

const HEADER_KEYS = HEADER_FIELDS.map(([, key]) => key);

/** The elements of a profile. */
const RULES: Readonly<Record<string, ElementRule>> = {
  [ROOT]: {
    parents: [undefined],
    place: "at the top level, once",
    properties: HEADER_KEYS,
    advice: `it takes only ${HEADER_KEYS.join(", ")}, so correct or remove it`,
  },
  Component: {
    parents: [ROOT, "Component"],
    place: `inside <${ROOT}> or a <Component>`,
    key: "FQDD",
    properties: ["FQDD"],
    advice: "it takes only FQDD, so remove it",
  },
  Attribute: {
    parents: ["Component"],
    place: "inside a <Component>; look for a stray </Component> above",
    key: "Name",
    // 16G firmware leaves an empty CMTNODE on some attributes.
    properties: ["Name", "CMTNODE"],
    advice: "write the value between the tags, and comment the element out to leave it unset",
  },
};

export const ELEMENTS = new Map(Object.entries(RULES));

/** What XML tools add to any element: namespaces, a schema's location, a language, `xml:space`. */
const XML_OWN = /^(xmlns(:|$)|xml:|xsi:(noNamespaceS|s)chemaLocation$)/;

export function takesProperty({ properties }: ElementRule, key: string): boolean {
  return properties.includes(key) || XML_OWN.test(key);
}
