import type { Entry } from "./read";

/** An end belongs to the latest start that agrees with it in these. */
const IDENTITY = ["run", "stack", "name", "type", "host"] as const;

/**
 * Which `started` entries have an end. A million may be open at once, which in a `Map` would take over 100 MB. So this
 * is a hash table in typed arrays, that knows each by a hash of 53 bits.
 */
export class Starts {
  #hashes = new Float64Array(1024);
  /** Beside each hash: the position of its open start plus one, or 0 once that has ended. */
  #positions = new Uint32Array(1024);
  #used = 0;
  #ended = new Uint8Array(1024);

  /** @param position Counts the entries from 0. */
  note(entry: Entry, position: number): void {
    if (position >= this.#ended.length) {
      const earlier = this.#ended;
      (this.#ended = new Uint8Array(2 * position)).set(earlier);
    }
    const hash = hashOf(JSON.stringify(IDENTITY.map((key) => entry[key])));
    if (entry.result === "started") return this.#open(hash, position + 1);
    const slot = this.#slotOf(hash);
    const start = this.#positions[slot];
    if (start) this.#ended[start - 1] = 1;
    this.#positions[slot] = 0;
  }

  hasEnd(position: number): boolean {
    return this.#ended[position] === 1;
  }

  #open(hash: number, position: number): void {
    const slot = this.#slotOf(hash);
    if (this.#hashes[slot] === 0) this.#used++;
    [this.#hashes[slot], this.#positions[slot]] = [hash, position];
    if (this.#used > 0.75 * this.#hashes.length) this.#rebuild();
  }

  /** Keeps only those that are open, with room for as many more. */
  #rebuild(): void {
    const [hashes, positions] = [this.#hashes, this.#positions];
    const size = 1024 + 2 * positions.reduce((open, position) => open + Math.sign(position), 0);
    [this.#hashes, this.#positions, this.#used] = [new Float64Array(size), new Uint32Array(size), 0];
    positions.forEach((position, slot) => position > 0 && this.#open(hashes[slot] ?? 0, position));
  }

  #slotOf(hash: number): number {
    const hashes = this.#hashes;
    let slot = hash % hashes.length;
    while (hashes[slot] !== 0 && hashes[slot] !== hash) slot = (slot + 1) % hashes.length;
    return slot;
  }
}

/** Never 0, which marks a free slot. */
function hashOf(text: string): number {
  let [low, high] = [1, 2];
  for (let position = 0; position < text.length; position++) {
    low = Math.imul(low ^ (low >>> 15) ^ text.charCodeAt(position), 0x2c1b3c6d);
    high = Math.imul(high ^ (high >>> 13) ^ text.charCodeAt(position), 0x297a2d39);
  }
  return (high >>> 11) * 2 ** 32 + (low >>> 0) || 1;
}
