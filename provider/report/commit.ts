import { spawnSync } from "node:child_process";
import { existsSync, realpathSync } from "node:fs";
import { resolve, sep } from "node:path";

export interface Revision {
  /** Null where neither git nor a CI system names one. */
  readonly commit: string | null;
  /** Whether the repository has changes that the commit lacks. Null if git could not tell. */
  readonly uncommitted: boolean | null;
}

const CI_VARIABLES = [
  "GITHUB_SHA",
  "CI_COMMIT_SHA",
  "GIT_COMMIT",
  "BUILD_SOURCEVERSION",
  "BITBUCKET_COMMIT",
  "CIRCLE_SHA1",
  "BUILDKITE_COMMIT",
];

const HASH = /^[0-9a-f]{7,64}$/i;
const GIT_MILLISECONDS = 5000;

/** Undefined if git is missing, fails or takes too long. */
function git(folder: string, ...args: string[]): string | undefined {
  const { status, stdout, error } = spawnSync("git", ["--no-optional-locks", ...args], {
    ...{ cwd: folder, encoding: "utf8", stdio: ["ignore", "pipe", "ignore"], windowsHide: true },
    ...{ timeout: GIT_MILLISECONDS, killSignal: "SIGKILL", maxBuffer: 32_000_000 },
  });
  return status === 0 && error === undefined ? stdout : undefined;
}

/**
 * The commit that a folder has checked out. Never throws.
 *
 * @param outputs Files and folders that runs write. They are no changes to the program.
 */
export function revisionOf(folder: string, outputs: readonly string[]): Revision {
  const [top = "", commit = ""] = git(folder, "rev-parse", "--show-toplevel", "HEAD")?.split(/\r?\n/) ?? [];
  if (!HASH.test(commit)) {
    const named = CI_VARIABLES.map((name) => process.env[name] ?? "").find((value) => HASH.test(value));
    return { commit: named ?? null, uncommitted: null };
  }
  const status = git(folder, "status", "--porcelain", "-z", "--no-renames", "--untracked-files=all");
  if (status === undefined) return { commit, uncommitted: null };
  const ours = outputs.flatMap((path) => (existsSync(path) ? realpathSync(path) + sep : []));
  // Each entry is two letters, a space and a path from the top of the repository.
  const changed = status.split("\0").flatMap((entry) => (entry === "" ? [] : resolve(top, entry.slice(3)) + sep));
  return { commit, uncommitted: changed.some((path) => !ours.some((output) => path.startsWith(output))) };
}
