import { setImmediate, setTimeout as sleep } from "node:timers/promises";
import * as pulumi from "@pulumi/pulumi";
import {
  attributesOf,
  isSameMachine,
  isTakenOver,
  leftTo,
  machineOf,
  type Neighbour,
  neighboursOn,
} from "../../fleet/removals";
import { attributeId } from "../../plan/attribute-id";
import { idsOf } from "../../plan/attribute-table";
import { bulleted } from "../../plan/describe";
import { printable } from "../../plan/redaction";
import type { Declared } from "../../plan/types";
import { messageOf } from "../../redfish/errors";
import { earlierValuesFor, valuesToRestore } from "../../server/decide/undo";
import { takesHostDown } from "../../server/operation";
import type { Removed } from "../../server/permit";
import { BLANK_RECORD } from "../../server/record";
import { presumeRestore, previewRestore, STORED_ARGUMENTS } from "../../server/restore";
import { adding, notChecked, notesOf, type ServerPlan } from "../../server/server-plan";
import { hostOf } from "../../server/visit";
import type { Options } from "../../spec/spec";
import { awaitable } from "../sdk/program";
import { SHIMS } from "../shim";
import {
  argumentsOf,
  type Handover,
  MODULE,
  nameIn,
  NOTICE_ID,
  type Outputs,
  recordKey,
  restoresOnDelete,
  storedTaskOf,
  versionProblem,
} from "../state";
import type { Prior } from "./prior";
import type { Run } from "./run";

/** A program may declare a resource a little later than the others. A move waits this long before it counts it as removed. */
const GRACE_MILLISECONDS = 2000;

function removedOf(stored: Outputs): Removed {
  return { key: recordKey(stored), ...storedTaskOf(stored), isRestored: restoresOnDelete(stored) };
}

/** What the resources that this run removes leave to a declared one on the same server. */
export async function inheritance(run: Run, heir: Neighbour, record = BLANK_RECORD): Promise<Handover> {
  const look = async (): Promise<Handover> => {
    const undeclared = (await run.priorState.undeclared()).filter(({ stored }) =>
      isSameMachine(heir, { host: hostOf(argumentsOf(stored).connection), serviceTag: stored.serviceTag }),
    );
    if (undeclared.length === 0 && record.returning === undefined) return {};
    const others = neighboursOn(heir, [...run.neighbours.keys()]).filter((each) => each !== heir);
    const removed = leftTo(
      heir,
      record,
      undeclared.map(({ stored }) => removedOf(stored)),
      others,
    );
    return { removed, others: attributesOf(others).map(({ fqdd, name }) => ({ fqdd, name })) };
  };
  let left = await look();
  if (left.removed?.some(({ isRestored }) => isRestored)) {
    await sleep(Math.max(0, run.startedAt + GRACE_MILLISECONDS - Date.now()));
    left = await look();
  }
  heir.heirTo = left.removed?.map(({ key }) => key);
  const taken = left.removed?.filter(({ isRestored }) => isRestored).map(({ key }) => key) ?? [];
  heir.takenOver = [...(heir.takenOver ?? []), ...taken];
  return left;
}

/** Only a preview is blocked. In `up` the other resource may have begun, and this one must then set its values again. */
export function declaredTooLate({ isPreview, neighbours }: Run, { key }: Prior): string[] {
  const taker =
    isPreview && [...neighbours.keys()].find((each) => each.heirTo?.includes(key) && isTakenOver(key, [each]));
  if (!taker) return [];
  return [
    `It was declared so late that "${taker.name}", which is new on the same server, took it for removed and would put ` +
      "its earlier values back. Declare both at the same point of the program, and pass Outputs as arguments.",
  ];
}

/**
 * Plans the restores of the resources that the program no longer declares, since the engine does not call `delete` in
 * preview. Call it once the program has declared everything. It throws if the engine must not go on to delete.
 */
export async function planRemovals(run: Run): Promise<void> {
  const removals = await Promise.all(
    (await run.priorState.undeclared()).map(async ({ urn, stored }) => {
      const removed = removedOf(stored);
      const neighbours = neighboursOn(machineOf(removed), [...run.neighbours.keys()]);
      return { urn, name: nameIn(urn), removed, neighbours, prior: await run.priorState.priorOf(urn) };
    }),
  );
  const restoring = removals.filter(({ removed }) => removed.isRestored);
  if (!run.isPreview)
    await tellProvider(
      run,
      restoring.flatMap(({ removed, neighbours }) => neighbours.filter((each) => matters(each, removed))),
    );

  const planned = restoring.filter(
    ({ removed, neighbours }) => !isTakenOver(removed.key, neighbours) && presumed(run, removed, neighbours).length > 0,
  );
  const objections = await Promise.all(
    planned.map(({ urn, removed, neighbours }) => planRestore(run, urn, removed, neighbours)),
  );
  const unmanaged = removals.filter((each) => !planned.includes(each) && !isSucceeded(each.removed, each.neighbours));
  run.report.noteUnmanaged(
    unmanaged.map(({ urn, name, removed }) => ({ name: printable(name), urn, host: hostOf(removed.spec.connection) })),
  );
  const unavailable = removals.filter(({ prior }) => prior.isDown || prior.hooks.areOwed).map(({ name }) => name);
  if (unavailable.length > 0) {
    const heading =
      "These servers are no longer declared, so they no longer count towards maxUnavailable. " +
      "But an earlier run may have left their hosts drained or down. Bring them back yourself:";
    run.warn(bulleted(heading, unavailable));
  }
  // Their printing has begun by then, which keeps an inline program open.
  if (removals.length > 0) await setImmediate();
  if (run.report.failure !== undefined) throw new Error(run.report.failure);
  if (objections.flat().length > 0)
    throw new Error(printable(bulleted("Nothing was deleted or restored:", objections.flat())));
}

/** Other resources declare all that it did, or put back the rest. */
function isSucceeded({ key, spec }: Removed, neighbours: readonly Neighbour[]): boolean {
  const ids = idsOf(attributesOf(neighbours));
  return (
    isTakenOver(key, neighbours) ||
    (ids.size > 0 && spec.declaration.settings.every((each) => ids.has(attributeId(each))))
  );
}

/** Whether the restore would go wrong if the provider did not know of this neighbour. */
function matters(neighbour: Neighbour, { key, record }: Removed): boolean {
  const { attributes } = neighbour;
  if (attributes === undefined || record.parked !== undefined || isTakenOver(key, [neighbour])) return true;
  return earlierValuesFor(attributes, record).length > 0;
}

/**
 * The engine checks no resource outside `--target`, so the provider may never have heard of a neighbour that got no
 * step. But it reads a resource under every flag, and the provider gets that resource's properties.
 */
async function tellProvider(run: Run, neighbours: readonly Neighbour[]): Promise<void> {
  const endings = await Promise.all(neighbours.map(async (each) => run.neighbours.get(each)?.()));
  const idle = neighbours
    .filter((_, position) => endings[position] === "untouched" || endings[position] === "failed")
    .map((each) => ({ ...each, attributes: each.attributes?.map(({ fqdd, name }) => ({ fqdd, name })) }));
  if (idle.length === 0) return;
  class Notice extends pulumi.dynamic.Resource {}
  const properties = { __neighbours: pulumi.secret(JSON.stringify(idle)) };
  const notice = new Notice(
    SHIMS.ServerConfiguration,
    "restores",
    properties,
    { id: NOTICE_ID },
    `${MODULE}-run`,
    "Notice",
  );
  await awaitable(notice.urn).promise();
}

/** What goes back, as far as the neighbours' reads tell. */
function presumed({ claims }: Run, removed: Removed, neighbours: readonly Neighbour[]): Declared[] {
  const { host = "", serviceTag } = machineOf(removed);
  const owners = new Map(claims.on({ host, serviceTag }).flatMap((claim) => [...(claim.owners ?? [])]));
  return valuesToRestore(removed, attributesOf(neighbours), owners);
}

/** Returns why the restore may not start in this run. */
async function planRestore(
  run: Run,
  urn: string,
  removed: Removed,
  neighbours: readonly Neighbour[],
): Promise<string[]> {
  const { report } = run;
  const [name, { options }, earlier] = [nameIn(urn), removed.spec, presumed(run, removed, neighbours)];
  const caller = { ...run.caller, triesEnvironmentPassword: true };
  const removal = { ...removed, caller, limits: () => ({ others: attributesOf(neighbours) }) };
  const presume = (why: string): ServerPlan => presumeRestore(removal, earlier, notChecked(why));
  const entry = report.add(name, "ServerConfiguration", { isRemoved: true });
  const whyUnread = whyNotToRead(run, options);
  const plan =
    whyUnread !== undefined
      ? presume(whyUnread)
      : await report.during(previewRestore(removal, earlier)).catch((error: unknown) => presume(messageOf(error)));
  const subject = { name, type: "ServerConfiguration", urn, isRemoved: true, serviceTag: plan.machine.serviceTag };
  const unreviewed =
    report.review?.objections(
      subject,
      plan.risks.map((risk) => risk.name),
    ) ?? [];
  const advice = plan.problems.length > 0 ? notesOf("arguments", STORED_ARGUMENTS) : [];
  await entry.finish({
    urn,
    plan: adding(plan, { problems: [...advice, ...notesOf("unreviewed", ...unreviewed)] }),
    options,
  });

  const whyFull = takesHostDown(plan) && !run.isPreview ? await run.whyFleetIsFull(urn) : undefined;
  return whyFull === undefined ? [] : [`The restore of "${name}" may take its host down, but ${whyFull}`];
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
