// Forbids data loss, restarts, firmware downgrades and unlocking in a production stack, whatever the program allows.
// Run `npm install` here. Then:
//   pulumi preview --policy-pack PATH/TO/THIS/FOLDER
//   pulumi up --policy-pack PATH/TO/THIS/FOLDER
// Pulumi shows no deletion to a policy. So the restore of `onDelete: "restore"` can still restart a host.
import { PolicyPack, type ResourceValidationPolicy } from "@pulumi/policy";

/** The names of the stacks that the rules apply to: prod, production, prod-ams, ams-prod. */
const PRODUCTION = /(^|[-_.])prod(uction)?($|[-_.\d])/i;

/** The resources that change a server. Each server of a Fleet is a ServerConfiguration. */
const CHANGES_A_SERVER = /^pulumi-nodejs:dynamic\/idrac:(ServerConfiguration|ShareImport)$/;

/** The input `planned` of such a resource. `up` takes no risk that is not listed here. */
interface Planned {
  changes: string[];
  risks: string[];
}

/** A rule that asks `objections` about the plan of each production server. */
function rule(
  name: string,
  description: string,
  objections: (planned?: Planned) => string[],
): ResourceValidationPolicy {
  return {
    name,
    description,
    validateResource({ type, urn, props }, reportViolation) {
      // A URN starts with urn:pulumi:STACK::
      const stack = urn.split(":")[2];
      if (!PRODUCTION.test(stack) || !CHANGES_A_SERVER.test(type)) return;
      for (const objection of objections(props.planned)) reportViolation(objection);
    },
  };
}

function risksLike(pattern: RegExp): (planned?: Planned) => string[] {
  return (planned) =>
    (planned?.risks ?? []).filter((risk) => pattern.test(risk)).map((risk) => `The plan has: ${risk}`);
}

/** A server that was not read lists no risks, but `up` may still do all that its arguments allow. */
function missingPlan(planned?: Planned): string[] {
  if (planned !== undefined && !planned.changes[0]?.startsWith("not planned:")) return [];
  return [
    "The server was not read, so its risks are unknown. Check its iDRAC and livePlan, or set skip on it in its Fleet.",
  ];
}

new PolicyPack("idrac-production", {
  enforcementLevel: "mandatory",
  policies: [
    rule("no-data-loss", "No data may be lost in production.", risksLike(/^data loss/)),
    rule("no-restart", "No host may restart or power off in production.", risksLike(/^(restart|power off)/)),
    // To forbid every update, match /^firmware:/. The iDRAC's own has no restart of the host.
    rule("no-downgrade", "No firmware may go back in production.", risksLike(/^firmware: .*downgrade/)),
    rule("no-unlock", "System Lockdown may not be turned off in production.", risksLike(/^unlock:/)),
    rule("plan-required", "Each production server needs a plan.", missingPlan),
  ],
});
