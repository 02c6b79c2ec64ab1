const { execFile } = require("node:child_process");
const fs = require("node:fs");
const path = require("node:path");
const { corpusPath, describeCorpus } = require("../support/corpus");
const { stackOf } = require("../support/engine");
const { ROOT, runProgram } = require("../support/programs");
const { BIOS, IDRAC, simulator } = require("../support/servers");
const { temporaryFile, temporaryFolder, temporaryVariable } = require("../support/temporary");
const { run, runOn } = require("./run");

const AWKWARD = [
  ["Quotes", `"double" 'single' \`\${tick}\``],
  ["Back slash", "C:\\new\\u0041\\"],
  ["Marks", "*/ é\u2028\u009b<{%"],
  ["__proto__", "own"],
  ["constructor", "0012"],
];

function awkwardServer() {
  const Attributes = AWKWARD.map(([Name, Value]) => ({ Name, Value }));
  const profile = JSON.stringify({ SystemConfiguration: { Components: [{ FQDD: BIOS, Attributes }] } });
  return simulator({ profile });
}

function argumentsOf(program) {
  function ServerConfiguration(_, args) {
    this.status = args;
  }
  return runProgram(program, { load: () => ({ ServerConfiguration }) }).status;
}

/** What a strict compiler says of the program. */
function complaintsAbout(program) {
  const project = temporaryFolder();
  fs.mkdirSync(path.join(project, "node_modules"));
  fs.symlinkSync(ROOT, path.join(project, "node_modules/pulumi-idrac"), "junction");
  fs.writeFileSync(path.join(project, "index.ts"), program);
  const flags = "--strict --noEmit --skipLibCheck --module node16 --target es2020 index.ts".split(" ");
  return new Promise((resolve) =>
    execFile(process.execPath, [require.resolve("typescript/bin/tsc"), ...flags], { cwd: project }, (error, stdout) =>
      resolve(error ? stdout || error.message : ""),
    ),
  );
}

async function expectFirstPreviewInSync(idrac, program) {
  temporaryVariable("IDRAC_PASSWORD", idrac.password);
  const stack = await stackOf(() => runProgram(program));
  const preview = await stack.preview();
  expect(preview).toPass();
  // The server was read again after adoption. A change would be named, and validated by a preview job.
  expect([idrac.exports.length, idrac.previews]).toEqual([2, []]);
  expect(preview.output).toContain("1 in sync");
  // One of the awkward values looks like a template's tag.
  expect(preview.output.replace(/.*(Quotes holds.*template|1 warning;).*/g, "")).not.toMatch(/change|warning/);
}

test("awkward names and values survive, compile and preview with nothing to change", async () => {
  const idrac = await awkwardServer();
  const { code, stdout } = await runOn(idrac, "adopt");
  expect(code).toBe(0);
  expect(stdout).not.toMatch(/[^\P{Cc}\n]/u);
  expect(Object.entries(argumentsOf(stdout).components[BIOS])).toEqual(AWKWARD);
  expect(argumentsOf(stdout).onDrop).toBe("restore");
  expect(await complaintsAbout(stdout)).toBe("");
  await expectFirstPreviewInSync(idrac, stdout);
});

test("it declares no secret, action or inactive value, and says what else it leaves out", async () => {
  const settings = {
    [IDRAC]: { "SNMP.1#AgentCommunity": "s3cret-word", "A.1#Note": "login is s3cret-login", "A.1#Slot": "@@X@@" },
  };
  const { json, stderr } = await runOn(await simulator({ password: "s3cret-login", settings }), "adopt", "--json");
  expect(json.program).toContain("BootMode:");
  expect(json.program).not.toMatch(/s3cret|\*{6}|@@|RAIDaction|RAIDresetConfig|FirstBootDevice|IncludedPhysicalDiskID/);
  expect(stderr).toMatch(/A.1#Note is left out.*\n.*A.1#Slot is left out/);
});

test("it carries trust over, pins the service tag, and keeps to --target", async () => {
  const idrac = await simulator();
  const { host, serviceTag, fingerprint, certificate } = idrac;
  const authority = temporaryFile(`${certificate}\n-----BEGIN PRIVATE KEY-----\nAAAA\n-----END PRIVATE KEY-----\n`);
  const flags = ["--ca-certificate", authority, "--fingerprint", fingerprint, "--username", "root", "--target", "bios"];
  const { stdout } = await run(["adopt", "--host", host, ...flags], { env: { IDRAC_PASSWORD: idrac.password } });
  const { connection, components } = argumentsOf(stdout);
  const caCertificate = certificate.replaceAll("\r", "").trim();
  expect(connection).toEqual({ host, username: "root", serviceTag, fingerprint, caCertificate });
  expect(Object.keys(components)).toEqual([BIOS]);

  const misspelt = await runOn(idrac, "adopt", "--target", "BOIS");
  expect(misspelt).toEqual({ code: 2, stdout: "", stderr: expect.stringMatching(/--target BOIS.*Did you mean BIOS/) });
});

describeCorpus("a real server", () => {
  test("is adopted whole, with nothing to change", async () => {
    const idrac = await simulator({ profileFile: corpusPath("scp", "r660-idrac9-full.xml") });
    const { json } = await runOn(idrac, "adopt", "--json");
    expect(json.attributes).toBeGreaterThan(2800);
    expect(await complaintsAbout(json.program)).toBe("");
    await expectFirstPreviewInSync(idrac, json.program);
  });
});
