/** A value that was given as a Pulumi secret stays on the server after the program has stopped saying so. */
import { keyOf } from "../plan/attribute-table";
import { secrecyOf } from "../plan/rules/secrets";
import type { Change, Declaration } from "../plan/types";
import type { Memory } from "./memory";

/** @param isVerified The server holds the declared values, so those that are plain have replaced any secret. */
export function withSecretKeys(memory: Memory, { settings }: Declaration, isVerified: boolean): Memory {
  const keys = new Set(memory.secretKeys);
  for (const entry of settings) {
    if (entry.secret && secrecyOf(entry.name) === undefined) keys.add(keyOf(entry));
    else if (isVerified) keys.delete(keyOf(entry));
  }
  return { ...memory, secretKeys: keys.size === 0 ? undefined : [...keys] };
}

/** Marks as secret each change that may replace a secret. */
export function hideReplacedSecrets(changes: readonly Change[], { secretKeys }: Memory): Change[] {
  const keys = new Set(secretKeys);
  return changes.map((change) => {
    const { fqdd, declaredFqdd = fqdd, name } = change;
    return keys.has(keyOf({ fqdd: declaredFqdd, name })) ? { ...change, secret: true } : change;
  });
}
