import { attributeId, attributeIn, idsOf, keyOf } from "../../plan/attribute-id";
import { makePlan } from "../../plan/planner";
import { isBootOrder } from "../../plan/steps/boot-order";
import type { Plan, PlanRequest, Problem } from "../../plan/types";
import type { EarlierValue } from "../record";
import { listed, notesOf } from "../server-plan";
import { covers } from "./earlier-values";

const WORDS = {
  inherited: {
    hindered: "Of the removed resource's values, these cannot go back beside the declared ones",
    going:
      'A removed resource has onDelete: "restore", so these go back to their earlier values. To keep one, declare it',
  },
  dropped: {
    hindered: "Of the values that are no longer declared, these cannot go back beside the declared ones",
    going: 'These are no longer declared, so onDrop: "restore" puts back their earlier values. To keep one, declare it',
  },
};

/** Plans a declaration together with the earlier values that are to go back. */
export function planWithReturning(request: PlanRequest, returning: readonly EarlierValue[]): Plan {
  const { declaration } = request;
  const own = makePlan(request);
  // What is locked or missing now may be open once the earlier values are back.
  const mayOpen = ({ kind }: Problem): boolean => kind === "locked" || kind === "unknown";
  if (returning.length === 0 || own.problems.some(({ kind }) => kind === "invalid")) return own;
  const { origin } = declaration;
  const ownIdentity = [...(origin?.ownIdentity ?? []), ...returning.map(keyOf)];
  const settings = [...declaration.settings, ...returning];
  const whole = { ...declaration, putsBack: true, settings, origin: origin && { ...origin, ownIdentity } };
  const about = (problem: Problem): EarlierValue[] =>
    own.problems.some((each) => each.key === problem.key && (each.kind === problem.kind || !mayOpen(each)))
      ? []
      : returning.filter((entry) => covers(problem.key, entry) || isRival(problem, entry));
  const strict = makePlan({ ...request, declaration: whole });
  // An earlier value may name what the server no longer has, such as an entry of a boot list. A declared one may not.
  const errors = strict.problems.filter(({ kind }) => kind !== "notAllowed");
  const isLenient = errors.length > 0 && errors.every((problem) => about(problem).length > 0);
  const plan = isLenient
    ? makePlan({ ...request, declaration: whole, policy: { ...request.policy, ignoreUnknown: true } })
    : strict;

  const hindered = new Set(plan.problems.filter(({ kind }) => kind !== "notAllowed").flatMap(about));
  const rest = returning.filter((entry) => !hindered.has(entry));
  if (hindered.size > 0) return naming(planWithReturning(request, rest), "hindered", [...hindered]);
  // A removed resource's values passed the safety checks when they were taken over.
  const problems = plan.problems.filter((problem) => about(problem).every(({ isDropped }) => isDropped));
  const [changed, dropped] = [idsOf(plan.changes), idsOf(returning.filter(({ isDropped }) => isDropped))];
  const changes = plan.changes.map((each) => (dropped.has(attributeId(each)) ? { ...each, isDropped: true } : each));
  // The change of a dropped value says so itself, which is enough unless the plan is blocked.
  const going = returning.filter(
    (entry) => changed.has(attributeId(entry)) && (!entry.isDropped || problems.length > 0),
  );
  return naming({ ...plan, changes, problems }, "going", going);
}

/** A boot order has several forms. The declared one wins over an earlier value of another. */
function isRival({ kind, key }: Problem, { name }: EarlierValue): boolean {
  return kind === "invalid" && isBootOrder(name) && isBootOrder(attributeIn(key).name);
}

function naming(plan: Plan, fate: "hindered" | "going", entries: readonly EarlierValue[]): Plan {
  const keysOf = (wanted: boolean): string[] =>
    entries.filter(({ isDropped = false }) => isDropped === wanted).map(keyOf);
  const messages = [...listed(WORDS.inherited[fate], keysOf(false)), ...listed(WORDS.dropped[fate], keysOf(true))];
  return { ...plan, notes: [...plan.notes, ...notesOf("warning", ...messages)] };
}
