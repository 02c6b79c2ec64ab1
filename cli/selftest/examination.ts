import {
  type Device,
  IdracError,
  isLockdown,
  parseJson,
  type Profile,
  type Registry,
  type Server,
  type Setting,
  type Traffic,
} from "../../provider/core";
import type { Behaviour } from "../../simulator/behaviour";
import type { RecordedCheck } from "../../simulator/recording/format";

/** What the checks have learnt so far. Later checks build on earlier ones. */
export interface Examination {
  readonly server: Server;
  readonly traffic: readonly Traffic[];
  /** The simulator's switches, as this server has them. */
  readonly behaviour: Partial<Behaviour>;
  /** What iDRAC preview jobs were given. */
  readonly previewed: Setting[];
  /** The first Default export of everything. */
  exported?: Profile;
  /** An export made after the iDRAC preview jobs. */
  exportedLater?: Profile;
  registry: Registry;
  inventory?: readonly Device[];
}

/** `detail` is published: it may hold names of attributes, counts and message ids, and never a value or a message. */
export type Verdict = Pick<RecordedCheck, "result" | "detail">;

export interface Check {
  readonly id: string;
  readonly assumption: string;
  readonly run: (examination: Examination) => Verdict | Promise<Verdict>;
}

export interface Result extends RecordedCheck {
  /** The iDRAC's own words, for the terminal only. */
  readonly error?: string;
}

export const held = (detail = ""): Verdict => ({ result: "held", detail });
export const differs = (detail: string): Verdict => ({ result: "differs", detail });
export const notTestable = (detail: string): Verdict => ({ result: "not testable", detail });
export const NO_EXPORT = notTestable("it needs an export, and the server gave none");

export function repliesTo({ traffic }: Examination, path: RegExp): unknown[] {
  return traffic.flatMap(({ request, outcome }) =>
    path.test(request.path) && !(outcome instanceof Error) ? [parseJson(outcome.body)] : [],
  );
}

/** One check's error does not stop the others, unless we can no longer log in. */
export async function runCheck({ id, assumption, run }: Check, examination: Examination): Promise<Result> {
  const start = performance.now();
  const timed = (verdict: Verdict): Result => {
    return { id, assumption, ...verdict, seconds: Math.round((performance.now() - start) / 10) / 100 };
  };
  try {
    return timed(await run(examination));
  } catch (error) {
    if (!(error instanceof IdracError) || ["login", "certificate"].includes(error.kind)) throw error;
    return { ...timed(verdictOn(error)), error: examination.server.redactor.clean(error.reason) };
  }
}

function verdictOn({ kind, status, messageId }: IdracError): Verdict {
  const codes = [status && `HTTP ${status}`, messageId].filter(Boolean).join(", ");
  const suffix = codes && ` (${codes})`;
  if (kind === "blocked") return notTestable("another job blocks the iDRAC");
  if (isLockdown(messageId)) return notTestable(`System Lockdown is on${suffix}`);
  if (kind === "unreachable") return notTestable(`the iDRAC did not answer in time${suffix}`);
  return differs(`${kind === "refused" ? "the iDRAC refused it" : "it failed"}${suffix}`);
}
