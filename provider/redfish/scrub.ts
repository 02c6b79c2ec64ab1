import { accountField } from "../plan/accounts";
import { type Attribute, attributeIn } from "../plan/attribute-id";
import { globTest, hasWildcard } from "../plan/patterns/glob";
import { HIDDEN, Redactor, secretsInside, TELLING_LENGTH } from "../plan/redaction";
import { userField } from "../plan/rules/access";
import { holdsSecret, isMask, secrecyOf } from "../plan/rules/secrets";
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

/** Properties of Redfish's own resources that repeat an attribute, before any export has shown that attribute. */
const REPEATED_AS = new Map([
  ["assettag", "AssetTag"],
  ["serveros.1.hostname", "HostName"],
]);

/** @param name As a profile spells it. */
export function mayBeSecret(name: string, value: string): boolean {
  return hasSecretName(name, value) || holdsSecret(value);
}

function hasSecretName(name: string, value: string): boolean {
  return secrecyOf(name) !== undefined || (MAY_BE_SECRET.test(name) && !isKeyword(value));
}

export interface KnownSecrets {
  readonly redactor: Redactor;
  /** `FQDD/name` of attributes that are secret only because the program says so. */
  readonly secretKeys: readonly string[];
  /** What the resource declares. Of these attributes, it knows which are secret. */
  readonly declared?: readonly Attribute[];
}

/** Removes secrets from what passes between us and one iDRAC: by attribute name, and then wherever they are repeated. */
export class Scrubber {
  readonly #found = new Redactor();
  readonly #known: Redactor[] = [];
  readonly #secretNames = new Set<string>();
  readonly #secretPatterns: ((name: string) => boolean)[] = [];
  readonly #secretAccounts = new Set<string>();
  readonly #secretFields = new Set<string>();
  readonly #declaredNames = new Set<string>();
  /** Set while any attribute that is not declared here may hold another resource's secret. */
  hidesUndeclared = false;

  add({ redactor, secretKeys, declared = [] }: KnownSecrets): this {
    this.#known.push(redactor);
    for (const { name } of declared) this.#declaredNames.add(spelling(name));
    this.hideAttributes(secretKeys);
    return this;
  }

  hideAttributes(keys: Iterable<string>): void {
    for (const { name } of [...keys].map(attributeIn)) {
      if (this.#secretNames.has(spelling(name))) continue;
      for (const each of [name, REPEATED_AS.get(spelling(name)) ?? name]) this.#secretNames.add(spelling(each));
      if (hasWildcard(name)) this.#secretPatterns.push(globTest(spelling(name)));
      const { account, field } = accountField(name) ?? {};
      if (field === "UserName" && account !== undefined) this.#secretAccounts.add(account);
      // Its slot is not known before the reply that shows it.
      else if (field !== undefined) this.#secretFields.add(field.toLowerCase());
    }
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

  /** @param isAttribute `name` is that of an attribute, and not of a property of Redfish. */
  #hideByName(value: unknown, name = "", isAttribute = false): unknown {
    if (Array.isArray(value)) return value.map((item) => this.#hideByName(item, name, isAttribute));
    if (typeof value === "object" && value !== null) {
      const fields = Object.entries(value);
      const subject: unknown = fields.find(([key]) => NAME_FIELDS.includes(key))?.[1];
      const isTable = name === "Attributes" && subject === undefined;
      const hide = (key: string, field: unknown): unknown =>
        VALUE_FIELD.test(key) && typeof subject === "string"
          ? this.#hideByName(field, subject, true)
          : this.#hideByName(field, key, isTable || [...REPEATED_AS.values()].includes(key));
      return Object.fromEntries(fields.map(([key, field]) => [key, hide(key, field)]));
    }
    if (typeof value !== "string" && typeof value !== "number") return value;
    if (this.#isSecret(name, String(value), isAttribute)) return HIDDEN;
    return typeof value === "string" ? this.#hideInText(value) : value;
  }

  #hideInText(text: string): string {
    if (/^\s*(\{\s*"|\[\s*\{)/.test(text)) {
      const json = parseLeniently(text);
      return json === undefined ? omitted(text.length) : JSON.stringify(this.#hideByName(json));
    }
    const hideValue = (whole: string, tag: string, _quote: string, name: string, value: string): string =>
      this.#isSecret(name, unescapeXml(value), true) || holdsSecret(unescapeXml(value)) ? tag + HIDDEN : whole;
    return text.replace(XML_ATTRIBUTE, hideValue);
  }

  /** Also remembers the value. */
  #isSecret(attribute: string, value: string, isAttribute: boolean): boolean {
    const name = attribute.replace(/^(\w+\.\d+)\./, "$1#");
    if (value === "" || isMask(name, value)) return false;
    const isListed = secrecyOf(name) !== undefined;
    const isSecretAccount = /UserName$/i.test(name) && this.#secretAccounts.has(value);
    const isUnderPattern = isAttribute && this.#secretPatterns.some((fits) => fits(spelling(name)));
    const isSecret =
      hasSecretName(name, value) || isSecretAccount || isUnderPattern || this.#secretNames.has(spelling(name));
    const isSecretField = this.#secretFields.has(userField(name)?.field.toLowerCase() ?? "");
    for (const secret of secretsInside(value)) this.learn(secret);
    // Unset keys are all zeros, which would garble every id and address.
    if (isSecret && (isListed || value.length >= TELLING_LENGTH) && !/^0+$/.test(value)) this.learn(value);
    const isUndeclared = isAttribute && !this.#declaredNames.has(spelling(name));
    return isSecret || isSecretField || (this.hidesUndeclared && isUndeclared && !isKeyword(value));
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
