import { printable } from "../plan/redaction";
import { notChecked, planFor } from "../server/server-plan";
import { statusOf } from "../server/status";
import { type Heading, type Outcome, type PlanDocument, planDocument, type ReportEntry } from "./document";
import { ReportFile, reportPaths } from "./file";
import type { Progress, Row } from "./results";
import { isSameFile, Review } from "./review";
import { closingRow, type Message, printsProblems, renderSections, renderTerminal } from "./terminal";

/** A resource's line in the report. */
export interface EntryHandle {
  readonly isRemoved: boolean;
  /** For the next write. */
  readonly track: (progress: Progress) => void;
  /** What its own survey found, in case the run ends before it is compared with others. */
  readonly note: (outcome: Outcome) => void;
  /**
   * Where the next step may be an import or the end of the run, this resolves only once the plan is printed and written.
   * True if the printed plan gave this server's problems, so that its error need not repeat them.
   */
  readonly finish: (outcome: Outcome) => Promise<boolean>;
}

interface ReportSettings {
  /** `PULUMI_IDRAC_REPORT`: one path, or several joined by commas. */
  readonly paths?: string;
  /** `PULUMI_IDRAC_REVIEWED`. */
  readonly reviewed?: string;
  readonly print?: (message: Message) => Promise<void>;
}

const NOT_REACHED: Outcome = { plan: planFor("", notChecked("the run ended before its turn")) };

/**
 * An entry that has not begun may be waiting for one that has finished, so the plan waits only this long for it.
 * A report that a blocked server is about to cut short is worth a longer wait.
 */
const PATIENCE_MILLISECONDS = { usual: 750, beforeFailure: 5000 };
/** While surveys are under way, writes are this far apart, plus ten times what the last one took. */
const WRITE_INTERVAL_MILLISECONDS = 1000;

/** The plans of one run. They are written as they come in, because a failed run gives no chance to write at its end. */
export class Report {
  /** Undefined when the run is not under review. */
  readonly review: Review | undefined;
  /** For the next write: the program ran to its end with no error of its own. */
  isFinished = false;
  readonly #files: readonly ReportFile[];
  readonly #print: ReportSettings["print"];
  readonly #entries: ReportEntry[] = [];
  /** An entry that changes is replaced. */
  readonly #taken = new WeakSet<ReportEntry>();
  readonly #warnings: string[] = [];
  #unmanaged: PlanDocument["noLongerManaged"] = [];
  readonly #unprinted: ReportEntry[] = [];
  readonly #held: ((isExplained: boolean) => void)[] = [];
  #printing = Promise.resolve();
  #hasPrinted = false;
  #unfinished = 0;
  #underWay = 0;
  #lastWriteTook = 0;
  #isScheduled = false;
  #patience: NodeJS.Timeout | undefined;
  #nextWrite: NodeJS.Timeout | undefined;

  constructor(
    private readonly heading: Heading,
    { paths, reviewed, print }: ReportSettings = {},
  ) {
    const named = reportPaths(paths);
    this.review = reviewed ? Review.read(reviewed, heading, named) : undefined;
    this.#files = named
      .filter((path) => !reviewed || !isSameFile(path, reviewed))
      .map((path) => new ReportFile(path, heading.stack));
    this.#print = print;
    // At once, so that an earlier run's report never passes for this one's.
    this.write();
  }

  get isWanted(): boolean {
    return this.#files.length > 0;
  }

  /** Why the reviewed plan cannot be used, or a report was never written. Either refuses the run. */
  get failure(): string | undefined {
    return this.review?.problem ?? this.#files.find(({ wasWritten }) => !wasWritten)?.problem;
  }

  /** At the program's end: makes up for a failed write. Returns why a report is still out of date, if one is. */
  settle(): string | undefined {
    if (this.#files.some(({ problem }) => problem !== undefined)) this.write({ isLast: true });
    return this.#files.find(({ problem }) => problem !== undefined)?.problem;
  }

  add(name: string, type: string, { isRemoved = false } = {}): EntryHandle {
    const identity = { name: printable(name), type, isRemoved };
    const position = this.#entries.push({ ...identity, ...NOT_REACHED }) - 1;
    const track = (progress: Progress): void => {
      this.#entries[position] = { ...identity, ...NOT_REACHED, ...this.#entries[position], progress };
    };
    const note = (outcome: Outcome): void => {
      this.#entries[position] = { ...identity, ...outcome, progress: this.#entries[position]?.progress };
      this.#schedule();
    };
    const finish = (outcome: Outcome): Promise<boolean> => {
      this.#unfinished--;
      note(outcome);
      // A fleet whose own shape is refused is no server, and ends the program with its own error.
      if (type === "Fleet") return Promise.resolve(false);
      this.#unprinted.push({ ...identity, ...outcome });
      const mayImport = this.heading.operation === "up" && hasNews(outcome);
      // The last entry keeps an inline program open until the plan is printed.
      const isHeld = mayImport || isBlocked(outcome) || this.#unfinished === 0;
      return isHeld ? new Promise((resolve) => this.#held.push(resolve)) : Promise.resolve(false);
    };
    this.#unfinished++;
    // The first is written at once: the program may throw before the event loop turns again.
    const isNews = position === 0 || this.isFinished;
    this.isFinished = false;
    if (isNews) this.write();
    this.#schedule();
    return { isRemoved, track, note, finish };
  }

  /** A warning about the run as a whole. */
  warn(warning: string): void {
    this.#warnings.push(warning);
    this.#say([{ level: "warn", text: warning }]);
    this.#schedule();
  }

  /** By position, the rows for `renderClosing` that have changed since the last call. */
  takeClosingRows(): Record<number, Row> {
    const rows: Record<number, Row> = {};
    this.#entries.forEach((entry, position) => {
      if (!this.#taken.has(entry)) rows[position] = closingRow(entry);
      this.#taken.add(entry);
    });
    return rows;
  }

  /** Names the removed resources whose values stay on their servers. */
  noteUnmanaged(resources: PlanDocument["noLongerManaged"]): void {
    this.#unmanaged = resources;
    const plan = planDocument(this.heading, [], [], resources);
    this.#say(renderSections(plan));
    this.write();
  }

  /** Holds the plan back until `work` ends, which therefore must not wait for any resource. */
  async during<Result>(work: Promise<Result>): Promise<Result> {
    this.#underWay++;
    this.#schedule();
    try {
      return await work;
    } finally {
      this.#underWay--;
      this.#schedule();
    }
  }

  write({ isLast = false } = {}): void {
    clearTimeout(this.#nextWrite);
    this.#nextWrite = undefined;
    if (!this.isWanted) return;
    const start = performance.now();
    const heading = { ...this.heading, finished: this.isFinished };
    const plan = planDocument(heading, this.#entries, this.#warnings, this.#unmanaged);
    for (const file of this.#files) file.write(plan, isLast);
    this.#lastWriteTook = performance.now() - start;
  }

  #schedule(): void {
    if (this.#isScheduled) return;
    this.#isScheduled = true;
    setImmediate(() => {
      this.#isScheduled = false;
      clearTimeout(this.#patience);
      if (this.#underWay > 0) {
        const interval = WRITE_INTERVAL_MILLISECONDS + 10 * this.#lastWriteTook;
        this.#nextWrite ??= setTimeout(() => this.write(), interval).unref();
        return;
      }
      this.write();
      if (this.#unfinished === 0 || this.#print === undefined) this.#printPlan();
      else if (this.#held.length > 0 || this.#unprinted.some(hasNews)) {
        const { usual, beforeFailure } = PATIENCE_MILLISECONDS;
        const patience = this.isWanted && this.#unprinted.some(isBlocked) ? beforeFailure : usual;
        this.#patience = setTimeout(() => this.#printPlan(), patience);
      }
    });
  }

  /** Prints the entries that have finished since the last time, then lets them go on. */
  #printPlan(): void {
    const [entries, held] = [this.#unprinted.splice(0), this.#held.splice(0)];
    if (entries.length === 0) return;
    this.#say(renderTerminal(this.heading, entries, { isFirst: !this.#hasPrinted, waiting: this.#unfinished }));
    this.#hasPrinted = true;
    const isExplained = this.#print !== undefined && printsProblems(entries);
    void this.#printing.then(() => held.forEach((release) => release(isExplained)));
  }

  /** One at a time, because the engine shows messages in the order in which they arrive. */
  #say(messages: readonly Message[]): void {
    for (const message of messages) {
      // An engine that has gone cannot be told, and must not keep the program waiting.
      this.#printing = this.#printing.then(() => this.#print?.(message)).catch(() => undefined);
    }
  }
}

function isBlocked({ plan }: Outcome): boolean {
  return plan.problems.length > 0;
}

function hasNews({ plan }: Outcome): boolean {
  return !["inSync", "skipped"].includes(statusOf(plan).state) || Boolean(plan.left?.length);
}
