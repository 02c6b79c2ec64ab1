import { setTimeout as sleep } from "node:timers/promises";

/** How long we wait for what, in milliseconds. */
const WAITS = {
  /** For a host that does not accept a connection and has never answered. */
  firstContact: 1500,
  /** For a host that drops connections, or says 404, and has never answered properly. */
  unsteadyContact: 10_000,
  /** For a job that the iDRAC no longer knows. */
  missingJob: 60_000,
  /** For a job to show up after its request's reply was lost. One such request took 15 s to be accepted. */
  lateJob: 16_000,
  /** The same, from the start of a request that must not be sent twice. iDRAC10 has held one for over 60 s. */
  heldRequest: 100_000,
  /** For a reply from an iDRAC that takes requests and answers none, in a run that changes nothing. */
  noAnswer: 60_000,
  /** For a job to show up after its request was answered with an error. */
  unlikelyJob: 2000,
  /** For a job that only a restart will start. */
  stagedBlocker: 20_000,
  /** Before reading the queue of a busy iDRAC again, which can take several requests. */
  queueRest: 5000,
  /** For pending changes that no job in the queue accounts for. */
  pendingChanges: 60_000,
  /** For a resource that an iDRAC lacks while it starts. `Systems` has been seen empty for two minutes. */
  startingUp: 180_000,
  /** After a 401 for a password that has worked. While a password changes, neither works for some seconds. */
  loginRest: 5000,
  /** The span in which an iDRAC counts failed logins, and a second to spare. */
  loginWindow: 61_000,
  /** For an iDRAC to accept a password that has worked, from the last sign that it was restarting. */
  loginAfterRestart: 360_000,
  /** For a value to show in an export after its job has ended. */
  lateValue: 7000,
  /** For the firmware inventory to show an update whose job has ended, or has vanished in the restart. */
  lateInventory: 900_000,
  /** Before a file is uploaded again. Each further rest is three times as long. */
  uploadRest: 2000,
  /** Before an update job counts as staged. Some pass through `Scheduled`, and then start by themselves. */
  passingSchedule: 15_000,
  /** For the operating system to shut down, unless `timeToWait` is given. It is the iDRAC's own default. */
  shutdown: 300_000,
  /** For the power to go on, or to be cut. iDRAC10 refuses `On` for up to a minute after a power-off. */
  power: 150_000,
  /** From a restart until the host has tested its hardware, and begins its staged jobs. */
  selfTest: 900_000,
  /** For a new web certificate that needs no restart. Dell gives 10 to 20 s. */
  newCertificate: 45_000,
  /** For the virtual drive to show that its image was ejected, and to take another. */
  ejection: 60_000,
  /** For an iDRAC to go down, once it has agreed to restart. */
  idracGoingDown: 90_000,
  /** For an iDRAC to take the request that locks it again. It may be restarting. */
  lock: 600_000,
  /** Before the user is told what we wait for. */
  silence: 10_000,
} as const;

const FIRST_DELAY = 100;
/** An iDRAC is a small computer: this keeps a short job, discovery included, under two requests a second. */
const STEADY_DELAY = 1250;
const LONGEST_DELAY = 5000;
/** Once a job is older than `SHORT_JOB`, its end is worth noticing sooner, and that still keeps to two a second. */
const POLL_INTERVAL = 600;
const SHORT_JOB = 5000;

/** A span of time in which something is tried again and again. */
export class Patience {
  readonly #start = Date.now();
  #attempts = 0;
  /** When the present job was first waited for, and when its last poll began. */
  #polls: { readonly first: number; readonly last: number } | undefined;
  #waitingSince: number | undefined;

  constructor(
    readonly milliseconds: number,
    private readonly pace: Pace,
  ) {}

  get elapsed(): number {
    return Date.now() - this.#start;
  }

  /** Makes the next pauses short again, for a new thing to wait for. */
  hurry(): void {
    this.#attempts = 0;
    this.#polls = this.#waitingSince = undefined;
  }

  /**
   * Sleeps until the next attempt, quickly at first and then ever slower. False when the time is up.
   *
   * @param what Completes "waiting for …", which is said once the wait has become long.
   */
  async pause(retryAfter = 0, what?: string, usual = this.#nextDelay(STEADY_DELAY)): Promise<boolean> {
    const remaining = this.milliseconds - this.elapsed;
    if (remaining <= 0) return false;
    const delay = Math.min(remaining, Math.max(retryAfter, usual) * this.pace.timeScale);
    this.#waitingSince = what === undefined ? undefined : (this.#waitingSince ?? this.elapsed);
    await this.pace.sleep(delay, what, this.elapsed - (this.#waitingSince ?? 0));
    return true;
  }

  /**
   * The same between the polls of a job on an iDRAC that answers. The time of the last poll counts towards the pause.
   * But a slow iDRAC rests for as long as it took, up to the usual pause.
   */
  async pauseBeforePoll(retryAfter = 0, what?: string): Promise<boolean> {
    const now = this.elapsed;
    const { first, last } = this.#polls ?? { first: now, last: now };
    const [age, lastPoll] = [(now - first) / this.pace.timeScale, (now - last) / this.pace.timeScale];
    const interval = this.#nextDelay(age < SHORT_JOB ? STEADY_DELAY : POLL_INTERVAL);
    const rest = Math.min(lastPoll, STEADY_DELAY);
    const hasTime = await this.pause(retryAfter, what, Math.max(interval - lastPoll, rest));
    this.#polls = { first, last: this.elapsed };
    return hasTime;
  }

  #nextDelay(steady: number): number {
    return Math.min(LONGEST_DELAY, Math.max(steady, this.elapsed / 40), FIRST_DELAY * 3 ** this.#attempts++);
  }
}

const DEFAULT_JOB_TIMEOUT = 3600;
/** Node fires a longer timer at once. */
const LONGEST_TIMER = 2 ** 31 - 1;

interface Audience {
  /** Hears, once each, what the long waits are for. */
  readonly announce: (text: string) => void;
  /** It is shown the progress of jobs, so a long job needs no announcement. */
  readonly seesJobs: boolean;
}

export class Pace {
  readonly #announced = new Set<string>();

  /**
   * @param jobTimeout Seconds that one job may take, waiting for its turn included.
   * @param timeScale Shrinks every other wait, so that tests need not sit through them.
   */
  constructor(
    readonly jobTimeout = DEFAULT_JOB_TIMEOUT,
    readonly timeScale = 1,
    readonly audience?: Audience,
  ) {}

  /** Milliseconds for one request, body included. */
  timeoutOf({ isChange }: { readonly isChange?: boolean }): number {
    return Math.min(isChange ? LONGEST_TIMER : 60_000, Math.max(5, this.jobTimeout) * 1000);
  }

  forJob(atMostSeconds = Infinity): Patience {
    return new Patience(Math.min(this.jobTimeout, atMostSeconds) * 1000, this);
  }

  /** The whole length of a wait, whatever the job timeout. */
  lengthOf(wait: keyof typeof WAITS): number {
    return WAITS[wait] * this.timeScale;
  }

  limit(wait: keyof typeof WAITS): number {
    // To give up on the inventory blames an image, so that wait gets more of a short `jobTimeout`.
    return Math.min(this.lengthOf(wait), (this.jobTimeout * 1000) / (wait === "lateInventory" ? 2 : 4));
  }

  for(wait: keyof typeof WAITS): Patience {
    return new Patience(this.limit(wait), this);
  }

  /** Says what we wait for if this sleep, after the time already `waited`, makes the wait a long one. */
  async sleep(milliseconds: number, what?: string, waited = 0): Promise<void> {
    if (what !== undefined && waited + milliseconds >= this.lengthOf("silence")) this.#announce(what);
    await sleep(milliseconds);
  }

  /** Says what we wait for if that takes long. The function that is returned ends the wait. */
  beginWait(what: string): () => void {
    const timer = setTimeout(() => this.#announce(what), WAITS.silence).unref();
    return () => clearTimeout(timer);
  }

  during<Result>(what: string, work: Promise<Result>): Promise<Result> {
    return work.finally(this.beginWait(what));
  }

  #announce(what: string): void {
    if (this.#announced.has(what)) return;
    this.#announced.add(what);
    this.audience?.announce(`waiting for ${what}`);
  }
}
