import type * as pulumi from "@pulumi/pulumi";
import type { Claim } from "../../fleet/claims";
import type { Neighbour } from "../../fleet/removals";
import type { Turn } from "../../fleet/rollout";
import type { Member } from "../../fleet/untried";
import { keyOf } from "../../plan/attribute-table";
import { printable } from "../../plan/redaction";
import { messageOf } from "../../redfish/errors";
import { at } from "../../redfish/json";
import { hideInTraces } from "../../redfish/trace";
import { preview } from "../../server/converge";
import { isHostUp } from "../../server/read/host";
import { hasNote, notChecked, notesOf, planFor, type ServerPlan } from "../../server/server-plan";
import type { Standing } from "../../server/status";
import { hostOf } from "../../server/visit";
import type { Drafter } from "../../spec/draft";
import { misspeltArguments } from "../../spec/schemas";
import { type Handover, type Inputs, recordIn, storedTaskOf, versionProblem } from "../state";
import { endingOf } from "./ending";
import { type Prior, priorOf } from "./prior";
import type { Identity } from "./prior-state";
import { awaitDependencies, inputsFor } from "./registration";
import { inheritance } from "./removals";
import type { Resolved } from "./resolve";
import type { Run } from "./run";

/** One resource after the program's own look at its server. */
export interface Survey extends Member {
  readonly urn: string;
  readonly prior: Prior;
  readonly neighbour: Neighbour;
  readonly resolved?: Resolved;
  readonly inputs?: Inputs;
  readonly handover?: Handover;
}

/** A server's place in a fleet. */
export interface Membership {
  readonly skip: boolean;
  /** It has hooks around its create or update. */
  readonly hasHooks: boolean;
  /** Tells the others who this one is, ahead of its plan. */
  introduce(member: Pick<Survey, "spec" | "claim">): void;
  /** Resolves, once every member is known, to the problems that this one has with the others. */
  compare(survey: Survey): Promise<readonly string[]>;
  /** Resolves when those ahead of it are done. */
  turn(survey: Survey, work: Standing["work"]): Promise<Turn>;
}

export interface Subject extends Identity {
  readonly args: Promise<Resolved>;
  /** `connection.host` as it was written. It may be an Output. */
  readonly host: unknown;
  readonly drafter: Drafter;
  readonly membership?: Membership;
  /** The resource, once its constructor has returned. */
  readonly resource: () => pulumi.CustomResource;
}

type Known = Omit<Survey, "plan">;

/** Checks a resource's arguments, and plans its server from the stored record. Never throws: an error is a finding. */
export async function surveyServer(subject: Subject, run: Run): Promise<Survey> {
  const { name, resource, membership } = subject;
  const neighbour: Neighbour = {
    name,
    host: typeof subject.host === "string" ? hostOf({ host: subject.host }) : undefined,
  };
  let known: Known = { urn: "", prior: priorOf(new Map(), ""), neighbour };
  run.neighbours.set(neighbour, () => endingOf(resource(), () => known.prior.generation));
  try {
    const [resolved, urn] = await Promise.all([subject.args, run.priorState.declare(subject)]);
    const host = at(resolved.value, "connection", "host");
    const prior = run.hasEngine ? await run.report.during(run.priorState.find(subject, host)) : known.prior;
    const { stored } = prior;
    const owesHooks = membership?.hasHooks === true && prior.hooks.areOwed;
    const outage = owesHooks && stored?.status === "failed" ? "sure" : prior.isDown || owesHooks ? "likely" : undefined;
    const problem = stored && versionProblem(stored);
    known = {
      urn,
      prior,
      neighbour,
      resolved,
      outage,
      lastUp: stored && !problem ? () => storedTaskOf(stored) : undefined,
    };
    if (problem !== undefined) return blocked(known, [problem]);
    if (resolved.isKnown) return await surveyKnown(subject, run, known, resolved);
    const misspelt = misspeltArguments(subject.type, resolved.value);
    if (misspelt.length > 0) return blocked(known, misspelt);
    return { ...known, plan: planFor("", notChecked("an input is unknown until up, which then plans and checks it")) };
  } catch (error) {
    return blocked(known, [messageOf(error)]);
  }
}

function blocked(known: Known, problems: readonly string[]): Survey {
  return { ...known, plan: planOfInvalid(problems) };
}

export function planOfInvalid(problems: readonly string[]): ServerPlan {
  return planFor("", { problems: notesOf("arguments", ...problems.map(printable)) });
}

async function surveyKnown(subject: Subject, run: Run, known: Known, resolved: Resolved): Promise<Survey> {
  const { name, opts, membership } = subject;
  const { prior, neighbour } = known;
  const parsed = subject.drafter(resolved, run);
  if ("problems" in parsed) return blocked(known, parsed.problems);

  const spec = { ...parsed.value, options: { ...parsed.value.options, skip: membership?.skip || undefined } };
  const { options, declaration } = spec;
  const host = hostOf(spec.connection);
  const record = prior.stored && recordIn(prior.stored);
  Object.assign(neighbour, { host, attributes: declaration.settings, takenOver: record?.takenOver });
  hideInTraces(declaration.settings.filter(({ secret }) => secret).map(keyOf));
  const drafted = { ...known, spec, inputs: inputsFor(spec, resolved) };
  if (options.skip)
    return { ...drafted, plan: planFor(host, { notes: notesOf("skipped", "not checked: skip is set") }) };

  const claim: Claim = { name, host, declaration, copiesIdentity: options.copyIdentity === true };
  run.claims.add(claim);
  const survey = { ...drafted, claim };
  const inherit = async (): Promise<Handover> =>
    run.hasEngine && subject.type === "ServerConfiguration" ? inheritance(run, neighbour, record) : {};
  if (!run.hasEngine || options.livePlan === false) {
    const notes = notesOf("leftAlone", `not checked: ${run.hasEngine ? "livePlan is false" : "there is no engine"}`);
    return { ...survey, plan: planFor(host, { notes }), handover: await inherit() };
  }

  await awaitDependencies(opts);
  const stagedJobs = await run.priorState.stagedJobs();
  run.wakeProvider(opts);
  let limits: Handover | undefined;
  const onLogin = async (serviceTag: string): Promise<void> => {
    claim.serviceTag = neighbour.serviceTag = serviceTag;
    run.claims.add(claim);
    membership?.introduce(survey);
    limits = { staged: stagedJobs.get(serviceTag), ...(await inherit()) };
  };
  const task = { spec, record, caller: run.callerFor(name), onLogin, limits: () => limits ?? {} };
  const { plan, handover } = await run.report.during(preview(task, (owners) => (claim.owners = owners)));
  // A killed run stores nothing, so only the server can tell that it restarted the host.
  const isAwaited = prior.isDown || hasNote(plan, "hostDown");
  const isSilent = isAwaited && !(await isHostUp(options.readyWhen ?? {}));
  return {
    ...survey,
    plan,
    outage: isSilent ? "sure" : (known.outage ?? (isAwaited ? "likely" : undefined)),
    handover: { ...(limits ?? (await inherit())), snapshot: run.keepHandover(handover) },
  };
}
