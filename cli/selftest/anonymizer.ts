import { isIP } from "node:net";
import {
  type Component,
  DEVICE_STATUS,
  isKeyword,
  isLocalToServer,
  isMask,
  isServerSpecific,
  isUnset,
  listItems,
  mayBeSecret,
  type Profile,
  type Registry,
  type Setting,
} from "../../provider/core";
import { isFirmwareWording } from "./vocabulary";

export const RECORDED_TAG = "REC0001";

/** Names of attributes that hold what a person typed, even where that looks like a choice or a number. */
const TYPED_BY_A_PERSON =
  /(Name|Addr(ess)?|Server|Host|Domain|Contact|Location|Mail|Phone|Number|Code|Ur[il]|Path|String|Message|Description|DN|Filter|Tag|Id|Destination|Org|Unit|NTP|Catalog|Controller)\d*$/i;
const DEVICE_NAME = /^[A-Za-z]+(\.[A-Za-z]+)+\.\d[\w.:-]*$/;
const NETMASK = /^255(\.(255|254|252|248|240|224|192|128|0)){3}$/;

const hex = (number: number, bytes: number): string =>
  number
    .toString(16)
    .toUpperCase()
    .padStart(bytes * 2, "0")
    .replace(/..(?!$)/g, "$&:");

/** Placeholders keep the kind of the value. The addresses are those reserved for tests and documentation. */
const PLACEHOLDERS: readonly { matches: (value: string) => boolean; make: (number: number) => string }[] = [
  { matches: (value) => isIP(value) === 4, make: (number) => `198.18.${number >> 8}.${number & 255}` },
  { matches: (value) => /^(\w\w:){5}\w\w$/.test(value), make: (number) => `02:00:00:00:${hex(number, 2)}` },
  { matches: (value) => /^(\w\w:){7}\w\w$/.test(value), make: (number) => `20:00:02:00:00:00:${hex(number, 2)}` },
  { matches: (value) => isIP(value) === 6, make: (number) => `2001:db8::${number.toString(16)}` },
  { matches: (value) => /^\d+$/.test(value), make: String },
];

/**
 * Makes values safe to publish. A value is kept only where something shows that firmware chose its text. Every other
 * gets a numbered placeholder, the same wherever it occurs, from which nothing can be worked out.
 */
export class Anonymizer {
  readonly #placeholders = new Map<string, string>();
  readonly #tags: readonly string[];

  constructor(
    serviceTags: readonly string[],
    private readonly registry: Registry,
  ) {
    this.#tags = serviceTags.filter((tag) => /^[\w-]{4,}$/.test(tag));
    for (const tag of this.#tags) this.#placeholders.set(tag, RECORDED_TAG);
  }

  profile({ model, components }: Profile): Profile {
    const copy = (component: Component): Component => ({
      fqdd: this.firmwareText(component.fqdd),
      attributes: component.attributes.map(({ name, value, active, readOnly }) => {
        const safe = this.value({ fqdd: component.fqdd, name, value });
        return { name: this.firmwareText(name), value: safe, active, readOnly };
      }),
      components: component.components.map(copy),
    });
    return {
      model: model && this.firmwareText(model),
      serviceTag: RECORDED_TAG,
      comments: [],
      components: components.map(copy),
    };
  }

  value(setting: Setting): string {
    const { name, value } = setting;
    if (isMask(name, value) || isUnset(value)) return value;
    if (mayBeSecret(name, value)) return "";
    return this.#isSafe(setting) ? value : this.#placeholderFor(value);
  }

  /** For a name or a path, which nobody can set, but in which firmware may embed the service tag. */
  firmwareText(text: string): string {
    return this.#tags.reduce((result, tag) => result.replace(new RegExp(tag, "gi"), RECORDED_TAG), text);
  }

  #isSafe(setting: Setting): boolean {
    const { fqdd, name, value } = setting;
    if ((isKeyword(value) && !name.endsWith("Name")) || value === "root" || NETMASK.test(value)) return true;
    if (listItems(value).every((item) => DEVICE_NAME.test(item) && isFirmwareWording(item))) return true;
    const isOwn = isServerSpecific(setting, this.#tags[0]) || (isLocalToServer(name) && !DEVICE_STATUS.test(name));
    const definition = this.registry.get(fqdd)?.definitions.get(name);
    if (isOwn || definition?.type === "text") return false;
    if (definition?.choices.some((choice) => choice.value === value)) return true;
    if (TYPED_BY_A_PERSON.test(name)) return false;
    const isAmount = /^\d{1,5}$/.test(value) || (/^\d+$/.test(value) && name.endsWith("Size"));
    return isAmount || isFirmwareWording(value);
  }

  #placeholderFor(value: string): string {
    const number = this.#placeholders.size + 1;
    const made = PLACEHOLDERS.find(({ matches }) => matches(value))?.make(number) ?? `text-${number}`;
    if (!this.#placeholders.has(value)) this.#placeholders.set(value, made);
    return this.#placeholders.get(value) ?? made;
  }
}
