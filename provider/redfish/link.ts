import { pathOf } from "./address";
import type { Credentials, Route } from "./connection";
import { IdracError, NoReplyError } from "./errors";
import { parseJson, textAt } from "./json";
import { describeReply, isTransient, messagesOf, nextMoveFor, refusal } from "./messages";
import type { Pace, Patience } from "./pace";
import { type Reply, type Request, Transport } from "./transport";

const MAX_REDIRECTS = 3;

/** Our way to one iDRAC, which outlives a change of its address or password. */
export class Link {
  /** Whether any HTTP reply has come back. */
  hasAnswered = false;
  /** How to tell that a new address still leads to the same machine. */
  identity: { readonly path: string; readonly serviceTag: string } | undefined;
  #transport: Transport;
  /** The origin that last answered. */
  #confirmed: URL;
  #otherOrigins: URL[] = [];
  #credentials: Credentials;
  #spareCredentials: Credentials[];
  #loginFailure: IdracError | undefined;

  /** @param logins Each is tried once, in turn, after a 401: three failures get our address blocked. */
  constructor(
    private readonly named: URL,
    private readonly route: Route,
    logins: readonly [Credentials, ...Credentials[]],
    readonly pace: Pace,
  ) {
    this.#transport = new Transport(named, named, route);
    this.#confirmed = named;
    [this.#credentials, ...this.#spareCredentials] = logins;
  }

  get origin(): URL {
    return this.#confirmed;
  }

  get host(): string {
    return this.#confirmed.host;
  }

  get credentials(): Credentials {
    return this.#credentials;
  }

  get fingerprint(): string | undefined {
    return this.#transport.fingerprint;
  }

  /** Says where, and as whom, the iDRAC may answer from now on. Both are tried only once the present way fails. */
  expect(origins: readonly URL[], credentials: Credentials): void {
    this.#otherOrigins.push(...origins.filter(({ host }) => host !== this.host));
    const { username, password } = this.#credentials;
    if (credentials.username !== username || credentials.password !== password) this.#spareCredentials = [credentials];
  }

  /** One attempt. A reply of any status but 401 is returned. */
  async send(request: Request): Promise<Reply> {
    try {
      await this.#confirmOrigin();
      return await this.#sendFollowing(request);
    } catch (error) {
      if (error instanceof NoReplyError) await this.#tryNextOrigin();
      throw error;
    }
  }

  /** Reads a resource, riding out lost connections and passing errors for as long as `patience` lasts. */
  async get(path: string, patience: Patience): Promise<Reply> {
    for (;;) {
      const reply = await this.attempt({ method: "GET", path });
      if (reply instanceof NoReplyError) {
        if (!(await patience.pause())) throw reply;
      } else if (!isTransient(reply)) {
        return reply;
      } else if (!(await patience.pause(reply.retryAfter))) {
        throw this.notReady(reply);
      }
    }
  }

  /** Like `send`, with a missing reply as a value. */
  async attempt(request: Request): Promise<Reply | NoReplyError> {
    try {
      return await this.send(request);
    } catch (error) {
      if (error instanceof NoReplyError) return error;
      throw error;
    }
  }

  notReady(reply: Reply): IdracError {
    const reason = `unreachable: the iDRAC keeps answering ${describeReply(reply)}. It may be restarting; try again later.`;
    return new IdracError("unreachable", this.host, reason);
  }

  close(): Promise<void> {
    return this.#transport.close();
  }

  async #sendFollowing(request: Request): Promise<Reply> {
    let { path } = request;
    for (let redirects = 0; ; redirects++) {
      const reply = await this.#sendLoggedIn({ ...request, path });
      if (reply.status < 300 || reply.status >= 400 || reply.location === undefined) return reply;
      const target = new URL(reply.location, this.#confirmed);
      if (target.origin !== this.#confirmed.origin || request.method !== "GET" || redirects === MAX_REDIRECTS) {
        const reason = `the iDRAC redirects ${path} to ${target.origin}, which was not followed: credentials go only to the host that you named. If that is the iDRAC, put it in connection.host.`;
        throw new IdracError("refused", this.host, reason);
      }
      path = pathOf(target.href);
    }
  }

  async #sendLoggedIn(request: Request): Promise<Reply> {
    while (this.#loginFailure === undefined) {
      const reply = await this.#transport.send(request, this.#credentials, this.pace.requestTimeout);
      this.hasAnswered = true;
      if (reply.status !== 401) return reply;
      if (messagesOf(reply).some(({ id }) => nextMoveFor(id))) throw refusal(this.host, "the login", reply);
      const spare = this.#spareCredentials.shift();
      if (spare !== undefined) {
        this.#credentials = spare;
        continue;
      }
      const reason =
        `the iDRAC refused the login of "${this.#credentials.username}" (HTTP 401). Check connection.password or ` +
        "IDRAC_PASSWORD. It is not tried again: three failed logins block this address for a minute or more.";
      this.#loginFailure = new IdracError("login", this.host, reason);
    }
    throw this.#loginFailure;
  }

  async #tryNextOrigin(): Promise<void> {
    const next = this.#otherOrigins.shift();
    if (next === undefined) return;
    this.#otherOrigins.push(this.#transport.origin);
    await this.#transport.close();
    this.#transport = new Transport(next, this.named, this.route);
  }

  async #confirmOrigin(): Promise<void> {
    const { origin } = this.#transport;
    if (origin.host === this.host || this.identity === undefined) return;
    const reply = await this.#sendLoggedIn({ method: "GET", path: this.identity.path });
    if (reply.status !== 200) throw new NoReplyError(origin.host, `unreachable: ${describeReply(reply)}.`, false);
    const serviceTag = textAt(parseJson(reply.body), "SKU")?.trim() ?? "";
    if (serviceTag !== this.identity.serviceTag) {
      const reason = `another server (${serviceTag}) answers at the declared address. Resolve the address conflict.`;
      throw new IdracError("refused", origin.host, reason);
    }
    this.#confirmed = origin;
    this.#otherOrigins = [];
  }
}
