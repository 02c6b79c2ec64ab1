import { blocksExports, DeniedError, describeGap, readProfileFile } from "../../provider/core";
import { differencesIn } from "../compare/differences";
import { type NotRead, readWithoutExport } from "../compare/read-only";
import { differencesAsJson, differencesAsLines } from "../compare/show";
import { Tally } from "../compare/tally";
import type { ExitCode } from "../exit";
import type { JsonFlag, SelectionFlags, ServerListFlags } from "../flags";
import { serversOf } from "../hosts/servers";
import { type Failure, finishWith, visitAll } from "../hosts/side-by-side";
import { printJson, printLines, warn } from "../output";
import { gapsIn, readServer, readServerByGet } from "../whole-server";

export interface CompareFlags extends ServerListFlags, SelectionFlags, JsonFlag {
  readonly all?: boolean;
}

const SEE_MORE = "Use an account with the Administrator role, or narrow --target, such as to BIOS.";

interface Read {
  readonly tally: Tally;
  readonly names: readonly string[];
  readonly failures: readonly Failure[];
  readonly notRead: readonly NotRead[];
}

export async function compare(files: readonly string[], flags: CompareFlags): Promise<ExitCode> {
  const hasServers = flags.host !== undefined || flags.hosts !== undefined;
  if (hasServers === files.length > 0) throw new Error("compare needs either --hosts FILE, or two or more profiles.");
  const { tally, names, failures, notRead } = hasServers ? await readServers(flags) : readFiles(files);
  const servers = names.filter((_, position) => tally.serviceTags.has(position));
  if (servers.length === 1)
    warn(
      `only ${servers.join()} was read, so there is nothing to compare it with. Give two or more servers that answer.`,
    );

  const differences = differencesIn(tally, names, servers.length === 0 ? {} : flags);
  const { all = false } = flags;
  if (flags.json) printJson({ servers, ...differencesAsJson(differences, all), notRead, errors: failures });
  else if (servers.length > 0) printLines(differencesAsLines(differences, servers.length, all, notRead));
  const { differing, missing, serverSpecific } = differences;
  return finishWith(failures, differing.length + missing.length + (all ? serverSpecific.length : 0) > 0);
}

function readFiles(files: readonly string[]): Read {
  const repeated = files.find((file, index) => files.indexOf(file) !== index);
  if (repeated !== undefined) throw new Error(`${repeated} is given twice. Give it once.`);
  if (files.length < 2)
    throw new Error("compare needs two or more profiles. For a host list or a server file, use --hosts FILE.");
  const tally = new Tally();
  files.forEach((file, position) => tally.add(position, readProfileFile(file)));
  return { tally, names: files, failures: [], notRead: [] };
}

async function readServers(flags: CompareFlags): Promise<Read> {
  const servers = await serversOf(flags);
  const [tally, byGet] = [new Tally(), new Tally()];
  const notRead: NotRead[] = [];
  const { failures } = await visitAll(servers, async (server, listed) => {
    const [position, target] = [servers.indexOf(listed), flags.target ?? []];
    const { serviceTag } = server.idrac.system;
    const shown = await readServerByGet(server, target);
    const exported = await readServer(server, target).catch((error: unknown) => {
      if (error instanceof DeniedError) return error;
      if (!blocksExports(error) || shown.components.length === 0) throw error;
      byGet.add(position, shown, serviceTag);
      tally.partial.add(position);
      const read = shown.components.map(({ fqdd }) => fqdd).join(", ");
      throw new Error(`${error.reason} Only the values that need no export were compared, of ${read}.`, {
        cause: error,
      });
    });
    if (exported instanceof DeniedError) {
      const { profile, parts } = await readWithoutExport(server, shown, target);
      if (profile.components.length === 0) throw exported;
      byGet.add(position, profile, serviceTag);
      tally.partial.add(position);
      if (parts.length === 0) return;
      notRead[position] = { server: listed.name, parts };
      throw new Error(
        `this login is not allowed to export, so these were not compared: ${parts.join(", ")}. ${SEE_MORE}`,
      );
    }
    byGet.add(position, shown, serviceTag);
    tally.add(position, exported, serviceTag);
    const gaps = gapsIn(exported, target);
    if (gaps.length === 0) return;
    tally.partial.add(position);
    throw new Error(`${gaps.map(describeGap).join(" ")} Until then, some of its settings may not be compared.`);
  });
  tally.complete(byGet);
  return { tally, names: servers.map(({ name }) => name), failures, notRead: notRead.filter(Boolean) };
}
