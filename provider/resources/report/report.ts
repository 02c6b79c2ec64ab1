import { writeFileAtomically } from "../../converge/files";
import { findingsOf } from "../../converge/findings";
import { printable } from "../../plan/redaction";
import { messageOf } from "../../redfish/errors";
import { type Heading, type Outcome, planDocument, type ReportEntry } from "./document";
import { renderMarkdown } from "./markdown";

/** A resource's line in the report. */
export interface EntryHandle {
  /** What its own survey found, in case the run ends before it is compared with others. */
  readonly note: (outcome: Outcome) => void;
  /** For a refusal, resolves only once the other entries are in and written: the engine may then end the program. */
  readonly finish: (outcome: Outcome) => Promise<void>;
}

const NOT_REACHED: Outcome = {
  findings: findingsOf("", "notChecked", { note: "not checked: the run ended before its turn" }),
};

/** An entry that has not begun may be waiting for the refused resource itself, so a refusal waits only this long for it. */
const PATIENCE_MILLISECONDS = 5000;
/** While surveys are under way, writes are this far apart, plus ten times what the last one took. */
const WRITE_INTERVAL_MILLISECONDS = 1000;

/** The findings of one run. They are written as they come in, because a failed run gives no chance to write at its end. */
export class Report {
  refusals = 0;
  /** Why a file cannot be written. It refuses the run: nobody could review its plan. */
  failure: string | undefined;
  readonly #paths: readonly string[];
  readonly #entries: ReportEntry[] = [];
  readonly #warnings: string[] = [];
  readonly #heldRefusals: (() => void)[] = [];
  #unfinished = 0;
  #underWay = 0;
  #lastWriteTook = 0;
  #isScheduled = false;
  #patience: NodeJS.Timeout | undefined;
  #nextWrite: NodeJS.Timeout | undefined;

  /** @param paths One path, or several joined by commas. */
  constructor(
    paths: string | undefined,
    private readonly heading: Heading,
  ) {
    this.#paths = paths ? paths.split(/(?<=\.(?:md|json)),/i) : [];
    // At once, so that an earlier run's report never passes for this one's.
    this.write();
  }

  get isWanted(): boolean {
    return this.#paths.length > 0;
  }

  add(name: string, type: string, { isRemoved = false } = {}): EntryHandle {
    const identity = { name: printable(name), type, isRemoved };
    const position = this.#entries.push({ ...identity, ...NOT_REACHED }) - 1;
    const note = (outcome: Outcome): void => {
      this.#entries[position] = { ...identity, ...outcome };
      this.#schedule();
    };
    const finish = (outcome: Outcome): Promise<void> => {
      this.#unfinished--;
      note(outcome);
      if (outcome.findings.problems.length === 0) return Promise.resolve();
      this.refusals++;
      return new Promise((resolve) => this.#heldRefusals.push(resolve));
    };
    this.#unfinished++;
    // The first is written at once: the program may throw before the event loop turns again.
    if (position === 0) this.write();
    this.#schedule();
    return { note, finish };
  }

  /** A warning about the run as a whole. */
  warn(warning: string): void {
    this.#warnings.push(warning);
    this.#schedule();
  }

  /** Holds refusals back until `work` ends, which therefore must not wait for any resource. */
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

  write(): void {
    clearTimeout(this.#nextWrite);
    this.#nextWrite = undefined;
    if (!this.isWanted) return;
    const start = performance.now();
    const plan = planDocument(this.heading, this.#entries, this.#warnings);
    for (const path of this.#paths) {
      const text = /\.json$/i.test(path) ? `${printable(JSON.stringify(plan, undefined, 2))}\n` : renderMarkdown(plan);
      try {
        writeFileAtomically(path, text, 0o644);
      } catch (error) {
        this.failure = `PULUMI_IDRAC_REPORT: ${messageOf(error)}`;
      }
    }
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
      if (this.#unfinished === 0 || !this.isWanted) this.#release();
      else if (this.#heldRefusals.length > 0) this.#patience = setTimeout(() => this.#release(), PATIENCE_MILLISECONDS);
    });
  }

  #release(): void {
    for (const resolve of this.#heldRefusals.splice(0)) resolve();
  }
}
