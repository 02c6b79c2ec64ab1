import { listed } from "../plan/describe";
import { takesHostDown } from "../server/operation";
import type { ServerPlan } from "../server/server-plan";
import { type Standing, limitsRisks } from "../server/status";
import { mayRestart, type Options } from "../spec/spec";
import { isWindowOpen } from "../spec/window";

/**
 * For each position in the order, the positions that it waits for. Servers form `width` lanes, each a chain, so that
 * at most `width` import at a time; the lanes after the canaries start only when every canary is done.
 */
export function predecessors(position: number, canaries: number, width: number): number[] {
  const start = position < canaries ? 0 : canaries;
  if (position - start >= width) return [position - width];
  return Array.from({ length: Math.min(start, width) }, (_, offset) => start - 1 - offset);
}

export interface FleetShape {
  /** The resource names of the servers that are not skipped. */
  readonly order: readonly string[];
  readonly canaries: number;
  /** `maxUnavailable`. */
  readonly width: number;
}

/** What an entry's hooks must surround: every import, or only one that may take the host down. */
export type HooksFor = "import" | "restart";

/** What one server asks of its fleet. */
export interface Need {
  readonly work: Standing["work"];
  /** Undefined when it has no hooks. */
  readonly hooksFor?: HooksFor;
  /** An earlier run began its hooks, and did not finish them. */
  readonly owesHooks: boolean;
  /** Why its hooks may not begin in this run. */
  readonly whyNoHooks?: string;
  /** Its plan restarts or powers off the host. Without a plan, its arguments allow that. */
  readonly takesHostDown: boolean;
  readonly isWindowOpen: () => boolean;
}

/** What a server's fleet allows it, once those ahead of it are done. */
export interface Turn {
  /** False outside the restart window, and with `whyNoRestart`. */
  readonly mayRestart: boolean;
  readonly whyNoRestart?: string;
  /** Its step must say what it has not verified. */
  readonly isCanary?: boolean;
  /** Whether its hooks run around this create or update. Undefined when it has none. */
  readonly hooks?: "run" | "skipped";
  /** What its step may not do, because its hooks are skipped. */
  readonly needsDrain?: HooksFor;
  /** Why the step may not start. */
  readonly refusal?: string;
  /** The same in one word: a failure ahead of it, no free place, or its own hooks. */
  readonly refusedFor?: "failure" | "busy" | "hook";
}

/** How a server's step ended. `untouched`: the engine left it alone, as it does outside `--target`. */
export type Ending = "done" | "deferred" | "failed" | "untouched";

export const NO_RESTART =
  "No host of a fleet restarts while one of its canaries waits for the restart window. Run up again in that window.";

const OVERFULL =
  "More hosts may be drained or down than maxUnavailable allows, so this run only waits for this one, and does not " +
  "drain or restart it. Run up again once the others are back, or set skip on them.";

/** The turn of a server that nothing holds up, except perhaps the clock. */
export function freeTurn({ work, hooksFor, owesHooks, takesHostDown }: Need, mayRestart = true): Turn {
  if (hooksFor === undefined) return { mayRestart };
  const isDue = work === "import" && mayRestart && (hooksFor === "import" || takesHostDown);
  if (work !== "blocked" && (owesHooks || isDue)) return { mayRestart, hooks: "run" };
  // Outside the restart window, an expected import goes ahead as far as it needs no restart.
  return { mayRestart, hooks: "skipped", needsDrain: work === "import" ? "restart" : hooksFor };
}

/**
 * One run of a fleet: whose turn it is, and who holds the `maxUnavailable` places. A host holds one from its drain or
 * restart until its step and its after hooks have succeeded. A chain of `dependsOn` cannot do this: the engine goes on
 * behind a failed after hook or a server outside `--target`, and under `--target` it refuses to serve a resource ahead
 * of its stored dependencies.
 */
export class Rollout {
  /** Resolves once every server has ended or stood aside, or a canary that stood aside holds back the rest. */
  readonly over: Promise<unknown>;
  #halt = (): void => undefined;
  readonly #positions: ReadonlyMap<string, number>;
  readonly #holders: Set<string>;
  readonly #endings = new Map<string, Ending>();
  readonly #steps = new Map<string, { ended: Promise<void>; end: () => void }>();
  /** For each server that stops those behind it, the server that failed: itself, or one ahead of it. */
  readonly #failures = new Map<string, string>();
  /** Those that had work, and came after a failure. */
  readonly #stopped = new Set<string>();

  /**
   * @param unavailable The servers whose hosts an earlier run left drained or down.
   * @param doubtful Those of them that may be back in service, the least likely first.
   * @param outsideWindow The servers that may have to restart, and whose window was closed when they were planned.
   */
  constructor(
    private readonly shape: FleetShape,
    private readonly unavailable: ReadonlySet<string>,
    private readonly doubtful: readonly string[] = [],
    private readonly outsideWindow: readonly string[] = [],
  ) {
    this.#positions = new Map(shape.order.map((name, position) => [name, position]));
    this.#holders = new Set(unavailable);
    for (const name of shape.order) {
      let end = (): void => undefined;
      const ended = new Promise<void>((resolve) => (end = resolve));
      this.#steps.set(name, { ended, end });
    }
    const all = Promise.all(shape.order.map((name) => this.#ended(name)));
    this.over = Promise.race([all, new Promise<void>((resolve) => (this.#halt = resolve))]);
  }

  /** Resolves once the servers ahead of this one have ended, to those of them that stop it. */
  async stoppedBy(name: string): Promise<string[]> {
    // An unavailable host waits for none, and neither does a skipped one.
    const ahead = this.unavailable.has(name) || !this.#positions.has(name) ? [] : [...new Set(this.#ahead(name))];
    await Promise.all(ahead.map((each) => this.#ended(each)));
    return ahead.filter((each) => this.#failures.has(each));
  }

  /** Resolves when the server may start, or is known not to. `end` must follow. */
  async turn(name: string, need: Need): Promise<Turn> {
    const [failure] = (await this.stoppedBy(name)).map((each) => this.#failures.get(each));
    if (failure !== undefined) {
      this.#failures.set(name, failure);
      if (need.work !== "none") this.#stopped.add(name);
      const refusal = `It comes after "${failure}", which did not finish. Fix that server, or set skip on it.`;
      return refusedTurn(need, "failure", refusal);
    }

    const turn = this.#turnNow(name, need);
    const needsPlace = turn.hooks === "run" || (turn.mayRestart && need.takesHostDown && need.work !== "blocked");
    if (!needsPlace) return turn;
    if (!(await this.#keepsPlace(name))) return refusedTurn(need, "busy", this.#describeHolders());
    while (!this.#holders.has(name) && this.#holders.size >= this.shape.width) {
      const working = [...this.#holders].filter((holder) => !this.#endings.has(holder));
      if (working.length === 0) return refusedTurn(need, "busy", this.#describeHolders());
      await Promise.race(working.map((holder) => this.#ended(holder)));
    }
    this.#holders.add(name);
    return this.#turnNow(name, need);
  }

  /**
   * For a server that has its turn, and will fail with nothing tried on it. It says nothing about the change, so those
   * behind it go on. But they do not go on without a canary. `end` must still follow.
   */
  standAside(name: string): void {
    if (this.shape.order.slice(0, this.shape.canaries).includes(name)) this.#halt();
    else this.end(name, "untouched");
  }

  end(name: string, ending: Ending): void {
    this.#endings.set(name, ending);
    if (ending === "failed" && !this.#failures.has(name)) this.#failures.set(name, name);
    const isStillUnavailable = ending === "failed" || (ending === "untouched" && this.unavailable.has(name));
    if (!isStillUnavailable) this.#holders.delete(name);
    this.#steps.get(name)?.end();
  }

  /**
   * Once every step has ended: why servers were left out. The engine skips them without a word.
   *
   * @param uncreated New servers outside `--target`. The engine itself explains what they stop.
   */
  describeStopped(uncreated: readonly string[]): string[] {
    const { order, canaries, width } = this.shape;
    const stopped = order.filter((name) => this.#stopped.has(name));
    const failures = new Set(stopped.flatMap((name) => this.#failures.get(name) ?? []));
    return [...failures]
      .filter((failure) => !uncreated.includes(failure))
      .map((failure) => {
        const names = stopped.filter((name) => this.#failures.get(name) === failure).map((name) => `"${name}"`);
        const [rule, otherWay] = order.slice(0, canaries).includes(failure)
          ? ["It is a canary, so the others wait for it.", ""]
          : [
              `maxUnavailable is ${width}, so servers take turns, and a failure stops those behind it.`,
              " To let more servers go at a time, raise maxUnavailable. Its default is 1 if hosts may restart or have hooks.",
            ];
        return (
          `${listed(names)} ${names.length === 1 ? "was" : "were"} not updated, because "${failure}" did not finish. ` +
          `${rule} Fix that server, or set skip on it.${otherWay}`
        );
      });
  }

  /** Once every step has ended: why no further host may go down, if none may. */
  whyFull(): string | undefined {
    return this.#holders.size >= this.shape.width ? this.#describeHolders() : undefined;
  }

  /**
   * More hosts than the limit can hold a place: after a `skip`, or when a run under `--target` ended before it could
   * store that hooks had finished. Some are then back in service, so each doubtful one waits until the surer ones are.
   */
  async #keepsPlace(name: string): Promise<boolean> {
    const isOverfull = (): boolean => this.#holders.size > this.shape.width;
    if (!this.doubtful.includes(name) || !isOverfull()) return true;
    const later = this.doubtful.slice(this.doubtful.indexOf(name));
    const surer = [...this.unavailable].filter((each) => !later.includes(each));
    await Promise.all(surer.map((each) => this.#ended(each)));
    return !isOverfull() || !surer.some((each) => this.#holders.has(each));
  }

  #ahead(name: string): string[] {
    const { order, canaries, width } = this.shape;
    return predecessors(this.#positions.get(name) ?? 0, canaries, width)
      .flatMap((position) => order[position] ?? [])
      .flatMap((each) => (this.unavailable.has(each) ? [each, ...this.#ahead(each)] : [each]));
  }

  #ended(name: string): Promise<void> {
    return this.#steps.get(name)?.ended ?? Promise.resolve();
  }

  #turnNow(name: string, need: Need): Turn {
    const { order, canaries } = this.shape;
    // An unavailable host has its turn before the canaries have ended, so their plans must tell.
    const waits = (canary: string): boolean =>
      this.#endings.has(canary)
        ? this.#endings.get(canary) === "deferred"
        : canary !== name && this.unavailable.has(name) && this.outsideWindow.includes(canary);
    const waitsForCanary = order.slice(0, canaries).some(waits);
    // A host that was only silent may be back at any moment. Taking it down again would then pass the limit.
    const isOnlySilent = this.unavailable.has(name) && !this.doubtful.includes(name) && !need.owesHooks;
    const isOverfull = isOnlySilent && this.#holders.size > this.shape.width;
    const ofFleet = waitsForCanary ? NO_RESTART : isOverfull ? OVERFULL : undefined;
    const isOpen = need.isWindowOpen();
    const turn = { ...freeTurn(need, isOpen && ofFleet === undefined), whyNoRestart: isOpen ? ofFleet : undefined };
    return turn.hooks === "run" && need.whyNoHooks !== undefined ? refusedTurn(need, "hook", need.whyNoHooks) : turn;
  }

  #describeHolders(): string {
    const [names, isOne] = [[...this.#holders].map((name) => `"${name}"`).join(", "), this.#holders.size === 1];
    return (
      `maxUnavailable is ${this.shape.width}, and the ${isOne ? "host" : "hosts"} of ${names} may still be drained or down. ` +
      `Bring ${isOne ? "it" : "them"} back and run up without --target, or set skip on ${isOne ? "it" : "them"}.`
    );
  }
}

function refusedTurn({ hooksFor }: Need, refusedFor: Turn["refusedFor"], refusal: string): Turn {
  return { mayRestart: false, hooks: hooksFor && "skipped", refusal, refusedFor };
}

export function needOf(plan: ServerPlan, options: Options, facts: Pick<Need, "work" | "hooksFor" | "owesHooks">): Need {
  const { restartWindow, hostPowerState, shutdownType } = options;
  const mayGoDown = mayRestart(options) || (hostPowerState === "Off" && shutdownType !== "NoReboot");
  return {
    ...facts,
    takesHostDown: limitsRisks(plan) ? takesHostDown(plan) : mayGoDown,
    isWindowOpen: () => restartWindow === undefined || isWindowOpen(restartWindow, new Date()),
  };
}
