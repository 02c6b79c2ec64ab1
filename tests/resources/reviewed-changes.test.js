// A preview writes plan.json, and a later run is held to it: in the program's process, and again in the provider's.
const fs = require("node:fs");
const path = require("node:path");
const { objectionsTo } = require("../../dist/provider/fleet/permit");
const { presumedChanges } = require("../../dist/provider/plan/presumed");
const { risksOf } = require("../../dist/provider/plan/risk-names");
const { messagesOf } = require("../../dist/provider/server/server-plan");
const { planDocument } = require("../../dist/provider/report/document");
const { renderMarkdown } = require("../../dist/provider/report/markdown");
const { plannedOf } = require("../../dist/provider/report/planned");
const { Review } = require("../../dist/provider/report/review");
const { stakesOfPlan } = require("../../dist/provider/server/stakes");
const { failureOf, managed } = require("../support/managed");
const { schemaErrors } = require("../support/report");
const { BIOS, IDRAC, NTP, simulator, virtualDisk } = require("../support/servers");
const { allowingLoss, disk } = require("../support/storage");
const { temporaryFolder } = require("../support/temporary");
const { editReplies, intercept } = require("../support/wire");

const SUBJECT = { name: "web", type: "ServerConfiguration" };
const ntp = (server) => ({ [IDRAC]: { [NTP]: server } });
const ops = (more) => ({ ops: { password: "0ps-secret", role: "Operator", ...more } });

/** A resource whose runs can be put under a review. */
async function reviewable(defaults, options) {
  const idrac = await simulator(options);
  const server = managed(idrac, { shutdownType: "Graceful", ...defaults });
  const planOf = async (args) => {
    const plan = await server.preview(args);
    return { ...plan, problems: plan.problems.map((message) => ({ message })) };
  };
  const documentOf = (plan) => planDocument({ stack: "prod", operation: "preview" }, [{ ...SUBJECT, plan }], []);
  let review;
  return {
    ...{ idrac, server, planOf, documentOf },
    async review(args, edit = (text) => text) {
      const file = path.join(temporaryFolder(), "plan.json");
      fs.writeFileSync(file, edit(JSON.stringify(documentOf(await planOf(args)))));
      review = Review.read(file);
      const reviewed = JSON.parse(JSON.stringify(review.approvalsOf(SUBJECT)));
      server.caller.gate = (stakes) => messagesOf(objectionsTo(stakes, { reviewed }));
    },
    async expectAllowed(args, status = "converged") {
      expect(review.objections(SUBJECT, stakesOfPlan(await planOf(args)))).toEqual([]);
      expect(await server.up(args)).toBe(status);
    },
    async expectBlocked(args, reason) {
      const imports = idrac.imports.length;
      expect(review.objections(SUBJECT, stakesOfPlan(await planOf(args)))).toEqual([expect.stringMatching(reason)]);
      expect(await failureOf(server.up(args))).toMatch(reason);
      expect(idrac.imports).toHaveLength(imports);
    },
  };
}

/** Without the fields and the risks that the last release did not write. */
const asReleased = (text) =>
  JSON.stringify(JSON.parse(text), (key, value) => {
    if (["losses", "changesAccount", "setsBootDevice", "declaredFqdd"].includes(key)) return undefined;
    return key === "risks" ? value.filter((risk) => !/^(account changed|one-time boot)/.test(risk)) : value;
  });

describe("a restart", () => {
  const components = { ...ntp("a.example.com"), [BIOS]: { MemTest: "Enabled", LogicalProc: "Enabled" } };

  test.each([undefined, asReleased])(
    "is for the reviewed changes, and harmless drift is repaired (%p)",
    async (edit) => {
      const run = await reviewable({ components });
      await run.review({}, edit);
      await run.expectAllowed();
      run.idrac.set(IDRAC, NTP, "drift.example.com");
      await run.expectAllowed({ components: { ...components, ...ntp("b.example.com") } });

      run.idrac.set(BIOS, "LogicalProc", "Disabled");
      await run.expectBlocked({}, /does not list the risky change BIOS.Setup.1-1\/LogicalProc = "Enabled"/);
      await run.expectBlocked({ components: { [BIOS]: { MemTest: "Disabled" } } }, /MemTest = "Disabled"/);
      expect(run.idrac.restarts).toHaveLength(1);
    },
  );

  test("must be of the reviewed kind", async () => {
    const run = await reviewable({ components: { [BIOS]: { BootMode: "Bios" } } });
    await run.review();
    await run.expectBlocked({ shutdownType: "Forced" }, /the risk "restart: forced"/);
    await run.expectBlocked({ shutdownType: "NoReboot" }, /BootMode = "Bios" with the same kind of restart/);
    await run.review({ shutdownType: "NoReboot" });
    await run.expectAllowed({ shutdownType: "NoReboot" }, "staged");
    await run.expectBlocked({}, /the risk "restart"/);
    expect(run.idrac.jobs.filter(({ state }) => state === "Paused")).toHaveLength(1);
  });

  test("for what goes wrong during the first one was not reviewed", async () => {
    const run = await reviewable({ components });
    await run.review();
    const { gate } = run.server.caller;
    run.server.caller.gate = (stakes) => (run.idrac.set(BIOS, "LogicalProc", "Disabled"), gate(stakes));
    expect(await failureOf(run.server.up())).toMatch(/the rest is blocked[^]*LogicalProc = "Enabled"/);
    expect(run.idrac.restarts).toHaveLength(1);
  });

  test("that only the iDRAC preview job announces may be for any change", async () => {
    const run = await reviewable({ components });
    const reviewed = await run.planOf();
    const approval = { risks: ["restart"], changes: run.documentOf(reviewed).servers[0].changes, isStaged: false };
    const harmless = reviewed.changes.filter(({ restart }) => !restart);
    const objections = (changes) =>
      messagesOf(objectionsTo({ ...stakesOfPlan(reviewed), changes }, { reviewed: [approval] }));
    expect(objections(harmless)).toEqual([]);
    expect(objections([...harmless, { ...harmless[0], name: "Other" }])).toEqual([expect.stringContaining("/Other")]);
  });

  test("in a later pass is allowed for a boot list that was reviewed as declared", async () => {
    const run = await reviewable({
      components: { [BIOS]: { PxeDev2EnDis: "Enabled", UefiBootSeq: "NIC.PxeDevice.2-*" } },
    });
    await run.review();
    await run.expectAllowed();
    expect(run.idrac.restarts).toHaveLength(2);
  });
});

test.each([{ shutdownType: "Forced" }, { hostPowerState: "Off" }])(
  "what %j does with any import needs a reviewed change as its reason",
  async (options) => {
    const run = await reviewable({ ...options, components: ntp("a.example.com") });
    await run.review();
    await run.expectBlocked({ components: ntp("b.example.com") }, /the risky change .*"b.example.com"/);
    await run.expectAllowed({ components: { [IDRAC]: { [NTP]: "a.example.com", "NTPConfigGroup.1#NTP2": "b" } } });
  },
);

describe("an account", () => {
  const lengths = { SHA256Password: 64, SHA256PasswordSalt: 32, SHA1v3Key: 40, MD5v3Key: 32, IPMIKey: 64 };
  const hashes = Object.fromEntries(
    Object.entries(lengths).map(([name, size]) => [`Users.3#${name}`, "A".repeat(size)]),
  );
  const field = (name, value) => ({ components: { [IDRAC]: { [`Users.3#${name}`]: value } }, accounts: {} });

  test.each([
    ["is created", { accounts: { audit: { password: "aud1t-secret" } } }, "audit"],
    ["gets a password", { accounts: ops({ password: "n3w-secret" }) }, "ops"],
    ["loses its role", { accounts: ops({ role: "None" }) }, "ops"],
    ["gets rights by its slot", field("Privilege", "511"), "ops"],
    ["gets IPMI rights", field("IpmiLanPrivilege", "Administrator"), "ops"],
    ["gets a key", field("SSHPublicKey1", "ssh-ed25519 AAAA"), "ops"],
    ["gets a hash", { components: { [IDRAC]: hashes }, accounts: {} }, "ops"],
  ])("that %s is a risk, which a harmless review does not allow", async (_, args, account) => {
    const run = await reviewable({ accounts: ops() });
    await run.server.up();
    await run.review({ components: ntp("a.example.com") });
    await run.expectBlocked(args, /does not list the risk/);

    const plan = await run.planOf(args);
    expect(plannedOf(plan).risks).toEqual([`account changed: ${account}`]);
    expect(schemaErrors(run.documentOf(plan))).toEqual([]);
    expect(renderMarkdown(run.documentOf(plan))).toContain("Danger: accounts");
  });

  test("gets only the reviewed changes, in whichever slot it lands", async () => {
    const run = await reviewable({ accounts: ops() });
    await run.review();
    await managed(run.idrac).up({ accounts: { audit: { password: "aud1t-secret" } } });
    await run.expectBlocked({ accounts: ops({ role: "Administrator" }) }, /Users.4#Privilege = "511"/);
    await run.expectAllowed();
    expect(run.idrac.get(IDRAC, "Users.4#UserName")).toBe("ops");
  });

  test("does not inherit the review of its slot's earlier owner", async () => {
    const run = await reviewable();
    await run.server.up({ accounts: ops() });
    await run.review(field("Privilege", "511"));
    run.idrac.set(IDRAC, "Users.3#UserName", "guest");
    await run.expectBlocked(field("Privilege", "511"), /account changed: guest/);
  });

  test("gets a reviewed password that the first run missed, and no other is set back", async () => {
    const audit = { audit: { password: "aud1t-secret" } };
    const run = await reviewable({ accounts: { ...ops(), ...audit } });
    await run.server.up();
    const rotated = { accounts: { ...ops({ password: "n3w-secret" }), ...audit } };
    await run.review(rotated);
    run.idrac.faults.ignoredValues = ["Users.4#Password"];
    await failureOf(run.server.up(rotated));
    run.idrac.faults = {};
    await run.expectAllowed(rotated);
    expect(run.idrac.acceptsLogin("ops", "n3w-secret")).toBe(true);

    run.idrac.setPassword("ops", "0ther-secret");
    await run.expectAllowed(rotated);
    run.idrac.setPassword("audit", "0ther-secret");
    await run.expectBlocked(rotated, /password set back: .*Users.3#Password/);
  });

  test("needs a new review after the upgrade", async () => {
    const run = await reviewable({ accounts: ops() });
    await run.review({}, asReleased);
    await run.expectBlocked({}, /the risk "account changed: ops"/);
  });
});

describe("a directory, with a local login,", () => {
  const directory = (values) => ({ components: { [IDRAC]: values } });
  const risksFor = (name, value) =>
    risksOf(presumedChanges([{ fqdd: IDRAC, name, value, secret: false }])).map((risk) => risk.name);

  test("gets only the reviewed changes", async () => {
    const run = await reviewable();
    const server = (name) => directory({ "LDAP.1#Server": name });
    await run.review({ components: ntp("a.example.com") });
    await run.expectBlocked(server("ldap.example.com"), /the risk "account changed: LDAP.1"/);
    const document = run.documentOf(await run.planOf(server("ldap.example.com")));
    expect(renderMarkdown(document)).toMatch(/Danger: accounts[^]*changes who can log in through a directory/);

    await run.review(server("ldap.example.com"));
    await run.expectBlocked(server("other.example.com"), /the risky change .*LDAP.1#Server/);
    await run.expectAllowed(server("ldap.example.com"));
  });

  test.each([
    ["LDAPRoleGroup.2#Privilege", "511"],
    ["LDAPRoleGroup.2#DN", "cn=all,dc=example,dc=com"],
    ["ADGroup.15#Privilege", "1"],
    ["ADGroup.1#Name", "0"],
    ["ADGroup.1#Domain", "example.com"],
    ["UserDomain.1#Name", "example.com"],
    ["LDAP.1#Enable", "Enabled"],
    ["LDAP.1#SearchFilter", ""],
    ["LDAP.1#CertValidationEnable", "Disabled"],
    ["ActiveDirectory.1#Enable", "Enabled"],
    ["ActiveDirectory.1#DomainController1", "dc.example.com"],
    ["ActiveDirectory.1#RSASecurID2FAAD", "Disabled"],
    ["OpenIDConnectServer.3#DiscoveryURL", "https://login.example.com"],
  ])("has a risk for %s = %j", (name, value) => {
    expect(risksFor(name, value)).toEqual([`account changed: ${name.split("#")[0]}`]);
  });

  test.each([
    ["LDAPRoleGroup.2#Privilege", "0"],
    ["LDAPRoleGroup.2#DN", ""],
    ["ADGroup.1#Name", ""],
    ["LDAP.1#Enable", "Disabled"],
    ["OpenIDConnectServer.3#Enabled", "Disabled"],
    ["ActiveDirectory.1#AuthTimeout", "60"],
  ])("has no risk for %s = %j, which lets nobody in", (name, value) => {
    expect(risksFor(name, value)).toEqual([]);
  });
});

test.each([
  [{ [IDRAC]: { "ServerBoot.1#FirstBootDevice": "PXE" } }, `${IDRAC}/ServerBoot.1#FirstBootDevice`],
  [{ [BIOS]: { OneTimeBootMode: "OneTimeUefiBootSeq" } }, `${BIOS}/OneTimeBootMode`],
])("the one-time boot %j is a risk when a lost state or triggers arm it again", async (components, key) => {
  // Jobs that listed their attributes would show that it was sent.
  const run = await reviewable({ components }, { behaviour: { importResults: "none" } });
  await run.server.up();
  await run.idrac.restartHost();
  await run.review();
  await run.expectBlocked({ triggers: [2] }, /"one-time boot: /);

  run.server.memory = undefined;
  const plan = await run.planOf();
  expect(plannedOf(plan).risks).toContain(`one-time boot: ${key}`);
  expect(renderMarkdown(run.documentOf(plan))).toContain("Danger: one-time boot");
});

describe("a virtual disk", () => {
  test("is the reviewed one under another number, but not on other members", async () => {
    const run = await reviewable({ ...allowingLoss, components: { [virtualDisk(1)]: disk("RAID 1", [2, 3]) } });
    await run.review();
    await managed(run.idrac, allowingLoss).up({ components: { [virtualDisk(1)]: disk("RAID 0", [5]) } });
    await run.server.up({ components: ntp("a.example.com") });
    const { changes } = await run.planOf();
    expect(changes.map(({ fqdd }) => fqdd)).toContain(virtualDisk(2));
    await run.expectBlocked({ components: { [virtualDisk(1)]: disk("RAID 1", [2, 4]) } }, /IncludedPhysicalDiskID/);
    await run.expectAllowed();
  });

  test("on a controller that a reviewed change switches on is listed, and is made in the second pass", async () => {
    const components = {
      [BIOS]: { IntegratedRaid: "Enabled" },
      [virtualDisk(1)]: { ...disk("RAID 1", [2, 3]), RAIDinitOperation: "Fast" },
    };
    const run = await reviewable(
      { ...allowingLoss, components },
      { settings: { [BIOS]: { IntegratedRaid: "Disabled" } } },
    );
    intercept(async (_, forward) => {
      const reply = await forward();
      if (run.idrac.restarts.length > 0 || !reply.body.includes('"Components"')) return reply;
      const { SystemConfiguration: exported } = JSON.parse(reply.body);
      const Components = exported.Components.filter(({ FQDD }) => !FQDD.startsWith("RAID"));
      return { ...reply, body: JSON.stringify({ SystemConfiguration: { ...exported, Components } }) };
    });
    expect((await run.server.preview()).text).toMatch(/RAIDaction: "Create" \(depends on another change/);
    await run.review();
    await run.expectAllowed();
    expect([run.idrac.restarts.length, run.idrac.virtualDisks.length]).toEqual([2, 2]);
  });

  test("is not destroyed by a reviewed change that had other losses", async () => {
    const run = await reviewable({ ...allowingLoss, components: ntp("a.example.com") });
    await run.server.up();
    const reset = { components: { "RAID.Integrated.1-1": { RAIDresetConfig: "True" } } };
    await run.review(reset);
    await managed(run.idrac, allowingLoss).up({ components: { [virtualDisk(1)]: disk("RAID 1", [2, 3]) } });
    await run.expectBlocked(reset, /the risk "data loss: /);
  });
});

test("a restore puts back only what its reviewed plan lists", async () => {
  const components = { [BIOS]: { MemTest: "Enabled", LogicalProc: "Disabled" } };
  const run = await reviewable({ components });
  await run.server.up();
  await run.review({ components: { [BIOS]: { MemTest: "Disabled" } } });
  expect(await failureOf(run.server.restore())).toMatch(/LogicalProc = "Enabled"/);
  await run.review({ components: { [BIOS]: { MemTest: "Disabled", LogicalProc: "Enabled" } } });
  await run.server.restore();
  expect(run.idrac.restarts).toHaveLength(2);
});

test("up holds each change to the review, where only the iDRAC preview job announces the restart", async () => {
  const run = await reviewable({ components: ntp("a.example.com") });
  editReplies("SYS081", (task) => task.Messages?.push({ MessageId: "SYS087", Message: "A system reboot will occur." }));
  await run.review();
  const components = { [IDRAC]: { [NTP]: "a.example.com", "NTPConfigGroup.1#NTP2": "b" } };
  await run.expectBlocked({ components }, /the risky change .*NTP2 = "b"/);
});
