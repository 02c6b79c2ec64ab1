import { readFileSync } from "node:fs";
import {
  type Connection,
  credentialsOf,
  normalFingerprint,
  originOf,
  printable,
  type Server,
  textAt,
  type Visit,
  withServer,
} from "../provider/core";
import type { ConnectionFlags } from "./flags";
import { showProgress } from "./output";
import { obtainPassword } from "./password";
import { FLAGS } from "./terms";

/** A person at a terminal does not wait an hour for an iDRAC that answers only with errors. */
const DISCOVERY_SECONDS = 60;

const PEM_CERTIFICATE = /-----BEGIN CERTIFICATE-----[A-Za-z0-9+/=\s]+-----END CERTIFICATE-----/g;

/** The connection that the flags describe, checked. It has no password yet. */
export interface Destination {
  readonly origin: URL;
  readonly connection: Connection;
  readonly jobTimeout?: number;
  readonly traceFolder?: string;
}

/** No error quotes `--host`: a URL may hold a password. */
export function destinationOf(flags: ConnectionFlags): Destination {
  const { username, fingerprint, insecure, legacyTls, auth, jobTimeout, trace } = flags;
  const origin = originOf(flags.host);
  if (origin === undefined) {
    throw new Error("--host must be a name or an address, with or without a port, or an https:// URL without a login.");
  }
  if (fingerprint !== undefined && !/^[0-9A-F]{64}$/.test(normalFingerprint(fingerprint))) {
    throw new Error("--fingerprint must be a SHA-256 fingerprint: 64 hex digits. The info command shows it.");
  }
  if (trace === "") throw new Error("--trace is empty. Give a folder, or leave the flag out.");
  if (username === "") throw new Error("--username is empty. Give a name, or leave the flag out.");
  const caCertificate = flags.caCertificate === undefined ? undefined : readCertificates(flags.caCertificate);
  const connection = { host: origin.host, username, caCertificate, fingerprint, insecure, legacyTls, auth };
  return { origin, connection, jobTimeout, traceFolder: trace };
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
  { connection, jobTimeout, traceFolder }: Destination,
  work: (server: Server) => Promise<Result>,
  {
    discoverySeconds = DISCOVERY_SECONDS,
    ...more
  }: Pick<Visit, "secrets" | "onTraffic"> & { discoverySeconds?: number } = {},
): Promise<Result> {
  const password = await obtainPassword(printable(`${credentialsOf(connection).username}@${connection.host}`));
  showProgress(`${connection.host}: logging in`);
  const caller = { say: showProgress, discoverySeconds, terms: FLAGS };
  return withServer({ connection: { ...connection, password }, jobTimeout, traceFolder, caller, ...more }, work);
}
