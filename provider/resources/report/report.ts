import { writeFileAtomically } from "../../converge/files";
import { type Findings, findingsOf } from "../../converge/findings";
import { printable } from "../../plan/redaction";
import { messageOf } from "../../redfish/errors";
import { planDocument, type ReportEntry } from "./document";
import { renderMarkdown } from "./markdown";

/** A resource's line in the report. */
export interface EntryHandle {
  /** Says that its survey is under way, and no longer waits for other resources. */
  readonly begin: () => void;
  /** For a refusal, resolves only once the surveys under way are in and written: the engine may then end the program. */
  readonly finish: (findings: Findings) => Promise<void>;
}

const NOT_REACHED = findingsOf("", "notChecked", { note: "not checked: the run ended before its turn" });

/** The findings of one run. With a path, they are written whenever no survey is under way, so a failed run has them too. */
export class Report {
  refusals = 0;
  /** Why the file cannot be written. It refuses the run: nobody could review its plan. */
  failure: string | undefined;
  readonly #entries: ReportEntry[] = [];
  readonly #underWay = new Set<number>();
  readonly #onQuiet: (() => void)[] = [];
  #isScheduled = false;

  constructor(private readonly path: string | undefined) {}

  get isWanted(): boolean {
    return Boolean(this.path);
  }

  add(name: string, type: string): EntryHandle {
    const entry = { name: printable(name), type, findings: NOT_REACHED };
    const position = this.#entries.push(entry) - 1;
    // At once, so that an earlier run's report never passes for this one's.
    if (position === 0) this.#write();
    this.#schedule();
    const finish = (findings: Findings): Promise<void> => {
      this.#entries[position] = { ...entry, findings };
      this.#underWay.delete(position);
      const isRefused = findings.problems.length > 0;
      if (isRefused) this.refusals++;
      const written = new Promise<void>((resolve) => (isRefused ? this.#onQuiet.push(resolve) : resolve()));
      this.#schedule();
      return written;
    };
    return { begin: () => void this.#underWay.add(position), finish };
  }

  #schedule(): void {
    if (this.#isScheduled) return;
    this.#isScheduled = true;
    setImmediate(() => {
      this.#isScheduled = false;
      if (this.#underWay.size > 0) return;
      this.#write();
      for (const resolve of this.#onQuiet.splice(0)) resolve();
    });
  }

  #write(): void {
    if (!this.path) return;
    const plan = planDocument(this.#entries);
    const text = /\.json$/i.test(this.path) ? `${JSON.stringify(plan, undefined, 2)}\n` : renderMarkdown(plan);
    try {
      writeFileAtomically(this.path, text, 0o644);
    } catch (error) {
      this.failure = `PULUMI_IDRAC_REPORT: ${messageOf(error)}`;
    }
  }
}
