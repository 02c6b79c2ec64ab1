/** Keeps the values that were last asked for. */
export class Cache<Value> {
  private readonly values = new Map<string, Value>();

  constructor(private readonly capacity: number) {}

  get(key: string, make: () => Value): Value {
    const value = this.values.get(key) ?? make();
    this.values.delete(key);
    this.values.set(key, value);
    for (const stale of [...this.values.keys()].slice(0, -this.capacity)) this.values.delete(stale);
    return value;
  }
}
