const { corpusPath, describeCorpus, readCorpus } = require("../support/corpus");
const { BIOS, IDRAC, RAID, virtualDisk } = require("../support/servers");
const { temporaryFile } = require("../support/temporary");
const { inactive, profileFile, run } = require("./run");

test.each([
  ["dataLoss", RAID, "RAIDresetConfig", "True"],
  ["dataLoss", virtualDisk(0), "RAIDaction", "create"],
  ["network", IDRAC, "NIC.1#VLanID", "4001"],
  ["plaintextPassword", IDRAC, "Users.3#Password", "s3cret-word"],
  ["inventedPassword", IDRAC, "Users.3#Password", "Calvin#SCP#CloneReplace1"],
  ["mask", IDRAC, "Users.3#Password", "******"],
  ["identity", "NIC.Integrated.1-1-1", "VirtMacAddr", "02:00:00:00:00:01"],
  ["placeholder", BIOS, "HttpDev1Uri", "http://@@HOST@@/boot"],
  ["placeholder", IDRAC, "Users.3#Password", "@@WORD@@"],
])("%s: %s/%s is found with its line, and its value is not shown", async (kind, fqdd, name, value) => {
  const path = profileFile({ [fqdd]: { [name]: value } });
  const { code, json } = await run(["lint", path, "--json"]);
  expect(code).toBe(0);
  expect(json.risks).toEqual([{ kind, file: path, line: 3, fqdd, name, message: expect.any(String) }]);
  if (value !== "create") expect(json.risks[0].message).not.toContain(value);
});

test("a setting after which the host may not boot is named", async () => {
  const { stdout } = await run(["lint", profileFile({ "BIOS.Setup.1-1": { BootMode: "Bios" } })]);
  expect(stdout).toMatch(/:3: boot: BIOS.Setup.1-1\/BootMode .*may not boot/);
});

test("--strict passes a profile whose only risks are of the kind boot", async () => {
  const { code, json } = await run(["lint", profileFile({ [BIOS]: { BootMode: "Bios" } }), "--strict", "--json"]);
  expect([code, json.risks.map(({ kind }) => kind)]).toEqual([0, ["boot"]]);
});

test("a name given twice is a risk only with different values, and --strict makes a risk exit 1", async () => {
  const path = profileFile({ [BIOS]: { BootMode: ["Uefi", "Bios"], LogicalProc: ["Enabled", "enabled"] } });
  const { code, stdout } = await run(["lint", path, "--strict"]);
  expect(code).toBe(1);
  expect(stdout.split("\n")).toEqual([
    `${path}:3: boot: ${BIOS}/BootMode decides how the host starts: if this changes it, the host may not boot.`,
    `${path}:4: boot: ${BIOS}/BootMode decides how the host starts: if this changes it, the host may not boot.`,
    `${path}:4: duplicate: ${BIOS}/BootMode is given twice with different values, first on line 3. Keep one.`,
    `${path}: 1 component, 4 active attributes, 0 inactive; 3 risks`,
    "",
  ]);
});

test("idle actions, inactive attributes, unset identity and a list of disks are no risk", async () => {
  const path = profileFile({
    [RAID]: { RAIDresetConfig: "False", RAIDforeignConfig: inactive("Clear") },
    [virtualDisk(0)]: { RAIDaction: "Update", IncludedPhysicalDiskID: ["Disk.Bay.0", "Disk.Bay.1"] },
    "NIC.Integrated.1-1-1": { VirtMacAddr: "00:00:00:00:00:00" },
  });
  const { code, json } = await run(["lint", path, "--strict", "--json"]);
  expect(code).toBe(0);
  expect(json).toEqual({ components: 3, activeAttributes: 5, inactiveAttributes: 1, risks: [], warnings: [] });
});

test("a profile with no active attribute says so", async () => {
  const { json, stderr } = await run(["lint", profileFile({ [BIOS]: { BootMode: inactive("Uefi") } }), "--json"]);
  expect(stderr).toMatch(/has no active attribute/);
  expect(json.warnings).toEqual([expect.stringMatching(/has no active attribute/)]);
});

test("a malformed file is trouble, with its line", async () => {
  const path = temporaryFile("<SystemConfiguration>\n</Component>");
  expect(await run(["lint", path])).toEqual({ code: 2, stdout: "", stderr: expect.stringContaining(`${path}:2: `) });
});

test("neither a comment nor a control character reaches the output", async () => {
  const Attributes = [{ Name: "\u001b[2J\u009b\nPassword", Value: "s3cret-word" }];
  const document = { Comments: [{ Comment: "s3cret-word" }], Components: [{ FQDD: IDRAC, Attributes }] };
  const path = temporaryFile(JSON.stringify({ SystemConfiguration: document }));
  const [text, json] = await Promise.all([run(["lint", path]), run(["lint", path, "--json"])]);
  expect(text.stdout).toContain("/\\u001b[2J\\u009b\\nPassword holds");
  expect(json.json.risks[0].name).toBe(Attributes[0].Name);
  expect(text.stdout + json.stdout).not.toMatch(/s3cret|[^\P{Cc}\n]/u);
});

describeCorpus("real profiles", () => {
  test("are counted as another parser counts them", async () => {
    for (const [name, counts] of Object.entries(JSON.parse(readCorpus("expected.json")))) {
      const { components, activeAttributes, inactiveAttributes } = counts;
      const { json } = await run(["lint", corpusPath("scp", name), "--json"]);
      expect({ name, ...json }).toMatchObject({ name, components, activeAttributes, inactiveAttributes });
    }
  });
});
