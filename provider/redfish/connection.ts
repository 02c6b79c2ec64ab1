import { unescape } from "node:querystring";

/** How to trust and reach an iDRAC. */
export interface Route {
  readonly caCertificate?: string;
  readonly fingerprint?: string;
  readonly insecure?: boolean;
  readonly legacyTls?: boolean;
  /** Undefined: from the environment. Empty: none. */
  readonly proxy?: string;
}

export type Auth = "basic" | "session";

export interface Connection extends Route {
  readonly host: string;
  readonly username?: string;
  readonly password?: string;
  readonly serviceTag?: string;
  /** Default: `basic`. */
  readonly auth?: Auth;
  readonly fallback?: { readonly host?: string; readonly password?: string; readonly fingerprint?: string };
}

export interface Credentials {
  readonly username: string;
  readonly password: string;
}

/** Defaults are read from the environment at each call, so that they are never stored. */
export function credentialsOf(connection: Connection): { username: string; password: string | undefined } {
  return {
    username: connection.username ?? (process.env.IDRAC_USERNAME || "root"),
    password: connection.password ?? (process.env.IDRAC_PASSWORD || undefined),
  };
}

export function basicAuthorization({ username, password }: Credentials): string {
  return `Basic ${Buffer.from(`${username}:${password}`).toString("base64")}`;
}

/** Everything about a connection that must never be printed. */
export function secretsOf(connection: Connection): (string | undefined)[] {
  const { username } = credentialsOf(connection);
  const passwords = [connection.password, connection.fallback?.password, process.env.IDRAC_PASSWORD];
  const encoded = passwords.map((password) => password && basicAuthorization({ username, password }).slice(6));
  const proxyPassword = /^(?:\w+:\/\/)?[^:/]*:(?!\/\/)(.+)@/.exec(connection.proxy ?? "")?.[1];
  return [...passwords, ...encoded, proxyPassword, proxyPassword && unescape(proxyPassword)];
}

/** The login in a proxy's URL. A `%` that starts no escape stands for itself. */
export function loginIn({ username, password }: URL): Credentials {
  return { username: unescape(username), password: unescape(password) };
}
