import * as pulumi from "@pulumi/pulumi";
import { describeChange } from "../../plan/describe";
import { printable } from "../../plan/redaction";
import { normalFingerprint } from "../../redfish/connector";
import { at } from "../../redfish/json";
import { plannedOf } from "../../report/planned";
import type { StepEnd } from "../../report/results";
import { isNamed } from "../../server/certificate-trust";
import { visitFor } from "../../server/converge";
import { inTurn } from "../../server/server";
import { adding, hasNote, messagesOf, notesOf, type ServerPlan, withoutSecrets } from "../../server/server-plan";
import { stakesOfPlan } from "../../server/stakes";
import { causesOf, limitsRisks, statusOf } from "../../server/status";
import { redactorFor } from "../../server/visit";
import { lockdownOf } from "../../spec/lockdown";
import type { Spec } from "../../spec/spec";
import { subjectOf } from "../log-subject";
import { imagesToHand } from "../handed-images";
import { packSources } from "../handed-sources";
import { isUnfinished, keyOfUrn, recordIn, restoresOnDelete, sameInputs, versionProblem } from "../state";
import { currentRun } from "./current-run";
import type { MemberTurn } from "./fleet-member";
import { hasImportHooks, surroundsUpdates } from "./hooks";
import { declaredTooLate } from "./moves";
import { type Prepared, refusalOf, timeoutWarnings } from "./registration";
import { restoreWarnings } from "./removals";
import type { Run } from "./run";
import type { Step } from "./steps";
import { type Subject, type Survey, surveyServer } from "./survey";

const FREE_TURN: MemberTurn = { mayRestart: true };

/**
 * Plans one server, reports the plan, waits for the server's turn, and returns what the engine is to be told. This is
 * the program's work because programs do it for all servers at once, whereas the engine calls `check` and `diff` one
 * resource at a time, and `create` not at all in preview.
 */
export async function prepare(subject: Subject, step: Step): Promise<Prepared> {
  const run = currentRun();
  const { name, type, opts, place: { membership } = {} } = subject;
  const entry = (step.entry = run.report.add(name, type));
  const survey = await surveyServer(subject, run);
  run.wakeProvider(opts);
  announceUnknownCertificate(survey, run);

  const { urn, prior, resolved, spec, inputs, outage, neighbour } = survey;
  const outcome = { urn, plan: survey.plan, options: spec?.options };
  entry.note(outcome);
  const { stored } = prior;
  run.steps.follow(keyOfUrn(urn), step);
  // A program cannot tell `destroy --run-program` from `up`.
  step.mayBeRestored = stored !== undefined && versionProblem(stored) === undefined && restoresOnDelete(stored);
  if (membership?.hasHooks && prior.hooks.areOwed && outage !== "possible") step.note({ hooks: "owed" });
  const facts = {
    isChanged: stored === undefined || inputs === undefined || !sameInputs(stored, inputs),
    isUnfinished:
      isUnfinished(stored) ||
      outage !== undefined ||
      Boolean(neighbour.heirTo?.length) ||
      lacksCertificates(survey, run),
  };
  const own = await judged(subject, survey, run);
  const { work } = statusOf(own, facts);
  const plan = (await membership?.foresee({ ...survey, plan: own, isSettled: work === "none" })) ?? own;
  const isExplained = await entry.finish({ ...outcome, plan });

  const { canaries, ...turn } = (run.hasEngine && (await membership?.turn(survey, work))) || FREE_TURN;
  const { host, serviceTag } = plan.machine;
  const isOpen = !run.isPreview && plan.changes.some(({ lockdown }) => lockdown === "lock");
  const ownRefusal = isExplained
    ? printable(
        `"${name}" is blocked, and ${isOpen ? "gets no change but its lockdown" : "nothing was changed"}. The plan above gives the reason.`,
      )
    : refusalOf(name, host, messagesOf(plan.problems));
  const refusal = work === "blocked" ? ownRefusal : turn.refusal && refusalOf(name, host, [turn.refusal]);
  const whyBlocked = work === "blocked" ? messagesOf(plan.problems).join("\n") : turn.refusal;
  const logging = {
    log: run.log,
    subject: subjectOf(urn, { host, serviceTag: serviceTag ?? stored?.serviceTag }),
    whyBlocked,
  };
  step.logging = logging;
  if (refusal) step.refuse(work === "blocked" ? undefined : endOfRefused(turn));
  const runsHooks = membership === undefined ? hasImportHooks(opts.hooks) : turn.hooks === "run";
  const sources = spec && !run.isPreview && work !== "none" ? packSources(spec) : undefined;
  const images = spec && !run.isPreview ? imagesToHand(spec.options) : undefined;
  const printed = [...plan.changes.map(describeChange), ...messagesOf(plan.notes)];
  return {
    resolved,
    inputs,
    planned: plannedOf(plan),
    // Draining a host takes time, and can change it.
    handover: { ...survey.handover, canaries, sources, images, ...(runsHooks && { snapshot: undefined }) },
    pending: {
      ...{ ...turn, urn, work, refusal, isPlanned: limitsRisks(own) },
      locks: refusal && spec && mayBeOpen(plan, spec) ? true : undefined,
      // An inline program outlives the engine's Ctrl-C.
      losesHooksOnCancel: runsHooks && surroundsUpdates(opts.hooks) && pulumi.runtime.hasEngine(),
      endsRun: run.isPreview || run.report.failure !== undefined,
      certificates: spec && run.priorState.certificates.on(spec.connection),
      assumed: prior.key,
      generation: prior.generation,
      neighbour: { ...neighbour, attributes: undefined },
      logging: run.isPreview ? undefined : logging,
      link: await run.steps.linkAddress(),
      printed: run.isPreview ? undefined : printed,
      reviewed: run.report.review?.approvalsOf({ name, type, urn, serviceTag }),
    },
  };
}

/** A plan that was blocked before the server was compared does not tell. A login that has failed is not tried again. */
function mayBeOpen(plan: ServerPlan, spec: Spec): boolean {
  if (lockdownOf(spec) !== "Enabled" || spec.options.skip) return false;
  if (plan.changes.length > 0) return plan.changes.some(({ lockdown }) => lockdown === "lock");
  return !causesOf(plan).some((cause) => ["login", "certificate", "unreachable"].includes(cause));
}

/** `up` will update the others on this host for it. A saved plan must allow that, so a placeholder stands in. */
function announceUnknownCertificate({ resolved, prior: { stored } }: Survey, run: Run): void {
  if (resolved?.isKnown !== false) return;
  const [host, given] = [at(resolved.value, "connection", "host"), at(resolved.value, "webCertificate")];
  const isOwner = (given ?? at(stored, "options", "webCertificate")) !== undefined && at(given, "declared") !== false;
  if (isOwner && at(given, "certificate") === undefined && typeof host === "string")
    run.priorState.certificates.add({ host }, ["unknown"]);
}

/** A refresh or a destroy may come to this resource before the one with the web certificate, so its record needs it too. */
function lacksCertificates({ spec, prior: { stored } }: Survey, run: Run): boolean {
  if (!spec || !stored || spec.options.webCertificate || spec.connection.insecure) return false;
  const pin = spec.connection.fingerprint && normalFingerprint(spec.connection.fingerprint);
  const ofStack = run.priorState.certificates.on(spec.connection).filter((each) => normalFingerprint(each) !== pin);
  // An authority usually trusts a renewal by itself. A restore must not rely on that.
  if (ofStack.length === 0 || (pin === undefined && !restoresOnDelete(stored))) return false;
  const known = { declared: [], held: recordIn(stored).webCertificate, ofStack: [] };
  return !ofStack.every((fingerprint) => isNamed(known, fingerprint));
}

function endOfRefused({ refusal = "", refusedFor = "failure" }: MemberTurn): StepEnd {
  const error = printable(refusal);
  return refusedFor === "failure"
    ? { result: "notReached", error }
    : { result: "blocked", causes: [refusedFor], error };
}

/** The plan, with what only the whole run can tell: other resources, the reviewed plan and earlier runs. */
async function judged(subject: Subject, survey: Survey, run: Run): Promise<ServerPlan> {
  const { name, type, opts, place: { membership } = {} } = subject;
  const { urn, plan, spec, claim, prior } = survey;
  const { report } = run;
  const fleetProblems = (await membership?.compare(survey)) ?? [];
  // Every resource that is already waiting for this host gets to make its claim first.
  if (claim !== undefined) await report.during(inTurn(claim.host, () => Promise.resolve()));
  const conflicts = claim === undefined || fleetProblems.length > 0 ? [] : run.claims.conflictsOf(claim);
  const stakes = stakesOfPlan(limitsRisks(plan) ? plan : { ...plan, risks: [] });
  const unreviewed = report.review?.objections({ name, type, urn, serviceTag: plan.machine.serviceTag }, stakes) ?? [];
  const problems = [
    ...fleetProblems,
    ...notesOf("conflict", ...conflicts, ...declaredTooLate(run, prior)),
    ...(report.failure
      ? notesOf(report.review?.problem ? "unreviewed" : "error", report.failure)
      : notesOf("unreviewed", ...unreviewed)),
  ];
  const warnings = [...outageWarnings(subject, survey), ...timeoutWarnings(opts), ...restoreWarnings(prior.stored)];
  if (problems.length + warnings.length === 0) return plan;
  const whole = adding(plan, { problems, notes: notesOf("warning", ...warnings) });
  return spec === undefined ? whole : withoutSecrets(whole, redactorFor(visitFor({ spec })));
}

function outageWarnings({ place }: Subject, { outage, prior, plan }: Survey): string[] {
  const membership = place?.membership;
  if (outage === undefined) return [];
  const cause =
    prior.isDown || hasNote(plan, "hostDown")
      ? "The host may be down: an earlier run could restart it, and no run has seen it up since."
      : "The host may still be drained: its hooks did not finish in an earlier run.";
  if (membership === undefined) return [cause];
  if (membership.skip)
    return [`${cause} With skip, it no longer counts towards maxUnavailable. Bring it back yourself.`];
  const hooks = membership.hasHooks && prior.hooks.areOwed ? " Its hooks run again, even if it matches." : "";
  return [`${cause} It goes first, and counts towards maxUnavailable until it is back.${hooks}`];
}
