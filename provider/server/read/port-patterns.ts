/** One attribute on every port of a card is the only kind of pattern that plain GETs can show in full. */
import { liveStateOf } from "../../plan/attribute-table";
import { globTest, hasWildcard, isPattern, mayStartWith, nameIn } from "../../plan/patterns/glob";
import type { Declared } from "../../plan/types";
import { listPorts, readAttributes } from "../../redfish/attributes";
import type { Idrac } from "../../redfish/discovery";
import type { Values } from "../snapshot";

/** Adds the ports that such patterns fit. All are seen or none, since a narrower pattern wins over a wider one. */
export async function withPortPatterns(idrac: Idrac, values: Values): Promise<Values> {
  const patterns = values.unseen.filter((entry) => isPattern(entry) && mayStartWith(entry.fqdd, "NIC."));
  const isSimple = ({ fqdd, name }: Declared): boolean => /^NIC\./i.test(fqdd) && !hasWildcard(name);
  const ports = patterns.length > 0 && patterns.every(isSimple) ? await listPorts(idrac) : undefined;
  if (ports === undefined) return values;

  const matches = patterns.map((pattern) =>
    ports.filter(globTest(pattern.fqdd)).map((fqdd) => ({ fqdd, name: nameIn(fqdd, pattern) })),
  );
  const shown = liveStateOf(await readAttributes(idrac, matches.flat()));
  // A port that shows no value may still have one in an export.
  const isWhole = matches.every((own) => own.length > 0 && own.every(({ fqdd, name }) => shown.spellingOf(fqdd, name)));
  if (!isWhole) return values;
  for (const entry of shown.all()) if (!values.live.get(entry.fqdd, entry.name)) values.live.set(entry);
  return { ...values, unseen: values.unseen.filter((entry) => !patterns.includes(entry)) };
}
