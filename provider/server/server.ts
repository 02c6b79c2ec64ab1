import { setImmediate } from "node:timers/promises";
import pLimit from "p-limit";
import { Redactor } from "../plan/redaction";
import type { Login } from "../plan/types";
import { originOf } from "../redfish/address";
import { credentialsOf, secretsOf } from "../redfish/connection";
import { normalFingerprint } from "../redfish/connector";
import type { Idrac } from "../redfish/discovery";
import { IdracError } from "../redfish/errors";
import type { Progress } from "../redfish/follow";
import { describeJob, describeProgress, isFinished } from "../redfish/job";
import { blamesIdrac, traceHint } from "../redfish/trace";
import { connect, isSameTag, paceFor, requireOrigin, traceFolderOf } from "./connect";
import { BLANK_MEMORY, type Memory, secretsOfMemory } from "./memory";
import type { Visit } from "./visit";

export type { Caller, Visit } from "./visit";

/** An iDRAC that we are logged in to, and that is the machine that we mean. */
export class Server {
  /** Set once this firmware has failed to export JSON. */
  exportsOnlyXml = false;
  readonly #warned = new Set<string>();

  constructor(
    readonly idrac: Idrac,
    private readonly visit: Visit,
    readonly redactor: Redactor,
  ) {}

  get host(): string {
    return this.idrac.link.host;
  }

  /** `connection.host`, which is not yet `host` while the fallback is in use. */
  get namedOrigin(): URL {
    return requireOrigin(this.visit.connection.host);
  }

  get login(): Login {
    const { connection } = this.visit;
    const { username, password } = this.idrac.link.credentials;
    const nextPassword = credentialsOf(connection).password ?? password;
    const { hostname } = this.namedOrigin;
    const fromEnvironment = connection.password === undefined;
    return { hostname, username, password, nextPassword, fromEnvironment, auth: connection.auth };
  }

  /** The visit's memory, or a blank one if `serviceTag` has introduced another machine, with today's facts. */
  recall(): Memory {
    const { memory = BLANK_MEMORY } = this.visit;
    const { system, manager } = this.idrac;
    const kept = isSameTag(memory.serviceTag, system.serviceTag) ? memory : BLANK_MEMORY;
    const { serviceTag, model } = system;
    return this.noteContact({ ...kept, serviceTag, model, firmwareVersion: manager.firmwareVersion });
  }

  /** Notes which fallbacks are no longer needed, so that no later run uses them. */
  noteContact(memory: Memory): Memory {
    const oldPin = this.visit.connection.fallback?.fingerprint;
    const isReplaced = oldPin !== undefined && this.idrac.link.trust.hasSeenNewCertificate;
    return {
      ...memory,
      ...(this.host === this.namedOrigin.host && { answeredHost: this.host }),
      ...(isReplaced && { replacedFingerprint: normalFingerprint(oldPin) }),
    };
  }

  say(text: string): void {
    this.visit.caller?.say?.(this.redactor.clean(`${this.host}: ${text}`));
  }

  /** Each warning once, however many passes repeat it. */
  warn(warnings: readonly string[]): void {
    for (const warning of warnings.filter((text) => !this.#warned.has(text))) {
      this.#warned.add(warning);
      this.say(`warning: ${warning}`);
    }
  }

  readonly onProgress: Progress = (kind, job) => {
    const progress = this.visit.caller?.progress;
    progress?.(this.redactor.clean(describeProgress(kind, job)));
    // A row's text is not kept, and the output should name the job that changed the server.
    if (progress === undefined || (kind === "import" && isFinished(job))) this.say(`${kind} job ${describeJob(job)}`);
  };
}

/** Each is one socket, and the usual limit is 1,024 open files. */
const MAX_OPEN_SERVERS = 512;
const openServers = pLimit(MAX_OPEN_SERVERS);
const starts = pLimit(1);
const turns = new Map<string, pLimit.Limit>();

/** An iDRAC runs one job at a time, so this process visits each host one visit at a time, in order of arrival. */
export function inTurn<Result>(host: string, work: () => Promise<Result>): Promise<Result> {
  const key = originOf(host)?.host ?? host;
  const turn = turns.get(key) ?? pLimit(1);
  turns.set(key, turn);
  return turn(work);
}

export function redactorFor({ connection, secrets = [], memory = BLANK_MEMORY }: Visit): Redactor {
  return new Redactor([...secretsOf(connection), ...secrets, ...secretsOfMemory(memory)]);
}

/** Connects, does the work and disconnects. Whatever it throws has been cleaned of secrets. */
export function withServer<Result>(visit: Visit, work: (server: Server) => Promise<Result>): Promise<Result> {
  const redactor = redactorFor(visit);
  const { host } = visit.connection;
  const endWait = paceFor(visit, host, redactor).beginWait("another resource's work on this server to end");
  const run = async (): Promise<Result> => {
    // One start for each turn of the event loop, so that the first servers export while the last are connecting.
    await starts(() => setImmediate());
    const idrac = await connect(visit, redactor);
    try {
      return await work(new Server(idrac, visit, redactor));
    } finally {
      await idrac.link.close();
    }
  };
  const takeTurn = (): Promise<Result> => {
    endWait();
    return openServers(run);
  };
  return inTurn(host, takeTurn).catch((error: unknown) => {
    throw cleaned(error, visit, redactor);
  });
}

function cleaned(error: unknown, visit: Visit, redactor: Redactor): Error {
  if (error instanceof IdracError) {
    const { kind, host, reason, messageId, status } = error;
    const separator = reason.includes("\n") ? "\n" : " ";
    const whole = blamesIdrac(error) ? reason + separator + traceHint(traceFolderOf(visit)) : reason;
    return new IdracError(kind, redactor.clean(host), redactor.clean(whole), messageId, status);
  }
  const copy = new Error(redactor.clean(error instanceof Error ? error.message : String(error)));
  copy.stack = error instanceof Error ? redactor.clean(error.stack ?? "") : undefined;
  return copy;
}
