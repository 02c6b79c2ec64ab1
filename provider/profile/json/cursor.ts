import type { ProfileError } from "../errors";
import { Scanner } from "../source-text";

// eslint-disable-next-line no-control-regex
const PLAIN_STRING = /"[^"\\\0-\x1f]*"/y;
const NUMBER_OR_BOOLEAN = /(?:-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?|true|false)(?![\w.])/y;

function escapeControls(literal: string): string {
  return literal.replace(/\p{Cc}/gu, (control) => JSON.stringify(control).slice(1, -1));
}

/**
 * Steps through JSON as its caller directs. `JSON.parse` will not do for the whole text: it keeps only the last of a
 * repeated key, turns 2.0 into 2, knows no lines, and quotes the text in its errors.
 */
export class JsonCursor extends Scanner {
  /** Moves past whitespace and returns the offset of what follows. */
  next(): number {
    let code = this.text.charCodeAt(this.position);
    while (code === 0x20 || code === 0x0a || code === 0x09) code = this.text.charCodeAt(++this.position);
    return this.position;
  }

  /** Calls `readMember` with the cursor on each value, which it must consume. */
  object(what: string, readMember: (key: string, offset: number) => void): void {
    if (!this.take("{")) throw this.unexpected(`${what} must be an object; write it as { ... }`);
    if (this.take("}")) return;
    do {
      const offset = this.next();
      if (this.text[offset] !== '"') {
        throw this.unexpected("a key in double quotes is expected; JSON allows no comments and no trailing comma");
      }
      const key = this.string();
      if (!this.take(":")) throw this.unexpected('a ":" is expected after the key; add it');
      readMember(key, offset);
    } while (this.take(","));
    this.close("}");
  }

  list<Item>(what: string, readItem: () => Item): Item[] {
    if (!this.take("[")) throw this.unexpected(`${what} must be a list; write it as [ ... ]`);
    const items: Item[] = [];
    if (this.take("]")) return items;
    do {
      if (this.take("]")) throw this.unexpected("JSON allows no trailing comma; remove it", this.position - 1);
      items.push(readItem());
    } while (this.take(","));
    this.close("]");
    return items;
  }

  /** A string; a number, as it is spelt; or a boolean, as an iDRAC spells it. */
  scalar(key: string): string {
    if (this.text[this.next()] === '"') return this.string();
    const literal = this.match(NUMBER_OR_BOOLEAN)?.[0];
    if (literal === undefined) throw this.unexpected(`"${key}" must be a string, number or boolean; put it in quotes`);
    return literal.replace("true", "True").replace("false", "False");
  }

  end(): void {
    if (this.next() < this.text.length) throw this.unexpected("there is stray text after the profile; remove it");
  }

  private string(): string {
    const { text, position: start } = this;
    if (this.match(PLAIN_STRING)) return text.slice(start + 1, this.position - 1);
    let end = start + 1;
    while (end < text.length && text[end] !== '"') end += text[end] === "\\" ? 2 : 1;
    if (end >= text.length) throw this.source.truncated("inside a string");
    this.position = end + 1;
    const literal = text.slice(start, this.position);
    try {
      // An iDRAC does not escape the control characters in a value.
      return JSON.parse(this.source.isFromServer ? escapeControls(literal) : literal) as string;
    } catch {
      const problem = "a string holds a bad escape, a tab or a line break; close its quotes, or write \\\\, \\t or \\n";
      throw this.source.errorAt(start, problem);
    }
  }

  private take(punctuation: string): boolean {
    const found = this.text[this.next()] === punctuation;
    if (found) this.position += 1;
    return found;
  }

  private close(bracket: string): void {
    if (!this.take(bracket)) throw this.unexpected(`a "," or "${bracket}" is expected; check the commas and quotes`);
  }

  private unexpected(problem: string, offset = this.position): ProfileError {
    if (offset >= this.text.length) return this.source.truncated("before the JSON is complete");
    return this.source.errorAt(offset, problem);
  }
}
