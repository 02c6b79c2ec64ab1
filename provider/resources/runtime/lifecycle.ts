import type { Caller } from "../../converge/server";
import { type Inputs, inputsOf, type Outputs, sameInputs } from "../state";

/** The steps that the engine asks of one type of resource. */
export interface Lifecycle {
  check(olds: Partial<Inputs>, news: Inputs): { inputs: Inputs };
  diff(id: string, olds: Outputs, news: Inputs): { changes: boolean };
  create(news: Inputs): Promise<{ id: string; outs: Inputs }>;
  read(id: string, olds: Outputs): Promise<{ id: string; props: Inputs; inputs?: Inputs }>;
  update(id: string, olds: Outputs, news: Inputs): Promise<{ outs: Inputs }>;
  delete(id: string, olds: Outputs): Promise<void>;
}

/** A provider process serves one run. `pulumi.log` is mute in it, but the engine shows its standard output. */
export const CALLER: Required<Pick<Caller, "say" | "refusedLogins">> = {
  say: (line) => console.log(line),
  refusedLogins: new Set(),
};

/** Turns what the program found into a refusal, or into a generation that differs when there is something to do. */
export function checkPending(olds: Partial<Inputs>, news: Inputs): Inputs {
  const { refusal, isPending, hooks } = news.__pending ?? {};
  // A plain error: a check failure would print the whole value of its property.
  if (refusal !== undefined) throw Object.assign(new Error(refusal), { stack: "" });
  const __generation = olds.__generation === undefined ? 0 : olds.__generation + (isPending ? 1 : 0);
  return inputsOf({ ...news, __generation, __hooks: hooks });
}

export function differs(olds: Inputs, news: Inputs): boolean {
  return olds.__generation !== news.__generation || !sameInputs(olds, news);
}
