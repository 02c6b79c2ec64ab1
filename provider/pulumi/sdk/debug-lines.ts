import * as pulumi from "@pulumi/pulumi";

/** What the SDK says of each registration that goes well. The type is in the first or the second group. */
const ROUTINE_LINE =
  /^(?:Registering resource|RegisterResource RPC prepared): t=([^,]+), name=|^RegisterResource RPC finished: resource:.*\[([^\]]+)\]; err: null,/;

const quietTypes = new Set<string | undefined>();

/**
 * For each resource, the SDK sends the engine three lines that only `--debug` shows. Each is a call of its own, and a
 * warning waits behind them all. This leaves out those of one type. Any other line passes, a failure's too.
 */
export function dropRoutineDebugLines(type: string): void {
  if (quietTypes.size === 0) {
    const { debug } = pulumi.log;
    const filtered: typeof debug = (text, ...rest) => {
      const [, first, second] = ROUTINE_LINE.exec(text) ?? [];
      return quietTypes.has(first ?? second) ? Promise.resolve() : debug(text, ...rest);
    };
    // An SDK that does not allow this only goes on sending them.
    Reflect.set(pulumi.log, "debug", filtered);
  }
  quietTypes.add(type);
}
