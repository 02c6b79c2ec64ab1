const fs = require("node:fs");
const path = require("node:path");
const pulumi = require("@pulumi/pulumi");
const idrac = require("../../dist/provider");
const { stackOf } = require("../support/engine");
const { linesOf, resultsOf } = require("../support/log");
const { markers } = require("../support/markers");
const { BIOS, IDRAC, NTP, simulator } = require("../support/servers");
const { profileOf, startShares } = require("../support/shares");
const { temporaryFolder, temporaryVariable } = require("../support/temporary");

const SYSTEM = "System.Embedded.1";
const CONTROLLER = "LifecycleController.Embedded.1";
const PROXY = "LCAttributes.1#UserProxyServer";
const BOOT = { HttpDev1EnDis: "Enabled" };
const { secret } = pulumi;

/** Every file below a folder, by its path. */
function filesIn(folder) {
  const files = fs.readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  const paths = files.map(({ parentPath, name }) => path.join(parentPath, name));
  return Object.fromEntries(paths.map((file) => [path.relative(folder, file), fs.readFileSync(file, "utf8")]));
}

test("no secret of any kind is in an output, a report, the log, the state or a trace, in a stack's whole life", async () => {
  const { mark, inContent, leaksIn, missingFrom } = markers();
  const folder = temporaryFolder();
  const env = {
    PULUMI_IDRAC_TRACE: path.join(folder, "trace"),
    PULUMI_IDRAC_LOG: path.join(folder, "idrac.jsonl"),
    PULUMI_IDRAC_REPORT: ["plan.md", "plan.json"].map((name) => path.join(folder, name)).join(),
  };
  for (const [name, value] of Object.entries(env)) temporaryVariable(name, value);

  const sharedFile = `${mark("a share's file name")}.json`;
  const shared = { [IDRAC]: { "SysLog.1#Server3": inContent("content of a shared file") } };
  const shares = await startShares({ [sharedFile]: profileOf(shared), "copy.json": profileOf(shared) });
  const [one, two] = await Promise.all([
    simulator({
      ...shares.options,
      password: mark("the login's password"),
      settings: {
        [BIOS]: { ...BOOT, HttpDev1Uri: inContent("content of a value that is replaced") },
        [IDRAC]: { "SNMP.1#AgentCommunity": mark("a name, old value") },
        [CONTROLLER]: { [PROXY]: inContent("content of a value that nothing declares") },
      },
    }),
    simulator(),
  ]);
  two.faults.echo = { values: true };

  let stage = "first";
  const program = () => {
    const { connection } = one;
    const plain = new idrac.ServerConfiguration("plain", {
      connection,
      shutdownType: "Graceful",
      onDelete: "restore",
      triggers: { image: inContent("content of triggers"), map: secret({ [mark("a key in triggers")]: { a: 1 } }) },
      components: {
        [BIOS]: { HttpDev1Uri: "http://files.example.com/open.efi" },
        [IDRAC]: {
          [NTP]: "open.example.com",
          "SNMP.1#AgentCommunity": mark("a name, readable"),
          "LDAP.1#BindPassword": mark("a name, write-only"),
        },
      },
    });
    const wrapped = new idrac.ServerConfiguration("wrapped", {
      connection,
      onDelete: "restore",
      onFailure: "rollback",
      allowAccountRemoval: true,
      profile: secret(profileOf({ [IDRAC]: { "SysLog.1#Server2": mark("a secret profile") } })),
      components: secret({
        [IDRAC]: { "SysLog.1#Server1": mark(stage === "failing" ? "a rejected value" : "a secret components map") },
        [SYSTEM]: { "ServerOS.1#HostName": mark("a value that Redfish repeats") },
      }),
      accounts: secret({
        [mark("a name in a secret accounts map")]: {
          password: mark("a password in a secret accounts map"),
          role: stage === "invalid" ? "Nobody" : "Operator",
        },
        ...(stage === "first" && { [mark("a name that is dropped")]: { password: mark("a dropped password") } }),
      }),
    });
    new idrac.Fleet("rack", {
      allowAccountRemoval: true,
      onDelete: "restore",
      accounts: secret({ [mark("a name in a fleet's base")]: { password: mark("a password in a fleet's base") } }),
      components: { [IDRAC]: secret({ "SysLog.1#Server1": mark("a secret component in a fleet's base") }) },
      servers: {
        two: {
          connection: two.connection,
          accounts: { [mark("a name in a fleet's base")]: { role: "Operator" } },
          components: {
            [IDRAC]: {
              [NTP]: secret(mark(stage === "failing" ? "an echoed value" : "a secret value in a fleet's entry")),
            },
            [CONTROLLER]: { [PROXY]: inContent("content of a fleet's entry") },
          },
        },
      },
    });
    const share = shares.share("CIFS", secret(sharedFile));
    new idrac.ShareImport("shared", { connection, share, localCopy: shares.pathOf("copy.json") });
    const defaults = profileOf({ [IDRAC]: { [NTP]: inContent("content of custom defaults") } });
    new idrac.CustomDefaults("defaults", { connection, profile: defaults });
    new idrac.ProfileExport("backup", { connection }, { dependsOn: [plain, wrapped] });
    return { portable: idrac.getProfile({ connection }).portable };
  };

  const stack = await stackOf(program, { env });
  const [leaks, onServers] = [[], []];
  const run = async (name, operation, flags) => {
    onServers.push(one.export({}), two.export({}), one.customDefaults);
    const result = await stack[operation]({ diff: operation === "destroy" ? undefined : true, ...flags });
    leaks.push(...leaksIn({ output: result.output, ...filesIn(folder) }).map((leak) => `${name}: ${leak}`));
    fs.rmSync(env.PULUMI_IDRAC_TRACE, { recursive: true });
    return result;
  };

  const preview = await run("preview", "preview");
  expect(preview).toPass();
  expect(preview.output).toMatch(/HttpDev1Uri: ".*\[secret\].*" -> "http:\/\/files.example.com\/open.efi"/);
  // What is hidden in the reviewed plan must still match.
  const reviewed = path.join(folder, "reviewed.json");
  fs.copyFileSync(path.join(folder, "plan.json"), reviewed);
  expect(fs.readFileSync(reviewed, "utf8")).toContain("account changed: Users.");
  temporaryVariable("PULUMI_IDRAC_REVIEWED", reviewed);
  expect(await run("up", "up")).toPass();
  delete process.env.PULUMI_IDRAC_REVIEWED;

  one.set(IDRAC, NTP, inContent("content of drift"));
  one.set(IDRAC, "SysLog.1#Server1", mark("drift under a Pulumi secret"));
  two.set(CONTROLLER, PROXY, inContent("content of drift from content"));
  one.customDefaults = profileOf({ [IDRAC]: { "SysLog.1#Server1": inContent("content of foreign custom defaults") } });
  const target = [`urn:pulumi:${stack.stack.name}::idrac::pulumi-nodejs:dynamic/idrac:ServerConfiguration::plain`];
  expect((await run("refresh --target", "refresh", { target })).changes.update).toBe(1);
  expect((await run("refresh", "refresh")).changes.update).toBe(3);

  stage = "invalid";
  const invalid = await run("a preview of drift and of a mistake", "preview");
  expect(invalid).toMatchObject({ ok: false, output: expect.stringContaining("accounts.[secret].role") });
  stage = "failing";
  one.faults.failOnImport = [`${IDRAC}/SysLog.1#Server1`];
  two.faults.failOnImport = [`${IDRAC}/${NTP}`];
  const failed = await run("a failed up", "up", { continueOnError: true });
  expect(failed).toMatchObject({ ok: false, output: expect.stringContaining("SysLog.1#Server1") });
  expect(two.imports.at(-1).settings).toContainEqual(expect.objectContaining({ value: mark("an echoed value") }));
  one.faults.failOnImport = two.faults.failOnImport = undefined;
  const decrypted = JSON.stringify(await stack.resources());
  expect(await run("destroy", "destroy")).toPass();

  const logged = linesOf(env.PULUMI_IDRAC_LOG).filter(({ changes }) => changes.length > 0);
  expect(resultsOf(logged)).toEqual(
    expect.arrayContaining(["plain converged", "shared converged", "defaults converged", "rack-two failed"]),
  );
  expect(logged.some(({ removed }) => removed)).toBe(true);

  // The backend's folder has the state after each of those runs.
  const states = filesIn(stack.backendUrl.slice("file://".length));
  expect(Object.values(states).join()).toContain("open.example.com");
  expect([...leaks, ...leaksIn(states)]).toEqual([]);
  // The same search finds every marker where it belongs, so none was lost on the way.
  expect(missingFrom([decrypted, ...onServers].join())).toEqual([]);
}, 240_000);

test("a state that holds such secrets in clear text opens with no drift and no import, and is then encrypted", async () => {
  const { mark, inContent, leaksIn } = markers();
  const server = await simulator();
  const stack = await stackOf(() => {
    new idrac.ServerConfiguration("web", {
      connection: server.connection,
      components: { [IDRAC]: { [NTP]: inContent("content") } },
      accounts: secret({ [mark("a name")]: { password: "0ps-hush", role: "Operator" } }),
    });
  });
  expect(await stack.up()).toPass();

  // As the releases stored it: only the password is among the secrets, and the record knows of no other.
  const state = await stack.stack.exportStack();
  const { inputs, outputs } = state.deployment.resources.find(({ type }) => type.includes("/idrac:"));
  const change = (stored, edit) => (stored.plaintext = JSON.stringify(edit(JSON.parse(stored.plaintext))));
  for (const side of [inputs, outputs]) {
    change(side.secrets, (text) => {
      side.settings = text.replace(/^.*#Password = .*\n/m, "");
      return /^.*#Password = .*/m.exec(text)[0];
    });
  }
  change(outputs.memory, (text) => JSON.stringify({ ...JSON.parse(text), secretKeys: undefined }));
  await stack.stack.importStack(state);
  expect(leaksIn({ state: await stack.storedText() })).toHaveLength(2);

  const imports = server.imports.length;
  const refresh = await stack.refreshCheck();
  expect(refresh).toPass();
  const up = await stack.up();
  expect([up.changes.update, server.imports.length]).toEqual([1, imports]);
  expect(leaksIn({ output: refresh.output + up.output, state: await stack.storedText() })).toEqual([]);
});
