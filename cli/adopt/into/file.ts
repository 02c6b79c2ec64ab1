/** The server file that gains servers: whom it has, and what its fleets give a new entry. */
import { existsSync, readFileSync } from "node:fs";
import { dirname, relative, resolve, sep } from "node:path";
import {
  at,
  type FileFleet,
  type FileServer,
  hostKey,
  IDRAC_FQDD,
  keyOf,
  messageOf,
  parseServerFile,
  readProfileFile,
  type ServerFile,
  stackName,
  type Surroundings,
  translated,
  valueIfAny,
} from "../../../provider/core";
import { surroundingsOf } from "../../hosts/server-file";
import { type Data, dataAt, YamlDocument } from "../../yaml/document";
import { type Edit, editedText, editServerFile, readSource, type Source } from "../../yaml/edit";
import { writeProject } from "../write";

export interface Holder {
  readonly fleet: string;
  readonly server: FileServer;
  /** Undefined if its source gives nothing. */
  readonly host?: string;
  readonly serviceTag?: string;
  /** Its `profileFile`, from the file's folder. */
  readonly profiles: readonly string[];
}

export const textsIn = (given: unknown): string[] => [given].flat().filter((each) => typeof each === "string");

const pairsIn = (data?: Data): [string, Data][] => (typeof data === "object" && "get" in data ? [...data] : []);
const valuesIn = (data?: Data): Data[] => pairsIn(data).map(([, value]) => value);

export class TargetFile {
  readonly folder: string;
  /** Of every stack. */
  readonly fleets: readonly FileFleet[];
  /** The texts of the files to write with it, by their paths from its folder. */
  readonly newFiles = new Map<string, string>();
  private readonly source: Source;
  private readonly surroundings: Surroundings;
  private readonly data: Data;
  private readonly models = new Map<string, string>();

  constructor(
    readonly path: string,
    readonly stack: string | undefined,
  ) {
    this.folder = dirname(resolve(path));
    this.source = readSource(path);
    this.surroundings = { ...surroundingsOf(path, stack), stack: undefined };
    this.fleets = parseServerFile(this.source.text, path, this.surroundings).fleets;
    const document = new YamlDocument(this.source.text);
    this.data = document.dataOf(document.root);
  }

  async holders(): Promise<Holder[]> {
    const holderOf = async (fleet: string, server: FileServer): Promise<Holder> => {
      const [host] = textsIn(await valueIfAny(at(server.args, "connection", "host")));
      const [serviceTag] = textsIn(await valueIfAny(at(server.args, "connection", "serviceTag")));
      const paths = await Promise.all([await valueIfAny(server.args.profileFile)].flat().map(valueIfAny));
      const profiles = textsIn(paths).map((each) => this.pathOf(each));
      return { fleet, server, host: host && hostKey(host), serviceTag: serviceTag?.toUpperCase(), profiles };
    };
    return Promise.all(this.fleets.flatMap(({ name, servers }) => servers.map((server) => holderOf(name, server))));
  }

  /** An argument as a fleet, or else `defaults`, has it written. The fleet need not exist. */
  given(fleet: string, ...path: string[]): Data | undefined {
    return dataAt(this.data, ["fleets", fleet, ...path]) ?? dataAt(this.data, ["defaults", ...path]);
  }

  /** The attributes that some part of it gets from a secret source. A new server may well have the same value. */
  secretKeys(): string[] {
    const fleets = valuesIn(dataAt(this.data, ["fleets"]));
    const entries = fleets.flatMap((fleet) => valuesIn(dataAt(fleet, ["servers"])));
    const levels = [dataAt(this.data, ["defaults"]), ...fleets, ...entries];
    const fields = levels
      .flatMap((level) => pairsIn(dataAt(level, ["accounts"])))
      .flatMap(([account, entry]) =>
        pairsIn(dataAt(entry, ["attributes"])).flatMap(([field, value]) =>
          this.isSecret(value) ? keyOf({ fqdd: IDRAC_FQDD, name: `Account.${account}#${field}` }) : [],
        ),
      );
    const keys = levels
      .map((level) => dataAt(level, ["components"]))
      .flatMap(pairsIn)
      .flatMap(([fqdd, attributes]) =>
        pairsIn(attributes).flatMap(([name, value]) => (this.isSecret(value) ? keyOf(translated({ fqdd, name })) : [])),
      );
    return [...new Set([...keys, ...fields])];
  }

  private isSecret(value: Data): boolean {
    const key = dataAt(value, ["config"]);
    if (typeof key !== "string") return pairsIn(value).some(([kind]) => kind === "env" || kind === "command");
    try {
      return this.surroundings.config(key)?.isSecret ?? true;
    } catch {
      return true;
    }
  }

  isInStack(fleet: string): boolean {
    const stacks = this.given(fleet, "stacks");
    return (
      this.stack === undefined || stacks === undefined || textsIn(stacks).map(stackName).includes(stackName(this.stack))
    );
  }

  pathOf(file: string): string {
    return relative(this.folder, resolve(this.folder, file)).replaceAll(sep, "/");
  }

  /** The model that a profile names in its header. Empty for one that serves any. */
  modelOf(profile: string): string {
    const model = this.models.get(profile) ?? readProfileFile(resolve(this.folder, profile)).model ?? "";
    this.models.set(profile, model);
    return model;
  }

  /** A path for a new file that overwrites nothing. A file with the same text serves as it is. */
  add(name: string, extension: string, text: string, model = ""): string {
    for (let number = 1; ; number++) {
      const path = `${name}${number > 1 ? `-${number}` : ""}${extension}`;
      const onDisk = resolve(this.folder, path);
      const isFree = !this.newFiles.has(path) && !existsSync(onDisk);
      if (isFree) this.newFiles.set(path, text);
      else if ((this.newFiles.get(path) ?? textOf(onDisk)) !== text) continue;
      this.models.set(path, model);
      return path;
    }
  }

  /** As a program would read it after these edits. */
  with(edits: readonly Edit[]): ServerFile {
    const text = editedText(this.source, edits);
    try {
      return parseServerFile(text, this.path, this.surroundings);
    } catch (cause) {
      const problem = `${this.path} was not changed, since it would have this error with the new servers:`;
      throw new Error(`${problem} ${messageOf(cause)}`, { cause });
    }
  }

  /** All or nothing. Returns the paths of the new files, which are those of `needed` that do not exist. */
  write(edits: readonly Edit[], needed: ReadonlySet<string>): string[] {
    this.with(edits);
    const files = [...this.newFiles].filter(([path]) => needed.has(path));
    const [taken] = files.find(([path]) => existsSync(resolve(this.folder, path))) ?? [];
    if (taken) throw new Error(`${taken} was made while this command ran, so nothing was written. Run it again.`);
    writeProject(this.folder, files, () => editServerFile(this.path, edits, { source: this.source }));
    return files.map(([path]) => path);
  }
}

function textOf(path: string): string | undefined {
  try {
    return readFileSync(path, "utf8");
  } catch {
    return undefined;
  }
}
