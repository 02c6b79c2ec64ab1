// The recipes of docs/recovering.md for runs that went wrong, typed as they are written there.
const { BIOS, IDRAC, NTP, simulator } = require("../support/servers");
const { until } = require("../support/until");
const { RECIPES, UP, entryOf, stage } = require("./stage");

const around = (name) => [`drain web-${name}`, `resume web-${name}`];

test("a failed up, and the host that it leaves drained", async () => {
  const idracs = await Promise.all([simulator(), simulator({ faults: { failOnImport: [NTP] } }), simulator()]);
  const { declare, type, hooks, sent } = await stage(idracs);
  const components = { [IDRAC]: { [NTP]: "ntp.example.com", "SSH.1#Timeout": 600 } };
  const both = [`${NTP}=ntp.example.com`, "SSH.1#Timeout=600"];
  const web = (second) => {
    const [one, two, three] = idracs;
    const servers = { "node-01": entryOf(one), "node-02": entryOf(two, second), "node-03": entryOf(three) };
    declare({ web: { components, servers } });
  };
  web();
  await expect(type(UP)).rejects.toThrow(/Result for 3 servers: 1 failed[^]*web-node-02[^]*drained/);
  expect([hooks(), sent()]).toEqual([
    [...around("node-01"), "drain web-node-02"],
    [both, expect.arrayContaining(both), []],
  ]);
  expect(await type(RECIPES.log)).toMatch(/web-node-01 .* converged[^]*web-node-02 .* failed[^]*error: [^]*NTP1/);

  web(new Function(`return { ${RECIPES.skip} }`)());
  await type(UP);
  expect([hooks(), sent()]).toEqual([around("node-03"), [[], [], both]]);

  delete idracs[1].faults.failOnImport;
  web();
  await type(RECIPES.apply);
  expect([hooks(), sent()]).toEqual([around("node-02"), [[], [both[0]], []]]);
});

test("a run that is killed during its first import, and during a later one", async () => {
  const idrac = await simulator();
  const { declare, type, start, hooks, sent } = await stage([idrac]);
  const base = { shutdownType: "Graceful", onDrop: "restore", servers: { "node-02": entryOf(idrac) } };
  async function killDuringImport(components) {
    declare({ web: { ...base, components } });
    idrac.faults.stuckJob = { on: "import" };
    const { length } = idrac.imports;
    const kill = start(`exec ${UP}`);
    await until(() => idrac.imports.length > length);
    await kill();
    expect(hooks()).toEqual(["drain web-node-02"]);
    sent();
  }

  await killDuringImport({ [BIOS]: { LogicalProc: "Disabled" } });
  idrac.releaseJobs();
  await expect(type(UP)).rejects.toThrow("the stack is currently locked");
  expect(await type("pulumi stack export")).toContain("pending_operations");
  expect(await type(RECIPES.log)).toMatch(/web-node-02 .* did not finish/);
  await type(RECIPES.killed);
  expect([hooks(), sent(), idrac.restarts.length]).toEqual([around("node-02"), [[]], 1]);
  expect(await type("pulumi stack export\npulumi preview --expect-no-changes")).not.toMatch(/pending.operations/);

  // This time the job still runs when the reader comes back.
  const added = { [NTP]: "ntp.example.com", "LDAP.1#BindPassword": "b1nd-secret" };
  const boot = { "ServerBoot.1#FirstBootDevice": "PXE", "ServerBoot.1#BootOnce": "Enabled" };
  const bios = { [BIOS]: { LogicalProc: "Enabled" } };
  await killDuringImport({ ...bios, [IDRAC]: { ...added, ...boot } });
  const { connections } = idrac;
  const recovery = type(RECIPES.killed);
  await until(() => idrac.requests.some(({ kind, connection }) => kind === "jobs" && connection > connections));
  idrac.releaseJobs();
  await recovery;
  expect([hooks(), sent(), idrac.restarts.length]).toEqual([
    around("node-02"),
    [["LDAP.1#BindPassword=b1nd-secret"]],
    2,
  ]);

  // The earlier value went with the killed run.
  declare({ web: { ...base, components: bios } });
  expect(await type(UP)).toContain(`${NTP} stays "ntp.example.com"`);
  expect([sent(), idrac.get(IDRAC, NTP)]).toEqual([[[]], "ntp.example.com"]);
});

test("a revert takes back a setting that was added, also where onDrop is set only afterwards", async () => {
  const idrac = await simulator();
  const { declare, type, sent } = await stage([idrac]);
  const VNC = "VNCServer.1#Enable";
  const web = (values, onDrop) =>
    declare({ web: { onDrop, components: { [IDRAC]: values }, servers: { "node-02": entryOf(idrac) } } });
  const commit = `git add .\ngit commit -m Change\n${UP}`;
  const [before, after] = [{ [NTP]: "a.example.com" }, { [NTP]: "b.example.com", [VNC]: "Enabled" }];
  const undone = [[`${NTP}=a.example.com`, `${VNC}=Disabled`]];
  web(before);
  await type(commit);
  web(after);
  await type(commit);
  sent();

  const [revert, preview, up] = RECIPES.revert.split("\n");
  expect(await type(`${revert}\n${preview}`)).toMatch(/VNCServer\.1#Enable.*"Enabled"/);
  web(before, "restore");
  await type(`${up}\ngit commit -am Restore`);
  expect(sent()).toEqual(undone);

  web(after, "restore");
  await type(commit);
  sent();
  await type(RECIPES.revert);
  expect(sent()).toEqual(undone);
});
