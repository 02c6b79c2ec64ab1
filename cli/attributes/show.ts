import { allowedValues, HIDDEN, keyOf, showValue } from "../../provider/core";
import type { Line } from "../output";
import { aboutOf, type Entry } from "./catalog";

/** What fits on a screen of 80 by 24. */
const SHORT = { inFull: 3, inBrief: 6, helpLength: 150 };

export function asJson({ fqdd, name, value, definition, readOnly, lock }: Entry): object {
  return {
    ...{ fqdd, name, value: value ?? null },
    allowed: definition?.type === "choice" ? definition.choices.map((choice) => choice.value) : null,
    ...{ readOnly, displayName: definition?.displayName ?? null, help: definition?.help ?? null },
    ...{ type: definition?.type ?? null, minimum: definition?.minimum ?? null, maximum: definition?.maximum ?? null },
    lock: lock ?? null,
  };
}

export function listAll(entries: readonly Entry[]): string[] {
  return entries.map(headline);
}

export function describeMatches(matches: readonly Entry[], { isShort }: { isShort: boolean }): Line[] {
  if (!isShort || matches.length === 1) return matches.flatMap((entry) => describe(entry, Infinity));
  const shown = SHORT.inFull + SHORT.inBrief;
  return [
    ...matches.slice(0, SHORT.inFull).flatMap((entry) => describe(entry, SHORT.helpLength)),
    ...listAll(matches.slice(SHORT.inFull, shown)),
    ...(matches.length > shown ? [`${matches.length - shown} more match. Add a word, or --all.`] : []),
  ];
}

function headline({ fqdd, name, value, readOnly }: Entry): string {
  return `${keyOf({ fqdd, name })} = ${showValue(value, value === HIDDEN)}${readOnly ? " (read-only)" : ""}`;
}

function describe(entry: Entry, helpLength: number): Line[] {
  const { definition, lock } = entry;
  const about = aboutOf(entry);
  const allowed = definition && allowedValues(definition, Infinity);
  const details = [
    allowed && `Allowed${entry.mayHaveMoreChoices ? " now" : ""}: ${allowed}`,
    lock,
    about.length > helpLength ? `${about.slice(0, helpLength).replace(/\s+\S*$/, "")} ...` : about,
  ];
  return [{ text: headline(entry), style: "bold" }, ...details.filter(Boolean).map((detail) => `  ${detail}`)];
}
