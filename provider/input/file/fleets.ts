/** Makes each fleet's servers from the levels of the file, and checks what only a whole server can show. */
import { z } from "zod";
import { didYouMean, isSlip } from "../../plan/suggest";
import { hostKey } from "../../redfish/address";
import { at } from "../../redfish/json";
import { overridden } from "../../spec/override";
import { serverConfigurationSchema } from "../../spec/schemas";
import { asJson, mapTree, type Tree } from "../../spec/tree";
import type { ListedHost } from "../hosts/list";
import type { Faults } from "./faults";
import { type Filler, type OpenList, type Scope } from "./fill";
import { describeIssue } from "./fit";
import type { Entry } from "./items";
import type { FileFleet, FileServer, Lookup } from "./model";
import { EARLY_KEYS, entrySchema, ROLLOUT_KEYS } from "./schema";

/** A part of the file: as it is written, and converted. */
export interface Level extends Entry {
  readonly value: Tree;
}

/** In the file's order, which an object does not keep for names such as `10`. */
export function levelsIn(level: Level | undefined, key: string): Map<string, Level> {
  const item = entryIn(level, key)?.item;
  const entries = item?.kind === "map" ? [...item.entries] : [];
  return new Map(entries.map(([name, entry]) => [name, { ...entry, value: at(level?.value, key, name) as Tree }]));
}

export function entryIn(entry: Entry | undefined, key: string): Entry | undefined {
  return entry?.item.kind === "map" ? entry.item.entries.get(key) : undefined;
}

/** The rules between arguments. Unlike the whole schema, they also run while a value is not yet fetched. */
const BETWEEN_ARGUMENTS = z
  .unknown()
  .check(...((serverConfigurationSchema.def.checks ?? []) as z.core.$ZodCheck<unknown>[]));

const MOST_SERVERS = 20_000;

/** What the servers of one fleet share. */
interface Common {
  readonly name: string;
  readonly level: Level;
  readonly base: Tree;
  readonly list?: OpenList;
  /** The names of the list's rows, by their lower case. */
  readonly rowNames: ReadonlyMap<string, string>;
}

interface Holder {
  readonly label: string;
  readonly stacks?: readonly string[];
  readonly at: number;
}

export class FleetBuilder {
  readonly #holders = new Map<string, Holder[]>();
  #count = 0;

  constructor(
    private readonly defaults: Level | undefined,
    private readonly filler: Filler,
    private readonly faults: Faults,
  ) {}

  build(name: string, level: Level): FileFleet {
    const { filler, faults } = this;
    const { hosts, hostColumn } = level.value;
    const given = stacked(this.defaults?.value ?? {}, level.value);
    const rollout = mapTree(given, (value, key) =>
      ROLLOUT_KEYS.includes(key) ? filler.now(value, { name }) : undefined,
    );
    const base = mapTree(given, (value, key) => (Object.hasOwn(entrySchema.shape, key) ? value : undefined));
    const path = filler.now(hosts, { name }) as string | undefined;
    const list = path === undefined ? undefined : filler.open(path, hostColumn as string | undefined, listPlace(level));
    if (hosts !== undefined && list === undefined) return { name, servers: [] };
    if (hosts === undefined && entryIn(level, "servers")?.item.kind !== "map") {
      faults.add(level.at, `the fleet ${name} has no servers. Give it hosts or servers.`);
    }

    const rows = new Map(list?.hosts.map((row) => [row.name ?? row.host, row]));
    const entries = levelsIn(level, "servers");
    const names = [...new Set([...rows.keys(), ...entries.keys()])];
    if ((this.#count += names.length) > MOST_SERVERS) {
      faults.stop(level.at, `with this fleet, the file has more than the limit of ${MOST_SERVERS} servers. Split it.`);
    }
    const rowNames = new Map([...rows.keys()].map((each) => [each.toLowerCase(), each]));
    const common = { name, level, base, list, rowNames };
    const servers = names.flatMap((each) => this.#member(common, each, rows.get(each), entries.get(each)) ?? []);
    return { name, stacks: level.value.stacks as string[] | undefined, ...rollout, servers };
  }

  #member(fleet: Common, name: string, row: ListedHost | undefined, entry: Level | undefined): FileServer | undefined {
    const { host: listed, fingerprint, username } = row ?? {};
    const below = stacked(fleet.base, row ? asJson({ connection: { host: listed, fingerprint, username } }) : {});
    const scope = { name, host: listed, list: fleet.list, row };
    const given = this.#server(stacked(below, entry?.value ?? {}), scope);
    const host = at(given.args, "connection", "host");
    const place = entry?.at ?? listPlace(fleet.level);
    const isOwn = at(entry?.value, "connection", "host") !== undefined;
    const problem = row ? undefined : describeStranger(name, fleet.rowNames, { isOwn, hasHost: host !== undefined });
    if (problem !== undefined) return this.faults.add(place, problem);

    this.#check(given.args, [entry, fleet.level, this.defaults], place);
    const stacks = fleet.level.value.stacks as string[] | undefined;
    const holder = { label: `${name} of fleet ${fleet.name}`, stacks, at: place };
    const resource = `${fleet.name}-${name}`;
    this.#hold(`name ${resource}`, holder, `would both be the resource ${resource}. Rename one.`);
    if (typeof host === "string" && given.args.skip !== true) {
      const hostAt = placeOf(["connection", "host"], [entry]) ?? place;
      // Another fleet may declare other attributes of it. The plan blocks those that conflict.
      this.#hold(
        `host ${hostKey(host)} ${fleet.name}`,
        { ...holder, at: hostAt },
        "have the same host. Remove one, or correct its host.",
      );
    }
    const inherited = (): Tree => this.#server(below, scope).args;
    return {
      ...given,
      isRow: row !== undefined,
      get inherited() {
        return inherited();
      },
    };
  }

  #server({ drain, resume, ...given }: Tree, ofRow: Scope): Omit<FileServer, "inherited" | "isRow"> {
    const { filler } = this;
    const scope = { ...ofRow, host: filler.fill(at(given, "connection", "host"), ofRow) as Scope["host"] };
    const connection = { ...(given.connection as Tree), host: scope.host };
    const args = mapTree({ ...given, connection }, (value, key) =>
      EARLY_KEYS.includes(key) ? filler.now(value, scope) : filler.fill(value, scope),
    );
    const commands = mapTree({ drain, resume }, (command) => filler.command(command, scope));
    return { name: scope.name, args: { hooksFor: "restart", ...args }, ...commands };
  }

  #check(args: Tree, levels: readonly (Level | undefined)[], fallback: number): void {
    // A file that declares nothing still serves as a list of servers for the command line.
    const input = { components: {}, ...mapTree(args, (value, key) => (EARLY_KEYS.includes(key) ? undefined : value)) };
    const issues = [serverConfigurationSchema, BETWEEN_ARGUMENTS].flatMap(
      (schema) => schema.safeParse(input).error?.issues ?? [],
    );
    for (const issue of issues) {
      const path = issue.path.map(String);
      const value = at(input, ...path);
      if (isUnfetched(value) || (Array.isArray(value) && value.some(isUnfetched))) continue;
      const cause = value === undefined ? "is missing. Add it" : describeIssue(issue);
      const text = path.length === 0 ? cause : `${path.join(".")}${value === undefined ? "" : ":"} ${cause}`;
      this.faults.add(
        (path.length > 0 ? placeOf(path, levels) : undefined) ?? placeOf(["profile"], levels) ?? fallback,
        `${text}.`,
      );
    }
  }

  /** Only one server of a stack may have it. */
  #hold(what: string, holder: Holder, clash: string): void {
    const earlier = this.#holders.get(what) ?? [];
    const rival = earlier.find(
      ({ stacks }) => !stacks || !holder.stacks || stacks.some((each) => holder.stacks?.includes(each)),
    );
    if (rival === undefined) this.#holders.set(what, [...earlier, holder]);
    else
      this.faults.add(holder.at, `${holder.label} and ${rival.label} (line ${this.faults.lineOf(rival.at)}) ${clash}`);
  }
}

function listPlace(fleet: Level): number {
  return entryIn(fleet, "hosts")?.item.at ?? fleet.at;
}

function isUnfetched(value: unknown): value is Lookup {
  return typeof value === "function";
}

/** A command is one value, whichever way it is written. */
function stacked(base: Tree, over: Tree): Tree {
  return { ...(overridden(base, over) as Tree), drain: over.drain ?? base.drain, resume: over.resume ?? base.resume };
}

/** For an entry that has no row. One with a host of its own is a new server, unless only letter case tells it apart. */
function describeStranger(
  name: string,
  rowNames: ReadonlyMap<string, string>,
  { isOwn, hasHost }: { isOwn: boolean; hasHost: boolean },
): string | undefined {
  const rows = (): string[] => [...rowNames.values()];
  const twin = isOwn ? rowNames.get(name.toLowerCase()) : rows().find((row) => isSlip(row, name));
  if (hasHost && twin === undefined) return undefined;
  if (rowNames.size === 0) return `the server ${name} has no host. Give it connection: { host: ADDRESS }.`;
  const likely = twin === undefined ? didYouMean(name, rows()) : ` Did you mean ${twin}?`;
  const advice = isOwn ? "choose a name that differs more" : "give connection: { host: ADDRESS }";
  return `the host list has no row named ${name}${hasHost ? "" : ", and the entry has no host"}.${likely} For a new server, ${advice}.`;
}

/** The key that comes nearest to this argument, in the first level that has as much of it. */
function placeOf(path: readonly string[], levels: readonly (Level | undefined)[]): number | undefined {
  if (path.length === 0) return undefined;
  const found = levels.map((level) => path.reduce<Entry | undefined>(entryIn, level)).find(Boolean);
  return found?.at ?? placeOf(path.slice(0, -1), levels);
}
