// What a restore does with the values that the program declared once, and declares no more.
const { failureOf, managed } = require("../support/managed");
const { BIOS, IDRAC, NTP, simulator } = require("../support/servers");

const OTHER = "NTPConfigGroup.1#NTP2";
const kept = { components: { [IDRAC]: { [OTHER]: "kept" } } };

/** Runs `up` with each set of arguments, and then with none of their values. */
async function afterDropping(idrac, ...runs) {
  const server = managed(idrac, { shutdownType: "Graceful" });
  for (const args of [...runs, kept]) await server.up(args);
  return server;
}

const ntp = (value) => ({ components: { [IDRAC]: { [NTP]: value } } });

test("it goes back from the last value that was declared", async () => {
  const idrac = await simulator();
  await (await afterDropping(idrac, ntp("first"), ntp("second"))).restore(kept);
  expect([idrac.get(IDRAC, NTP), idrac.get(IDRAC, OTHER)]).toEqual(["", ""]);
});

test("it stays, and is named, if someone has changed it since", async () => {
  const idrac = await simulator();
  const server = await afterDropping(idrac, ntp("first"), ntp("second"));
  idrac.set(IDRAC, NTP, "first");
  await server.restore(kept);
  expect(idrac.get(IDRAC, NTP)).toBe("first");
  expect(server.log).toMatch(/left as they are.*NTP1/);
});

test("a value that the program took over with no import is ours", async () => {
  const idrac = await simulator();
  const server = managed(idrac);
  await server.up(ntp("first"));
  idrac.set(IDRAC, NTP, "by hand");
  await server.up(ntp("by hand"));
  await server.up(kept);
  await server.restore(kept);
  expect(idrac.get(IDRAC, NTP)).toBe("");
});

test("a short boot list, and a name in another letter case, are still ours", async () => {
  const idrac = await simulator();
  const read = () => ["UefiBootSeq", "LogicalProc"].map((name) => idrac.get(BIOS, name));
  const before = read();
  const UefiBootSeq = before[0].split(", ").at(-1);
  const server = await afterDropping(idrac, { components: { [BIOS]: { UefiBootSeq, logicalproc: "Disabled" } } });
  expect(read()).not.toEqual(before);
  await server.restore(kept);
  expect(read()).toEqual(before);
});

test("one that needs a restart needs shutdownType, like any other", async () => {
  const idrac = await simulator();
  const server = await afterDropping(idrac, { components: { [BIOS]: { LogicalProc: "Disabled" } } });
  expect(await failureOf(server.restore({ ...kept, shutdownType: undefined }))).toMatch(
    /nothing was restored[^]*LogicalProc/,
  );
  expect(idrac.restarts).toHaveLength(1);
});

test("an account that was created and dropped stays, and is named", async () => {
  const idrac = await simulator();
  const server = await afterDropping(idrac, { accounts: { ops: { password: "0ps-secret-1" } } });
  await server.restore({ ...kept, allowAccountRemoval: true });
  expect(["UserName", "Enable"].map((field) => idrac.get(IDRAC, `Users.3#${field}`))).toEqual(["ops", "Enabled"]);
  expect(server.log).toMatch(/left as they are, since the program does not declare their accounts.*Users.3#UserName/);
});

test.each([
  ["ops", "1"],
  ["another", "499"],
])("a dropped role of a slot that now holds %s ends as %s", async (owner, privilege) => {
  const idrac = await simulator({ settings: { [IDRAC]: { "Users.3#UserName": "ops", "Users.3#Privilege": 1 } } });
  const server = await afterDropping(idrac, { accounts: { ops: { role: "Operator" } } });
  idrac.set(IDRAC, "Users.3#UserName", owner);
  await server.restore(kept);
  expect(idrac.get(IDRAC, "Users.3#Privilege")).toBe(privilege);
  expect(/left as they are.*Users.3#Privilege/.test(server.log)).toBe(owner !== "ops");
});

test("a value that another resource declares stays, and is named", async () => {
  const idrac = await simulator();
  const server = managed(idrac, ntp("ours"));
  await server.up();
  await server.restore({}, () => true);
  expect(idrac.get(IDRAC, NTP)).toBe("ours");
  expect(server.log).toMatch(/another resource declares them: \S+NTP1/);
});

test("a move puts back a dropped value of a component that neither resource declares", async () => {
  const idrac = await simulator();
  const old = await afterDropping(idrac, { components: { [BIOS]: { LogicalProc: "Disabled" } } });
  const heir = managed(idrac, { ...kept, shutdownType: "Graceful" });
  heir.caller.removed = [old.asRemoved(kept)];
  expect([await heir.up(), idrac.get(BIOS, "LogicalProc")]).toEqual(["converged", "Enabled"]);
});
