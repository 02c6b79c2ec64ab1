// `allowUnlock`: when a server is unlocked, and what its plan says.
const { attributeId } = require("../../dist/provider/plan/attribute-id");
const { Deeds } = require("../../dist/provider/server/deeds");
const { draftOf } = require("../../dist/provider/spec/draft");
const { parseProfile } = require("../../dist/provider/profile/parse");
const { plannedOf } = require("../../dist/provider/report/planned");
const { statusOf } = require("../../dist/provider/server/status");
const { issue } = require("../support/certificates");
const { changesTo, declaring, isLocked, LOCKDOWN, locked, UNLOCK } = require("../support/lockdown");
const { failureOf, managed, sentIn } = require("../support/managed");
const { BIOS, IDRAC, NTP, RAID, simulator, virtualDisk } = require("../support/servers");
const { firmwareOf } = require("../support/stages");
const { editReplies, intercept } = require("../support/wire");

const ntp = { [IDRAC]: { [NTP]: "ntp.example.com" } };
const bios = { [BIOS]: { LogicalProc: "Disabled" } };
const raid = { [RAID]: { RAIDrebuildRate: 45 } };
const risksOf = ({ risks }) => risks.map(({ name }) => name);
const canaryFor = (fqdd, name) => [{ name: "a", attributes: [attributeId({ fqdd, name })], obstacle: "Wait." }];

test.each([
  { generation: 9 },
  { generation: 10 },
  { firmwareVersion: "3.15.15.15" },
  { behaviour: { exportsUnderLockdown: false } },
  { behaviour: { previewsUnderLockdown: true } },
  { behaviour: { readOnlyUnderLockdown: true } },
  { faults: { emptyAttributes: true } },
  { faults: { lockdownChange: { outcome: "lostReply", count: Infinity } } },
])("up unlocks, changes and locks again, and a preview does none of it: %j", async (options) => {
  const { idrac, server } = await locked({ ...ntp, ...bios }, options);
  const plan = await server.preview();
  expect([plan.state, risksOf(plan)]).toEqual(["changes", ["restart", UNLOCK]]);
  expect(plan.changes[0]).toMatchObject({ name: LOCKDOWN, kind: "action", from: "Enabled", to: "Disabled" });
  expect(plan.text).toMatch(/not validated, since the server is in System Lockdown[^]*and then locked again/);
  expect([changesTo(idrac), idrac.previews]).toEqual([[], []]);

  expect(await server.up()).toBe("converged");
  expect([idrac.previews.length, idrac.imports.flatMap(sentIn).sort()]).toEqual([
    1,
    ["LogicalProc=Disabled", `${NTP}=ntp.example.com`],
  ]);
  expect(await server.preview()).toMatchObject({ state: "inSync", isPending: false, risks: [] });
  expect(await server.up()).toBe("converged");
  expect([changesTo(idrac), isLocked(idrac)]).toEqual([["unlock", "import", "lock"], true]);
});

test("one unlocking serves the firmware, the web certificate and the settings", async () => {
  const { certificate, privateKey } = await issue();
  const args = {
    firmware: firmwareOf({ iDRAC: "7.20.10.05", BIOS: "2.4.4" }),
    webCertificate: { certificate, privateKey },
  };
  const { idrac, server } = await locked(ntp, {}, args);
  expect(risksOf(await server.preview())).toEqual(expect.arrayContaining([UNLOCK, "restart"]));
  expect(await server.up()).toBe("converged");
  const [first, ...rest] = changesTo(idrac);
  expect([first, rest.pop(), [...new Set(rest)].sort()]).toEqual([
    "unlock",
    "lock",
    ["certificate", "import", "power", "update"],
  ]);
  expect([idrac.getFirmware("BIOS"), isLocked(idrac)]).toEqual(["2.4.4", true]);
});

describe("a server stays locked", () => {
  test.each([
    ["without shutdownType", bios, { shutdownType: undefined }, "A restart of the host is needed"],
    ["with an unknown name", { [BIOS]: { LogicalPorc: "Disabled" }, ...ntp }, {}, "LogicalProc"],
    ["without allowUnlock", ntp, { allowUnlock: undefined }, "With allowUnlock: true"],
    [
      "for a change after which it could not be locked",
      { [IDRAC]: { "Redfish.1#Enable": "Disabled" } },
      { allowNetworkChange: true },
      "could not be turned on afterwards",
    ],
  ])("%s", async (_, components, args, reason) => {
    const { idrac, server } = await locked(components, {}, args);
    expect(await server.preview()).toMatchObject({ state: "refused", text: expect.stringContaining(reason) });
    expect(await failureOf(server.up())).toContain(reason);
    expect(changesTo(idrac)).toEqual([]);
  });

  test.each(["unlock", "restart"])("while the risk %s is not allowed", async (risk) => {
    const { idrac, server } = await locked(bios);
    server.caller.gate = ({ risks }) => risks.filter(({ kind }) => kind === risk).map(({ name }) => `no ${name}`);
    expect(await failureOf(server.up())).toContain(`no ${risk}`);
    expect(changesTo(idrac)).toEqual([]);
  });

  test.each([
    ["outside its window", { mayRestartNow: () => false }],
    ["behind a canary", { canaries: canaryFor(BIOS, "LogicalProc") }],
  ])("%s, unless a part may go ahead", async (_, limits) => {
    const { idrac, server } = await locked(bios);
    Object.assign(server.caller, limits);
    expect([await server.up(), changesTo(idrac)]).toEqual(["deferred", []]);
    expect(await server.up(declaring({ ...bios, ...ntp }))).toBe("deferred");
    expect([changesTo(idrac), idrac.restarts]).toEqual([["unlock", "import", "lock"], []]);
  });

  test("for a login that may only read, whose preview has the same risks", async () => {
    const { idrac, server } = await locked(bios);
    idrac.set(IDRAC, "Users.2#Privilege", "1");
    expect(risksOf(await server.preview())).toEqual(["restart", UNLOCK]);
    expect(await failureOf(server.up())).toContain("Administrator");
    expect(changesTo(idrac)).toEqual([]);
  });
});

describe("an open server that is declared locked", () => {
  async function open(components, args) {
    const { idrac, server } = await locked(components, {}, args);
    idrac.set(IDRAC, LOCKDOWN, "Disabled");
    return { idrac, server };
  }

  test("is drift with no risk, and is locked whatever the review and the canaries say", async () => {
    const { idrac, server } = await open();
    Object.assign(server.caller, { gate: () => ["no"], canaries: [{ name: "a", obstacle: "Wait." }] });
    const plan = await server.preview();
    expect(plan).toMatchObject({ risks: [], changes: [{ name: LOCKDOWN, from: "Disabled", to: "Enabled" }] });
    expect(statusOf({ ...plan, problems: [] })).toMatchObject({ state: "changes", work: "step" });
    expect(await server.refresh()).toEqual({ [`${IDRAC}/${LOCKDOWN}`]: "Disabled" });
    expect([await server.up(), changesTo(idrac)]).toEqual(["converged", ["lock"]]);
  });

  test("is locked while the rest is deferred", async () => {
    const { idrac, server } = await open(bios);
    server.caller.mayRestartNow = () => false;
    expect([await server.up(), changesTo(idrac)]).toEqual(["deferred", ["lock"]]);
  });

  test("is locked while the rest is blocked", async () => {
    const { idrac, server } = await open(bios, { shutdownType: undefined });
    expect((await server.preview()).text).toContain("pulumi up --skip-preview turns it on");
    expect(await failureOf(server.up())).toMatch(/A restart of the host is needed[^]*System Lockdown is on/);
    expect(changesTo(idrac)).toEqual(["lock"]);
  });

  test("may be unlocked by a second resource of the run that locked it, whose plan saw it open", async () => {
    const { idrac, server } = await open(ntp);
    const second = managed(idrac, { ...declaring({ [IDRAC]: { "SSH.1#Timeout": 900 } }), allowUnlock: true });
    const shared = { lockedInRun: new Set(), gate: ({ risks }) => risks.map(({ name }) => `no ${name}`) };
    for (const { caller } of [server, second]) Object.assign(caller, shared);
    expect([await server.up(), await second.up()]).toEqual(["converged", "converged"]);
    expect(changesTo(idrac)).toEqual(["import", "lock", "unlock", "import", "lock"]);
  });
});

describe("lockdown that is declared Disabled", () => {
  test.each([
    [{}, ["unlock"]],
    [ntp, ["unlock", "import"]],
  ])("ends open: %j", async (components, requests) => {
    const { idrac, server } = await locked({}, {}, declaring(components, "Disabled"));
    expect(risksOf(await server.preview())).toEqual([UNLOCK]);
    expect([await server.up(), changesTo(idrac), isLocked(idrac)]).toEqual(["converged", requests, false]);
    expect((await server.preview()).state).toBe("inSync");
  });

  test("waits for a canary that is still locked, and so does all else", async () => {
    const { idrac, server } = await locked({}, {}, declaring(ntp, "Disabled"));
    server.caller.canaries = canaryFor(IDRAC, LOCKDOWN);
    expect([await server.up(), changesTo(idrac)]).toEqual(["deferred", []]);
  });
});

describe("where lockdown refuses exports", () => {
  const options = { behaviour: { exportsUnderLockdown: false } };

  test("values that GETs do not show are named, and unlock the server only until they were seen right", async () => {
    const { idrac, server } = await locked(raid, options);
    const plan = await server.preview();
    expect(plan).toMatchObject({ state: "changes", isPlanned: false });
    expect(plannedOf({ ...plan, problems: [] }).risks).toEqual(["restart", UNLOCK]);
    expect(plan.text).toMatch(/1 value not checked; the host may restart[^]*RAIDrebuildRate\. They may differ/);
    expect([await server.up(), changesTo(idrac)]).toEqual(["converged", ["unlock", "import", "lock"]]);

    const named = expect.stringMatching(/RAIDrebuildRate\. They were right when up last saw them/);
    expect(await server.preview()).toMatchObject({ state: "notChecked", isPending: false, warnings: [named] });
    expect(await server.refresh()).toMatchObject({ [`${IDRAC}/${LOCKDOWN}`]: "Enabled" });
    expect([await server.up(), changesTo(idrac).length, server.log]).toEqual(["converged", 3, named]);
    expect(await server.preview(declaring({ ...raid, ...ntp }))).toMatchObject({ state: "changes", isPlanned: true });

    expect(await server.up(declaring({ [RAID]: { RAIDrebuildRate: 50 } }))).toBe("converged");
    expect([idrac.get(RAID, "RAIDrebuildRate"), isLocked(idrac)]).toEqual(["50", true]);
  });

  const filter = { "EventFilters.SystemHealth.1": { "CPU_1_1#Alert#Email": "Enabled" } };

  /** Holds `up` to the input `planned` of a preview, as the provider does. */
  async function upAsPlanned(server, args) {
    const { risks } = plannedOf({ ...(await server.preview(args)), problems: [] });
    server.caller.gate = (stakes) => risksOf(stakes).filter((name) => !risks.includes(name));
    return server.up(args);
  }

  test.each([
    [filter, {}],
    [filter, { shutdownType: "Forced", hostPowerState: "Off" }],
    [{ ...filter, ...raid }, { shutdownType: "Forced" }],
    [{ "EventFilters.*": { "*_1#Alert#Email": "Enabled" } }, { shutdownType: undefined }],
    [{}, { accounts: { root: { attributes: { SSHPublicKey1: "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5 a@example.com" } } } }],
  ])("the plan has the risks that the open server's would have: %j %j", async (components, args) => {
    const { idrac, server } = await locked(components, options, args);
    const hidden = risksOf(await server.preview());
    idrac.set(IDRAC, LOCKDOWN, "Disabled");
    const open = risksOf(await server.preview());
    idrac.set(IDRAC, LOCKDOWN, "Enabled");
    expect(hidden.filter((name) => open.includes(name) || !/possible/.test(name))).toEqual([...open, UNLOCK]);
    expect(await upAsPlanned(server)).toBe("converged");
  });

  test("no data is destroyed until a plan has named it", async () => {
    const { idrac, server } = await locked(ntp, options, { allowDataLoss: [virtualDisk(0)] });
    await server.up();
    const deleting = declaring({ ...ntp, [virtualDisk(0)]: { RAIDaction: "Delete" } });
    expect(await failureOf(upAsPlanned(server, deleting))).toContain("data loss");
    expect([idrac.virtualDisks.length, isLocked(idrac)]).toEqual([1, true]);
    expect(risksOf(await server.preview(deleting))).toContainEqual(expect.stringMatching(/^data loss: .*Virtual\.0/));
    expect([await upAsPlanned(server, deleting), idrac.virtualDisks]).toEqual(["converged", []]);
  });

  test("an import that the record does not know, as of a killed run, makes them doubtful again", async () => {
    const { idrac, server } = await locked(raid, options);
    await server.up();
    const { memory } = server;
    await server.up(declaring({ [RAID]: { RAIDrebuildRate: 50 } }));
    server.memory = memory;
    expect([await server.up(), idrac.get(RAID, "RAIDrebuildRate")]).toEqual(["converged", "45"]);
    expect(await server.preview()).toMatchObject({ state: "notChecked", isPending: false });
  });

  test("a canary that waits for its window has not verified them", async () => {
    const { server } = await locked(raid, options);
    server.caller.mayRestartNow = () => false;
    expect([await server.up(), server.outcome.unverified]).toEqual(["deferred", undefined]);
  });

  test("a move that must read them says how to go on", async () => {
    const { idrac, server } = await locked(filter, options);
    await server.up();
    const heir = managed(idrac, { ...declaring(), allowUnlock: true });
    heir.caller.removed = [server.asRemoved()];
    expect((await heir.preview()).problems).toEqual([
      expect.stringMatching(/Unlock the server yourself(?!.*allowUnlock)/),
    ]);
    idrac.set(IDRAC, LOCKDOWN, "Disabled");
    expect([await heir.up(), idrac.imports.length, isLocked(idrac)]).toEqual(["converged", 2, true]);
  });

  test("the refusal may also be the result of the export's job", async () => {
    const { idrac, server } = await locked(ntp);
    intercept((_, forward) => {
      idrac.faults.finalMessage = isLocked(idrac) ? { on: "export", id: "SYS406", count: Infinity } : undefined;
      return forward();
    });
    expect(risksOf(await server.preview())).toEqual([UNLOCK]);
    expect([await server.up(), changesTo(idrac)]).toEqual(["converged", ["unlock", "import", "lock"]]);
  });

  test("a pattern for the ports of a card is compared by GETs", async () => {
    const { server } = await locked({ "NIC.Integrated.*": { WakeOnLan: "Enabled" } }, options);
    expect(risksOf(await server.preview())).toEqual(["restart", UNLOCK]);
    expect([await server.up(), (await server.preview()).state]).toEqual(["converged", "inSync"]);
  });

  test("an erasure that is held back never counts as seen right", async () => {
    const deleted = { [virtualDisk(0)]: { RAIDaction: "Delete" } };
    const { server } = await locked(deleted, options, { allowDataLoss: [virtualDisk(0)] });
    expect([await server.up(), await server.up()]).toEqual(["incomplete", "incomplete"]);
  });

  test("a new resource looks once at values that are right, and not outside its window", async () => {
    const { idrac, server } = await locked(raid, options);
    idrac.set(RAID, "RAIDrebuildRate", "45");
    server.caller.mayRestartNow = () => false;
    expect([await server.up(), changesTo(idrac)]).toEqual(["deferred", []]);
    server.caller.mayRestartNow = () => true;
    expect([await server.up(), await server.up()]).toEqual(["converged", "converged"]);
    expect(changesTo(idrac)).toEqual(["unlock", "lock"]);
  });
});

test("a restart that only the iDRAC preview job announces is in the next plan", async () => {
  const { idrac, server } = await locked(ntp);
  editReplies("SYS081", (task) => task.Messages?.push({ MessageId: "SYS087", Message: "A system reboot will occur." }));
  const planned = risksOf(await server.preview());
  server.caller.gate = (stakes) => risksOf(stakes).filter((name) => !planned.includes(name));
  expect(await failureOf(server.up())).toContain("restart");
  expect([planned, changesTo(idrac)]).toEqual([[UNLOCK], ["unlock", "lock"]]);
  expect(risksOf(await server.preview())).toEqual(["restart", UNLOCK]);
});

test("an iDRAC8 under ignoreUnknown gets its settings, and no PATCH", async () => {
  const idrac = await simulator({ generation: 8 });
  const server = managed(idrac, { ...declaring(ntp), allowUnlock: true });
  expect(await failureOf(server.up())).toContain(LOCKDOWN);
  expect([await server.up({ ignoreUnknown: true }), changesTo(idrac)]).toEqual(["converged", ["import"]]);
});

describe("the arguments", () => {
  const draft = (args) => {
    const value = { connection: { host: "idrac" }, allowUnlock: true, ...args };
    return draftOf("ServerConfiguration", { value, isKnown: true }, { read: (_, text) => text && parseProfile(text) });
  };
  const profile = `<SystemConfiguration><Component FQDD="${IDRAC}"><Attribute Name="${LOCKDOWN}">Enabled</Attribute></Component></SystemConfiguration>`;

  test.each([
    [{ components: ntp }, "must be declared"],
    [{ ...declaring(ntp), ignore: [`${IDRAC}/Lockdown.*`] }, "must be declared"],
    [{ ...declaring(bios), target: ["BIOS"] }, "must be declared"],
    [declaring(ntp, "On"), '"Enabled" (or "Disabled")'],
    [{ ...declaring(ntp), shutdownType: "NoReboot" }, "NoReboot"],
  ])("%j is refused", (args, reason) => {
    expect(draft(args).problems).toEqual([expect.stringContaining(reason)]);
  });

  test.each([
    { profile },
    { components: { [IDRAC]: { "Lockdown.1.SystemLockdown": "enabled" } } },
    { components: { [IDRAC]: { "iDRAC.Lockdown.SystemLockdown": "Enabled" } }, ignoreUnknown: true },
  ])("%j declares lockdown", async (args) => {
    expect(draft(args).problems).toBeUndefined();
    const idrac = await simulator();
    const server = managed(idrac, { ...args, allowUnlock: true });
    expect([await server.up(), changesTo(idrac), (await server.preview()).state]).toEqual([
      "converged",
      ["lock"],
      "inSync",
    ]);
  });
});

test("a first locking that nothing allows is blocked with the advice to set allowUnlock", async () => {
  const idrac = await simulator();
  const message = await failureOf(managed(idrac).up({ components: { [IDRAC]: { [LOCKDOWN]: "Enabled" } } }));
  expect(message).toMatch(/would block every later change\. Set allowUnlock: true.*allowNetworkChange: true/);
  expect(isLocked(idrac)).toBe(false);
});

test("a server is not unlocked for what a job has done since it was read", async () => {
  const { idrac, server } = await locked(ntp);
  server.caller.deeds = new Deeds(() => {
    idrac.addForeignJob({ state: "Completed" });
    idrac.set(IDRAC, NTP, ntp[IDRAC][NTP]);
  });
  expect([await server.up(), changesTo(idrac)]).toEqual(["converged", []]);
});
