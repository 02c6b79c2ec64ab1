import pLimit from "p-limit";
import { inItsSlot } from "../plan/accounts";
import { type Attribute, attributeIn } from "../plan/attribute-id";
import type { AttributeTable } from "../plan/attribute-table";
import { type Redactor, secretsInside, secretValues } from "../plan/redaction";
import { isPattern } from "../plan/patterns/glob";
import { underPatterns } from "../plan/patterns/reach";
import { isMask, mayHoldSecret } from "../plan/rules/secrets";
import { credentialsOf } from "../redfish/connection";
import { normalFingerprint } from "../redfish/connector";
import type { Idrac } from "../redfish/discovery";
import { IdracError } from "../redfish/errors";
import { DeniedError } from "../redfish/privileges";
import type { Progress } from "../redfish/follow";
import { describeJob, describeProgress, isFinished } from "../redfish/job";
import { blamesIdrac, hideInTraces, traceHint } from "../redfish/trace";
import { afterHandshake, oursIn } from "./certificate-trust";
import { connect, paceFor, requireOrigin, traceFolderOf } from "./connect";
import type { Deeds } from "./deeds";
import { recordAfter, type RecordEvent } from "./events";
import { withoutSecretReasons } from "./firmware-record";
import { markOf } from "./logins";
import { collectIfGrown, nextFreeTurn } from "./memory";
import { BLANK_RECORD, isSameTag, type ServerRecord } from "./record";
import type { Snapshot } from "./snapshot";
import { certificatesOf, hostOf, redactorFor, secretKeysOf, secretsOfVisit, type Visit } from "./visit";

/** An iDRAC that we are logged in to, and that is the machine that we mean. */
export class Server {
  /** Set once this firmware has failed to export JSON. */
  exportsOnlyXml = false;
  readonly #warned = new Set<string>();
  readonly #secretKeys: string[];
  #record: ServerRecord;

  constructor(
    readonly idrac: Idrac,
    private readonly visit: Visit,
    readonly redactor: Redactor,
  ) {
    this.#secretKeys = secretKeysOf(visit);
    const { record = BLANK_RECORD } = visit;
    const { serviceTag, model } = idrac.system;
    this.deeds?.meet(serviceTag, redactor);
    // `connection.serviceTag` may have introduced another machine.
    this.#record = isSameTag(record.serviceTag, serviceTag) ? record : BLANK_RECORD;
    this.note({ kind: "contact", facts: { serviceTag, model, firmwareVersion: idrac.manager.firmwareVersion } });
    this.#record = this.toStore();
  }

  get host(): string {
    return this.idrac.link.host;
  }

  get deeds(): Deeds | undefined {
    return this.visit.caller?.deeds;
  }

  get lockedInRun(): Set<string> | undefined {
    return this.visit.caller?.lockedInRun;
  }

  /** `connection.host`, which is not yet `host` while the fallback is in use. */
  get namedOrigin(): URL {
    return requireOrigin(this.visit.connection.host);
  }

  get machine(): Snapshot["machine"] {
    const { connection } = this.visit;
    const { username, password } = this.idrac.link.credentials;
    const nextPassword = credentialsOf(connection).password ?? password;
    const { hostname, host } = this.namedOrigin;
    const fromEnvironment = connection.password === undefined;
    const login = { hostname, username, password, nextPassword, fromEnvironment, auth: connection.auth };
    const { served: certificate, servedChain: chain, isServedAsOwn } = this.idrac.link.trust;
    const isTrustBorrowed = isServedAsOwn && !this.visit.certificates?.length;
    return {
      ...this.idrac.system,
      host: this.host,
      isAtNamedHost: this.host === host,
      login,
      reach: this.idrac.link.reach,
      certificate,
      chain,
      isTrustBorrowed,
      needsShortPasswords: this.idrac.manager.needsShortPasswords,
    };
  }

  /** As it stands now. It outlives a failure, so that the next run starts from the truth. */
  get record(): ServerRecord {
    return this.#record;
  }

  note(...events: readonly RecordEvent[]): void {
    this.#record = events.reduce(recordAfter, this.#record);
    for (const event of events) this.deeds?.note(event);
  }

  /** The record as the next run gets it. It says which fallbacks are no longer needed, so that none is used again. */
  toStore(): ServerRecord {
    const oldPin = this.visit.connection.fallback?.fingerprint;
    const isReplaced = oldPin !== undefined && this.idrac.link.trust.hasSeenNewCertificate;
    const { served, servedChain } = this.idrac.link.trust;
    const facts = {
      ...(served && {
        webCertificate: afterHandshake(certificatesOf(this.visit, this.#record), served.fingerprint, servedChain),
      }),
      loginMark: markOf(this.idrac.link.credentials, this.#record.serviceTag),
      ...(this.host === this.namedOrigin.host && { answeredHost: this.host }),
      ...(isReplaced && { replacedFingerprint: normalFingerprint(oldPin) }),
    };
    const firmware =
      this.#record.firmware && withoutSecretReasons(this.#record.firmware, (text) => this.redactor.hide(text));
    return {
      ...recordAfter(this.#record, { kind: "contact", facts }),
      ...(firmware && { firmware }),
      run: BLANK_RECORD.run,
    };
  }

  /** The attributes whose values on this server are secret because a program says so. */
  get secretAttributes(): Attribute[] {
    return this.#secretKeys.map(attributeIn);
  }

  /** For the secrets of another resource whose values this visit reads or sends. */
  hideSecretsOf(visit: Visit): void {
    this.redactor.add(secretsOfVisit(visit));
    this.#secretKeys.push(...secretKeysOf(visit));
    hideInTraces(secretKeysOf(visit));
  }

  /** The server's present value of a secret attribute is a secret too, and so is a login inside any of its values. */
  learnSecrets(live: AttributeTable): void {
    const { secretAttributes: named } = this;
    const matched = named.some(isPattern) ? live.all().filter(underPatterns(named)) : [];
    const shown = [...named.map((each) => inItsSlot(each, live)), ...matched].flatMap(({ fqdd, name }) => {
      const entry = live.get(fqdd, name) ?? live.get(fqdd, live.spellingOf(fqdd, name) ?? "");
      return entry === undefined || isMask(entry.name, entry.value) ? [] : { ...entry, secret: true };
    });
    const inside = live.where(({ value }) => mayHoldSecret(value)).flatMap(({ value }) => secretsInside(value));
    this.redactor.add([...secretValues(shown), ...inside]);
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

  /** For an upload or an update job. */
  readonly showProgress = (text: string): void => {
    const progress = this.visit.caller?.progress;
    if (progress === undefined) this.say(text);
    else progress(this.redactor.clean(text));
  };

  readonly onProgress: Progress = (kind, job) => {
    this.deeds?.noteProgress(kind, job);
    const progress = this.visit.caller?.progress;
    progress?.(this.redactor.clean(describeProgress(kind, job)));
    // A row's text is not kept, and the output should name the job that changed the server.
    if (progress === undefined || (kind === "import" && isFinished(job))) this.say(`${kind} job ${describeJob(job)}`);
  };
}

/** Each is one socket, and the usual limit is 1,024 open files. */
const MAX_OPEN_SERVERS = 512;
const openServers = pLimit(MAX_OPEN_SERVERS);
const turns = new Map<string, pLimit.Limit>();

/** An iDRAC runs one job at a time, so this process visits each host one visit at a time, in order of arrival. */
export function inTurn<Result>(host: string, work: () => Promise<Result>): Promise<Result> {
  const key = hostOf({ host });
  const turn = turns.get(key) ?? pLimit(1);
  turns.set(key, turn);
  return turn(work);
}

/** Connects, does the work and disconnects. Whatever it throws has been cleaned of secrets. */
export function withServer<Result>(visit: Visit, work: (server: Server) => Promise<Result>): Promise<Result> {
  const redactor = redactorFor(visit);
  const { host } = visit.connection;
  // The stored state names the earlier host, which may have changed.
  visit.caller?.certificates?.add(visit.connection, [
    ...(visit.certificates ?? []),
    ...oursIn(visit.record?.webCertificate),
  ]);
  const endWait = paceFor(visit, host, redactor).beginWait("another resource's work on this server to end");
  const run = async (): Promise<Result> => {
    // The first servers export while the last are connecting.
    await nextFreeTurn();
    const idrac = await connect(visit, redactor);
    try {
      return await work(new Server(idrac, visit, redactor));
    } finally {
      await idrac.link.close();
      collectIfGrown();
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
    const Clean = error instanceof DeniedError ? DeniedError : IdracError;
    return new Clean(kind, redactor.clean(host), redactor.clean(whole), messageId, status).because(...error.causes);
  }
  const copy = new Error(redactor.clean(error instanceof Error ? error.message : String(error)));
  copy.stack = error instanceof Error ? redactor.clean(error.stack ?? "") : undefined;
  return copy;
}
