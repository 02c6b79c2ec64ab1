/** Turns each `Reference` into what it means for one server: a value, or a `Lookup`. */
import { basename } from "node:path";
import { didYouMean } from "../../plan/suggest";
import { hostKey } from "../../redfish/address";
import { messageOf } from "../../redfish/errors";
import { isTree, mapTree, type Tree } from "../../spec/tree";
import { columnIn, type IndexedList, type ListedHost, readIndexedList } from "../hosts/list";
import { PASSWORD_NAME, type Source, SourceError, Sources } from "../sources";
import { Reference } from "./convert";
import { type Faults, named } from "./faults";
import type { Command, Lookup, Surroundings } from "./model";

export interface OpenList extends IndexedList {
  readonly name: string;
}

/** What a column can tell of one server. */
export interface Scope {
  readonly name: string;
  readonly host?: string | Lookup;
  readonly list?: OpenList;
  readonly row?: ListedHost;
}

type Cell = Extract<Source, { column: string }>;

export class Filler {
  readonly #sources: Sources;
  readonly #lists = new Map<string, OpenList | undefined>();
  readonly #holdsReference = new WeakMap<object, boolean>();

  constructor(
    private readonly folder: string,
    private readonly surroundings: Surroundings,
    private readonly faults: Faults,
  ) {
    this.#sources = new Sources(surroundings.config);
  }

  open(path: string, hostColumn: string | undefined, at: number): OpenList | undefined {
    const key = `${path}\0${hostColumn ?? ""}`;
    if (this.#lists.has(key)) return this.#lists.get(key);
    this.#lists.set(key, undefined);
    try {
      this.#lists.set(key, { ...readIndexedList(path, { hostColumn }), name: basename(path) });
    } catch (error) {
      this.faults.add(at, messageOf(error));
    }
    return this.#lists.get(key);
  }

  /** Parts with no reference are shared between the servers. */
  fill(value: unknown, scope: Scope): unknown {
    if (value instanceof Reference) return this.#valueOf(value, scope);
    if (!this.#hasReference(value)) return value;
    if (Array.isArray(value)) return value.map((item) => this.fill(item, scope));
    return mapTree(value as Tree, (field) => this.fill(field, scope));
  }

  /** For what a fleet needs before anything is fetched. An empty cell gives undefined. */
  now(value: unknown, scope: Scope): unknown {
    if (!(value instanceof Reference)) return value;
    const { at, key, fields } = value;
    let text: string | undefined;
    if (value.kind === "config") {
      const found = this.surroundings.config(fields.config as string);
      const unset = `the config key ${String(fields.config)} has no value in this stack, and ${key} needs it. Run "pulumi config set ${String(fields.config)}".`;
      text = found === undefined || found.value === "" ? this.faults.add(at, unset) : String(found.value);
    } else if (typeof scope.host === "function" && fields.in !== undefined) {
      this.faults.add(
        at,
        `${key} is needed first, so it cannot depend on a host that is fetched. Write the host in the file.`,
      );
    } else text = this.#cellsOf(value, scope)?.(scope.host as string).cell || undefined;
    const result = text === undefined ? { value: undefined } : value.fit(text, false);
    if ("value" in result) return result.value;
    return this.faults.add(
      at,
      `${key} of ${scope.name} ${result.problem}. Correct the value that this ${value.kind} gives.`,
    );
  }

  /** From a list of words, or the keys of `SOURCES.command`. An empty list gives none. */
  command(given: unknown, scope: Scope): Command | undefined {
    const filled = this.fill(given, scope);
    const { command = [], environment = {}, timeout } = isTree(filled) ? filled : ({ command: filled } as Tree);
    const found = {
      words: command,
      environment,
      folder: this.folder,
      ...(timeout !== undefined && { timeout }),
    } as Command;
    return found.words.length === 0 ? undefined : found;
  }

  #hasReference(value: unknown): boolean {
    if (typeof value !== "object" || value === null) return false;
    const holds =
      value instanceof Reference ||
      (this.#holdsReference.get(value) ?? Object.values(value).some((part) => this.#hasReference(part)));
    this.#holdsReference.set(value, holds);
    return holds;
  }

  #valueOf(reference: Reference, scope: Scope): unknown {
    const { kind, fields } = reference;
    if (kind === "env") this.#tell(reference, process.env[fields.env as string]);
    if (kind === "file") {
      const path = this.fill(fields.file, scope) as string | Lookup;
      return this.#lookup(reference, async () => ({
        file: typeof path === "string" ? path : String((await path()).value),
      }));
    }
    if (kind !== "column") {
      const source = kind === "command" ? { command: this.command(fields, scope) } : fields;
      return this.#lookup(reference, () => source as Source);
    }
    const { host } = scope;
    const cellOf = this.#cellsOf(reference, scope);
    if (cellOf === undefined) return this.#lookup(reference, () => this.#noRow(reference, scope));
    if (typeof host === "function" && (fields.in !== undefined || headingOf(reference) === "host")) {
      return this.#lookup(reference, async () => {
        const { value, isSecret } = await host();
        return { ...cellOf(String(value)), ...(isSecret && fields.in === undefined && { isSecret }) };
      });
    }
    const source = cellOf(typeof host === "string" ? host : undefined);
    this.#tell(reference, source.cell);
    const result = source.cell && !source.isSecret ? reference.fit(source.cell, true) : undefined;
    return result && "value" in result ? result.value : this.#lookup(reference, () => source);
  }

  #tell({ key }: Reference, value: unknown): void {
    if (typeof value === "string" && PASSWORD_NAME.test(key)) this.surroundings.onPassword?.(value);
  }

  /** Undefined after a fault, and for a server that is not in its fleet's list. */
  #cellsOf(reference: Reference, scope: Scope): ((host: string | undefined) => Cell) | undefined {
    const { column, in: other, hostColumn } = reference.fields as { column: string; in?: string; hostColumn?: string };
    const heading = other === undefined ? headingOf(reference) : "";
    if (heading === "name" || heading === "host") {
      return (host) => ({ column, list: "the file", cell: heading === "name" ? scope.name : host, isSecret: false });
    }
    const list = other === undefined ? scope.list : this.open(other, hostColumn, reference.at);
    if (list === undefined) {
      const noList = `this fleet has no host list, so its only columns are name and host. Give it hosts, or add "in: LIST.csv" here.`;
      return other === undefined ? this.faults.add(reference.at, noList) : undefined;
    }
    const found = this.#column(list, column, reference.at);
    if (found === undefined || (other === undefined && scope.row === undefined)) return undefined;
    const isPassword = PASSWORD_NAME.test(reference.key);
    const cellOf = isPassword ? found.exactCellOf : found.cellOf;
    return (host) => {
      const row = other === undefined ? scope.row : list.byHost.get(hostKey(host ?? ""));
      return { column, list: list.name, cell: row && cellOf(row), isSecret: found.isSecret || isPassword };
    };
  }

  #column(list: OpenList, heading: string, at: number): ReturnType<typeof columnIn> {
    try {
      const found = columnIn(list, heading);
      if (found !== undefined) return found;
    } catch (error) {
      return this.faults.add(at, `${list.name}: ${messageOf(error)}`);
    }
    const likely = didYouMean(heading, [...list.columns, ...list.secretColumns]) || " Check the list's headings.";
    return this.faults.add(at, `${list.name} has no column ${JSON.stringify(heading)}.${likely}`);
  }

  #noRow({ at, key, fields }: Reference, { name, list }: Scope): never {
    const cause = `${list?.name} has no row for ${name}, so it has no ${JSON.stringify(fields.column)}`;
    throw new SourceError(
      this.faults.placeOf(at),
      `${cause}. Add the row, or give ${named(key)} in the server's entry.`,
    );
  }

  #lookup(reference: Reference, source: () => Source | Promise<Source>): Lookup {
    return async () => {
      const { at, key, kind } = reference;
      const place = this.faults.placeOf(at);
      const { value, isSecret } = await this.#sources.lookup(await source(), place, key)();
      const result = typeof value === "string" ? reference.fit(value, kind === "column") : { value };
      if ("value" in result) return { value: result.value, isSecret };
      throw new SourceError(place, `${named(key)} ${result.problem}. Correct the value that this ${kind} gives.`);
    };
  }
}

function headingOf({ fields }: Reference): string {
  return String(fields.column).trim().toLowerCase();
}
