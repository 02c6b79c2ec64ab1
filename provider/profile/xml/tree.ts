/** A node of fast-xml-parser's `preserveOrder` tree, as read and as written. It has one key besides `:@`. */
export interface XmlNode {
  readonly SystemConfiguration?: readonly XmlNode[];
  readonly Component?: readonly XmlNode[];
  readonly Attribute?: readonly XmlNode[];
  readonly "#comment"?: readonly XmlNode[];
  readonly "#text"?: string;
  /** The XML attributes, each key prefixed with `@_`. */
  readonly ":@"?: Readonly<Record<string, string>>;
}

/** Escaping is done in `syntax.ts`: a reference to a line feed must be told apart from a wrapped line. */
export const TREE_OPTIONS = {
  preserveOrder: true,
  ignoreAttributes: false,
  commentPropName: "#comment",
  processEntities: false,
} as const;
