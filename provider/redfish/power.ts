/** The host's power. Nothing is forced unless `shutdownType` says so, and the host is never asked twice to go down. */

import { pathOf } from "./address";
import { type Idrac, type PowerState, readResource } from "./discovery";
import { IdracError, NoReplyError } from "./errors";
import { standingOf } from "./firmware/jobs";
import { at, listAt, textAt } from "./json";
import { type Answer, type BeforePost, describeAnswer, post, wasTurnedAway } from "./lost-request";
import { isTransient, refusal } from "./messages";
import { Patience } from "./pace";
import { readQueue } from "./queue";

export interface Shutdown {
  readonly shutdownType: "Graceful" | "Forced";
  /** Seconds that the operating system has to shut down. */
  readonly timeToWait?: number;
  readonly beforePost?: BeforePost;
}

export interface Restart extends Shutdown {
  /** The staged jobs. A host shows `On` all through a restart, so only these tell that it has happened. */
  readonly jobIds: readonly string[];
  /** Hears that the host is about to be shut down, on firmware that restarts it in two steps. */
  readonly onShutdown?: () => void;
}

const RESET_TYPES = {
  Graceful: { restart: "GracefulRestart", off: "GracefulShutdown" },
  Forced: { restart: "ForceRestart", off: "ForceOff" },
} as const;

/** The host is in that state already, or iDRAC10 is not ready to switch it on. */
const CONFLICT = 409;

interface Power {
  /** Undefined while it changes. */
  readonly state?: PowerState;
  readonly path: string;
  /** Empty where the iDRAC does not list them. */
  readonly resetTypes: readonly unknown[];
}

export async function readPower({ link, manager }: Idrac): Promise<Power> {
  const system = await readResource(link, manager.systemPath, link.pace.forJob());
  const action = at(system, "Actions", "#ComputerSystem.Reset");
  return {
    state: (["On", "Off"] as const).find((state) => textAt(system, "PowerState") === state),
    path: pathOf(textAt(action, "target") ?? `${manager.systemPath}/Actions/ComputerSystem.Reset`),
    resetTypes: listAt(action, "ResetType@Redfish.AllowableValues"),
  };
}

/** Returns once the host is on. Asking twice does no harm. */
export async function powerOn(idrac: Idrac, beforePost?: BeforePost): Promise<void> {
  const { link } = idrac;
  // A host that we have switched off must come back, however short `jobTimeout` is.
  const patience = new Patience(link.pace.lengthOf("power"), link.pace);
  let answer: Answer | undefined;
  let nextAttempt = 0;
  do {
    const { state, path } = await readPower(idrac);
    if (state === "On") return;
    if (patience.elapsed < nextAttempt) continue;
    answer = await post(link, { path, body: { ResetType: "On" }, isChange: true }, beforePost);
    // The host gets time to show a request that has arrived, or may have.
    if (answer instanceof NoReplyError && !answer.mayHaveArrived) continue;
    if (answer instanceof NoReplyError || answer.status < 300)
      nextAttempt = patience.elapsed + link.pace.lengthOf("lateJob");
    else if (answer.status !== CONFLICT && !isTransient(answer)) throw refusal(link, "to switch the host on", answer);
  } while (await patience.pause(0, "the host to switch on"));
  if ((await readPower(idrac)).state === "On") return;
  const reason = `the host is still off: the iDRAC did not switch it on (${describeAnswer(answer)}). Switch it on yourself.`;
  throw new IdracError("failed", link.host, reason).because("unknown");
}

/** Returns once the host is off. */
export async function powerOff(idrac: Idrac, shutdown: Shutdown): Promise<void> {
  const isOff = async (): Promise<boolean> => (await readPower(idrac)).state === "Off";
  await takeDown(idrac, RESET_TYPES[shutdown.shutdownType].off, shutdown, isOff, 0);
}

/** Returns once the host is known to have gone down, and is on. A host that is off is only switched on. */
export async function restartHost(idrac: Idrac, restart: Restart): Promise<void> {
  const { pace } = idrac.link;
  const { shutdownType, jobIds, beforePost, onShutdown } = restart;
  const { state, resetTypes } = await readPower(idrac);
  if (state === "Off") return powerOn(idrac, beforePost);

  const staged = await stagedAmong(idrac, jobIds);
  const resetType = RESET_TYPES[shutdownType].restart;
  if (resetTypes.includes(resetType) && staged !== undefined && staged.length > 0) {
    const hasGoneDown = async (): Promise<boolean> =>
      (await readPower(idrac)).state === "Off" || ((await stagedAmong(idrac, staged)) ?? staged).length < staged.length;
    await takeDown(idrac, resetType, restart, hasGoneDown, pace.lengthOf("selfTest"));
    // It may be off for a moment of its restart.
    for (const rest = pace.for("lateJob"); (await readPower(idrac)).state !== "On" && (await rest.pause()););
  } else {
    const beforeShutdown = async (): Promise<void> => {
      await beforePost?.();
      onShutdown?.();
    };
    await powerOff(idrac, { ...restart, beforePost: beforeShutdown });
  }
  // No check may stop this request: the host would stay off.
  await powerOn(idrac);
}

async function stagedAmong(idrac: Idrac, ids: readonly string[]): Promise<string[] | undefined> {
  const queue = await readQueue(idrac, idrac.link.pace.forJob());
  return queue?.jobs.filter((job) => ids.includes(job.id) && standingOf(job) === "staged").map(({ id }) => id);
}

/** @param signDelay Milliseconds from the host's going down until `hasGoneDown` shows it. */
async function takeDown(
  idrac: Idrac,
  resetType: string,
  { shutdownType, timeToWait, beforePost }: Shutdown,
  hasGoneDown: () => Promise<boolean>,
  signDelay: number,
): Promise<void> {
  const { link } = idrac;
  const { pace } = link;
  const patience = pace.forJob();
  let answer: Answer;
  for (;;) {
    if (await hasGoneDown()) return;
    const { path } = await readPower(idrac);
    answer = await post(link, { path, body: { ResetType: resetType }, isChange: true }, beforePost);
    if (!wasTurnedAway(answer)) break;
    await link.waitToRetry(answer, patience);
  }
  if (!(answer instanceof NoReplyError) && answer.status >= 300 && !isTransient(answer)) {
    if (answer.status === CONFLICT && (await hasGoneDown())) return;
    throw refusal(link, `the ${resetType} of the host`, answer);
  }

  const isGraceful = shutdownType === "Graceful";
  const allowed = timeToWait === undefined ? pace.lengthOf("shutdown") : timeToWait * 1000 * pace.timeScale;
  const waiting = pace.forJob(((isGraceful ? allowed : pace.lengthOf("power")) + signDelay) / 1000);
  const awaited = signDelay > 0 ? "the host to restart" : "the host to shut down";
  while (await waiting.pause(0, awaited)) if (await hasGoneDown()) return;

  const seen = signDelay > 0 ? "its staged jobs have not begun" : "the host is still on";
  const finding = `${seen} after ${Math.round(waiting.elapsed / 1000)} s`;
  const warning = signDelay > 0 ? "" : " If the host shuts down later, it stays off until someone switches it on.";
  if (answer instanceof NoReplyError || answer.status >= 300) {
    const reason = `outcome unknown: the ${resetType} of the host got no clear answer (${describeAnswer(answer)}), and ${finding}. It was not sent again. Look at the host's console, then run again.${warning}`;
    throw new IdracError("unknown", link.host, reason);
  }
  const nextStep = isGraceful
    ? `Nothing was forced. The operating system may have ignored the request: ${link.terms.toShutDown}.`
    : "Look at the host's console.";
  throw new IdracError(
    "blocked",
    link.host,
    `the iDRAC accepted the ${resetType} of the host, but ${finding}. ${nextStep}${warning}`,
  );
}
