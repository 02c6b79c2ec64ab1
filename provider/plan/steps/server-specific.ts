import { attributeId, attributeIn, idsOf, keyOf } from "../attribute-id";
import { isServerSpecific } from "../rules/server-specific";
import { sameValue } from "../rules/values";
import { type Step, verdictsOn, warnings } from "../step";
import type { PlanRequest } from "../types";

export function isFromAnotherServer({
  declaration: { origin },
  serviceTags = [],
}: Pick<PlanRequest, "declaration" | "serviceTags">): boolean {
  const source = origin?.serviceTag.toUpperCase() ?? "";
  return source !== "" && serviceTags.length > 0 && serviceTags.every((tag) => tag.toUpperCase() !== source);
}

/** Takes the server-specific settings out of a profile that comes from another server. */
export const skipServerSpecific: Step = ({ request, policy, live, terms }, entries) => {
  const { origin } = request.declaration;
  if (origin === undefined || policy.copyIdentity || !isFromAnotherServer(request)) return { rest: entries };

  const own = idsOf(origin.ownIdentity.map(attributeIn));
  const differing = entries.filter(({ fqdd, name, value }) => !sameValue(name, value, live.value(fqdd, name) ?? ""));
  const skipped = differing.filter((each) => isServerSpecific(each, origin.serviceTag) && !own.has(attributeId(each)));
  if (skipped.length === 0) return { rest: entries };
  const names = skipped.map(keyOf).join(", ");
  if (policy.fromShare) {
    const message = `The file would give this server the server-specific settings of ${origin.serviceTag}: ${names}. Set ${terms.copyIdentity}, or remove these from the file.`;
    return { problems: [{ kind: "notAllowed", key: "copyIdentity", message }], rest: entries };
  }
  const warning = `The profile comes from server ${origin.serviceTag}, so its server-specific settings are skipped (${terms.copyIdentity} applies them): ${names}.`;
  const passedOver = verdictsOn("serverSpecific", skipped);
  return { notes: warnings(warning), passedOver, rest: entries.filter((entry) => !skipped.includes(entry)) };
};
