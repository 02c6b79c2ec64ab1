import { setTimeout as sleep } from "node:timers/promises";

const SIGNALS = ["SIGINT", "SIGTERM"] as const;
const LONGEST_CLEANUP = 3000;
const LONGEST_FIRST_CLEANUP = 10_000;

type Cleanup = () => Promise<unknown>;

/** Each with whether it goes ahead of the others. */
const cleanups = new Map<Cleanup, boolean>();

function onSignal(signal: NodeJS.Signals): void {
  stopListening();
  // Another listener decides what the signal does. Some end the process only if they find themselves alone.
  if (process.listenerCount(signal) > 0) return void setImmediate(listen);
  void cleanUp().then(() => process.kill(process.pid, signal));
}

/** Does what must happen before the process ends, as far as a few seconds allow. */
export async function cleanUp(): Promise<void> {
  const run = (areFirst: boolean, longest: number): Promise<unknown> => {
    const due = [...cleanups].filter(([, isFirst]) => isFirst === areFirst);
    return Promise.race([Promise.allSettled(due.map(([cleanup]) => cleanup())), sleep(longest)]);
  };
  if ([...cleanups.values()].includes(true)) await run(true, LONGEST_FIRST_CLEANUP);
  await run(false, LONGEST_CLEANUP);
}

function listen(): void {
  stopListening();
  if (cleanups.size > 0) for (const signal of SIGNALS) process.prependListener(signal, onSignal);
}

function stopListening(): void {
  for (const signal of SIGNALS) process.off(signal, onSignal);
}

/**
 * Runs `cleanup` before a signal ends the process. The function that is returned cancels that.
 *
 * @param isFirst It needs a login, so it runs before the sessions are closed.
 */
export function beforeShutdown(cleanup: Cleanup, { isFirst = false } = {}): () => void {
  cleanups.set(cleanup, isFirst);
  if (cleanups.size === 1) listen();
  return () => {
    cleanups.delete(cleanup);
    if (cleanups.size === 0) stopListening();
  };
}
