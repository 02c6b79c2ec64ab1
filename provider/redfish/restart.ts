/** A restart of the iDRAC itself. The host goes on running. */

import { awaitRestartedIdrac, type Idrac } from "./discovery";
import { NoReplyError } from "./errors";
import { type Job, waitsForRestart } from "./job";
import { parseJson, textAt } from "./json";
import { type BeforePost, post, wasTurnedAway } from "./lost-request";
import { isTransient, refusal } from "./messages";
import { blockedBy, readQueue, unfinishedJobs } from "./queue";

/** A restart of the iDRAC fails a job that runs. Returns, once none does, the jobs that are staged. */
export async function awaitRunningJobs(idrac: Idrac): Promise<Job[]> {
  const patience = idrac.link.pace.forJob();
  for (;;) {
    const jobs = unfinishedJobs(await readQueue(idrac, patience));
    const running = jobs.filter((job) => !waitsForRestart(job));
    if (running.length === 0) return jobs;
    const awaited = `job ${running.map(({ id }) => id).join(" and ")} to finish`;
    if (!(await patience.pause(0, awaited))) throw blockedBy(idrac.link.host, running);
  }
}

/** Asks for it once, and returns before the iDRAC goes down. False if the request got no clear answer. */
export async function restartIdrac({ link, manager }: Idrac, before: BeforePost): Promise<boolean> {
  const request = { path: `${manager.path}/Actions/Manager.Reset`, body: { ResetType: "GracefulRestart" } };
  for (const patience = link.pace.forJob(); ;) {
    const reply = await post(link, { ...request, isChange: true }, before);
    if (wasTurnedAway(reply)) await link.waitToRetry(reply, patience);
    else if (reply instanceof NoReplyError || isTransient(reply)) return false;
    else if (reply.status < 300) return true;
    else throw refusal(link, "to restart", reply, "Restart it yourself (racadm racreset).");
  }
}

/** Its web server answers long before the rest. Firmware that does not say when it is ready is taken to be. */
export async function awaitReady(idrac: Idrac): Promise<void> {
  const { link, manager } = idrac;
  await awaitRestartedIdrac(idrac);
  if (manager.lifecycleServicePath === undefined) return;
  const path = `${manager.lifecycleServicePath}/Actions/DellLCService.GetRemoteServicesAPIStatus`;
  const patience = link.pace.forJob(link.pace.lengthOf("loginAfterRestart") / 1000);
  do {
    const reply = await link.attempt({ method: "POST", path, body: {} });
    if (reply instanceof NoReplyError || isTransient(reply)) continue;
    if (!/Not ?Initialized|Reloading|Not ?Ready/i.test(textAt(parseJson(reply.body), "LCStatus") ?? "")) return;
  } while (await patience.pause(0, "the iDRAC to be ready"));
}
