import { MAX_NESTING, TOO_DEEP } from "../limits";
import { type Attribute, type Component, HEADER_FIELDS, type Profile, type ProfileHeader } from "../model";
import { isQuotable, type SourceText } from "../source-text";
import { JsonCursor } from "./cursor";

/** One kind of object in a profile, and the keys that it may and must have. */
interface Shape {
  readonly what: string;
  readonly keys: readonly string[];
  readonly required: readonly string[];
}

const DOCUMENT: Shape = { what: "the profile", keys: ["SystemConfiguration"], required: ["SystemConfiguration"] };
const ROOT: Shape = {
  what: '"SystemConfiguration"',
  keys: ["Comments", ...HEADER_FIELDS.map(([, key]) => key), "Components"],
  required: [],
};
const COMMENT: Shape = { what: "a comment", keys: ["Comment"], required: ["Comment"] };
const COMPONENT: Shape = { what: "a component", keys: ["FQDD", "Attributes", "Components"], required: ["FQDD"] };
const ATTRIBUTE: Shape = {
  what: "an attribute",
  keys: ["Name", "Value", "Set On Import", "Comment"],
  required: ["Name", "Value"],
};

const PLAIN_TEXT = String.raw`[^"\\\0-\x1f]`;

/** An attribute as exports write it, thousands of times. One match reads it several times faster than key by key. */
const USUAL_ATTRIBUTE = new RegExp(
  (
    String.raw`~\{~"Name"~:~"(${PLAIN_TEXT}+)"~,~"Value"~:~"(${PLAIN_TEXT}*)"~,` +
    String.raw`~"Set On Import"~:~"(?:(True)|False)"~,~"Comment"~:~"(?:Read and Write|((?:Always )?Read Only))"~\}`
  ).replaceAll("~", "[ \\n\\t]*"),
  "y",
);

/** What a script saves in place of a profile when it does not wait for the export job, or the export is refused. */
const REDFISH_REPLIES: readonly (readonly [sign: RegExp, problem: string])[] = [
  [/"TaskState"\s*:/, "this is a Redfish Task, not a profile; fetch the task again once the export has finished"],
  [/"JobState"\s*:/, "this is a Redfish Job, not a profile; fetch its task once the export has finished"],
  [/"@Message\.ExtendedInfo"\s*:/, "this is a Redfish error reply, not a profile; read its message and export again"],
];

export const readJsonProfile = (source: SourceText): Profile => new JsonProfileReader(source).read();

class JsonProfileReader {
  private readonly cursor: JsonCursor;

  constructor(private readonly source: SourceText) {
    this.cursor = new JsonCursor(source);
  }

  read(): Profile {
    const header: ProfileHeader = {};
    let comments: string[] = [];
    let components: Component[] = [];
    this.object(DOCUMENT, () => {
      this.object(ROOT, (key) => {
        const field = HEADER_FIELDS.find(([, name]) => name === key)?.[0];
        if (field) header[field] = this.cursor.scalar(key);
        else if (key === "Comments") comments = this.cursor.list('"Comments"', () => this.comment());
        else components = this.components(1);
      });
    });
    this.cursor.end();
    return { ...header, comments: comments.filter((comment) => comment !== ""), components };
  }

  private comment(): string {
    let comment = "";
    this.object(COMMENT, (key) => (comment = this.cursor.scalar(key)));
    return comment.trim();
  }

  private components(level: number): Component[] {
    return this.cursor.list('"Components"', () => {
      if (level > MAX_NESTING) throw this.source.errorAt(this.cursor.next(), TOO_DEEP);
      let fqdd = "";
      let attributes: Attribute[] = [];
      let components: Component[] = [];
      this.object(COMPONENT, (key) => {
        if (key === "FQDD") fqdd = this.identifier(key);
        else if (key === "Attributes") attributes = this.cursor.list('"Attributes"', () => this.attribute());
        else components = this.components(level + 1);
      });
      return { fqdd, attributes, components };
    });
  }

  private attribute(): Attribute {
    const usual = this.source.wantsLines ? null : this.cursor.match(USUAL_ATTRIBUTE);
    if (usual !== null) {
      const name = usual[1] ?? "";
      const value = usual[2] ?? "";
      const active = usual[3] !== undefined;
      return usual[4] === undefined ? { name, value, active } : { name, value, active, readOnly: true };
    }
    const attribute: { -readonly [Key in keyof Attribute]: Attribute[Key] } = { name: "", value: "", active: true };
    this.object(ATTRIBUTE, (key) => {
      if (key === "Name" && this.source.wantsLines) attribute.line = this.source.lineAt(this.cursor.next());
      if (key === "Name") attribute.name = this.identifier(key);
      else if (key === "Value") attribute.value = this.cursor.scalar(key);
      else if (key === "Set On Import") attribute.active = this.flag(key);
      else if (/^(Always )?Read Only$/i.test(this.cursor.scalar(key))) attribute.readOnly = true;
    });
    return attribute;
  }

  private identifier(key: string): string {
    const offset = this.cursor.next();
    const text = this.cursor.scalar(key);
    if (text === "") throw this.source.errorAt(offset, `"${key}" is empty; fill it in`);
    return text;
  }

  private flag(key: string): boolean {
    const offset = this.cursor.next();
    const text = this.cursor.scalar(key).toLowerCase();
    if (text === "true" || text === "false") return text === "true";
    throw this.source.errorAt(offset, `"${key}" is neither "True" nor "False"; write one of them`);
  }

  private object(shape: Shape, readMember: (key: string) => void): void {
    const start = this.cursor.next();
    const seen: string[] = [];
    this.cursor.object(shape.what, (key, offset) => {
      if (!shape.keys.includes(key)) throw this.source.errorAt(offset, this.unknownKey(shape, key));
      if (seen.includes(key)) throw this.source.errorAt(offset, `${shape.what} has the key "${key}" twice; keep one`);
      seen.push(key);
      readMember(key);
    });
    const missing = shape.required.find((key) => !seen.includes(key));
    if (missing !== undefined) throw this.source.errorAt(start, `${shape.what} has no "${missing}"; add it`);
  }

  private unknownKey(shape: Shape, key: string): string {
    const reply = shape === DOCUMENT ? REDFISH_REPLIES.find(([sign]) => sign.test(this.source.text)) : undefined;
    if (reply) return reply[1];
    const known = shape.keys.map((name) => `"${name}"`).join(", ");
    return `unknown key${isQuotable(key) ? ` "${key}"` : ""}; ${shape.what} has only ${known}, so correct or remove it`;
  }
}
