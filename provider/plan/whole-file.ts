import { attributeId, idsOf } from "./attribute-id";
import { storedPassword } from "./password-hashes";
import { factsOf, findAll, planFrom } from "./planner";
import { actionOf, createsDisk, destroyedBy, isIdle } from "./rules/actions";
import { secrecyOf } from "./rules/secrets";
import { changeOf, join, marking, problemOf, type StepResult } from "./step";
import { checkAccess } from "./steps/access";
import { markRisks } from "./steps/risk-marks";
import type { Declared, Facts, Plan, PlanRequest, Withheld } from "./types";

const PLACEHOLDERS: Record<Withheld["reason"], string> = {
  mask: "a mask",
  invented: "a placeholder password of Dell's export",
  emptied: "an emptied password",
};

/**
 * The plan for a file on a share. The iDRAC applies such a file whole, so once anything in it must be sent, whatever
 * we would have held back is sent too: secrets and actions are listed again, and the harmful ones block the import.
 */
export function planWholeFile(request: PlanRequest): Plan {
  const facts = factsOf(request);
  const found = findAll(facts);
  if (found.changes.length === 0) return planFrom(facts, found);

  const { settings, withheld = [] } = request.declaration;
  // The file is sent as it is, so a virtual disk counts under the number that the server gives it.
  const planned = idsOf(found.changes.map(({ fqdd, name }) => ({ fqdd, name })));
  const sentAlong = join([
    ...settings.filter((entry) => !planned.has(attributeId(entry))).map((entry) => planSentAlong(facts, entry)),
    ...withheld.map((entry) => refusePlaceholder(facts, entry)),
  ]);
  // The hash that shows a password now will verify it again.
  const shown = idsOf(found.settled.filter((entry) => storedPassword(facts.live, entry) === "same"));
  const along = marking(sentAlong, (change) => shown.has(attributeId(change)), { isVerifiable: true });
  const whole = join([found, markRisks(facts, checkAccess(facts, along))]);
  return planFrom(
    facts,
    marking(whole, () => true, { isInFile: true }),
  );
}

function planSentAlong(facts: Facts, entry: Declared): StepResult {
  const { fqdd, name, value } = entry;
  const action = actionOf(name, value);
  const isShown = value === facts.live.value(fqdd, name);
  if (action?.idleAsShown && isShown) return {};
  const loss = createsDisk(name, value) ? "the virtual disk that is already there" : destroyedBy(name, value);
  if (loss !== undefined) {
    const reason = `destroys ${loss}, although nothing new calls for that, so allowDataLoss does not cover it. The iDRAC imports the whole file from a share: remove the attribute from the file, or narrow target.`;
    return { problems: [problemOf("invalid", entry, reason)] };
  }
  if (action !== undefined)
    return isIdle(action, value) || isShown ? {} : { changes: [changeOf(facts, entry, "action")] };
  return secrecyOf(name) === "writeOnly" && value !== "" ? { changes: [changeOf(facts, entry, "writeOnly")] } : {};
}

function refusePlaceholder({ live }: Facts, entry: Withheld): StepResult {
  if (entry.reason === "emptied" && live.value(entry.fqdd, entry.name) === "") return {};
  const reason = `is ${PLACEHOLDERS[entry.reason]}, and the iDRAC imports the whole file from a share. Comment it out in the file.`;
  return { problems: [problemOf("invalid", entry, reason)] };
}
