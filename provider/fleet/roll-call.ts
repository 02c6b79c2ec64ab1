/** One value for each member. `complete` resolves once the last is in. */
export class RollCall<Value> {
  readonly values = new Map<string, Value>();
  #onComplete = (): void => undefined;
  readonly complete = new Promise<void>((resolve) => (this.#onComplete = resolve));

  constructor(private readonly size: number) {
    if (size === 0) this.#onComplete();
  }

  /** True if none is missing now. */
  answer(name: string, value: Value): boolean {
    const isComplete = this.values.set(name, value).size === this.size;
    if (isComplete) this.#onComplete();
    return isComplete;
  }
}
