// What consumers install from: a git repository and tarballs, all made from the working tree.
import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { ROOT } from "../../scripts/lib/run.mjs";
import { sh } from "./commands.mjs";

export const NEXT_VERSION = "99.0.0";

/** Appended to the next release's runtime, so that each step says which code ran it. */
const ANNOUNCE_STEPS = `
const usualProviderFor = exports.providerFor;
exports.providerFor = (type) =>
  Object.fromEntries(
    Object.entries(usualProviderFor(type)).map(([name, step]) => [
      name,
      (...args) => (console.log("${NEXT_VERSION} runs " + type + "." + name), step(...args)),
    ]),
  );`;

/** Commits the tracked and unignored files to a new repository, and resolves to the commit's URL. */
export async function commitWorkingTree(repository) {
  const listed = await sh(ROOT, ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]);
  for (const file of listed.split("\0").filter((name) => name !== "" && fs.existsSync(path.join(ROOT, name)))) {
    fs.cpSync(path.join(ROOT, file), path.join(repository, file));
  }
  const settings = ["user.name=test", "user.email=test@example.com", "commit.gpgSign=false"];
  const git = (...args) => sh(repository, ["git", ...settings.flatMap((setting) => ["-c", setting]), ...args]);
  await git("init");
  await git("add", "--all");
  await git("commit", "--message", "The working tree");
  return `git+${pathToFileURL(repository)}#${(await git("rev-parse", "HEAD")).trim()}`;
}

/** Packs a clone whose dist/ holds a file of an earlier build. Resolves to the tarball and its unpacked folder. */
export async function pack(repository, folder) {
  const clone = path.join(folder, "clone");
  await sh(repository, ["git", "clone", ".", clone]);
  fs.symlinkSync(path.join(ROOT, "node_modules"), path.join(clone, "node_modules"), "junction");
  fs.mkdirSync(path.join(clone, "dist/provider"), { recursive: true });
  fs.writeFileSync(path.join(clone, "dist/provider/since-removed.js"), "");
  const name = (await sh(clone, ["npm", "pack", "--pack-destination", folder])).trim().split("\n").at(-1);
  await sh(folder, ["tar", "-xzf", name]);
  return { tarball: path.join(folder, name), unpacked: path.join(folder, "package") };
}

/** Resolves to the tarball of a later release, whose runtime can be told from this one's. */
export async function packNextRelease(unpacked, folder) {
  const copy = path.join(folder, "package");
  fs.cpSync(unpacked, copy, { recursive: true });
  const manifest = readManifest(copy);
  fs.writeFileSync(path.join(copy, "package.json"), JSON.stringify({ ...manifest, version: NEXT_VERSION }));
  fs.appendFileSync(path.join(copy, manifest.exports["./runtime"].default), ANNOUNCE_STEPS);
  const tarball = path.join(folder, `pulumi-idrac-${NEXT_VERSION}.tgz`);
  await sh(folder, ["tar", "-czf", tarball, "package"]);
  return tarball;
}

export function readManifest(folder) {
  return JSON.parse(fs.readFileSync(path.join(folder, "package.json"), "utf8"));
}
