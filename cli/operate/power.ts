import {
  commandFor,
  isKind,
  powerOff,
  powerOn,
  readFirstBoot,
  readPower,
  type Server,
  toListJobs,
} from "../../provider/core";
import { checkIdle, checkNoNewWork, named, readActivity } from "./activity";
import { type BootSource, proposeBoot } from "./boot";
import type { Progress, Proposal } from "./proposal";

export interface PowerOrder {
  readonly action: "on" | "off" | "restart";
  readonly isForced: boolean;
  readonly boot?: BootSource;
  /** Seconds for the operating system to shut down. */
  readonly timeToWait?: number;
}

/** A restart is a power-off and a power-on. The iDRAC shows `On` all through its own kind, so that could not be verified. */
export async function proposePower(server: Server, order: PowerOrder): Promise<Proposal | string> {
  const { idrac } = server;
  const { action, isForced, boot, timeToWait } = order;
  const { reach } = idrac.link;
  const { state } = await readPower(idrac);
  if (action === "off" && state === "Off") return "The host is off already. Nothing to do.";
  if (action === "on" && state === "On") {
    if (boot === undefined) return "The host is on already. Nothing to do.";
    throw new Error("the host is on already, so it would not start from --boot. Use power restart.");
  }
  const [goesDown, starts] = [action !== "on" && state !== "Off", action !== "off"];
  const activity = await readActivity(idrac);
  const { running, staged } = activity;
  // A job may have switched the host off for its work, so a restart minds it too.
  const warnings =
    action === "on"
      ? running.map((job) => `${named([job])} is running, and may need the host to stay off until it ends.`)
      : checkIdle(idrac, { ...activity, isInDoubt: goesDown && activity.isInDoubt }, isForced);
  const booting = boot && (await proposeBoot(server, boot, activity));
  const check = (): Promise<void> => checkNoNewWork(idrac, activity);

  const switchPower = async (progress: Progress): Promise<void> => {
    const toSwitchOn = `To switch it on, run ${commandFor(reach, "power on")}.`;
    if (goesDown) {
      const beforePost = async (): Promise<void> => {
        await progress.before(isForced ? "to cut the host's power" : "to shut the host down", check)();
        if (starts) progress.left.set("host", `If the host goes down, it stays off. ${toSwitchOn}`);
      };
      await powerOff(idrac, { shutdownType: isForced ? "Forced" : "Graceful", timeToWait, beforePost }).catch(
        (error: unknown) => {
          if (isKind(error, "refused")) progress.left.delete("host");
          throw error;
        },
      );
      if (starts) progress.left.set("host", `The host was switched off, and may still be off. ${toSwitchOn}`);
    }
    // No new job may stop this request once the host is down: it would stay off.
    if (starts) await powerOn(idrac, progress.before("to switch the host on", goesDown ? undefined : check));
  };

  const when = starts ? "The start of the host" : "The host's next start";
  return {
    steps: [
      describe(goesDown, starts, isForced),
      ...(booting?.steps ?? (starts ? await armedBoot(server) : [])),
      ...(staged.length > 0 ? [`${when} applies the staged ${named(staged)}.`] : []),
    ],
    warnings,
    async perform(progress) {
      const untouched = goesDown ? "The host was not restarted." : "The host was not switched on.";
      if (booting) progress.left.set("host", untouched);
      const disarm = await booting?.prepare(progress, check);
      await switchPower(progress).catch(async (error: unknown) => {
        // Whoever starts the host next does not expect an installer. If this fails too, `progress` says that it is armed.
        if (!progress.isInterrupted) await disarm?.().catch(() => undefined);
        throw error;
      });
      if (!starts) return ["Done: the host is off."];
      return [
        goesDown ? "Done: the host went off, and is on again." : "Done: the host is on.",
        ...(boot ? [`It is set to start from ${boot.name} this once.`] : []),
        ...(boot?.image
          ? ["The image stays mounted, since an installer reads it until its end. Keep it at its URL."]
          : []),
        ...(staged.length > 0 ? [`Its staged jobs run now: leave it on until they end. ${toListJobs(reach)}`] : []),
      ];
    },
  };
}

function describe(goesDown: boolean, starts: boolean, isForced: boolean): string {
  if (!goesDown) return "The host is off. This switches it on.";
  const down = isForced ? "cuts its power at once, with no shutdown" : "asks its operating system to shut down";
  return starts
    ? `This restarts the host: it ${down}, and then switches it on.`
    : `This switches the host off: it ${down}.`;
}

/** One that someone has set earlier. */
async function armedBoot(server: Server): Promise<string[]> {
  const { device = "Normal" } = (await readFirstBoot(server, { mayExport: false })) ?? {};
  return device === "Normal" ? [] : [`Its first boot device is set to ${device}, so it starts from that.`];
}
