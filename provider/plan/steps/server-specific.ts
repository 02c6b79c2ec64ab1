import { keyOf } from "../attribute-id";
import { foreignTags, specificTo } from "../origin";
import { sameValue } from "../rules/values";
import { withSource } from "../sources";
import { join, type Step, type StepResult, verdictsOn, warnings } from "../step";
import type { Declared, Facts, PlanRequest } from "../types";

export function isFromAnotherServer({ declaration, serviceTags = [] }: PlanRequest): boolean {
  return serviceTags.length > 0 && foreignTags(declaration.origin, serviceTags).length > 0;
}

/** Takes the server-specific settings out of each profile that comes from another server. */
export const skipServerSpecific: Step = (facts, entries) => {
  const { request, policy, live } = facts;
  if (policy.copyIdentity || !isFromAnotherServer(request)) return { rest: entries };

  const { origin } = request.declaration;
  const differing = entries.filter(({ fqdd, name, value }) => !sameValue(name, value, live.value(fqdd, name) ?? ""));
  const foreign = foreignTags(origin, request.serviceTags ?? []).map((tag) => ({
    tag,
    skipped: specificTo(tag, origin, differing),
  }));
  const all = new Set(policy.fromShare ? [] : foreign.flatMap(({ skipped }) => skipped));
  return {
    ...join(foreign.map(({ tag, skipped }) => skip(facts, tag, skipped))),
    rest: entries.filter((entry) => !all.has(entry)),
  };
};

function skip({ policy, terms }: Facts, tag: string, skipped: readonly Declared[]): StepResult {
  if (skipped.length === 0) return {};
  const names = skipped.map(keyOf).join(", ");
  if (policy.fromShare) {
    const message = `The file would give this server the server-specific settings of ${tag}: ${names}. Set ${terms.copyIdentity}, or remove these from the file.`;
    return { problems: [{ kind: "notAllowed", key: "copyIdentity", message }] };
  }
  const warning = `The profile comes from server ${tag}, so its server-specific settings are skipped (${terms.copyIdentity} applies them): ${names}.`;
  return { notes: warnings(withSource(warning, ...skipped)), passedOver: verdictsOn("serverSpecific", skipped) };
}
