import * as pulumi from "@pulumi/pulumi";
import * as sdkState from "@pulumi/pulumi/runtime/state";
import { awaitable } from "./resolve";

/**
 * Runs `work` once the program can declare no more resources, and before the engine deletes any. Not if the program
 * has failed. The SDK offers no such event, so this watches what the SDK itself does to tell that a program is over.
 */
export async function atProgramEnd(work: () => Promise<void>): Promise<void> {
  const stack = pulumi.runtime.getStackResource();
  if (stack === undefined) return;
  const hold = pulumi.runtime.hasEngine() ? undefined : new InlineHold();
  try {
    await awaitable(stack.outputs).promise();
    // A program with a process of its own is over when nothing is left to run.
    await (hold?.untilIdle() ?? new Promise((resolve) => process.once("beforeExit", resolve)));
    if (!pulumi.log.hasErrors()) await work();
  } catch {
    // The program's own error, which the SDK reports.
  } finally {
    hold?.release();
  }
}

/** Keeps an inline program open. It is otherwise over once it has returned and its calls to the engine have ended. */
class InlineHold {
  release = pulumi.runtime.rpcKeepAlive();

  /** Hand over hand: a new hold waits for the calls ahead of it, until none has come after it. */
  async untilIdle(): Promise<void> {
    for (let ours: Promise<unknown> | undefined; ours !== callsSoFar();) {
      const [ahead, releaseEarlier] = [callsSoFar(), this.release];
      this.release = pulumi.runtime.rpcKeepAlive();
      ours = callsSoFar();
      releaseEarlier();
      await ahead;
      await new Promise((resolve) => setImmediate(resolve));
    }
  }
}

/** Resolves when every call and hold so far has ended. Each new one replaces it. */
function callsSoFar(): Promise<unknown> {
  return (sdkState as unknown as { getStore(): { settings: { rpcDone: Promise<unknown> } } }).getStore().settings
    .rpcDone;
}
