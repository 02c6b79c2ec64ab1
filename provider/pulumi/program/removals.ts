import { setImmediate } from "node:timers/promises";
import * as pulumi from "@pulumi/pulumi";
import { attributesOf, isTakenOver, machineOf, namesOf, type Neighbour, neighboursOn } from "../../fleet/removals";
import { bulleted } from "../../plan/describe";
import { printable } from "../../plan/redaction";
import type { Declared } from "../../plan/types";
import { messageOf } from "../../redfish/errors";
import { logProblem } from "../../report/log";
import { coveredBy, sharedWith, valuesToRestore } from "../../server/decide/earlier-values";
import { takesHostDown } from "../../server/operation";
import { presumeRestore, previewRestore, STORED_ARGUMENTS } from "../../server/restore";
import { adding, notChecked, notesOf, type ServerPlan } from "../../server/server-plan";
import { stakesOfPlan } from "../../server/stakes";
import { declaredIn } from "../../spec/declared";
import type { Options } from "../../spec/spec";
import { DynamicResource } from "../sdk/dynamic-resource";
import { awaitable } from "../sdk/program";
import { shimOf } from "../shim";
import { nameIn, NOTICE_ID, type Outputs, restoresOnDelete, storedTaskOf, versionProblem } from "../state";
import type { Undeclared } from "./prior-state";
import type { Run } from "./run";

interface Removal extends Undeclared {
  readonly name: string;
  readonly host: string;
  readonly neighbours: readonly Neighbour[];
  /** What its own delete may put back, as far as the neighbours' reads tell. */
  readonly earlier: readonly Declared[];
}

/**
 * Plans the restores of the resources that the program no longer declares, since the engine does not call `delete` in
 * preview. Call it once the program has declared everything. Returns why the engine must not go on to delete.
 */
export async function planRemovals(run: Run): Promise<string | undefined> {
  const { report, claims, log } = run;
  // A delete gets no `check`, and its hooks can drain a host.
  const unlogged = log && logProblem(log);
  if (unlogged !== undefined) return unlogged;
  const removals = (await run.priorState.undeclared()).map((removed): Removal => {
    const { host = "", serviceTag } = machineOf(removed);
    const neighbours = neighboursOn({ host, serviceTag }, [...run.neighbours.keys()]);
    const owners = new Map(claims.on({ host, serviceTag }).flatMap((claim) => [...(claim.owners ?? [])]));
    const isOwn = removed.isRestored && !isTakenOver(removed.key, neighbours);
    const earlier = isOwn
      ? valuesToRestore(removed, attributesOf(neighbours), owners.size > 0 ? owners : undefined)
      : [];
    return { ...removed, name: nameIn(removed.urn), host, neighbours, earlier };
  });
  if (removals.length === 0) return undefined;
  if (!run.isPreview) await tellProvider(run, removals.flatMap(neighboursThatMatter));
  const restores = removals.filter(({ earlier }) => earlier.length > 0);
  const objections = (await Promise.all(restores.map((removal) => planRestore(run, removal)))).flat();
  const unmanaged = removals.filter((each) => !restores.includes(each) && !isSucceeded(each));
  report.noteUnmanaged(unmanaged.map(({ name, urn, host }) => ({ name: printable(name), urn, host })));
  const unavailable = removals.filter(({ isUnavailable }) => isUnavailable).map(({ name }) => name);
  const heading =
    "These servers are no longer declared, so they no longer count towards maxUnavailable. " +
    "But an earlier run may have left their hosts drained or down. Bring them back yourself:";
  if (unavailable.length > 0) run.warn(bulleted(heading, unavailable));
  // Their printing has begun by then, which keeps an inline program open.
  await setImmediate();
  return objections.length > 0 ? printable(bulleted("Nothing was deleted or restored:", objections)) : undefined;
}

/** Other resources declare all that it did, or put back the rest. */
function isSucceeded({ key, spec, record, neighbours }: Removal): boolean {
  const isCovered = coveredBy(attributesOf(neighbours), record);
  return isTakenOver(key, neighbours) || (neighbours.length > 0 && declaredIn(spec).every(isCovered));
}

/** Those without which the provider would get the restore wrong. */
function neighboursThatMatter(removal: Removal): Neighbour[] {
  const matters = (each: Neighbour): boolean =>
    !each.attributes || each.heirTo?.includes(removal.key) || sharedWith(attributesOf([each]), removal).length > 0;
  return removal.isRestored ? removal.neighbours.filter((each) => removal.record.parked ?? matters(each)) : [];
}

/**
 * The engine checks no resource outside `--target`, so the provider may never have heard of a neighbour that got no
 * step. But it reads a resource under every flag, and the provider gets that resource's properties.
 */
async function tellProvider(run: Run, neighbours: readonly Neighbour[]): Promise<void> {
  const endings = await Promise.all(neighbours.map(async (each) => run.neighbours.get(each)?.()));
  const idle = neighbours
    .filter((_, position) => endings[position] === "untouched" || endings[position] === "failed")
    .map((each) => ({ ...each, attributes: each.attributes && namesOf(each.attributes) }));
  if (idle.length === 0) return;
  class Notice extends DynamicResource {}
  const properties = { __neighbours: pulumi.secret(JSON.stringify(idle)), __provider: shimOf("ServerConfiguration") };
  const notice = new Notice("pulumi-nodejs:dynamic/idrac-run:Notice", "restores", properties, { id: NOTICE_ID });
  await awaitable(notice.urn).promise();
}

/** Returns why the restore may not start in this run. */
async function planRestore(run: Run, removal: Removal): Promise<string[]> {
  const [{ report }, { name, urn, earlier, neighbours }, { options }] = [run, removal, removal.spec];
  const caller = { ...run.caller, triesEnvironmentPassword: true };
  const task = { ...removal, caller, limits: () => ({ others: attributesOf(neighbours) }) };
  const presume = (why: string): ServerPlan => presumeRestore(task, earlier, notChecked(why));
  const entry = report.add(name, "ServerConfiguration", { isRemoved: true });
  const step = Object.assign(run.steps.add(), { entry, mayBeRestored: true });
  run.steps.follow(removal.key, step);
  const whyUnread = whyNotToRead(run, options);
  const plan =
    whyUnread !== undefined
      ? presume(whyUnread)
      : await report.during(previewRestore(task, earlier)).catch((error: unknown) => presume(messageOf(error)));
  const subject = { name, type: "ServerConfiguration", urn, isRemoved: true, serviceTag: plan.machine.serviceTag };
  const unreviewed = notesOf("unreviewed", ...(report.review?.objections(subject, stakesOfPlan(plan)) ?? []));
  const advice = plan.problems.length > 0 ? notesOf("advice", STORED_ARGUMENTS) : [];
  await entry.finish({ urn, plan: adding(plan, { problems: [...advice, ...unreviewed] }), options });

  const whyFull = takesHostDown(plan) && !run.isPreview ? await run.whyFleetIsFull(urn) : undefined;
  if (whyFull === undefined) return [];
  step.refuse({ result: "blocked", causes: ["busy"], error: printable(whyFull) });
  return [`The restore of "${name}" may take its host down, but ${whyFull}`];
}

function whyNotToRead({ report, isPreview }: Run, { livePlan }: Options): string | undefined {
  if (livePlan === false) return "livePlan is false";
  // The stored password may be out of date. After the preview's and the restore's, a third failed login can lock us out.
  const isWanted = isPreview || report.isWanted || report.review !== undefined;
  return isWanted ? undefined : "the restore reads the server itself, and may need only some of these changes";
}

/** A program cannot tell `destroy --run-program` from `up`, so each plan says what a delete would risk. */
export function restoreWarnings(stored: Outputs | undefined): string[] {
  if (stored === undefined || versionProblem(stored) !== undefined || !restoresOnDelete(stored)) return [];
  const removal = storedTaskOf(stored);
  const { risks } = presumeRestore(removal, valuesToRestore(removal, []));
  if (risks.length === 0) return [];
  return [
    'This plan is what up would do. onDelete is "restore", so destroy would put back the earlier values instead, ' +
      `with these risks: ${risks.map(({ name }) => name).join("; ")}.`,
  ];
}
