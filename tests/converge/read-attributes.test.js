const { failureOf, managed } = require("../support/managed");
const { BIOS, IDRAC, NTP, RAID, simulator } = require("../support/servers");
const { bios, resourceOn } = require("../support/updates");
const { editReplies, intercept } = require("../support/wire");

const components = { [IDRAC]: { [NTP]: "ntp.example.com", "SSH.1#Timeout": 600 }, [BIOS]: { MemTest: "Enabled" } };

async function converged(declared = components, options = {}) {
  const idrac = await simulator(options);
  const server = managed(idrac, { components: declared, read: "attributes", shutdownType: "Graceful" });
  await server.up();
  const before = idrac.jobs.length;
  return { idrac, server, newJobs: () => idrac.jobs.length - before };
}

test.each([9, 10])("a matching iDRAC%d is checked and refreshed with no job", async (generation) => {
  const secrets = { "LDAP.1#BindPassword": "ld4p-secret", "Users.3#UserName": "ops", "Users.3#Password": "0ps-secret" };
  const declared = { ...components, [IDRAC]: { ...components[IDRAC], ...secrets } };
  const { server, newJobs } = await converged(declared, { generation });
  expect(await server.preview()).toMatchObject({ state: "inSync" });
  expect(await server.refresh()).toMatchObject({ [`${IDRAC}/${NTP}`]: "ntp.example.com" });
  expect(newJobs()).toBe(0);
});

/** A preview and the up that follows it at once. Resolves to the jobs of both. */
async function jobsOfChange({ idrac, server }, args) {
  const before = idrac.jobs.length;
  server.caller.handover = (await server.preview(args)).handover;
  await server.up(args).catch(({ message }) => (server.log += message));
  const kindOf = ({ id }) =>
    ["exports", "previews", "imports"].find((list) => idrac[list].some((each) => each.jobId === id));
  return idrac.jobs
    .slice(before)
    .map((job) => kindOf(job).slice(0, -1))
    .join(" ");
}

const adding = (fqdd, values) => ({ components: { ...components, [fqdd]: { ...components[fqdd], ...values } } });
const biosChange = adding(BIOS, { LogicalProc: "Disabled" });

const stageJob = (idrac) => idrac.addForeignJob({ state: "Scheduled" });

describe("a change", () => {
  test.each([
    ["the BIOS", biosChange, {}],
    ["the BIOS, with a warning", { ...biosChange, allowDataLoss: [RAID] }, {}],
    ["the iDRAC", adding(IDRAC, { "SSH.1#Timeout": 900 }), { generation: 10 }],
    ["a port", adding("NIC.Integrated.1-1-1", { WakeOnLan: "Enabled" }), {}],
    ["a value that is no longer declared", { components: { [IDRAC]: components[IDRAC] }, onDrop: "restore" }, {}],
  ])("to %s costs the iDRAC preview job and the import", async (_, args, options) => {
    const run = await converged(components, options);
    expect(await jobsOfChange(run, args)).toBe("preview import");
    expect(run.server.log).toMatch(/converged: the server shows the declared values\n$/);
    expect(run.idrac.exports).toEqual([]);
  });

  test("by a new resource costs no more, whatever jobs the queue has", async () => {
    const { idrac } = await converged();
    const server = managed(idrac, { read: "attributes", shutdownType: "Graceful" });
    expect(await jobsOfChange({ idrac, server }, biosChange)).toBe("preview import");
  });

  test("by hand is refreshed with no job, and repaired with two", async () => {
    const run = await converged();
    run.idrac.set(BIOS, "MemTest", "Disabled");
    expect(await run.server.refresh()).toMatchObject({ [`${BIOS}/MemTest`]: "Disabled" });
    expect(run.newJobs()).toBe(0);
    expect(await jobsOfChange(run)).toBe("preview import");
    expect(run.idrac.get(BIOS, "MemTest")).toBe("Enabled");
  });

  test("that is staged is verified after the restart with no job", async () => {
    const run = await converged();
    const args = { ...biosChange, shutdownType: "NoReboot" };
    expect(await jobsOfChange(run, args)).toBe("preview import");
    await run.idrac.restartHost();
    expect(await jobsOfChange(run, args)).toBe("");
    expect([run.server.outcome.status, run.server.memory.parked]).toEqual(["converged", undefined]);
  });

  test.each([
    ["a secret", adding(IDRAC, { "LDAP.1#BindPassword": "ld4p-secret" })],
    ["a user slot", adding(IDRAC, { "Users.2#IpmiLanPrivilege": "Operator" })],
    ["a boot list", adding(BIOS, { UefiBootSeq: "NIC.PxeDevice.1-1" })],
  ])("to %s is planned and verified by export", async (_, args) => {
    expect(await jobsOfChange(await converged(), args)).toBe("export preview import export");
  });

  test("to a name that only Redfish has is blocked as by an export", async () => {
    const { idrac, server } = await converged();
    const name = "IPv4.1#DNS1";
    intercept(async (request, forward) => {
      if (/Registr(y|ies)/.test(request.path)) return { status: 404 };
      const reply = await forward();
      return { ...reply, body: reply.body.replace('"NTPConfigGroup.1.NTP1"', '"IPv4.1.DNS1":"0.0.0.0",$&') };
    });
    const { problems } = await server.preview(adding(IDRAC, { [name]: "127.0.0.53" }));
    expect(problems).toEqual([expect.stringContaining(`${name} is not a writable attribute`)]);
    expect(idrac.previews).toHaveLength(1);
  });

  test.each([
    ["someone's staged job", stageJob, {}],
    ["a staged job that allows preview jobs", stageJob, { previewsWhileParked: true }],
    ["System Lockdown", (idrac) => idrac.set(IDRAC, "Lockdown.1#SystemLockdown", "Enabled"), {}],
  ])("that meets %s has the plan of an export", async (_, hinder, behaviour) => {
    const { idrac, server } = await converged(components, { behaviour });
    hinder(idrac);
    const args = { ...biosChange, jobTimeout: 2 };
    const [byGet, byExport] = [await server.preview(args), await server.preview({ ...args, read: "export" })];
    expect([byGet.state, byGet.text]).toEqual([byExport.state, byExport.text]);
    expect(byGet.text).toMatch(/up cannot import yet|Lockdown/);
  });

  test("that may undo another declared value is planned by export", async () => {
    const run = await converged(
      { [BIOS]: { ProcX2Apic: "Enabled" } },
      { settings: { [BIOS]: { ProcX2Apic: "Enabled" } } },
    );
    intercept((request, forward) => (/Registr(y|ies)/.test(request.path) ? { status: 404 } : forward()));
    const args = { components: { [BIOS]: { ProcX2Apic: "Enabled", ProcVirtualization: "Disabled" } } };
    expect((await run.server.preview(args)).text).toContain("ProcX2Apic may not keep");
    expect(run.idrac.exports).toHaveLength(1);
  });

  test.each([
    ["shows late", { lateValues: { count: Infinity } }, /converged: a new export shows/],
    ["is not applied", { ignoredValues: ["LogicalProc"] }, /a new export disagrees[^]*LogicalProc was not applied/],
  ])("that %s is judged by an export", async (_, faults, outcome) => {
    const run = await converged();
    Object.assign(run.idrac.faults, faults);
    // A late value shows by the time of the export, however busy the machine is.
    intercept((request, forward) => {
      if (/ExportSystemConfiguration/.test(request.path)) delete run.idrac.faults.lateValues;
      return forward();
    });
    expect(await jobsOfChange(run, biosChange)).toMatch(/^preview import export/);
    expect(run.server.log).toMatch(outcome);
  });

  test("that a GET still lacks after a later import is not called undone", async () => {
    const { idrac, server } = await converged();
    editReplies(
      '"NTPConfigGroup.1.NTP1"',
      ({ Attributes }) => (Attributes["NTPConfigGroup.1.NTP1"] = "ntp.example.com"),
    );
    idrac.faults.failBesideLiveValues = ["LogicalProc"];
    const args = { components: { ...biosChange.components, [IDRAC]: { [NTP]: "other.example.com" } } };
    expect([await server.up(args), idrac.imports.length]).toEqual(["converged", 3]);
  });

  test("that the registry calls read-only is planned by export, though the iDRAC preview job would accept it", async () => {
    const run = await converged();
    editReplies("BiosAttributeRegistry", (reply) => {
      const entry = reply.RegistryEntries?.Attributes.find((each) => each.AttributeName === "LogicalProc");
      if (entry) entry.ReadOnly = true;
    });
    expect(await jobsOfChange(run, biosChange)).toMatch(/^export preview/);
  });

  test.each([
    [{ LogicalProc: "Disabled" }, "preview import"],
    [{ LogicalProc: "Disabled", MemTest: "Disabled" }, "export preview import"],
  ])("with no registry needs an export unless it is alone: %j", async (values, jobs) => {
    const run = await converged();
    intercept((request, forward) => (/Registr(y|ies)/.test(request.path) ? { status: 404 } : forward()));
    expect(await jobsOfChange(run, adding(BIOS, values))).toBe(jobs);
  });

  test("that the iDRAC preview job passes over is blocked as by an export", async () => {
    const { server } = await converged(components, { behaviour: { unknownAttributes: "skipped" } });
    intercept((request, forward) => (/Registr(y|ies)/.test(request.path) ? { status: 404 } : forward()));
    const { problems } = await server.preview(adding(IDRAC, { "Info.1#HWModel": "Other" }));
    expect(problems).toEqual([expect.stringContaining("Info.1#HWModel is not a writable attribute")]);
  });
});

test.each([
  ["storage", { ...components, [RAID]: { RAIDrebuildRate: 60 } }, {}],
  ["an iDRAC8's own settings", components, { generation: 8 }],
])("%s still needs an export", async (_, declared, options) => {
  const { server, newJobs } = await converged(declared, options);
  expect([(await server.preview()).state, newJobs()]).toEqual(["inSync", 1]);
});

test.each([
  ["empty", { status: 200, body: JSON.stringify({ Attributes: {} }) }],
  ["partial", { status: 200, body: JSON.stringify({ Attributes: { LogicalProc: "Enabled" } }) }],
  ["missing", { status: 404 }],
])("a reply that is %s is never in sync, even with ignoreUnknown", async (_, reply) => {
  const { idrac, server } = await converged();
  idrac.set(BIOS, "MemTest", "Disabled");
  intercept((request, forward) => (request.path.endsWith("/Bios") ? reply : forward()));
  expect(await server.preview({ ignoreUnknown: true })).toMatchObject({ state: "changes" });
});

test("ignoreUnknown does not skip what a GET lacks, though it shows a name that is one letter away", async () => {
  const idrac = await simulator({ settings: { [BIOS]: { ProcHwPrefetcher: "Enabled", ProcSwPrefetcher: "Enabled" } } });
  editReplies('"ProcSwPrefetcher"', ({ Attributes }) => delete Attributes?.ProcSwPrefetcher);
  const args = { components: { [BIOS]: { ProcSwPrefetcher: "Disabled" } }, ignoreUnknown: true, read: "attributes" };
  expect((await managed(idrac, args).preview()).text).toContain('ProcSwPrefetcher: "Enabled" -> "Disabled"');
});

test("a value that an update has changed is found, though GETs still show the old one", async () => {
  const idrac = await simulator({ settings: { [BIOS]: { MemTest: "Enabled" } } });
  intercept(async (request, forward) => {
    const isUnnoticed = idrac.getFirmware("BIOS") === "2.4.4" && idrac.imports.length === 0;
    if (isUnnoticed) idrac.set(BIOS, "MemTest", "Disabled");
    const reply = await forward();
    return isUnnoticed ? { ...reply, body: reply.body.replace('"MemTest":"Disabled"', '"MemTest":"Enabled"') } : reply;
  });
  const server = resourceOn(idrac, bios(), { components: { [BIOS]: { MemTest: "Enabled" } }, read: "attributes" });
  expect([await server.up(), idrac.get(BIOS, "MemTest")]).toEqual(["converged", "Enabled"]);
});

test("a value that a GET gives as null is unknown, and the export decides", async () => {
  const { idrac, server } = await converged({ [IDRAC]: { [NTP]: "" } });
  idrac.set(IDRAC, NTP, "rogue");
  editReplies('"NTPConfigGroup.1.NTP1"', ({ Attributes }) => (Attributes["NTPConfigGroup.1.NTP1"] = null));
  expect((await server.preview()).text).toContain('"rogue" ->');
  idrac.addForeignJob({ state: "Scheduled" });
  expect(await server.preview({ jobTimeout: 2 })).toMatchObject({ changes: [], isPlanned: false });
});

describe("while someone's job blocks exports", () => {
  const args = { read: "export", jobTimeout: 2 };

  test("a preview still shows a match, and drift", async () => {
    const { idrac, server } = await converged();
    const { id } = idrac.addForeignJob({ state: "Scheduled" });
    expect(await server.preview(args)).toMatchObject({ state: "inSync" });
    idrac.set(IDRAC, NTP, "rogue");
    expect((await server.preview(args)).text).toMatch(new RegExp(`"rogue" -> [^]*${id}`));
  });

  test("what GETs cannot show is not called in sync", async () => {
    const { idrac, server } = await converged({ ...components, [RAID]: { RAIDrebuildRate: 60 } });
    const { id } = idrac.addForeignJob({ state: "Scheduled" });
    expect(await server.preview(args)).toMatchObject({ state: "unreachable", isPlanned: false });
    expect(await failureOf(server.refresh(args))).toContain(id);
    expect(await failureOf(server.up(args))).toContain(id);
  });
});
