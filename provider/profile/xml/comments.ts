/** An export comments out what an import should skip, yet those comments still show the server's current values. */
import type { Attribute } from "../model";
import { findBadReference, isExactUnder, PROPERTIES, readValue, replaceSections, splitProperties } from "./syntax";

/** Nearly every comment of an export. */
const PLAIN_COMMENT = /^\s*(ReadOnly\s*)?<Attribute Name="([^"<&\n]+)">([^<&\n]*)<\/Attribute>\s*$/;

const COMMENTED_MARKUP = new RegExp(
  `(\\bReadOnly\\s*)?<Attribute(${PROPERTIES})(?:/>|>([^<]*)</Attribute\\s*>)|<(/?)Component\\b[^<>]*>`,
  "g",
);

interface CommentedAttribute {
  readonly attribute: Attribute;
  /** Lines between the start of the comment and the attribute. */
  readonly linesDown: number;
}

/** Reads the comments of one component, in order. */
export class CommentReader {
  /** Commented-out components now open. An editor that comments line by line spreads one over many comments. */
  private depth = 0;

  constructor(private readonly isExact: boolean) {}

  /** Call on meeting a real element: whatever was commented out has ended. */
  interrupt(): void {
    this.depth = 0;
  }

  /** The component's own well-formed attributes in a comment. Those of a commented-out component are not its own. */
  read(comment: string): CommentedAttribute[] {
    const plain = this.depth === 0 ? PLAIN_COMMENT.exec(comment) : null;
    if (plain) {
      const [, readOnly, name = "", value = ""] = plain;
      const linesDown = countLineBreaks(comment.slice(0, comment.indexOf("<")));
      return [{ attribute: inactive(name, value, readOnly), linesDown }];
    }

    const found: CommentedAttribute[] = [];
    // CDATA may hold anything, so it is blanked out for the search and read from the comment itself.
    const text = replaceSections(comment, (section) => "_".repeat(section.length));
    let linesDown = 0;
    let counted = 0;
    for (const match of text.matchAll(COMMENTED_MARKUP)) {
      const [markup, readOnly, properties, content = "", closing] = match;
      if (properties === undefined) {
        if (!markup.endsWith("/>")) this.depth = Math.max(0, this.depth + (closing ? -1 : 1));
        continue;
      }
      const pairs = splitProperties(properties);
      const name = readValue(pairs?.get("Name") ?? "");
      if (this.depth > 0 || name === "" || findBadReference(markup, true) !== -1) continue;
      const start = match.index + (readOnly?.length ?? 0);
      linesDown += countLineBreaks(comment.slice(counted, start));
      counted = start;
      const contentEnd = match.index + markup.lastIndexOf("<");
      const isExact = isExactUnder(pairs?.get("xml:space"), this.isExact);
      const value = readValue(comment.slice(contentEnd - content.length, contentEnd), isExact);
      found.push({ attribute: inactive(name, value, readOnly), linesDown });
    }
    return found;
  }
}

function inactive(name: string, value: string, readOnlyMark: string | undefined): Attribute {
  return readOnlyMark ? { name, value, active: false, readOnly: true } : { name, value, active: false };
}

function countLineBreaks(text: string): number {
  return text.includes("\n") ? text.split("\n").length - 1 : 0;
}
