import type { Claim } from "../../fleet/claims";
import type { Turn } from "../../fleet/rollout";
import type { Work, WorkFacts } from "../../fleet/work";
import { keyOf } from "../../plan/attribute-table";
import { printable } from "../../plan/redaction";
import { originOf } from "../../redfish/address";
import { messageOf } from "../../redfish/errors";
import { at } from "../../redfish/json";
import { hideInTraces } from "../../redfish/trace";
import { preview } from "../../server/converge";
import { type Findings, findingsOf } from "../../server/findings";
import { isHostUp } from "../../server/readiness";
import { misspeltArguments } from "../../spec/schemas";
import { goalOf, type Handover, type Inputs, memoryOf, versionProblem } from "../state";
import { type Draft, type Drafter, inputsFor } from "./draft";
import { type Prior, priorOf } from "./prior";
import { type Identity, urnOf } from "./prior-state";
import { awaitDependencies } from "./registration";
import type { Resolved } from "./resolve";
import type { Run } from "./run";

/** One resource after the program's own look at its server. */
export interface Survey extends Pick<WorkFacts, "findings" | "unvisited"> {
  readonly urn: string;
  readonly prior: Prior;
  /** An earlier run left the host drained or down. */
  readonly isUnavailable: boolean;
  /** More than an old record says so. Otherwise the host may be back in service. */
  readonly isSurelyUnavailable?: boolean;
  readonly resolved?: Resolved;
  readonly draft?: Draft;
  readonly inputs?: Inputs;
  readonly claim?: Claim;
  readonly handover?: Handover;
}

/** What it takes to compare a server with the others of its fleet. */
export type Member = Pick<Survey, "draft" | "claim">;

/** A server's place in a fleet. */
export interface Membership {
  readonly skip: boolean;
  /** It has hooks around its create or update. */
  readonly hasHooks: boolean;
  /** Tells the others who this one is, ahead of its findings. */
  introduce(member: Member): void;
  /** Resolves, once every member is known, to the problems that this one has with the others. */
  compare(survey: Survey): Promise<readonly string[]>;
  /** Resolves when those ahead of it are done. */
  turn(survey: Survey, work: Work): Promise<Turn>;
}

export interface Subject extends Identity {
  readonly args: Promise<Resolved>;
  readonly drafter: Drafter;
  readonly membership?: Membership;
}

type Known = Omit<Survey, "findings">;

/** Checks a resource's arguments, and plans its server from the stored record. Never throws: an error is a finding. */
export async function surveyServer(subject: Subject, run: Run): Promise<Survey> {
  let known: Known = { urn: "", prior: priorOf(new Map(), ""), isUnavailable: false };
  try {
    const [resolved, urn] = await Promise.all([subject.args, urnOf(subject)]);
    const host = at(resolved.value, "connection", "host");
    const prior = run.hasEngine ? await run.report.during(run.priorState.find(subject, host)) : known.prior;
    const owesHooks = subject.membership?.hasHooks === true && prior.hooks.areOwed;
    const isSurelyUnavailable = owesHooks && prior.stored?.status === "failed";
    known = { urn, prior, resolved, isUnavailable: prior.isDown || owesHooks, isSurelyUnavailable };
    return await (resolved.isKnown ? surveyKnown(subject, run, known, resolved) : surveyUnknown(subject, known));
  } catch (error) {
    return blocked(known, [messageOf(error)]);
  }
}

function blocked(known: Known, problems: readonly string[], host = ""): Survey {
  return { ...known, findings: findingsOf(host, "refused", { problems: problems.map(printable) }) };
}

function notChecked(host: string, why: string): Findings {
  return findingsOf(host, "notChecked", { note: `not checked: ${why}` });
}

function surveyUnknown({ type }: Subject, known: Known): Survey {
  const misspelt = misspeltArguments(type, known.resolved?.value);
  if (misspelt.length > 0) return blocked(known, misspelt);
  return { ...known, findings: notChecked("", "an input is unknown until up, which then plans and checks it") };
}

async function surveyKnown(subject: Subject, run: Run, known: Known, resolved: Resolved): Promise<Survey> {
  const { name, opts, membership } = subject;
  const parsed = subject.drafter(resolved, run);
  if ("problems" in parsed) return blocked(known, parsed.problems);

  const draft = { ...parsed.value, options: { ...parsed.value.options, skip: membership?.skip || undefined } };
  const { connection, options, declaration } = draft;
  const host = originOf(connection.host)?.host ?? connection.host;
  hideInTraces(declaration.settings.filter(({ secret }) => secret).map(keyOf));
  const drafted = { ...known, draft, inputs: inputsFor(draft, resolved) };
  if (options.skip) return { ...drafted, unvisited: "skip", findings: notChecked(host, "skip is set") };

  const claim: Claim = { name, host, declaration, copiesIdentity: options.copyIdentity === true };
  run.claims.add(claim);
  const survey = { ...drafted, claim };
  const { stored } = known.prior;
  const problem = stored && versionProblem(stored);
  if (problem !== undefined) return blocked(survey, [problem], host);
  if (!run.hasEngine || options.livePlan === false) {
    const why = run.hasEngine ? "livePlan is false" : "there is no engine";
    return { ...survey, unvisited: "livePlan", findings: notChecked(host, why) };
  }

  await awaitDependencies(opts);
  const stagedJobs = await run.priorState.stagedJobs();
  run.wakeProvider(opts);
  const caller = { ...run.callerFor(name), stagedJobs };
  const onLogin = (serviceTag: string): void => {
    claim.serviceTag = serviceTag;
    run.claims.add(claim);
    membership?.introduce(survey);
  };
  const request = {
    connection,
    goal: goalOf(options, declaration),
    memory: stored && memoryOf(stored),
    caller,
    onLogin,
  };
  const { handover, ...findings } = await run.report.during(preview(request));
  const staged = stagedJobs.get(findings.serviceTag ?? "");
  // A killed run stores nothing, so only the server can tell that it restarted the host.
  const isAwaited = known.prior.isDown || findings.awaitsHost === true;
  const isSilent = isAwaited && !(await isHostUp(options.readyWhen ?? {}));
  return {
    ...survey,
    findings,
    isUnavailable: known.isUnavailable || isAwaited,
    isSurelyUnavailable: known.isSurelyUnavailable || isSilent,
    handover: { findings: run.keepHandover(handover), staged },
  };
}
