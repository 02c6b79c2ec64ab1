const fs = require("node:fs");
const path = require("node:path");
const { managed } = require("../support/managed");
const { runProgram } = require("../support/programs");
const { BIOS, IDRAC, NTP, simulator } = require("../support/servers");
const { temporaryFile, temporaryFolder } = require("../support/temporary");
const { hostsFile, rackOf, run, runOn, runOnAll } = require("./run");

const stage = (idrac) => managed(idrac).up({ components: { [BIOS]: { NumLock: "Off" } }, shutdownType: "NoReboot" });

/** The arguments that a program gives its one resource. */
function argumentsIn(source, folder) {
  let given;
  const Resource = function (_, args) {
    given = args;
  };
  const library = { Fleet: Resource, ServerConfiguration: Resource };
  runProgram(source, { folder, load: (name) => (name === "pulumi-idrac" ? library : require(name)) });
  return given;
}

describe("beside a pending job", () => {
  const quick = ["--job-timeout", "1"];

  test("a rack's project skips the server, names the job, and keeps its baseline whole", async () => {
    const odd = { [BIOS]: { LogicalProc: "Disabled" }, [IDRAC]: { [NTP]: "odd.example.com" } };
    const rack = await rackOf({
      a: {},
      exports: { behaviour: { exportsWhileParked: true } },
      refuses: { settings: odd },
    });
    await Promise.all([stage(rack.exports), stage(rack.refuses)]);
    const folder = temporaryFolder();
    const { code, json } = await runOnAll(rack, "adopt", "-o", folder, "--json", ...quick);
    expect([code, json.errors]).toMatchObject([
      2,
      [{ name: "refuses", error: expect.stringMatching(/JID_.*Only some/) }],
    ]);
    expect(json.warnings.filter((text) => /Job JID_\d+ had not run yet.*skip: true/.test(text))).toHaveLength(2);

    const source = fs.readFileSync(path.join(folder, "index.ts"), "utf8");
    expect(source.match(/\/\/ Job JID_\d+ had not run yet/g)).toHaveLength(2);
    const { servers, profileFile } = argumentsIn(source, folder);
    expect(Object.values(servers).map(({ skip }) => skip)).toEqual([undefined, true, true]);
    expect(servers.refuses.components).toMatchObject(odd);
    const profile = fs.readFileSync(profileFile[0], "utf8");
    expect(profile).toContain('FQDD="NIC.');

    await rack.refuses.restartHost();
    const { changes, problems } = await managed(rack.refuses).preview({
      profile,
      components: servers.refuses.components,
      shutdownType: "Graceful",
    });
    expect([changes.map(({ name }) => name), problems]).toEqual([["NumLock"], []]);
  });

  test.each([
    [true, 0],
    [false, 2],
  ])("one server's program names the job (exports work: %s)", async (exportsWhileParked, exitCode) => {
    const idrac = await simulator({ behaviour: { exportsWhileParked } });
    await stage(idrac);
    const { code, stdout, stderr } = await runOn(idrac, "adopt", ...quick);
    expect(code).toBe(exitCode);
    for (const text of [stdout, stderr]) expect(text).toMatch(/Job JID_\d+ had not run yet.*Run adopt again/);
    expect(argumentsIn(stdout).components[BIOS].NumLock).toBe("On");
  });
});

test("on a full disk, adopt leaves the folder as it was", async () => {
  const preload = temporaryFile(
    `const fs = require("node:fs");
    const write = fs.writeFileSync;
    fs.writeFileSync = (file, content, options) => {
      if (!String(file).includes(process.env.FULL_AT)) return write(file, content, options);
      write(file, content.slice(0, 10), options);
      throw Object.assign(new Error("no space left on device"), { code: "ENOSPC" });
    };`,
    "full-disk.cjs",
  );
  const hosts = hostsFile(await rackOf({ a: {} }));
  const [empty, repository] = [temporaryFolder(), path.dirname(temporaryFile("mine", "README.md"))];
  const adopt = (folder, FULL_AT) =>
    run(["adopt", "--hosts", hosts, "-o", folder], {
      env: { IDRAC_PASSWORD: "calvin", FULL_AT },
      nodeFlags: ["--require", preload],
    });
  for (const result of await Promise.all([
    adopt(path.join(empty, "new/rack"), "index.ts"),
    adopt(repository, ".tgz"),
  ])) {
    expect(result).toMatchObject({ code: 2, stderr: expect.stringMatching(/disk is full.*Nothing was written/) });
  }
  expect([fs.readdirSync(empty), fs.readdirSync(repository)]).toEqual([[], ["README.md"]]);
});
