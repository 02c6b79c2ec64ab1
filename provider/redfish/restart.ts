/** A restart of the iDRAC itself. The host goes on running. */

import { blockedBy } from "./blockers";
import { awaitRestartedIdrac, type Idrac } from "./discovery";
import { NoReplyError } from "./errors";
import { type Job, waitsForRestart } from "./job";
import { parseJson, textAt } from "./json";
import { type BeforePost, sendOnce, throwIfRefused, wasAccepted } from "./lost-request";
import { isTransient } from "./messages";
import { readQueue, unfinishedJobs } from "./queue";

/** A restart of the iDRAC fails a job that runs. Returns, once none does, the jobs that are staged. */
export async function awaitRunningJobs(idrac: Idrac): Promise<Job[]> {
  const patience = idrac.link.pace.forJob();
  for (;;) {
    const jobs = unfinishedJobs(await readQueue(idrac, patience));
    const running = jobs.filter((job) => !waitsForRestart(job));
    if (running.length === 0) return jobs;
    const awaited = `job ${running.map(({ id }) => id).join(" and ")} to finish`;
    if (!(await patience.pause(0, awaited))) throw blockedBy(idrac.link.reach, running);
  }
}

/** Asks for it once, and returns before the iDRAC goes down. False if the request got no clear answer. */
export async function restartIdrac({ link, manager }: Idrac, before: BeforePost): Promise<boolean> {
  const request = { method: "POST", path: manager.resetAction, body: { ResetType: "GracefulRestart" } } as const;
  const answer = await sendOnce(link, request, before, { patience: link.pace.forJob() });
  throwIfRefused(link, "to restart", answer, "Restart it yourself (racadm racreset).");
  return wasAccepted(answer);
}

/** By the iDRAC's clock. Firmware before 6.00 does not say when it started. */
interface Lifetime {
  readonly start?: string;
  readonly now?: string;
}

function lifetimeIn(manager: unknown): Lifetime {
  return { start: textAt(manager, "LastResetTime"), now: textAt(manager, "DateTime") };
}

export async function readLifetime({ link, manager }: Idrac): Promise<Lifetime> {
  return lifetimeIn(await link.readOptional(manager.path));
}

/** Whether the iDRAC was seen to go down, or has started since `before`. One lost reply shows neither. */
export async function awaitGoingDown({ link, manager }: Idrac, before: Lifetime): Promise<boolean> {
  const patience = link.pace.forJob(link.pace.lengthOf("idracGoingDown") / 1000);
  for (let wasAway = false; ;) {
    const reply = await link.attempt({ method: "GET", path: manager.path });
    if (reply instanceof NoReplyError || isTransient(reply)) {
      if (wasAway) return true;
      wasAway = true;
      continue;
    }
    wasAway = false;
    const { start } = lifetimeIn(parseJson(reply.body));
    if (start !== before.start && Date.parse(start ?? "") >= Date.parse(before.now ?? before.start ?? "")) return true;
    // Where nothing else tells of a restart, a short absence must not fall between two looks.
    if (start === undefined && patience.elapsed < link.pace.limit("unsteadyContact")) patience.hurry();
    if (!(await patience.pause(0, "the iDRAC to go down"))) return false;
  }
}

/** Its web server answers long before the rest. Gives what `awaitLifecycleController` does. */
export async function awaitReady(idrac: Idrac): Promise<string | undefined> {
  await awaitRestartedIdrac(idrac);
  return awaitLifecycleController(idrac);
}

/** Waits while it starts, and gives its last `LCStatus`. Undefined for firmware that does not say. */
export async function awaitLifecycleController(
  { link, manager }: Idrac,
  { isAboutToRestart = false } = {},
): Promise<string | undefined> {
  if (manager.lifecycleServicePath === undefined) return undefined;
  if (isAboutToRestart) await link.pace.sleep(link.pace.limit("unlikelyJob"));
  const path = `${manager.lifecycleServicePath}/Actions/DellLCService.GetRemoteServicesAPIStatus`;
  const patience = link.pace.forJob(link.pace.lengthOf("loginAfterRestart") / 1000);
  let status: string | undefined = "no answer";
  do {
    const reply = await link.attempt({ method: "POST", path, body: {} });
    if (reply instanceof NoReplyError || isTransient(reply)) continue;
    status = textAt(parseJson(reply.body), "LCStatus");
    if (!/Not ?Initialized|Reloading|Not ?Ready/i.test(status ?? "")) break;
  } while (await patience.pause(0, "the iDRAC to be ready"));
  return status;
}
