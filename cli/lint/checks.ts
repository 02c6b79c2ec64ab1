/** What `lint` looks for in a profile. */
import {
  actionOf,
  allComponents,
  AttributeTable,
  createsDisk,
  destroyedBy,
  flawInForm,
  holdsSecret,
  isCloneFile,
  isHash,
  isNetwork,
  isPattern,
  isRepeated,
  isSecretSetting,
  isServerSpecific,
  isTemplate,
  isUnset,
  keyOf,
  mayStopBoot,
  needsRestart,
  type PlaceholderKind,
  placeholderKindOf,
  type Profile,
  sameValue,
  secrecyOf,
  type Setting,
  switchesBasicOff,
  templateTagIn,
  translate,
  translated,
  uniqueKindOf,
} from "../../provider/core";

type RiskKind = keyof typeof CHECKS;

/** Something in a profile that deserves a look before any server gets it. */
export interface Risk {
  readonly kind: RiskKind;
  /** Known when the profile was parsed with `lines: true`. */
  readonly line?: number;
  readonly fqdd: string;
  readonly name: string;
  /** Completes a sentence that starts with the attribute's key. Never quotes the value. */
  readonly message: string;
}

interface Entry extends Setting {
  readonly line?: number;
}

interface Facts {
  readonly serviceTag?: string;
  readonly placeholderKind?: PlaceholderKind;
  /** The active entry of the same name that came last before this one. */
  readonly earlier?: Entry;
}

/** A secret may hold a tag's characters by chance, so there only a value that is nothing but a tag counts. */
function isUnfilled({ name, value }: Setting): boolean {
  return secrecyOf(name) === undefined ? templateTagIn(value) !== undefined : isTemplate(value);
}

/** Each gives the message for an entry that runs its risk. */
const CHECKS = {
  dataLoss: ({ name, value }) => {
    if (createsDisk(name, value)) return "creates a virtual disk, which destroys one that is already there.";
    const loss = destroyedBy(name, value);
    const when = actionOf(name, value)?.idleAsShown ? ", if the server has another value" : "";
    return loss !== undefined && `destroys ${loss}${when}.`;
  },
  network: ({ fqdd, name, value }) =>
    !needsRestart(fqdd) &&
    (isNetwork(name) || switchesBasicOff(name, value)) &&
    "is a network setting: changing it could cut off access to the iDRAC.",
  boot: (entry) => mayStopBoot(entry) && "decides how the host starts: if this changes it, the host may not boot.",
  plaintextPassword: (entry, { placeholderKind }) =>
    (secrecyOf(entry.name) === "writeOnly" || holdsSecret(entry.value)) &&
    entry.value !== "" &&
    placeholderKind === undefined &&
    !isUnfilled(entry) &&
    "holds a plaintext password. Move it to components, as a Pulumi secret.",
  inventedPassword: (_, { placeholderKind }) =>
    placeholderKind === "invented" && "holds the well-known placeholder password of Dell's export. Comment it out.",
  mask: (_, { placeholderKind }) =>
    placeholderKind === "mask" && "is an active mask, which an import may store as the secret. Comment it out.",
  identity: (entry, { serviceTag }) => {
    if (isUnset(entry.value) || !isServerSpecific(entry, serviceTag)) return false;
    const what = isHash(entry.name) ? "password hash" : uniqueKindOf(entry.name);
    return `is a server-specific setting${what === undefined ? "" : ` (${what})`}. Do not give it to another server.`;
  },
  placeholder: (entry) => {
    const slot = isSecretSetting(entry) ? "" : ` ${templateTagIn(entry.value)}`;
    return isUnfilled(entry) && `holds the unfilled placeholder${slot} of an unrendered template. Give it a value.`;
  },
  duplicate: ({ name, value }, { earlier }) =>
    earlier !== undefined &&
    !isRepeated(name) &&
    !sameValue(name, earlier.value, value) &&
    `is given twice with different values${earlier.line === undefined ? "" : `, first on line ${earlier.line}`}. Keep one.`,
} satisfies Record<string, (entry: Entry, facts: Facts) => string | false>;

/** The risks of a profile's active attributes, in the order of their lines. Needs no server. */
export function findRisks(profile: Profile): Risk[] {
  const isClone = isCloneFile(profile);
  const kinds = Object.keys(CHECKS) as RiskKind[];
  const seen = new AttributeTable<Entry>();
  const risks: Risk[] = [];
  for (const { fqdd, attributes } of allComponents(profile)) {
    for (const { name: written, value, line } of attributes.filter(({ active }) => active)) {
      const entry = translated({ fqdd, name: written, value, line });
      const { name } = entry;
      const placeholderKind = placeholderKindOf(name, value, isClone);
      const facts = { serviceTag: profile.serviceTag, placeholderKind, earlier: seen.get(fqdd, name) };
      for (const kind of kinds) {
        const message = CHECKS[kind](entry, facts);
        if (message !== false) risks.push({ kind, line, fqdd, name: written, message });
      }
      seen.set(entry);
    }
  }
  return risks.sort((left, right) => (left.line ?? 0) - (right.line ?? 0));
}

/** What would block a program on any server. Each text follows the file's name. */
export function findMistakes(profile: Profile): string[] {
  return [...allComponents(profile)].flatMap(({ fqdd, attributes }) =>
    attributes.flatMap(({ name, value, line, active }) => {
      if (!active) return [];
      if (isPattern({ fqdd, name }))
        return `${line}: ${keyOf({ fqdd, name })} is a pattern, which only components takes.`;
      const right = translate({ fqdd, name })?.name;
      const isLeftOut = isUnfilled({ fqdd, name, value }) || placeholderKindOf(name, value, false) !== undefined;
      const mistake = right
        ? `is a Redfish or racadm name, which only components takes. In a profile, write ${right}.`
        : !isLeftOut && flawInForm(name, value);
      return mistake ? `${line}: ${keyOf({ fqdd, name })} ${mistake}` : [];
    }),
  );
}
