// A reader of the manual, who types its commands as they are written.
const { execFile } = require("node:child_process");
const fs = require("node:fs");
const path = require("node:path");
const { isolatedEnvironment, requireEngine } = require("../../scripts/lib/stack.cjs");
const { MAIN } = require("../cli/run");
const { ROOT } = require("./programs");
const { temporaryFolder } = require("./temporary");

/** The code blocks of a page, by the name in the `<!-- test: NAME -->` above each. A block may be in a list. */
function blocksOf(page) {
  const text = fs.readFileSync(path.join(ROOT, page), "utf8");
  const blocks = text.matchAll(/<!-- test: (\S+) -->\s*?\n( *)```\w+\n([^]*?)\n\2```/g);
  return Object.fromEntries(
    [...blocks].map(([, name, indent, code]) => [name, code.replace(new RegExp(`^${indent}`, "gm"), "")]),
  );
}

/**
 * Tests reach no registry. So in place of `npm install --prefix FOLDER`, this unpacks the project's own tarball, and
 * links each package that the project or the tarball names from this checkout. Other uses go to the real npm.
 */
const OFFLINE_INSTALL = `
const fs = require("node:fs");
process.chdir(process.argv[2]);
const namesIn = ({ dependencies, devDependencies }) => Object.entries({ ...dependencies, ...devDependencies });
const packages = namesIn(JSON.parse(fs.readFileSync("package.json")));
for (const [name, source] of packages) {
  const place = "node_modules/" + name;
  fs.mkdirSync(require("node:path").dirname(place), { recursive: true });
  if (source.startsWith("file:")) {
    fs.mkdirSync(place);
    require("node:child_process").execFileSync("tar", ["-xzf", source.slice(5), "--strip-components=1", "-C", place]);
    packages.push(...namesIn(JSON.parse(fs.readFileSync(place + "/package.json"))));
  } else {
    fs.symlinkSync(fs.realpathSync(${JSON.stringify(`${ROOT}/node_modules/`)} + name), place);
  }
}`;

/** A reader's folder with the package installed, and a shell in it. The reader has a home folder of their own. */
function readersFolder() {
  const [folder, tools, home] = [temporaryFolder(), temporaryFolder(), temporaryFolder()];
  const script = (file, body) => {
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(file, `#!/bin/sh\n${body}\n`, { mode: 0o755 });
  };
  fs.writeFileSync(path.join(folder, "package.json"), "{}");
  script(path.join(folder, "node_modules/.bin/pulumi-idrac"), `exec "${process.execPath}" "${MAIN}" "$@"`);
  fs.writeFileSync(path.join(tools, "install.cjs"), OFFLINE_INSTALL);
  fs.writeFileSync(path.join(tools, "gitconfig"), "[user]\nname = Reader\nemail = reader@example.com\n");
  const install = `[ "$1 $2" = "install --prefix" ] && exec node "${tools}/install.cjs" "$3"`;
  script(path.join(tools, "npm"), `${install}\nPATH="\${PATH#*:}" exec npm "$@"`);

  const inherited = Object.entries(process.env).filter(([name]) => !/^(IDRAC|npm)_/i.test(name));
  const env = {
    ...Object.fromEntries(inherited),
    ...isolatedEnvironment(path.join(home, ".pulumi"), undefined),
    HOME: home,
    PULUMI_CONFIG_PASSPHRASE: undefined,
    PULUMI_SKIP_CONFIRMATIONS: "true",
    GIT_CONFIG_GLOBAL: path.join(tools, "gitconfig"),
    npm_config_offline: "true",
    PATH: [tools, requireEngine().folder, process.env.PATH].join(":"),
  };
  const shell = (commands) =>
    new Promise((resolve, reject) =>
      execFile("sh", ["-ec", commands], { cwd: folder, env }, (error, stdout, stderr) =>
        error ? reject(new Error(`${commands}\n${stdout}${stderr}`)) : resolve(stdout + stderr),
      ),
    );
  return { folder, home, env, shell };
}

module.exports = { blocksOf, readersFolder };
