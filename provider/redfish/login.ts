import { SERVICE_ROOT } from "./address";
import { type Auth, basicAuthorization, type Credentials } from "./connection";
import { IdracError, NoReplyError } from "./errors";
import { isBusy, isTransient, messagesOf, nextStepFor, NOT_SERVED, type Peer, refusal } from "./messages";
import type { Pace } from "./pace";
import { demandsPasswordChange, waysToChange } from "./password-demand";
import { asDenial, isDenial } from "./privileges";
import { closeSession, type Exchange, openSession, type Session } from "./session";
import type { LoginHeaders, Reply, Request } from "./transport";

/** A third failure within the iDRAC's window would block our address. A successful login starts the count again. */
const FAILURES_IN_WINDOW = 2;
/** For one request, once a password has worked: a little over two minutes. There are more after a restart. */
const MAX_ATTEMPTS = 6;

/** No known reply tells a block from a wrong password. The times are the factory's. */
const MAY_BE_BLOCKED =
  "A right password is refused too while the iDRAC blocks this address, as it does after three failed logins by any command. " +
  "The block usually lasts one minute, or ten on an iDRAC8. Wait that long before the next run.";

/** Every login may read it, and nobody without one. */
const OPEN_TO_ANY_LOGIN: Request = { method: "GET", path: `${SERVICE_ROOT}/Managers` };

/** The logins that one visit may use. */
export interface Logins {
  /** Each is tried once, in turn, until one works. */
  readonly candidates: readonly [Credentials, ...Credentials[]];
  /** Those that may have worked before. A 401 for one can be a stray one, so it gets a second try. */
  readonly proven: readonly Credentials[];
  /** One of them was accepted earlier in this run. */
  readonly hasJustWorked?: boolean;
  /** The next step if none is accepted. */
  readonly advice: string;
}

const isSame = (left: Credentials, right: Credentials): boolean =>
  left.username === right.username && left.password === right.password;

/** Adds the login to each request, and decides what to do about a 401 without getting our address blocked. */
export class Authenticator {
  /** The login that worked last, or that is tried first. */
  credentials: Credentials;
  /** Until one has worked: the other logins given. After that: the one that an import may have set. */
  #alternatives: Credentials[];
  #hasWorked: boolean;
  #failureTimes: number[] = [];
  #secondTries = 0;
  /** This iDRAC has answered 401 for a missing privilege. */
  #deniesBy401 = false;
  /** When the iDRAC last looked as if it was restarting. */
  #lastOutage = -Infinity;
  #failure: IdracError | undefined;
  #session: Session | undefined;
  /** Sessions that were given up and may still be open. */
  #oldSessions: Session[] = [];
  #closing: Promise<void> | undefined;
  #isClosed = false;

  constructor(
    private readonly auth: Auth,
    private readonly logins: Logins,
    private readonly link: Peer & { readonly pace: Pace },
    private readonly exchange: Exchange,
  ) {
    [this.credentials, ...this.#alternatives] = logins.candidates;
    this.#hasWorked = logins.hasJustWorked === true && logins.candidates.length === 1;
  }

  /** The login may become this one at any moment. It is tried once the present one fails. */
  expect(credentials: Credentials): void {
    if (!isSame(credentials, this.credentials)) this.#alternatives = [credentials];
  }

  /** For a request beside another. Undefined unless the login has worked, and both may fail without blocking our address. */
  get provenHeaders(): LoginHeaders | undefined {
    const isSafe = this.#hasWorked && this.#alternatives.length + this.#failureTimes.length === 0 && !this.#isClosed;
    if (!isSafe) return undefined;
    return this.auth === "session" ? this.#session?.headers : { authorization: basicAuthorization(this.credentials) };
  }

  /** Counts a 401 that `send` has not seen. */
  noteFailure(): void {
    this.#failureTimes.push(Date.now());
  }

  /** Sets the password that `demand` asked for. Returns the reply of an error that may pass; undefined once it is set. */
  async changePassword(demand: Reply, password: string): Promise<Reply | undefined> {
    const wanted = { ...this.credentials, password };
    // If the reply is lost, either password may be the right one.
    this.expect(wanted);
    let last = demand;
    for (const request of waysToChange(demand, wanted)) {
      last = await this.send(request);
      if (last.status < 300) {
        this.#switchTo(wanted);
        return undefined;
      }
      if (isTransient(last)) return last;
      if (NOT_SERVED.includes(last.status) || demandsPasswordChange(last)) continue;
      const nextStep = `Check that ${this.link.terms.password} meets the iDRAC's password rules.`;
      throw refusal(this.link, "the new password, though it demands one", last, nextStep);
    }
    const byHand = "Change the default password in the iDRAC's web interface, then run again.";
    const bare = { ...last, body: Buffer.alloc(0) };
    throw refusal(this.link, "each known way to change its default password", bare, byHand);
  }

  /** A session may outlive its password, so only a new login shows whether the expected password was set. */
  async tryExpectedLogin(): Promise<void> {
    const [expected] = this.#alternatives;
    if (this.#session === undefined || expected === undefined) return;
    const { pace } = this.link;
    await pace.sleep(pace.lengthOf("loginRest"));
    const opened = await openSession(this.exchange, this.link, expected);
    if ("headers" in opened) {
      this.#switchTo(expected);
      await this.#useSession(opened);
    } else if (opened.status === 401) {
      this.#failureTimes.push(Date.now());
    }
  }

  /** A reply of any status but a plain 401 is returned. One for a missing privilege is thrown as a `DeniedError`. */
  async send(request: Request): Promise<Reply> {
    if (this.#failure !== undefined) throw this.#failure;
    const start = Date.now();
    let login = this.credentials;
    for (let attempt = 1, wasRefusedAlone = false; ; attempt++) {
      const reply = await this.#watchForOutage(this.#sendAs(login, request));
      if (reply.status < 400 || demandsPasswordChange(reply)) this.#noteSuccess(login);
      // A Task that is gone or has failed proves no login. But this one is likelier than the one that was just refused.
      if ([400, 404].includes(reply.status) && !isSame(login, this.credentials))
        [this.credentials, this.#alternatives] = [login, [this.credentials]];
      if (reply.status !== 401 || messagesOf(reply).some(({ id }) => nextStepFor(id))) return reply;

      this.#failureTimes.push(Date.now());
      const saysSo = messagesOf(reply).some(isDenial);
      const isRefusedAlone: boolean = (saysSo || request.mayBeDenied === true) && (await this.#stillWorks(login));
      if (isRefusedAlone) {
        // One such 401 can be a stray one.
        this.#deniesBy401 ||= saysSo || wasRefusedAlone;
        if (this.#deniesBy401) throw asDenial(refusal(this.link, "a request, though it accepts the login", reply));
        wasRefusedAlone = true;
        continue;
      }
      this.#giveUpSession();
      const next = await (this.#hasWorked ? this.#retryAfter(login, attempt, start) : this.#nextCandidate(start));
      if (next === undefined) {
        this.#failure = this.#refused();
        await this.#coolDown(start);
        throw this.#failure;
      }
      login = next;
    }
  }

  /** Asked only where one more failure is safe. A success also makes the iDRAC forget the failures that it has counted. */
  async #stillWorks(login: Credentials): Promise<boolean> {
    if (!this.#hasWorked || this.#alternatives.length > 0 || this.#failureTimes.length >= FAILURES_IN_WINDOW)
      return false;
    const { status } = await this.#watchForOutage(this.#sendAs(login, OPEN_TO_ANY_LOGIN));
    if (status === 200) this.#noteSuccess(login);
    if (status === 401) this.#failureTimes.push(Date.now());
    return status === 200;
  }

  async #watchForOutage(sending: Promise<Reply>): Promise<Reply> {
    try {
      const reply = await sending;
      if (isTransient(reply) && !messagesOf(reply).some(isBusy)) this.#lastOutage = Date.now();
      return reply;
    } catch (error) {
      if (error instanceof NoReplyError) this.#lastOutage = Date.now();
      throw error;
    }
  }

  /** An iDRAC can refuse a right password for minutes after its restart. */
  get #mayHaveRestarted(): boolean {
    return Date.now() - this.#lastOutage < this.link.pace.lengthOf("loginAfterRestart");
  }

  /** The login to try after a 401 for one that has worked in this run. Undefined when it is time to give up. */
  async #retryAfter(refused: Credentials, attempt: number, start: number): Promise<Credentials | undefined> {
    const mayGoOn = attempt < MAX_ATTEMPTS || this.#mayHaveRestarted;
    if (!mayGoOn || !this.#hasTimeFor(this.#safeDelay, start)) return undefined;
    await this.#rest(start);
    return isSame(refused, this.credentials) ? (this.#alternatives[0] ?? refused) : this.credentials;
  }

  /** The same before any login has worked. */
  async #nextCandidate(start: number): Promise<Credentials | undefined> {
    const untried = this.#alternatives.shift();
    if (untried !== undefined) return (this.credentials = untried);
    const { proven } = this.logins;
    const login = proven[this.#secondTries % proven.length];
    const isStarting = this.#mayHaveRestarted && this.#hasTimeFor(this.#safeDelay, start);
    if (login === undefined || (this.#secondTries >= proven.length && !isStarting)) return undefined;
    this.#secondTries += 1;
    await this.#rest(start);
    return (this.credentials = login);
  }

  /** Ends our session, if there is one. The next request opens another. */
  async freeSession(): Promise<void> {
    this.#giveUpSession();
    await this.#closeOldSessions();
  }

  /** Whether no session of ours is left. None is opened after this. */
  async close(): Promise<boolean> {
    this.#isClosed = true;
    this.#giveUpSession();
    // A shutdown can come while the step closes its link, and must wait for that request too.
    await (this.#closing ??= this.#closeOldSessions().finally(() => (this.#closing = undefined)));
    return this.#oldSessions.length === 0;
  }

  async #sendAs(login: Credentials, request: Request): Promise<Reply> {
    if (this.#isClosed) throw new IdracError("unreachable", this.link.host, "the run was interrupted.");
    if (this.auth === "session" && this.#session === undefined) {
      const opened = await openSession(this.exchange, this.link, login);
      if ("headers" in opened) {
        this.#noteSuccess(login);
        await this.#useSession(opened);
      } else if (request.method !== "PATCH" || !demandsPasswordChange(opened)) {
        // Firmware that gives no session before the password is changed can take that change only with Basic.
        return opened;
      }
    }
    await request.beforeSend?.();
    return this.exchange(request, this.#session?.headers ?? { authorization: basicAuthorization(login) });
  }

  #switchTo(credentials: Credentials): void {
    this.credentials = credentials;
    this.#alternatives = [];
    this.#giveUpSession();
  }

  #noteSuccess(login: Credentials): void {
    if (!this.#hasWorked || !isSame(login, this.credentials)) this.#alternatives = [];
    this.credentials = login;
    this.#hasWorked = true;
    this.#failureTimes = [];
  }

  /** Milliseconds until another failure would not block our address. */
  get #safeDelay(): number {
    const { pace } = this.link;
    const windowEnd = (this.#failureTimes.at(-FAILURES_IN_WINDOW) ?? 0) + pace.lengthOf("loginWindow");
    return Math.max(pace.lengthOf("loginRest"), windowEnd - Date.now());
  }

  #hasTimeFor(delay: number, start: number): boolean {
    return Date.now() - start + delay <= this.link.pace.jobTimeout * 1000;
  }

  async #rest(start: number): Promise<void> {
    const awaited = "the iDRAC to accept the login again (HTTP 401). Trying sooner would block this address";
    await this.link.pace.sleep(this.#safeDelay, awaited, Date.now() - start);
  }

  /** The next run knows nothing of our retries, and its own failure would add to them. So they must expire first. */
  async #coolDown(start: number): Promise<void> {
    const { pace } = this.link;
    const delay = pace.lengthOf("loginWindow");
    const isDue = this.#hasWorked ? this.#hasTimeFor(delay, start) : this.#secondTries > 0;
    const awaited = "the iDRAC to forget the failed logins (HTTP 401), so that the next run cannot block this address";
    if (isDue) await pace.sleep(delay, awaited);
  }

  async #useSession(session: Session): Promise<void> {
    this.#session = session;
    await this.#closeOldSessions();
  }

  #giveUpSession(): void {
    if (this.#session !== undefined) this.#oldSessions.push(this.#session);
    this.#session = undefined;
  }

  async #closeOldSessions(): Promise<void> {
    for (const session of this.#oldSessions.splice(0)) {
      if (!(await closeSession(this.exchange, session))) this.#oldSessions.push(session);
    }
  }

  #refused(): IdracError {
    const login = `the login of "${this.credentials.username}" (HTTP 401)`;
    const cause = this.#hasWorked
      ? `the iDRAC no longer accepts ${login}, which worked earlier in this run. If someone changed the password, update ${this.link.terms.login}.`
      : `the iDRAC refused ${login}. ${this.logins.advice}`;
    const reason = `${cause} ${MAY_BE_BLOCKED} The login is not tried again in this run.`;
    return new IdracError("login", this.link.host, reason);
  }
}
