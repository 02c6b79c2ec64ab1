import { randomUUID } from "node:crypto";
import { UNREADABLE_RECORD } from "../../fleet/permit";
import { plainError } from "../../redfish/errors";
import { hideInTraces, setStackKnownToTraces } from "../../redfish/trace";
import type { RunStatus } from "../../server/status";
import { inputsOf, keyOfUrn, outlinesOf, sameInputs, withPackedText } from "../state";
import type { DeclaredText, Handover, Inputs, Outputs, Pending } from "../state";
import type { Logbook } from "./logbook";

/** The steps that the engine asks of one type of resource. */
export interface Lifecycle {
  check(olds: Partial<Inputs>, news: Inputs): { inputs: Inputs } | Promise<{ inputs: Inputs }>;
  diff(id: string, olds: Outputs, news: Inputs): { changes: boolean } | Promise<{ changes: boolean }>;
  create(news: Inputs): Promise<{ id: string; outs: Inputs }>;
  read(id: string, olds: Outputs): Promise<{ id: string; props: Inputs; inputs?: Inputs }>;
  update(id: string, olds: Outputs, news: Inputs): Promise<{ outs: Inputs }>;
  /** Resolves to the status of its restore, if it had one. */
  delete(id: string, olds: Outputs): Promise<RunStatus | undefined>;
}

export type Checked = Pending & { readonly handover?: Handover };

/** What the program told `check`, kept in memory for the same run's `create` or `update`. */
export class Checks {
  readonly #byKey = new Map<string | undefined, { pending: Checked; text: DeclaredText }>();

  /** @param logbook Undefined for a resource that changes no server. */
  constructor(private readonly logbook?: Logbook) {}

  /** Takes the hidden inputs off, and returns the inputs to store. Their generation rises when there is work. */
  check(olds: Partial<Inputs>, news: Inputs): Inputs {
    const pending = news.__pending;
    if (pending === undefined) throw plainError(NO_PLAN);
    // An error here ends the whole run, whatever the flags. So in `up`, one server's refusal waits for its step.
    const logProblem = this.logbook?.check(pending);
    if (logProblem !== undefined) throw plainError(logProblem);
    if (pending.endsRun) this.#throwRefusal(pending);

    hideInTraces(pending.hiddenInTraces);
    setStackKnownToTraces(pending.assumed !== UNREADABLE_RECORD);
    const __key = keyOfUrn(pending.urn);
    const text = { settings: news.settings, secrets: news.secrets };
    this.#byKey.set(__key, { pending: { ...pending, handover: news.__handover }, text });
    const { __generation: stored } = olds;
    const isAsStored = stored !== undefined && sameInputs(olds as Inputs, news);
    const __generation =
      isAsStored && pending.work === "none" ? stored : Math.max(stored ?? -1, pending.generation) + 1;
    // Unchanged inputs keep their format: new ones would cost a checkpoint for each resource, and `refresh --diff` would
    // compare an outline with the whole text. Work must not decide it, since `up --plan` may find less than its preview.
    const { stateVersion, settings, secrets } = isAsStored ? (olds as Inputs) : { ...news, ...outlinesOf(text) };
    return {
      ...inputsOf({ ...news, stateVersion, settings, secrets, __generation, __hooks: pending.hooks }),
      planned: news.planned,
      __key,
    };
  }

  /** Undefined in a refresh, which checks nothing. */
  find({ __key }: Inputs): Pending | undefined {
    return this.#byKey.get(__key)?.pending;
  }

  /** The inputs that `check` returned, with the text behind their outlines. */
  completed(news: Inputs): Inputs {
    const text = this.#byKey.get(news.__key)?.text;
    if (text === undefined) throw plainError(NO_PLAN);
    return withPackedText(news, text);
  }

  /** For the step of a resource. Throws the program's refusal, if there is one. */
  begin({ __key }: Inputs): Checked {
    const checked = this.#byKey.get(__key);
    if (checked === undefined) throw plainError(NO_PLAN);
    const { pending } = checked;
    this.#throwRefusal(pending);
    checked.pending = { ...pending, handover: undefined };
    return pending;
  }

  #throwRefusal(pending: Pending): void {
    if (pending.refusal === undefined) return;
    // One that comes after a failed server was not reached, and gets no line.
    if (pending.work === "blocked" || pending.refusedFor !== "failure")
      this.logbook?.openStep(pending).end("blocked", pending.logging?.whyBlocked);
    // Not a check failure, which would print the whole value of its property.
    throw plainError(pending.refusal);
  }
}

/** For a resource with one kind of step, whose delete leaves everything as it is. */
export function simpleLifecycle(
  work: (news: Inputs, olds: Outputs | undefined, pending: Checked) => Promise<Inputs>,
  logbook?: Logbook,
): Lifecycle {
  const checks = new Checks(logbook);
  const step = (news: Inputs, olds?: Outputs): Promise<Inputs> =>
    work(checks.completed(news), olds, checks.begin(news));
  return {
    check: (olds, news) => ({ inputs: checks.check(olds, news) }),
    diff: (_, olds, news) => ({ changes: differs(olds, news) }),
    create: async (news) => ({ id: randomUUID(), outs: await step(news) }),
    update: async (_, olds, news) => ({ outs: await step(news, olds) }),
    read: (id, olds) => Promise.resolve({ id, props: olds }),
    delete: () => Promise.resolve(undefined),
  };
}

const NO_PLAN =
  "The program's plan did not reach the provider, so nothing was changed. Remove any transform that replaces this " +
  "resource's inputs or sets ignoreChanges on it. To leave attributes alone, use the ignore argument.";

/** `planned` is left out: it describes a run, not the resource. */
export function differs(olds: Inputs, news: Inputs): boolean {
  return olds.__generation !== news.__generation || !sameInputs(olds, news);
}
