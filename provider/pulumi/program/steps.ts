import { AsyncResource } from "node:async_hooks";
import { type LogSubject, type RunLog, writeLine } from "../../report/log";
import type { EntryHandle, Report } from "../../report/report";
import { describeFailedHook, hasEndedBadly, isUnderWay, type Progress, type StepEnd } from "../../report/results";
import { type LinkAddress, LinkToProvider, type StepNews } from "../link";

/** Steps that begin or end together share one write. Writes are this far apart, plus five times what the last took. */
const WRITE_INTERVAL_MILLISECONDS = { urgent: 50, idle: 1000 };

const CHEAP_WRITE_MILLISECONDS = 30;

/** `worse`: without it, the report would be healthier than the run. `remark`: nothing waits for it. */
type News = "worse" | "better" | "remark";

/** One resource's way through the run. Each promise resolves once the run may go on. */
export class Step {
  progress: Progress = {};
  /** The program has refused it, so its step can only throw that refusal. */
  isRefused = false;
  /** The engine may delete it, which puts back its earlier values. */
  mayBeRestored = false;
  entry: EntryHandle | undefined;
  logging: { readonly log?: RunLog; readonly subject: LogSubject } | undefined;

  constructor(private readonly onChange: (news: News) => Promise<void>) {}

  /** The engine ends the run for this, unless it is to continue on errors. */
  get isFailure(): boolean {
    return hasEndedBadly(this.progress);
  }

  /** For what the program itself has found. No step waits for it. */
  note(change: Progress): void {
    void this.#change(change, "remark");
  }

  /** For what the run is about to do or has done. */
  record(change: Progress): Promise<void> {
    const [before, after] = [isUnderWay(this.progress), isUnderWay({ ...this.progress, ...change })];
    // Between its hooks, a step changes nothing that the report shows.
    const isSame = before && after && change.failedHook === undefined;
    return this.#change(change, isSame ? "remark" : after ? "worse" : "better");
  }

  /** @param end The default is for a plan that has the reason. */
  refuse(end: StepEnd = { result: "blocked" }): void {
    this.isRefused = true;
    this.note({ step: end });
  }

  /** The provider writes the log's other lines, but hears of no hook. The run fails, whether or not this is logged. */
  hookFailed(moment: string): Promise<void> {
    const failedHook = moment.startsWith("before") ? "before" : "after";
    const { log, subject } = this.logging ?? {};
    if (log && subject) writeLine(log, subject, { result: "failed", error: describeFailedHook(failedHook) });
    return this.record({ failedHook });
  }

  #change(change: Progress, news: News): Promise<void> {
    this.progress = { ...this.progress, ...change };
    this.entry?.track(this.progress);
    return this.onChange(news);
  }
}

/** Follows the steps of one run, keeps the report up to date with them, and has the result printed once. */
export class Steps {
  isCancelled = false;
  /** Hears that the engine may now cut the run short. */
  onFailure = (): void => undefined;
  readonly #all: Step[] = [];
  readonly #byKey = new Map<string, Step>();
  #link: LinkToProvider | undefined;
  #hasWorked = false;
  #hasFailure = false;
  /** Undefined until the program has declared everything. */
  #restores: readonly Step[] | undefined;
  #next: { isUrgent: boolean; timer: NodeJS.Timeout } | undefined;
  readonly #waiting: (() => void)[] = [];
  #lastWrite = { at: -Infinity, took: 0 };

  /** @param isFollowed False where no provider takes steps, as in a preview. */
  constructor(
    private readonly report: Report,
    private readonly isFollowed: boolean,
  ) {}

  get hasFailure(): boolean {
    return this.#hasFailure;
  }

  /** A server's refusal or failure explains why the engine has stopped, and no step is left open. */
  get explainEnd(): boolean {
    return this.#all.some(({ isFailure }) => isFailure) && !this.#hasOpenStep;
  }

  get #hasOpenStep(): boolean {
    return this.#all.some(({ progress }) => isUnderWay(progress));
  }

  get hasUnwrittenNews(): boolean {
    return this.#next !== undefined;
  }

  add(): Step {
    const step: Step = new Step((news) => {
      this.#hasFailure ||= step.isFailure;
      if (step.isFailure) this.onFailure();
      return this.#schedule(news);
    });
    this.#all.push(step);
    return step;
  }

  /** From now on, the provider's news of this key are the step's. */
  follow(key: string, step: Step): void {
    this.#byKey.set(key, step);
    step.note({ key });
  }

  /** Where the provider is to tell of the steps. */
  async linkAddress(): Promise<LinkAddress | undefined> {
    if (!this.isFollowed) return undefined;
    // A provider that has just connected needs the result so far: a policy or another resource can end the run.
    const hear = AsyncResource.bind((news?: StepNews) => (news ? this.hear(news) : this.#schedule("worse")));
    return (this.#link ??= new LinkToProvider(this.report.isWanted, hear)).address;
  }

  async hear({ key, step: news, isIdle = false, isCancelled = false }: StepNews): Promise<void> {
    const step = this.#byKey.get(key);
    this.isCancelled ||= isCancelled;
    this.#hasWorked ||= !isIdle && step !== undefined;
    await step?.record(step.isRefused ? {} : { step: news });
  }

  /** The program has declared everything. The engine's deletes come next, if it `mayDelete`. */
  endDeclarations(mayDelete: boolean): void {
    const isHeard = this.#link?.isConnected === true;
    const open = this.#all.filter((step) => mayDelete && step.mayBeRestored && step.progress.step === undefined);
    if (!isHeard) for (const step of open) step.note({ step: "unfollowed" });
    this.#restores = open.filter(({ entry }) => entry?.isRemoved);
  }

  /** No further provider can connect. */
  stopListening(): void {
    this.#link?.close();
  }

  /** Writes the report now. */
  flush(): void {
    clearTimeout(this.#next?.timer);
    this.#next = undefined;
    const start = performance.now();
    this.report.write();
    // Only a run that ends well tells the program that it is over. So the provider always has the latest result.
    const isOver = this.#restores?.every(({ progress }) => typeof progress.step === "object") === true;
    if (this.#link?.isConnected)
      this.#link.leave({ rows: this.report.takeClosingRows(), hasWorked: this.#hasWorked, isOver });
    this.#lastWrite = { at: performance.now(), took: performance.now() - start };
    for (const release of this.#waiting.splice(0)) release();
  }

  /** In a large stack, good news waits for the end of another step. Without one, the run can end with no notice. */
  #schedule(news: News): Promise<void> {
    const isCostly = this.#lastWrite.took > CHEAP_WRITE_MILLISECONDS;
    const mayWait = news === "better" && isCostly && !this.#hasFailure && this.#hasOpenStep;
    const isUrgent = news !== "remark" && !mayWait;
    if (!this.isFollowed) return Promise.resolve();
    if (this.#next === undefined || (isUrgent && !this.#next.isUrgent)) {
      const { at, took } = this.#lastWrite;
      const { urgent, idle } = WRITE_INTERVAL_MILLISECONDS;
      const wait = isUrgent ? at + urgent + 5 * took - performance.now() : idle + 5 * took;
      clearTimeout(this.#next?.timer);
      const timer = setTimeout(() => this.flush(), Math.max(wait, 0));
      this.#next = { isUrgent, timer: isUrgent ? timer : timer.unref() };
    }
    return isUrgent ? new Promise((resolve) => this.#waiting.push(resolve)) : Promise.resolve();
  }
}
