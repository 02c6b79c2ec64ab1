const { describeCorpus, readCorpus } = require("../support/corpus");
const { failureOf, managed, sentIn } = require("../support/managed");
const { BIOS, IDRAC, RAID, bay, simulator, virtualDisk } = require("../support/servers");
const { allowingLoss, dataOf, disk, layoutOf } = require("../support/storage");
const { intercept } = require("../support/wire");

const reset = { [RAID]: { RAIDresetConfig: "True", RAIDforeignConfig: "Clear" } };
const asBuilt = { ...reset, [virtualDisk(0)]: disk("RAID 1", [0, 1]) };
const rebuilt = { ...reset, [virtualDisk(0)]: disk("RAID 5", [0, 1, 2]) };

describe("layouts", () => {
  test("the plan names the disks that a reset would destroy", async () => {
    const { text } = await managed(await simulator()).preview({ components: rebuilt });
    expect(text).toContain(`${virtualDisk(0)} ("system", RAID 1, on Disk.Bay.0, Disk.Bay.1)`);
  });

  test.each([allowingLoss, {}])(
    "a layout that the disks already have sends nothing, on create too",
    async (options) => {
      const idrac = await simulator();
      const components = { ...reset, [virtualDisk(5)]: disk("raid 1", [1, 0], { Size: 0, RAIDinitOperation: "Fast" }) };
      const server = managed(idrac, { ...options, components });
      await server.up();
      await server.up();
      expect(idrac.imports).toEqual([]);
    },
  );

  test.each([
    ["a reset", rebuilt],
    ["creating over a disk", { [virtualDisk(0)]: disk("RAID 0", [0, 1], { RAIDaction: "create" }) }],
    ["taking a disk's member", { [virtualDisk(1)]: disk("RAID 0", [1, 2]) }],
  ])("%s is refused without permission, and gives the layout with it", async (_, components) => {
    const idrac = await simulator();
    const server = managed(idrac, { components, shutdownType: "Graceful" });
    expect(await failureOf(server.up())).toMatch(/destroys.*"system".*allowDataLoss/);
    expect(idrac.imports).toEqual([]);
    await server.up(allowingLoss);
    const { RAIDTypes, IncludedPhysicalDiskID } = Object.values(components).at(-1);
    expect(layoutOf(idrac)).toEqual([[RAIDTypes, IncludedPhysicalDiskID]]);
  });

  test("a disk that came back under another number survives drift, a new password, new policies and a lost state", async () => {
    const idrac = await simulator({ behaviour: { renumberVirtualDisks: true } });
    const server = managed(idrac, allowingLoss);
    await server.up({ components: rebuilt });
    const [data, wipes] = [dataOf(idrac), idrac.wipes.length];
    expect(idrac.virtualDisks[0].fqdd).not.toBe(virtualDisk(0));

    const components = {
      [RAID]: { ...reset[RAID], RAIDrebuildRate: 60 },
      [virtualDisk(0)]: { ...rebuilt[virtualDisk(0)], RAIDdefaultWritePolicy: "WriteThrough" },
      [IDRAC]: { "LDAP.1#BindPassword": "an0ther-secret" },
    };
    await server.up({ components });
    idrac.set(RAID, "RAIDrebuildRate", "10");
    await server.up({ components });
    await managed(idrac, allowingLoss).up({ components });
    expect(idrac.get(idrac.virtualDisks[0].fqdd, "RAIDdefaultWritePolicy")).toBe("WriteThrough");
    expect(idrac.get(RAID, "RAIDrebuildRate")).toBe("60");
    expect([dataOf(idrac), idrac.wipes.length]).toEqual([data, wipes]);
  });

  test.each([true, false])("adding a disk leaves the first alone (existing resource: %s)", async (exists) => {
    const idrac = await simulator();
    const [data] = dataOf(idrac);
    const server = managed(idrac, allowingLoss);
    if (exists) await server.up({ components: asBuilt });
    await server.up({ components: { ...asBuilt, [virtualDisk(1)]: disk("RAID 5", [2, 3, 4]) } });
    expect(dataOf(idrac)).toEqual([data, expect.any(String)]);
    expect(idrac.wipes).toEqual([]);
  });

  test("a disk on free members needs no permission, and takes a free number", async () => {
    const idrac = await simulator();
    const [data] = dataOf(idrac);
    await managed(idrac).up({ components: { [virtualDisk(0)]: disk("RAID 1", [2, 3]) }, shutdownType: "Graceful" });
    expect(dataOf(idrac)).toEqual([data, expect.any(String)]);
  });

  test("changing one disk of two destroys only that one", async () => {
    const idrac = await simulator();
    const [data] = dataOf(idrac);
    const server = managed(idrac, allowingLoss);
    await server.up({ components: { ...asBuilt, [virtualDisk(1)]: disk("RAID 1", [2, 3]) } });
    await server.up({ components: { ...asBuilt, [virtualDisk(1)]: disk("RAID 1", [3, 4]) } });
    expect(layoutOf(idrac)).toEqual([
      ["RAID 1", [bay(0), bay(1)]],
      ["RAID 1", [bay(3), bay(4)]],
    ]);
    expect(dataOf(idrac)[0]).toBe(data);
  });

  test.each([true, false])("a spare that took over is reported, not wiped (existing resource: %s)", async (exists) => {
    const idrac = await simulator();
    const server = managed(idrac, { ...allowingLoss, components: asBuilt });
    if (exists) await server.up();
    const spare = idrac.failDisk();
    expect(await server.preview()).toMatchObject({
      isPending: true,
      text: expect.stringMatching(/spare may have taken over/),
    });
    await server.up();
    expect((await server.refresh())[`${virtualDisk(0)}/IncludedPhysicalDiskID`]).toContain(spare);

    const components = {
      ...reset,
      [virtualDisk(0)]: { ...asBuilt[virtualDisk(0)], IncludedPhysicalDiskID: idrac.virtualDisks[0].disks },
    };
    expect((await server.preview({ components })).state).toBe("inSync");
    expect(idrac.imports).toEqual([]);
  });

  test("a disk that someone else replaced is reported, not rebuilt", async () => {
    const idrac = await simulator();
    const server = managed(idrac, { ...allowingLoss, components: asBuilt });
    await server.up();
    await managed(idrac, allowingLoss).up({ components: rebuilt });
    const data = dataOf(idrac);
    await server.up();
    expect(server.log).toMatch(/no longer on the server/);
    expect(dataOf(idrac)).toEqual(data);
  });

  test("a retry after a failed import does not reset again", async () => {
    const idrac = await simulator({ faults: { failOnImport: { attributes: ["LogicalProc"], count: 2 } } });
    const server = managed(idrac, { ...allowingLoss, components: { ...rebuilt, [BIOS]: { LogicalProc: "Disabled" } } });
    expect(await failureOf(server.up())).toContain("LogicalProc");
    const data = dataOf(idrac);
    await server.up({ triggers: 1 });
    expect(idrac.imports.slice(1).map(sentIn)).toEqual([["LogicalProc=Disabled"], ["LogicalProc=Disabled"]]);
    expect(dataOf(idrac)).toEqual(data);
  });

  test("a rebuild whose outcome left the old disk is not sent twice, unless it never started", async () => {
    const idrac = await simulator({ faults: { shutdownTimeout: {} } });
    const server = managed(idrac, { ...allowingLoss, components: rebuilt });
    expect(await failureOf(server.up())).toContain("SYS051");
    idrac.faults.finalMessage = { id: "SYS072" };
    expect(await failureOf(server.up())).toContain("SYS072");
    expect(await failureOf(server.up())).toMatch(/was sent once/);
    expect(idrac.imports).toHaveLength(2);
  });

  test("a staged rebuild is not repeated after the restart", async () => {
    const idrac = await simulator();
    const server = managed(idrac, { ...allowingLoss, shutdownType: "NoReboot", components: rebuilt });
    expect(await server.up()).toBe("staged");
    await idrac.restartHost();
    expect(await server.up()).toBe("converged");
    expect(idrac.imports).toHaveLength(1);
  });

  test("a member that the operating system uses as a plain disk needs permission", async () => {
    const idrac = await simulator({ settings: { [bay(2)]: { RAIDPDState: "Non-RAID" } } });
    const server = managed(idrac, {
      shutdownType: "Graceful",
      components: { [virtualDisk(1)]: disk("RAID 1", [2, 3]) },
    });
    expect(await failureOf(server.up())).toMatch(/Non-RAID.*allowDataLoss/);
    await server.up({ allowDataLoss: [bay(2)] });
    expect(idrac.virtualDisks).toHaveLength(2);
  });
});

test("taking a Non-RAID disk out of that state needs permission", async () => {
  const idrac = await simulator({ settings: { [bay(2)]: { RAIDPDState: "Non-RAID" } } });
  const server = managed(idrac, { shutdownType: "Graceful", components: { [bay(2)]: { RAIDPDState: "Ready" } } });
  expect(await failureOf(server.up())).toMatch(/contents of a Non-RAID disk.*allowDataLoss/);
  expect(idrac.imports).toEqual([]);
  await server.up({ allowDataLoss: [bay(2)] });
  expect(idrac.get(bay(2), "RAIDPDState")).toBe("Ready");
});

describeCorpus("the edited R740 Clone file", () => {
  const profile = () => readCorpus("scp", "r740-raid-bios-clone-edited.xml").toString();
  const args = () => ({ profile: profile(), target: ["RAID"], shutdownType: "Graceful" });

  test("matches the server that it describes", async () => {
    const idrac = await simulator({ profile: profile() });
    await managed(idrac).up(args());
    expect(idrac.imports).toEqual([]);
  });

  test("its lower-case create needs permission to replace the second disk, and spares the first", async () => {
    const seed = profile().replace(/(>create<[^]*?)RAID 1/, "$1RAID 0");
    const idrac = await simulator({ profile: seed });
    const [first, second] = dataOf(idrac);
    expect(await failureOf(managed(idrac).up(args()))).toMatch(/"ceph".*allowDataLoss/);
    await managed(idrac).up({ ...args(), allowDataLoss: ["RAID.Slot.6-1"] });
    expect(dataOf(idrac)).toContain(first);
    expect(dataOf(idrac)).not.toContain(second);
  });
});

test.each([
  ["a size", { [virtualDisk(0)]: { Size: 12345 } }, /Size is not applied: .* was created with 900000/],
  ["a size in a layout", { [virtualDisk(3)]: disk("RAID 1", [0, 1], { Size: 500000 }) }, /Size is not applied/],
  ["a stripe size", { [virtualDisk(0)]: disk("RAID 1", [0, 1], { StripeSize: 1024 }) }, /created with 128/],
  ["a member's state", { [bay(0)]: { RAIDPDState: "Non-RAID" } }, /declared Non-RAID but is a member/],
])("%s that no import can set is named, and never counts as in sync", async (_, components, warning) => {
  const idrac = await simulator({ settings: { [virtualDisk(0)]: { Size: "900000", StripeSize: "128" } } });
  const server = managed(idrac, allowingLoss);
  const rounded = { [virtualDisk(0)]: disk("RAID 1", [0, 1], { Size: 901000 }), [bay(0)]: { RAIDPDState: "Ready" } };
  expect(await server.preview({ components: rounded, allowDataLoss: [] })).toMatchObject({
    state: "inSync",
    warnings: [],
  });

  expect(await server.preview({ components })).toMatchObject({ isPending: true, text: expect.stringMatching(warning) });
  await server.up({ components });
  expect(idrac.imports).toEqual([]);
});

describe("a disk that is declared in another way keeps its data", () => {
  const renumbering = { behaviour: { renumberVirtualDisks: true } };

  test("with no members, in a new resource, under another number", async () => {
    const idrac = await simulator(renumbering);
    const anyDisks = { RAIDaction: "CreateAuto", RAIDTypes: "RAID 5", SpanDepth: 1, SpanLength: 3 };
    const args = { ...allowingLoss, components: { ...reset, [virtualDisk(0)]: anyDisks } };
    await managed(idrac).up(args);
    expect(idrac.virtualDisks).toMatchObject([{ level: "RAID 5", fqdd: virtualDisk(239) }]);
    await managed(idrac).up(args);
    expect(idrac.imports).toHaveLength(1);
  });

  test.each([true, false])(
    "with no members and no reset, after a lost state (renumbered: %s)",
    async (renumberVirtualDisks) => {
      const idrac = await simulator({ behaviour: { renumberVirtualDisks } });
      await managed(idrac, allowingLoss).up({ components: { [virtualDisk(1)]: disk("RAID 5", [2, 3, 4]) } });
      const data = dataOf(idrac);
      const anyDisks = { RAIDaction: "CreateAuto", RAIDTypes: "RAID 5", SpanLength: 3 };
      const server = managed(idrac, { ...allowingLoss, components: { [virtualDisk(0)]: anyDisks } });
      await server.up();
      expect(server.log).toMatch(/is taken to be .*RAID 5.*give it a Name or members/);
      await server.up();
      expect([dataOf(idrac), idrac.imports.length]).toEqual([data, 1]);
    },
  );

  test("while a new resource can still add one of the same level by naming it", async () => {
    const idrac = await simulator();
    const [data] = dataOf(idrac);
    const added = { RAIDaction: "CreateAuto", RAIDTypes: "RAID 1", SpanLength: 2, Name: "data" };
    await managed(idrac, allowingLoss).up({ components: { [virtualDisk(1)]: added } });
    expect(dataOf(idrac)).toEqual([data, expect.any(String)]);
  });

  test.each([reset, {}])("once its members are ignored, beside %j", async (controller) => {
    const idrac = await simulator(renumbering);
    const server = managed(idrac, {
      ...allowingLoss,
      components: { ...controller, [virtualDisk(1)]: disk("RAID 5", [2, 3, 4]) },
    });
    await server.up();
    await server.up({ ignore: ["*/IncludedPhysicalDiskID"] });
    expect(idrac.imports).toHaveLength(1);
  });

  test("after swapping numbers with another", async () => {
    const idrac = await simulator();
    const [old, added] = [disk("RAID 1", [0, 1]), disk("RAID 1", [2, 3], { RAIDinitOperation: "Fast" })];
    const server = managed(idrac, allowingLoss);
    await server.up({ components: { [virtualDisk(0)]: added, [virtualDisk(1)]: old } });
    await server.up({ components: { [virtualDisk(0)]: old, [virtualDisk(1)]: added } });
    expect(idrac.imports).toHaveLength(1);
  });
});

test("a new disk that the controller made in another size fails the run", async () => {
  const idrac = await simulator();
  intercept((request, forward) => {
    if (request.body?.ImportBuffer)
      request.body.ImportBuffer = request.body.ImportBuffer.replace(`>${2 ** 33}<`, `>${2 ** 34}<`);
    return forward();
  });
  const components = { [virtualDisk(1)]: disk("RAID 1", [2, 3], { Size: 2 ** 33 }) };
  expect(await failureOf(managed(idrac, allowingLoss).up({ components }))).toMatch(/Size is not applied.*17179869184/);
});

test.each(["create", "update"])("an export that lacks the controller on %s does not re-arm its reset", async (step) => {
  const idrac = await simulator();
  const server = managed(idrac, {
    ...allowingLoss,
    components: { [RAID]: { RAIDresetConfig: "True" } },
    ignoreUnknown: true,
  });
  if (step === "update") await server.up();
  let isHidden = true;
  intercept(async ({ path }, forward) => {
    if (isHidden && path.includes("/Storage/")) return { status: 404 };
    const reply = await forward();
    const isExport = reply.body.includes('"SystemConfiguration"');
    return isHidden && isExport
      ? { ...reply, body: JSON.stringify({ SystemConfiguration: { Components: [] } }) }
      : reply;
  });
  await server.up();
  expect(server.log).toContain(`this server lacks them: ${RAID}`);
  isHidden = false;
  await server.up();
  expect(idrac.wipes).toEqual([]);
});
