const { serverFile } = require("../support/accept");
const { BIOS, IDRAC, NTP, RAID, bay, simulator, virtualDisk } = require("../support/servers");
const { temporaryVariable } = require("../support/temporary");
const { rackOf, run } = require("./run");

const SYSTEM = "System.Embedded.1";

const profile = (attributes, header = "") =>
  `<SystemConfiguration ${header}>${Object.entries(attributes)
    .map(([key, value]) => [...key.split("/"), value])
    .map(
      ([fqdd, name, value]) => `<Component FQDD="${fqdd}"><Attribute Name="${name}">${value}</Attribute></Component>`,
    )
    .join("")}</SystemConfiguration>`;

const fleet = (body) => `fleets:\n  rack:\n    hosts: rack.csv\n${body.replace(/^\n/, "").replace(/^(?=.)/gm, "    ")}`;

const keysOf = (list) => list.map(({ key }) => key).sort();
const reasonsOf = ({ notAccepted }) => Object.fromEntries(notAccepted.map(({ key, reason }) => [key, reason]));

function addAccount(idrac, slot, name, privilege, enable = "Enabled") {
  for (const [field, value] of Object.entries({ UserName: name, Privilege: privilege, Enable: enable })) {
    idrac.set(IDRAC, `Users.${slot}#${field}`, value);
  }
}

describe("what accept writes", () => {
  test("not the open lockdown that a killed run leaves", async () => {
    const text = fleet(`allowUnlock: true\ncomponents: { ${IDRAC}: { "Lockdown.1#SystemLockdown": Enabled } }\n`);
    const file = serverFile(text, { a: await simulator() });
    const { code, stdout } = await file.accept();
    expect([code, stdout, file.text()]).toEqual([1, expect.stringContaining("Run pulumi up to lock it"), text]);
  });

  test("overrides the defaults, a profile and a column for that server alone, once", async () => {
    const rack = await rackOf({ a: {}, b: { settings: { [SYSTEM]: { "ServerTopology.1#RackSlot": 2 } } } });
    const before = `# Reviewed by the team.
defaults:
  components:
    ${IDRAC}: { SSH.1#Port: 22 } # as shipped
${fleet(`
profileFile: [base.xml, more.xml]
ignore: ["*/NumLock"]
components:
  ${SYSTEM}: { ServerTopology.1#RackSlot: { column: slot } }
`)}`;
    const file = serverFile(before, rack, {
      "base.xml": profile({ [`${BIOS}/LogicalProc`]: "Disabled", [`${BIOS}/NumLock`]: "Off" }),
      "more.xml": profile({ [`${BIOS}/LogicalProc`]: "Enabled", [`${IDRAC}/${NTP}`]: "" }),
    });
    rack.b.set(BIOS, "LogicalProc", "Disabled");
    rack.b.set(IDRAC, "SSH.1#Port", "2222");
    rack.b.set(SYSTEM, "ServerTopology.1#RackSlot", "7");

    const dry = await file.accept("--dry-run");
    expect([dry.code, file.text()]).toEqual([1, before]);
    expect(dry.stdout).toContain("Nothing was written");

    const { code, stdout, stderr } = await file.accept();
    expect([code, stderr]).toEqual([0, ""]);
    expect(stdout).toContain(`rack-b (${rack.b.host}): will be in sync`);
    expect(stdout).toContain(`~ ${BIOS}/LogicalProc: "Enabled" -> "Disabled"`);
    expect(stdout).toMatch(/git diff[^]*server's side/);
    const after = file.text();
    expect(after.startsWith(before)).toBe(true);
    expect(after.slice(before.length)).toMatch(/^ {4}servers:\n {6}b:\n {8}components:\n( {10}.*\n){6}$/);
    expect(await file.states()).toEqual({ a: "inSync", b: "inSync" });

    const again = await file.accept("--json");
    expect([again.code, again.json.written, file.text()]).toEqual([0, false, after]);
    expect(Object.values(rack).flatMap(({ imports, previews }) => [...imports, ...previews])).toEqual([]);
  });

  test("changes an exception under its own spelling, and removes one that the server no longer needs", async () => {
    const rack = await rackOf({ a: {}, b: {} });
    const text = (ntp, memTest, order, rest) =>
      fleet(`
components:
  ${IDRAC}:
    ${NTP}: ""
    SSH.1#Port: 22
servers:
  a:
    components:
      ${IDRAC}:
        idrac.ntpconfiggroup.ntp1: ${ntp} # the lab's clock
      ${BIOS}:
        memtest: ${memTest}
        UefiBootSeq: [${order}]
${rest}`);
    const file = serverFile(
      text(
        "old.example.com",
        "Disabled",
        `${RAID}, NIC.PxeDevice.1-1`,
        `  b:\n    components: { ${IDRAC}: { SSH.1.Port: 23 } }\n`,
      ),
      rack,
    );
    rack.a.set(IDRAC, NTP, "new.example.com");
    rack.a.set(BIOS, "MemTest", "Enabled");
    rack.a.addBootEntry("NIC.PxeDevice.1-1");

    const { code, json } = await file.accept("--json");
    expect(file.text()).toBe(text("new.example.com", "Enabled", `NIC.PxeDevice.1-1, ${RAID}`, ""));
    expect(json.servers[1].accepted).toEqual([
      { key: `${IDRAC}/SSH.1#Port`, from: "23", to: "22", removesException: true },
    ]);
    expect([code, await file.states()]).toEqual([0, { a: "inSync", b: "inSync" }]);
  });

  test("edits the fleet that declares the attribute, where a server is in two", async () => {
    const a = await simulator();
    const before = `${fleet(`components: { ${BIOS}: { MemTest: Disabled } }\n`)}  clock:
    hosts: rack.csv
    components: { ${IDRAC}: { ${NTP}: "" } }
`;
    const file = serverFile(before, { a });
    a.set(IDRAC, NTP, "ntp.example.com");
    const { code, json } = await file.accept("--server", "a", "--json");
    expect([code, json.servers.map(({ name, accepted }) => [name, accepted.length])]).toEqual([
      0,
      [
        ["rack-a", 0],
        ["clock-a", 1],
      ],
    ]);
    expect(file.text().startsWith(`${before}    servers:\n      a:\n`)).toBe(true);
  });

  test("leaves the other users of an anchor as they are", async () => {
    const rack = await rackOf({ a: {}, b: {} });
    const file = serverFile(
      fleet(`
servers:
  a: &usual
    components: { ${BIOS}: { MemTest: Disabled } }
  b: *usual
`),
      rack,
    );
    rack.a.set(BIOS, "MemTest", "Enabled");
    expect((await file.accept()).code).toBe(0);
    expect(await file.states()).toEqual({ a: "inSync", b: "inSync" });
  });

  test("takes an empty value, boot entries, a cache policy and a lasting boot device", async () => {
    const a = await simulator({ settings: { [IDRAC]: { "ServerBoot.1#BootOnce": "Disabled" } } });
    const file = serverFile(
      fleet(`
components:
  ${IDRAC}: { ${NTP}: ntp.example.com, ServerBoot.1#FirstBootDevice: Normal }
  ${BIOS}: { SetBootOrderEn: "${RAID},NIC.PxeDevice.1-1", SetBootOrderFqdd1: NIC.PxeDevice.1-1 }
  "${virtualDisk(0)}": { RAIDdefaultWritePolicy: WriteThrough }
`),
      { a },
    );
    a.set(BIOS, "SetBootOrderEn", RAID);
    a.set(IDRAC, "ServerBoot.1#FirstBootDevice", "PXE");
    const { code, json } = await file.accept("--json");
    expect(json.servers[0].notAccepted).toEqual([]);
    expect(json.servers[0].accepted.map(({ to }) => to).sort()).toEqual(["", "PXE", RAID, RAID, "WriteBack"]);
    expect([code, await file.states()]).toEqual([0, { a: "inSync" }]);
  });

  test("follows a whole export, also where one value uncovers another", async () => {
    const a = await simulator();
    const file = serverFile(fleet("profileFile: whole.xml\n"), { a }, { "whole.xml": a.export() });
    addAccount(a, 3, "bob", 1);
    a.importAsOtherClient(profile({ [`${BIOS}/SysProfile`]: "PerfOptimized", [`${BIOS}/PxeDev1EnDis`]: "Disabled" }));
    const { code, json } = await file.accept("--json");
    expect(keysOf(json.servers[0].accepted)).toEqual([
      ...["PxeDev1EnDis", "SetBootOrderEn", "SysProfile"].map((name) => `${BIOS}/${name}`),
      ...["Enable", "Privilege", "UserName"].map((field) => `${IDRAC}/Users.3#${field}`),
    ]);
    expect([code, await file.states()]).toEqual([0, { a: "inSync" }]);
  });

  test.each([9, 10])("writes roles, switches and new accounts of an iDRAC%i, with no password", async (generation) => {
    const a = await simulator({ generation });
    const file = serverFile(
      fleet(`
otherAccounts: report
accounts:
  ops: { role: Operator, enabled: true }
  gone: { role: Operator }
`),
      { a },
    );
    const field = generation === 10 ? "Role" : "Privilege";
    for (const [slot, name, role, bits, enable] of [
      [3, "ops", "ReadOnly", 1, "Disabled"],
      [4, "by.hand", "Operator", 499, "Enabled"],
    ]) {
      a.set(IDRAC, `Users.${slot}#UserName`, name);
      a.set(IDRAC, `Users.${slot}#${field}`, generation === 10 ? role : bits);
      a.set(IDRAC, `Users.${slot}#Enable`, enable);
    }
    const { code, json } = await file.accept("--json");
    expect(keysOf(json.servers[0].accepted)).toEqual(["accounts.by.hand", "accounts.ops.enabled", "accounts.ops.role"]);
    expect([code, reasonsOf(json.servers[0])]).toEqual([
      1,
      { "accounts.gone": expect.stringContaining("no such account") },
    ]);
    expect(file.text()).toMatch(/ops:\n +role: ReadOnly\n +enabled: false\n +by\.hand:\n +role: Operator\n$/);
    a.set(IDRAC, "Users.5#UserName", "gone");
    a.set(IDRAC, `Users.5#${field}`, generation === 10 ? "Operator" : 499);
    expect(await file.states()).toEqual({ a: "inSync" });
  });
});

describe("what accept is asked for", () => {
  test("patterns and --server narrow it, and say when they match nothing", async () => {
    const rack = await rackOf({ a: {}, b: {}, c: {}, d: {} });
    const file = serverFile(
      fleet(`
otherAccounts: remove
components:
  ${BIOS}: { MemTest: Enabled, NumLock: Off }
  ${IDRAC}: { SSH.1#Port: 23, ${NTP}: x }
servers:
  d: { skip: true }
`),
      rack,
    );
    addAccount(rack.a, 3, "bob", 1);
    const patterns = ["memtest", "iDRAC.SSH.Port", "accounts.bob", "NIC.*"];
    const { code, json, stderr } = await file.accept(
      ...patterns,
      "--server",
      "a",
      "--server",
      "rack-b",
      "--server",
      "d",
      "--json",
    );
    const both = [`${BIOS}/MemTest`, `${IDRAC}/SSH.1#Port`];
    expect(json.servers.map(({ name, accepted, inSync }) => [name, keysOf(accepted), inSync])).toEqual([
      ["rack-a", [...both, "accounts.bob"].sort(), false],
      ["rack-b", both, false],
    ]);
    expect(json.servers[1].otherDrift).toEqual([`${BIOS}/NumLock`, `${IDRAC}/${NTP}`]);
    expect([code, json.skipped, stderr]).toEqual([0, ["rack-d"], 'warning: "NIC.*" matches no drift.\n']);
    expect([rack.c.requests, rack.d.requests]).toEqual([[], []]);

    const unknown = await file.accept("--server", "rack-z");
    expect([unknown.code, unknown.stderr]).toEqual([2, expect.stringContaining('has no server "rack-z"')]);
  });

  test("a server that fails, or is another machine, does not stop the others", async () => {
    const rack = await rackOf({ a: {}, down: {}, swapped: {}, unset: {} });
    const file = serverFile(
      fleet(`
components: { ${BIOS}: { MemTest: Enabled } }
servers:
  swapped: { connection: { serviceTag: ABC1234 } }
  unset: { components: { ${IDRAC}: { ${NTP}: { env: ACCEPT_TEST_UNSET } } } }
`),
      rack,
    );
    rack.down.setPassword("root", "another-one");
    const { code, json } = await file.accept("--json");
    expect([code, json.written, json.servers.map(({ name }) => name)]).toEqual([2, true, ["rack-a"]]);
    expect(json.errors.map(({ error }) => error)).toEqual(
      ["401", "ABC1234", "ACCEPT_TEST_UNSET"].map((text) => expect.stringContaining(text)),
    );
  });
});

describe("what accept leaves", () => {
  test("secrets, by name, by content and by source, reach neither the file nor the output", async () => {
    const rack = await rackOf({ a: {}, b: { password: "hush-of-b" } });
    temporaryVariable("ACCEPT_TEST_SECRET", "hush-declared");
    const before = fleet(`
accounts: { ops: { password: hush-account } }
components:
  ${IDRAC}:
    SNMP.1#AgentCommunity: public
    SysLog.1#Server1: { env: ACCEPT_TEST_SECRET }
    SysLog.1#Server2: ""
    SysLog.1#Server3: ""
    LDAP.1#Server: { env: ACCEPT_TEST_SECRET }
    LDAP.1#BaseDN: ""
    VNCServer.1#Password: hush-unseen
servers:
  a: { components: { ${IDRAC}: { LDAP.1#Server: plain } } }
  b: { connection: { password: hush-of-b } }
`);
    const file = serverFile(before, rack);
    addAccount(rack.a, 3, "ops", 1);
    rack.a.setPassword("ops", "hush-changed");
    const drift = {
      "SNMP.1#AgentCommunity": "hush-community",
      "SysLog.1#Server1": "hush-found",
      "SysLog.1#Server2": "https://bob:hush-in-url@example.com/",
      "SysLog.1#Server3": "x-hush-of-b",
      "LDAP.1#Server": "hush-declared",
      "LDAP.1#BaseDN": "cn=calvin",
    };
    for (const [name, value] of Object.entries(drift)) rack.a.set(IDRAC, name, value);
    const env = { IDRAC_PASSWORD: "calvin", ACCEPT_TEST_SECRET: "hush-declared" };
    const accept = (...args) => run(["accept", file.path, ...args], { env });

    const [text, data] = [await accept(), await accept("--json")];
    const keys = [...Object.keys(drift).map((name) => `${IDRAC}/${name}`), "accounts.ops.password"];
    expect(reasonsOf(data.json.servers[0])).toEqual(
      Object.fromEntries(keys.map((key) => [key, expect.stringContaining("secret")])),
    );
    expect([text.code, data.code, file.text()]).toEqual([1, 1, before]);
    expect(text.stdout + text.stderr + data.stdout + data.stderr).not.toMatch(/hush|calvin/);
  });

  test("storage, actions, what is lacking and what cannot be declared are named, and the rest is accepted", async () => {
    const a = await simulator();
    const file = serverFile(
      fleet(`
accounts: { ops: { role: Operator } }
components:
  ${BIOS}: { MemTest: Enabled, NoSuchSwitch: On, PowerCycleRequest: FullPowerCycle }
  ${IDRAC}: { ServerBoot.1#FirstBootDevice: Normal, LDAP.1#Server: "", LDAP.1#BaseDN: "", LDAP.1#BindDN: "" }
  "${virtualDisk(0)}": { RAIDaction: Create, RAIDTypes: RAID 0, IncludedPhysicalDiskID: ["${bay(0)}", "${bay(1)}"] }
  "${virtualDisk(1)}": { RAIDaction: Create, RAIDTypes: RAID 1, IncludedPhysicalDiskID: ["${bay(2)}", "${bay(3)}"] }
`),
      { a },
    );
    addAccount(a, 3, "ops", 17);
    a.set(IDRAC, "ServerBoot.1#FirstBootDevice", "PXE");
    a.set(IDRAC, "LDAP.1#Server", "{{ ldap }}");
    a.set(IDRAC, "LDAP.1#BaseDN", "a\u0007b");
    a.set(IDRAC, "LDAP.1#BindDN", "Z\ufffdrich");
    const { code, json } = await file.accept("--json");
    const [server] = json.servers;
    const saying = expect.stringContaining;
    expect(reasonsOf(server)).toEqual({
      [`${BIOS}/NoSuchSwitch`]: saying("is not a writable attribute"),
      [`${IDRAC}/ServerBoot.1#FirstBootDevice`]: saying("one-time action"),
      [`${IDRAC}/LDAP.1#Server`]: saying("cannot be declared"),
      [`${IDRAC}/LDAP.1#BaseDN`]: saying("cannot be declared"),
      [`${IDRAC}/LDAP.1#BindDN`]: saying("cannot be declared"),
      [virtualDisk(0)]: saying("storage differs"),
      [virtualDisk(1)]: saying("storage differs"),
      "accounts.ops.role": saying("none of the four roles"),
    });
    expect(server.notChecked).toEqual([`${BIOS}/PowerCycleRequest`]);
    expect([code, keysOf(server.accepted), server.inSync]).toEqual([1, [`${BIOS}/MemTest`], false]);
  });

  test("a switch that would block the server waits until its dependents are settled", async () => {
    const rack = await rackOf({
      legacy: { settings: { [BIOS]: { BootMode: "Bios", MemTest: "Enabled" } } },
      tuned: { settings: { [BIOS]: { SysProfile: "PerfOptimized", ProcPwrPerf: "MaxPerf" } } },
    });
    const text = (more) =>
      fleet(`
servers:
  legacy:
    components: { ${BIOS}: { BootMode: Uefi, UefiBootSeq: ${RAID}, MemTest: Disabled } }${more}
  tuned:
    components: { ${BIOS}: { SysProfile: Custom, ProcPwrPerf: OsDbpm } }
`);
    const file = serverFile(text(""), rack);
    const { code, json } = await file.accept("BootMode", "MemTest", "SysProfile", "--json");
    expect(json.servers.map(reasonsOf)).toEqual([
      { [`${BIOS}/BootMode`]: expect.stringMatching(/blocked.*UefiBootSeq/) },
      { [`${BIOS}/SysProfile`]: expect.stringMatching(/blocked.*ProcPwrPerf/) },
    ]);
    expect([code, keysOf(json.servers[0].accepted)]).toEqual([1, [`${BIOS}/MemTest`]]);

    const settled = serverFile(text('\n    ignore: ["*/UefiBootSeq"]'), rack);
    expect((await settled.accept()).code).toBe(0);
    expect(await settled.states()).toEqual({ legacy: "inSync", tuned: "inSync" });
  });

  test("a value that may wait in a job is no drift", async () => {
    const a = await simulator({ behaviour: { exportsWhileParked: true } });
    const before = fleet(`components: { ${BIOS}: { MemTest: Enabled } }\n`);
    const file = serverFile(before, { a });
    const id = a.importAsOtherClient(profile({ [`${BIOS}/MemTest`]: "Enabled" }), { shutdownType: "NoReboot" });
    const { code, json } = await file.accept("--json");
    expect(reasonsOf(json.servers[0])).toEqual({
      [`${BIOS}/MemTest`]: expect.stringContaining(`Job ${id} had not ended`),
    });
    expect([code, file.text()]).toEqual([1, before]);
  });

  test("a server that answers only at its fallback address is not set up yet", async () => {
    const [a, named] = [await simulator(), await simulator()];
    await named.close();
    const before = fleet(
      `components: { ${BIOS}: { MemTest: Enabled } }\nconnection: { fallback: { host: "${a.host}" } }\n`,
    );
    const file = serverFile(before, { a: { host: named.host, fingerprint: a.fingerprint } });
    const { code, stdout } = await file.accept();
    expect([code, stdout, file.text()]).toEqual([1, expect.stringContaining("not set up yet"), before]);
  });

  test("another server's settings are no drift, and no two servers get one name", async () => {
    const rack = await rackOf({ a: {}, b: {} });
    const name = "NIC.1#DNSRacName";
    const before = fleet(`
profileFile: golden.xml
components: { ${IDRAC}: { ${name}: { column: name } } }
`);
    const golden = profile({ [`${IDRAC}/IPv4Static.1#Address`]: "127.0.0.99" }, 'ServiceTag="GOLDEN1"');
    const file = serverFile(before, rack, { "golden.xml": golden });
    for (const idrac of Object.values(rack)) idrac.set(IDRAC, name, "a");
    const { code, json } = await file.accept("--json");
    expect(json.servers.map(reasonsOf)).toEqual([
      {},
      { [`${IDRAC}/${name}`]: expect.stringContaining("same DNS name") },
    ]);
    expect([code, json.servers[0].inSync, file.text()]).toEqual([1, true, before]);
  });
});

test("accept writes no account whose name holds a secret, or cannot be declared", async () => {
  const a = await simulator();
  const before = fleet("accounts: {}\notherAccounts: report");
  const file = serverFile(before, { a });
  addAccount(a, 3, "x-calvin", 1);
  addAccount(a, 4, "Z\ufffdrich", 1);
  const { json } = await file.accept("--json");
  expect(json.errors).toEqual([]);
  const reasons = Object.values(reasonsOf(json.servers[0])).map((reason) => reason.split(".")[0]);
  expect([reasons, file.text()]).toEqual([["It is a secret, or holds one", "Its name cannot be declared"], before]);
});
