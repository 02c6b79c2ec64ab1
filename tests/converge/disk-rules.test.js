// virtualDisks and otherDisks on one server: what is chosen, what stays, and what is never destroyed.
const { preview } = require("../../dist/provider/server/converge");
const { declarationOf, failureOf, managed, sentIn } = require("../support/managed");
const { VIEWER, withReader } = require("../support/read-only-login");
const { BIOS, IDRAC, NTP, RAID, bay, simulator, virtualDisk } = require("../support/servers");
const { dataOf, disk } = require("../support/storage");

const alike = (count, drive = {}) => Array(count).fill(drive);
const HDD = { media: "HDD", sizeGB: 4000 };
const SMALL = { sizeGB: 480 };
const boot = { level: "RAID 1", disks: 2, media: "SSD" };
const data = { level: "RAID 5", disks: "rest" };
const MIXED = [...alike(4, HDD), ...alike(2, SMALL)];

async function serverWith(drives, args, { virtualDisks, ...options } = {}) {
  const idrac = await simulator({ storage: [{ drives, virtualDisks }], ...options });
  const again = () => managed(idrac, { shutdownType: "Graceful", ...args });
  return { idrac, server: again(), again };
}

const bayOf = (fqdd) => Number(/\d+/.exec(fqdd)[0]);
const baysOf = (idrac) => Object.fromEntries(idrac.virtualDisks.map(({ name, disks }) => [name, disks.map(bayOf)]));
const statesOf = (idrac, bays) => bays.map((number) => idrac.get(bay(number), "RAIDPDState"));

/** Someone else deletes it. */
async function remove(idrac, name) {
  const { fqdd } = idrac.virtualDisks.find((each) => each.name === name);
  const colleague = managed(idrac, { shutdownType: "Graceful", allowDataLoss: [RAID] });
  await colleague.up({ components: { [IDRAC]: { [NTP]: "ntp.example.com" } } });
  await colleague.up({ components: { [fqdd]: { RAIDaction: "Delete" } } });
}

test.each([
  ["iDRAC8", { generation: 8 }],
  ["iDRAC9", {}],
  ["iDRAC10", { generation: 10 }],
  ["a controller that picks its own numbers", { behaviour: { renumberVirtualDisks: true } }],
])("on %s, two rules are planned, made in one import, and found again without a state", async (_, options) => {
  const { idrac, server, again } = await serverWith(MIXED, { virtualDisks: { data, boot } }, options);
  const { text } = await server.preview();
  expect(text).toContain(`"${bay(4)}, ${bay(5)}" (virtualDisks.boot: 2 x 480 GB SATA SSD)`);
  expect(text).toContain("(virtualDisks.data: 4 x 4 TB SAS HDD)");
  expect(await server.up()).toBe("converged");
  expect(baysOf(idrac)).toEqual({ boot: [4, 5], data: [0, 1, 2, 3] });

  expect((await server.preview()).state).toBe("inSync");
  expect([await server.up(), await again().up()]).toEqual(["converged", "converged"]);
  expect([idrac.imports.length, idrac.restarts.length, idrac.wipes]).toEqual([1, 1, []]);
});

test.each([
  ["RAID 10", 7, [3, 2]],
  ["RAID 10", 16, [8, 2]],
  ["RAID 10", 22, [1, 22]],
  ["RAID 10", 24, [6, 4]],
  ["RAID 50", 9, [3, 3]],
  ["RAID 50", 7, [2, 3]],
  ["RAID 60", 10, [2, 5]],
])("%s of the rest of %i disks has the spans %j", async (level, count, [depth, length]) => {
  const { idrac, server } = await serverWith(alike(count), { virtualDisks: { data: { level, disks: "rest" } } });
  const { warnings } = await server.preview();
  expect(warnings.join().includes(`leaves out Disk.Bay.${count - 1} `)).toBe(depth * length < count);
  expect(await server.up()).toBe("converged");
  expect(sentIn(idrac.imports[0])).toEqual(expect.arrayContaining([`SpanDepth=${depth}`, `SpanLength=${length}`]));
  expect(baysOf(idrac).data).toHaveLength(depth * length);
});

test("a rule takes larger disks where the smallest are all that another can use, whatever the order of keys", async () => {
  const rules = [
    ["any", { level: "RAID 1", disks: 2 }],
    ["fast", boot],
  ];
  for (const entries of [rules, rules.toReversed()]) {
    const drives = [{ ...HDD, bay: 10 }, { ...HDD, bay: 11 }, { ...HDD, bay: 2 }, ...alike(2, SMALL)];
    const { idrac, server } = await serverWith(drives, { virtualDisks: Object.fromEntries(entries) });
    expect(await server.up()).toBe("converged");
    expect(baysOf(idrac)).toEqual({ any: [2, 10], fast: [0, 1] });
  }
});

test("sizes are those on the label, and controllers are matched by FQDD and by what they can make", async () => {
  const storage = [
    { drives: [...alike(3, { sizeGB: 960 }), ...alike(3, { sizeGB: 1920 })] },
    { fqdd: "BOSS.SL.12-1", drives: alike(2) },
    { fqdd: "NonRAID.Slot.1-1", drives: alike(3, { sizeGB: 240 }) },
    { fqdd: "CPU.1", drives: [20, 21, 22].map((number) => ({ bay: number, sizeGB: 240 })) },
  ];
  const idrac = await simulator({ storage });
  const virtualDisks = { os: { ...boot, controller: "boss.*" }, data: { ...data, minSizeGB: 1920, maxSizeGB: 1920 } };
  const server = managed(idrac, { shutdownType: "Graceful", virtualDisks, otherDisks: "Non-RAID" });
  expect(await server.up()).toBe("converged");
  expect(baysOf(idrac)).toEqual({ os: [0, 1], data: [3, 4, 5] });
  expect(idrac.virtualDisks.find(({ name }) => name === "os").fqdd).toBe("Disk.Virtual.0:BOSS.SL.12-1");
  expect(statesOf(idrac, [0, 1, 2])).toEqual(alike(3, "Non-RAID"));
  expect((await server.preview()).state).toBe("inSync");
});

test("a rule that cannot be met blocks the server, and says why each disk does not fit", async () => {
  const used = [{ state: "Non-RAID" }, { state: "Foreign" }, { spare: "Global" }, { health: "Warning" }, {}, {}];
  const virtualDisks = [{ name: "old", level: "RAID 1", bays: [4, 5] }];
  const args = { virtualDisks: { boot, data: { ...data, media: "SSD" } }, allowDataLoss: [RAID] };
  const { idrac, server } = await serverWith([...used, ...alike(2, SMALL), {}, {}, HDD, {}], args, { virtualDisks });
  const message = await failureOf(server.up({ components: { [bay(11)]: { RAIDHotSpareStatus: "Global" } } }));
  const on = `on ${RAID} (960 GB SATA SSD):`;
  for (const line of [
    "virtualDisks.data cannot be met. It needs at least 3 free SSDs",
    `Disk.Bay.0 ${on} is Non-RAID`,
    `Disk.Bay.1 ${on} is Foreign`,
    `Disk.Bay.2 ${on} is a hot spare`,
    `Disk.Bay.3 ${on} has the health Warning`,
    `Disk.Bay.4, Disk.Bay.5 ${on} each is a member of "old"`,
    "(480 GB SATA SSD): each is needed for virtualDisks.boot",
    `Disk.Bay.8, Disk.Bay.9 ${on} each fits, but only 2 of its kind and size are free there`,
    "(4 TB SAS HDD): is not an SSD",
    `Disk.Bay.11 ${on} is declared in components`,
  ]) {
    expect(message).toContain(line);
  }
  expect(idrac.imports).toEqual([]);
});

test("a rule keeps off the numbers and the members of disks that are declared by FQDD", async () => {
  const components = { [virtualDisk(1)]: disk("RAID 1", [2, 3], { Name: "named" }) };
  const virtualDisks = [{ name: "old", level: "RAID 1", bays: [0, 1] }];
  const { idrac, server } = await serverWith(alike(7), { components, virtualDisks: { data } }, { virtualDisks });
  expect(await server.up()).toBe("converged");
  expect(baysOf(idrac)).toEqual({ old: [0, 1], named: [2, 3], data: [4, 5, 6] });
  expect([idrac.imports.length, idrac.wipes, (await server.preview()).state]).toEqual([1, [], "inSync"]);
});

test("spares and attributes are made with the disk, and a spare that takes over changes nothing", async () => {
  const rule = (RAIDdefaultWritePolicy, spares = 1) => ({
    virtualDisks: { data: { ...data, spares, attributes: { RAIDdefaultWritePolicy } } },
  });
  const options = { behaviour: { renumberVirtualDisks: true } };
  const { idrac, server, again } = await serverWith(alike(5), rule("WriteThrough"), options);
  expect(await server.up()).toBe("converged");
  const [{ fqdd }] = idrac.virtualDisks;
  const before = dataOf(idrac);
  expect([idrac.get(bay(4), "RAIDHotSpareStatus"), idrac.get(fqdd, "RAIDdefaultWritePolicy")]).toEqual([
    "Dedicated",
    "WriteThrough",
  ]);
  expect(await server.up(rule("WriteThrough", 2))).toBe("incomplete");

  idrac.failDisk(bay(1));
  expect([await server.up(), await again().up(), idrac.imports.length]).toEqual(["converged", "converged", 1]);
  expect((await server.preview()).warnings.join()).toContain("has 0 dedicated hot spares, and its rule asks for 1");

  expect(await server.refresh(rule("WriteBack"))).toMatchObject({
    "virtualDisks.data/RAIDdefaultWritePolicy": "WriteThrough",
  });
  expect(await server.up(rule("WriteBack"))).toBe("converged");
  expect([idrac.get(fqdd, "RAIDdefaultWritePolicy"), dataOf(idrac)]).toEqual(["WriteBack", before]);
});

test("a degraded disk stays met and holds otherDisks back, and later disks are converted", async () => {
  const args = { virtualDisks: { boot: { ...boot, maxSizeGB: 480 }, data }, otherDisks: "Non-RAID" };
  const { idrac, server, again } = await serverWith(MIXED, args);
  await server.up();
  idrac.pullDisk(bay(4));
  idrac.insertDisk({ bay: 7, sizeGB: 960 });
  idrac.insertDisk({ bay: 8, ...HDD });
  expect((await server.preview()).warnings.join()).toMatch(/boot is degraded.*does not convert Disk.Bay.7 /s);
  expect([await server.up(), await again().up(), idrac.imports.length]).toEqual(["converged", "converged", 1]);

  idrac.rebuild();
  expect((await server.preview()).text).toContain('"Ready" -> "Non-RAID" (otherDisks: 4 TB SAS HDD)');
  expect([await server.up(), await again().up()]).toEqual(["converged", "converged"]);
  expect(idrac.imports.slice(1).map(sentIn)).toEqual([["RAIDPDState=Non-RAID"]]);

  idrac.replaceDisk(bay(5), { sizeGB: 960 });
  expect([await server.up(), baysOf(idrac)]).toEqual(["converged", { boot: [7, 5], data: [0, 1, 2, 3] }]);
});

test("no edit, drop or delete of a rule destroys data, whatever is allowed", async () => {
  const args = { allowDataLoss: [RAID], onDrop: "restore", onDelete: "restore" };
  const { idrac, server } = await serverWith(alike(6), args);
  await server.up({ virtualDisks: { boot } });
  const [before] = dataOf(idrac);
  for (const edit of [{ level: "RAID 0" }, { level: "RAID 5", disks: 3 }, { media: "HDD" }, { controller: "BOSS.*" }]) {
    expect(await server.up({ virtualDisks: { boot: { ...boot, ...edit } } })).toBe("incomplete");
  }
  expect(server.log).toContain("which has that name: it is RAID 1. A rule never destroys data");
  expect(idrac.imports).toHaveLength(1);

  const renamed = { virtualDisks: { os: boot }, otherDisks: "Non-RAID" };
  expect(await server.up(renamed)).toBe("converged");
  expect(await server.up({ components: { [IDRAC]: { [NTP]: "ntp.example.com" } } })).toBe("converged");
  await server.up(renamed);
  await server.restore(renamed);
  expect([baysOf(idrac), dataOf(idrac)[0], idrac.wipes]).toEqual([{ boot: [0, 1], os: [2, 3] }, before, []]);
  expect(statesOf(idrac, [4, 5])).toEqual(["Non-RAID", "Non-RAID"]);
});

test("a rollback leaves a new disk and a converted one", async () => {
  const args = { virtualDisks: { boot }, otherDisks: "Non-RAID", onFailure: "rollback", allowDataLoss: [RAID] };
  const { idrac, server } = await serverWith(alike(3), args);
  idrac.faults.ignoredValues = [`${BIOS}/LogicalProc`];
  await failureOf(server.up({ components: { [BIOS]: { LogicalProc: "Disabled" } } }));
  expect([baysOf(idrac), statesOf(idrac, [2]), idrac.wipes]).toEqual([{ boot: [0, 1] }, ["Non-RAID"], []]);
});

test("a disk that is gone is not made again, and its members are left, until the rule is declared anew", async () => {
  const { idrac, server } = await serverWith(alike(2), { virtualDisks: { boot }, otherDisks: "Non-RAID" });
  await server.up();
  await remove(idrac, "boot");
  const sent = idrac.imports.length;
  expect(await server.refresh()).toMatchObject({ "virtualDisks.boot/rule": "(no longer on the server)" });
  expect([await server.up(), await server.up(), idrac.imports.length]).toEqual(["incomplete", "incomplete", sent]);
  expect(server.log).toContain("run up without this rule and without otherDisks, then declare it again");

  await server.up({ virtualDisks: {}, otherDisks: "ignore" });
  expect([await server.up(), baysOf(idrac)]).toEqual(["converged", { boot: [0, 1] }]);
});

test.each([
  ["a deletion", { [virtualDisk(0)]: { RAIDaction: "Delete" } }],
  ["a reset", { [RAID]: { RAIDresetConfig: "True" } }],
])("a rule waits for %s in the same run, and the next one takes the freed disks", async (_, components) => {
  const virtualDisks = [{ name: "old", level: "RAID 1", bays: [0, 1] }];
  const { idrac, server } = await serverWith(alike(5), { allowDataLoss: [RAID] }, { virtualDisks });
  await server.up({ components: { [IDRAC]: { [NTP]: "ntp.example.com" } } });
  const args = { components, virtualDisks: { data } };
  expect([await server.up(args), baysOf(idrac)]).toEqual(["incomplete", {}]);
  expect(server.log).toContain("virtualDisks.data waits, since");
  expect([await server.up(args), baysOf(idrac)]).toEqual(["converged", { data: [0, 1, 2, 3, 4] }]);
  expect([await server.up(args), idrac.wipes.length]).toEqual(["converged", 1]);
});

test("a rule gives a new resource no reason to send its reset", async () => {
  const args = { components: { [RAID]: { RAIDresetConfig: "True" } }, virtualDisks: { data }, allowDataLoss: [RAID] };
  const virtualDisks = [{ name: "old", level: "RAID 1", bays: [0, 1] }];
  const { idrac, server } = await serverWith(alike(5), args, { virtualDisks });
  await server.up();
  await server.up();
  expect([baysOf(idrac), idrac.wipes]).toEqual([{ old: [0, 1], data: [2, 3, 4] }, []]);
});

test.each([false, true])("a staged rule is sent once (exports beside the job: %s)", async (exportsWhileParked) => {
  const args = { virtualDisks: { boot, data }, shutdownType: "NoReboot" };
  const { idrac, server } = await serverWith(MIXED, args, { behaviour: { exportsWhileParked } });
  expect([await server.up(), await server.up()]).toEqual(["staged", "staged"]);
  expect((await server.preview()).text).not.toContain("Not in the staged job");
  await idrac.restartHost();
  expect([await server.up(), idrac.imports.length]).toEqual(["converged", 1]);
  expect(baysOf(idrac)).toEqual({ boot: [4, 5], data: [0, 1, 2, 3] });
});

test("a disk that the import did not make fails the run, and is tried again", async () => {
  const { idrac, server } = await serverWith(alike(4), { virtualDisks: { boot } });
  idrac.faults.failOnImport = ["RAIDTypes"];
  expect(await failureOf(server.up())).toContain("virtualDisks.boot was not created as declared");
  idrac.faults.failOnImport = [];
  expect([await server.up(), baysOf(idrac)]).toEqual(["converged", { boot: [0, 1] }]);
});

test("a boot order can name the controller of a new disk", async () => {
  const components = { [BIOS]: { UefiBootSeq: `*${RAID}` } };
  const { idrac, server } = await serverWith(alike(2), { components, virtualDisks: { boot } });
  expect(await server.up()).toBe("converged");
  expect(idrac.get(BIOS, "UefiBootSeq").split(",")[0]).toContain(RAID);
});

test.each([
  ["a rule", { virtualDisks: { boot } }],
  ["otherDisks", { otherDisks: "Non-RAID" }],
])("a canary holds back %s, although its controller and bays differ", async (_, args) => {
  const canary = await simulator({ storage: [{ fqdd: "RAID.SL.3-1", drives: [{ bay: 6 }, { bay: 7 }] }] });
  const spec = {
    connection: canary.connection,
    declaration: declarationOf(args),
    options: { shutdownType: "Graceful" },
  };
  const { unverified } = await preview({ spec, caller: { timeScale: 0.02 } });
  const { idrac, server } = await serverWith(alike(2), args);
  server.caller.canaries = [{ name: "a", attributes: [...unverified.keys()], obstacle: "Run up with it." }];
  expect([await server.up(), idrac.imports]).toEqual(["deferred", []]);
});

test("a read-only login gets the administrator's plan from Redfish, and names the attributes that it cannot see", async () => {
  const idrac = await withReader({ storage: [{ drives: [...MIXED, {}] }] });
  const server = managed(idrac, { shutdownType: "Graceful", virtualDisks: { boot, data }, otherDisks: "Non-RAID" });
  const asReader = (args) => server.preview({ connection: VIEWER, ...args });
  const [theirs, own] = [await asReader(), await server.preview()];
  expect(theirs.isPlanned).toBe(true);
  expect(theirs.changes).toEqual(own.changes);
  await server.up();
  expect((await asReader()).state).toBe("inSync");
  expect((await asReader({ virtualDisks: { boot: { ...boot, media: "HDD" } } })).state).toBe("incomplete");
  const tuned = await asReader({ virtualDisks: { boot: { ...boot, attributes: { DiskCachePolicy: "Enabled" } } } });
  expect([tuned.state, tuned.text]).toEqual(["notChecked", expect.stringContaining("boot/DiskCachePolicy")]);
});

test("on iDRAC8, a read-only login cannot see which disks are free, and says so", async () => {
  const idrac = await withReader({ generation: 8, storage: [{ drives: MIXED }] });
  const components = { [BIOS]: { LogicalProc: "Enabled" } };
  const plan = await managed(idrac, { components, virtualDisks: { boot } }).preview({ connection: VIEWER });
  expect([plan.state, plan.text]).toEqual(["notChecked", expect.stringContaining("virtualDisks.boot/rule")]);
});

test("one up makes the disks and ends in lockdown, where they are still judged", async () => {
  const components = { [IDRAC]: { "Lockdown.1#SystemLockdown": "Enabled" } };
  const args = { components, virtualDisks: { boot, data }, allowNetworkChange: true };
  const { idrac, server } = await serverWith(MIXED, args, { behaviour: { exportsUnderLockdown: false } });
  expect([await server.up(), (await server.preview()).state]).toEqual(["converged", "inSync"]);
  expect(baysOf(idrac)).toEqual({ boot: [4, 5], data: [0, 1, 2, 3] });
});

test("disks on a controller that the export lacks are not taken for converted", async () => {
  const { idrac, server } = await serverWith(alike(2), { otherDisks: "Non-RAID" });
  idrac.faults.missingFromExport = [RAID];
  expect([await server.up(), idrac.imports]).toEqual(["incomplete", []]);
  expect(server.log).toContain("each is on a controller that the export lacks");
});

test("two rules for the rest share disks of one kind where their levels allow it", async () => {
  const virtualDisks = { a: { level: "RAID 0", disks: "rest" }, b: { level: "RAID 10", disks: "rest" } };
  const { idrac, server } = await serverWith(alike(5), { virtualDisks });
  expect([await server.up(), baysOf(idrac)]).toEqual(["converged", { a: [4], b: [0, 1, 2, 3] }]);
});

test("disks that the export does not list are chosen, converted and verified by what Redfish shows", async () => {
  const { idrac, server } = await serverWith(alike(4), { virtualDisks: { boot }, otherDisks: "Non-RAID" });
  idrac.faults.missingFromExport = [0, 1, 2, 3].map(bay);
  expect([await server.up(), await server.up(), idrac.imports.length]).toEqual(["converged", "converged", 1]);
  expect(statesOf(idrac, [0, 1, 2, 3])).toEqual(["Online", "Online", "Non-RAID", "Non-RAID"]);

  idrac.insertDisk({ bay: 4 });
  idrac.faults.missingFromExport = [0, 1, 2, 3, 4].map(bay);
  idrac.faults.ignoredValues = ["RAIDPDState"];
  expect(await failureOf(server.up())).toMatch(/RAIDPDState was not applied.* that was found\./);
});

test("a virtual disk that the export does not list meets its rule, and keeps its number", async () => {
  const { idrac, server } = await serverWith(alike(7), { virtualDisks: { boot } });
  idrac.faults.missingFromExport = [virtualDisk(0)];
  expect([await server.up(), await server.up({ virtualDisks: { boot, data } })]).toEqual(["converged", "converged"]);
  expect([baysOf(idrac), idrac.wipes]).toEqual([{ boot: [0, 1], data: [2, 3, 4, 5, 6] }, []]);
});

test("a new disk that gets another name is not made a second time", async () => {
  const { idrac, server } = await serverWith(alike(4), { virtualDisks: { boot }, shutdownType: "NoReboot" });
  await server.up();
  await idrac.restartHost();
  idrac.set(virtualDisk(0), "Name", "VD_0");
  expect(await failureOf(server.up())).toContain('named "VD_0"');
  expect([await server.up(), idrac.imports.length]).toEqual(["incomplete", 1]);
});

test("a spare that a new disk did not get is named in every run", async () => {
  const args = { virtualDisks: { boot: { ...boot, spares: 1 } }, shutdownType: "NoReboot" };
  const { idrac, server } = await serverWith(alike(3), args);
  await server.up();
  await idrac.restartHost();
  idrac.pullDisk(bay(2));
  expect(await failureOf(server.up())).toContain("has 0 dedicated hot spares");
  expect([await server.up(), await server.up()]).toEqual(["incomplete", "incomplete"]);
});

test("otherDisks leaves the disks that a rule which is not met could take", async () => {
  const virtualDisks = [{ name: "data", level: "RAID 1", bays: [0, 1] }];
  const args = { virtualDisks: { data: { ...data, media: "SSD" } }, otherDisks: "Non-RAID" };
  const { idrac, server } = await serverWith([...alike(3), HDD], args, { virtualDisks });
  expect((await server.preview()).warnings.join()).toMatch(/does not convert Disk.Bay.2 .*virtualDisks.data may need/);
  expect([await server.up(), statesOf(idrac, [2, 3])]).toEqual(["incomplete", ["Ready", "Non-RAID"]]);
});

test("otherDisks leaves the replacement for a spare that has taken over", async () => {
  const args = { virtualDisks: { boot: { level: "RAID 1", disks: 2, spares: 1 } }, otherDisks: "Non-RAID" };
  const { idrac, server } = await serverWith(alike(3), args);
  await server.up();
  idrac.pullDisk(bay(0));
  for (const drive of [{ bay: 0, ...SMALL }, { bay: 3, ...HDD }, { bay: 4 }, { bay: 5 }]) idrac.insertDisk(drive);
  expect(await server.up()).toBe("converged");
  expect(statesOf(idrac, [0, 3, 4, 5])).toEqual(["Non-RAID", "Non-RAID", "Ready", "Non-RAID"]);
});

test("a Non-RAID disk that shows as a RAID 0 is called Non-RAID, and its failure holds no conversion back", async () => {
  const options = { behaviour: { nonRaidDisk: "raid0" } };
  const { idrac, server } = await serverWith(alike(2), { otherDisks: "Non-RAID" }, options);
  expect(await server.up()).toBe("converged");
  expect(await failureOf(server.up({ virtualDisks: { boot } }))).toContain("each is Non-RAID");
  idrac.failDisk(bay(0));
  idrac.insertDisk({ bay: 2 });
  expect([await server.up(), statesOf(idrac, [2])]).toEqual(["converged", ["Online"]]);
});

test("what a whole profile says of a member, or of a disk that is no spare, keeps no disk from the rules", async () => {
  const no = { RAIDHotSpareStatus: "No" };
  const online = { ...no, RAIDPDState: "Online" };
  const components = { [bay(0)]: online, [bay(1)]: online, [bay(2)]: no, [bay(3)]: { RAIDPDState: "Ready" } };
  const { idrac, server } = await serverWith(alike(4), { components, virtualDisks: { boot }, otherDisks: "Non-RAID" });
  expect(await failureOf(server.up({ virtualDisks: { boot: { ...boot, spares: 1 } } }))).toContain('"Disk.*"');
  expect([await server.up(), await server.up(), idrac.imports.length]).toEqual(["converged", "converged", 1]);
  expect(statesOf(idrac, [0, 1, 2, 3])).toEqual(["Online", "Online", "Non-RAID", "Ready"]);
  expect((await server.preview()).warnings.join()).toMatch(/does not convert Disk.Bay.3 .*"Disk\.\*"/);
});

test("a spare that a run releases is converted by the next one, whose plan shows that", async () => {
  const args = { components: { [bay(0)]: { RAIDHotSpareStatus: "No" } }, otherDisks: "Non-RAID" };
  const { idrac, server } = await serverWith([{ spare: "Global" }], args);
  expect([await server.up(), statesOf(idrac, [0])]).toEqual(["incomplete", ["Ready"]]);
  expect([await server.up(), statesOf(idrac, [0])]).toEqual(["converged", ["Non-RAID"]]);
});

test("a rule that finds no disk of its kind names that kind", async () => {
  const { server } = await serverWith(alike(2, HDD), { virtualDisks: { boot: { ...boot, protocol: "SATA" } } });
  expect(await failureOf(server.up())).toMatch(/It needs 2 free SATA SSDs [^]*HDD\): none is an SSD/);
});

test("another rule does not take the members of a disk that is gone", async () => {
  const { idrac, server } = await serverWith(alike(4), { virtualDisks: { boot } });
  await server.up();
  await remove(idrac, "boot");
  await server.up({ virtualDisks: { boot, logs: boot } });
  expect(baysOf(idrac)).toEqual({ logs: [2, 3] });
});
