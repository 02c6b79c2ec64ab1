import { setImmediate } from "node:timers/promises";
import * as pulumi from "@pulumi/pulumi";
import { keyOf } from "../../plan/attribute-table";
import { bulleted } from "../../plan/describe";
import { printable } from "../../plan/redaction";
import { originOf } from "../../redfish/address";
import { messageOf } from "../../redfish/errors";
import type { Findings } from "../../server/findings";
import { presumeRestore, previewRestore, STORED_ARGUMENTS, valuesToRestore } from "../../server/undo/restore";
import { argumentsOf, memoryOf, type Outputs, restoresOnDelete, storedTaskOf, versionProblem } from "../state";
import type { Prior } from "./prior";
import type { Run } from "./run";

/**
 * Plans the restores of the resources that the program no longer declares, since the engine does not call `delete` in
 * preview. Call it once the program has declared everything. It throws if the engine must not go on to delete.
 */
export async function planRemovals(run: Run): Promise<void> {
  const removed = (await run.priorState.undeclared()).filter(({ stored }) => versionProblem(stored) === undefined);
  const objections = (await Promise.all(removed.map((prior) => planRemoval(run, prior)))).flat();
  const unavailable = removed.filter(({ isDown, hooks }) => isDown || hooks.areOwed).map(({ urn }) => nameIn(urn));
  if (unavailable.length > 0) {
    const heading =
      "These servers are no longer declared, so they no longer count towards maxUnavailable. " +
      "But an earlier run may have left their hosts drained or down. Bring them back yourself:";
    run.report.warn(printable(bulleted(heading, unavailable)));
    // Its printing has begun by then, which keeps an inline program open.
    await setImmediate();
  }
  if (run.report.failure !== undefined) throw new Error(run.report.failure);
  if (objections.length > 0) throw new Error(printable(bulleted("Nothing was deleted or restored:", objections)));
}

/** Returns why the restore may not start in this run. */
async function planRemoval(run: Run, prior: Prior & { stored: Outputs }): Promise<string[]> {
  const { urn, stored } = prior;
  const name = nameIn(urn);
  const { report } = run;
  if (!restoresOnDelete(stored)) return [];
  const { connection, options } = argumentsOf(stored);
  const memory = memoryOf(stored);
  const host = originOf(connection.host)?.host ?? connection.host;
  const claims = run.claims.on({ host, serviceTag: memory.serviceTag });
  const claimed = new Set(claims.flatMap(({ declaration }) => declaration.settings.map(keyOf)));
  const caller = { ...run.caller, triesEnvironmentPassword: true };
  const removal = { ...storedTaskOf(stored), caller, isClaimed: (key: string) => claimed.has(key) };
  if (valuesToRestore(removal).length === 0) return [];

  const entry = report.add(name, "ServerConfiguration", { isRemoved: true });
  const whyUnread = whyNotToRead(run, stored);
  const findings =
    whyUnread !== undefined
      ? presumeRestore(removal, `not checked: ${whyUnread}`)
      : await report
          .during(previewRestore(removal))
          .catch((error: unknown) => presumeRestore(removal, printable(`not checked: ${messageOf(error)}`)));
  const subject = { name, type: "ServerConfiguration", urn, isRemoved: true, serviceTag: findings.serviceTag };
  const risks = findings.risks.map((risk) => risk.name);
  const unreviewed = report.review?.objections(subject, risks) ?? [];
  const problems = [...findings.problems, ...(findings.problems.length > 0 ? [STORED_ARGUMENTS] : []), ...unreviewed];
  const state = problems.length > 0 ? "refused" : findings.state;
  await entry.finish({ urn, findings: { ...findings, state, problems }, options });

  const mayGoDown = takesHostDown(findings);
  const whyFull = mayGoDown && !pulumi.runtime.isDryRun() ? await run.whyFleetIsFull(urn) : undefined;
  return whyFull === undefined ? [] : [`The restore of "${name}" may take its host down, but ${whyFull}`];
}

function whyNotToRead({ report }: Run, stored: Outputs): string | undefined {
  if (argumentsOf(stored).options.livePlan === false) return "livePlan is false";
  // The stored password may be out of date. After the preview's and the restore's, a third failed login can lock us out.
  const isWanted = pulumi.runtime.isDryRun() || report.isWanted || report.review !== undefined;
  return isWanted ? undefined : "the restore reads the server itself, and may need only some of these changes";
}

function nameIn(urn: string): string {
  return urn.split("::").slice(3).join("::");
}

function takesHostDown({ risks }: Findings): boolean {
  return risks.some(({ kind }) => kind === "restart" || kind === "powerOff");
}

/** A program cannot tell `destroy --run-program` from `up`, so each plan says what a delete would risk. */
export function restoreWarnings(stored: Outputs | undefined): string[] {
  if (stored === undefined || versionProblem(stored) !== undefined || !restoresOnDelete(stored)) return [];
  const { risks } = presumeRestore({ ...storedTaskOf(stored), isClaimed: () => false }, undefined);
  if (risks.length === 0) return [];
  return [
    'This plan is what up would do. onDelete is "restore", so destroy would put back the earlier values instead, ' +
      `with these risks: ${risks.map(({ name }) => name).join("; ")}.`,
  ];
}
