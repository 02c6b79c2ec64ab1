import { attributeId, idsOf, keyOf } from "../../plan/attribute-id";
import { makePlan } from "../../plan/planner";
import type { Declared, Plan, PlanRequest } from "../../plan/types";
import { listed, notesOf } from "../server-plan";
import { covers } from "./earlier-values";

const HINDERED = "Of the removed resource's values, these cannot go back beside the declared ones";
const GOING =
  'A removed resource has onDelete: "restore", so these go back to their earlier values. To keep one, declare it';

/** Plans a declaration together with the values that a removed resource left to go back. */
export function planWithReturning(request: PlanRequest, returning: readonly Declared[]): Plan {
  const { declaration, policy } = request;
  const own = makePlan(request);
  if (returning.length === 0 || own.problems.length > 0) return own;
  // The declaration has passed the safety checks by itself, and the earlier values did when they were taken over.
  const lenient = { ...policy, ignoreUnknown: true, allowAccountRemoval: true, allowNetworkChange: true };
  const { origin } = declaration;
  const ownIdentity = [...(origin?.ownIdentity ?? []), ...returning.map(keyOf)];
  const whole = {
    ...declaration,
    putsBack: true,
    settings: [...declaration.settings, ...returning],
    origin: origin && { ...origin, ownIdentity },
  };
  const plan = makePlan({ ...request, declaration: whole, policy: lenient });

  const hindered = returning.filter((entry) => plan.problems.some(({ key }) => covers(key, entry)));
  const rest = returning.filter((entry) => !hindered.includes(entry));
  if (hindered.length > 0) return naming(planWithReturning(request, rest), HINDERED, hindered);
  const changed = idsOf(plan.changes);
  const going = returning.filter((entry) => changed.has(attributeId(entry)));
  return naming(plan, GOING, going);
}

function naming(plan: Plan, heading: string, entries: readonly Declared[]): Plan {
  return { ...plan, notes: [...plan.notes, ...notesOf("warning", ...listed(heading, entries.map(keyOf)))] };
}
