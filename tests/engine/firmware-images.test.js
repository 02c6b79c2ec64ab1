// Where an image is found, and who may see its login, on the real engine.
const fs = require("node:fs");
const http = require("node:http");
const path = require("node:path");
const { ServerConfiguration } = require("pulumi-idrac");
const { firmwareImage } = require("pulumi-idrac/simulator");
const { stackOf } = require("../support/engine");
const { listen } = require("../support/loopback");
const { projectOf } = require("../support/project");
const { simulator } = require("../support/servers");
const { temporaryFolder } = require("../support/temporary");

const IMAGE = firmwareImage({ device: "iDRAC", version: "7.20.10.05" });
const serverFile = ({ host, fingerprint, password }, entry) =>
  `fleets:\n  a:\n    firmware: { iDRAC: { version: 7.20.10.05, ${entry} } }\n` +
  `    servers: { b: { connection: ${JSON.stringify({ host, fingerprint, password })} } }\n`;

test("a file is checked before any request, is found from another folder, and leaves no path in the state", async () => {
  const idrac = await simulator();
  const project = await projectOf({
    "Pulumi.yaml": "name: idrac\nruntime: nodejs\nmain: src/index.js\n",
    "src/index.js": 'require("pulumi-idrac").fromFile("../rack/servers.yaml");',
    "rack/servers.yaml": serverFile(idrac, `image: fw/idrac.exe, sha256: ${"a".repeat(64)}`),
    "rack/fw/idrac.exe": IMAGE,
  });
  const { ok, output } = await project.up();
  expect([ok, output, idrac.requests]).toEqual([false, expect.stringContaining("does not match its sha256"), []]);

  project.write("rack/servers.yaml", serverFile(idrac, "image: fw/idrac.exe"));
  expect(await project.up()).toPass();
  expect(idrac.images).toHaveLength(1);
  expect(JSON.stringify(await project.resources())).not.toContain("rack/fw");
  fs.rmSync(path.join(project.folder, "rack/fw"), { recursive: true });
  project.write("rack/servers.yaml", serverFile(idrac, "image: /elsewhere/idrac.exe"));
  expect(await project.driftCheck(["--refresh"])).toPass();
});

test("an inline program's relative path starts at its own working directory", async () => {
  const [idrac, folder] = [await simulator(), temporaryFolder()];
  fs.writeFileSync(path.join(folder, "idrac.exe"), IMAGE);
  const firmware = { iDRAC: { version: "7.20.10.05", image: "idrac.exe" } };
  const { connection } = idrac;
  const stack = await stackOf(() => void new ServerConfiguration("a", { connection, firmware }));
  const home = process.cwd();
  process.chdir(folder);
  try {
    expect(await stack.up()).toPass();
  } finally {
    process.chdir(home);
  }
  expect(idrac.images).toHaveLength(1);
});

test("a URL's login and token show nowhere, a corrected password helps, and a new one is no update", async () => {
  const login = `Basic ${btoa("deploy:right@one")}`;
  const serve = ({ headers }, reply) =>
    headers.authorization === login ? reply.end(IMAGE) : reply.writeHead(401).end();
  const port = await listen(http.createServer(serve));
  const [idrac, out] = [await simulator(), temporaryFolder()];
  idrac.faults.echo = { text: "wrong@one wrong%40one t0ken-4711" };
  const env = { PULUMI_IDRAC_TRACE: out, PULUMI_IDRAC_LOG: `${out}/log`, PULUMI_IDRAC_REPORT: `${out}/plan.json` };
  const project = await projectOf('require("pulumi-idrac").fromFile("servers.yaml");', { env });
  const withPassword = (password) =>
    project.write(
      "servers.yaml",
      serverFile(idrac, `image: "http://deploy:${password}@127.0.0.1:${port}/b.exe?t=t0ken-4711"`),
    );
  const expectNoSecret = async ({ output }) => {
    const files = fs.readdirSync(out).map((name) => fs.readFileSync(path.join(out, name), "utf8"));
    expect(files).toHaveLength(3);
    expect([output, await project.storedText(), ...files].join()).not.toMatch(/(wrong|right)(@|%40)one|t0ken/);
  };

  withPassword("wrong%40one");
  const failed = await project.up(["--diff"]);
  expect(failed.ok).toBe(false);
  await expectNoSecret(failed);
  idrac.faults.echo = { text: "right@one right%40one" };
  withPassword("right%40one");
  const passed = await project.up(["--diff"]);
  expect(passed).toPass();
  expect(idrac.inventory).toContainEqual(expect.objectContaining({ version: "7.20.10.05" }));
  await expectNoSecret(passed);
  withPassword("third");
  expect(await project.driftCheck()).toPass();
});
