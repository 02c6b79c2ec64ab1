// A project outside the checkout that depends on the package, with its own Pulumi SDK and its own state.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import ts from "typescript";
import { fileBackendUrl } from "../../scripts/lib/stack.cjs";
import { npmInstall, sh } from "./commands.mjs";

const HERE = import.meta.dirname;
const PROGRAM = fs.readFileSync(path.join(HERE, "program.ts"), "utf8");

const TYPESCRIPT_TOOLS = { typescript: "~5.9.0", "@types/node": "^20.19.0" };

/** `node` is the resolution of Pulumi's templates, which ignores `exports`. */
const MODULES_BY_RESOLUTION = { node: "commonjs", node16: "node16" };

const LANGUAGES = {
  CommonJS: { programFile: "program.js", module: ts.ModuleKind.CommonJS },
  ESM: { programFile: "program.mjs", module: ts.ModuleKind.ES2022, type: "module" },
  TypeScript: { programFile: "node16/program.js", devDependencies: TYPESCRIPT_TOOLS },
};

export class Consumer {
  #choices;
  #backendUrl;

  /** `choices` is `{ language, sdk, source, pnpm?, workspace? }`, where `pnpm` is the command that runs it. */
  constructor(folder, choices) {
    this.#choices = choices;
    this.root = path.join(folder, "repository");
    fs.mkdirSync(path.join(folder, "state"), { recursive: true });
    this.#backendUrl = fileBackendUrl(path.join(folder, "state"));
  }

  /** The Pulumi project's folder. Packages are installed in `root`. */
  get project() {
    return this.#choices.workspace ? path.join(this.root, "packages/infra") : this.root;
  }

  async create() {
    const { language, sdk, source, pnpm, workspace } = this.#choices;
    const { programFile, module, type, devDependencies } = LANGUAGES[language];
    fs.mkdirSync(this.project, { recursive: true });
    const dependencies = { "@pulumi/pulumi": sdk, "pulumi-idrac": source };
    this.#write("package.json", { name: "infra", private: true, type, dependencies, devDependencies });
    this.#write("Pulumi.yaml", { name: "idrac", runtime: "nodejs" });
    fs.copyFileSync(path.join(HERE, "shared.xml"), path.join(this.project, "shared.xml"));
    if (workspace) this.#write("../../package.json", { private: true, workspaces: ["packages/*"] });
    if (pnpm) {
      // pnpm wants a decision on each install script. It builds a git dependency only by its exact URL and commit.
      const ours = source.startsWith("git+") && { [`pulumi-idrac@${source}`]: true };
      this.#write("pnpm-workspace.yaml", { allowBuilds: { protobufjs: false, ...ours } });
    }
    await this.install();

    if (language === "TypeScript") await this.#compile();
    else this.#write(programFile, ts.transpile(PROGRAM, { module, target: ts.ScriptTarget.ES2022 }));
  }

  install(...packages) {
    const { pnpm } = this.#choices;
    if (!pnpm) return npmInstall(this.root, ...packages);
    return sh(this.root, [...pnpm, packages.length > 0 ? "add" : "install", ...packages]);
  }

  moveTo(name) {
    const root = path.join(path.dirname(this.root), name);
    fs.renameSync(this.root, root);
    this.root = root;
  }

  /** Runs an installed command through its link. */
  run([command, ...args], options) {
    return sh(this.project, [path.join(this.root, "node_modules/.bin", command), ...args], options);
  }

  /** Runs the Automation API's `operations` in a new process, and resolves to their results by name. */
  async pulumi(connections, ...operations) {
    const { programFile } = LANGUAGES[this.#choices.language];
    const request = JSON.stringify({ programFile, connections, operations, backendUrl: this.#backendUrl });
    const reply = await sh(this.project, [process.execPath, path.join(HERE, "pulumi-process.cjs"), request]);
    const { loadedFiles, ...results } = JSON.parse(reply);
    const packaged = loadedFiles.filter((file) => /\/(node_modules|dist)\//.test(file));
    assert.deepEqual(
      packaged.filter((file) => !file.startsWith(this.root)),
      [],
      "Code from outside the project ran",
    );
    return results;
  }

  /** The real folders of every installed copy of a package. */
  async copiesOf(name) {
    const found = await sh(this.root, ["find", this.root, "-type", "d", "-path", `*/node_modules/${name}`]);
    return found.split("\n").filter((line) => line !== "");
  }

  /** Declarations are checked too. The one error must be that of a copy with a misspelt argument. */
  async #compile() {
    this.#write("program.ts", PROGRAM);
    this.#write("misspelt.ts", PROGRAM.replace("shutdownType", "shutdownTipe"));
    for (const [moduleResolution, module] of Object.entries(MODULES_BY_RESOLUTION)) {
      const compilerOptions = { strict: true, target: "ES2022", module, moduleResolution, outDir: moduleResolution };
      this.#write("tsconfig.json", { compilerOptions, files: ["program.ts", "misspelt.ts"] });
      assert.match(await this.run(["tsc"], { exitCode: 2 }), /^misspelt\.ts.*'shutdownTipe' does not exist.*\n$/);
    }
  }

  /** JSON is YAML too. */
  #write(file, content) {
    fs.writeFileSync(path.join(this.project, file), typeof content === "string" ? content : JSON.stringify(content));
  }
}
