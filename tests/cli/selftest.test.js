const { once } = require("node:events");
const { readFileSync } = require("node:fs");
const { join } = require("node:path");
const { Anonymizer } = require("../../dist/cli/selftest/anonymizer");
const { withServer } = require("../../dist/provider/server/server");
const { liveStateOf } = require("../../dist/provider/plan/attribute-table");
const { parseProfile } = require("../../dist/provider/profile/parse");
const { FULL_EXPORTS, describeCorpus, readCorpus } = require("../support/corpus");
const { failureOf, managed } = require("../support/managed");
const { idsWith, selfTestOf } = require("../support/selftest");
const { BIOS, IDRAC, NTP, simulator } = require("../support/servers");
const { temporaryFile, temporaryFolder } = require("../support/temporary");
const { runOn, start } = require("./run");

test("the self-test changes nothing, and simulate serves its recording", async () => {
  const settings = { [IDRAC]: { [NTP]: "time.corp.example", "NTPConfigGroup.1#NTP2": "time.corp.example" } };
  const idrac = await simulator({ settings, password: "l0gin-secret", firmwareVersion: "6.10.80.00" });
  const file = join(temporaryFolder(), "recording.json");
  const { code, stdout } = await runOn(idrac.connection, "selftest", "-o", file);
  expect([code, idrac.imports, idrac.restarts]).toEqual([0, [], []]);
  expect(stdout).toMatch(/^held +Discovery.*\(\d+\.\d s\)[^]*23 held, 0 differs, 0 not testable\nUsual times: get/);
  const text = readFileSync(file, "utf8");
  for (const own of ["time.corp", "l0gin-secret", idrac.serviceTag, "127.0.0.1"]) expect(text).not.toContain(own);

  const { child } = start(["simulate", "--recording", file]);
  const connection = JSON.parse((await once(child.stdout, "data"))[0]);
  const components = { [IDRAC]: { [NTP]: "a", "NTPConfigGroup.1#NTP2": "a" }, [BIOS]: { BootMode: "Uefi" } };
  const [first, ...others] = (await managed({ connection }).preview({ components })).changes.map(({ from }) => from);
  expect([first, others]).toEqual([expect.stringMatching(/^text-\d+$/), [first]]);
});

test("a difference has exit code 1, and a path that cannot be written is found before any request", async () => {
  const idrac = await simulator({ behaviour: { unknownAttributes: "skipped" } });
  const file = join(temporaryFolder(), "recording.json");
  const lost = await runOn(idrac.connection, "selftest", "-o", join(file, "x.json"));
  expect([lost.code, lost.stderr, idrac.requests]).toEqual([2, expect.stringContaining("x.json"), []]);
  const { code, json } = await runOn(idrac.connection, "selftest", "-o", file, "--json");
  expect([code, idsWith("differs", json.checks)]).toEqual([1, ["preview-unknown-name"]]);
});

test.each([
  [{ generation: 8 }, []],
  [{ generation: 10 }, []],
  [{ behaviour: { targetForm: "array" } }, ["target-string"]],
  [{ behaviour: { jsonExport: "listedButRefused", multipleTargets: false } }, ["export-json", "several-targets"]],
  [{ behaviour: { previewResults: "none", tasksWithoutOem: true } }, ["preview-bad-value"]],
  [
    { behaviour: { previewResolvesDependencies: false, previewReportsRestart: false, managerId: "1" } },
    ["preview-dependent-pair", "preview-bios-change"],
  ],
])("on %j, and on its recording, these differ: %j", async (options, expected) => {
  const { recording } = await selfTestOf(await simulator(options));
  const replayed = await selfTestOf(await simulator({ recordingFile: temporaryFile(JSON.stringify(recording)) }));
  expect([idsWith("differs", recording.checks), idsWith("differs", replayed.results)]).toEqual([expected, expected]);
});

test("behind a job that waits for a restart, exports are not testable", async () => {
  const idrac = await simulator();
  idrac.addForeignJob({ state: "Scheduled" });
  const { results, recording } = await selfTestOf(idrac);
  expect(idsWith("not testable", results)).toEqual(expect.arrayContaining(["export-xml", "preview-good-value"]));
  const recordingFile = temporaryFile(JSON.stringify(recording));
  expect(await failureOf(simulator({ recordingFile }))).toContain("holds no export");
});

test("a hardened server differs in nothing, and its recording takes the simulator's login", async () => {
  const hardened = { "Lockdown.1#SystemLockdown": "Enabled", "Redfish.1#BasicAuthState": "Disabled" };
  const idrac = await simulator({ settings: { [IDRAC]: hardened }, behaviour: { customDefaultsLink: "always" } });
  const { results, recording } = await selfTestOf({ connection: { ...idrac.connection, auth: "session" } });
  expect(idsWith("differs", results)).toEqual([]);
  expect(idsWith("not testable", results)).toContain("preview-good-value");
  expect(recording.replies.manager.Oem.Dell.CustomDefaultsDownloadURI).toMatch(/^\/redfish\/v1\//);
  const replayed = await simulator({ recordingFile: temporaryFile(JSON.stringify(recording)) });
  expect((await managed(replayed).preview({ components: { [IDRAC]: { [NTP]: "" } } })).state).toBe("inSync");
});

test("a recorded server answers at its own URLs and in its own shapes", async () => {
  const { recording } = await selfTestOf(await simulator());
  const text = JSON.stringify(recording)
    .replaceAll("EID_674_Manager", "Elsewhere")
    .replaceAll('"TaskStatus"', '"Extra":true,"TaskStatus"')
    .replaceAll('"MessageId"', '"MessageID"');
  const idrac = await simulator({ recordingFile: temporaryFile(text) });
  expect(await managed(idrac).up({ components: { [IDRAC]: { [NTP]: "a.example.com" } } })).toBe("converged");
  expect(idrac.requests.find(({ kind }) => kind === "import").path).toMatch(/Elsewhere\.ImportSystemConfiguration$/);
  const path = `/redfish/v1/TaskService/Tasks/${idrac.imports[0].jobId}`;
  const { body } = await withServer(idrac, (server) => server.idrac.link.send({ method: "GET", path }));
  expect(JSON.parse(body)).toMatchObject({
    Extra: true,
    Oem: { Dell: { MessageID: expect.stringMatching(/SYS053$/) } },
  });
});

test.each(["{", '{"format":"other"}'])("%s is refused as a recording", async (text) => {
  expect(await failureOf(simulator({ recordingFile: temporaryFile(text) }))).toMatch(
    /Give a file that .* selftest wrote/,
  );
});

test.each([
  ["IPv4Static.1#Address", "10.1.2.3", /^198\.18\./],
  ["IPv6Static.1#Address1", "fd00::5", /^2001:db8::/],
  ["VirtMacAddr", "B0:7B:25:01:02:03", /^02:00:00:00:/],
  ["ServerTopology.1#RackSlot", "4711", /^\d$/],
  ["Users.3#UserName", "operator", /^text-/],
  ["SNMP.1#AgentCommunity", "public", /^$/],
  ["IPv4Static.1#Netmask", "255.255.254.0", /^255\.255\.254\.0$/],
  ["SysProfile", "PerfPerWattOptimizedDapc", /^PerfPerWattOptimizedDapc$/],
  ["UefiBootSeq", "NIC.PxeDevice.1-1, RAID.SL.3-1", /^NIC\.PxeDevice\.1-1, RAID\.SL\.3-1$/],
])("%s = %s is recorded as %s", (name, value, expected) => {
  expect(new Anonymizer([], new Map()).value({ fqdd: IDRAC, name, value })).toMatch(expected);
});

test("free text is not recorded, even where it reads like a choice", () => {
  const setting = { fqdd: BIOS, name: "Banner", value: "Rack 12" };
  const recordedAs = (type) => {
    const definitions = new Map([[setting.name, { type, choices: [] }]]);
    return new Anonymizer([], new Map([[BIOS, { definitions }]])).value(setting);
  };
  expect(["choice", "text"].map(recordedAs)).toEqual(["Rack 12", "text-1"]);
});

test("a service tag that firmware puts into a name is not recorded", () => {
  const components = [{ fqdd: "Enclosure.abc1234", attributes: [], components: [] }];
  const recorded = new Anonymizer(["ABC1234"], new Map()).profile({ components });
  expect(recorded.components[0].fqdd).toBe("Enclosure.REC0001");
});

describeCorpus("a recording of a real server", () => {
  test.each(FULL_EXPORTS)("%s holds no marker that was planted in its texts, and keeps its choices", async (name) => {
    const profile = readCorpus("scp", name);
    const live = liveStateOf(parseProfile(profile));
    const markers = ["Zebra", "zebra.example.net", "ZEBRA-17", "Zebra Crossing 5"];
    const settings = {};
    // Far more than the free texts: all but storage, switches and the login.
    for (const [position, { fqdd, name, value }] of live.all().entries()) {
      const isSpared = /RAID|AHCI|Disk|EventFilters/.test(fqdd) || /^(Users\.2#|BootMode|SysProfile)/.test(name);
      if (!isSpared && !/^(En|Dis)abled$/.test(value)) (settings[fqdd] ??= {})[name] = markers[position % 4];
    }
    const idrac = await simulator({ profile, settings, faults: { echo: { text: "zebra", values: true } } });
    expect(idrac.export().match(/zebra/gi).length).toBeGreaterThan(300);
    const { recording } = await selfTestOf(idrac);
    expect(JSON.stringify(recording)).not.toMatch(new RegExp(`zebra|${idrac.serviceTag}`, "i"));
    const recorded = liveStateOf(parseProfile(recording.profile));
    for (const choice of ["BootMode", "SysProfile"])
      expect(recorded.value(BIOS, choice)).toBe(live.value(BIOS, choice));
  });
});
