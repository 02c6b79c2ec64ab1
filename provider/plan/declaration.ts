import type { Profile } from "../profile/model";
import { accountEntries, type AccountsSource } from "./accounts";
import { type Attribute, attributeId, attributeIn, keyOf } from "./attribute-id";
import { AttributeTable } from "./attribute-table";
import { diskRuleEntries, type DiskRulesSource } from "./disk-rules/model";
import { type Layer, mergeLayers } from "./layers";
import { originOfLayers } from "./origin";
import { ignoredBy, settleNames } from "./other-names";
import { hasWildcard, isPattern, mayBeTargeted, mayCover } from "./patterns/glob";
import { mayBeRecorded } from "./record";
import { COMPONENT_TYPES, isValidTarget } from "./rules/components";
import { isSecretSetting, placeholderKindOf, secrecyOf } from "./rules/secrets";
import { isTemplate, templateTagIn } from "./rules/templates";
import { withSource } from "./sources";
import { translate, translated } from "./spelling";
import { warnings } from "./step";
import { didYouMean } from "./suggest";
import { ARGUMENTS, type Terms } from "./terms";
import type { Declaration, Declared, Note, Withheld } from "./types";

export interface DeclarationSource extends AccountsSource, DiskRulesSource {
  /** One profile, or several, of which the later override the earlier. */
  readonly profile?: Profile | readonly Layer[];
  /** Whether an entry that `accounts` gives came from a Pulumi secret. */
  readonly isSecretAccount?: (entry: Declared) => boolean;
  /** Whether the argument at this path did. */
  readonly isSecretArgument?: (path: readonly string[]) => boolean;
  /** Overrides the profile. */
  readonly overlay?: readonly Declared[];
  readonly target?: readonly string[];
  readonly ignore?: readonly string[];
  /** A Redfish or racadm name in `overlay` then stays as it is, and is skipped: programs rely on that. */
  readonly ignoreUnknown?: boolean;
  readonly terms?: Terms;
}

/** Why a declaration cannot be used, whatever the server. */
interface Flaw {
  readonly kind: "target" | "empty" | keyof typeof ENTRY_FLAWS;
  /** `FQDD/name` of the attribute at fault, if it is one. */
  readonly key?: string;
  readonly message: string;
}

/** Each completes a sentence that starts with the attribute's key. */
const ENTRY_FLAWS = {
  duplicate: () => "is given twice with different values. Keep one.",
  unsendable: () => "holds a control character, which a profile cannot carry. Remove it.",
  placeholder: (terms: Terms) =>
    `is an unrendered template: its value is an unfilled placeholder. Render the template, give the attribute a value in ${terms.components}, or list it in ${terms.ignore}.`,
};

// eslint-disable-next-line no-control-regex -- XML 1.0 cannot carry these, even escaped.
const UNSENDABLE = /[\u0000-\u0008\u000b\u000c\u000e-\u001f\ufffe\uffff]/;

/** Turns what the user wrote into one value per attribute. */
export function declare(source: DeclarationSource): { declaration: Declaration; flaws: Flaw[] } {
  const { profile = [], target = [], ignore = [], terms = ARGUMENTS, isSecretAccount = () => false } = source;
  const layers = "components" in profile ? [{ profile }] : profile;
  const inFiles = new Map(mergeLayers(layers).map((each) => [each.entry, each]));
  const table = new AttributeTable(inFiles.keys());
  const isEmptyProfile = layers.length > 0 && inFiles.size === 0;
  // So that an entry overrides the profile's whichever letter case each of them has.
  const inSpelling = (entry: Declared): string => table.spellingOf(entry.fqdd, entry.name) ?? entry.name;
  const given = source.overlay ?? [];
  const { entries, otherNames = [], clashes = [] } = source.ignoreUnknown ? { entries: given } : settleNames(given);
  const overlay = entries.map((entry) => ({ ...entry, name: inSpelling(entry) }));
  const accounts = accountEntries(source).map((entry) => ({ ...entry, secret: isSecretAccount(entry) }));
  const diskRules = diskRuleEntries(source, source.isSecretArgument);
  for (const entry of overlay) table.set(entry);

  const flaws = unknownTargets(target, table.fqdds(), terms);
  if (isEmptyProfile && overlay.length + accounts.length + diskRules.length === 0) {
    const message = "The profile has no active attribute, so it declares nothing. Uncomment the attributes to manage.";
    flaws.push({ kind: "empty", message });
  }

  const overriding = new Set([...overlay, ...accounts]);
  const settings: Declared[] = [];
  const withheld: Withheld[] = [];
  const covered = table.fqdds().filter((fqdd) => mayBeTargeted(target, fqdd));
  const inTarget = covered.flatMap((fqdd) => table.of(fqdd));
  const targeted = withoutIgnored(inTarget, ignore, otherNames);
  for (const clash of clashes) {
    const isUsed = targeted.some((entry) => attributeId(entry) === attributeId(attributeIn(clash.key)));
    if (isUsed) flaws.push({ kind: "duplicate", ...clash });
  }
  for (const entry of [...targeted, ...accounts, ...diskRules]) {
    const { fqdd, name, value } = entry;
    const { isClone = false, isAmbiguous = false } = inFiles.get(entry) ?? {};
    const reason = placeholderKindOf(name, value, isClone);
    if (reason !== undefined) {
      withheld.push({ fqdd, name, reason, ...(entry.source && { source: entry.source }) });
      continue;
    }
    const kind = isAmbiguous ? "duplicate" : flawOf(entry);
    if (kind) {
      flaws.push({
        kind,
        key: keyOf(entry),
        message: withSource(`${keyOf(entry)} ${ENTRY_FLAWS[kind](terms)}`, entry),
      });
    }
    settings.push(entry.secret || !isSecretSetting(entry) ? entry : { ...entry, secret: true });
  }

  const fromFiles = targeted.flatMap((entry) => inFiles.get(entry) ?? []);
  const origin = originOfLayers(layers, fromFiles, overlay);
  const all = table.all();
  const uncovered = all.filter((entry) => overriding.has(entry) && !covered.includes(entry.fqdd));
  const dropped = withoutIgnored(uncovered, ignore, otherNames).map(keyOf);
  const outsideTarget = dropped.length > 0 ? dropped : undefined;
  const kept = new Set(targeted);
  const hidden = all.filter((entry) => !kept.has(entry) || translate(entry) !== undefined).map(translated);
  const leftOut = hidden.filter(mayBeRecorded).map(keyOf);
  const unsendable = withheld.filter(({ name }) => secrecyOf(name) !== "writeOnly").map(keyOf);
  const scope = target.length + ignore.length + unsendable.length > 0 && { target, ignore, withheld: unsendable };
  const patterns = targeted.filter((entry) => overriding.has(entry) && isPattern(entry)).map(keyOf);
  const declaration = {
    ...(scope && { scope }),
    settings,
    origin,
    withheld,
    outsideTarget,
    ...(leftOut.length > 0 && { leftOut }),
    ...(patterns.length > 0 && { patterns: patterns.sort() }),
  };
  return { declaration: otherNames.length > 0 ? { ...declaration, otherNames } : declaration, flaws };
}

/** A test for what `target` or `ignore` hides, or the profile has only a placeholder for. None of that is dropped. */
export function hiddenBy({ scope = {}, withheld = [], otherNames }: Declaration): (entry: Attribute) => boolean {
  const { target = [], ignore = [], withheld: stored = [] } = scope;
  const ids = new Set([...withheld, ...stored.map(attributeIn)].map((each) => attributeId(each)));
  const isIgnored = ignore.length > 0 ? ignoredBy(ignore, otherNames) : () => false;
  return (entry) => !mayBeTargeted(target, entry.fqdd) || isIgnored(entry) || ids.has(attributeId(entry));
}

const NOTHING_DECLARED: Note = {
  kind: "nothingDeclared",
  message:
    "No attribute is declared, so nothing is compared or sent. Check what is given, and what target and ignore leave of it.",
};

/** Where a declaration holds less than its author may think. */
export function declarationNotes({ settings, outsideTarget }: Declaration, declaresNothing: boolean): Note[] {
  const tagged = settings.filter(({ value }) => templateTagIn(value) !== undefined && !isTemplate(value));
  const notes = warnings(
    ...tagged.map((entry) =>
      withSource(`${keyOf(entry)} holds what looks like an unrendered template tag. It is sent as it is.`, entry),
    ),
    outsideTarget && `Given in components, but left out by target: ${outsideTarget.join(", ")}.`,
  );
  return declaresNothing ? [...notes, NOTHING_DECLARED] : notes;
}

function withoutIgnored(entries: Declared[], ignore: readonly string[], otherNames: readonly string[]): Declared[] {
  if (ignore.length === 0) return entries;
  const isIgnored = ignoredBy(ignore, otherNames);
  return entries.filter((entry) => !isIgnored(entry));
}

function unknownTargets(targets: readonly string[], fqdds: readonly string[], terms: Terms): Flaw[] {
  return targets.flatMap((target) => {
    if (isValidTarget(target, fqdds) || fqdds.some((fqdd) => hasWildcard(fqdd) && mayCover(fqdd, target))) return [];
    const message = `${terms.target} ${target} is neither a component type (${COMPONENT_TYPES.join(", ")}) nor a component of the profile.`;
    return { kind: "target", message: message + didYouMean(target, [...COMPONENT_TYPES, ...fqdds]) };
  });
}

function flawOf(entry: Declared): keyof typeof ENTRY_FLAWS | undefined {
  if (UNSENDABLE.test(entry.value)) return "unsendable";
  return isTemplate(entry.value) ? "placeholder" : undefined;
}
