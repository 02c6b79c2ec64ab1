/** Reads a new server against all that its entry would inherit. */
import {
  attributeId,
  type Command,
  type FileServer,
  isStorage,
  type Lookup,
  messageOf,
  secrecyOf,
  type Server,
  type Setting,
  type SpecMaker,
  translated,
  type Tree,
  underPatterns,
  writtenAttributes,
} from "../../../provider/core";
import { withEdits } from "../../accept/edits";
import { readDrift, type Reading } from "../../accept/read";
import { mismatchesOf } from "../../installed";
import { dataAt } from "../../yaml/document";
import type { TargetFile } from "./file";
import type { Placed } from "./place";

/** A server, read against what it inherits. */
export interface Trial {
  /** Without the values whose sources give nothing. */
  readonly args: Tree;
  readonly reading: Reading;
  /** Its values in place of those of a column. */
  readonly cells: readonly Setting[];
  /** What it inherits no value for, and its entry is to declare. */
  readonly own: readonly Setting[];
  readonly warnings: readonly string[];
}

interface Gap {
  readonly path: readonly string[];
  readonly problem: string;
}

/** Only `up` needs it. */
const WITHOUT_KEY = { path: ["webCertificate", "privateKey"], value: undefined };

export const withSettings = (args: Tree, settings: readonly Setting[]): Tree =>
  withEdits(
    args,
    settings.map(({ fqdd, name, value }) => ({ path: ["components", fqdd, name], value })),
  );

export async function tryOn(
  server: Server,
  placed: Placed,
  entry: FileServer,
  { file, makeSpec }: { readonly file: TargetFile; readonly makeSpec: SpecMaker },
): Promise<Trial> {
  const { general, own, virtualDisks } = placed.adopted;
  const adopted = new Map([...general, ...own, ...virtualDisks].map((each) => [attributeId(each), each]));
  const wordsOf = (command?: Command): unknown => command && [command.words, command.environment];
  const given = withEdits({ components: {}, ...entry.args }, entry.args.webCertificate ? [WITHOUT_KEY] : []);
  const gaps = await gapsIn({ ...given, drain: wordsOf(entry.drain), resume: wordsOf(entry.resume) });
  // An entry has no row, so it gets its own value in place of a cell.
  const cellOf = ({ path }: Gap): Setting | undefined => {
    const [argument, fqdd = "", name = ""] = path;
    const attribute = translated({ fqdd, name });
    const isCell = argument === "components" && dataAt(file.given(placed.fleet, ...path), ["column"]) !== undefined;
    if (!isCell || secrecyOf(attribute.name) !== undefined) return undefined;
    return { fqdd, name, value: adopted.get(attributeId(attribute))?.value ?? "" };
  };
  const cells = gaps.flatMap((gap) => cellOf(gap) ?? []);
  const args = withEdits(
    given,
    gaps.map(({ path }) => ({ path, value: undefined })),
  );

  const { settings } = (await makeSpec(withSettings(args, cells))).declaration;
  const unfetched = gaps.map(({ path: [, fqdd = "", name = ""] }) => translated({ fqdd, name }));
  const inherited = new Set([...settings, ...unfetched].map((each) => attributeId(each)));
  const isUnderPattern = underPatterns(settings);
  const wanted = managedBy(placed, settings).filter(
    (each) => !inherited.has(attributeId(each)) && !isUnderPattern(each),
  );
  const spec = await makeSpec(withSettings(args, [...cells, ...wanted]));
  // `target` and `ignore` leave some out.
  const declared = new Set(spec.declaration.settings.map((each) => attributeId(each)));
  return {
    args,
    reading: await readDrift(server, spec),
    cells,
    own: wanted.filter((each) => declared.has(attributeId(each))),
    warnings: [
      ...gaps.flatMap((gap) => (cellOf(gap) ? [] : `A source gave nothing, which would block it: ${gap.problem}`)),
      ...(await describeInstalled(server, args, gaps)),
    ],
  };
}

/** A fleet's firmware and certificate are meant for each of its servers. A difference is named, and gets no exception. */
async function describeInstalled(server: Server, args: Tree, gaps: readonly Gap[]): Promise<string[]> {
  const unfetched = gaps
    .filter(({ path }) => ["version", "certificate"].includes(path.at(-1) ?? ""))
    .map(({ path }) => ({ path: path.slice(0, -1), value: undefined }));
  return (await mismatchesOf(server, withEdits(args, unfetched))).map(({ key, found, isUnknown }) => {
    const advice = isUnknown
      ? "That blocks it. Remove the key for this server."
      : "pulumi up may install what it inherits. Read the preview first.";
    return `It is not in sync with ${key}. ${found} ${advice}`;
  });
}

/** A setting that someone has taken out of the baseline, or that `--target` left out, stays unmanaged. */
function managedBy({ adopted, peers }: Placed, inherited: readonly Setting[]): Setting[] {
  const { general, own, virtualDisks } = adopted;
  if (peers.length === 0) return [...own, ...general, ...virtualDisks];
  const ofPeers = peers.flatMap(({ server }) => writtenAttributes(server)).map((each) => translated(each));
  const ids = new Set(ofPeers.map((each) => attributeId(each)));
  const fqdds = [...new Set([...ofPeers, ...inherited].map(({ fqdd }) => fqdd))];
  return [
    ...own.filter(({ fqdd }) => fqdds.includes(fqdd)),
    ...general.filter((each) => ids.has(attributeId(each))),
    ...(fqdds.some(isStorage) ? virtualDisks : []),
  ];
}

/** The values whose sources give nothing for this server. A list is one value. */
async function gapsIn(given: unknown, path: string[] = []): Promise<Gap[]> {
  if (typeof given === "function") {
    return (given as Lookup)().then(
      () => [],
      (error: unknown) => [{ path, problem: messageOf(error) }],
    );
  }
  if (typeof given !== "object" || given === null) return [];
  const gaps = (await Promise.all(Object.entries(given).map(([key, each]) => gapsIn(each, [...path, key])))).flat();
  return Array.isArray(given) ? gaps.slice(0, 1).map((gap) => ({ ...gap, path })) : gaps;
}
