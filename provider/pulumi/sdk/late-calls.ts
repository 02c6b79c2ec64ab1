import * as pulumi from "@pulumi/pulumi";
import { at } from "../../redfish/json";
import { withMethods } from "./missing";

/** gRPC's CANCELLED and UNAVAILABLE, by which the SDK knows that the engine is stopping. */
const STOPPING: readonly unknown[] = [1, 14];

type Callback = (error: unknown, reply?: unknown) => void;

interface Client {
  close(): void;
}

interface Monitor extends Client {
  registerResourceOutputs(request: unknown, done: Callback): unknown;
}

/**
 * A stopping engine refuses each further resource, and the SDK takes that quietly. Two other late calls would become
 * uncaught errors, which look like the program's own. Only for a program with a process of its own.
 *
 * @param isStopExpected A server has failed or is blocked, so the run fails anyway.
 */
export function quietenLateCalls(isStopExpected: () => boolean): void {
  // The prototypes, since the SDK makes new clients after each refusal.
  const monitors = withMethods<Monitor>(
    Object.getPrototypeOf(pulumi.runtime.getMonitor()),
    "the monitor",
    "close",
    "registerResourceOutputs",
  );
  const engines = withMethods<Client>(Object.getPrototypeOf(pulumi.runtime.getEngine()), "the engine", "close");

  // The SDK closes its clients at the first refusal, but waiting resources and messages still use them. Left open, they
  // get the engine's own answer. An idle client keeps no process alive.
  monitors.close = engines.close = () => undefined;

  // Nothing in the SDK catches the refusal of a component's outputs.
  const { registerResourceOutputs } = monitors;
  monitors.registerResourceOutputs = function (this: Monitor, request, done) {
    return registerResourceOutputs.call(this, request, (error, reply) =>
      done(STOPPING.includes(at(error, "code")) && isStopExpected() ? null : error, reply),
    );
  };
}
