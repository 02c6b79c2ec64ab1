import { randomUUID } from "node:crypto";
import { mkdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { ProfileError } from "../profile/errors";
import { MAX_PROFILE_BYTES, TOO_LARGE } from "../profile/limits";
import type { Profile } from "../profile/model";
import { type ParseOptions, parseProfile } from "../profile/parse";
import { messageOf } from "../redfish/errors";
import { textAt } from "../redfish/json";

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: "no such file or folder",
  EISDIR: "it is a folder",
  ENOTDIR: "a part of its path is not a folder",
  EACCES: "permission denied",
};

function causeOf(error: unknown): string {
  return CAUSES[textAt(error, "code") ?? ""] ?? messageOf(error);
}

/** Throws a `ProfileError` that names the file, for a file that cannot be read as well as for a malformed one. */
export function readProfileFile(path: string, options: Pick<ParseOptions, "lines"> = {}): Profile {
  let bytes: Buffer | undefined;
  try {
    if (statSync(path).size <= MAX_PROFILE_BYTES) bytes = readFileSync(path);
  } catch (error) {
    throw new ProfileError(
      path,
      undefined,
      `cannot be read (${causeOf(error)}); check the path, which resolves to ${resolve(path)}`,
    );
  }
  if (bytes === undefined) throw new ProfileError(path, undefined, TOO_LARGE);
  return parseProfile(bytes, { ...options, source: path });
}

/** A reader sees the old file or the new one, never a part. By default only the owner may read it. */
export function writeFileAtomically(path: string, content: string, mode = 0o600): void {
  const temporary = `${path}.${randomUUID()}.tmp`;
  let isStarted = false;
  try {
    mkdirSync(dirname(path), { recursive: true });
    isStarted = true;
    writeFileSync(temporary, content, { mode, flag: "wx", flush: true });
    renameSync(temporary, path);
  } catch (error) {
    if (isStarted) rmSync(temporary, { force: true });
    throw new Error(`${path} cannot be written (${causeOf(error)}). Check the path and its permissions.`, {
      cause: error,
    });
  }
}
