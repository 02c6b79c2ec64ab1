/** Timers that can all be dropped at once. */
export class Clock {
  private readonly timers = new Set<NodeJS.Timeout>();
  private readonly stopping = new AbortController();

  get signal(): AbortSignal {
    return this.stopping.signal;
  }

  /** A wait of 0 takes no turn of the event loop, so no request can come between. After `stop`, none ever ends. */
  sleep(milliseconds: number): Promise<void> {
    return new Promise((resolve) => {
      if (this.signal.aborted) return;
      if (milliseconds <= 0) return resolve();
      const timer = setTimeout(() => {
        this.timers.delete(timer);
        resolve();
      }, milliseconds);
      this.timers.add(timer);
    });
  }

  stop(): void {
    this.stopping.abort();
    this.timers.forEach(clearTimeout);
    this.timers.clear();
  }
}
