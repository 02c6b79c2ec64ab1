import type { Change } from "../plan/types";
import type { Memory } from "./memory";

/** What one run has done to a server so far. It outlives a failure, so that the next run starts from the truth. */
export class Ledger {
  /** Every change whose import has ended or is parked. */
  readonly sent: Change[] = [];
  /** Something happened that the next run must know of, even if this one fails. */
  isTouched = false;

  constructor(public memory: Memory) {}

  /** Records what must be stored whether or not the run succeeds. */
  note(facts: Partial<Memory>): void {
    this.keep(facts);
    this.isTouched = true;
  }

  /** Records what is not, by itself, worth storing after a failure. */
  keep(facts: Partial<Memory>): void {
    this.memory = { ...this.memory, ...facts };
  }
}
