/** A server file, read and checked. The program and the command line both work from this. */
import { isTree, type Tree } from "../../spec/tree";

export interface Fetched {
  readonly value: unknown;
  readonly isSecret: boolean;
}

/** A value that the file does not hold. Nothing is fetched before the call. A failure concerns only those who asked. */
export type Lookup = () => Promise<Fetched>;

/** A program and its arguments, which run with no shell. */
export interface Command {
  readonly words: readonly (string | Lookup)[];
  /** Added to our own environment. */
  readonly environment: Readonly<Record<string, string | Lookup>>;
  /** Where it runs. */
  readonly folder: string;
  /** In seconds. Unset: the default for its purpose. */
  readonly timeout?: number;
}

export interface FileServer {
  readonly name: string;
  /**
   * All of its entry's arguments: the defaults, under its fleet's, under its row's, under its own. Each value has the
   * type that its argument wants, or is a `Lookup`. Paths are absolute. `skip` and `hooksFor` are never a `Lookup`.
   */
  readonly args: Tree;
  /** What `args` would be if its entry were empty. It need not be complete. */
  readonly inherited: Tree;
  /** It is in a host list, and so needs no entry. */
  readonly isRow: boolean;
  readonly drain?: Command;
  readonly resume?: Command;
}

export interface FileFleet {
  readonly name: string;
  /** Unset: it is in every stack. */
  readonly stacks?: readonly string[];
  readonly canary?: number;
  readonly maxUnavailable?: number;
  /** In rollout order: the rows of its host list, and then its other entries. */
  readonly servers: readonly FileServer[];
}

export interface ServerFile {
  readonly path: string;
  readonly fleets: readonly FileFleet[];
}

/** What only the caller knows. */
export interface Surroundings {
  /** Fleets of other stacks are left out, and their host lists are not opened. Unset: every fleet counts. */
  readonly stack?: string;
  /** A value of Pulumi's config, or undefined if it is not set. */
  readonly config: (key: string) => Fetched | undefined;
  /** Hears the passwords in cells and variables as the file is read, also those that nobody will fetch. */
  readonly onPassword?: (password: string) => void;
}

/** Without its organisation and project. */
export const stackName = (fullName: string): string => fullName.replace(/.*\//, "");

/** The value itself, or what its `Lookup` gives. Undefined if that fails. */
export async function valueIfAny(given: unknown): Promise<unknown> {
  return typeof given === "function" ? (await (given as Lookup)().catch(() => undefined))?.value : given;
}

/** The attributes under `components`, by the names that were written. */
export function writtenAttributes({ args }: FileServer): { fqdd: string; name: string; given: unknown }[] {
  const entriesOf = (tree: unknown): [string, unknown][] => (isTree(tree) ? Object.entries(tree) : []);
  return entriesOf(args.components).flatMap(([fqdd, attributes]) =>
    entriesOf(attributes).map(([name, given]) => ({ fqdd, name, given })),
  );
}
