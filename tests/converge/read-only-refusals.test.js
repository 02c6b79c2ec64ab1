// The ways in which firmware may refuse a read-only login, or hide things from it.
const { blockedIfReadOnly } = require("../../dist/provider/server/decide/read-only");
const { failureOf, managed } = require("../support/managed");
const { VIEWER, withReader } = require("../support/read-only-login");
const { BIOS, IDRAC } = require("../support/servers");

const READER = { connection: VIEWER };
const bios = { components: { [BIOS]: { LogicalProc: "Disabled" } }, shutdownType: "Graceful" };
const stakesOf = ({ changes, risks, restart, problems }) => ({ changes, risks, restart, problems });

describe.each([8, 9, 10])("on iDRAC%d", (generation) => {
  test.each([
    { missingPrivilege: "failedLogin" },
    { missingPrivilege: "RAC0506" },
    { missingPrivilege: "failedJob" },
    { closedToReaders: ["jobs", "registry"] },
  ])("the plan is the administrator's, and up is blocked (%j)", async (behaviour) => {
    const idrac = await withReader({ generation, behaviour });
    const server = managed(idrac, bios);

    const plan = await server.preview(READER);

    expect(idrac.failedLogins).toBe(behaviour.missingPrivilege === "failedLogin" ? 2 : 0);
    expect([plan.state, plan.text]).toEqual(["changes", expect.stringContaining("not validated")]);
    expect(await failureOf(server.up(READER))).toMatch(/nothing was imported[^]*Administrator role/);
    expect(stakesOf(plan)).toEqual(stakesOf(await server.preview()));
  });

  test("a login that is refused every value has nothing in sync", async () => {
    const server = managed(await withReader({ generation, behaviour: { closedToReaders: ["attributes"] } }), bios);
    await server.up();
    expect(await server.preview(READER)).toMatchObject({
      state: "notChecked",
      warnings: [expect.stringMatching(/^Not checked.*LogicalProc/)],
    });
  });
});

test.each(["basic", "session"])("with %s, each 401 for a privilege is followed by a good login", async (auth) => {
  const idrac = await withReader({ behaviour: { missingPrivilege: "failedLogin" } });
  expect((await managed(idrac, bios).preview({ connection: { ...VIEWER, auth } })).state).toBe("changes");
  const afterRefusals = idrac.requests.filter((_, place) => idrac.requests[place - 1]?.status === 401);
  expect([afterRefusals.map(({ status }) => status), idrac.openSessions]).toEqual([[200, 200], 0]);
});

test("one stray 401 for an export does not make an administrator read-only", async () => {
  const idrac = await withReader({ faults: { unauthorized: { on: "export" } } });
  expect([await managed(idrac, bios).up(), idrac.faults.unauthorized.count]).toEqual(["converged", 0]);
});

describe.each(["namesOnly", "null", "absent"])("where other accounts are %s", (otherAccounts) => {
  test.each([
    [9, { accounts: { root: { role: "Administrator" } } }],
    [10, { accounts: { root: { role: "Administrator" } } }],
    [9, { otherAccounts: "report", accounts: { viewer: {} } }],
    [9, { components: { [IDRAC]: { "Users.2#Privilege": 511, "Users.2#IpmiLanPrivilege": "Administrator" } } }],
  ])("on iDRAC%d, %j is not checked", async (generation, args) => {
    const server = managed(await withReader({ generation, behaviour: { otherAccounts } }), args);
    await server.up();
    expect(await server.preview(READER)).toMatchObject({ state: "notChecked", changes: [], problems: [] });
  });
});

test("the plan names someone else's staged job", async () => {
  const idrac = await withReader();
  await managed(idrac, { components: { [BIOS]: { MemTest: "Enabled" } }, shutdownType: "NoReboot" }).up();
  const { warnings } = await managed(idrac, bios).preview(READER);
  expect(warnings).toEqual([expect.stringMatching(new RegExp(`^up cannot import yet.*${idrac.imports[0].jobId}`))]);
});

describe("with only firmware declared", () => {
  const firmware = { iDRAC: { version: "99.00.00.00", image: "http://127.0.0.1:9/iDRAC.EXE" } };
  const posts = (idrac) => idrac.requests.filter(({ method, path }) => method === "POST" && !/APIStatus/.test(path));

  test.each([8, 9, 10])("on iDRAC%d, the role blocks up before its hooks, with no job", async (generation) => {
    const idrac = await withReader({ generation });
    const server = managed(idrac, { firmware });

    const [plan, administrators] = [await server.preview(READER), await server.preview()];

    expect(stakesOf(plan)).toEqual(stakesOf(administrators));
    expect([plan.state, plan.text]).toEqual(["changes", expect.stringContaining("not validated")]);
    expect(blockedIfReadOnly(plan).problems).toMatchObject([{ kind: "readOnly" }]);
    expect([blockedIfReadOnly(administrators).problems, posts(idrac)]).toEqual([[], []]);
  });

  test.each([8, 9])("on iDRAC%d, an Operator may still update", async (generation) => {
    const plan = await managed(await withReader({ generation, privilege: 499 }), { firmware }).preview(READER);
    expect([plan.state, blockedIfReadOnly(plan).problems]).toEqual(["changes", []]);
  });

  test("so may one whose role is not shown, as a directory's is not", async () => {
    const idrac = await withReader({ generation: 8, privilege: 499, behaviour: { otherAccounts: "absent" } });
    const plan = await managed(idrac, { firmware }).preview(READER);
    expect([plan.state, blockedIfReadOnly(plan).problems, posts(idrac)]).toEqual(["changes", [], []]);
  });
});

describe("one attribute of every network port", () => {
  const args = { components: { "NIC.*": { WakeOnLan: "Disabled" } }, shutdownType: "Graceful" };
  const PORT = "NIC.Integrated.1-1-1";

  test.each([9, 10])("on iDRAC%d, is planned as for the administrator", async (generation) => {
    const idrac = await withReader({ generation });
    const server = managed(idrac, args);
    await server.up();
    expect((await server.preview(READER)).state).toBe("inSync");

    idrac.set(PORT, "WakeOnLan", "Enabled");
    const plan = stakesOf(await server.preview(READER));

    expect(plan).toMatchObject({ changes: [{ fqdd: PORT }], restart: "now" });
    expect(plan).toEqual(stakesOf(await server.preview()));
  });

  test.each([{ generation: 8 }, { faults: { emptyAttributes: [PORT] } }])("is not checked with %j", async (options) => {
    const plan = await managed(await withReader(options), args).preview(READER);
    expect([plan.state, plan.changes]).toEqual(["notChecked", []]);
  });
});

describe("System Lockdown", () => {
  const locked = { [IDRAC]: { "Lockdown.1#SystemLockdown": "Enabled" } };
  const unlocking = { ...bios, allowUnlock: true, components: { ...bios.components, ...locked } };

  test.each([9, 10])("on iDRAC%d, an unlocking is planned as for the administrator", async (generation) => {
    const idrac = await withReader({ generation, settings: locked });
    const server = managed(idrac, unlocking);
    const plan = stakesOf(await server.preview(READER));
    expect(plan.risks.map(({ name }) => name)).toContain("unlock: System Lockdown");
    expect(plan).toEqual(stakesOf(await server.preview()));
    expect(await failureOf(server.up(READER))).toMatch(/Administrator role/);
    expect(idrac.requests.filter(({ method }) => method === "PATCH")).toEqual([]);
  });

  test("without allowUnlock, a change is blocked as for the administrator", async () => {
    const server = managed(await withReader({ settings: locked }), bios);
    const blocked = { state: "refused", problems: [expect.stringContaining("Turn System Lockdown off")] };
    expect([await server.preview(READER), await server.preview()]).toMatchObject([blocked, blocked]);
  });

  test.each([
    { components: { ...locked, "EventFilters.Storage.1": { "PDR_2_1#Alert#Email": "Disabled" } } },
    { components: locked, read: "attributes" },
  ])("an open server is drift, and up is blocked before its hooks (%j)", async (args) => {
    for (const privilege of [1, 499]) {
      const plan = await managed(await withReader({ privilege }), { allowUnlock: true, ...args }).preview(READER);
      expect([plan.state, plan.isPending]).toEqual(["changes", true]);
      expect(blockedIfReadOnly(plan).problems).toMatchObject([{ kind: "readOnly" }]);
    }
  });
});
