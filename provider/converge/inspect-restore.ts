import { needsRestart } from "../plan/rules/components";
import { originOf } from "../redfish/address";
import { IdracError, isKind } from "../redfish/errors";
import { cleanFindings, type Findings, findingsOf } from "./findings";
import { mayRestart } from "./goal";
import { BLANK_HISTORY } from "./memory";
import { planFor } from "./observe";
import { lookAtParked } from "./parked";
import { redactorFor, type Server, type Visit, withServer } from "./server";
import { type PutBack, sift } from "./undo";
import { validate } from "./validate";

/** Says what `restore` would do, changing no setting. Expected trouble is a finding, not an error. */
export async function inspectRestore(visit: Visit, task: PutBack): Promise<Findings> {
  try {
    return await withServer(visit, async (server) =>
      cleanFindings({ ...(await examine(server, visit, task)), ...server.idrac.system }, server.redactor),
    );
  } catch (error) {
    if (!(error instanceof IdracError)) throw error;
    const { host, reason } = error;
    const findings: Findings = isKind(error, "refused", "login", "certificate")
      ? findingsOf(host, "refused", { problems: [reason] })
      : { ...presumeRestore(visit, task, `not read: ${reason}`), state: "unreachable" };
    return cleanFindings(findings, redactorFor(visit));
  }
}

/** What `restore` would do to a server that cannot be read, if every earlier value has to go back. */
export function presumeRestore(visit: Visit, { earlier, options }: PutBack, note: string): Findings {
  const { host } = visit.connection;
  const changes = earlier.map(({ fqdd, name, value, secret }) => {
    return { fqdd, name, to: value, kind: "setting", secret, restart: needsRestart(fqdd) } as const;
  });
  const restart = !changes.some((change) => change.restart) ? "none" : mayRestart(options) ? "now" : "later";
  const findings = findingsOf(originOf(host)?.host ?? host, "notChecked", { changes, restart, note });
  return cleanFindings(findings, redactorFor(visit));
}

async function examine(server: Server, visit: Visit, task: PutBack): Promise<Findings> {
  const { parked } = server.recall();
  if (parked !== undefined && (await lookAtParked(server, parked)).kind === "waiting") {
    const note = `not checked: the iDRAC refuses exports until our parked job ${parked.jobId} is deleted, which up does first`;
    return presumeRestore(visit, task, note);
  }
  const { goal, seen, notes: warnings } = await sift(server, task);
  if (seen === undefined) return findingsOf(server.host, "inSync", { warnings });

  const plan = planFor(server, goal, seen, BLANK_HISTORY);
  const { changes } = plan;
  const { problems, restarts, seconds } = await validate(server, goal, { plan, live: seen.live });
  const state = problems.length > 0 ? "refused" : changes.length > 0 ? "changes" : "inSync";
  const restart = !restarts ? "none" : goal.options.shutdownType === "NoReboot" ? "later" : "now";
  return findingsOf(server.host, state, { changes, restart, estimatedSeconds: seconds, problems, warnings });
}
