import type { Spec } from "../../spec/spec";
import type { Permitted } from "../operation";
import { sentIn, steppedIn } from "../record";
import type { Server } from "../server";
import { planFor, type ServerPlan, withoutSecrets } from "../server-plan";
import { type Stakes, stakesOfPlan } from "../stakes";

/** Secrets are hidden as in a report, so that the two can be compared. */
export function stakesOfOperation(server: Server, spec: Spec, operation: Permitted): Stakes {
  const hiding = (part: Partial<ServerPlan>): ServerPlan => withoutSecrets(planFor("", part), server.redactor);
  const isImport = operation.kind === "import";
  const { changes } = isImport ? operation.basis.plan : operation;
  const restarts = (isImport && operation.restarts) || changes.some(({ restart }) => restart);
  const restart = !restarts ? "none" : spec.options.shutdownType === "NoReboot" ? "later" : "now";
  return {
    ...stakesOfPlan(hiding({ risks: operation.risks, changes, restart })),
    purpose: operation.purpose,
    sent: hiding({ changes: [...steppedIn(server.record), ...sentIn(server.record)] }).changes,
    isUnchecked: isImport && spec.file?.isChecked === false,
  };
}
