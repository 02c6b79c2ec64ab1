const fs = require("node:fs");
const path = require("node:path");
const pulumi = require("@pulumi/pulumi");
const { ServerConfiguration } = require("../../dist/provider");
const { FULL_EXPORTS, corpusPath, describeCorpus } = require("../support/corpus");
const { stackOf } = require("../support/engine");
const { sentIn } = require("../support/managed");
const { BIOS, IDRAC, NTP, RAID, simulator } = require("../support/servers");

/** A stack of one server whose arguments the test may change between operations. */
async function stackFor(idrac, args, options) {
  args.connection ??= idrac.connection;
  return stackOf(() => {
    const { serviceTag, model, firmwareVersion, status, jobId } = new ServerConfiguration("web", args);
    return { serviceTag, model, firmwareVersion, status, jobId };
  }, options);
}

test("preview, up, drift, repair and destroy", async () => {
  const idrac = await simulator({ durations: { import: 150 } });
  const args = {
    components: { [BIOS]: { LogicalProc: "Disabled", BootMode: "Uefi" }, [IDRAC]: { "SSH.1#Timeout": 600 } },
    shutdownType: "Forced",
    hostPowerState: "On",
    timeToWait: 900,
  };
  const stack = await stackFor(idrac, args);

  const preview = await stack.preview();
  expect(preview.output).toMatch(/the host will restart \(Forced.*estimates \d+ second/);
  expect(preview.output).toContain(`${BIOS}/LogicalProc: "Enabled" -> "Disabled"`);
  expect(preview.output).toContain(`${IDRAC}/SSH.1#Timeout: "1800" -> "600"`);
  expect(idrac.imports).toEqual([]);

  idrac.requests.length = 0;
  const up = await stack.up();
  expect(up).toPass();
  expect(idrac.requests.filter(({ method }) => method === "POST").map(({ kind }) => kind)).toEqual([
    "export",
    "preview",
    "import",
    "export",
  ]);
  expect(sentIn(idrac.imports[0])).toEqual(["LogicalProc=Disabled", "SSH.1#Timeout=600"]);
  expect(idrac.imports[0].parameters).toMatchObject({ ShutdownType: "Forced", HostPowerState: "On", TimeToWait: 900 });
  const { serviceTag, model, firmwareVersion } = idrac;
  const { jobId } = idrac.imports[0];
  expect(up.outputs).toEqual({ serviceTag, model, firmwareVersion, status: "converged", jobId });
  expect(up.output).toContain(`${jobId} (Completed, 100%)`);

  idrac.set(BIOS, "MemTest", "Enabled");
  expect(await stack.driftCheck()).toPass();

  idrac.set(BIOS, "LogicalProc", "Enabled");
  expect(await stack.driftCheck()).toMatchObject({
    ok: false,
    output: expect.stringContaining('LogicalProc: "Enabled" -> "Disabled"'),
  });
  expect(await stack.refreshCheck({ diff: true })).toMatchObject({
    ok: false,
    output: expect.stringContaining("LogicalProc"),
  });
  expect(await stack.up()).toPass();
  expect(await stack.refreshCheck()).toPass();

  // A refresh stores the server's value. A second one must still know what was declared.
  idrac.set(BIOS, "LogicalProc", "Enabled");
  expect(await stack.refresh()).toPass();
  expect(await stack.refresh()).toPass();
  expect((await stack.resources())[0].outputs.settings).toContain("LogicalProc = Enabled");
  expect(await stack.up()).toPass();
  expect(idrac.imports.slice(1).map(sentIn)).toEqual([["LogicalProc=Disabled"], ["LogicalProc=Disabled"]]);

  idrac.requests.length = 0;
  expect(await stack.destroy()).toPass();
  expect(idrac.requests).toEqual([]);
});

test("a preview lists all of a server's problems at once, and up imports nothing", async () => {
  const idrac = await simulator();
  const components = { [BIOS]: { LogicalProc: "Sometimes", BootMod: "Uefi" }, [RAID]: { RAIDresetConfig: "True" } };
  const stack = await stackFor(idrac, { components });
  for (const { ok, output } of [await stack.preview(), await stack.up()]) {
    expect(ok).toBe(false);
    expect(output).toMatch(/LogicalProc = "Sometimes" is rejected.*not one of the possible values/);
    expect(output).toMatch(/BootMod is not.*Did you mean BootMode\?/);
    expect(output).toMatch(/RAIDresetConfig destroys.*allowDataLoss/);
    expect(output).toMatch(/restart.*shutdownType/);
  }
  expect(idrac.imports).toEqual([]);
});

test("misspelt and ill-typed arguments are refused by name, and nothing is contacted", async () => {
  const idrac = await simulator();
  const args = {
    connection: { ...idrac.connection, pasword: "l0gin-secret" },
    components: { [BIOS]: { MemTest: true } },
    shutdowntype: "Graceful",
    timeToWait: 5,
    allowDataLoss: true,
  };
  const { ok, output } = await (await stackFor(idrac, args)).preview({ diff: true });
  expect(ok).toBe(false);
  for (const part of [
    "Did you mean password?",
    "Did you mean shutdownType?",
    "timeToWait:",
    "allowDataLoss:",
    "MemTest: must be",
  ]) {
    expect(output).toContain(part);
  }
  expect(output).not.toContain("l0gin-secret");
  expect(idrac.connections).toBe(0);
});

test("passwords appear in no state, plan, log or error, however they are given", async () => {
  const idrac = await simulator({
    password: "l0gin-hush",
    faults: { echo: { values: true }, ignoredValues: ["SNMP.1#AgentCommunity"] },
  });
  const args = {
    components: {
      [IDRAC]: {
        "LDAP.1#BindPassword": "pl4in-hush",
        "SNMP.1#AgentCommunity": "c0mmunity-hush",
        "LDAP.1#BindDN": pulumi.secret("wr4pped-hush"),
      },
    },
  };
  const stack = await stackFor(idrac, args);
  args.profileFile = path.join(stack.workDir, "profile.xml");
  const attribute = '<Attribute Name="VNCServer.1#Password">f1le-hush</Attribute>';
  fs.writeFileSync(
    args.profileFile,
    `<SystemConfiguration><Component FQDD="${IDRAC}">${attribute}</Component></SystemConfiguration>`,
  );

  const seen = [await stack.preview({ diff: true }), await stack.up({ diff: true })];
  expect(seen[0].output).toContain("LDAP.1#BindDN: [secret] -> [secret]");
  expect(seen[1]).toMatchObject({ ok: false, output: expect.stringContaining("AgentCommunity was not applied") });
  const halfDone = await stack.storedText();
  expect(halfDone).toContain(idrac.imports.at(-1).jobId);

  idrac.faults.ignoredValues = undefined;
  const failedImports = idrac.imports.length;
  seen.push(await stack.up({ diff: true }));
  expect(idrac.imports.slice(failedImports).map(sentIn)).toEqual([["SNMP.1#AgentCommunity=c0mmunity-hush"]]);
  expect(await stack.driftCheck()).toPass();
  idrac.set(IDRAC, "SNMP.1#AgentCommunity", "dr1fted-hush");
  seen.push(await stack.refresh({ diff: true }));
  expect(seen.at(-1).changes.update).toBe(1);

  expect(idrac.get(IDRAC, "VNCServer.1#Password")).toBe("f1le-hush");
  expect([...seen.map(({ output }) => output), halfDone, await stack.storedText()].join("\n")).not.toContain("-hush");
});

test("a staged change is pending until a run after the restart verifies it; a delete names a staged job", async () => {
  const idrac = await simulator();
  const args = { components: { [BIOS]: { LogicalProc: "Disabled" } }, shutdownType: "NoReboot" };
  const stack = await stackFor(idrac, args);
  const { outputs } = await stack.up();
  expect(outputs).toMatchObject({ status: "staged", jobId: idrac.imports[0].jobId });
  const waits = expect.stringContaining(`${outputs.jobId} waits for a restart`);
  expect(await stack.preview()).toMatchObject({ ok: true, output: waits, changes: { update: 1 } });
  expect(await stack.refresh()).toMatchObject({ ok: true, output: waits });
  expect((await stack.up()).outputs.status).toBe("staged");

  await idrac.restartHost();
  expect((await stack.up()).outputs).toMatchObject({ status: "converged", jobId: outputs.jobId });
  expect(await stack.driftCheck()).toPass();
  expect(idrac.imports).toHaveLength(1);

  args.components = { [BIOS]: { LogicalProc: "Enabled" } };
  await stack.up();
  expect((await stack.destroy()).output).toContain(`${idrac.imports[1].jobId} is left staged`);
});

test("a delete restores only what no other resource declares, with a password rotated since", async () => {
  const idrac = await simulator();
  const common = { connection: idrac.connection, onDelete: "restore" };
  const other = (opts) =>
    new ServerConfiguration("other", { connection: idrac.connection, components: { [IDRAC]: { [NTP]: "a" } } }, opts);
  const components = { [IDRAC]: { [NTP]: "a", "SSH.1#Timeout": 600 } };
  let program = () => other({ dependsOn: new ServerConfiguration("old", { ...common, components }) });
  const stack = await stackOf(() => void program(), { env: { IDRAC_PASSWORD: "r0tated" } });
  expect(await stack.up()).toPass();

  idrac.set(IDRAC, "Users.2#Password", "r0tated");
  expect(await stack.refresh({ target: ["**::old"] })).toPass();
  program = () => other();
  expect(await stack.up()).toPass();
  expect(idrac.imports.slice(1).map(sentIn)).toEqual([["SSH.1#Timeout=1800"]]);
  expect(idrac.failedLogins).toBe(2);
});

describeCorpus("real servers", () => {
  test("each matches its own export, on create too; a half-done import of a whole profile is stored", async () => {
    const servers = await Promise.all(
      FULL_EXPORTS.map(async (name) => {
        const profileFile = corpusPath("scp", name);
        const idrac = await simulator({ profileFile });
        return { name, idrac, args: { connection: idrac.connection, profileFile } };
      }),
    );
    const stack = await stackOf(() => servers.forEach(({ name, args }) => new ServerConfiguration(name, args)));
    expect(await stack.up()).toPass();
    expect(await stack.driftCheck()).toPass();
    expect(await stack.refreshCheck()).toPass();
    expect(servers.flatMap(({ idrac }) => [...idrac.previews, ...idrac.imports])).toEqual([]);

    const { idrac, args } = servers.find(({ name }) => name.startsWith("r660"));
    args.components = { [IDRAC]: { [NTP]: "ntp.example.com" } };
    idrac.faults.ignoredValues = [NTP];
    expect((await stack.up()).output).toContain(`${NTP} was not applied`);
    expect(await stack.storedText()).toContain(idrac.imports[0].jobId);
  });
});
