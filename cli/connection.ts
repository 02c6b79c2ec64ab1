import { readFileSync } from "node:fs";
import {
  type Connection,
  credentialsOf,
  isFingerprint,
  type Lookup,
  originOf,
  printable,
  type Server,
  type Terms,
  textAt,
  type Visit,
  withServer,
} from "../provider/core";
import type { ConnectionFlags } from "./flags";
import { passwords, showProgress } from "./output";
import { fetchPassword, obtainPassword, passwordByCommand } from "./password";
import { termsOfLogin } from "./terms";

/** A person at a terminal does not wait an hour for an iDRAC that answers only with errors. */
const DISCOVERY_SECONDS = 60;

const PEM_CERTIFICATE = /-----BEGIN CERTIFICATE-----[A-Za-z0-9+/=\s]+-----END CERTIFICATE-----/g;

/** The connection that the flags describe, checked. It has no password yet. */
export interface Destination {
  readonly origin: URL;
  readonly connection: Connection;
  readonly jobTimeout?: number;
  readonly traceFolder?: string;
  /** Its own, which no other password stands in for. Unset: `IDRAC_PASSWORD`, or the prompt. */
  readonly password?: Lookup;
  readonly fallbackPassword?: Lookup;
  /** The fingerprints of the web certificates that are declared for its host. They are trusted beside the connection's own. */
  readonly certificates?: readonly string[];
  /** How messages name the places that all this came from. */
  readonly terms: Terms;
}

/** No error quotes `--host`: a URL may hold a password. */
export function destinationOf(flags: ConnectionFlags, name?: string): Destination {
  const { username, fingerprint, insecure, legacyTls, auth, jobTimeout, trace } = flags;
  const origin = originOf(flags.host);
  if (origin === undefined) {
    throw new Error("--host must be a name or an address, with or without a port, or an https:// URL without a login.");
  }
  if (fingerprint !== undefined && !isFingerprint(fingerprint)) {
    throw new Error("--fingerprint must be a SHA-256 fingerprint: 64 hex digits. The info command shows it.");
  }
  if (trace === "") throw new Error("--trace is empty. Give a folder, or leave the flag out.");
  if (username === "") throw new Error("--username is empty. Give a name, or leave the flag out.");
  const caCertificate = flags.caCertificate === undefined ? undefined : readCertificates(flags.caCertificate);
  const connection = { host: origin.host, username, caCertificate, fingerprint, insecure, legacyTls, auth };
  const password = passwordByCommand(flags, name ?? origin.host, origin.host);
  const terms = termsOfLogin(password && "--password-command");
  return { origin, connection, jobTimeout, traceFolder: trace, password, terms };
}

/** The certificates alone: a PEM file may hold a private key too, and `adopt` prints this text. */
function readCertificates(path: string): string {
  let text: string;
  try {
    text = readFileSync(path, "latin1");
  } catch (cause) {
    throw new Error(`--ca-certificate: ${path} cannot be read (${textAt(cause, "code")}). Check the path.`, { cause });
  }
  const certificates = text.replaceAll("\r", "").match(PEM_CERTIFICATE);
  if (certificates === null) throw new Error(`--ca-certificate: ${path} holds no certificate. Give one in PEM form.`);
  return certificates.join("\n");
}

/** Gets the password, logs in, does the work and disconnects. */
export async function visit<Result>(
  destination: Destination,
  work: (server: Server) => Promise<Result>,
  {
    discoverySeconds = DISCOVERY_SECONDS,
    ...more
  }: Pick<Visit, "secrets" | "secretKeys" | "onTraffic" | "mayLackSystem"> & { discoverySeconds?: number } = {},
): Promise<Result> {
  const { jobTimeout, traceFolder, certificates, terms } = destination;
  const connection = await withPasswords(destination);
  showProgress(`${connection.host}: logging in`);
  const caller = { say: showProgress, discoverySeconds, terms, passwords };
  return withServer({ connection, jobTimeout, traceFolder, certificates, caller, ...more }, work);
}

async function withPasswords({ connection, password: own, fallbackPassword }: Destination): Promise<Connection> {
  const { username } = credentialsOf(connection);
  const password = await (own ? fetchPassword(own) : obtainPassword(printable(`${username}@${connection.host}`)));
  const fallback = fallbackPassword && { ...connection.fallback, password: await fetchPassword(fallbackPassword) };
  return { ...connection, username, password, ...(fallback && { fallback }) };
}
