import { setTimeout as sleep } from "node:timers/promises";

const SIGNALS = ["SIGINT", "SIGTERM"] as const;
const LONGEST_CLEANUP = 3000;

const cleanups = new Set<() => Promise<unknown>>();

function onSignal(signal: NodeJS.Signals): void {
  stopListening();
  // Another listener decides what the signal does. Some end the process only if they find themselves alone.
  if (process.listenerCount(signal) > 0) return void setImmediate(listen);
  void cleanUp().then(() => process.kill(process.pid, signal));
}

/** Does what must happen before the process ends, as far as a few seconds allow. */
export async function cleanUp(): Promise<void> {
  const finished = Promise.allSettled([...cleanups].map((cleanup) => cleanup()));
  await Promise.race([finished, sleep(LONGEST_CLEANUP)]);
}

function listen(): void {
  stopListening();
  if (cleanups.size > 0) for (const signal of SIGNALS) process.prependListener(signal, onSignal);
}

function stopListening(): void {
  for (const signal of SIGNALS) process.off(signal, onSignal);
}

/** Runs `cleanup` before a signal ends the process. The function that is returned cancels that. */
export function beforeShutdown(cleanup: () => Promise<unknown>): () => void {
  cleanups.add(cleanup);
  if (cleanups.size === 1) listen();
  return () => {
    cleanups.delete(cleanup);
    if (cleanups.size === 0) stopListening();
  };
}
