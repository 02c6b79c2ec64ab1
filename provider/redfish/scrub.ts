import { HIDDEN, Redactor } from "../plan/redaction";
import { isMask, secrecyOf } from "../plan/rules/secrets";
import { isKeyword } from "../plan/rules/values";
import { ENTITIES } from "../profile/xml/syntax";
import { parseJson } from "./json";

/** Wider than the table of secrets: hiding a harmless value costs little, and new firmware brings new names. */
const MAY_BE_SECRET =
  /(passw(or)?d|passphrase|passcode|pwd|secret|token|community(name|string)?|credentials?|key|salt|hash|psk|pin|authorization)\d*$/i;

/** The fields that name an attribute, and those that hold one of its values, in profiles, job results and registries. */
const NAME_FIELDS = ["Name", "AttributeName"];
const VALUE_FIELD = /^(Old|New|Current|Pending|Default)?Value$/;

/** Also inside a comment, and where the document is cut off. */
const XML_ATTRIBUTE = /(<Attribute\b[^>]*?\bName\s*=\s*(["'])([^"'>]*)\2[^>]*?(?<!\/)>)([^]*?)(?=<\/Attribute|$)/g;
const LOGIN_IN_URL = /(?<=:\/\/[^\s/:@]*:)[^\s/]+(?=@)/g;

/** A value this long is hidden wherever it turns up, even if its name only may be a secret's. */
const TELLING_LENGTH = 8;

/** @param name As a profile spells it. */
export function mayBeSecret(name: string, value: string): boolean {
  return secrecyOf(name) !== undefined || (MAY_BE_SECRET.test(name) && !isKeyword(value));
}

export interface KnownSecrets {
  readonly redactor: Redactor;
  /** `FQDD/name` of attributes that are secret only because the program says so. */
  readonly secretKeys: readonly string[];
}

/** Removes secrets from what passes between us and one iDRAC: by attribute name, and then wherever they are repeated. */
export class Scrubber {
  readonly #found = new Redactor();
  readonly #known: Redactor[] = [];
  readonly #secretNames = new Set<string>();

  add({ redactor, secretKeys }: KnownSecrets): this {
    this.#known.push(redactor);
    this.hideAttributes(secretKeys);
    return this;
  }

  hideAttributes(keys: Iterable<string>): void {
    for (const key of keys) this.#secretNames.add(spelling(key.slice(key.indexOf("/") + 1)));
  }

  learn(secret: string | undefined): void {
    if (secret !== undefined) this.#found.add([secret, Buffer.from(secret).toString("base64")]);
  }

  /** A copy of JSON data or text. A document inside a string is scrubbed too, and stays a string. */
  scrub(value: unknown): unknown {
    return this.#hideRepeats(this.#hideByName(value));
  }

  /** A reply's body, as JSON data where it is JSON. One whose secrets could not be found is left out. */
  scrubBody(body: Buffer): unknown {
    if (body.includes(0) || body.subarray(0, 2).toString("hex") === "1f8b") return omitted(body.length);
    const text = body.toString();
    return this.scrub(parseLeniently(text) ?? text);
  }

  #hideByName(value: unknown, name = ""): unknown {
    if (Array.isArray(value)) return value.map((item) => this.#hideByName(item, name));
    if (typeof value === "object" && value !== null) {
      const fields = Object.entries(value);
      const subject: unknown = fields.find(([key]) => NAME_FIELDS.includes(key))?.[1];
      const nameOf = (key: string): string => (VALUE_FIELD.test(key) && typeof subject === "string" ? subject : key);
      return Object.fromEntries(fields.map(([key, field]) => [key, this.#hideByName(field, nameOf(key))]));
    }
    if (typeof value !== "string" && typeof value !== "number") return value;
    if (this.#isSecret(name, String(value))) return HIDDEN;
    return typeof value === "string" ? this.#hideInText(value) : value;
  }

  #hideInText(text: string): string {
    if (/^\s*(\{\s*"|\[\s*\{)/.test(text)) {
      const json = parseLeniently(text);
      return json === undefined ? omitted(text.length) : JSON.stringify(this.#hideByName(json));
    }
    const hideValue = (whole: string, tag: string, _quote: string, name: string, value: string): string =>
      this.#isSecret(name, unescapeXml(value)) ? tag + HIDDEN : whole;
    return text.replace(XML_ATTRIBUTE, hideValue).replace(LOGIN_IN_URL, HIDDEN);
  }

  /** Also remembers the value. */
  #isSecret(attribute: string, value: string): boolean {
    const name = attribute.replace(/^(\w+\.\d+)\./, "$1#");
    if (value === "" || isMask(name, value)) return false;
    const isListed = secrecyOf(name) !== undefined;
    const isSecret = mayBeSecret(name, value) || this.#secretNames.has(spelling(name));
    // Unset keys are all zeros, which would garble every id and address.
    if (isSecret && (isListed || value.length >= TELLING_LENGTH) && !/^0+$/.test(value)) this.learn(value);
    return isSecret;
  }

  #hideRepeats(value: unknown): unknown {
    if (typeof value === "string")
      return this.#known.reduce((text, known) => known.hide(text), this.#found.hide(value));
    if (Array.isArray(value)) return value.map((item) => this.#hideRepeats(item));
    if (typeof value !== "object" || value === null) return value;
    return Object.fromEntries(Object.entries(value).map(([key, field]) => [key, this.#hideRepeats(field)]));
  }
}

const spelling = (name: string): string => name.toLowerCase().replaceAll("#", ".");

const omitted = (size: number): string => `[${size} bytes left out: they cannot be searched for secrets]`;

function unescapeXml(text: string): string {
  return text.replace(/&\w+;/g, (entity) => ENTITIES.get(entity) ?? entity);
}

/** Also JSON with a byte order mark, or with a raw control character in a value, as some exports have. */
function parseLeniently(text: string): unknown {
  return parseJson(text) ?? parseJson(text.replace(/[\p{Cc}\uFEFF]/gu, " "));
}
