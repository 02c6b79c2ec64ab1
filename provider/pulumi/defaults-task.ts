import type { DefaultsTask } from "../server/custom-defaults";
import type { Caller } from "../server/visit";
import { argumentsOf, declaredEntries, type Inputs, memoryOf, type Outputs } from "./state";

/** The task of a `CustomDefaults`, the same for the program and the provider. */
export function defaultsTaskOf(inputs: Inputs, stored: Outputs | undefined, caller: Caller): DefaultsTask {
  const { connection, options } = argumentsOf(inputs);
  const memory = stored && memoryOf(stored);
  return { connection, settings: declaredEntries(inputs), jobTimeout: options.jobTimeout, memory, caller };
}
