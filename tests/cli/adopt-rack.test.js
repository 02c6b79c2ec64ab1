const { execFileSync } = require("node:child_process");
const fs = require("node:fs");
const path = require("node:path");
const { nameFromHost } = require("../../dist/cli/adopt/names");
const { distinctNames } = require("../../dist/cli/hosts/servers");
const { corpusPath, describeCorpus } = require("../support/corpus");
const { projectOf } = require("../support/project");
const { BIOS, IDRAC, NTP } = require("../support/servers");
const { temporaryFolder } = require("../support/temporary");
const { rackOf, runOnAll } = require("./run");

const SYSTEM = "System.Embedded.1";

async function adopt(rack) {
  const folder = path.join(temporaryFolder(), "My rack");
  const result = await runOnAll(rack, "adopt", "-o", folder);
  return { ...result, folder, read: (file) => fs.readFileSync(path.join(folder, file), "utf8") };
}

async function expectInSync(folder, rack) {
  const project = await projectOf({}, { copyOf: folder, env: { IDRAC_PASSWORD: "calvin" } });
  const preview = await project.preview();
  expect(preview).toPass();
  expect(preview.output).toMatch(new RegExp(`for (\\d+) servers: ${Object.keys(rack).length} in sync\\n`));
  expect(preview.output).not.toMatch(/warning/i);
  expect(Object.values(rack).flatMap(({ previews }) => previews)).toEqual([]);
  return project;
}

test("shared defaults, mixed firmware and awkward names give a project that is in sync", async () => {
  const defaults = { "NIC.1#DNSRacName": "idrac", "IPv4Static.1#Address": "127.0.0.120" };
  const newer = Object.fromEntries(Array.from({ length: 20 }, (_, index) => [`Newer.1#Setting${index}`, "On"]));
  const custom = {
    "Users.5#UserName": 'o"ps',
    "Users.5#Enable": "Enabled",
    "Users.5#Privilege": 9,
    "Users.6#UserName": "off",
  };
  const rack = await rackOf({
    "web 1": { settings: { [IDRAC]: { ...defaults, ...custom }, [BIOS]: { UefiBootSeq: "NIC.PxeDevice.1-1" } } },
    "web/1": {
      firmwareVersion: "7.20.30.00",
      settings: { [IDRAC]: { ...defaults, ...newer, "NIC.1#DNSRacName": "own" } },
    },
    3: { settings: { [IDRAC]: { ...defaults, [NTP]: '*/ "`odd' } } },
    old: { generation: 8 },
  });
  const twin = { host: rack.old.host.replace("127.0.0.1", "localhost"), fingerprint: rack.old.fingerprint };
  const { code, stderr, folder, read } = await adopt({ ...rack, twin });
  expect(code).toBe(2);
  expect(stderr).toMatch(/DNSRacName is left out for 3, web-1: they have the same DNS name "idrac"/);
  expect(stderr).toMatch(/error: twin .* same machine as old/);
  expect(read("index.ts")).toMatch(/Not adopted.*twin/);
  expect(read("index.ts")).toMatch(/\.\.\.exceptions\["iDRAC.Embedded.1"\],\s+"NIC.1#DNSRacName": "own"/);
  expect(read("settings/exceptions.ts")).toContain('"Newer.1#Setting19": "On"');
  expect(read("profiles/r650.xml")).not.toMatch(/Newer|odd|BootSeq"|SetBootOrder|Users\.|DNSRacName|ServiceTag|Disk\./);
  await expectInSync(folder, rack);
  expect(read(".gitignore")).toMatch(/^backups\/$/m);
  expect(read(".gitignore")).toMatch(/^audit\.html$/m);
  expect(read("index.ts")).toContain("Keep the hosts of a cluster in one Fleet");
  // The manual has the reader copy this file out of the installed package.
  const [tarball] = fs.readdirSync(path.join(folder, "vendor"));
  const packed = execFileSync("tar", ["-tzf", path.join(folder, "vendor", tarball)], { encoding: "utf8" });
  expect(packed).toContain("package/examples/hardening/baseline.xml");

  const before = read("index.ts");
  const again = await runOnAll(rack, "adopt", "-o", folder);
  expect([again.code, again.stderr, read("index.ts")]).toEqual([
    2,
    expect.stringMatching(/overwrites nothing/),
    before,
  ]);
});

test("a server's name does not depend on its place in the list", () => {
  const hosts = ["idrac.web1.example.com", "idrac.web2.example.com", "db.example.com", "192.0.2.1"];
  expect(hosts.map((host) => nameFromHost(host, "TAG1", hosts))).toEqual(["idrac-web1", "idrac-web2", "db", "tag1"]);
  expect(distinctNames(["Zürich 1", "北京-1", "上海-1", "узел/й"])).toEqual(["Zurich-1", "北京-1", "上海-1", "узел-й"]);
});

describeCorpus("five real servers that are nearly equal", () => {
  test("fit in a program of under 200 lines, which has their own values", async () => {
    const profileFile = corpusPath("scp", "r660-idrac9-full.xml");
    const options = [1, 2, 3, 4, 5].map((number) => {
      const settings = {
        [IDRAC]: { "NIC.1#DNSRacName": `idrac-web${number}`, "IPv4Static.1#Address": `127.0.1.${number}` },
        [SYSTEM]: { "ServerOS.1#HostName": `web${number}`, "ServerTopology.1#RackSlot": number },
        [BIOS]: { LogicalProc: number === 4 ? "Disabled" : "Enabled" },
      };
      return [`web${number}`, { profileFile, serviceTag: `WEB000${number}`, settings }];
    });
    const rack = await rackOf(Object.fromEntries(options));
    const { code, stderr, folder, read } = await adopt(rack);
    expect([code, stderr]).toEqual([0, ""]);
    const program = read("index.ts");
    expect(program.split("\n").length).toBeLessThan(200);
    expect(program).toMatch(/web4: \{[^]*"127\.0\.1\.4"[^]*web5: \{/);
    expect(program.match(/LogicalProc.*/g)).toEqual(['LogicalProc: "Disabled" },']);
    expect(read("profiles/r660.xml").match(/<Attribute/g).length).toBeGreaterThan(2500);
    await expectInSync(folder, rack);
  });
});
