/**
 * Refuses XML that is not a well-formed profile, before it is parsed. fast-xml-parser forgives stray tags and text by
 * dropping them, and its validator knows nothing of profiles and quotes the file in its messages.
 */
import { FORBIDDEN_CHARACTER, MAX_NESTING, TOO_DEEP } from "../limits";
import { isQuotable, Scanner, type SourceText } from "../source-text";
import { ELEMENTS, ROOT, takesProperty } from "./elements";
import { CDATA, COMMENT, findBadReference, NAME, PROPERTIES, readValue, splitProperties } from "./syntax";

/** Nearly every line of an export, checked in one step. */
const PLAIN_ATTRIBUTE = /<Attribute Name="[^"<&\n]+"(?:>[^<&]*<\/Attribute>|\/>)/y;
const OPENING_TAG = new RegExp(`<(${NAME})(${PROPERTIES})(/?)>`, "y");
const CLOSING_TAG = new RegExp(`</(${NAME})[ \\t\\n]*>`, "y");
const DECLARATION = new RegExp(`<\\?${NAME}${PROPERTIES}\\?>`, "y");
const WEB_PAGE = /<(?:!doctype\s+html|html|head|body)[\s>]/iy;
const DOCTYPE = /<!(?:DOCTYPE|ENTITY)/iy;
const SPACE = /[ \t\n]*/y;

const MARKUP_IN_VALUE = 'a value holds markup; write "<" as &lt;, or add the </Attribute> that is missing';

/** More space than any layout needs between two tags, or inside one. */
const LONG_SPACE = 256;
const QUOTED_OR_SPACE = /("[^"]*"|'[^']*')|[ \t\n]+/g;

interface CheckedXml {
  /** The offset of each `Attribute` element and of each comment outside one, in document order. */
  readonly offsets: readonly number[];
  /** The document without its long runs of layout, for each character of which fast-xml-parser would use 32 bytes. */
  readonly text: string;
}

export const checkXml = (source: SourceText): CheckedXml => new XmlChecker(source).check();

class XmlChecker extends Scanner {
  private readonly offsets: number[] = [];
  private readonly open: { name: string; offset: number }[] = [];
  /** The text up to `shortenedUpTo`, in pieces. */
  private readonly shortened: string[] = [];
  private shortenedUpTo = 0;
  private sawRoot = false;

  check(): CheckedXml {
    for (this.checkText(); this.position < this.text.length; this.checkText()) this.checkMarkup();
    const unclosed = this.open.at(-1);
    if (unclosed) throw this.source.truncated(`before ${this.describe(unclosed)} is closed`);
    if (!this.sawRoot) this.fail(`there is no <${ROOT}> element; give a profile exported from an iDRAC`, 0);
    const forbidden = this.source.isFromServer ? -1 : this.text.search(FORBIDDEN_CHARACTER);
    if (forbidden !== -1) this.fail("there is a control character that XML does not allow; remove it", forbidden);
    return { offsets: this.offsets, text: [...this.shortened, this.text.slice(this.shortenedUpTo)].join("") };
  }

  private get parent(): string | undefined {
    return this.open[this.open.length - 1]?.name;
  }

  /** Moves to the next `<`, or the end. */
  private checkText(): void {
    if (this.parent === "Attribute") {
      const next = this.text.indexOf("<", this.position);
      const end = next === -1 ? this.text.length : next;
      if (next !== -1) this.checkReferences(this.position, end);
      this.position = end;
      return;
    }
    const start = this.position;
    this.match(SPACE);
    this.shortenSince(start);
    if (this.position < this.text.length && this.text[this.position] !== "<") {
      this.fail("there is stray text outside any <Attribute>; remove it or make it a comment");
    }
  }

  private checkMarkup(): void {
    const { text, parent, position: start } = this;
    if (parent === "Component" && this.match(PLAIN_ATTRIBUTE)) {
      this.offsets.push(start);
    } else if (text.startsWith(COMMENT.open, start)) {
      // Inside a value, fast-xml-parser would take this for a whole comment and lose what follows.
      if (parent === "Attribute" && text.startsWith("<!--->", start)) this.fail(MARKUP_IN_VALUE);
      this.skipSection(COMMENT, "comment");
      if (parent !== "Attribute") this.offsets.push(start);
    } else if (text.startsWith(CDATA.open, start)) {
      if (parent !== "Attribute") this.fail("there is stray CDATA outside any <Attribute>; remove it");
      this.skipSection(CDATA, "CDATA section");
    } else if (text.startsWith("</", start)) {
      this.checkClosingTag();
    } else if (!this.sawRoot && this.match(WEB_PAGE)) {
      const kind = text[start + 1] === "!" ? "an HTML page, by its DOCTYPE" : "an HTML page";
      this.fail(`this is ${kind}, not a profile; if it is a login page, log in and export again`, start);
    } else if (this.match(DOCTYPE)) {
      this.fail("a DOCTYPE or ENTITY declaration is not allowed in a profile; remove it", start);
    } else if (!this.sawRoot && this.match(DECLARATION)) {
      this.shortenSince(start);
    } else {
      this.checkOpeningTag();
    }
  }

  private checkOpeningTag(): void {
    const { parent, position: start } = this;
    const [, name = "", properties = "", selfClosing] = this.readTag(OPENING_TAG);
    if (parent === "Attribute") this.fail(MARKUP_IN_VALUE, this.open.at(-1)?.offset);

    const element = ELEMENTS.get(name);
    if (!element) {
      const known = `a profile has only <${ROOT}>, <Component> and <Attribute>`;
      this.fail(`unknown element${isQuotable(name) ? ` <${name}>` : ""}; ${known}, so correct or remove it`, start);
    }
    if (!element.parents.includes(parent) || (name === ROOT && this.sawRoot)) {
      this.fail(`<${name}> is out of place; it belongs ${element.place}`, start);
    }
    if (name === "Component" && this.open.length > MAX_NESTING) this.fail(TOO_DEEP, start);

    this.checkReferences(start, this.position);
    const pairs = splitProperties(properties);
    if (!pairs) this.fail(`<${name}> gives one of its XML attributes twice; keep one`, start);
    if (element.key !== undefined && readValue(pairs.get(element.key) ?? "") === "") {
      this.fail(`<${name}> has no ${element.key}; add ${element.key}="..."`, start);
    }
    const unknown = [...pairs.keys()].find((key) => !takesProperty(element, key));
    if (unknown !== undefined && !this.source.isFromServer) {
      const named = isQuotable(unknown) ? ` ${unknown}` : "";
      this.fail(`unknown XML attribute${named} on <${name}>; ${element.advice}`, start);
    }

    this.sawRoot = true;
    if (name === "Attribute") this.offsets.push(start);
    if (!selfClosing) this.open.push({ name, offset: start });
  }

  private checkClosingTag(): void {
    const start = this.position;
    const [, name = ""] = this.readTag(CLOSING_TAG);
    const opened = this.open.pop();
    if (opened?.name === name) return;
    const tag = ELEMENTS.has(name) ? `closing tag </${name}>` : "closing tag";
    if (!opened) this.fail(`stray ${tag}, with nothing open; remove it`, start);
    this.fail(`stray ${tag}, where ${this.describe(opened)} is still open; remove it or close that first`, start);
  }

  private readTag(pattern: RegExp): RegExpExecArray {
    const tag = this.match(pattern);
    if (tag) {
      this.shortenSince(tag.index);
      return tag;
    }
    if (!this.text.includes(">", this.position)) throw this.source.truncated("inside a tag");
    if (this.parent === "Attribute") this.fail(MARKUP_IN_VALUE);
    return this.fail('malformed tag; check its name, its quotes and its closing ">"');
  }

  /** Call after a tag, or after the space between two. */
  private shortenSince(start: number): void {
    if (this.position - start < LONG_SPACE) return;
    const piece = this.text.slice(start, this.position).replace(QUOTED_OR_SPACE, (_, quoted?: string) => quoted ?? " ");
    this.shortened.push(this.text.slice(this.shortenedUpTo, start), piece);
    this.shortenedUpTo = this.position;
  }

  private checkReferences(start: number, end: number): void {
    const bad = findBadReference(this.text.slice(start, end), this.source.isFromServer);
    if (bad !== -1) this.fail('an "&" starts no valid entity or character reference; write it as &amp;', start + bad);
  }

  private skipSection({ open, close }: typeof COMMENT, kind: string): void {
    const end = this.text.indexOf(close, this.position + open.length);
    if (end === -1) this.fail(`a ${kind} is never closed; add its ${close}, or export again if the file is truncated`);
    // XML would read on to the second section's end, and lose every attribute on the way.
    const second = this.text.indexOf(open, this.position + open.length);
    if (second !== -1 && second + open.length <= end) {
      const problem = `a ${kind} is still open where another starts, on line ${this.source.lineAt(second)}`;
      this.fail(`${problem}; add its ${close}, or remove one ${open}`);
    }
    this.position = end + close.length;
  }

  private describe({ name, offset }: { name: string; offset: number }): string {
    return `the <${name}> of line ${this.source.lineAt(offset)}`;
  }

  private fail(problem: string, offset = this.position): never {
    throw this.source.errorAt(offset, problem);
  }
}
