import { setTimeout as sleep } from "node:timers/promises";

/** How long we wait for what, in milliseconds. */
const WAITS = {
  /** For a host that does not accept a connection and has never answered. */
  firstContact: 1500,
  /** For a host that drops connections, or says 404, and has never answered properly. */
  troubledContact: 10_000,
  /** For a job that the iDRAC no longer knows. */
  missingJob: 60_000,
  /** For a job to show up after its request's reply was lost. One such request took 15 s to be accepted. */
  lateJob: 16_000,
  /** For a job to show up after its request was answered with an error. */
  unlikelyJob: 2000,
  /** For a job that only a restart will start. */
  parkedBlocker: 20_000,
  /** Before reading the queue of a busy iDRAC again, which can take several requests. */
  queueRest: 5000,
  /** For pending changes that no job in the queue accounts for. */
  pendingChanges: 60_000,
} as const;

const FIRST_DELAY = 100;
/** An iDRAC is a small computer: this keeps a short job, discovery included, under two requests a second. */
const STEADY_DELAY = 1250;
const LONGEST_DELAY = 5000;

/** A span of time in which something is tried again and again. */
export class Patience {
  readonly #start = Date.now();
  #attempts = 0;

  constructor(
    readonly milliseconds: number,
    private readonly timeScale: number,
  ) {}

  get elapsed(): number {
    return Date.now() - this.#start;
  }

  /** Makes the next pauses short again, for a new thing to wait for. */
  hurry(): void {
    this.#attempts = 0;
  }

  /** Sleeps until the next attempt, quickly at first and then ever slower. False when the time is up. */
  async pause(retryAfter = 0): Promise<boolean> {
    const remaining = this.milliseconds - this.elapsed;
    if (remaining <= 0) return false;
    const longest = Math.min(LONGEST_DELAY, Math.max(STEADY_DELAY, this.elapsed / 40));
    const delay = Math.max(retryAfter, Math.min(longest, FIRST_DELAY * 3 ** this.#attempts++));
    await sleep(Math.min(remaining, delay * this.timeScale));
    return true;
  }
}

const DEFAULT_JOB_TIMEOUT = 3600;

export class Pace {
  /**
   * @param jobTimeout Seconds that one job may take, waiting for its turn included.
   * @param timeScale Shrinks every other wait, so that tests need not sit through them.
   */
  constructor(
    readonly jobTimeout = DEFAULT_JOB_TIMEOUT,
    private readonly timeScale = 1,
  ) {}

  /** Milliseconds for one request, body included. */
  get requestTimeout(): number {
    return Math.min(60, Math.max(5, this.jobTimeout)) * 1000;
  }

  forJob(atMostSeconds = Infinity): Patience {
    return new Patience(Math.min(this.jobTimeout, atMostSeconds) * 1000, this.timeScale);
  }

  limit(wait: keyof typeof WAITS): number {
    return Math.min(WAITS[wait] * this.timeScale, (this.jobTimeout * 1000) / 4);
  }

  for(wait: keyof typeof WAITS): Patience {
    return new Patience(this.limit(wait), this.timeScale);
  }
}
