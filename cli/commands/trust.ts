import { existsSync, realpathSync } from "node:fs";
import {
  fileToReplace,
  isServerFile,
  normalFingerprint,
  writeCsv,
  writeFileAtomically,
  writeHostList,
} from "../../provider/core";
import { describeLastDay, isDeclared, shakeHands } from "../certificate";
import { inColumns } from "../columns";
import type { ExitCode } from "../exit";
import type { JsonFlag, ServerListFlags } from "../flags";
import { hostListOf, type ListedServer, serverFileOf, serversIn } from "../hosts/servers";
import { finishWith, labelOf, sideBySide } from "../hosts/side-by-side";
import { printDocument, printJson, showLines, showProgress, warn } from "../output";

export interface TrustFlags extends ServerListFlags, JsonFlag {
  readonly output?: string;
}

/** By host. */
type Fingerprints = ReadonlyMap<string, string | undefined>;

/** A host list or a server file. */
interface Listing {
  readonly servers: readonly ListedServer[];
  /** How the user takes a fingerprint out. */
  readonly toForget: string;
  /** As CSV, with no secret. */
  readonly copy: (fingerprints: Fingerprints) => string;
  /** Adds the fingerprints that the file lacks. All else stays: it may be the only record of the passwords. */
  readonly update: (path: string, fingerprints: Fingerprints) => void;
}

export async function trust(flags: TrustFlags): Promise<ExitCode> {
  const file = flags.output === "-" ? undefined : flags.output;
  if (file !== undefined) fileToReplace(file);
  const serverFile = serverFileOf(flags);
  const isInPlace = file !== undefined && flags.hosts !== undefined && isSameFile(file, flags.hosts);
  if (file !== undefined && !isInPlace) checkNothingIsLost(file, serverFile);
  const listing = serverFile === undefined ? ofList(flags, isInPlace) : await ofServerFile(serverFile, flags);

  const { served, failures } = await sideBySide(listing.servers, ({ destination }) => shakeHands(destination));
  const seen = new Map(served.map(({ server, result }) => [server.host, result]));
  const servers = listing.servers.map((server) => {
    const { name, host } = server;
    const { fingerprint = null, certificate = null } = seen.get(host) ?? {};
    return { name, host, fingerprint: fingerprintOf(server) ?? fingerprint, certificate };
  });
  const changed = served.flatMap(({ server: { name, host, destination }, result: { fingerprint: found } }) => {
    const listed = destination.connection.fingerprint ?? found;
    const isExpected = normalFingerprint(found) === normalFingerprint(listed) || isDeclared(destination, found);
    return isExpected ? [] : { name, host, listed, found };
  });
  const rows = servers.flatMap(({ name, certificate }) =>
    certificate ? [[name, certificate.issuer, describeLastDay(certificate)]] : [],
  );
  const table = inColumns([["Server", "Issuer", "Last day"], ...rows]);

  const fingerprints = new Map(servers.map(({ host, fingerprint }) => [host, fingerprint ?? undefined]));
  if (isInPlace) listing.update(file, fingerprints);
  else if (file !== undefined) writeFileAtomically(file, listing.copy(fingerprints));
  if (flags.json) printJson({ servers, changed, errors: failures });
  else if (file === undefined) printDocument(listing.copy(fingerprints));
  if (!flags.json && rows.length > 0) process.stderr.write(showLines(table));
  if (file !== undefined) showProgress(`wrote ${file}`);
  for (const server of changed) {
    warn(
      `${labelOf(server)}: the certificate has changed. Its fingerprint is now ${server.found}, which differs from ` +
        `the list's. The list's is kept. If you expected the change, ${listing.toForget} and run trust again.`,
    );
  }
  return finishWith(failures, changed.length > 0);
}

const fingerprintOf = (server: ListedServer): string | undefined =>
  server.failure === undefined ? server.destination.connection.fingerprint : undefined;

function isSameFile(one: string, other: string): boolean {
  return existsSync(one) && existsSync(other) && realpathSync.native(one) === realpathSync.native(other);
}

/** A server file's own host lists are among the files that a copy must not replace. */
function checkNothingIsLost(output: string, serverFile: string | undefined): void {
  const exists = existsSync(output);
  if (serverFile !== undefined && (exists || /\.ya?ml$/i.test(output))) {
    throw new Error(
      `trust would write CSV to ${output}. Give -o ${serverFile}, or a CSV file that does not exist yet.`,
    );
  }
  if (exists && isServerFile(output)) {
    throw new Error(`${output} is a server file, and trust would replace it with CSV. Give it as --hosts too.`);
  }
}

function ofList(flags: TrustFlags, isInPlace: boolean): Listing {
  const list = hostListOf(flags);
  for (const column of isInPlace ? [] : list.secretColumns) {
    warn(`${flags.hosts}: the column "${column}" is not used or copied. To keep it, give -o the list itself.`);
  }
  const hostsWith = (fingerprints: Fingerprints): typeof list.hosts =>
    list.hosts.map((listed) => ({ ...listed, fingerprint: fingerprints.get(listed.host) }));
  return {
    servers: serversIn(list, flags),
    toForget: "empty that cell",
    copy: (fingerprints) => writeHostList({ ...list, hosts: hostsWith(fingerprints) }),
    update: (path, fingerprints) => writeFileAtomically(path, list.textWith(hostsWith(fingerprints))),
  };
}

async function ofServerFile(path: string, flags: TrustFlags): Promise<Listing> {
  const { distinctServers, entriesOf, withoutSkipped } = await import("../hosts/server-file.js");
  const { editServerFile, readSource } = await import("../yaml/edit.js");
  const source = readSource(path);
  const entries = withoutSkipped(await entriesOf(path, flags), path);
  const servers = distinctServers(entries);
  return {
    servers,
    toForget: "delete that fingerprint",
    copy: (fingerprints) =>
      writeCsv([
        ["name", "host", "fingerprint"],
        ...servers.map(({ name, host }) => [name, host, fingerprints.get(host) ?? ""]),
      ]),
    update: (_, fingerprints) => {
      const edits = entries.flatMap(({ fleet, listed }) => {
        const value = fingerprints.get(listed.host);
        if (value === undefined || listed.failure !== undefined) return [];
        // Beside an authority, a fingerprint would refuse the next certificate that it issues.
        const { fingerprint, caCertificate } = listed.destination.connection;
        if (fingerprint !== undefined || caCertificate !== undefined) return [];
        return { path: ["fleets", fleet, "servers", listed.name, "connection", "fingerprint"], value };
      });
      editServerFile(path, edits, { source });
    },
  };
}
