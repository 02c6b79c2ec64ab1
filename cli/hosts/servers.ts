/** The servers that `--host` and `--hosts` name. */
import {
  columnIn,
  type HostList,
  isIdracAddress,
  isPasswordHeading,
  isServerFile,
  type ListedHost,
  type Lookup,
  originOf,
  readHostList,
  Sources,
} from "../../provider/core";
import { type Destination, destinationOf } from "../connection";
import type { OneServerFlags, ServerListFlags } from "../flags";
import { warn } from "../output";
import { rememberSecrets } from "../password";
import { termsOfRow } from "../terms";

export interface ListedServer {
  /** What results call it: the list's name for it, or else its host. */
  readonly name: string;
  readonly host: string;
  /** Reading it throws if there is a `failure`. */
  readonly destination: Destination;
  /** Why a server file could not give its connection. */
  readonly failure?: string;
  /** Its row's cell. Undefined if there is no such column. */
  readonly cellIn: (heading: string) => { readonly text: string; readonly isSecret: boolean } | undefined;
}

/** The path in `--hosts`, if it is that of a server file. */
export function serverFileOf({ host, hosts: path }: ServerListFlags): string | undefined {
  if (host !== undefined && path !== undefined) throw new Error("--host and --hosts are both given. Give one of them.");
  return path !== undefined && isServerFile(path) ? path : undefined;
}

/** For flags that name no server file. */
export function hostListOf(flags: ServerListFlags): HostList {
  const { host: hosts, hosts: path, hostColumn } = flags;
  if (path !== undefined) {
    const list = readHostList(path, flags);
    const [used] = list.allColumns.filter(({ role }) => role === "host");
    const other = list.allColumns.find((column) => column !== used && isIdracAddress(column.heading));
    if (other !== undefined && hostColumn === undefined) {
      const advice = `If "${other.heading}" holds the iDRACs' addresses, give it with --host-column.`;
      warn(`${path}: the servers are reached by the column "${used?.heading}". ${advice}`);
    }
    return list;
  }
  if (hosts === undefined) throw new Error("no server is given. Give --host HOST, or --hosts FILE for many.");
  refuseColumns(flags);
  const listed = distinctHosts(hosts).map((host, index) => ({ host, line: index + 1, cells: [host] }));
  return { columns: ["host"], hosts: listed, secretColumns: [], allColumns: [], textWith: () => "" };
}

function refuseColumns({ hostColumn, passwordColumn }: Omit<ServerListFlags, "host">): void {
  const flag = passwordColumn === undefined ? hostColumn && "--host-column" : "--password-column";
  if (flag) throw new Error(`${flag} names a column of a host list, but there is none. Give --hosts FILE.`);
}

/** A host that is given twice, in whatever spelling, counts once. */
function distinctHosts(hosts: readonly string[]): string[] {
  return [...new Set(hosts.map((host) => originOf(host)?.host ?? destinationOf({ host }).origin.host))];
}

interface Choice {
  readonly needsOneStack?: boolean;
  readonly withSkipped?: boolean;
  readonly onSkipped?: (names: string[]) => void;
}

/** A server that its file skips is left out, with a warning. */
export async function serversOf(
  flags: ServerListFlags,
  { needsOneStack, withSkipped, onSkipped }: Choice = {},
): Promise<ListedServer[]> {
  const path = serverFileOf(flags);
  if (path === undefined) {
    const list = hostListOf(flags);
    const isUnused = flags.passwordColumn === undefined && flags.passwordCommand === undefined;
    for (const column of isUnused ? list.secretColumns : []) {
      const advice = ` The password comes from IDRAC_PASSWORD. To use the column, give --password-column "${column}".`;
      warn(`${flags.hosts}: the column "${column}" is not used or copied.${isPasswordHeading(column) ? advice : ""}`);
    }
    return serversIn(list, flags);
  }
  const { checkOneStack, distinctServers, entriesOf, withoutSkipped } = await import("./server-file.js");
  const entries = await entriesOf(path, flags);
  if (needsOneStack && flags.stack === undefined) checkOneStack(entries, path);
  return distinctServers(withSkipped ? entries : withoutSkipped(entries, path, onSkipped));
}

/** A row's own fingerprint and user name override the flags. */
export function serversIn(list: HostList, flags: ServerListFlags): ListedServer[] {
  const { hosts: path } = flags;
  const passwordOf = path === undefined ? undefined : passwordsIn(list, path, flags.passwordColumn);
  return list.hosts.map((listed) => {
    const { host, name = host, fingerprint = flags.fingerprint, username = flags.username } = listed;
    const cellIn: ListedServer["cellIn"] = (heading) => {
      const column = columnIn(list, heading);
      return column && { text: column.cellOf(listed), isSecret: column.isSecret };
    };
    const destination = destinationOf({ ...flags, host, fingerprint, username }, name);
    if (path === undefined) return { name, host, cellIn, destination };
    const password = passwordOf?.(listed) ?? destination.password;
    const source = passwordOf ? `the password in line ${listed.line} of ${path}` : destination.terms.password;
    return { name, host, cellIn, destination: { ...destination, password, terms: termsOfRow(path, listed, source) } };
  });
}

function passwordsIn(list: HostList, path: string, heading?: string): ((listed: ListedHost) => Lookup) | undefined {
  if (heading === undefined) return undefined;
  const column = columnIn(list, heading);
  // What was typed is not quoted: it may be the password itself.
  if (!column?.isSecret) {
    const headings = list.allColumns.flatMap((each) => (each.isSecret ? [] : each.heading));
    const known = [...list.secretColumns, ...headings].filter(Boolean).slice(0, 20).join('", "');
    throw new Error(
      `${path} has no column for passwords by the name in --password-column. Its headings are "${known}".`,
    );
  }
  rememberSecrets(list.hosts.map(column.cellOf));
  const sources = new Sources();
  return (listed) =>
    sources.lookup({ column: heading, list: path, cell: column.cellOf(listed), isSecret: true }, `line ${listed.line}`);
}

/** The server of a lone `--host`, whose results have no list around them. */
export function onlyServerOf(flags: ServerListFlags): Destination | undefined {
  const [host, ...others] = distinctHosts(flags.host ?? []);
  if (host === undefined || others.length > 0 || flags.hosts !== undefined) return undefined;
  refuseColumns(flags);
  return destinationOf({ ...flags, host });
}

/** For a command that serves one server. */
export async function oneServerOf({ host: wanted, ...flags }: OneServerFlags): Promise<Destination> {
  if (flags.hosts === undefined) {
    if (wanted === undefined) throw new Error("no server is given. Give --host HOST.");
    refuseColumns(flags);
    return destinationOf({ ...flags, host: wanted });
  }
  const servers = await serversOf(flags, { withSkipped: wanted !== undefined });
  const [found, second] = servers.filter((server) => wanted === undefined || isNamedBy(wanted, server));
  if (found !== undefined && second === undefined) return found.destination;
  const advice = `Give --host with the name or host of one, such as ${servers[0]?.name}.`;
  const cause = found ? "several servers, but this command serves one" : "no server by the name in --host";
  throw new Error(`${flags.hosts} has ${cause}. ${advice}`);
}

function isNamedBy(wanted: string, { name, host }: ListedServer): boolean {
  return name.toLowerCase() === wanted.toLowerCase() || host === originOf(wanted)?.host;
}

/** Beside `--hosts`, each `--host` picks one, by its name or its host. */
export async function chosenServers(flags: ServerListFlags, choice?: Choice): Promise<ListedServer[]> {
  const { host: wanted, hosts: path } = flags;
  if (wanted === undefined || path === undefined) return serversOf(flags, choice);
  const servers = await serversOf({ ...flags, host: undefined }, { withSkipped: true });
  if (wanted.every((each) => servers.filter((server) => isNamedBy(each, server)).length === 1))
    return servers.filter((server) => wanted.some((each) => isNamedBy(each, server)));
  throw new Error(
    `each --host must be the name or host of exactly one server of ${path}, such as ${servers[0]?.name}.`,
  );
}

/** For a command that changes them. Any new server may answer at a fallback address, so that needs a service tag. */
export async function serversToChange(flags: ServerListFlags): Promise<ListedServer[]> {
  return (await chosenServers(flags, { needsOneStack: true })).map((listed) => {
    if (listed.failure !== undefined) return listed;
    const { destination } = listed;
    const { connection } = destination;
    if (connection.fallback?.host === undefined || connection.serviceTag !== undefined) return listed;
    const fallback = { ...connection.fallback, host: undefined };
    return { ...listed, destination: { ...destination, connection: { ...connection, fallback } } };
  });
}

/** Names that are safe for files and resources, and differ in more than letter case. */
export function distinctNames(wanted: readonly string[]): string[] {
  const taken = new Set<string>();
  return wanted.map((text) => {
    // Latin letters lose their accents. Other scripts stay: without them, nothing would tell the names apart.
    const plain = text
      .normalize("NFKD")
      .replace(/(?<=\w)\p{M}+/gu, "")
      .normalize("NFC");
    const base =
      plain
        .replace(/[^\p{L}\p{M}\p{N}_.-]+/gu, "-")
        .replace(/(?<=^.{60}).+/u, "")
        .replace(/^[._-]+|[.-]+$/g, "") || "server";
    const name = numbered(base, (each) => taken.has(each.toLowerCase()));
    taken.add(name.toLowerCase());
    return name;
  });
}

/** `base`, or else the first of `base-2`, `base-3` and so on that is free. */
export function numbered(base: string, isTaken: (name: string) => boolean): string {
  let name = base;
  for (let number = 2; isTaken(name); number++) name = `${base}-${number}`;
  return name;
}
