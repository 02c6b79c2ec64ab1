// `accounts.NAME.attributes`: the other fields of a user slot, by the account's name.
const { createHash } = require("node:crypto");
const { Claims } = require("../../dist/provider/fleet/claims");
const { describeCorpus, readCorpus } = require("../support/corpus");
const { declarationOf, failureOf, managed, sentIn } = require("../support/managed");
const { IDRAC, simulator } = require("../support/servers");

const KEY = "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIOps ops@example.com";
const password = "Fence-secret-1";
const IPMI = { IpmiLanPrivilege: "Operator" };
const SNMP = {
  ProtocolEnable: "Enabled",
  SNMPv3AuthenticationPassphrase: "Auth-secret-1",
  SNMPv3PrivacyPassphrase: "Privacy-secret-1",
  EnableSNMPv3Passphrase: "Enabled",
};

const slot = (number, fields) =>
  Object.fromEntries(Object.entries(fields).map(([field, value]) => [`Users.${number}#${field}`, value]));
const user = (number, name, more) => slot(number, { UserName: name, Password: password, Enable: "Enabled", ...more });
const holding = (settings, options) => simulator({ settings: { [IDRAC]: settings }, ...options });
const valuesOf = (idrac, number, fields) =>
  Object.fromEntries(Object.keys(fields).map((field) => [field, idrac.get(IDRAC, `Users.${number}#${field}`)]));
const expectSlot = (idrac, number, fields) => expect(valuesOf(idrac, number, fields)).toEqual(fields);
const fence = (attributes, more) => ({ accounts: { fence: { attributes, ...more } } });

describe("one declaration", () => {
  test.each([
    [8, {}, { Privilege: "17" }],
    [9, {}, { Privilege: "17" }],
    [10, {}, { Role: "Operator" }],
    [10, { listsEmptyUserSlots: false }, { Role: "Operator" }],
  ])("creates the account on iDRAC%d (%j), and enables it last", async (generation, behaviour, rights) => {
    const idrac = await holding(user(3, "guest"), { generation, behaviour });
    const fields = { ...IPMI, SolEnable: "Enabled", ProtocolEnable: "Enabled", AuthenticationProtocol: "MD5" };
    const server = managed(idrac, fence({ ...fields, Privilege: 17 }, { password, role: "Operator" }));
    expect((await server.preview()).text).toMatch(/Users.4#IpmiLanPrivilege: .*"Operator" \(account "fence"\)/);
    expect(await server.up()).toBe("converged");
    expectSlot(idrac, 4, { UserName: "fence", ...fields, ...rights });
    expectSlot(idrac, 3, { IpmiLanPrivilege: "No Access" });
    expect(sentIn(idrac.imports.at(-1))).toEqual(["Users.4#UserName=fence", "Users.4#Enable=Enabled"]);
    expect(await server.preview()).toMatchObject({ state: "inSync", isPending: false });
  });

  test.each([9, 10])("gives keys and SNMPv3 passphrases on iDRAC%d, once", async (generation) => {
    const idrac = await holding(user(7, "fence"), { generation });
    const server = managed(idrac, fence({ sshpublickey2: `${KEY}\n`, ...SNMP }));
    const plan = await server.preview();
    expect(plan.risks.map(({ name }) => name)).toEqual(["account changed: fence"]);
    expect(await server.up()).toBe("converged");
    expectSlot(idrac, 7, { SSHPublicKey2: KEY, ...SNMP });
    expect(sentIn(idrac.imports[1])).toEqual(["Users.7#UserName=fence", "Users.7#EnableSNMPv3Passphrase=Enabled"]);
    await server.up();
    expect(idrac.imports).toHaveLength(2);

    await server.up(fence({ SSHPublicKey2: KEY, ...SNMP, SNMPv3PrivacyPassphrase: "Privacy-secret-2" }));
    expect(sentIn(idrac.imports[2])).toEqual([
      "Users.7#UserName=fence",
      "Users.7#SNMPv3PrivacyPassphrase=Privacy-secret-2",
    ]);
    expect(plan.text + server.log).not.toContain("-secret");
  });

  test("blames the firmware only for a kind of field that no account has", async () => {
    const problemsOn = async (generation, fields) =>
      (await managed(await simulator({ generation }), fence(fields, { password })).preview()).problems.join();
    expect(await problemsOn(8, SNMP)).toContain("has no SNMPv3 passphrases");
    expect(await problemsOn(9, { SSHPublicKey5: KEY })).toMatch(/SSHPublicKey5.*Did you mean/);
  });

  test("with a key blocks an iDRAC8, unless it may be skipped", async () => {
    const idrac = await simulator({ generation: 8 });
    const server = managed(idrac, fence({ ...IPMI, SSHPublicKey1: KEY }, { password }));
    const failure = await failureOf(server.up());
    expect(failure).toMatch(/accounts.fence.attributes.SSHPublicKey1.*takes no SSH key.*web interface.*ignoreUnknown/);
    expect(failure).not.toMatch(/right name|Did you mean/);
    expect(idrac.imports).toEqual([]);
    expect(await server.up({ ignoreUnknown: true })).toBe("converged");
    expectSlot(idrac, 3, { ...IPMI, Enable: "Enabled" });
  });
});

describeCorpus("on a real export", () => {
  test.each([
    ["c6320-idrac8-full.xml", 8, {}],
    ["r6515-idrac9-full.json", 9, { SSHPublicKey4: KEY }],
    ["r660-idrac9-full.xml", 9, { SSHPublicKey4: KEY, ...SNMP }],
  ])("%s takes the fields of its generation", async (file, generation, more) => {
    const idrac = await simulator({ generation, profile: readCorpus("scp", file).toString() });
    const fields = { ...IPMI, Privilege: "17", PrivacyProtocol: "DES", ...more };
    const server = managed(idrac, fence(fields, { password }));
    expect(await server.up()).toBe("converged");
    const number = [...Array(17).keys()].find((each) => idrac.get(IDRAC, `Users.${each}#UserName`) === "fence");
    expectSlot(idrac, number, fields);
    expect((await server.preview()).state).toBe("inSync");
  });
});

describe("rights", () => {
  test.each([
    [9, { Role: "Operator" }, undefined, "Privilege=499"],
    [9, { privilege: 3 }, "Administrator", "Privilege=3"],
    [9, { Role: "Fencing" }, "Operator", "Privilege=499"],
    [10, { Privilege: 499 }, undefined, "Role=Operator"],
    [10, { Role: "Operator" }, "Administrator", "Role=Operator"],
    [10, { Privilege: 17, Role: "Operator" }, undefined, "Role=Operator"],
  ])("on iDRAC%d, %j beside the role %s is %s", async (generation, attributes, role, sent) => {
    const idrac = await holding(user(5, "fence"), { generation });
    expect(await managed(idrac).up(fence(attributes, { role }))).toBe("converged");
    expect(idrac.imports.map(sentIn)).toEqual([["Users.5#UserName=fence", `Users.5#${sent}`]]);
  });

  test.each([
    [9, { Role: "Fencing" }, /"fence" has a custom role.*attributes.Privilege/],
    [10, { Privilege: 17 }, /"fence" has privilege bits.*attributes.Role/],
  ])("iDRAC%d cannot have %j, and gets no other rights in its place", async (generation, attributes, message) => {
    const idrac = await simulator({ generation });
    expect(await failureOf(managed(idrac).up(fence(attributes, { password })))).toMatch(message);
    expect(idrac.imports).toEqual([]);
  });

  test.each([9, 10])("our own login's are not lowered unasked on iDRAC%d", async (generation) => {
    const idrac = await simulator({ generation });
    const accounts = { root: { attributes: { Privilege: 1 } } };
    expect(await failureOf(managed(idrac).up({ accounts }))).toMatch(/allowNetworkChange/);
    expect(idrac.imports).toEqual([]);
  });

  test.each(["IpmiLanPrivilege", "SNMPv3PrivacyPassphrase"])("an account stays off if %s fails", async (field) => {
    const idrac = await simulator({ faults: { failOnImport: [`Users.3#${field}`] } });
    const server = managed(idrac, fence({ ...IPMI, ...SNMP }, { password }));
    await failureOf(server.up());
    expectSlot(idrac, 3, { Enable: "Disabled" });
    idrac.faults = {};
    expect(await server.up()).toBe("converged");
    expectSlot(idrac, 3, { Enable: "Enabled", ...IPMI, ...SNMP });
  });

  test("IPMI and SNMPv3 wait for a new password", async () => {
    const idrac = await holding(user(3, "fence", { Privilege: 1 }), { faults: { failOnImport: ["Users.3#Password"] } });
    await failureOf(managed(idrac).up(fence({ ...IPMI, ProtocolEnable: "Enabled" }, { password: "Fence-secret-2" })));
    expectSlot(idrac, 3, { IpmiLanPrivilege: "No Access", ProtocolEnable: "Disabled" });
  });
});

describe("a new account", () => {
  test("keeps nothing of the slot's last user but what it declares", async () => {
    const left = { IpmiLanPrivilege: "Administrator", SSHPublicKey3: KEY, Simple2FA: "Enabled", EmailAddress: "a@b.c" };
    const idrac = await holding(slot(3, { ...left, ...SNMP, SolEnable: "Enabled", Privilege: 511 }));
    await managed(idrac).up(fence({ ...IPMI, solenable: "Enabled" }, { password }));
    expectSlot(idrac, 3, { ...IPMI, SolEnable: "Enabled", Privilege: "1", SSHPublicKey3: "", EmailAddress: "" });
    expectSlot(idrac, 3, { Simple2FA: "Disabled", ProtocolEnable: "Disabled", EnableSNMPv3Passphrase: "Disabled" });
  });

  test("can have a hash for its password, and then loses the slot's IPMI and SNMPv3 keys", async () => {
    const idrac = await simulator();
    await managed(idrac).up({ accounts: { old: { password: "0ld-secret" } } });
    await managed(idrac).up({ otherAccounts: "remove", allowAccountRemoval: true });
    const salt = "AB".repeat(16);
    const hash = createHash("sha256").update(password).update(Buffer.from(salt, "hex")).digest("hex");
    const oldKey = idrac.get(IDRAC, "Users.3#IPMIKey");
    const server = managed(idrac, fence({ SHA256Password: hash, SHA256PasswordSalt: salt }));
    const { text } = await server.preview();
    expect(await server.up()).toBe("converged");
    expect(idrac.acceptsLogin("fence", password)).toBe(true);
    expectSlot(idrac, 3, { IPMIKey: "", SHA1v3Key: "", MD5v3Key: "" });
    expect(text + server.log).not.toMatch(new RegExp(`${hash}|${oldKey}`, "i"));
  });

  test("is not made only to be disabled", async () => {
    const idrac = await simulator();
    expect(await managed(idrac).up(fence(IPMI, { enabled: false }))).toBe("converged");
    expect(idrac.imports).toEqual([]);
  });
});

test.each([
  [{ IpmiLanPrivelege: "User" }, /accounts.fence.attributes.IpmiLanPrivelege.*Did you mean .*IpmiLanPrivilege/],
  [{ IpmiLanPrivilege: "Root" }, /IpmiLanPrivilege/],
  [{ SSHPublicKey1: "~/.ssh/id_rsa.pub" }, /holds no SSH public key/],
  [{ SNMPv3PrivacyPassphrase: "short" }, /at least 8 characters/],
  [{ Privilege: 512 }, /0 to 511/],
  [{ SolEnable: "true" }, /Write "Enabled" or "Disabled"/],
])("%j imports nothing", async (attributes, message) => {
  const idrac = await holding(user(3, "fence"));
  expect(await failureOf(managed(idrac).up(fence(attributes)))).toMatch(message);
  expect(idrac.imports).toEqual([]);
});

describe("beside slot numbers", () => {
  test("the account's own field wins", async () => {
    const idrac = await holding(user(3, "fence"));
    const components = { [IDRAC]: slot(3, { IpmiLanPrivilege: "No Access", SolEnable: "Enabled" }) };
    expect(await managed(idrac).up({ ...fence(IPMI), components })).toBe("converged");
    expectSlot(idrac, 3, { ...IPMI, SolEnable: "Enabled" });
  });

  const both = fence({ ...IPMI, Privilege: 17 }, { role: "Operator" });
  test.each([
    [{ components: { [IDRAC]: slot(3, { IpmiLanPrivilege: "User" }) } }, 1],
    [{ components: { [IDRAC]: slot(4, { IpmiLanPrivilege: "User" }) } }, 0],
    [fence({ ipmilanprivilege: "User" }), 1],
    [fence({}, { role: "Operator" }), 1],
    [both, 0],
  ])("another resource with %j has %d conflicts", (other, count) => {
    const owners = new Map([[3, "fence"]]);
    const claims = new Claims();
    const [own, rival] = [both, other].map((args, number) => {
      return { name: `r${number}`, host: "a", options: {}, owners, declaration: declarationOf(args) };
    });
    for (const claim of [own, rival]) claims.add(claim);
    expect(claims.conflictsOf(own)).toHaveLength(count);
  });
});

describe("over time", () => {
  test("a refresh shows drift under the account's name, and up repairs it", async () => {
    const idrac = await holding(user(6, "fence"));
    const server = managed(idrac, fence({ ...IPMI, SSHPublicKey1: KEY }));
    await server.up();
    idrac.set(IDRAC, "Users.6#IpmiLanPrivilege", "Administrator");
    expect(await server.refresh()).toMatchObject({
      [`${IDRAC}/Account.fence#IpmiLanPrivilege`]: "Administrator",
      [`${IDRAC}/Account.fence#SSHPublicKey1`]: KEY,
    });
    await server.up();
    expectSlot(idrac, 6, IPMI);
  });

  const declared = { ...IPMI, SSHPublicKey1: KEY, Privilege: 17, PrivacyProtocol: "DES" };
  const asNew = { IpmiLanPrivilege: "No Access", SSHPublicKey1: "", Privilege: "1", PrivacyProtocol: "AES" };
  const before = { IpmiLanPrivilege: "User", SSHPublicKey1: "", Privilege: "3", PrivacyProtocol: "None" };
  test.each([
    ["an account that was there goes back to its own values", user(3, "fence", before), before],
    ["one that we made goes back to a new account's", slot(3, { IpmiLanPrivilege: "Administrator" }), asNew],
  ])("with onDrop, %s", async (_, settings, expected) => {
    const idrac = await holding(settings);
    const server = managed(idrac, { onDrop: "restore" });
    await server.up(fence(declared, { password }));
    expect(await server.up(fence({}, { password }))).toBe("converged");
    expectSlot(idrac, 3, { ...expected, UserName: "fence", Enable: "Enabled" });
    expect((await server.preview(fence({}, { password }))).state).toBe("inSync");
  });

  test("with onDrop, a slot that iDRAC10 did not list loses its rights, and gets no empty choice", async () => {
    const idrac = await simulator({ generation: 10, behaviour: { listsEmptyUserSlots: false } });
    const server = managed(idrac, { onDrop: "restore" });
    await server.up(fence({ ...declared, Privilege: 499 }, { password }));
    expect(await server.up(fence({}, { password }))).toBe("converged");
    expectSlot(idrac, 3, { IpmiLanPrivilege: "No Access", SSHPublicKey1: "", Role: "ReadOnly" });
    expect(idrac.imports.flatMap(sentIn)).not.toContain("Users.3#PrivacyProtocol=");
  });

  test("with onDrop, a misspelt field blocks, although another of its slot is to go back", async () => {
    const idrac = await holding(user(3, "fence"));
    const server = managed(idrac, { onDrop: "restore" });
    await server.up(fence(IPMI));
    const failure = await failureOf(server.up(fence({ IpmiLanPriviledge: "Operator" })));
    expect(failure).toMatch(/nothing was imported[^]*IpmiLanPriviledge.* is not a writable attribute/);
    expectSlot(idrac, 3, IPMI);
  });

  describe("dropped while the account is not yet enabled", () => {
    const upTo = async (server, idrac, args) => {
      const before = idrac.imports.length;
      server.caller.gate = () => (idrac.imports.length > before ? ["Stop."] : []);
      await failureOf(server.up(args));
      server.caller.gate = undefined;
    };

    test("a field stays, as the plan says", async () => {
      const idrac = await holding(slot(3, { SolEnable: "Enabled" }));
      const server = managed(idrac);
      await upTo(server, idrac, fence(IPMI, { password, role: "Operator" }));
      expectSlot(idrac, 3, { UserName: "fence", Enable: "Disabled" });
      const plan = await server.preview(fence({}, { password }));
      expect(plan.left.map(({ value }) => value)).toEqual(["Operator", "Operator"]);
      expect(plan.changes.map(({ name }) => name)).toEqual(["Users.3#Enable"]);
      expect(await server.up(fence({}, { password }))).toBe("converged");
      expectSlot(idrac, 3, { ...IPMI, Privilege: "499", SolEnable: "Disabled", Enable: "Enabled" });
    });

    test("a value that was never declared is taken away, and is not said to stay", async () => {
      const idrac = await simulator();
      const server = managed(idrac);
      await upTo(server, idrac, fence(IPMI, { password }));
      idrac.set(IDRAC, "Users.3#IpmiLanPrivilege", "Administrator");
      expect((await server.preview(fence({}, { password }))).left).toEqual([]);
      expect(await server.up(fence({}, { password }))).toBe("converged");
      expectSlot(idrac, 3, { IpmiLanPrivilege: "No Access", Enable: "Enabled" });
    });

    test("with onDrop, a field goes back", async () => {
      const idrac = await simulator();
      const server = managed(idrac, { onDrop: "restore" });
      await upTo(server, idrac, fence(IPMI, { password, role: "Operator" }));
      expect(await server.up(fence({}, { password }))).toBe("converged");
      expectSlot(idrac, 3, { IpmiLanPrivilege: "No Access", Privilege: "1", Enable: "Enabled" });
    });
  });

  test("a dropped key that stays is named", async () => {
    const idrac = await holding(user(3, "fence"));
    const server = managed(idrac);
    await server.up(fence({ ...IPMI, SSHPublicKey1: KEY }));
    expect((await server.preview(fence(IPMI))).left).toMatchObject([
      { name: "Account.fence#SSHPublicKey1", value: KEY },
    ]);
  });

  test("a restore takes the rights and keys back", async () => {
    const idrac = await holding(user(3, "fence", before));
    const server = managed(idrac, { ...fence(declared), onDelete: "restore" });
    await server.up();
    await server.restore();
    expectSlot(idrac, 3, before);
  });
});

describe("without an export", () => {
  const reader = { connection: { username: "viewer", password } };
  const settings = { ...user(3, "viewer", { Privilege: 1 }), ...user(4, "fence") };

  test("a read-only login lists a new account's key, which a review must have, and no other's", async () => {
    const idrac = await holding(settings);
    const attributes = { SSHPublicKey1: KEY };
    const server = managed(idrac, { accounts: { fence: { attributes }, ops: { password, attributes } } });
    const { changes, warnings } = await server.preview(reader);
    expect(changes.filter(({ to }) => to === KEY)).toMatchObject([{ changesAccount: "ops" }]);
    expect(warnings[0]).toMatch(/^Not checked[^:]*: accounts\.fence\.attributes\.SSHPublicKey1$/);
  });

  test("a read-only login plans what it sees, and does not call a key in sync", async () => {
    const server = managed(await holding(settings), fence({ ...IPMI, ...SNMP }));
    const [own, administrators] = [await server.preview(reader), await server.preview()];
    expect([own.problems, own.changes]).toEqual([[], administrators.changes]);
    await server.up();
    expect((await server.preview(reader)).changes).toEqual([]);
    const plan = await server.preview({ ...reader, ...fence({ ...IPMI, SSHPublicKey1: KEY }) });
    expect([plan.problems, plan.text]).toEqual([
      [],
      expect.stringMatching(/Not checked.*fence\.attributes\.SSHPublicKey1/),
    ]);
    expect(plan.state).not.toBe("inSync");
  });

  test('read: "attributes" still sends a key', async () => {
    const idrac = await holding(settings);
    expect(await managed(idrac).up({ ...fence({ SSHPublicKey1: KEY }), read: "attributes" })).toBe("converged");
    expectSlot(idrac, 4, { SSHPublicKey1: KEY });
  });
});
