import { createHash } from "node:crypto";
import type { Profile, Setting } from "../profile/model";
import { attributeId, idsOf, keyOf } from "./attribute-id";
import { AttributeTable } from "./attribute-table";
import { markDefaults } from "./custom-defaults-checks";
import { declare } from "./declaration";
import { nest } from "./document";
import { isMask, secrecyOf } from "./rules/secrets";
import { sameValue } from "./rules/values";
import type { Change, Declared } from "./types";

/** Digests of what we stored last, and of what the iDRAC showed for it. They come from secrets, so they are secret. */
export interface DefaultsRecord {
  readonly sent: string;
  readonly shown: string;
}

export interface DefaultsPlan {
  /** The declared values that the stored profile lacks, or may lack. */
  readonly changes: readonly Change[];
  /** Keys that only the stored profile has. Storing ours drops them. */
  readonly dropped: readonly string[];
  /** The declared components of which a stored profile has nothing. */
  readonly absent: readonly string[];
  /** Keys of secrets that the iDRAC does not show. */
  readonly unverifiable: readonly string[];
  /** The stored profile, with the declared values of those secrets. */
  readonly observed: readonly Declared[];
  /** To keep once the stored profile is known to be ours. */
  readonly record: DefaultsRecord;
}

function digestOf(settings: readonly Setting[]): string {
  const lines = settings.map(({ fqdd, name, value }) => JSON.stringify([fqdd, name, value])).sort();
  return createHash("sha256").update(lines.join("\n")).digest("hex");
}

/** Compares the declared custom defaults with those that are stored, if any are. */
export function planDefaults(declared: readonly Declared[], stored?: Profile, earlier?: DefaultsRecord): DefaultsPlan {
  const isAllSecret = declared.some(({ name, secret }) => secret && secrecyOf(name) === undefined);
  const isSecret = ({ name }: Setting): boolean => isAllSecret || secrecyOf(name) !== undefined;
  // The iDRAC's copy is no Clone file, whatever its header says.
  const copy = stored && declare({ profile: { comments: [], components: stored.components } }).declaration;
  const shown = new AttributeTable(copy?.settings ?? []);
  const record = { sent: digestOf(declared), shown: digestOf(shown.all()) };
  const isOurs = record.sent === earlier?.sent && record.shown === earlier.shown;

  const masked = idsOf(copy?.withheld ?? []);
  const isHidden = (entry: Declared): boolean => {
    const value = shown.value(entry.fqdd, entry.name) ?? "";
    const isOmitted = secrecyOf(entry.name) === "writeOnly" && value === "" && entry.value !== "";
    return stored !== undefined && (masked.has(attributeId(entry)) || isMask(entry.name, value) || isOmitted);
  };
  const unverifiable = declared.filter(isHidden).map(keyOf);
  const changes = declared.flatMap((entry): Change[] => {
    const { fqdd, name, value, secret, source } = entry;
    const from = shown.value(fqdd, name);
    const matches = isHidden(entry) ? isOurs : from !== undefined && sameValue(name, from, value);
    if (matches) return [];
    return [
      { fqdd, name, from, to: value, secret, kind: isHidden(entry) ? "writeOnly" : "setting", restart: false, source },
    ];
  });
  const wanted = new AttributeTable(declared);
  // Firmware may add attributes of its own to what it stores.
  const others = isOurs ? [] : shown.all().filter(({ fqdd, name }) => wanted.get(fqdd, name) === undefined);
  const observed = declared.flatMap((entry) => {
    const value = shown.value(entry.fqdd, entry.name);
    if (isHidden(entry)) return isOurs ? [entry] : [];
    return value === undefined ? [] : [sameValue(entry.name, value, entry.value) ? entry : { ...entry, value }];
  });
  const undeclared = others.map((entry) => ({ ...entry, secret: isSecret(entry) }));
  return {
    changes: markDefaults(changes, declared, shown),
    dropped: others.map(keyOf),
    absent: stored === undefined ? [] : wanted.fqdds().filter((fqdd) => !shown.has(fqdd)),
    ...{ unverifiable, observed: [...observed, ...undeclared], record },
  };
}

/** The profile to store. An export's enclosures, and some of its controllers, have no active attribute. */
export function defaultsDocument(declared: readonly Declared[]): Profile {
  const table = new AttributeTable(declared);
  const isController = (fqdd: string): boolean => table.has(fqdd) || /^(RAID|NonRAID|AHCI|BOSS)\./.test(fqdd);
  return nest(table, table, isController);
}
