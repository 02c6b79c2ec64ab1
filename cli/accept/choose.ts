/** The servers and the drift that the command line names. */
import { type FileFleet, type FileServer, ignoredBy, nearMatch, type ServerFile } from "../../provider/core";
import type { Difference } from "./differences";

export interface Member {
  readonly fleet: FileFleet;
  readonly server: FileServer;
  /** As a plan prints it. */
  readonly name: string;
}

export function membersOf({ path, fleets }: ServerFile, wanted: readonly string[] | undefined): Member[] {
  const all = fleets.flatMap((fleet) =>
    fleet.servers.map((server) => ({ fleet, server, name: `${fleet.name}-${server.name}` })),
  );
  const namesOf = ({ server, name }: Member): string[] => [server.name, name];
  const known = all.flatMap(namesOf);
  const unknown = wanted?.find((name) => !known.includes(name));
  if (unknown !== undefined) {
    const near = nearMatch(unknown, known);
    const advice =
      near === undefined ? "Give the name of an entry or a row, and check --stack." : `Did you mean ${near}?`;
    throw new Error(`--server: ${path} has no server "${unknown}". ${advice}`);
  }
  return all.filter((member) => wanted?.some((name) => namesOf(member).includes(name)) ?? true);
}

/** The patterns of `ignore`, in any letter case, and with no need for the component. */
export class Patterns {
  readonly #unused: Set<string>;

  constructor(private readonly patterns: readonly string[]) {
    if (patterns.includes("")) throw new Error("a pattern is empty. Give a name, or leave it out to accept all drift.");
    this.#unused = new Set(patterns);
  }

  get unused(): string[] {
    return [...this.#unused];
  }

  /** @param otherNames See `Declaration`. */
  testFor(
    otherNames: readonly string[] | undefined,
  ): (difference: Pick<Difference, "key"> & Partial<Difference>) => boolean {
    const tests = this.patterns.map((pattern) => {
      const globs = [pattern, `*/${pattern}`];
      const asGiven = ignoredBy(globs, otherNames);
      const inLowerCase = ignoredBy(globs.map((glob) => glob.toLowerCase()));
      const matches = (fqdd: string, name = ""): boolean =>
        asGiven({ fqdd, name }) || inLowerCase({ fqdd: fqdd.toLowerCase(), name: name.toLowerCase() });
      return { pattern, matches };
    });
    return ({ key, attribute, shownAs, account }) => {
      const groups = key.startsWith("firmware.")
        ? ["firmware"]
        : account
          ? ["accounts", `accounts.${account.name}`]
          : [];
      const matching = tests.filter(
        ({ matches }) =>
          [attribute, shownAs].some((each) => each && matches(each.fqdd, each.name)) ||
          [key, ...groups].some((each) => matches(each)),
      );
      for (const { pattern } of matching) this.#unused.delete(pattern);
      return tests.length === 0 || matching.length > 0;
    };
  }
}
