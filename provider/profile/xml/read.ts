import { XMLParser } from "fast-xml-parser";
import { type Attribute, type Component, HEADER_FIELDS, type Profile, type ProfileHeader } from "../model";
import type { SourceText } from "../source-text";
import { checkXml } from "./check";
import { CommentReader } from "./comments";
import { isExactUnder, readValue } from "./syntax";
import { TREE_OPTIONS, type XmlNode } from "./tree";

const parser = new XMLParser({
  ...TREE_OPTIONS,
  trimValues: false,
  parseTagValue: false,
  ignorePiTags: true,
  jPath: false,
  // Hands over each value as written, CDATA included.
  stopNodes: ["..Attribute"],
  // All other text is indentation; keeping it would double the tree.
  tagValueProcessor: () => "",
});

interface Reading {
  readonly comments: string[];
  /** The line of the next attribute or comment. Undefined when lines were not asked for. */
  readonly nextLine: () => number | undefined;
}

export function readXmlProfile(source: SourceText): Profile {
  const { offsets, text } = checkXml(source);
  let visited = 0;
  const reading: Reading = {
    comments: [],
    nextLine: () => (source.wantsLines ? source.lineAt(offsets[visited++] ?? 0) : undefined),
  };

  const header: ProfileHeader = {};
  const components: Component[] = [];
  for (const top of parser.parse(text) as XmlNode[]) {
    for (const [field, key] of HEADER_FIELDS) {
      const value = top[":@"]?.[`@_${key}`];
      if (value !== undefined) header[field] = readValue(value);
    }
    for (const node of top.SystemConfiguration ?? [top]) {
      if (node.Component) {
        components.push(readComponent(node, reading, isExactIn(top, source.isFromServer)));
      } else if (node["#comment"]) {
        reading.nextLine();
        keepProse(textOf(node["#comment"]), reading);
      }
    }
  }
  return { ...header, comments: reading.comments, components };
}

function readComponent(element: XmlNode, reading: Reading, isExactAround: boolean): Component {
  const isExact = isExactIn(element, isExactAround);
  const attributes: Attribute[] = [];
  const components: Component[] = [];
  const commentReader = new CommentReader(isExact);
  for (const node of element.Component ?? []) {
    if (node.Attribute) {
      commentReader.interrupt();
      const value = readValue(textOf(node.Attribute), isExactIn(node, isExact));
      const attribute = { name: propertyOf(node, "@_Name"), value, active: true };
      const line = reading.nextLine();
      attributes.push(line === undefined ? attribute : { ...attribute, line });
    } else if (node.Component) {
      commentReader.interrupt();
      components.push(readComponent(node, reading, isExact));
    } else if (node["#comment"]) {
      const comment = textOf(node["#comment"]);
      const line = reading.nextLine();
      const found = commentReader.read(comment);
      if (found.length === 0) keepProse(comment, reading);
      for (const { attribute, linesDown } of found) {
        attributes.push(line === undefined ? attribute : { ...attribute, line: line + linesDown });
      }
    }
  }
  return { fqdd: propertyOf(element, "@_FQDD"), attributes, components };
}

function keepProse(comment: string, { comments }: Reading): void {
  const prose = comment.trim();
  if (prose !== "") comments.push(prose);
}

function isExactIn(node: XmlNode, inherited: boolean): boolean {
  return isExactUnder(node[":@"]?.["@_xml:space"], inherited);
}

function propertyOf(node: XmlNode, key: string): string {
  return readValue(node[":@"]?.[key] ?? "");
}

function textOf(children: readonly XmlNode[]): string {
  return children[0]?.["#text"] ?? "";
}
