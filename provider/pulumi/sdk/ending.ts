import { AsyncResource } from "node:async_hooks";
import * as pulumi from "@pulumi/pulumi";
import { quietenLateCalls } from "./late-calls";
import { withMethods } from "./missing";
import { awaitable } from "./program";

interface Channel {
  getConnectivityState(connects: boolean): number;
  watchConnectivityState(state: number, deadline: number, changed: () => void): void;
}

const CHANNEL = { ready: 2, shutDown: 4 };

/** A language host kills a program five seconds after its signal. */
const MOST_LINGER_MILLISECONDS = 2000;

/** How a program ends where `atProgramEnd` does not tell: by an error of its own, or because its engine has stopped. */
export class ProgramWatch {
  /** The engine takes no more resources, and the program has nothing left to run. Of an inline one, only the first is known. */
  isCutShort = false;
  #hasThrown = false;
  #isLingering = false;
  readonly #hasOwnProcess = pulumi.runtime.hasEngine();
  readonly #monitor: unknown = pulumi.runtime.getMonitor();

  /**
   * @param onChange Must do its work at once, since the process may be ending.
   * @param isStopExpected The engine has a reason to stop that is no error of the program's.
   */
  constructor(
    stack: { readonly outputs: pulumi.Output<unknown> },
    onChange: () => void,
    isStopExpected: () => boolean,
  ) {
    const note = AsyncResource.bind((change: () => unknown) => {
      change();
      onChange();
    });
    awaitable(stack.outputs)
      .promise()
      .catch(() => note(() => (this.#hasThrown = true)));
    if (this.#hasOwnProcess) {
      quietenLateCalls(isStopExpected);
      // The SDK drops its monitor when the engine has refused a call because it is stopping.
      const isDropped = (): boolean => pulumi.runtime.getMonitor() !== this.#monitor;
      process.prependListener("beforeExit", () => void (isDropped() && note(() => (this.isCutShort = true))));
      process.once("exit", () => note(() => undefined));
    } else {
      const channel = withMethods<{ getChannel(): Channel }>(this.#monitor, "the monitor", "getChannel").getChannel();
      // A channel that has been idle for long connects again.
      const watch = (state: number): void =>
        channel.watchConnectivityState(state, Infinity, () => {
          const next = channel.getConnectivityState(false);
          note(() => (this.isCutShort = next !== CHANNEL.ready));
          if (next !== CHANNEL.shutDown) watch(next);
        });
      watch(channel.getConnectivityState(false));
    }
  }

  /** The SDK logs each uncaught error. The exit code of an inline program's process is not the program's. */
  readonly hasFailed = AsyncResource.bind(
    () => this.#hasThrown || pulumi.log.hasErrors() || (this.#hasOwnProcess && Boolean(Number(process.exitCode ?? 0))),
  );

  /**
   * After a failed step, the engine interrupts the program, often before that has noticed the engine's end. This gives
   * it a moment to run out, if `isWorthIt` says so then.
   */
  linger(isWorthIt: () => boolean): void {
    if (this.#isLingering || !this.#hasOwnProcess) return;
    this.#isLingering = true;
    const end = (): void => void process.off("SIGINT", onSignal).kill(process.pid, "SIGINT");
    // It comes several times, from the engine and from the language host.
    const onSignal = (): void => {
      // Another listener decides what the signal does. Some end the process only if they find themselves alone.
      if (process.listenerCount("SIGINT") > 1) process.off("SIGINT", onSignal);
      else if (isWorthIt()) setTimeout(end, MOST_LINGER_MILLISECONDS).unref();
      else end();
    };
    process.prependListener("SIGINT", onSignal);
  }
}
