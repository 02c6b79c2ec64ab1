import * as pulumi from "@pulumi/pulumi";
import { workOf } from "../../fleet/work";
import { describeChange } from "../../plan/describe";
import { printable } from "../../plan/redaction";
import { NOTHING_PLANNED, plannedOf } from "../../report/planned";
import { visitFor } from "../../server/converge";
import { cleanFindings, type Findings } from "../../server/findings";
import { inTurn, redactorFor } from "../../server/server";
import { goalOf, sameInputs } from "../state";
import { currentRun } from "./current-run";
import { hasImportHooks } from "./hooks";
import { type Prepared, refusalOf, timeoutWarnings } from "./registration";
import { restoreWarnings } from "./removals";
import type { Run } from "./run";
import { type Subject, type Survey, surveyServer } from "./survey";

/**
 * Plans one server, reports the plan, waits for the server's turn, and returns what the engine is to be told. This is
 * the program's work because programs do it for all servers at once, whereas the engine calls `check` and `diff` one
 * resource at a time, and `create` not at all in preview.
 */
export async function prepare(subject: Subject): Promise<Prepared> {
  const run = currentRun();
  const { name, type, opts, membership } = subject;
  const entry = run.report.add(name, type);
  const survey = await surveyServer(subject, run);
  run.wakeProvider(opts);

  const { urn, prior, resolved, draft, inputs, unvisited, isUnavailable } = survey;
  const outcome = { urn, findings: survey.findings, options: draft?.options, skip: membership?.skip };
  entry.note(outcome);
  const findings = await judged(subject, survey, run);
  const isExplained = await entry.finish({ ...outcome, findings });

  const { stored } = prior;
  const isChanged = stored === undefined || inputs === undefined || !sameInputs(stored, inputs);
  const work = workOf({ findings, unvisited, stored, isChanged, isUnavailable });
  const turn = (run.hasEngine && (await membership?.turn(survey, work))) || { mayRestart: true };
  const { host, serviceTag, isPlanned, problems } = findings;
  const ownRefusal = isExplained
    ? printable(`"${name}" is blocked, and nothing was changed. The plan above gives the reason.`)
    : refusalOf(name, host, problems);
  const refusal = work === "blocked" ? ownRefusal : turn.refusal && refusalOf(name, host, [turn.refusal]);
  const runsHooks = membership === undefined ? hasImportHooks(opts.hooks) : turn.hooks === "run";
  return {
    resolved,
    inputs,
    planned: unvisited === "skip" ? NOTHING_PLANNED : plannedOf(findings),
    // Draining a host takes time, and can change it.
    handover: runsHooks ? { ...survey.handover, findings: undefined } : survey.handover,
    pending: {
      ...turn,
      urn,
      work,
      refusal,
      endsRun: pulumi.runtime.isDryRun() || run.report.failure !== undefined,
      assumed: prior.key,
      generation: prior.generation,
      serviceTag,
      isPlanned,
      printed: pulumi.runtime.isDryRun() ? undefined : printedLines(findings),
      reviewed: run.report.review?.risksOf({ name, type, urn, serviceTag }),
    },
  };
}

function printedLines({ changes, warnings, reasons }: Findings): string[] {
  return [...changes.map(describeChange), ...warnings, ...reasons];
}

/** The findings, with what only the whole run can tell: other resources, the reviewed plan and earlier runs. */
async function judged(subject: Subject, survey: Survey, run: Run): Promise<Findings> {
  const { name, type, opts, membership } = subject;
  const { urn, findings, draft, claim, prior } = survey;
  const { report } = run;
  const fleetProblems = (await membership?.compare(survey)) ?? [];
  // Every resource that is already waiting for this host gets to make its claim first.
  if (claim !== undefined) await report.during(inTurn(claim.host, () => Promise.resolve()));
  const conflicts = claim === undefined || fleetProblems.length > 0 ? [] : run.claims.conflictsOf(claim);
  const risks = findings.isPlanned ? findings.risks.map((risk) => risk.name) : [];
  const unreviewed = report.review?.objections({ name, type, urn, serviceTag: findings.serviceTag }, risks) ?? [];
  const problems = [...fleetProblems, ...conflicts, ...(report.failure ? [report.failure] : unreviewed)];
  const warnings = [
    ...availabilityWarnings(subject, survey),
    ...timeoutWarnings(opts),
    ...restoreWarnings(prior.stored),
  ];
  if (problems.length + warnings.length === 0) return findings;

  const whole: Findings = {
    ...findings,
    state: problems.length > 0 ? "refused" : findings.state,
    problems: [...findings.problems, ...problems],
    warnings: [...findings.warnings, ...warnings],
  };
  if (draft === undefined) return whole;
  const { connection, options, declaration } = draft;
  return cleanFindings(whole, redactorFor(visitFor(connection, goalOf(options, declaration), undefined)));
}

function availabilityWarnings({ membership }: Subject, { isUnavailable, prior, findings }: Survey): string[] {
  if (!isUnavailable) return [];
  const cause =
    prior.isDown || findings.awaitsHost
      ? "The host may be down: an earlier run restarted it, and did not see it come back."
      : "The host may still be drained: its hooks did not finish in an earlier run.";
  if (membership === undefined) return [cause];
  if (membership.skip)
    return [`${cause} With skip, it no longer counts towards maxUnavailable. Bring it back yourself.`];
  const hooks = membership.hasHooks && prior.hooks.areOwed ? " Its hooks run again, even if it matches." : "";
  return [`${cause} It goes first, and counts towards maxUnavailable until it is back.${hooks}`];
}
