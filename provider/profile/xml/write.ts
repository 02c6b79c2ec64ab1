import XMLBuilder from "fast-xml-builder";
import { ProfileError } from "../errors";
import { FORBIDDEN_CHARACTER } from "../limits";
import { type Attribute, type Component, HEADER_FIELDS, type Profile } from "../model";
import { escapeXml } from "./syntax";
import { TREE_OPTIONS, type XmlNode } from "./tree";

const compactBuilder = new XMLBuilder(TREE_OPTIONS);
const indentingBuilder = new XMLBuilder({ ...TREE_OPTIONS, format: true, indentBy: " " });

export function writeXmlProfile(profile: Profile, compact: boolean): string {
  const header = HEADER_FIELDS.flatMap(([field, key]) => {
    const value = profile[field];
    return value === undefined ? [] : [[`@_${key}`, escapeField(value, key)] as const];
  });
  const root: XmlNode = {
    SystemConfiguration: [...profile.comments.map(proseNode), ...profile.components.map(componentNode)],
    ":@": Object.fromEntries(header),
  };
  return compact ? compactBuilder.build([root]) : `${indentingBuilder.build([root]).trimStart()}\n`;
}

function componentNode({ fqdd, attributes, components }: Component): XmlNode {
  return {
    Component: [...attributes.map((attribute) => attributeNode(fqdd, attribute)), ...components.map(componentNode)],
    ":@": { "@_FQDD": escapeField(fqdd, "an FQDD") },
  };
}

function attributeNode(fqdd: string, { name, value, active, readOnly }: Attribute): XmlNode {
  // An inactive value is only shown, so a character that XML cannot carry may give way to a mark.
  const text = active ? value : value.split(FORBIDDEN_CHARACTER).join("\ufffd");
  const element: XmlNode = {
    Attribute: [{ "#text": escapeField(text, `${fqdd}/${name}`) }],
    ":@": { "@_Name": escapeField(name, `a name in ${fqdd}`) },
  };
  if (active) return element;
  // A comment may not hold "--".
  const markup = compactBuilder.build([element]).replace(/(?<=-)-/g, "&#45;");
  return commentNode(`${readOnly ? " ReadOnly" : ""} ${markup} `);
}

/** Comments have no escapes, so prose that XML cannot hold is spaced out. */
function proseNode(prose: string): XmlNode {
  const printable = prose.split(FORBIDDEN_CHARACTER).join(" ");
  return commentNode(printable.replace(/-(?=-|$)/g, "- "));
}

function commentNode(text: string): XmlNode {
  return { "#comment": [{ "#text": text }] };
}

function escapeField(text: string, owner: string): string {
  if (FORBIDDEN_CHARACTER.test(text)) {
    throw new ProfileError("profile", undefined, `${owner} holds a control character that XML cannot carry; remove it`);
  }
  return escapeXml(text);
}
