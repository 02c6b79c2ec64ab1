import { attributeId, idsOf, keyOf } from "../../plan/attribute-id";
import { makePlan } from "../../plan/planner";
import { warnings } from "../../plan/step";
import type { Declared, Plan, PlanRequest } from "../../plan/types";
import { covers } from "./earlier-values";

/** Plans a declaration together with the values that a removed resource left to go back. */
export function planWithReturning(request: PlanRequest, returning: readonly Declared[]): Plan {
  const { declaration, policy } = request;
  const own = makePlan(request);
  if (returning.length === 0 || own.problems.length > 0) return own;
  // The declaration has passed the safety checks by itself, and the earlier values did when they were taken over.
  const lenient = { ...policy, ignoreUnknown: true, allowAccountRemoval: true, allowNetworkChange: true };
  const origin = declaration.origin && {
    ...declaration.origin,
    ownIdentity: [...declaration.origin.ownIdentity, ...returning.map(keyOf)],
  };
  const settings = [...declaration.settings, ...returning];
  const plan = makePlan({ ...request, declaration: { ...declaration, settings, origin }, policy: lenient });

  const hindrances = plan.problems.filter(({ key }) => returning.some((entry) => covers(key, entry)));
  if (hindrances.length > 0) {
    const rest = planWithReturning(
      request,
      returning.filter((entry) => !hindrances.some(({ key }) => covers(key, entry))),
    );
    const keys = hindrances.map(({ key }) => key).join(", ");
    return {
      ...rest,
      notes: [
        ...rest.notes,
        ...warnings(`Of the removed resource's values, these cannot go back beside the declared ones: ${keys}`),
      ],
    };
  }
  const ids = idsOf(returning);
  const keys = plan.changes
    .filter((change) => ids.has(attributeId(change)))
    .map(keyOf)
    .join(", ");
  const note = `A removed resource has onDelete: "restore", so these go back to their earlier values. To keep one, declare it: ${keys}`;
  return keys === "" ? plan : { ...plan, notes: [...plan.notes, ...warnings(note)] };
}
