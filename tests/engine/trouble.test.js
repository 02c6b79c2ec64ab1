const path = require("node:path");
const pulumi = require("@pulumi/pulumi");
const { ProfileExport, ServerConfiguration } = require("../../dist/provider");
const { stackOf } = require("../support/engine");
const { BIOS, IDRAC, NTP, simulator } = require("../support/servers");

const components = { [IDRAC]: { [NTP]: "ntp.example.com" } };

test("an unreachable server is a warning and a pending update, unless livePlan is off", async () => {
  const idrac = await simulator();
  const args = { connection: idrac.connection, components };
  const stack = await stackOf(() => void new ServerConfiguration("web", args));
  await stack.up();

  args.livePlan = false;
  await stack.up();
  idrac.set(IDRAC, NTP, "drifted");
  idrac.requests.length = 0;
  expect(await stack.driftCheck()).toPass();
  expect(idrac.requests).toEqual([]);

  delete args.livePlan;
  await stack.up();
  await idrac.close();
  const unreachable = expect.stringMatching(new RegExp(`warning.*${idrac.host}.*unreachable`));
  expect(await stack.preview()).toMatchObject({ ok: true, changes: { update: 1 }, output: unreachable });
  expect(await stack.refresh()).toMatchObject({ ok: false, output: expect.stringContaining(idrac.host) });
});

test("an unknown input is not contacted in preview, and dependsOn is awaited in up", async () => {
  const [first, second, third] = await Promise.all([
    simulator({ durations: { import: 300 } }),
    simulator(),
    simulator(),
  ]);
  const stack = await stackOf(() => {
    const group = new pulumi.ComponentResource("test:index:Group", "group");
    const head = new ServerConfiguration("first", { connection: first.connection, components }, { parent: group });
    const host = head.serviceTag.apply(() => second.host);
    new ServerConfiguration("second", { connection: { ...second.connection, host }, components });
    new ServerConfiguration("third", { connection: third.connection, components }, { dependsOn: [group] });
  });
  expect(await stack.preview()).toMatchObject({ ok: true, output: expect.stringContaining("second: not checked") });
  expect(second.connections).toBe(0);

  third.requests.length = 0;
  expect(await stack.up()).toPass();
  expect(second.get(IDRAC, NTP)).toBe("ntp.example.com");
  expect(third.requests[0].time).toBeGreaterThan(first.imports[0].endTime);
  const stored = (await stack.resources()).find(({ urn }) => urn.endsWith("::second"));
  expect(stored.dependencies).toEqual([expect.stringMatching(/::first$/)]);
});

test.each([
  [ServerConfiguration, { components }],
  [ProfileExport, {}],
])("an unknown input does not hide a misspelt argument (%#)", async (Resource, args) => {
  const { connection } = await simulator();
  const stack = await stackOf(() => {
    const host = new ServerConfiguration("first", { connection, components }).serviceTag.apply(() => connection.host);
    new Resource("second", { ...args, connection: { ...connection, host }, jobTimout: 60 });
  });
  expect(await stack.preview()).toMatchObject({
    ok: false,
    output: expect.stringMatching(/jobTimout is not an argument.*jobTimeout/),
  });
});

test("a placeholder fingerprint is answered with the command that shows the real one", async () => {
  const connection = { ...(await simulator()).connection, fingerprint: "FINGERPRINT" };
  const stack = await stackOf(() => void new ServerConfiguration("web", { connection, components }));
  expect((await stack.preview()).output).toMatch(/64 hex digits.*info --host/);
});

test("ignoreChanges is refused, and nothing is imported in spite of it", async () => {
  const { connection, imports } = await simulator();
  const stack = await stackOf(
    () => void new ServerConfiguration("web", { connection, components }, { ignoreChanges: ["components"] }),
  );
  expect(await stack.up()).toMatchObject({
    ok: false,
    output: expect.stringMatching(/ignoreChanges.*ignore argument/),
  });
  expect(imports).toEqual([]);
});

test("a wrong password costs one failed login, however many resources use it", async () => {
  const idrac = await simulator();
  const connection = { ...idrac.connection, password: "wr0ng-secret" };
  const stack = await stackOf(() => {
    new ServerConfiguration("one", { connection, components });
    new ServerConfiguration("two", { connection, components: { [BIOS]: { BootMode: "Uefi" } } });
  });
  expect(await stack.up()).toMatchObject({ ok: false, output: expect.stringContaining("401") });
  expect(idrac.failedLogins).toBe(1);
});

test("up --plan runs what was previewed, and refuses a server that drifted since a clean preview", async () => {
  const idrac = await simulator();
  const stack = await stackOf(
    () => {
      new ServerConfiguration("web", { connection: idrac.connection, components });
      new ProfileExport("backup", { connection: idrac.connection });
    },
    { env: { PULUMI_EXPERIMENTAL: "true" } },
  );
  const plan = path.join(stack.workDir, "plan.json");
  await stack.preview({ plan });
  expect(await stack.up({ plan })).toPass();
  await stack.preview({ plan });
  idrac.set(IDRAC, NTP, "drifted");
  expect(await stack.up({ plan })).toMatchObject({
    ok: false,
    output: expect.stringContaining("violates plan"),
  });
  expect(idrac.imports).toHaveLength(1);
});

test("an alias keeps the resource's memory, in the plan too", async () => {
  const idrac = await simulator();
  const args = { connection: idrac.connection, components: { [IDRAC]: { "LDAP.1#BindPassword": "ld4p-secret" } } };
  let program = () => new ServerConfiguration("old", args);
  const stack = await stackOf(() => void program());
  await stack.up();
  program = () => new ServerConfiguration("new", args, { aliases: [{ name: "old" }] });
  expect(await stack.driftCheck()).toPass();
});

test("the import option is refused with the way to adopt a server", async () => {
  const { connection } = await simulator();
  const stack = await stackOf(
    () => void new ServerConfiguration("web", { connection, components }, { import: "ABC1234" }),
  );
  expect(await stack.preview()).toMatchObject({
    ok: false,
    output: expect.stringMatching(/changes nothing.*pulumi-idrac adopt/),
  });
});

test("drift that a refresh stored and the program then accepts is forgotten", async () => {
  const idrac = await simulator();
  const declared = { [NTP]: "old.example.com" };
  const args = { connection: idrac.connection, components: { [IDRAC]: declared } };
  const stack = await stackOf(() => void new ServerConfiguration("web", args));
  expect(await stack.up()).toPass();
  idrac.set(IDRAC, NTP, "new.example.com");
  expect((await stack.refresh()).output).toContain("differs from its declaration");

  declared[NTP] = "new.example.com";
  expect(await stack.up()).toPass();
  expect(await stack.refresh()).toMatchObject({ ok: true, output: expect.not.stringContaining("differs") });
  expect(await stack.driftCheck()).toPass();
  expect(idrac.imports).toHaveLength(1);
});
