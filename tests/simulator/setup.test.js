const { execFileSync } = require("node:child_process");
const { X509Certificate } = require("node:crypto");
const { startSimulator } = require("../../dist/simulator");
const { FORMAT_NAMES } = require("../../dist/simulator/validation");
const { MANAGER, SYSTEM, attributesOf, start, xml } = require("../support/bare-client");
const { BIOS, IDRAC } = require("../support/servers");

describe("options", () => {
  test.each([
    [{ generaton: 9 }, "unknown option generaton"],
    [{ faults: { busy: { cuont: 1 } } }, "unknown option faults.busy.cuont"],
    [{ behaviour: { expand: "yes" } }, "behaviour.expand"],
    [{ generation: 7 }, "generation"],
    [{ port: 70000 }, "port"],
    [{ durations: { export: -1 } }, "durations.export"],
    [{ behaviour: { jsonExport: "sometimes" } }, "listedButRefused"],
    [{ behaviour: { inventoryPageSize: 0 } }, "behaviour.inventoryPageSize"],
    [{ faults: { slowReply: {} } }, "faults.slowReply.milliseconds"],
    [{ faults: { busy: { status: 99 } } }, "faults.busy.status"],
    [{ faults: { passwordGap: { count: 1.5 } } }, "faults.passwordGap.count"],
    [{ faults: { passwordGap: { on: "poll" } } }, "unknown option faults.passwordGap.on"],
    [{ faults: { idracRestart: { on: "poll" } } }, "faults.idracRestart.on"],
    [{ faults: { redirect: { to: "elsewhere" } } }, "faults.redirect.to"],
    [{ profile: 7 }, "profile"],
    [{ address: "localhost" }, "expected an IP address"],
    [{ profile: "<a/>", profileFile: "a.xml" }, "not both"],
    [{ profileFile: "no-such-file.xml" }, "profileFile no-such-file.xml"],
    [{ profile: "<SystemConfiguration>" }, "profile:1"],
  ])("%j is refused by name", async (options, text) => {
    await expect(startSimulator(options)).rejects.toThrow(text);
  });

  test("each format that a type names exists, so that every option can be checked", () => {
    const leaves = (shape) => {
      if (typeof shape === "string") return [shape];
      return shape.choices ? [] : Object.values(shape).flatMap(leaves);
    };
    const named = new Set(leaves(require("../../dist/simulator/shapes.json")));
    expect([...named].sort()).toEqual(FORMAT_NAMES.toSorted());
  });

  test("a misspelling is refused while running too", async () => {
    const { idrac } = await start();
    expect(() => (idrac.faults.bussy = {})).toThrow("faults.bussy");
    expect(() => (idrac.behaviour = { expnd: true })).toThrow("behaviour.expnd");
    expect(() => idrac.set(BIOS, "BootMod", "Bios")).toThrow("BootMod");
  });

  test("a port in use is reported", async () => {
    const { idrac } = await start();
    await expect(startSimulator({ port: idrac.port })).rejects.toThrow("Choose another address or port");
  });

  test("a partial profile gives the header and its components, and settings go over it", async () => {
    const profile = xml({ [BIOS]: { BootMode: "Bios", MemTest: "Enabled" } }).replace(
      ">",
      ' Model="PowerEdge R740" ServiceTag="TAG1234">',
    );
    const { idrac, get } = await start({
      profile,
      username: "admin",
      password: "p:w",
      settings: { [BIOS]: { MemTest: "Disabled", Extra: 5 } },
    });
    expect((await get(SYSTEM)).json).toMatchObject({ SKU: "TAG1234", Model: "PowerEdge R740" });
    expect((await get(MANAGER)).json.Model).toBe("14G Monolithic");
    expect(["BootMode", "MemTest", "Extra", "LogicalProc"].map((name) => idrac.get(BIOS, name))).toEqual([
      "Bios",
      "Disabled",
      "5",
      undefined,
    ]);
  });
});

describe("several servers", () => {
  test("built-in servers share a certificate and differ in identity", async () => {
    const [one, two] = await Promise.all([start(), start()]);
    const identity = ({ idrac }) => [
      idrac.serviceTag,
      idrac.get(IDRAC, "IPv4Static.1#Address"),
      idrac.get(IDRAC, "NIC.1#DNSRacName"),
      idrac.get("NIC.Integrated.1-1-1", "VirtMacAddr"),
    ];
    expect(new Set([...identity(one), ...identity(two)]).size).toBe(8);
    expect(one.idrac.fingerprint).toBe(new X509Certificate(two.idrac.certificate).fingerprint256);
  });

  test("servers of one seed share no state, header or fault count", async () => {
    const options = { profile: xml({ [BIOS]: { MemTest: "Disabled" } }), faults: { busy: {} } };
    const [one, two] = await Promise.all(["ONE", "TWO"].map((serviceTag) => start({ ...options, serviceTag })));
    expect(one.idrac.export({ target: "BIOS" })).toContain('"ONE"');
    expect(two.idrac.export({ target: "BIOS" })).toContain('"TWO"');
    one.idrac.set(BIOS, "MemTest", "Enabled");
    expect(
      [one, two].map(({ idrac }) => attributesOf(idrac.export({ target: "BIOS" }))[`${BIOS}/MemTest`].value),
    ).toEqual(["Enabled", "Disabled"]);
    expect([(await one.exportProfile()).id, (await two.exportProfile()).id]).toEqual(["RAC0679", "RAC0679"]);
  });
});

test.each([
  ["::1", "[::1]"],
  ["127.0.0.1", "localhost"],
])("listening on %s, its certificate is good for %s", async (address, name) => {
  const { idrac, get } = await start({ address });
  expect((await get(MANAGER, { host: `${name}:${idrac.port}` })).status).toBe(200);
});

test("the record shows each request and its connection", async () => {
  const { idrac, apply } = await start();
  await apply({ [BIOS]: { MemTest: "Enabled" } }, { ShutdownType: "Forced" });
  expect(idrac.requests).toMatchObject([
    { method: "POST", kind: "import", status: 202, connection: 1, body: { ShutdownType: "Forced" } },
    { method: "GET", kind: "poll", status: 200, connection: 1 },
  ]);
  expect(idrac.imports).toMatchObject([
    {
      jobId: idrac.jobs[0].id,
      parameters: { ShutdownType: "Forced" },
      settings: [{ fqdd: BIOS, name: "MemTest", value: "Enabled" }],
      endTime: expect.any(Number),
    },
  ]);
  expect(idrac.connections).toBe(1);
});

test("close leaves nothing that keeps a process alive", () => {
  const program = `require("./dist/simulator").startSimulator({ osPort: 0, durations: { restart: 1e7, idracRestart: 1e7 } }).then(async (idrac) => {
    idrac.restartHost(); idrac.restartIdrac(); idrac.addForeignJob({ duration: 1e7 });
    await idrac.close(); await idrac.close(); console.log("closed");
  })`;
  expect(
    execFileSync(process.execPath, ["-e", program], { cwd: `${__dirname}/../..`, timeout: 60_000, encoding: "utf8" }),
  ).toBe("closed\n");
});
