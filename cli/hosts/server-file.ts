/** The servers of a server file, as the command line visits them. Only connections and certificates are fetched. */
import { dirname, resolve } from "node:path";
import {
  type Connection,
  type FileFleet,
  type FileServer,
  isFingerprint,
  isTree,
  type Lookup,
  messageOf,
  originOf,
  readServerFile,
  type Surroundings,
  type Tree,
} from "../../provider/core";
import { type Destination, destinationOf } from "../connection";
import type { ServerListFlags } from "../flags";
import { groupBy } from "../groups";
import { declaredCertificate } from "../installed";
import { warn } from "../output";
import { passwordByCommand, rememberSecrets } from "../password";
import { termsOfFile } from "../terms";
import { pulumiConfig } from "./pulumi-config";
import type { ListedServer } from "./servers";

export interface FileEntry {
  readonly fleet: string;
  readonly stacks?: readonly string[];
  readonly listed: ListedServer;
  readonly isSkipped: boolean;
}

export function surroundingsOf(path: string, stack?: string): Surroundings {
  return { stack, config: pulumiConfig(dirname(resolve(path)), stack), onPassword: (each) => rememberSecrets([each]) };
}

/** In the file's order. A server that is in two fleets has two. */
export async function entriesOf(path: string, flags: ServerListFlags): Promise<FileEntry[]> {
  if (flags.hostColumn !== undefined || flags.passwordColumn !== undefined) {
    const advice = "In the file, use hostColumn, or connection: { password: { column: HEADING } }.";
    throw new Error(`${path} is a server file, but --host-column and --password-column are for a host list. ${advice}`);
  }
  const { fleets } = readServerFile(path, surroundingsOf(path, flags.stack));
  const entryOf = async ({ name, stacks }: FileFleet, server: FileServer): Promise<FileEntry> => ({
    fleet: name,
    stacks,
    listed: await serverOfFile(server, path, flags),
    isSkipped: server.args.skip === true,
  });
  const entries = await Promise.all(fleets.flatMap((fleet) => fleet.servers.map((each) => entryOf(fleet, each))));
  const trusting = sharingCertificates(entries.map(({ listed }) => listed));
  if (entries.length > 0) return entries.map((entry) => ({ ...entry, listed: trusting(entry.listed) }));
  throw new Error(
    flags.stack === undefined
      ? `${path} has no server. Give a fleet hosts or servers.`
      : `${path} has no server in the stack "${flags.stack}". Check --stack.`,
  );
}

/** As in a stack, each entry for a host trusts the certificate that any of them declares. */
export function sharingCertificates(all: readonly ListedServer[]): (listed: ListedServer) => ListedServer {
  const byHost = groupBy(
    all.filter(({ failure }) => failure === undefined),
    ({ host }) => host,
  );
  return (listed) => {
    if (listed.failure !== undefined) return listed;
    const certificates = byHost.get(listed.host)?.flatMap(({ destination }) => destination.certificates ?? []);
    return { ...listed, destination: { ...listed.destination, certificates } };
  };
}

/** A host that another fleet manages is not skipped. */
export function withoutSkipped(
  entries: readonly FileEntry[],
  path: string,
  onSkipped?: (names: string[]) => void,
): FileEntry[] {
  const active = entries.filter(({ isSkipped }) => !isSkipped);
  if (active.length === 0) throw new Error(`every server of ${path} has skip: true. Remove it from those to read.`);
  const hosts = new Set(active.map(({ listed }) => listed.host));
  const names = new Set(entries.flatMap(({ listed }) => (hosts.has(listed.host) ? [] : listed.name)));
  if (names.size > 0) warn(`${path}: left out for skip: true: ${[...names].join(", ")}.`);
  onSkipped?.([...names]);
  return active;
}

/** Whoever works in a test stack does not expect a command to change the servers of another. */
export function checkOneStack(entries: readonly FileEntry[], path: string): void {
  if (new Set(entries.map(({ stacks }) => stacks?.toSorted().join())).size === 1) return;
  const names = [...new Set(entries.flatMap(({ stacks = [] }) => stacks))].sort().join(", ");
  throw new Error(
    `the fleets of ${path} are in different stacks (${names}). Give --stack NAME, or pick servers with --host.`,
  );
}

/** Each host once, as its first entry has it. Two hosts with one name are told apart by their fleets. */
export function distinctServers(entries: readonly FileEntry[]): ListedServer[] {
  const firsts = [...groupBy(entries, ({ listed }) => listed.host).values()].map(([first]) => first);
  const byName = groupBy(firsts, ({ listed }) => listed.name.toLowerCase());
  return firsts.map(({ fleet, listed }) => {
    if (byName.get(listed.name.toLowerCase())?.length === 1) return listed;
    const name = `${fleet}/${listed.name}`;
    return listed.failure === undefined ? { ...listed, name } : failedServer(name, listed.host, listed.failure);
  });
}

const cellIn = (): undefined => undefined;

function failedServer(name: string, host: string, failure: string): ListedServer {
  return {
    name,
    host,
    cellIn,
    failure,
    get destination(): never {
      throw new Error(failure);
    },
  };
}

/**
 * The flags fill in what the file leaves open. If a source of the connection gives nothing, reading `destination` throws
 * its error, so that this server alone fails.
 */
export async function serverOfFile(server: FileServer, path: string, flags: ServerListFlags): Promise<ListedServer> {
  const { name, args } = server;
  // A fault of the flags concerns every server.
  const ofFlags = destinationOf({ ...flags, host: "localhost", passwordCommand: undefined });
  const given = isTree(args.connection) ? args.connection : {};
  const [found] = await Promise.allSettled([destinationIn(given, ofFlags, path)]);
  if (found.status === "rejected") {
    const host = typeof given.host === "string" ? originOf(given.host)?.host : undefined;
    return failedServer(name, host ?? name, messageOf(found.reason));
  }
  const { host } = found.value.origin;
  const password = found.value.password ?? passwordByCommand(flags, name, host);
  const source = found.value.password ? `the password in ${path}` : password && "--password-command";
  const jobTimeout = flags.jobTimeout ?? (typeof args.jobTimeout === "number" ? args.jobTimeout : undefined);
  const declared = await declaredCertificate(args).catch((error: unknown) => {
    if (args.skip !== true)
      warn(`${name}: its declared certificate is not known, and so not trusted: ${messageOf(error)}`);
  });
  const certificates = declared ? [declared.fingerprint] : undefined;
  return {
    name,
    host,
    cellIn,
    destination: { ...found.value, password, jobTimeout, certificates, terms: termsOfFile(path, source) },
  };
}

async function destinationIn(given: Tree, ofFlags: Destination, path: string): Promise<Destination> {
  const { password, fallback, ...rest } = given;
  const { password: fallbackPassword, ...route } = isTree(fallback) ? fallback : {};
  const own = (await fetched(fallback === undefined ? rest : { ...rest, fallback: route })) as Connection;
  const origin = originOf(own.host);
  if (origin === undefined || (own.fallback?.host !== undefined && originOf(own.fallback.host) === undefined)) {
    throw new Error(
      `${path}: a host of its connection is not a name, an address or an https:// URL. Check its source.`,
    );
  }
  if (![own.fingerprint, own.fallback?.fingerprint].every((each) => each === undefined || isFingerprint(each))) {
    throw new Error(`${path}: a fingerprint of its connection is not 64 hex digits (SHA-256). Check its source.`);
  }
  const { fingerprint, caCertificate, insecure, ...login } = ofFlags.connection;
  // No flag weakens or changes the trust that the file gives.
  const hasTrust = own.fingerprint !== undefined || own.caCertificate !== undefined;
  const trust = hasTrust ? {} : { fingerprint, caCertificate, insecure };
  return {
    ...ofFlags,
    origin,
    connection: { ...login, ...trust, ...own, host: origin.host },
    password: lookupOf(password),
    fallbackPassword: lookupOf(fallbackPassword),
  };
}

function lookupOf(password: unknown): Lookup | undefined {
  if (typeof password !== "string") return password as Lookup | undefined;
  rememberSecrets([password]);
  return () => Promise.resolve({ value: password, isSecret: true });
}

async function fetched(value: unknown): Promise<unknown> {
  if (typeof value === "function") return (await (value as Lookup)()).value;
  if (!isTree(value)) return value;
  const fetchPair = async ([key, each]: [string, unknown]): Promise<[string, unknown]> => [key, await fetched(each)];
  return Object.fromEntries(await Promise.all(Object.entries(value).map(fetchPair)));
}
