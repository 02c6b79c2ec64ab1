import { attributeId, keyOf } from "../attribute-id";
import { firstFew } from "../describe";
import { writtenAs } from "../other-names";
import { secrecyOf } from "../rules/secrets";
import { translate } from "../spelling";
import { eachEntry, type Step } from "../step";
import type { Declared, Facts } from "../types";

const MOST_SHOWN = 16;

/** Takes a racadm name that has no number, where the server does not have exactly the first instance of its group. */
export const refuseUnnumbered: Step = (facts, entries) => {
  const written = writtenAs(facts.request.declaration.otherNames);
  if (written.size === 0) return { rest: entries };
  return eachEntry((_, entry) => {
    const given = written.get(attributeId(entry));
    const fits = given && translate(given)?.isUnnumbered ? instancesOf(facts, entry) : [];
    if (given === undefined || fits.every((name) => name.includes(".1#"))) return undefined;
    const what = fits.length === 1 ? "needs a number on" : "fits several attributes of";
    const message = `${keyOf(given)} ${what} this server: ${firstFew(fits, MOST_SHOWN)}. Write the one that you mean.`;
    return { problems: [{ kind: "invalid", key: keyOf(entry), message }] };
  })(facts, entries);
};

function instancesOf({ live }: Facts, { fqdd, name }: Declared): string[] {
  const [group = "", field = ""] = name.split(/\.\d+#/);
  const names = live.of(fqdd).map((own) => own.name);
  const inGroup = names.filter((own) => own.toLowerCase().startsWith(`${group.toLowerCase()}.`));
  const shown = inGroup.filter((own) => own.toLowerCase().endsWith(`#${field.toLowerCase()}`));
  if (shown.length > 0 || secrecyOf(name) === undefined) return shown;
  // An export may leave a secret out.
  return [...new Set(inGroup.map((own) => own.replace(/#.*/, () => `#${field}`)))];
}
