/** `adopt --into FILE`: adds the servers that a server file lacks, and changes nothing for those that it has. */
import { resolve } from "node:path";
import { count, type FileFleet, type FileServer, hostKey, messageOf, type Server } from "../../../provider/core";
import { UniqueValues } from "../../accept/unique";
import { inColumns } from "../../columns";
import type { ExitCode } from "../../exit";
import { groupBy } from "../../groups";
import { serverOfFile } from "../../hosts/server-file";
import { type ListedServer, serversOf } from "../../hosts/servers";
import { type Failure, failureOf, finishWith, labelOf, type Served, visitAll } from "../../hosts/side-by-side";
import { settingsSpecMaker } from "../../installed";
import { type Line, printJson, printLines, warn } from "../../output";
import type { Edit } from "../../yaml/edit";
import { groupingOf } from "../grouping";
import { type Field, fieldsOf, type Value } from "../model";
import { listInProject, type Passwords, passwordsOf, withoutPassword } from "../passwords";
import { entryOf } from "../program";
import { type RackFlags, withoutTwins } from "../rack";
import { type AdoptedServer, adoptServer } from "../server";
import { yamlOf } from "../yaml";
import { type Holder, TargetFile, textsIn } from "./file";
import { type Fit, fitOf } from "./fit";
import { type Login, loginOf } from "./login";
import { checkFleet, inheritedProfiles, type Placed, Placer, stacksOfNewFleet } from "./place";
import { tryOn } from "./trial";

export interface IntoFlags extends RackFlags {
  readonly fleet?: string;
}

/** A new server, with as much of its entry as is decided. */
interface Arrival extends Placed {
  readonly login?: Login;
  readonly fit?: Fit;
}

type Known = readonly [ListedServer, Holder];

export async function adoptInto(path: string, flags: IntoFlags): Promise<ExitCode> {
  const file = new TargetFile(path, flags.stack);
  if (flags.fleet !== undefined) checkFleet(file, flags.fleet);
  const servers = await serversOf(flags);
  const grouping = flags.groupBy === undefined ? undefined : groupingOf(servers, flags.groupBy);
  const given = passwordsOf(flags, file.folder);
  const holders = await file.holders();

  const { known, arrivals, failures, warnings } = await readNew(file, servers, holders, flags.target ?? []);
  const groupOf = grouping && (({ host }: ListedServer): string => grouping.values.get(host) ?? "");
  const placer = new Placer(file, holders, { fleet: flags.fleet, groupOf, known });
  const { placed, failures: unplaced } = placer.place(arrivals);
  const { passwords, warnings: ofPasswords } = withoutPassword(given);
  const { added, failures: unfit } = await fitAll(file, placed, passwords, flags);

  const needed = new Set(added.flatMap(({ profiles, login }) => [...profiles, ...textsIn(login?.authority)]));
  const files = added.length === 0 ? [] : file.write(editsOf(file, added), needed);

  const errors = [...failures, ...unplaced, ...unfit];
  if (added.length > 0) warnings.push(...(grouping?.warnings ?? []), ...placer.warnings, ...ofPasswords);
  warnings.push(...added.flatMap(warningsOf));
  const list = listInProject(passwords);
  if (list !== undefined && added.some(({ login }) => login?.fields.some(([key]) => key === "password"))) {
    warnings.push(`${path} now reads passwords from ${list} in each run. Keep that list, and keep it out of git.`);
  }
  warnings.forEach(warn);
  const report = {
    file: path,
    files,
    newFleets: newFleetsOf(file, added),
    added: added.map(({ name, listed: { host }, fleet, adopted: { model }, fit }) => {
      const exceptions = (fit?.exceptions.length ?? 0) + (fit?.accounts.length ?? 0);
      return { name, host, fleet, model, exceptions, ignored: fit?.ignored ?? [] };
    }),
    known: known.map(([{ host }, { fleet, server }]) => ({ name: server.name, host, fleet })),
  };
  if (flags.json) printJson({ ...report, warnings, errors });
  else printLines(describe(report));
  return finishWith(errors);
}

async function readNew(
  file: TargetFile,
  servers: readonly ListedServer[],
  holders: readonly Holder[],
  target: readonly string[],
): Promise<{ known: Known[]; arrivals: readonly Served<AdoptedServer>[]; failures: Failure[]; warnings: string[] }> {
  const byHost = groupBy(holders, ({ host }) => host ?? "");
  const byTag = groupBy(holders, ({ serviceTag }) => serviceTag ?? "");
  const holderOf = new Map(servers.map((listed) => [listed, byHost.get(hostKey(listed.host))?.[0]]));
  const unknown = servers.filter((listed) => holderOf.get(listed) === undefined);
  const hosts = [...servers.map(({ host }) => host), ...byHost.keys()];
  const adopt = async (server: Server, listed: ListedServer): Promise<AdoptedServer | undefined> => {
    const tag = server.idrac.system.serviceTag.toUpperCase();
    holderOf.set(listed, tag === "" ? undefined : byTag.get(tag)?.[0]);
    if (holderOf.get(listed) !== undefined) return undefined;
    const adopted = await adoptServer(server, listed, target, hosts);
    const { cause, obstacle } = adopted.unsettled ?? {};
    if (obstacle === undefined) return adopted;
    // Half an entry would stay so, since a later run leaves the file's servers alone.
    throw new Error(`${obstacle} ${cause} It was not added. Run adopt again once it allows an export.`);
  };
  const read =
    unknown.length === 0
      ? { served: [], failures: [] }
      : await visitAll(unknown, adopt, { secretKeys: file.secretKeys() });
  const { served, failures } = withoutTwins({
    served: read.served.flatMap(({ server, result }) => (result ? { server, result } : [])),
    failures: read.failures,
  });
  const known = [...holderOf].flatMap(([listed, holder]): Known[] => (holder ? [[listed, holder]] : []));
  const warnings = known.flatMap(([listed, { fleet, server, host, serviceTag }]) =>
    host === hostKey(listed.host)
      ? []
      : `${labelOf(listed)}: by its service tag ${serviceTag}, it is ${server.name} of the fleet ${fleet}, which has ` +
        "another host. It was not added. If it has moved, correct that entry's host.",
  );
  return { known, arrivals: served, failures: [...failures], warnings };
}

/** Each step reads the file as it would be with the steps before it, so the reader alone says what is inherited. */
async function fitAll(
  file: TargetFile,
  placed: readonly Placed[],
  passwords: Passwords,
  { jobTimeout, trace }: IntoFlags,
): Promise<{ added: Arrival[]; failures: Failure[] }> {
  if (placed.length === 0) return { added: [], failures: [] };
  const entriesOf = <Each extends Arrival>(all: readonly Each[]): [Each, FileServer, FileFleet][] => {
    const { fleets } = file.with(editsOf(file, all));
    return all.map((each) => {
      const fleet = fleets.find(({ name }) => name === each.fleet) as FileFleet;
      return [each, fleet.servers.findLast(({ name }) => name === each.name) as FileServer, fleet];
    });
  };
  const withLogins = await Promise.all(
    entriesOf(placed).map(async ([each, entry]) => ({ ...each, login: await loginOf(each, entry, passwords, file) })),
  );
  // With the file's connection, as the preview will.
  const listing = entriesOf(withLogins).map(async ([arrival, given, fleet]) => {
    const connection = { ...(given.args.connection as object), ...arrival.login.foreseen };
    const entry = { ...given, args: { ...given.args, connection } };
    const listed = await serverOfFile(entry, file.path, { jobTimeout, trace });
    return [listed, { arrival, entry, fleet }] as const;
  });
  const visits = new Map(await Promise.all(listing));
  const makeSpec = settingsSpecMaker(
    new Map([...file.newFiles].map(([path, text]) => [resolve(file.folder, path), text])),
  );
  const tried = await visitAll(
    [...visits.keys()],
    async (server, listed) => {
      const visit = visits.get(listed) as NonNullable<ReturnType<typeof visits.get>>;
      return { ...visit, trial: await tryOn(server, visit.arrival, visit.entry, { file, makeSpec }) };
    },
    { secretKeys: file.secretKeys() },
  );

  const [added, failures]: [Arrival[], Failure[]] = [[], [...tried.failures]];
  const unique = new UniqueValues();
  for (const { arrival, entry, fleet, trial } of tried.served.map(({ result }) => result)) {
    const hide = (text: string): string => trial.reading.redactor.hide(text);
    const reading = { ...trial.reading, unsettled: undefined };
    try {
      // A job that was there at the first read gives the entry `skip`.
      const obstacle = trial.reading.obstacle ?? (arrival.adopted.unsettled ? undefined : trial.reading.unsettled);
      if (obstacle !== undefined) throw new Error(obstacle);
      const fit = await fitOf(
        { ...trial, reading },
        { makeSpec, objectionTo: (setting) => unique.claim(fleet, entry, setting) },
      );
      ignoreOf(file, { ...arrival, fit });
      added.push({ ...arrival, fit: { ...fit, warnings: fit.warnings.map(hide) } });
    } catch (error) {
      failures.push(failureOf(arrival.listed, hide(messageOf(error))));
    }
  }
  return { added, failures };
}

function newFleetsOf(file: TargetFile, arrivals: readonly Arrival[]): string[] {
  return [...new Set(arrivals.map(({ fleet }) => fleet))].filter(
    (name) => !file.fleets.some((each) => each.name === name),
  );
}

/** An entry's list replaces the inherited one, so it repeats that. */
function ignoreOf(file: TargetFile, { fleet, fit }: Arrival): string[] | undefined {
  if (!fit?.ignored.length) return undefined;
  const inherited = [file.given(fleet, "ignore") ?? []].flat();
  if (textsIn(inherited).length === inherited.length) return [...textsIn(inherited), ...fit.ignored];
  throw new Error(`it must ignore ${fit.ignored[0]}, but its fleet's ignore comes from a source. Add it by hand.`);
}

/** New keys go last, so a fleet keeps its canaries. */
function editsOf(file: TargetFile, arrivals: readonly Arrival[]): Edit[] {
  const pathsOf = (profiles: readonly string[]): Value => profiles.length > 0 && profiles.map((path) => ({ path }));
  const created = newFleetsOf(file, arrivals);
  return [...groupBy(arrivals, ({ fleet }) => fleet)].flatMap(([fleet, members]): Edit[] => {
    const isNew = created.includes(fleet);
    const isUniform = members.every(({ profiles }) => String(profiles) === String(members[0].profiles));
    const usual = isNew && isUniform ? members[0].profiles : inheritedProfiles(file, fleet);
    const entries = members.map((arrival) => {
      const { adopted, name, profiles, login, fit } = arrival;
      const { own = [], exceptions = [], accounts, undeclared } = fit ?? {};
      const profileFile = String(profiles) !== String(usual) && pathsOf(profiles);
      const member = { ...adopted, own, exceptions, virtualDisks: [], accounts };
      const parts = { login: login?.fields, profileFile, undeclared, ignore: ignoreOf(file, arrival) };
      return [name, entryOf(member, parts)] as const;
    });
    if (!isNew)
      return entries.map(([name, entry]) => ({ path: ["fleets", fleet, "servers", name], value: yamlOf(entry) }));
    const hasAccounts = members.every(({ adopted }) => adopted.accounts !== undefined);
    const fields: Field[] = fieldsOf({
      stacks: stacksOfNewFleet(file),
      profileFile: isUniform && pathsOf(usual),
      otherAccounts: hasAccounts && file.given(fleet, "otherAccounts") === undefined && "report",
      servers: { fields: entries },
    });
    return [{ path: ["fleets", fleet], value: yamlOf({ fields }) }];
  });
}

function warningsOf({ listed, adopted, login, fit }: Arrival): string[] {
  const { unsettled, warnings } = adopted;
  const skipped = unsettled ? [`${unsettled.cause} Its entry has skip: true, so that pulumi up leaves it alone.`] : [];
  const all = [...warnings, ...skipped, ...(login?.warnings ?? []), ...(fit?.warnings ?? [])];
  return all.map((text) => `${labelOf(listed)}: ${text}`);
}

interface Report {
  readonly file: string;
  /** The new files, from its folder. */
  readonly files: readonly string[];
  readonly newFleets: readonly string[];
  readonly added: readonly { name: string; fleet: string; model: string; exceptions: number }[];
  readonly known: readonly unknown[];
}

function describe({ file, files, newFleets, added, known }: Report): Line[] {
  const already = known.length === 0 ? [] : [`It already has ${count(known.length, "listed server")}.`];
  if (added.length === 0) return [{ text: `Added no server to ${file}`, style: "bold" }, ...already];
  const rows = added.map(({ name, fleet, model, exceptions }) => {
    return [
      `  ${name}`,
      `${newFleets.includes(fleet) ? "new fleet" : "fleet"} ${fleet}`,
      model,
      count(exceptions, "exception"),
    ];
  });
  return [
    { text: `Added ${count(added.length, "server")} to ${file}`, style: "bold" },
    ...inColumns(rows),
    ...files.map((path) => `New file: ${path}`),
    ...already,
    "Next: review the change, and run pulumi preview.",
  ];
}
