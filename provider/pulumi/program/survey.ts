import { isDeepStrictEqual } from "node:util";
import type * as pulumi from "@pulumi/pulumi";
import type { Claim } from "../../fleet/claims";
import { namesOf, type Neighbour } from "../../fleet/removals";
import { imageFileProblems } from "../../image-file";
import { keyOf } from "../../plan/attribute-id";
import { printable } from "../../plan/redaction";
import { messageOf } from "../../redfish/errors";
import { at } from "../../redfish/json";
import { hideInTraces } from "../../redfish/trace";
import type { ProblemKind } from "../../server/causes";
import { preview, visitFor } from "../../server/converge";
import { previewDefaults } from "../../server/custom-defaults";
import { owedBy } from "../../server/decide/drops/owed";
import { blockedIfReadOnly } from "../../server/decide/read-only";
import { isHostUp } from "../../server/read/host";
import { hasNote, notChecked, notesOf, planFor, type ServerPlan, withoutSecrets } from "../../server/server-plan";
import { hostOf, redactorFor } from "../../server/visit";
import { declaredIn } from "../../spec/declared";
import { draftOf } from "../../spec/draft";
import type { Spec } from "../../spec/spec";
import { isTree, mapTree } from "../../spec/tree";
import { argumentsOf, type Handover, type Inputs, recordIn, storedTaskOf, versionProblem } from "../state";
import type { FleetPlace, StoredMember } from "./fleet-member";
import { droppedSince, inheritance, isOvertaken, withPresumed, writtenIn } from "./moves";
import { type Prior, priorOf } from "./prior";
import type { Identity } from "./prior-state";
import { awaitDependencies, endingOf } from "./registration";
import { inputsFor, resolveArguments, type Resolved } from "./resolve";
import type { Run } from "./run";
import { unfetchedIn, withPlaceholders } from "./unfetched";

/** One resource after the program's own look at its server. */
export interface Survey extends StoredMember {
  readonly neighbour: Neighbour;
  readonly resolved?: Resolved;
  readonly inputs?: Inputs;
  readonly handover?: Handover;
}

export interface Subject extends Identity {
  readonly args: unknown;
  readonly place?: FleetPlace;
  /** The resource, once its constructor has returned. Undefined for one that imports nothing. */
  readonly resource?: () => pulumi.CustomResource;
}

type Known = Omit<Survey, "plan">;

/** Checks a resource's arguments, and plans its server from the stored record. Never throws: an error is a finding. */
export async function surveyServer(subject: Subject, run: Run): Promise<Survey> {
  const { name, type, args, resource, place } = subject;
  const written = at(args, "connection", "host");
  const neighbour: Neighbour = { name, host: typeof written === "string" ? hostOf({ host: written }) : undefined };
  if (neighbour.host !== undefined) neighbour.written = writtenIn(args);
  const resolving = place?.resolved ?? resolveArguments(args);
  let known: Known = { urn: "", prior: priorOf(new Map(), ""), neighbour };
  if (resource) run.neighbours.set(neighbour, () => endingOf(resource(), () => known.prior.generation));
  try {
    const [resolved, urn] = await Promise.all([resolving, run.priorState.declare(subject)]);
    const host = at(resolved.value, "connection", "host");
    const prior = run.hasEngine ? await run.report.during(run.priorState.find(subject, host)) : known.prior;
    const { stored } = prior;
    const outage = storedOutage(prior, place?.membership.hasHooks === true);
    known = { urn, prior, neighbour, resolved, outage };
    const problem = stored && versionProblem(stored);
    if (problem !== undefined) return blocked(known, [problem], "error");
    known = { ...known, lastUp: stored && (() => storedTaskOf(stored)) };
    if (run.faultyFile !== undefined) return blocked(known, [`${run.faultyFile} has an error. Correct that first.`]);
    const unfetched = [...unfetchedIn(resolved.value), ...((await place?.hookProblems) ?? [])];
    const choices = unfetched.length === 0 ? [resolved] : place?.membership.skip ? withPlaceholders(resolved) : [];
    const drafts = choices.map((each) => draftOf(type, each, run.profiles));
    const draft = drafts.find((each) => unfetched.length === 0 || "value" in each || each.problems.length === 0);
    if (draft === undefined) {
      neighbour.host ??= typeof host === "string" ? hostOf({ host }) : undefined;
      return { ...known, plan: planFor(printable(neighbour.host ?? ""), { problems: unfetched }) };
    }
    if ("value" in draft) return await surveyKnown(subject, run, known, draft.value, resolved);
    if (draft.problems.length > 0) return blocked(known, draft.problems);
    return { ...known, plan: planFor("", notChecked("an input is unknown until up, which then plans and checks it")) };
  } catch (error) {
    return blocked(known, [messageOf(error)], "error");
  }
}

function storedOutage({ stored, isDown, hooks }: Prior, hasHooks: boolean): Survey["outage"] {
  const owesHooks = hasHooks && hooks.areOwed;
  if (owesHooks && stored?.status === "failed") return "sure";
  if (isDown || (owesHooks && !hooks.areUnmarked)) return "likely";
  return owesHooks ? "possible" : undefined;
}

function blocked(known: Known, problems: readonly string[], kind?: ProblemKind): Survey {
  return { ...known, plan: planOfInvalid(problems, kind) };
}

export function planOfInvalid(problems: readonly string[], kind: ProblemKind = "arguments"): ServerPlan {
  return planFor("", { problems: notesOf(kind, ...problems.map(printable)) });
}

async function surveyKnown(subject: Subject, run: Run, known: Known, draft: Spec, args: Resolved): Promise<Survey> {
  const { name, type, opts, place: { membership } = {} } = subject;
  const { prior, neighbour } = known;
  // Pulumi never deletes such a resource, so no other may take over its restore.
  const onDelete = opts.retainOnDelete || opts.deletedWith ? draft.options.onDelete && "keep" : draft.options.onDelete;
  const triggers = asStored(draft.options.triggers, prior.stored && argumentsOf(prior.stored).options.triggers);
  const spec = { ...draft, options: { ...draft.options, skip: membership?.skip || undefined, onDelete, triggers } };
  const { options, declaration } = spec;
  const [host, record] = [hostOf(spec.connection), prior.stored && recordIn(prior.stored)];
  hideInTraces(declaration.settings.filter(({ secret }) => secret).map(keyOf));
  Object.assign(neighbour, {
    host,
    attributes: declaredIn(spec),
    written: undefined,
    returning: namesOf(record?.returning ?? []),
    owed: record && namesOf(owedBy({ spec, record, permit: { may: "preview", dropped: [], others: [] } })),
  });
  const drafted = { ...known, spec, inputs: inputsFor(spec, args) };
  const unread = (kind: "skipped" | "leftAlone", why: string): Survey => ({
    ...drafted,
    plan: planFor(host, { notes: notesOf(kind, `not checked: ${why}`) }),
  });
  const inherit = async (): Promise<Handover> =>
    run.hasEngine && type === "ServerConfiguration"
      ? inheritance(run, neighbour, spec, record, droppedSince(prior, spec, drafted.inputs))
      : {};
  if (options.skip) return { ...unread("skipped", "skip is set"), handover: record ? undefined : await inherit() };
  const task = { spec, record, caller: run.callerFor(name) };
  if (type === "CustomDefaults" && run.hasEngine) {
    await awaitDependencies(opts);
    return { ...drafted, plan: await run.report.during(previewDefaults(task)) };
  }

  const claim: Claim = { name, host, declaration, options };
  run.claims.add(claim);
  if (!run.hasEngine) return { ...unread("leftAlone", "there is no engine"), claim };
  // What it depends on may be what downloads its images.
  if (options.firmware !== undefined) await awaitDependencies(opts);
  const flaws = await run.report.during(imageFileProblems(options));
  if (flaws.length > 0) {
    const plan = planFor(host, { problems: notesOf("arguments", ...flaws) });
    return { ...drafted, claim, plan: withoutSecrets(plan, redactorFor(visitFor(task))) };
  }
  if (options.livePlan === false) {
    const [{ plan }, handover] = [unread("leftAlone", "livePlan is false"), await inherit()];
    return { ...drafted, claim, plan: withPresumed(plan, task, handover), handover };
  }

  await awaitDependencies(opts);
  const stagedJobs = await run.priorState.stagedJobs();
  run.wakeProvider(opts);
  let limits: Handover | undefined;
  const onLogin = async (serviceTag: string): Promise<void> => {
    claim.serviceTag = neighbour.serviceTag = serviceTag;
    run.claims.add(claim);
    membership?.introduce({ spec, claim, lastUp: known.lastUp });
    limits = { staged: stagedJobs.get(serviceTag), ...(await inherit()) };
  };
  const onRead = (facts: Partial<Claim>): unknown => Object.assign(claim, facts);
  const look = (): ReturnType<typeof preview> =>
    run.report.during(preview({ ...task, onLogin, onRead, limits: () => limits ?? {} }));
  const first = await look();
  const { plan, handover, unverified } = (await isOvertaken(run, neighbour, first.plan, limits ?? {}))
    ? await look()
    : first;
  // A killed run stores nothing, so only the server can tell that it restarted the host.
  const isAwaited = prior.isDown || hasNote(plan, "hostDown");
  const isSilent = isAwaited && !(await isHostUp(options.readyWhen ?? {}));
  // A host that answers, and that no hook has drained, is probably back. The import may have been someone else's.
  const seemsBack = options.readyWhen?.host !== undefined && !(membership?.hasHooks && prior.hooks.areOwed);
  const ifAwaited = seemsBack ? "possible" : "likely";
  const outage = isSilent || known.outage === "sure" ? "sure" : isAwaited ? ifAwaited : known.outage;
  const told = { ...(limits ?? (await inherit())), snapshot: run.keepHandover(handover) };
  const standsIn = run.isPreview && hasNote(plan, "readOnly") && prior.stored;
  return {
    ...drafted,
    ...(standsIn && { inputs: inputsFor(withLoginOf(standsIn, spec), args) }),
    claim,
    plan: withPresumed(run.isPreview ? plan : blockedIfReadOnly(plan), task, told),
    outage,
    handover: told,
    unverified: membership?.isCanary || record?.firmware?.sent ? unverified : undefined,
  };
}

/** In a server file, `1` and `"1"` look alike. So a trigger that only changes its type sends nothing again. */
function asStored(triggers: unknown, stored: unknown): unknown {
  const asText = (value: unknown): unknown =>
    Array.isArray(value) ? value.map(asText) : isTree(value) ? mapTree(value, asText) : String(value);
  return triggers !== undefined && isDeepStrictEqual(asText(triggers), asText(stored)) ? stored : triggers;
}

/** `up` will not use a read-only login. So where the program gives one to a preview, that is no change of the resource. */
function withLoginOf(stored: Inputs, spec: Spec): Spec {
  const { username, password } = argumentsOf(stored).connection;
  return { ...spec, connection: { ...spec.connection, username, password } };
}
