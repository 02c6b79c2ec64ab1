const defaults = require("../../dist/provider/server/custom-defaults");
const { parseProfile } = require("../../dist/provider/profile/parse");
const { asShown, failureOf } = require("../support/managed");
const { IDRAC, NTP, RAID, bay, simulator } = require("../support/servers");
const { intercept } = require("../support/wire");

const { observeDefaults, storeDefaults } = defaults;
const previewDefaults = async (task) => asShown({ plan: await defaults.previewDefaults(task) }, task.spec);
const withSettings = (task, settings) => ({ ...task, spec: { ...task.spec, declaration: { settings } } });

const PASSWORD = "Users.3#Password";
const taskOf = ({ connection }, password, memory) =>
  withSettings({ spec: { connection, options: {} }, record: memory, caller: { timeScale: 0.02 } }, [
    { fqdd: IDRAC, name: NTP, value: "ntp.example.com", secret: false },
    { fqdd: IDRAC, name: PASSWORD, value: password, secret: true },
  ]);
const uploadsTo = (idrac) => idrac.requests.filter(({ path }) => path.endsWith(".SetCustomDefaults")).length;

test.each([
  [{}, []],
  [{ behaviour: { customDefaultsReadBack: "reformatted", customDefaultsLink: "always" } }, [`${IDRAC}/${PASSWORD}`]],
  [{ generation: 10, faults: { busy: { on: "defaults", skip: 1 } } }, []],
])("on %j the profile is stored when it differs, and only then", async (options, unverifiable) => {
  const idrac = await simulator(options);
  let memory = await storeDefaults(taskOf(idrac, "f1rst-secret"));
  const uploads = uploadsTo(idrac);
  expect(await previewDefaults(taskOf(idrac, "f1rst-secret", memory))).toMatchObject({ state: "inSync", unverifiable });
  memory = await storeDefaults(taskOf(idrac, "f1rst-secret", memory));
  expect(uploadsTo(idrac)).toBe(uploads);

  const findings = await previewDefaults(taskOf(idrac, "sec0nd-secret", memory));
  expect([findings.changes.map(({ name }) => name), JSON.stringify(findings).includes("-secret")]).toEqual([
    [PASSWORD],
    false,
  ]);
  await storeDefaults(taskOf(idrac, "sec0nd-secret", memory));
  expect(idrac.customDefaults).toContain("sec0nd-secret");
  expect([idrac.get(IDRAC, NTP), idrac.imports]).toEqual(["", []]);
});

test("an attribute that someone added is drift, and is dropped", async () => {
  const idrac = await simulator();
  const task = taskOf(idrac, "f1rst-secret", await storeDefaults(taskOf(idrac, "f1rst-secret")));
  const added = '<Attribute Name="SNMP.1#AgentCommunity">c0mmunity</Attribute>';
  idrac.customDefaults = idrac.customDefaults.replace("</Component>", `${added}</Component>`);
  expect((await previewDefaults(task)).warnings).toEqual([expect.stringContaining("SNMP.1#AgentCommunity")]);
  expect((await observeDefaults(task)).at(-1)).toMatchObject({ value: "c0mmunity", secret: true });
  await storeDefaults(task);
  expect(idrac.customDefaults).not.toContain(added);
});

test("a successful job whose profile does not read back fails by name", async () => {
  const idrac = await simulator();
  intercept(async (_, forward) => {
    const reply = await forward();
    return { ...reply, body: reply.body.replace("ntp.example.com", "") };
  });
  expect(await failureOf(storeDefaults(taskOf(idrac, "f1rst-secret")))).toContain(`${NTP} is not as declared`);
});

test("disks stay in their enclosure and controller, though those have no setting", async () => {
  const idrac = await simulator();
  const nvme = "Disk.Bay.6:Enclosure.Internal.0-1";
  const settings = [bay(0), nvme].map((fqdd) => ({ fqdd, name: "RAIDHotSpareStatus", value: "No", secret: false }));
  await storeDefaults(withSettings(taskOf(idrac), settings));
  const tree = ({ components }) => components.map((each) => [each.fqdd, ...tree(each)]);
  expect(tree(parseProfile(idrac.customDefaults))).toEqual([
    [RAID, [`Enclosure.Internal.0-1:${RAID}`, [bay(0)]]],
    [nvme],
  ]);
});

test.each([9, 10])("an iDRAC%d that does not list the action is asked at the usual URL", async (generation) => {
  const idrac = await simulator({ generation });
  intercept(async (_, forward) => {
    const reply = await forward();
    return { ...reply, body: reply.body.replace("#DellManager.SetCustomDefaults", "#DellManager.Other") };
  });
  await storeDefaults(taskOf(idrac, "f1rst-secret"));
  expect(idrac.customDefaults).toContain("ntp.example.com");
});

test.each([405, 500])(
  "while the manager has no link, HTTP %d at the usual URL means that nothing is stored",
  async (status) => {
    const idrac = await simulator();
    intercept(async (_, forward) => {
      const reply = await forward();
      return reply.status === 404 ? { ...reply, status } : reply;
    });
    await storeDefaults({ ...taskOf(idrac, "f1rst-secret"), jobTimeout: 2 });
    expect(idrac.customDefaults).toContain("ntp.example.com");
  },
);

test.each([{ generation: 8 }, { firmwareVersion: "6.10.80.00" }])(
  "firmware %j is blocked in preview",
  async (options) => {
    expect(await previewDefaults(taskOf(await simulator(options), "f1rst-secret"))).toMatchObject({
      state: "refused",
      problems: [expect.stringMatching(/does not offer custom defaults.*7\.00\.00\.00/)],
    });
  },
);
