// What an export leaves out is read by plain GET, or is named as unknown.
const { corpusPath, describeCorpus } = require("../support/corpus");
const { failureOf, managed, sentIn } = require("../support/managed");
const { BIOS, IDRAC, NTP, RAID, simulator } = require("../support/servers");
const { intercept } = require("../support/wire");

const PORT = "NIC.Integrated.1-1-1";
const ntp = { [IDRAC]: { [NTP]: "ntp.example.com" } };
const declare = (idrac, components, more) => managed(idrac, { components, shutdownType: "Graceful", ...more });

describe.each(["absent", "commented"])("a read-only value that is %s in the export", (readOnlyValues) => {
  const server17g = () => simulator({ generation: 10, behaviour: { readOnlyValues } });

  test("is met where it is right, and is never sent", async () => {
    const idrac = await server17g();
    const server = declare(idrac, {
      [BIOS]: { BootMode: "uefi", SysMemSize: "256 GB", LogicalProc: "Disabled" },
      [IDRAC]: { "Info.1#Version": idrac.firmwareVersion },
      [PORT]: { MacAddr: idrac.get(PORT, "MacAddr") },
    });
    server.caller.handover = (await server.preview()).handover;
    expect([await server.up(), idrac.imports.map(sentIn)]).toEqual(["converged", [["LogicalProc=Disabled"]]]);
    expect(await server.preview()).toMatchObject({ state: "inSync", warnings: [] });
    expect(await server.refresh()).toMatchObject({ [`${BIOS}/BootMode`]: "uefi" });
  });

  test("blocks before any restart where it is wrong, and a refresh shows it", async () => {
    const idrac = await server17g();
    const server = declare(idrac, { [BIOS]: { BootMode: "Bios", LogicalProc: "Disabled" } });
    expect(await failureOf(server.up())).toMatch(/BootMode .*read-only/);
    expect(idrac.imports).toEqual([]);
    expect(await server.refresh()).toMatchObject({ [`${BIOS}/BootMode`]: "Uefi" });
  });
});

test("ignoreUnknown does not turn a read-only value that is wrong into a match", async () => {
  const idrac = await simulator({ generation: 10 });
  const server = declare(idrac, { ...ntp, [BIOS]: { BootMode: "Bios" } }, { ignoreUnknown: true });
  expect([await server.up(), idrac.imports.map(sentIn)]).toEqual(["incomplete", [[`${NTP}=ntp.example.com`]]]);
  expect(server.log).toMatch(/BootMode .* is "Uefi", not "Bios"/);
});

test("a secret that only a GET shows is not printed", async () => {
  const idrac = await simulator();
  const { text } = await declare(idrac, { [BIOS]: { SysMemSize: { secret: "1 TB" } } }).preview();
  expect(text).toContain("SysMemSize");
  expect(text).not.toMatch(/256 GB|1 TB/);
});

test("an export that shows all that is declared is followed by no GET of values", async () => {
  const idrac = await simulator();
  await declare(idrac, { ...ntp, [BIOS]: { LogicalProc: "Enabled" } }).up();
  expect(idrac.requests.filter(({ kind }) => kind === "attributes")).toEqual([]);
});

describe.each([
  [BIOS, "LogicalProc", "Enabled", "Disabled"],
  ["System.Embedded.1", "ServerPwr.1#PSRapidOn", "Enabled", "Disabled"],
  [PORT, "WakeOnLan", "Disabled", "Enabled"],
])("an export that lacks %s", (fqdd, name, right, wrong) => {
  const faults = { missingFromExport: [fqdd] };

  test("is made up for by a GET", async () => {
    expect(await declare(await simulator({ faults }), { [fqdd]: { [name]: right } }).up()).toBe("converged");
  });

  test("hides no difference", async () => {
    const idrac = await simulator({ faults });
    const server = declare(idrac, { [fqdd]: { [name]: wrong } });
    expect(await failureOf(server.up())).toContain(`This server has ${fqdd}, but its export lacks it`);
    expect([await server.up({ ignoreUnknown: true }), idrac.imports]).toEqual(["incomplete", []]);
  });
});

test.each([
  [BIOS, { LogicalProc: "Enabled", NewSetupPassword: "b10s-secret" }],
  ["EventFilters.Storage.1", { "PDR_2_1#Alert#SNMP": "Disabled" }],
  [RAID, { RAIDrebuildRate: 30 }],
])("%s is unknown, not absent, where neither way shows it", async (fqdd, values) => {
  const missingFromExport = ["BIOS", "EventFilters", "RAID"];
  const idrac = await simulator({ faults: { missingFromExport, emptyAttributes: true } });
  intercept(({ path }, forward) =>
    path.endsWith(`/Storage/${RAID}`) ? { status: 200, body: JSON.stringify({ Id: RAID }) } : forward(),
  );
  const server = declare(idrac, { ...ntp, [fqdd]: values });
  expect(await failureOf(server.up())).toContain("could not be read");
  expect([await server.up({ ignoreUnknown: true }), idrac.get(IDRAC, NTP)]).toEqual(["incomplete", "ntp.example.com"]);
  expect(server.log).not.toContain("Skipped");
});

test.each([
  [false, "Disabled"],
  [true, "(not shown)"],
])("a refresh and a restore name a lacking BIOS (empty GET: %s)", async (emptyAttributes, shown) => {
  const idrac = await simulator();
  const server = declare(idrac, { ...ntp, [BIOS]: { LogicalProc: "Disabled" } });
  await server.up();
  Object.assign(idrac.faults, { missingFromExport: ["BIOS"], emptyAttributes });
  expect(await server.refresh()).toMatchObject({ [`${BIOS}/LogicalProc`]: shown });
  await server.restore();
  expect(server.log).toContain(`cannot be put back, since the export lacks them: ${BIOS}/LogicalProc`);
  expect(idrac.get(IDRAC, NTP)).toBe("");
});

test("a card or a controller that the server lacks is still skipped", async () => {
  const components = { "NIC.Slot.4-1-1": { WakeOnLan: "Enabled" }, "RAID.Slot.3-1": { RAIDrebuildRate: 40 } };
  expect(await declare(await simulator(), components, { ignoreUnknown: true }).up()).toBe("converged");
});

describe("ignoreUnknown and an action that no export shows", () => {
  test.each([
    { "SecurityCertificate.1#CertData": "-----BEGIN CERTIFICATE-----", "SecurityCertificate.1#CertType": "CA" },
    { "SSH.1#RotateHostKey": "Rotate" },
  ])("iDRAC8 skips %j", async (values) => {
    const idrac = await simulator({ generation: 8 });
    const server = declare(idrac, { [IDRAC]: { ...ntp[IDRAC], ...values } }, { ignoreUnknown: true });
    expect([await server.up(), idrac.imports.map(sentIn)]).toEqual(["converged", [[`${NTP}=ntp.example.com`]]]);
    expect(server.log).toContain(`Skipped, because this server lacks them: ${IDRAC}/${Object.keys(values)[0]}`);
  });

  test("one that a GET shows is sent", async () => {
    const idrac = await simulator();
    intercept(async (_, forward) => {
      const reply = await forward();
      return { ...reply, body: reply.body.replaceAll('"PowerCycleRequest",', '"Other",') };
    });
    const server = declare(idrac, { [BIOS]: { PowerCycleRequest: "FullPowerCycle" } }, { ignoreUnknown: true });
    expect((await server.preview()).changes).toMatchObject([{ name: "PowerCycleRequest", kind: "action" }]);
  });
});

describeCorpus("with a real server's values", () => {
  test.each(["r630-idrac8-2.81", "r740-idrac9-3.15", "r750-idrac9-6.00"])(
    "all that the BIOS of the %s shows can be declared",
    async (folder) => {
      const idrac = await simulator({ attributesFolder: corpusPath("attributes", folder) });
      const { Attributes } = require(corpusPath("attributes", folder, "bios-values.json"));
      const shown = Object.entries(Attributes).filter(
        ([name, value]) => value !== null && !/Password|ServiceTag|SetBootOrder/.test(name),
      );
      const plan = await declare(idrac, { [BIOS]: Object.fromEntries(shown) }).preview();
      expect(plan).toMatchObject({ problems: [], changes: [], state: "inSync" });
    },
  );
});
