import {
  awaitGoingDown,
  awaitReady,
  type Idrac,
  isFinished,
  isKind,
  readLifetime,
  restartIdrac,
  type Server,
  standingOf,
  toListJobs,
} from "../../provider/core";
import { type Activity, checkIdle, checkNoNewWork, named, readActivity } from "./activity";
import type { Proposal } from "./proposal";

const UNSEEN: Activity = { jobs: [], running: [], staged: [], isInDoubt: true };

export async function proposeIdracRestart({ idrac }: Server, isForced = false): Promise<Proposal> {
  // An iDRAC that needs a restart may answer only with errors here.
  const activity = await readActivity(idrac, idrac.link.pace.for("unsteadyContact")).catch((error: unknown) => {
    if (!isKind(error, "unreachable")) throw error;
    return UNSEEN;
  });
  const { staged } = activity;
  const warnings = checkIdle(idrac, activity, isForced);
  return {
    steps: [
      "This restarts the iDRAC. It is away for some minutes, and its consoles and virtual media are disconnected.",
      "The host is not restarted.",
    ],
    warnings: [...warnings, ...(staged.length > 0 ? [`the restart may lose the staged ${named(staged)}.`] : [])],
    async perform(progress) {
      const lifetime = await readLifetime(idrac);
      const before = progress.before("to restart", () => checkNoNewWork(idrac, activity));
      const isAccepted = await restartIdrac(idrac, before);
      if (!(await awaitGoingDown(idrac, lifetime))) {
        const answer = isAccepted ? "the iDRAC agreed to restart" : "the request to restart got no clear answer";
        const byHand = "hold the server's identification button for 16 seconds";
        throw new Error(`${answer}, but no restart was seen. It was not asked again. Run again, or ${byHand}.`);
      }
      progress.left.set("host", "The iDRAC was seen to go down for its restart.");
      const status = await awaitReady(idrac);
      checkReady(idrac, status);
      const { jobs } = await readActivity(idrac, idrac.link.pace.for("startingUp"));
      const isKept = (id: string): boolean =>
        jobs.some((job) => job.id === id && (!isFinished(job) || standingOf(job) === "finished"));
      const lost = staged.filter(({ id }) => !isKept(id));
      const state = status === undefined ? "answers again" : `is ready (Lifecycle Controller: ${status})`;
      const losses = lost.length > 0 ? [`It has lost the staged ${named(lost)}. ${toListJobs(idrac.link.reach)}`] : [];
      return [`Done: the iDRAC has restarted, and ${state}.`, ...losses];
    },
  };
}

/** `InUse` comes with a job, and `Disabled` is a setting. Undefined: the firmware does not say. */
export function checkReady({ link }: Idrac, status: string | undefined): void {
  if (status === undefined || /^(Ready|In ?Use|Disabled)$/i.test(status)) return;
  throw new Error(
    `the Lifecycle Controller is not ready (${status}). Look again later, with info --host ${link.host}.`,
  );
}
