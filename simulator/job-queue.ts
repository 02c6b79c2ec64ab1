import { createHash } from "node:crypto";
import type { Behaviour } from "./behaviour";
import type { Result } from "./device/outcome";
import { message, type Message } from "./messages";
import type { JobRecord, JobState } from "./record";

const CAPACITY = 256;

/** Ids rise with time, as an iDRAC's do, and no two servers of a process share one. */
let lastNumber = 0;

export class Job {
  readonly startTime = Date.now();
  state: JobState = "Running";
  percent = 0;
  endTime: number | undefined;
  /** Messages and per-attribute results that the finished Task lists before the final message. */
  details: readonly Message[] = [];
  results: readonly Result[] = [];
  /** A finished local export that waits to be read. */
  profile: { readonly text: string; readonly format: string } | undefined;
  /** Withdraws a job that waits for a restart. */
  withdraw: (() => void) | undefined;

  constructor(
    readonly id: string,
    public name: string,
    readonly type: string,
    public message: Message,
  ) {}

  get isFinal(): boolean {
    return this.endTime !== undefined;
  }

  get waitsForRestart(): boolean {
    return ["Paused", "Scheduled", "UserIntervention"].includes(this.state);
  }

  progress(percent: number, messageId: string, state: JobState = "Running"): void {
    this.state = state;
    this.percent = percent;
    this.message = message(messageId);
  }

  finish(state: JobState, finalMessage: Message): void {
    this.state = state;
    this.percent = 100;
    this.message = finalMessage;
    this.endTime = Date.now();
  }

  snapshot(): JobRecord {
    const { id, name, type, state, percent, startTime, endTime } = this;
    return { id, name, type, state, percent, startTime, endTime, messageId: this.message.id };
  }
}

export class JobQueue {
  /** New jobs are refused until this time. */
  busyUntil = 0;
  /** The Lifecycle Controller is starting until this time. */
  reloadingUntil = 0;

  private readonly jobs = new Map<string, Job>();
  private readonly held: (() => void)[] = [];
  private created = 0;

  constructor(private readonly server: { readonly behaviour: Behaviour }) {}

  /** A full queue forgets its oldest finished job. */
  add(name: string, type: string, firstMessage: Message): Job {
    const oldest = this.jobs.size >= CAPACITY ? this.all().find(({ isFinal }) => isFinal) : undefined;
    if (oldest) this.remove(oldest);
    const job = new Job(`${type.startsWith("Reboot") ? "RID" : "JID"}_${this.nextNumber()}`, name, type, firstMessage);
    this.jobs.set(job.id, job);
    return job;
  }

  private nextNumber(): string {
    lastNumber = Math.max(lastNumber + 1, (Date.now() * 10) % 1e12);
    const digits = String(lastNumber).padStart(12, "0");
    const { jobIdsWrapAfter } = this.server.behaviour;
    this.created += 1;
    if (jobIdsWrapAfter === Infinity) return digits;
    return (this.created > jobIdsWrapAfter ? "00" : "99") + digits.slice(2);
  }

  /** In the order that clients see. A shuffled list is the same each time. */
  listed(): Job[] {
    const { jobOrder } = this.server.behaviour;
    if (jobOrder !== "shuffled") return jobOrder === "oldestFirst" ? this.all() : this.all().reverse();
    return this.all()
      .map((job, position) => ({ job, key: createHash("md5").update(String(position)).digest().readUInt32BE() }))
      .sort((one, other) => one.key - other.key)
      .map(({ job }) => job);
  }

  find(id: string): Job | undefined {
    return this.jobs.get(id);
  }

  all(): Job[] {
    return [...this.jobs.values()];
  }

  remove(job: Job): void {
    job.withdraw?.();
    this.jobs.delete(job.id);
  }

  /** Resolves at the next `release`. */
  hold(): Promise<void> {
    return new Promise((resolve) => this.held.push(resolve));
  }

  release(): void {
    for (const resume of this.held.splice(0)) resume();
  }
}
