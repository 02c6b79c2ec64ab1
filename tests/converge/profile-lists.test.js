// `profileFile` as a list, from the arguments to what the simulator receives.
const fs = require("node:fs");
const path = require("node:path");
const { readProfileFile } = require("../../dist/provider/files");
const { serializeProfile } = require("../../dist/provider/profile/serialize");
const { inputsFor } = require("../../dist/provider/pulumi/program/resolve");
const { specIn } = require("../../dist/provider/pulumi/state");
const { converge, preview } = require("../../dist/provider/server/converge");
const { draftOf } = require("../../dist/provider/spec/draft");
const { inactive, profileFile: xml } = require("../cli/run");
const { corpusPath, describeCorpus } = require("../support/corpus");
const { asShown, sentIn } = require("../support/managed");
const { BIOS, IDRAC, NTP, RAID, bay, simulator, virtualDisk } = require("../support/servers");
const { temporaryFile } = require("../support/temporary");

const json = (...args) => temporaryFile(serializeProfile(readProfileFile(xml(...args)), "JSON"), "profile.json");
const shown = (file) => path.relative(".", file);
const profiles = { read: (file) => file && readProfileFile(file, { lines: true }) };

function draft(profileFile, args, { type = "ServerConfiguration", secrecy } = {}) {
  const value = { connection: { host: "127.0.0.1" }, profileFile, ...args };
  return draftOf(type, { value, secrecy, isKnown: true }, profiles);
}

const declared = (...args) =>
  draft(...args).value.declaration.settings.map(({ fqdd, name, value }) => `${fqdd}/${name}=${value}`);
const stored = (...args) => inputsFor(draft(...args).value, {});

function taskOf(idrac, files, args) {
  const spec = draft(files, { connection: idrac.connection, shutdownType: "Graceful", ...args }).value;
  return { spec, caller: { timeScale: 0.02 } };
}

async function planOf(...args) {
  const task = taskOf(...args);
  return asShown(await preview(task), task.spec);
}

describe("a later file overrides an earlier one", () => {
  const model = () => xml({ [IDRAC]: { [NTP]: "model", "SysLog.1#Port": "514" } });

  test.each([
    ["in JSON", () => json({ [IDRAC]: { [NTP]: "later" } })],
    ["in another letter case", () => xml({ [IDRAC.toLowerCase()]: { [NTP.toUpperCase()]: "later" } })],
    ["under the component's type", () => xml({ iDRAC: { [NTP]: "later" } })],
    ["by its Redfish name", () => xml({ [IDRAC]: { "NTPConfigGroup.1.NTP1": "later" } })],
    ["by its racadm name", () => xml({ [IDRAC]: { "iDRAC.NTPConfigGroup.NTP1": "later" } })],
  ])("%s, in either order", (_, other) => {
    expect(declared([model(), other()])).toEqual([`${IDRAC}/${NTP}=later`, `${IDRAC}/SysLog.1#Port=514`]);
    expect(declared([other(), model()])).toEqual([`${IDRAC}/${NTP}=model`, `${IDRAC}/SysLog.1#Port=514`]);
  });

  test("but not by a comment or a mask, and components overrides both", () => {
    const password = "Users.3#Password";
    const files = [
      xml({ [IDRAC]: { [NTP]: "model", [password]: "Real-one-1", "SysLog.1#Port": "1" } }),
      xml({ [IDRAC]: { [NTP]: inactive("later"), [password]: "******", "SysLog.1#Port": "2" } }),
      xml({ [IDRAC]: { [password]: "calvin" } }, 'ServiceTag="CLONED1"'),
    ];
    expect(declared(files, { components: { [IDRAC]: { "SysLog.1.Port": 3 } } })).toEqual(
      [`${NTP}=model`, `${password}=Real-one-1`, "SysLog.1#Port=3"].map((each) => `${IDRAC}/${each}`),
    );
    // Only an export fakes its passwords.
    expect(declared([files[2], xml({ [IDRAC]: { [password]: "calvin" } })])).toEqual([`${IDRAC}/${password}=calvin`]);
  });

  test("and settles what the earlier one left open or gave twice", () => {
    const flawed = xml({ [IDRAC]: { [NTP]: "{{ ntp }}", "SysLog.1#Port": ["1", "2"] } });
    expect(declared([flawed, model()])).toHaveLength(2);
    expect(draft([model(), flawed]).problems).toEqual([
      expect.stringContaining(`list it in ignore. (from ${shown(flawed)}:3)`),
      expect.stringContaining(`Keep one. (from ${shown(flawed)}:5)`),
    ]);
  });

  test("with the whole list of a disk's members, and of a boot order", async () => {
    const members = (...bays) => bays.map((n) => `<Attribute Name="IncludedPhysicalDiskID">${bay(n)}</Attribute>`);
    const nested = temporaryFile(`<SystemConfiguration><Component FQDD="${RAID}"><Component FQDD="${virtualDisk(1)}">
      <Attribute Name="RAIDaction">Create</Attribute><Attribute Name="RAIDTypes">RAID 1</Attribute>
      ${members(2, 3).join("")}</Component></Component></SystemConfiguration>`);
    const later = json({ [virtualDisk(1)]: { IncludedPhysicalDiskID: [bay(4), bay(5)] } });
    const idrac = await simulator();
    expect((await converge(taskOf(idrac, [nested, later]))).status).toBe("converged");
    const sent = sentIn(idrac.imports[0]).filter((line) => /^(RAIDaction|Included)/.test(line));
    expect(sent).toEqual(["RAIDaction=Create", ...[4, 5].map((n) => `IncludedPhysicalDiskID=${bay(n)}`)]);

    const orders = ["A, B", "C"].map((UefiBootSeq) => xml({ [BIOS]: { UefiBootSeq } }));
    expect(declared(orders)).toEqual([`${BIOS}/UefiBootSeq=C`]);
  });

  test.each([
    ["another account gets no credential", { UserName: "bob" }, ["UserName", "Enable"]],
    ["an emptied slot keeps none", { UserName: "" }, ["UserName", "Enable"]],
    ["the same account keeps them", { UserName: "ann" }, ["UserName", "Enable", "SHA256Password", "SSHPublicKey1"]],
    ["a password overrides a hash", { Password: "New-one-1" }, ["UserName", "Enable", "SSHPublicKey1", "Password"]],
  ])("in a user slot: %s", (_, later, fields) => {
    const slot = (values) =>
      xml({ [IDRAC]: Object.fromEntries(Object.entries(values).map(([field, value]) => [`Users.3#${field}`, value])) });
    const earlier = slot({ UserName: "ann", Enable: "Enabled", SHA256Password: "AB", SSHPublicKey1: "ssh-rsa A" });
    expect(declared([earlier, slot(later)]).map((line) => /#(\w+)/.exec(line)[1])).toEqual(fields);
  });
});

test("target and ignore apply to all the files, and custom defaults take a list too", () => {
  const files = [
    xml({ [BIOS]: { NumLock: "On", MemTest: "Enabled" } }),
    xml({ [IDRAC]: { [NTP]: "a" }, [BIOS]: { NumLock: "Off" } }),
  ];
  expect(declared(files, { target: [BIOS], ignore: ["*/NumLock"] })).toEqual([`${BIOS}/MemTest=Enabled`]);
  expect(declared(files, {}, { type: "CustomDefaults" })).toEqual(declared(files));
});

test("the stored inputs have the values, and nothing of the files", () => {
  const values = { [IDRAC]: { [NTP]: "a", "NIC.1#DNSRacName": "b" } };
  const [file, other] = [xml(values, 'ServiceTag="ABC1234"'), xml({ [IDRAC]: { [NTP]: "c" } })];
  for (const same of [[file], [file, file], [file, other, file]]) expect(stored(same)).toEqual(stored(file));
  expect(JSON.stringify(stored([file, other]))).not.toContain("profile.xml");
});

test.each([
  [[], "profileFile: must name at least one file"],
  ["", "profileFile: must not be empty"],
  [[""], "profileFile.0: must not be empty"],
  [[undefined], "profileFile: must be a path, or a list of paths"],
  [["no-such.xml"], "no-such.xml: cannot be read"],
])("%j is refused", (files, problem) => {
  expect(draft(files, { components: {} }).problems).toEqual([expect.stringContaining(problem)]);
});

test("a file has its name from the program's folder, and a secret path has none", () => {
  const file = path.resolve("examples/hardening/baseline.xml");
  const sourceOf = (options) => draft([file], {}, options).value.declaration.settings[0].source.file;
  const options = { secrecy: { profileFile: true } };
  expect([sourceOf(), sourceOf(options)]).toEqual([path.join("examples/hardening/baseline.xml"), "profileFile[0]"]);
  expect(draft([file, "hush.xml"], {}, options).problems.join()).not.toContain("hush");
});

test("each file's server-specific settings go by its own service tag, also from the stored inputs", async () => {
  const idrac = await simulator();
  const topology = (field, tag) =>
    xml({ "System.Embedded.1": { [`ServerTopology.1#${field}`]: "7" } }, tag && `ServiceTag="${tag}"`);
  const files = [
    topology("AisleName", "OTHER01"),
    topology("RackName", idrac.serviceTag),
    topology("RoomName"),
    topology("DataCenterName", "OTHER02"),
  ];
  const changed = ({ changes }) => changes.map(({ name }) => name.split("#")[1]).sort();
  for (const order of [files, files.toReversed()]) {
    const plan = await planOf(idrac, order);
    expect(changed(plan)).toEqual(["RackName", "RoomName"]);
    expect(plan.warnings.sort()).toEqual([
      expect.stringMatching(/OTHER01.*: \S+AisleName\. \(from /),
      expect.stringMatching(/OTHER02.*: \S+DataCenterName\. \(from /),
    ]);
    const task = taskOf(idrac, order);
    expect(changed((await preview({ ...task, spec: specIn(inputsFor(task.spec, {})) })).plan)).toEqual(changed(plan));
  }
  expect(changed(await planOf(idrac, files, { copyIdentity: true }))).toHaveLength(4);
});

describe("a message names the file and the line", () => {
  const good = () => xml({ [BIOS]: { NumLock: "Off" } });

  test.each([
    ["an unknown name", { [BIOS]: { LogicalProk: "Disabled" } }],
    ["an unknown component", { "NIC.Slot.9-1-1": { VLanId: "1" } }],
    ["a skipped name", { [BIOS]: { LogicalProk: "Disabled" } }, { ignoreUnknown: true }],
    ["a value that the iDRAC rejects", { [BIOS]: { MemTest: "Sometimes" } }],
    ["a number out of range", { [IDRAC]: { "SysLog.1#Port": "99999" } }],
    ["a locked value", { [BIOS]: { ProcPwrPerf: "MaxPerf" } }],
    ["a change that is not allowed", { [IDRAC]: { "IPv4.1#Enable": "Disabled" } }],
    ["an absent boot entry", { [BIOS]: { UefiBootSeq: "Disk.Nowhere.1" } }],
    ["a mask", { [IDRAC]: { "Users.2#Password": "******" } }],
  ])("of %s", async (_, values, args = {}) => {
    const [first, bad, last] = [good(), xml(values), good()];
    const { text } = await planOf(await simulator(), [first, bad, last], args);
    expect(text).toContain(`(from ${shown(bad)}:3)`);
    expect(text).not.toContain(shown(last));
  });

  test("of both boot settings that contradict each other", async () => {
    const files = ["En", "Dis"].map((end) => xml({ [BIOS]: { [`SetBootOrder${end}`]: "NIC.PxeDevice.1-1" } }));
    const [problem] = (await planOf(await simulator(), files)).problems;
    for (const file of files) expect(problem).toContain(`${shown(file)}:3`);
  });

  test("of the local copy of a file on a share", () => {
    const localCopy = xml({ [IDRAC]: { [NTP]: "{{ ntp }}" } });
    const share = { type: "HTTP", address: "127.0.0.1", fileName: "web.xml" };
    const value = { connection: { host: "127.0.0.1" }, share, localCopy };
    const { problems } = draftOf("ShareImport", { value, isKnown: true }, profiles);
    expect(problems).toEqual([expect.stringContaining(`(from ${shown(localCopy)}:3)`)]);
  });

  test("but not of a value that components overrides", async () => {
    const { problems } = await planOf(await simulator(), [good()], { components: { [BIOS]: { NumLock: "Maybe" } } });
    expect(problems).toEqual([expect.not.stringContaining("(from")]);
  });
});

test("the record of a staged job names no file", async () => {
  const task = taskOf(await simulator(), [xml({ [BIOS]: { NumLock: "Off" } })], { shutdownType: "NoReboot" });
  const { status, record } = await converge(task);
  expect([status, JSON.stringify(record)]).toEqual(["staged", expect.not.stringContaining("profile.xml")]);
});

describeCorpus("real exports", () => {
  test("lose no value under themselves in the other format, and none under another file", () => {
    const folder = corpusPath("scp");
    const files = fs.readdirSync(folder).filter((name) => /-full\.|hashes/.test(name));
    expect(files.length).toBeGreaterThan(3);
    for (const file of files.map((name) => path.join(folder, name))) {
      const copy = temporaryFile(serializeProfile(readProfileFile(file), file.endsWith("xml") ? "JSON" : "XML"));
      expect(stored([file, copy])).toEqual(stored(file));
      expect(declared([file, xml({ "New.1": { A: "b" } })])).toEqual([...declared(file), "New.1/A=b"]);
    }
  });
});
