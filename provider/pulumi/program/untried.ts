import { keyOf } from "../../plan/attribute-table";
import type { Declared } from "../../plan/types";
import { declaredEntries, declaredTextOf, memoryOf } from "../state";
import type { Survey } from "./survey";

/**
 * The keys of the new changes that other servers get and no canary does. Repaired drift is not new, and neither is a
 * change that a canary got in an earlier run. A value that differs by host, such as its name, is still one change.
 */
export function untriedChanges(canaries: readonly Survey[], others: readonly Survey[]): string[] {
  if (canaries.length === 0 || canaries.some(({ findings }) => !findings.isPlanned || findings.problems.length > 0)) {
    return [];
  }
  const tried = new Set(canaries.flatMap(changedKeys));
  const canaryValues = canaries.map(storedValues);
  const changedBefore = new Set(
    canaries.flatMap(({ prior: { stored } }) => (stored ? memoryOf(stored).earlier : []).map(keyOf)),
  );

  const untried = others.flatMap((survey) => {
    const keys = changedKeys(survey).filter((key) => !tried.has(key));
    if (keys.length === 0) return [];
    const [stored, declared] = [storedValues(survey), valuesOf(survey.draft?.declaration.settings ?? [])];
    const isNew = (key: string): boolean => declared.get(key) !== stored.get(key);
    const wasTried = (key: string): boolean =>
      canaryValues.some((values) => values.get(key) === declared.get(key)) ||
      (!stored.has(key) && changedBefore.has(key));
    return keys.filter((key) => isNew(key) && !wasTried(key));
  });
  return [...new Set(untried)];
}

/** As they are declared. */
function changedKeys({ findings: { problems, changes } }: Survey): string[] {
  if (problems.length > 0) return [];
  return changes.map(({ fqdd, name, declaredFqdd = fqdd, declaredName = name }) =>
    keyOf({ fqdd: declaredFqdd, name: declaredName }),
  );
}

function storedValues({ prior: { stored } }: Survey): Map<string, string> {
  return valuesOf(stored ? declaredEntries(declaredTextOf(stored)) : []);
}

function valuesOf(entries: readonly Declared[]): Map<string, string> {
  return new Map(entries.map((entry) => [keyOf(entry), entry.value]));
}
