const { failureOf, managed, sentIn } = require("../support/managed");
const { BIOS, IDRAC, NTP, RAID, bay, simulator, virtualDisk } = require("../support/servers");
const { allowingLoss, dataOf, disk } = require("../support/storage");
const { intercept } = require("../support/wire");

const deletion = { RAIDaction: "Delete" };

/** An existing resource that has declared nothing about storage yet. */
async function existing(options) {
  const idrac = await simulator(options);
  const server = managed(idrac, allowingLoss);
  await server.up({ components: { [IDRAC]: { [NTP]: "ntp.example.com" } } });
  return { idrac, server };
}

test("a backup's erasure is blocked with an ignore entry that restores the rest and destroys nothing", async () => {
  const idrac = await simulator();
  const server = managed(idrac, { shutdownType: "Graceful" });
  const profile = idrac.export({ use: "Replace" });
  const before = idrac.get(IDRAC, NTP);
  await server.up({ components: { [IDRAC]: { [NTP]: "later.example.com" } } });

  const [, entry] = /RAIDforeignConfig destroys .* add "([^"]+)" to ignore/.exec(
    await failureOf(server.up({ profile })),
  );
  expect(await server.up({ profile, ignore: [entry] })).toBe("converged");
  expect([idrac.get(IDRAC, NTP), idrac.wipes]).toEqual([before, []]);
});

describe("permission, and sending once", () => {
  const ERASURES = [
    [RAID, "RAIDresetConfig", "True"],
    [RAID, "RAIDresetConfig", "TRUE"],
    [RAID, "RAIDforeignConfig", "clear"],
    [RAID, "RAIDrekey", "true"],
    [RAID, "RAIDremoveControllerKey", "True"],
    [virtualDisk(0), "RAIDaction", "delete"],
    [virtualDisk(0), "RAIDinitOperation", "Fast"],
    [bay(4), "Cryptographic Erase", "True"],
    [BIOS, "Tpm2Hierarchy", "Clear"],
    [BIOS, "TpmCommand", "clear"],
  ];
  const other = (value) => ({ [IDRAC]: { "NTPConfigGroup.1#NTP1": value } });

  test.each([
    ...ERASURES,
    [RAID, "raidresetconfig", " yes "],
    [bay(4), "PCIeSSDsecureErase", "1"],
    [BIOS, "TpmClear", "Yes"],
    ["LifecycleController.Embedded.1", "OSD.1#OSName", "Linux"],
  ])("%s %s=%s needs permission for that place", async (fqdd, name, value) => {
    const idrac = await simulator();
    const args = { components: { [fqdd]: { [name]: value } }, shutdownType: "Graceful", allowDataLoss: [bay(7)] };
    expect(await failureOf(managed(idrac).up(args))).toMatch(new RegExp(`${name} destroys .*allowDataLoss`, "i"));
    expect(idrac.imports).toEqual([]);
  });

  test.each(ERASURES)(
    "%s %s=%s is sent once, and only when added to an existing resource",
    async (fqdd, name, value) => {
      const idrac = await simulator();
      const erasure = { [fqdd]: { [name]: value } };
      const options = { shutdownType: "Graceful", allowDataLoss: [fqdd] };
      const times = () => idrac.imports.filter((job) => sentIn(job).includes(`${name}=${value}`)).length;

      const renamed = managed(idrac, { ...options, components: erasure });
      await renamed.up();
      await renamed.up();
      expect(renamed.log).toMatch(/is not sent: a new resource never erases/);
      expect(times()).toBe(0);

      const server = managed(idrac, options);
      await server.up({ components: other("a") });
      expect((await server.preview({ components: erasure })).text).toContain("DESTROYS");
      await server.up({ components: { ...other("a"), ...erasure } });
      await server.up({ components: { ...other("b"), ...erasure } });
      expect(times()).toBe(1);
    },
  );

  test.each([
    ["all", /already carried out/],
    ["none", /may have been an interrupted run/],
  ])("an erasure that a killed run sent is not sent again (job results: %s)", async (importResults, expected) => {
    const idrac = await simulator({ behaviour: { importResults } });
    const server = managed(idrac, allowingLoss);
    await server.up({ components: other("a") });
    const storedBeforeTheKill = server.memory;
    const components = { [bay(4)]: { "Cryptographic Erase": "True" } };
    await server.up({ components });
    server.memory = storedBeforeTheKill;
    expect(await server.up({ components }).then(() => server.log, String)).toMatch(expected);
    await server.up({ components });
    expect(idrac.wipes).toHaveLength(1);
  });

  test("a deletion that the job only claims fails the run", async () => {
    const idrac = await simulator();
    const server = managed(idrac, allowingLoss);
    await server.up({ components: other("a") });
    idrac.faults.finalMessage = { id: "SYS053" };
    const failure = await failureOf(server.up({ components: { [virtualDisk(0)]: { RAIDaction: "Delete" } } }));
    expect(failure).toContain(`${virtualDisk(0)}/RAIDaction`);
  });
});

describe.each([true, false])(
  "a disk declared under the system disk's number (renumbering: %s)",
  (renumberVirtualDisks) => {
    const data = disk("RAID 1", [2, 3], { RAIDinitOperation: "Fast" });
    const withData = async () => {
      const { idrac, server } = await existing({ behaviour: { renumberVirtualDisks } });
      await server.up({ components: { [virtualDisk(0)]: data } });
      return { idrac, server, before: dataOf(idrac) };
    };

    test.each([deletion, { ...data, ...deletion }])("is the one that %j deletes", async (declared) => {
      const { idrac, server, before } = await withData();
      const components = { [virtualDisk(0)]: declared };
      expect((await server.preview({ components })).text).toMatch(/DESTROYS.*Disk.Bay.2, Disk.Bay.3/);
      await server.up({ components });
      await server.up({ components });
      expect(dataOf(idrac)).toEqual([before[0]]);
      expect(await server.preview({ components, allowDataLoss: [] })).toMatchObject({ isPending: false, warnings: [] });
    });

    test("can be declared again once deleted", async () => {
      const { idrac, server, before } = await withData();
      await server.up({ components: { [virtualDisk(0)]: deletion } });
      await server.up({ components: { [virtualDisk(0)]: data } });
      expect(dataOf(idrac)).toEqual([before[0], expect.any(String)]);
    });

    test("is still the one after a deletion that never started", async () => {
      const { idrac, server, before } = await withData();
      const components = { [virtualDisk(0)]: deletion };
      idrac.faults.shutdownTimeout = {};
      expect(await failureOf(server.up({ components }))).toContain("SYS051");
      await server.up({ components });
      expect(dataOf(idrac)).toEqual([before[0]]);
    });

    test("is not initialised when its deletion is called off", async () => {
      const { idrac, server, before } = await withData();
      await server.up({ components: { [virtualDisk(0)]: { ...data, ...deletion } }, shutdownType: "NoReboot" });
      await server.up({ components: { [virtualDisk(0)]: data } });
      await idrac.restartHost();
      expect(dataOf(idrac)).toEqual(before);
    });

    test("is the one that a later initialisation wipes", async () => {
      const { idrac, server, before } = await withData();
      await server.up({ components: { [virtualDisk(0)]: { RAIDinitOperation: "Full" } } });
      expect(dataOf(idrac)).toEqual([before[0], expect.not.stringMatching(before[1])]);
    });
  },
);

test("a disk created without members is deleted under the number that it was seen with", async () => {
  const { idrac, server } = await existing({ behaviour: { renumberVirtualDisks: true } });
  const before = dataOf(idrac);
  await server.up({
    components: { [virtualDisk(1)]: { RAIDaction: "CreateAuto", RAIDTypes: "RAID 5", SpanLength: 3 } },
  });
  await server.up({ components: { [virtualDisk(1)]: deletion } });
  expect(dataOf(idrac)).toEqual(before);
});

test.each([disk("RAID 1", [4, 5]), { Name: "scratch" }])(
  "a deletion spares a disk that is not %j",
  async (described) => {
    const { idrac, server } = await existing();
    await server.up({ components: { [virtualDisk(0)]: { ...described, ...deletion } } });
    expect(server.log).toMatch(/the disk with that number, .*"system".* is another one/);
    expect(idrac.wipes).toEqual([]);
  },
);

describe("an erasure that may never have run is not called converged", () => {
  const erasure = { [bay(4)]: { "Cryptographic Erase": "True" } };

  /** Parks `components`, and then lets the iDRAC forget the job. */
  async function parkAndLose(components) {
    const { idrac, server } = await existing({ behaviour: { exportsWhileParked: true } });
    const args = { components, shutdownType: "NoReboot" };
    expect(await server.up(args)).toBe("staged");
    intercept((request, forward) => (request.path.includes(server.memory.jobId) ? { status: 404 } : forward()));
    return { idrac, server, args };
  }

  test("a deletion whose job failed is refused while the disk is there", async () => {
    const { idrac, server } = await existing();
    const components = { [virtualDisk(0)]: deletion };
    idrac.faults.finalMessage = { id: "SYS072" };
    expect(await failureOf(server.up({ components }))).toContain("SYS072");
    expect(await failureOf(server.up({ components }))).toMatch(
      /was sent once, but .*"system".* is still on the server/,
    );
    expect(idrac.imports).toHaveLength(2);

    await server.up({ components: { [IDRAC]: { [NTP]: "ntp.example.com" } } });
    await server.up({ components });
    expect(idrac.virtualDisks).toEqual([]);
  });

  test("a deletion that a new resource held back is drift", async () => {
    const server = managed(await simulator(), { ...allowingLoss, components: { [virtualDisk(0)]: deletion } });
    await server.up();
    expect(await server.preview()).toMatchObject({
      isPending: true,
      text: expect.stringContaining("declared deleted"),
    });
  });

  test("an erase whose job failed is named as spent", async () => {
    const { idrac, server } = await existing();
    idrac.faults.finalMessage = { id: "SYS072" };
    expect(await failureOf(server.up({ components: erasure }))).toMatch(/Erase is not known to .* not sent again/);
  });

  test("a deletion whose staged job is gone", async () => {
    const { server, args } = await parkAndLose({ [virtualDisk(0)]: deletion });
    expect(await failureOf(server.up(args))).toContain("is still on the server");
  });

  test("an erase whose staged job is gone stays unknown, through a refresh and every up", async () => {
    const { idrac, server, args } = await parkAndLose(erasure);
    expect((await server.preview(args)).text).toMatch(/Cryptographic Erase may have been sent/);
    await server.refresh(args);
    expect([await server.up(args), await server.up(args)]).toEqual(["incomplete", "incomplete"]);
    expect(idrac.imports).toHaveLength(2);
  });
});

test("an erase that someone else's import may have carried out stays unknown, until it is added anew", async () => {
  const { idrac, server } = await existing({ behaviour: { importResults: "none" } });
  await managed(idrac).up({ components: { [IDRAC]: { "NTPConfigGroup.1#NTP2": "other.example.com" } } });
  const components = { [bay(4)]: { "Cryptographic Erase": "True" } };
  expect([await server.up({ components }), await server.up({ components })]).toEqual(["incomplete", "incomplete"]);
  expect(server.outcome.reasons).toEqual([expect.stringMatching(/Erase may have been sent.*then add it again/)]);
  expect(idrac.wipes).toEqual([]);

  await server.up({ components: { [IDRAC]: { [NTP]: "ntp.example.com" } } });
  expect(await server.up({ components })).toBe("converged");
  expect(idrac.wipes).toHaveLength(1);
});

test("neither new triggers nor a run with a narrower target sends an erasure again", async () => {
  const { idrac, server } = await existing();
  const components = { [bay(4)]: { "Cryptographic Erase": "True" }, [IDRAC]: { "LDAP.1#BindPassword": "s3cret-word" } };
  await server.up({ components });
  await server.up({ components, target: ["IDRAC"] });
  await server.up({ components, triggers: ["again"] });
  expect(sentIn(idrac.imports.at(-1))).toEqual(["LDAP.1#BindPassword=s3cret-word"]);
  expect(idrac.wipes).toHaveLength(1);
});

test("an erasure whose reply was lost, with no job queue to look in, is not sent again", async () => {
  const idrac = await simulator();
  const server = managed(idrac, { shutdownType: "Graceful", allowDataLoss: [bay(4)] });
  await server.up({ components: { [IDRAC]: { [NTP]: "ntp.example.com" } } });
  Object.assign(idrac.faults, { lostReply: {}, notFound: { on: "jobs", count: Infinity } });
  const components = { [bay(4)]: { "Cryptographic Erase": "True" } };
  expect(await failureOf(server.up({ components }))).toContain("outcome unknown");
  expect([await server.up({ components }), idrac.imports.length]).toEqual(["incomplete", 2]);
});

test("a rollback with nothing to put back does not forget the erasure and the secret that were sent", async () => {
  const { idrac, server } = await existing();
  idrac.faults.finalMessage = { id: "SYS055", apply: true };
  idrac.behaviour.importResults = "all";
  const components = { [BIOS]: { Tpm2Hierarchy: "Clear" }, [IDRAC]: { "LDAP.1#BindPassword": "bind-secret-4Xq" } };
  const args = { components, allowDataLoss: [BIOS], onFailure: "rollback" };
  expect(await failureOf(server.up(args))).toContain("Rollback: nothing to put back");
  expect(await server.up(args)).toBe("converged");
  expect([idrac.imports.length, idrac.wipes.length]).toEqual([2, 1]);
});
