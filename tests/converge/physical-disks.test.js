const { failureOf, managed, sentIn } = require("../support/managed");
const { BIOS, RAID, bay, simulator, virtualDisk } = require("../support/servers");
const { allowingLoss, disk } = require("../support/storage");

const reset = { [RAID]: { RAIDresetConfig: "True" } };

test.each([
  [{ RAIDPDState: "Ready" }, "RAIDPDState", "Non-RAID"],
  [{ RAIDPDState: "Ready" }, "RAIDPDState", "Foreign"],
  [{ RAIDPDState: "Ready", RAIDHotSpareStatus: "No" }, "RAIDHotSpareStatus", "Global"],
])(
  "a disk declared %j that someone gave %s %s is left so, until it is declared anew",
  async (declared, name, value) => {
    const idrac = await simulator();
    const server = managed(idrac, { ...allowingLoss, components: { [bay(6)]: declared } });
    await server.up();
    idrac.set(bay(6), name, value);
    expect([await server.up(), await server.up()]).toEqual(["incomplete", "incomplete"]);
    expect(server.outcome.reasons).toEqual([expect.stringContaining("The declaration has not changed")]);
    expect(idrac.imports).toEqual([]);

    await server.up({ components: { [bay(7)]: declared } });
    expect(await server.up()).toBe("converged");
    expect(idrac.get(bay(6), name)).toBe(declared[name]);
  },
);

test("a disk declared Ready that has become a member is drift, unless its virtual disk is declared", async () => {
  const idrac = await simulator();
  const components = { [bay(6)]: { RAIDPDState: "Ready" } };
  const server = managed(idrac, { components });
  expect(await server.up()).toBe("converged");
  const mirror = { [virtualDisk(1)]: disk("RAID 1", [6, 7]) };
  await managed(idrac, allowingLoss).up({ components: mirror });
  expect(await server.up()).toBe("incomplete");
  expect(server.outcome.reasons).toEqual([expect.stringContaining("is declared Ready but is a member")]);
  expect(await server.up({ components: { ...components, ...mirror } })).toBe("converged");
  expect(idrac.imports).toHaveLength(1);
});

test("a changed state is sent once, and one that costs nothing is repaired", async () => {
  const idrac = await simulator();
  const server = managed(idrac, allowingLoss);
  const state = (RAIDPDState) => ({ components: { [bay(6)]: { RAIDPDState } } });
  await server.up(state("Non-RAID"));
  idrac.set(bay(6), "RAIDPDState", "Ready");
  expect(await server.up(state("Non-RAID"))).toBe("converged");
  expect(await server.up(state("Ready"))).toBe("converged");
  idrac.set(bay(6), "RAIDPDState", "Non-RAID");
  expect(await server.up(state("Ready"))).toBe("incomplete");
  expect(idrac.wipes).toHaveLength(1);
});

test.each([
  ["a reset", { ...reset, [virtualDisk(0)]: disk("RAID 1", [6, 7]) }],
  ["a deletion", { [virtualDisk(0)]: { RAIDaction: "Delete" } }],
])("the state of a member that %s frees is in the plan, and costs no second restart", async (_, layout) => {
  const idrac = await simulator({ settings: { [bay(4)]: { RAIDHotSpareStatus: "Global" } } });
  const spare = { [bay(4)]: { RAIDHotSpareStatus: "Global" } };
  const server = managed(idrac, allowingLoss);
  await server.up({ components: spare });
  const components = { ...spare, ...layout, [bay(0)]: { RAIDPDState: "Non-RAID" } };
  const plan = await server.preview({ components });
  expect(plan.reasons).toEqual([]);
  expect(plan.changes).toContainEqual(expect.objectContaining({ fqdd: bay(0), to: "Non-RAID" }));

  const asked = [];
  server.caller.gate = ({ risks }) => asked.push(...risks) && [];
  expect(await server.up({ components })).toBe("converged");
  expect(plan.risks).toEqual(expect.arrayContaining(asked));
  expect(idrac.imports).toHaveLength(1);
  expect([idrac.get(bay(0), "RAIDPDState"), idrac.get(bay(4), "RAIDHotSpareStatus")]).toEqual(["Non-RAID", "Global"]);
});

test.each([
  [["Disk.Bay.0", "Disk.Bay.1"], `"${bay(0)}" for "Disk.Bay.0", "${bay(1)}" for "Disk.Bay.1"`],
  [["Disk.Bay.0:Enclosure.Internal.0-1", bay(1)], `"${bay(0)}" for`],
  [[bay(0).toLowerCase(), bay(1)], `"${bay(0)}" for`],
])("members written %j are refused with their FQDDs, and no reset is planned", async (members, correction) => {
  const components = { ...reset, [virtualDisk(0)]: disk("RAID 1", [0, 1], { IncludedPhysicalDiskID: members }) };
  const plan = await managed(await simulator(), allowingLoss).preview({ components });
  expect(plan).toMatchObject({ changes: [], problems: [expect.stringContaining(correction)] });
});

test("nothing is destroyed for a disk whose member the server lacks", async () => {
  const idrac = await simulator();
  const components = { ...reset, [virtualDisk(0)]: disk("RAID 5", [0, 1, 12]) };
  expect(await failureOf(managed(idrac, allowingLoss).up({ components }))).toContain(`this server lacks: ${bay(12)}`);
  expect(idrac.imports).toEqual([]);
});

test("two disks on one mirror send their spare once", async () => {
  const idrac = await simulator();
  const slice = (Name, more) => disk("RAID 1", [2, 3], { Name, RAIDdedicatedSpare: bay(4), ...more });
  const components = { [virtualDisk(1)]: slice("os", { Size: 2 ** 36 }), [virtualDisk(2)]: slice("data") };
  const server = managed(idrac, { shutdownType: "Graceful", components });
  expect([await server.up(), await server.up()]).toEqual(["converged", "converged"]);
  expect(idrac.virtualDisks).toHaveLength(3);
  const spares = idrac.imports.flatMap(sentIn).filter((sent) => sent.startsWith("RAIDdedicatedSpare"));
  expect(spares).toEqual([`RAIDdedicatedSpare=${bay(4)}`]);
});

test("an attribute of a new disk that the iDRAC rejects is named", async () => {
  const idrac = await simulator({ settings: { [virtualDisk(0)]: { RAIDdedicatedSpare: bay(4) } } });
  const components = { [virtualDisk(1)]: disk("RAID 1", [2, 3], { RAIDdedicatedSpare: bay(4) }) };
  expect(await failureOf(managed(idrac, allowingLoss).up({ components }))).toMatch(
    /RAIDdedicatedSpare .*already a dedicated spare/,
  );
});

test.each([true, false])(
  "a new disk and then its boot entry take one up (renumbering: %s)",
  async (renumberVirtualDisks) => {
    const idrac = await simulator({ behaviour: { renumberVirtualDisks } });
    const created = virtualDisk(renumberVirtualDisks ? 239 : 1);
    const components = {
      [virtualDisk(1)]: disk("RAID 1", [2, 3], { RAIDinitOperation: "Fast" }),
      [BIOS]: { UefiBootSeq: created },
    };
    expect(await managed(idrac, allowingLoss).up({ components })).toBe("converged");
    expect(idrac.get(BIOS, "UefiBootSeq").split(",")[0]).toBe(created);
    expect(idrac.imports.flatMap(sentIn).filter((sent) => /^RAID(action|init)/.test(sent))).toHaveLength(2);
  },
);

test("an attribute of a new disk that fails only in the import is named too", async () => {
  const idrac = await simulator({ faults: { failOnImport: ["StripeSize"] } });
  const components = { [virtualDisk(1)]: disk("RAID 1", [2, 3], { StripeSize: 256 }) };
  expect(await failureOf(managed(idrac, allowingLoss).up({ components }))).toMatch(/StripeSize.*The iDRAC says/);
});
