import { randomBytes } from "node:crypto";
import type { IncomingHttpHeaders } from "node:http";
import { withDefaults } from "./defaults";
import { ACCOUNTS, accountValue, logIn } from "./device/accounts";
import { IDRAC, type Device } from "./device/device";
import { startDuration, strikes, type Faults } from "./faults";
import { Refusal } from "./refusal";

interface Session {
  readonly id: string;
  readonly token: string;
  readonly account: number;
  /** The account's name, hash and state at login. */
  readonly credentials: string;
}

const BLOCKING = { failCount: 3, window: 60_000, penalty: 60_000 };
const SESSION_LIMIT = 8;

/** Logins, sessions and IP blocking. All clients count as one address. */
export class Access {
  readonly sessions = new Map<string, Session>();
  failedLogins = 0;

  private failureTimes: number[] = [];
  private blockedUntil = 0;
  private lastSessionId = 0;
  private hashes: readonly string[];
  /** Accounts whose password was the last to change. */
  private rotated: readonly number[] = [];
  private hasRestarted = false;

  constructor(private readonly server: { readonly device: Device; readonly faults: Faults }) {
    this.hashes = this.readHashes();
  }

  /** The account that a request acts as. A request with no password is refused, but is no failed login. */
  authenticate(headers: IncomingHttpHeaders): number {
    const session = [...this.sessions.values()].find(({ token }) => token === headers["x-auth-token"]);
    if (session) return session.account;
    const encoded = /^Basic (.*)$/i.exec(headers.authorization ?? "")?.[1];
    const isBasicOff = this.server.device.get(IDRAC, "Redfish.1#BasicAuthState") === "Disabled";
    if (encoded === undefined || isBasicOff) throw new Refusal(401, "AccessDenied");
    const [username = "", ...password] = Buffer.from(encoded, "base64").toString().split(":");
    return this.checkPassword(username, password.join(":"));
  }

  openSession(username: string, password: string): Session {
    const account = this.checkPassword(username, password);
    if (this.sessions.size >= (this.server.faults.sessionLimit ?? SESSION_LIMIT)) throw new Refusal(503, "RAC0218");
    const id = String(++this.lastSessionId);
    const session = { id, token: randomBytes(16).toString("hex"), account, credentials: this.credentialsOf(account) };
    this.sessions.set(id, session);
    return session;
  }

  /** Call after any change of settings. The sessions of changed accounts end. */
  accountsChanged(): void {
    const hashes = this.readHashes();
    const rotated = ACCOUNTS.filter((_, position) => hashes[position] !== this.hashes[position]);
    this.hashes = hashes;
    if (rotated.length > 0 && this.server.faults.passwordGap) {
      this.rotated = rotated;
      startDuration(this.server.faults.passwordGap);
    }
    for (const { id, account, credentials } of this.sessions.values()) {
      if (credentials !== this.credentialsOf(account)) this.sessions.delete(id);
    }
  }

  /** Call when the iDRAC answers again after a restart. */
  restarted(): void {
    const { restartGap } = this.server.faults;
    this.hasRestarted = restartGap !== undefined;
    if (restartGap) startDuration(restartGap);
  }

  private isInGap(account: number): boolean {
    const { passwordGap, restartGap } = this.server.faults;
    const gaps = [this.rotated.includes(account) ? passwordGap : undefined, this.hasRestarted ? restartGap : undefined];
    return gaps.some((gap) => strikes(gap, "session"));
  }

  private readHashes(): string[] {
    return ACCOUNTS.map((account) => accountValue(this.server.device, account, "SHA256Password"));
  }

  private credentialsOf(account: number): string {
    return ["UserName", "SHA256Password", "Enable"]
      .map((field) => accountValue(this.server.device, account, field))
      .join();
  }

  private checkPassword(username: string, password: string): number {
    const account = this.isBlocked() ? undefined : logIn(this.server.device, username, password);
    if (account !== undefined && !this.isInGap(account)) {
      this.failureTimes = [];
      return account;
    }
    throw this.failLogin();
  }

  private isBlocked(): boolean {
    return this.server.faults.ipBlocking !== false && Date.now() < this.blockedUntil;
  }

  /** Counts towards blocking the address. */
  failLogin(): Refusal {
    const { ipBlocking = true } = this.server.faults;
    const now = Date.now();
    this.failedLogins += 1;
    if (ipBlocking && !this.isBlocked()) {
      const { failCount, window, penalty } = withDefaults(BLOCKING, ipBlocking === true ? {} : ipBlocking);
      this.failureTimes = [...this.failureTimes.filter((time) => now - time < window), now];
      if (this.failureTimes.length >= failCount) {
        this.blockedUntil = now + penalty;
        this.failureTimes = [];
      }
    }
    return new Refusal(401, "AccessDenied");
  }
}
