import { existsSync } from "node:fs";
import { createInterface } from "node:readline";
import { type Lookup, Sources } from "../provider/core";
import type { ConnectionFlags } from "./flags";
import { passwords } from "./output";

let typed: string | undefined;

const ownPasswords = new Set<string>();
const sources = new Sources();

/** `IDRAC_PASSWORD`, or else what the user types, once, at a prompt that shows nothing. */
export async function obtainPassword(account: string): Promise<string> {
  if (process.env.IDRAC_PASSWORD) return process.env.IDRAC_PASSWORD;
  if (typed !== undefined) return typed;
  if (!canAsk()) {
    throw new Error("no password is given, and there is no terminal to ask on. Set IDRAC_PASSWORD.");
  }
  const password = await askUnseen(`Password for ${account}: `);
  if (password === "") throw new Error("no password was typed. Type one at the prompt, or set IDRAC_PASSWORD.");
  passwords.add([password]);
  return (typed = password);
}

/** For a command that may do without a password, but must not prompt under its progress bar. */
export async function askForPasswordEarly(account: string): Promise<void> {
  if (canAsk()) await obtainPassword(account);
}

/** The passwords that there are by now: for hiding them. */
export function knownPasswords(): (string | undefined)[] {
  return [process.env.IDRAC_PASSWORD || typed, ...ownPasswords];
}

export function rememberSecrets(secrets: readonly string[]): void {
  for (const secret of secrets) ownPasswords.add(secret);
  passwords.add(secrets);
}

export async function fetchPassword(lookup: Lookup): Promise<string> {
  const password = String((await lookup()).value);
  rememberSecrets([password]);
  return password;
}

export function passwordByCommand(
  { passwordCommand }: Pick<ConnectionFlags, "passwordCommand">,
  name: string,
  host: string,
): Lookup | undefined {
  if (passwordCommand === undefined) return undefined;
  const environment = { IDRAC_NAME: name, IDRAC_HOST: host };
  const command = { words: passwordCommandWords(passwordCommand), environment, folder: process.cwd() };
  return sources.lookup({ command }, "--password-command", "password");
}

const QUOTED = /"([^"]*)"|'([^']*)'/g;

/** A file's path is one word. Other text is split at spaces outside quotation marks. No error quotes it. */
export function passwordCommandWords(text: string): string[] {
  if (existsSync(text)) return [text];
  // Passed on as it is, such a character would give a wrong password, and count as a failed login.
  if (/[|&;<>$`"']/.test(text.replace(QUOTED, ""))) {
    throw new Error(
      "--password-command has a variable, a pipe, an open quotation mark or the like, but no shell reads it. " +
        "Put the line in a script, which finds IDRAC_NAME and IDRAC_HOST in its environment, and give its path.",
    );
  }
  return (text.match(/("[^"]*"|'[^']*'|\S)+/g) ?? []).map((word) => word.replace(QUOTED, "$1$2"));
}

export function canAsk(): boolean {
  return process.stdin.isTTY && process.stderr.isTTY;
}

function askUnseen(prompt: string): Promise<string> {
  // As a terminal it turns the echo off and edits the line; with no output it shows nothing itself.
  const reader = createInterface({ input: process.stdin, terminal: true, historySize: 0 });
  process.stderr.write(prompt);
  return new Promise((resolve) => {
    reader.once("line", (line) => {
      resolve(line);
      reader.close();
    });
    reader.once("SIGINT", () => {
      reader.close();
      process.kill(process.pid, "SIGINT");
    });
    reader.once("close", () => {
      process.stderr.write("\n");
      resolve("");
    });
  });
}
