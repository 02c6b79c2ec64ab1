// What must be true of the packed files.
import assert from "node:assert/strict";
import fs from "node:fs";
import { isBuiltin } from "node:module";
import path from "node:path";
import ts from "typescript";
import { ROOT } from "../../scripts/lib/run.mjs";
import { brokenLinks, readPages } from "../docs/manual.js";
import { sh } from "./commands.mjs";
import { readManifest } from "./sources.mjs";

const SOURCE_FILE = /^(provider|cli|simulator)\/.*\.ts$/;
const MANUAL_FILE = /^(docs|examples)\//;

/** Read in a clone, since it links to the source files. */
const MAINTAINERS_PAGE = "docs/architecture.md";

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

function linksToNowhere(folder) {
  const pages = filesUnder(folder).filter((file) => file.endsWith(".md") && file !== MAINTAINERS_PAGE);
  return brokenLinks(readPages(pages.map((file) => path.join(folder, file))));
}

export async function checkTarball({ repository, tarball, unpacked }) {
  const built = filesUnder(repository)
    .filter((file) => SOURCE_FILE.test(file))
    .flatMap((file) => [".js", ".d.ts"].map((extension) => `dist/${file.replace(/\.ts$/, extension)}`));
  const manual = filesUnder(repository).filter((file) => MANUAL_FILE.test(file) && !file.endsWith(".gitignore"));
  const top = ["CONTRIBUTING.md", "LICENSE", "README.md", "package.json"];
  const schemas = ["dist/servers.schema.json", "dist/simulator/shapes.json"];
  assert.deepEqual(filesUnder(unpacked), [...top, ...schemas, ...manual, ...built].sort());
  assert.deepEqual(linksToNowhere(unpacked), [], "The installed manual links to files that are not installed");

  const { bin, dependencies, peerDependencies } = readManifest(unpacked);
  assert.deepEqual(Object.keys(peerDependencies), ["@pulumi/pulumi"]);
  assert.deepEqual(
    importedPackages(path.join(unpacked, "dist")),
    [...Object.keys(dependencies), "@pulumi/pulumi"].sort(),
  );
  fs.accessSync(path.join(unpacked, bin["pulumi-idrac"]), fs.constants.X_OK);

  await sh(ROOT, [path.join(ROOT, "node_modules/.bin/publint"), "run", tarball, "--strict"]);
}
