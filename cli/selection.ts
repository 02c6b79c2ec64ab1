import { declare, keyOf, type Setting } from "../provider/core";
import type { SelectionFlags } from "./flags";
import { FLAGS } from "./terms";

/** What `--target` and `--ignore` leave of these settings. `unknownTarget` is the error for a target that fits none. */
export function select<Entry extends Pick<Setting, "fqdd" | "name">>(
  entries: readonly Entry[],
  { target, ignore }: SelectionFlags,
): { selected: readonly Entry[]; unknownTarget?: string } {
  if (target === undefined && ignore === undefined) return { selected: entries };
  const overlay = entries.map(({ fqdd, name }) => ({ fqdd, name, value: "", secret: false }));
  // These come from a file or a server, so their names stay as they are.
  const { declaration, flaws } = declare({ overlay, target, ignore, ignoreUnknown: true, terms: FLAGS });
  const keys = new Set(declaration.settings.map(keyOf));
  return {
    selected: entries.filter((entry) => keys.has(keyOf(entry))),
    unknownTarget: flaws.find(({ kind }) => kind === "target")?.message,
  };
}
