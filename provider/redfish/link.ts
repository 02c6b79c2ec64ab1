import type { Terms } from "../plan/terms";
import { pathOf, SERVICE_ROOT } from "./address";
import type { Auth, Credentials } from "./connection";
import { IdracError, isKind, NoReplyError } from "./errors";
import { parseJson, textAt } from "./json";
import { Authenticator, type Logins } from "./login";
import { describeReply, isTransient, recoveryFrom, refusal } from "./messages";
import type { Pace, Patience } from "./pace";
import { demandsPasswordChange } from "./password-demand";
import type { Relocation } from "./relocation";
import { type Reach, reachOf } from "./remedies";
import { beforeShutdown } from "./shutdown";
import { type LoginHeaders, type Reply, type Request, Transport } from "./transport";
import type { Trust } from "./trust";

const MAX_REDIRECTS = 3;
const LOGOUT_ATTEMPTS = 4;
const LOGOUT_TIMEOUT = 10_000;

/** For the whole process. A large fleet gains nothing by them, and would run out of open files. */
const MOST_SECOND_CONNECTIONS = 16;
let secondConnections = 0;

/** One request and what came of it. */
export interface Traffic {
  readonly origin: URL;
  readonly request: Request;
  readonly login: LoginHeaders;
  /** Milliseconds since 1970. */
  readonly start: number;
  readonly milliseconds: number;
  readonly outcome: Reply | Error;
}

export interface LinkOptions {
  readonly origin: URL;
  readonly trust: Trust;
  readonly pace: Pace;
  readonly terms: Terms;
  readonly auth: Auth;
  readonly logins: Logins;
  /** The run is to change the server, so it goes on asking an iDRAC that does not answer. */
  readonly isPatient?: boolean;
  readonly say: (text: string) => void;
  /** Asked when the iDRAC demands a new password. Gives that password, or nothing if there is none, or throws. */
  readonly newPassword: (present: Credentials, serviceTag: string | undefined) => string | undefined;
  readonly onTraffic?: (traffic: Traffic) => void;
}

/** The connection to one iDRAC. It keeps working when the address, URLs, password or certificate change. */
export class Link {
  /** Whether any HTTP reply has come back. */
  hasAnswered = false;
  /** From discovery: where the machine's resources are, and how to tell that a new address still leads to it. */
  identity: { readonly places: Relocation; readonly serviceTag: string } | undefined;
  readonly pace: Pace;
  readonly trust: Trust;
  readonly terms: Terms;
  readonly #authenticator: Authenticator;
  readonly #cancelShutdownHook: (() => void) | undefined;
  #transport: Transport;
  /** The origin that last answered. */
  #confirmed: URL;
  #otherOrigins: URL[] = [];
  #hasSentChange = false;
  /** When each of the latest requests began that the iDRAC took and did not answer. */
  #unanswered: number[] = [];
  /** The GET that `readBeside` has sent ahead. Its reply stands in for that of the first attempt. */
  #ahead: { readonly path: string; readonly reply: Promise<Reply | undefined> } | undefined;

  constructor(private readonly options: LinkOptions) {
    const { origin, trust, pace, terms, auth, logins } = options;
    this.pace = pace;
    this.trust = trust;
    this.terms = terms;
    this.#transport = new Transport(origin, trust);
    this.#confirmed = origin;
    const exchange = (request: Request, login: LoginHeaders): Promise<Reply> => this.#exchange(request, login);
    this.#authenticator = new Authenticator(auth, logins, this, exchange);
    this.#cancelShutdownHook = auth === "session" ? beforeShutdown(() => this.#authenticator.close()) : undefined;
  }

  get origin(): URL {
    return this.#confirmed;
  }

  get host(): string {
    return this.#confirmed.host;
  }

  get credentials(): Credentials {
    return this.#authenticator.credentials;
  }

  get reach(): Reach {
    const { host, credentials, trust, options } = this;
    return reachOf(
      { ...trust.route, host, username: credentials.username, auth: options.auth },
      trust.served?.fingerprint,
    );
  }

  /** Says where, and as whom, the iDRAC may answer from now on. Both are tried only once the present way fails. */
  expect(origins: readonly URL[], credentials: Credentials): void {
    this.#otherOrigins.push(...origins.filter(({ host }) => host !== this.host));
    this.#authenticator.expect(credentials);
  }

  /** Makes `credentials` show a password that the import has set. An error here is met again by the next request. */
  async renewSessionAfterImport(): Promise<void> {
    await this.#authenticator.tryExpectedLogin().catch((error: unknown) => {
      if (!(error instanceof IdracError)) throw error;
    });
  }

  /** Makes room for another login. The next request logs in again. */
  freeSession(): Promise<void> {
    return this.#authenticator.freeSession();
  }

  /** Closes the open connection, so that the next request makes a new handshake. */
  async reconnect(): Promise<void> {
    const old = this.#transport;
    this.#transport = new Transport(old.origin, this.trust);
    await old.close();
  }

  /** One attempt. A reply of any status but 401 is returned, and so is the lack of one. */
  async attempt(request: Request): Promise<Reply | NoReplyError> {
    const start = Date.now();
    this.#hasSentChange ||= request.isChange === true;
    try {
      await this.#confirmOrigin();
      const reply = await this.#sendFollowing(request);
      this.#unanswered = [];
      return reply;
    } catch (error) {
      if (!(error instanceof NoReplyError)) throw error;
      if (error.mayHaveArrived) this.#unanswered.push(start);
      if (this.#givesUp()) throw new IdracError("unreachable", error.host, error.reason);
      await this.#tryNextOrigin();
      return error;
    }
  }

  /** One silent iDRAC must not hold up the plan of all the others. */
  #givesUp(): boolean {
    const [first = Infinity, second] = this.#unanswered;
    const isSilent = second !== undefined && Date.now() - first >= this.pace.limit("noAnswer");
    return isSilent && !this.options.isPatient && !this.#hasSentChange;
  }

  /** Like `attempt`, but the lack of a reply is thrown. */
  async send(request: Request): Promise<Reply> {
    const reply = await this.attempt(request);
    if (reply instanceof NoReplyError) throw reply;
    return reply;
  }

  /** Reads a resource. Lost connections and passing errors are retried for as long as `patience` lasts. */
  async get(path: string, patience: Patience, options: Pick<Request, "mayBeDenied"> = {}): Promise<Reply> {
    for (;;) {
      const reply = await this.attempt({ method: "GET", path, ...options });
      if (!(reply instanceof NoReplyError) && !isTransient(reply)) return reply;
      await this.waitToRetry(reply, patience);
    }
  }

  /**
   * A JSON resource that the run can do without. Undefined when it is missing, forbidden, not JSON or not served in time.
   * A refused login or certificate is still thrown, because every later request would fail too.
   */
  async readOptional(path: string): Promise<unknown> {
    if (!URL.canParse(path, this.origin.href)) return undefined;
    try {
      const reply = await this.get(pathOf(path), this.pace.for("firstContact"), { mayBeDenied: true });
      return reply.status === 200 ? parseJson(reply.body) : undefined;
    } catch (error) {
      if (isKind(error, "unreachable", "refused")) return undefined;
      throw error;
    }
  }

  /** Does `work`, and then `readOptional(path)`. Where that is safe, a second connection sends its GET meanwhile. */
  async readBeside(path: string, work: () => Promise<void>): Promise<unknown> {
    const login = this.#authenticator.provenHeaders;
    const isSettled = login !== undefined && this.#otherOrigins.length === 0;
    if (!isSettled || secondConnections >= MOST_SECOND_CONNECTIONS) return work().then(() => this.readOptional(path));

    const second = new Transport(this.#confirmed, this.trust);
    secondConnections++;
    this.#ahead = { path, reply: this.#sendOn(second, { method: "GET", path }, login).catch(() => undefined) };
    try {
      await work();
      return await this.readOptional(path);
    } finally {
      this.#ahead = undefined;
      secondConnections--;
      await second.close();
    }
  }

  /** Pauses after a lost connection or a passing error. Throws once `patience` has run out. */
  async waitToRetry(reply: Reply | NoReplyError, patience: Patience): Promise<void> {
    const answer = reply instanceof NoReplyError ? undefined : reply;
    if (await patience.pause(answer?.retryAfter, recoveryFrom(answer))) return;
    if (reply instanceof NoReplyError) throw reply;
    const reason = `unreachable: the iDRAC keeps answering ${describeReply(reply)}. It may be restarting; try again later.`;
    throw new IdracError("unreachable", this.host, reason, undefined, reply.status);
  }

  /** Logs out and disconnects. A failed logout is only a warning. */
  async close(): Promise<void> {
    const patience = this.pace.for("unsteadyContact");
    for (let attempt = 1; !(await this.#authenticator.close()); attempt++) {
      if (attempt === LOGOUT_ATTEMPTS || !(await patience.pause())) {
        this.options.say("warning: our session could not be closed. The iDRAC ends it after its session timeout.");
        break;
      }
      await this.#tryNextOrigin();
    }
    this.#cancelShutdownHook?.();
    await this.#transport.close();
  }

  async #sendFollowing(request: Request): Promise<Reply> {
    let { path } = request;
    for (let redirects = 0; ; redirects++) {
      const reply = await this.#sendToPresentPlace({ ...request, path });
      if (reply.status < 300 || reply.status >= 400 || reply.location === undefined) return reply;
      const target = new URL(reply.location, this.#confirmed);
      if (target.origin !== this.#confirmed.origin || request.method !== "GET" || redirects === MAX_REDIRECTS) {
        const reason = `the iDRAC redirects ${path} to ${target.origin}, which was not followed: credentials go only to the host that you named. If that is the iDRAC, put it in ${this.terms.host}.`;
        throw new IdracError("refused", this.host, reason);
      }
      path = pathOf(target.href);
    }
  }

  /** A 404 can mean that the resource has moved. Nothing was done then, so the request may go to the new place. */
  async #sendToPresentPlace(request: Request): Promise<Reply> {
    const places = this.identity?.places;
    const tried = places?.locate(request.path);
    const reply = await this.#sendLoggedIn({ ...request, path: tried ?? request.path });
    if (reply.status !== 404 || places === undefined || tried === undefined) return reply;

    // To a request that changes something, only its own reply tells whether it was carried out.
    const isRead = request.method === "GET";
    const obstacle = await places
      .update((path) => this.#sendLoggedIn({ method: "GET", path }))
      .catch((error: unknown) => {
        if (isRead || !isKind(error, "unreachable")) throw error;
        return undefined;
      });
    if (obstacle !== undefined && isRead) return obstacle;
    const path = places.locate(request.path) ?? tried;
    // What moved the resource can also have outdated a change, so its sender must look at the queue again.
    return path === tried || request.isChange ? reply : this.#sendLoggedIn({ ...request, path });
  }

  async #sendLoggedIn(request: Request): Promise<Reply> {
    let reply = await this.#authenticator.send(request);
    // Only the machine that the user named may have its password changed.
    if (demandsPasswordChange(reply) && this.#transport.origin.host === this.host) {
      const obstacle = await this.#meetDemand(reply);
      reply = obstacle ?? (await this.#authenticator.send(request));
      if (obstacle === undefined && demandsPasswordChange(reply)) {
        const reason =
          "the iDRAC accepted the new password, and still demands a new one. Log in to its web interface to see why.";
        throw new IdracError("refused", this.host, reason, undefined, reply.status).because("login");
      }
    }
    if (reply.status === 401 || demandsPasswordChange(reply)) throw refusal(this, "the login", reply);
    return reply;
  }

  /** Undefined once the password has been changed. Otherwise the reply that stands in the way. */
  async #meetDemand(demand: Reply): Promise<Reply | undefined> {
    const root = await this.#exchange({ method: "GET", path: SERVICE_ROOT }, {});
    if (isTransient(root)) return root;
    const serviceTag = this.identity?.serviceTag ?? textAt(parseJson(root.body), "Oem", "Dell", "ServiceTag");
    const password = this.options.newPassword(this.credentials, serviceTag);
    if (password === undefined) return demand;
    const obstacle = await this.#authenticator.changePassword(demand, password);
    if (obstacle !== undefined) return obstacle;
    this.options.say(`changed the default password of "${this.credentials.username}", as the iDRAC demanded`);
    return undefined;
  }

  async #exchange(request: Request, login: LoginHeaders): Promise<Reply> {
    const isAhead = request.method === "GET" && request.path === this.#ahead?.path;
    const reply = (isAhead && (await this.#takeAhead())) || (await this.#sendOn(this.#transport, request, login));
    // What may follow a 401 depends on how many there have been.
    if (reply.status === 401 && (await this.#takeAhead())?.status === 401) this.#authenticator.noteFailure();
    return reply;
  }

  #takeAhead(): Promise<Reply | undefined> | undefined {
    const reply = this.#ahead?.reply;
    this.#ahead = undefined;
    return reply;
  }

  async #sendOn(transport: Transport, request: Request, login: LoginHeaders): Promise<Reply> {
    const { origin } = transport;
    const isLogout = request.method === "DELETE" && request.path.includes("/Sessions/");
    const start = Date.now();
    const report = (outcome: Reply | Error): void =>
      this.options.onTraffic?.({ origin, request, login, start, milliseconds: Date.now() - start, outcome });
    try {
      const sending = transport.send(request, login, isLogout ? LOGOUT_TIMEOUT : this.pace.timeoutOf(request));
      // An upload is long by nature, and reports its own progress.
      const reply = await (request.upload
        ? sending
        : this.pace.during("a reply: the iDRAC is slow to answer", sending));
      this.hasAnswered = true;
      report(reply);
      return reply;
    } catch (error) {
      if (error instanceof Error) report(error);
      throw error;
    }
  }

  async #tryNextOrigin(): Promise<void> {
    const next = this.#otherOrigins.shift();
    if (next === undefined) return;
    this.#otherOrigins.push(this.#transport.origin);
    await this.#transport.close();
    this.#transport = new Transport(next, this.trust);
  }

  async #confirmOrigin(): Promise<void> {
    const { origin } = this.#transport;
    if (origin.host === this.host || this.identity === undefined) return;
    const reply = await this.#sendToPresentPlace({ method: "GET", path: this.identity.places.discovered.systemPath });
    if (reply.status !== 200) throw new NoReplyError(origin.host, `unreachable: ${describeReply(reply)}.`, false);
    const serviceTag = textAt(parseJson(reply.body), "SKU")?.trim() ?? "";
    if (serviceTag !== this.identity.serviceTag) {
      const reason = `another server (${serviceTag}) answers at the declared address. Resolve the address conflict.`;
      throw new IdracError("refused", origin.host, reason).because("conflict");
    }
    this.#confirmed = origin;
    this.#otherOrigins = [];
  }
}
