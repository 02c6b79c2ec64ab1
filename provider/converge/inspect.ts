import { isStaticAddress } from "../plan/rules/access";
import type { Plan } from "../plan/types";
import { originOf } from "../redfish/address";
import type { Connection } from "../redfish/connection";
import { IdracError, isKind } from "../redfish/errors";
import { visitFor } from "./converge";
import { cleanFindings, type Findings, findingsOf } from "./findings";
import type { Goal, SharedFile } from "./goal";
import { forRevision, type Memory, type Parked } from "./memory";
import { observe, planFor } from "./observe";
import { afterParkedJob, describeParked, doubtAbout, isOutdated, lookAtParked, mayKeepWaiting } from "./parked";
import { judge, type Unproven } from "./proof";
import { type Caller, redactorFor, type Server, withServer } from "./server";
import { restartRefusal, validate, validateUnchecked, type Verdict } from "./validate";

/**
 * How far to look:
 * - `login`: only whether the right machine lets us in.
 * - `plan`: export and compare.
 * - `validate`: also have the iDRAC preview the changes.
 */
export type Depth = "login" | "plan" | "validate";

export interface Inspection {
  readonly connection: Connection;
  readonly goal: Goal;
  readonly memory?: Memory;
  readonly depth: Depth;
  readonly caller?: Caller;
  /** Hears which machine has let us in, long before its export is done. */
  readonly onLogin?: (serviceTag: string) => void;
}

/** Says what `converge` would do, changing no setting. Expected trouble is a finding, not an error. */
export async function inspect({ connection, goal, memory, depth, caller, onLogin }: Inspection): Promise<Findings> {
  const visit = visitFor(connection, goal, memory, caller);
  // During a rotation a login may cost a failure, which a look that does no more than log in is not worth.
  if (depth === "login" && connection.fallback?.password !== undefined) return findingsOf("", "notChecked");
  let machine: Partial<Findings> = {};
  try {
    return await withServer(visit, async (server) => {
      machine = server.idrac.system;
      onLogin?.(server.idrac.system.serviceTag);
      return cleanFindings({ ...(await examine(server, goal, depth)), ...machine }, server.redactor);
    });
  } catch (error) {
    if (!(error instanceof IdracError)) throw error;
    const host = originOf(connection.host)?.host ?? error.host;
    const reason = error.host === host ? error.reason : error.message;
    const findings = isKind(error, "refused", "login", "certificate")
      ? findingsOf(host, "refused", { problems: [reason] })
      : findingsOf(host, "unreachable", { note: `not read, so an update stays pending: ${reason}` });
    return cleanFindings({ ...findings, ...machine }, redactorFor(visit));
  }
}

async function examine(server: Server, goal: Goal, depth: Depth): Promise<Findings> {
  if (depth === "login") return findingsOf(server.host, "notChecked");
  let memory = forRevision(server.recall(), goal);
  const { parked } = memory;
  let doubt: string | undefined;
  let unproven: Unproven | undefined;
  if (parked !== undefined) {
    const state = await lookAtParked(server, parked);
    if (state.kind === "waiting") return whileParked(server, goal, parked);
    memory = afterParkedJob(memory, state.job);
    doubt = doubtAbout(parked, state.job);
    if (state.job !== undefined && !isOutdated(parked, goal)) {
      memory = { ...memory, revision: goal.file?.revision };
      unproven = { sent: parked.changes, job: state.job };
    }
  }

  const examined =
    goal.file?.isChecked === false
      ? await examineUnchecked(server, goal, goal.file, memory, depth)
      : await examineDeclared(server, goal, { memory, unproven }, depth);
  const findings = { ...examined, warnings: [...examined.warnings, ...foretold(doubt ? [doubt] : [])] };
  if (findings.state !== "inSync") return findings;
  if (parked !== undefined) {
    return { ...findings, isPending: true, note: `job ${parked.jobId} has ended since the last run; up records that` };
  }
  return { ...findings, isPending: memory.awaitsHost === true };
}

function whileParked(server: Server, goal: Goal, parked: Parked): Findings {
  if (mayKeepWaiting(parked, goal)) {
    return findingsOf(server.host, "staged", {
      changes: parked.changes,
      restart: "later",
      note: describeParked(parked),
    });
  }
  const note =
    `not checked: our job ${parked.jobId} waits for a restart, and the iDRAC refuses exports until then. ` +
    "The declaration has changed, so up deletes that job and plans again";
  return findingsOf(server.host, "notChecked", { note, restart: restartOf(true, goal) });
}

async function examineUnchecked(
  server: Server,
  goal: Goal,
  file: SharedFile,
  memory: Memory,
  depth: Depth,
): Promise<Findings> {
  const note = "not checked: without localCopy there is no plan, no guard and no proof";
  if (memory.revision === file.revision) {
    return findingsOf(server.host, "inSync", { note: "imported before; drift is not checked without localCopy" });
  }
  if (depth !== "validate") return findingsOf(server.host, "notChecked", { note });
  const verdict = await validateUnchecked(server, goal, file);
  return findingsOf(server.host, verdict.problems.length > 0 ? "refused" : "notChecked", {
    ...told(verdict, goal),
    note,
  });
}

async function examineDeclared(
  server: Server,
  goal: Goal,
  { memory, unproven }: { memory: Memory; unproven?: Unproven },
  depth: Depth,
): Promise<Findings> {
  const seen = await observe(server, goal.declaration);
  const { file } = goal;
  const plan = planFor(server, goal, seen, memory.history, file);
  const verdict =
    depth === "validate" ? await validate(server, goal, { plan, live: seen.live, file }) : unvalidated(plan, goal);

  const { changes, drift } = plan;
  const judgement = unproven && judge({ ...unproven, after: seen.live, plan });
  const failures = judgement === undefined || judgement.isCurable || plan.problems.length > 0 ? [] : judgement.failures;
  const differs = changes.length + drift.length > 0;
  return findingsOf(server.host, verdict.problems.length > 0 ? "refused" : differs ? "changes" : "inSync", {
    ...told(verdict, goal),
    changes,
    warnings: [
      ...plan.warnings,
      ...drift.map(({ message }) => message),
      ...addressWarnings(server, plan),
      ...foretold(failures),
    ],
    note: drift.length > 0 ? "the storage layout has drifted, which up does not repair" : undefined,
  });
}

function foretold(failures: readonly string[]): string[] {
  return failures.map((failure) => `The next up fails, to report on the staged import: ${failure}`);
}

function unvalidated({ changes, problems }: Plan, { options }: Goal): Verdict {
  const restarts = changes.some(({ restart }) => restart);
  const refusal = restarts && options.shutdownType === undefined ? [restartRefusal(changes)] : [];
  return { restarts, problems: [...problems.map(({ message }) => message), ...refusal] };
}

function told({ restarts, seconds, problems }: Verdict, goal: Goal): Partial<Findings> {
  return { problems, restart: restartOf(restarts, goal), estimatedSeconds: seconds };
}

function restartOf(restarts: boolean, { options }: Goal): Findings["restart"] {
  if (!restarts) return "none";
  return options.shutdownType === "NoReboot" ? "later" : "now";
}

function addressWarnings({ namedOrigin, idrac }: Server, { changes }: Plan): string[] {
  const leaves = changes.find(({ name, from }) => isStaticAddress(name) && from === namedOrigin.hostname);
  if (leaves === undefined || idrac.link.host !== namedOrigin.host) return [];
  return [`The iDRAC moves to ${leaves.to}. Put that in connection.host, and the old address in fallback.host.`];
}
