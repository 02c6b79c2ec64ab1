/** Says in `Findings` what `up` would make of an assessment. */
import { keyOf } from "../../plan/attribute-table";
import { count } from "../../plan/describe";
import { isStaticAddress } from "../../plan/rules/access";
import { describeDeferred, describeSibling, type Findings, findingsOf } from "../findings";
import type { ServerRun } from "../run";
import { type Assessment, isHeldUp, takesHostDown } from "./assess";
import { packHandover } from "./handover";
import { describeGivenUp } from "./misses";
import { describeReplacement, describeStaged } from "./staged";

type Standing = Pick<Findings, "state"> & Partial<Findings>;

export function explain(run: ServerRun, assessment: Assessment): Findings {
  const { server, goal } = run;
  const { plan, risks, restarts, seconds, problems, isPlanned, givenUp, failure } = assessment;
  const later = goal.options.shutdownType === "NoReboot";
  const { state, warnings = [], ...standing } = standingOf(run, assessment);
  const failures = [failure?.reason ?? [], state === "refused" ? [] : givenUp.map(describeGivenUp)].flat();
  return findingsOf(server.host, state, {
    ...{ changes: plan.changes, risks, problems, isPlanned, unverifiable: plan.unverifiable },
    restart: !restarts ? "none" : later ? "later" : "now",
    estimatedSeconds: seconds,
    awaitsHost: run.memory.awaitsHost,
    reasons: plan.drift.map(({ message }) => message),
    warnings: [
      ...plan.notes.map(({ message }) => message),
      ...assessment.warnings,
      ...warnings,
      ...addressWarnings(run, assessment),
      ...failures.map((reason) => `The next up fails: ${reason}`),
    ],
    ...standing,
  });
}

/** The first case that applies decides, in the order in which `up` meets them. */
function standingOf(run: ServerRun, assessment: Assessment): Standing {
  const { plan, staged, problems, batch, givenUp, isPlanned } = assessment;
  if (staged?.state === "kept") {
    return { state: "staged", changes: staged.changes, restart: "later", note: describeStaged(run.memory) };
  }
  if (staged !== undefined && staged.state !== "ended") return whenReplacing(assessment, staged);
  if (problems.length > 0) return { state: "refused" };
  if (isHeldUp(assessment)) return whenHeldUp(assessment);

  const isUnchecked = run.goal.file?.isChecked === false;
  if (batch !== undefined && isUnchecked) {
    const note = "not checked: without localCopy there is no plan, no safety check and no verification";
    return { state: "notChecked", next: "import", note };
  }
  if (batch !== undefined) {
    const handover = packHandover(run, assessment.seen, assessment.plan);
    if (run.mayRestartNow || !assessment.risks.some(takesHostDown))
      return { state: "changes", next: "import", handover };
    const waits = assessment.restarts ? [describeDeferred(run.goal.options)] : [];
    const reasons = [...waits, ...plan.drift.map(({ message }) => message)];
    return { state: waits.length > 0 ? "deferred" : "changes", next: "import", handover, reasons };
  }
  if (givenUp.length > 0) return { state: "refused", problems: givenUp.map(describeGivenUp), changes: givenUp };
  if (plan.changes.length > 0 || !isPlanned) return { state: plan.changes.length > 0 ? "changes" : "notChecked" };

  const state = plan.drift.length > 0 ? "incomplete" : "inSync";
  const unchecked = isUnchecked ? "imported before; drift is not checked without localCopy" : undefined;
  const note = staged ? `job ${staged.jobId} has ended since the last run; up records that` : unchecked;
  return { state, note, next: run.memory.awaitsHost ? "awaitHost" : staged ? "record" : "nothing" };
}

function whenReplacing(assessment: Assessment, staged: NonNullable<Assessment["staged"]>): Standing {
  const { problems, isPlanned, seen } = assessment;
  const names = staged.changes.map(keyOf).join(", ");
  const warnings = names === "" ? [] : [`Job ${staged.jobId} is staged with ${names}.`];
  // A blocked preview would stop `up`, and so leave a job in the queue that the program no longer allows.
  if (problems.length > 0 && staged.state === "outdated") return { state: "refused", warnings };
  const unread = isPlanned ? "" : `not checked: ${count(seen.unseen?.length ?? 0, "value")} cannot be read now; `;
  return {
    state: isPlanned ? "changes" : "notChecked",
    next: "import",
    note: `${unread}${describeReplacement(staged)}`,
    problems: [],
    warnings: [...warnings, ...problems.map((problem) => `After that, up fails: ${problem}`)],
  };
}

function whenHeldUp({ siblingJob, obstacle, plan, seen }: Assessment): Standing {
  const unseen = seen.unseen?.length ? `${count(seen.unseen.length, "value")} not checked` : undefined;
  if (siblingJob !== undefined) {
    // Nothing can be imported, so nothing is at risk.
    const reasons = [describeSibling(siblingJob)];
    return { state: "incomplete", note: unseen, reasons, risks: [], restart: "none", isPlanned: true };
  }
  if (plan.changes.length === 0) {
    return { state: "unreachable", note: `not read, so an update stays pending: ${obstacle?.reason}` };
  }
  return { state: "changes", next: "import", note: unseen, warnings: [`up cannot import yet: ${obstacle?.reason}`] };
}

function addressWarnings({ server: { namedOrigin, idrac } }: ServerRun, { plan }: Assessment): string[] {
  const leaves = plan.changes.find(({ name, from }) => isStaticAddress(name) && from === namedOrigin.hostname);
  if (leaves === undefined || idrac.link.host !== namedOrigin.host) return [];
  return [`The iDRAC moves to ${leaves.to}. Put that in connection.host, and the old address in fallback.host.`];
}
