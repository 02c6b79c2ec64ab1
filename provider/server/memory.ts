/**
 * Keeps a process small that visits hundreds of servers. Without this, most of its memory is garbage: V8 lets a heap
 * grow to four times what is in use, and its flags are the user's to set.
 */
import { setImmediate } from "node:timers/promises";
import { getHeapStatistics } from "node:v8";
import pLimit from "p-limit";
import type { Profile } from "../profile/model";

const MEGABYTE = 2 ** 20;
const LEAST_GROWTH = 48 * MEGABYTE;
/** V8 begins a full collection, in the background, once buffers have grown by 64 MB. */
const PRESSURE = 65 * MEGABYTE;

let leastUsed = Infinity;

/** Has garbage collected once the heap has grown by a fifth, and by `LEAST_GROWTH`. */
export function collectIfGrown(): void {
  const used = getHeapStatistics().used_heap_size;
  leastUsed = Math.min(leastUsed, used);
  if (used - leastUsed < Math.max(LEAST_GROWTH, leastUsed / 5)) return;
  leastUsed = used;
  // Nothing writes to it, so it takes no real memory.
  Buffer.allocUnsafeSlow(PRESSURE);
}

const turns = pLimit(1);

/**
 * Lets one caller go on in each turn of the event loop, in order of arrival. Hundreds that go on together advance step
 * by step: none sends anything until all are ready, and all their garbage lives until then.
 */
export async function nextFreeTurn(): Promise<void> {
  await turns(() => setImmediate());
  collectIfGrown();
}

// The promises that have waited for an export are old, and only a full collection finds that they are dead. Until then
// they keep all that they have delivered. So an export's bytes, its profile and its values are emptied after use.

/** Frees an export's bytes. Nothing may read them afterwards. */
export function discardBytes({ buffer, byteLength }: Buffer): void {
  // A small one shares its memory with others.
  if (buffer instanceof ArrayBuffer && buffer.byteLength === byteLength)
    structuredClone(buffer, { transfer: [buffer] });
}

/** Empties a parsed export. */
export function discardProfile(profile: Profile): void {
  Object.assign(profile, { components: [], comments: [] });
}
