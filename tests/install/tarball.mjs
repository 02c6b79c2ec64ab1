// What must be true of the packed files.
import assert from "node:assert/strict";
import fs from "node:fs";
import { isBuiltin } from "node:module";
import path from "node:path";
import ts from "typescript";
import { ROOT } from "../../scripts/lib/run.mjs";
import { sh } from "./commands.mjs";
import { readManifest } from "./sources.mjs";

const SOURCE_FILE = /^(provider|cli|simulator)\/.*\.ts$/;

function filesUnder(folder) {
  const names = fs.readdirSync(folder, { recursive: true });
  return names.filter((name) => fs.statSync(path.join(folder, name)).isFile()).sort();
}

function importedPackages(folder) {
  const specifiers = filesUnder(folder)
    .filter((file) => /\.[jt]s$/.test(file))
    .flatMap((file) => ts.preProcessFile(fs.readFileSync(path.join(folder, file), "utf8"), true, true).importedFiles)
    .map(({ fileName }) => fileName)
    .filter((specifier) => !specifier.startsWith(".") && !isBuiltin(specifier));
  return [...new Set(specifiers.map((specifier) => /^(@[^/]+\/)?[^/]+/.exec(specifier)[0]))].sort();
}

export async function checkTarball({ repository, tarball, unpacked }) {
  const built = filesUnder(repository)
    .filter((file) => SOURCE_FILE.test(file))
    .flatMap((file) => [".js", ".d.ts"].map((extension) => `dist/${file.replace(/\.ts$/, extension)}`));
  assert.deepEqual(filesUnder(unpacked), ["LICENSE", "README.md", "package.json", ...built].sort());

  const { bin, dependencies, peerDependencies } = readManifest(unpacked);
  assert.deepEqual(Object.keys(peerDependencies), ["@pulumi/pulumi"]);
  assert.deepEqual(importedPackages(unpacked), [...Object.keys(dependencies), "@pulumi/pulumi"].sort());
  fs.accessSync(path.join(unpacked, bin["pulumi-idrac"]), fs.constants.X_OK);

  await sh(ROOT, [path.join(ROOT, "node_modules/.bin/publint"), "run", tarball, "--strict"]);
}
