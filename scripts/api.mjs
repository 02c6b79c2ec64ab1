// Writes the reports of the public API into api/. With --check, fails instead when one is out of date.
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { build, installDependencies } from "./lib/project.mjs";
import { ROOT, ScriptError, main, say } from "./lib/run.mjs";
import { withScratchFolder } from "./lib/scratch.mjs";

/** Each report, with the entry of `exports` that it describes. `./runtime` is held by the state fixtures instead. */
const ENTRIES = { "api/pulumi-idrac.api.md": ".", "api/simulator.api.md": "./simulator" };

/** Left out, since adding a comment does not change the API. */
const DOCUMENTATION_MARKS = /^ *\/\/ \(undocumented\)\n| \(undocumented\)/gm;

const MANIFEST = path.join(ROOT, "package.json");

/** Writes a report into `scratch`, and resolves to that file. */
async function extract(report, entry, scratch) {
  const { Extractor, ExtractorConfig } = await import("@microsoft/api-extractor");
  const prettier = await import("prettier");
  const declarations = path.join(ROOT, JSON.parse(fs.readFileSync(MANIFEST, "utf8")).exports[entry].types);
  const configObject = {
    projectFolder: ROOT,
    mainEntryPointFilePath: declarations,
    compiler: { overrideTsconfig: { extends: "./tsconfig.json", files: [declarations], include: [] } },
    apiReport: {
      enabled: true,
      reportFileName: path.basename(report),
      reportFolder: scratch,
      reportTempFolder: path.join(scratch, "drafts"),
      // A type that a public name mentions is a promise too, exported or not.
      includeForgottenExports: true,
    },
    newlineKind: "lf",
    messages: { compilerMessageReporting: { default: { logLevel: "error" } } },
  };
  const config = ExtractorConfig.prepare({ configObject, packageJsonFullPath: MANIFEST });
  const messageCallback = (message) => (message.handled = message.logLevel !== "error");
  if (!Extractor.invoke(config, { localBuild: true, messageCallback }).succeeded) {
    throw new ScriptError(`${report} could not be made; see the output above`);
  }

  const file = path.join(scratch, path.basename(report));
  const options = { ...(await prettier.resolveConfig(path.join(ROOT, report))), filepath: file };
  const text = fs.readFileSync(file, "utf8").replaceAll(DOCUMENTATION_MARKS, "");
  fs.writeFileSync(file, await prettier.format(text, options));
  return file;
}

/** Prints the difference, if there is one. */
function differs(report, fresh) {
  if (!fs.existsSync(path.join(ROOT, report))) return true;
  if (fs.readFileSync(path.join(ROOT, report)).equals(fs.readFileSync(fresh))) return false;
  spawnSync("git", ["--no-pager", "diff", "--no-index", report, fresh], { cwd: ROOT, stdio: ["ignore", 2, 2] });
  return true;
}

await main(async () => {
  const flags = process.argv.slice(2);
  if (flags.some((flag) => flag !== "--check")) throw new ScriptError("the only option is --check");
  installDependencies();
  build();
  await withScratchFolder("api", async (scratch) => {
    const outdated = [];
    for (const [report, entry] of Object.entries(ENTRIES)) {
      const fresh = await extract(report, entry, scratch);
      if (!flags.includes("--check")) fs.cpSync(fresh, path.join(ROOT, report));
      else if (differs(report, fresh)) outdated.push(report);
    }
    if (outdated.length > 0) {
      throw new ScriptError(
        `the public API differs from ${outdated.join(" and ")}. ` +
          "If the change is meant, run `npm run api` and commit api/. If not, undo it: users rely on these names",
      );
    }
    say("The reports in api/ match the public API.");
  });
});
