/** Where a value comes from, if it is not written down: a variable, Pulumi's config, a cell, a file or a command. */
import { readFileSync, statSync } from "node:fs";
import pLimit from "p-limit";
import { causeOf } from "../files";
import { HIDDEN } from "../plan/redaction";
import { decodeText } from "../profile/decode";
import { type Call, type Outcome, programName, runCommand } from "./commands";
import type { Command, Fetched, Lookup, Surroundings } from "./file/model";

export type Source =
  | { readonly env: string }
  | { readonly config: string }
  /** `cell` is undefined if the list has no row for the server. */
  | { readonly column: string; readonly list: string; readonly cell: string | undefined; readonly isSecret: boolean }
  /** An absolute path. */
  | { readonly file: string }
  | { readonly command: Command };

/** A source gave nothing. The message starts with its place, and holds no secret. */
export class SourceError extends Error {
  constructor(place: string, text: string) {
    super(`${place}: ${text}`);
  }
}

const SECRET_TIMEOUT = 30;
const MOST_FILE_BYTES = 16 * 1024 * 1024;
const aFewAtATime = pLimit(4);

/** Names of arguments and attributes. A password store may print notes below the password. */
export const PASSWORD_NAME = /pass(word|wd|phrase)|pwd/i;

/** Every secret that this process has fetched or read. A hook's command may print any of them. */
export const seenSecrets = new Set<string>();

/** The sources of one run. It runs each distinct call once. */
export class Sources {
  readonly #calls = new Map<string, Promise<Outcome>>();

  constructor(private readonly config: Surroundings["config"] = () => undefined) {}

  /**
   * @param place Starts each error, such as `servers.yaml:12:5` or `--password-command`.
   * @param key The argument or attribute that gets the value. A password is a first line, unless it is a cell.
   */
  lookup(source: Source, place: string, key = ""): Lookup {
    const fail = (text: string): never => {
      throw new SourceError(place, text);
    };
    const cut = (text: string): string => (PASSWORD_NAME.test(key) ? text.replace(/[\r\n].*/s, "") : text);
    const fetch: Lookup = async () => {
      if ("env" in source) {
        const value = Object.hasOwn(process.env, source.env) ? cut(process.env[source.env] ?? "") : undefined;
        const state = value === undefined ? "not set" : "empty";
        return { value: value || fail(`the variable ${source.env} is ${state}. Give it a value.`), isSecret: true };
      }
      if ("config" in source) {
        const found = this.config(source.config);
        const value = typeof found?.value === "string" ? cut(found.value) : found?.value;
        if (found !== undefined && value !== "") return { ...found, value };
        return fail(
          `the config key ${source.config} has no value in this stack. Run "pulumi config set --secret ${source.config}". Leave out --secret if the value is no secret.`,
        );
      }
      if ("column" in source) {
        const { column, list, cell, isSecret } = source;
        if (cell === undefined) fail(`${list} has no row with this server's host. Add the row.`);
        return { value: cell || fail(`this server's cell "${column}" in ${list} is empty. Fill it in.`), isSecret };
      }
      if ("file" in source) {
        return { value: cut(textOf(source.file, fail)) || fail(`${source.file} is empty. Fill it.`), isSecret: false };
      }
      const { call, name } = await prepareCall(source.command, SECRET_TIMEOUT);
      const { output, failure } = await this.#once(call);
      // A script that was written for --password-command expects the variable.
      const isUntold = call.words.length === 1 && Object.keys(call.environment).length === 0;
      const untold = isUntold
        ? " If it needs the server's name, give that as an argument: IDRAC_NAME is not set for it."
        : "";
      const byHand = `Its output may hold a secret, and is not shown. Run it yourself to see why.${untold}`;
      if (failure) fail(`the command ${name} ${failure.cause}. ${failure.advice ?? byHand}`);
      const text = decoded(output) ?? fail(`the command ${name} printed something that is not text. ${byHand}`);
      const value = cut(text.replace(/\r?\n$/, ""));
      const nothing = text.trim() === "" ? "nothing" : "an empty first line";
      if (value.trim() === "") fail(`the command ${name} printed ${nothing}. It must print the value.${untold}`);
      return { value, isSecret: true };
    };
    return async () => {
      const fetched = await fetch();
      if (fetched.isSecret) seenSecrets.add(String(fetched.value));
      return fetched;
    };
  }

  #once(call: Call): Promise<Outcome> {
    const key = JSON.stringify([call.words, Object.entries(call.environment).sort(), call.folder]);
    const outcome = this.#calls.get(key) ?? aFewAtATime(() => runCommand(call, "answer"));
    this.#calls.set(key, outcome);
    return outcome;
  }
}

export interface PreparedCall {
  readonly call: Call;
  /** The program, for a message. */
  readonly name: string;
}

/** Fetches a command's words and variables. It does not run the command. */
export async function prepareCall(command: Command, defaultTimeout: number): Promise<PreparedCall> {
  const fetch = async (word: string | Lookup): Promise<Fetched & { value: string }> => {
    const { value, isSecret } = typeof word === "string" ? { value: word, isSecret: false } : await word();
    return { value: String(value), isSecret };
  };
  const [words, variables] = await Promise.all([
    Promise.all(command.words.map(fetch)),
    Promise.all(Object.entries(command.environment).map(async ([name, word]) => ({ name, ...(await fetch(word)) }))),
  ]);
  return {
    call: {
      words: words.map(({ value }) => value),
      environment: Object.fromEntries(variables.map(({ name, value }) => [name, value])),
      folder: command.folder,
      timeout: command.timeout ?? defaultTimeout,
    },
    name: words[0]?.isSecret ? HIDDEN : programName(words[0]?.value ?? ""),
  };
}

function textOf(path: string, fail: (text: string) => never): string {
  let bytes: Buffer | undefined;
  try {
    const found = statSync(path);
    if (found.isFile() && found.size <= MOST_FILE_BYTES) bytes = readFileSync(path);
  } catch (error) {
    fail(`${path} cannot be read (${causeOf(error)}). Check the path.`);
  }
  return (bytes && decoded(bytes)) ?? fail(`${path} is not a text file of at most 16 MB. Check the path.`);
}

function decoded(bytes: Buffer): string | undefined {
  try {
    return decodeText(bytes, "").replace(/^\ufeff/, "");
  } catch {
    return undefined;
  }
}
