// Declared firmware and the web certificate on the real engine: a rollout, its review, a bad image, drift and a kill.
const fs = require("node:fs");
const path = require("node:path");
const { Fleet, ServerConfiguration } = require("../../dist/provider");
const { firmwareImage } = require("../../dist/simulator");
const { newIdentity } = require("../../dist/simulator/certificate");
const { stackOf } = require("../support/engine");
const { entries, recordingHooks, simulators } = require("../support/fleets");
const { linesOf } = require("../support/log");
const { projectOf } = require("../support/project");
const { schemaErrors } = require("../support/report");
const { BIOS, simulator } = require("../support/servers");
const { startShares } = require("../support/shares");
const { temporaryFolder } = require("../support/temporary");
const { until } = require("../support/until");

const VARIABLES = ["REPORT", "REVIEWED", "LOG", "TRACE"].map((name) => `PULUMI_IDRAC_${name}`);
afterEach(() => VARIABLES.forEach((name) => delete process.env[name]));

/** A short `jobTimeout` also shortens the wait for a staged job that may start by itself. */
const RESTARTING = { shutdownType: "Graceful", jobTimeout: 6 };
const [OLD_BIOS, NEW_BIOS, NEW_IDRAC] = ["1.13.2", "1.15.2", "7.20.10.50"];

/** An entry with a file to upload. */
function entryFor(device, version, size) {
  const image = path.join(temporaryFolder(), `${device}_${version}.EXE`);
  fs.writeFileSync(image, firmwareImage({ device, version, size }));
  return { version, image };
}

async function newCertificate() {
  const { certificate, key, fingerprint } = await newIdentity("127.0.0.1");
  return [{ certificate, privateKey: key }, fingerprint];
}

const around = (...names) => names.flatMap((name) => [`drain web-${name}`, `resume web-${name}`]);
const sentTo = (idracs) => idracs.map(({ images }) => images.map(({ device }) => device).join());
const versionsOf = ({ servers }) => ({ versions: Object.values(servers).map((each) => each.firmwareVersions) });

test("one reviewed up brings a fleet to its firmware, its certificate and then its settings", async () => {
  const idracs = await simulators(3);
  // The last server needs only what leaves its host up.
  idracs[2].setFirmware("BIOS", NEW_BIOS);
  idracs[2].set(BIOS, "LogicalProc", "Disabled");
  const shares = await startShares({ "idrac.exe": firmwareImage({ device: "iDRAC", version: NEW_IDRAC }) });
  const { username, password, port } = shares.share("HTTP");
  const iDRAC = { version: NEW_IDRAC, image: `http://${username}:${password}@127.0.0.1:${port}/profiles/idrac.exe` };
  const [[webCertificate, fingerprint], [another]] = await Promise.all([newCertificate(), newCertificate()]);
  const firmware = { iDRAC, BIOS: entryFor("BIOS", NEW_BIOS, 2 ** 21) };
  const { hooks, take } = recordingHooks();
  const folder = temporaryFolder();
  const [json, markdown, log, trace] = ["plan.json", "plan.md", "log", "trace"].map((name) => path.join(folder, name));
  Object.assign(process.env, { PULUMI_IDRAC_LOG: log, PULUMI_IDRAC_TRACE: trace });
  let overrides = [];
  const stack = await stackOf(() => {
    const servers = entries(idracs, (at) => ({ hooks, ...overrides[at] }));
    const base = { firmware, webCertificate, components: { [BIOS]: { LogicalProc: "Disabled" } }, ...RESTARTING };
    return versionsOf(new Fleet("web", { ...base, canary: 1, maxUnavailable: 1, hooksFor: "restart", servers }));
  });

  process.env.PULUMI_IDRAC_REPORT = `${json},${markdown}`;
  const preview = await stack.preview();
  expect(preview).toPass();
  expect(preview.output).toMatch(
    /Danger: firmware\s+3 servers .*\s+iDRAC 7.10.30.00 -> 7.20.10.50\s+2 servers \(web-a, web-b\):\s+BIOS 1.13.2 -> 1.15.2/,
  );
  const plan = JSON.parse(fs.readFileSync(json, "utf8"));
  expect([schemaErrors(plan), plan.summary.toRestart, sentTo(idracs)]).toEqual([[], 2, ["", "", ""]]);
  expect(plan.servers[0].changes.map(({ name, kind, update }) => [name, kind, update?.devices])).toEqual([
    ["iDRAC", "action", ["iDRAC.Embedded.1-1"]],
    ["WebCertificate", "action", undefined],
    ["BIOS", "action", [BIOS]],
    ["LogicalProc", "setting", undefined],
  ]);

  const results = path.join(folder, "results.json");
  Object.assign(process.env, { PULUMI_IDRAC_REVIEWED: json, PULUMI_IDRAC_REPORT: results });
  overrides = [
    { firmware: { BIOS: entryFor("BIOS", "1.16.0") } },
    { shutdownType: "Forced" },
    { webCertificate: another },
  ];
  const unreviewed = await stack.up({ continueOnError: true });
  const { servers } = JSON.parse(fs.readFileSync(results, "utf8"));
  expect([unreviewed.ok, take(), sentTo(idracs)]).toEqual([false, [], ["", "", ""]]);
  expect(servers.map(({ causes, problems }) => `${causes}: ${problems}`)).toEqual([
    expect.stringMatching(/^unreviewed: .*"firmware: BIOS 1.13.2 -> 1.16.0"/),
    expect.stringMatching(/^unreviewed: .*"restart: forced"/),
    expect.stringMatching(/^unreviewed: .*risky change iDRAC.Embedded.1\/WebCertificate/),
  ]);

  overrides = [];
  const events = [];
  const up = await stack.up({ onEvent: (event) => events.push(event) });
  expect(up).toPass();
  expect(up.output).toContain("verified by the inventory: the server has the declared firmware");
  expect([take(), sentTo(idracs)]).toEqual([around("a", "b"), ["iDRAC,BIOS", "iDRAC,BIOS", "iDRAC"]]);
  expect(idracs.map((idrac) => [idrac.restarts.map(({ cause }) => cause).join(), idrac.fingerprint])).toEqual(
    ["redfish,import", "redfish,import", ""].map((restarts) => [restarts, fingerprint]),
  );
  expect(idracs[0].restarts[1].time).toBeLessThan(idracs[1].images[0].time);
  expect(up.outputs.versions).toEqual(Array(3).fill({ BIOS: NEW_BIOS, iDRAC: NEW_IDRAC }));
  const progress = events.flatMap(({ diagnosticEvent }) => (diagnosticEvent?.ephemeral ? diagnosticEvent.message : []));
  expect(progress).toContainEqual(expect.stringMatching(/upload.*\d+%/i));
  const ends = linesOf(log).filter(({ result }) => result === "converged");
  expect(
    ends.map(({ changes, jobs, restarts }) => [changes.map(({ name }) => name).join(), jobs.length, restarts]),
  ).toEqual([
    ["iDRAC,WebCertificate,BIOS,LogicalProc", 3, 2],
    ["iDRAC,WebCertificate,BIOS,LogicalProc", 3, 2],
    ["iDRAC,WebCertificate", 1, 0],
  ]);

  const state = await stack.storedText();
  const files = [json, markdown, results, log, ...fs.readdirSync(trace).map((name) => path.join(trace, name))];
  const written = [state, preview.output, unreviewed.output, up.output, ...files.map((file) => fs.readFileSync(file))];
  const lineOf = (pem) => pem.split(/\r?\n/)[2];
  for (const secret of [password, lineOf(webCertificate.privateKey)]) expect(written.join()).not.toContain(secret);
  // Once in each server's inputs, and once in its outputs.
  expect(state.split(lineOf(webCertificate.certificate))).toHaveLength(3 * 2 + 1);
});

test("a bad image stops at the canary, is not sent again, and holds a server that spells the key differently", async () => {
  const idracs = [await simulator({ faults: { installsNothing: ["BIOS"] } }), await simulator()];
  const entry = entryFor("BIOS", NEW_BIOS);
  const { hooks, take } = recordingHooks();
  let triggers;
  const stack = await stackOf(() => {
    const servers = entries(idracs, (at) => ({ hooks, firmware: { [at === 0 ? "BIOS" : BIOS]: entry } }));
    const fleet = new Fleet("web", { ...RESTARTING, triggers, canary: 1, servers });
    return { ...versionsOf(fleet), statuses: Object.values(fleet.servers).map(({ status }) => status) };
  });

  const failed = await stack.up();
  expect([failed.ok, sentTo(idracs), take()]).toEqual([false, ["BIOS", ""], ["drain web-a"]]);

  const held = await stack.up();
  expect(held).toPass();
  expect(failed.output + held.output).not.toContain("no canary");
  expect(held.output).toContain('These changes wait for the canary "web-a": Firmware/BIOS.Setup.1-1');
  expect(held.output).toContain("If you set skip on that server, the next one gets the same image.");
  expect(held.outputs).toEqual({
    statuses: ["incomplete", "deferred"],
    versions: [{ BIOS: OLD_BIOS }, { [BIOS]: OLD_BIOS }],
  });
  expect([sentTo(idracs), take(), idracs[0].restarts.length]).toEqual([["BIOS", ""], around("a"), 1]);

  // A canary that is neither read nor updated knows only its key.
  idracs[0].faults.unauthorized = { count: 1 };
  expect(await stack.up({ target: ["**::web-b"] })).toPass();
  expect(sentTo(idracs)).toEqual(["BIOS", ""]);

  [triggers, idracs[0].faults.installsNothing] = [["again"], []];
  expect((await stack.up()).outputs).toMatchObject({ statuses: ["converged", "converged"] });
  expect([sentTo(idracs), take()]).toEqual([["BIOS,BIOS", "BIOS"], around("a", "b")]);
});

test("a refresh and a drift check see old firmware and a replaced certificate, and a plain up repairs them", async () => {
  const [behind, replaced, newer, plain] = await simulators(4);
  const [[webCertificate, fingerprint]] = [await newCertificate()];
  const iDRAC = entryFor("iDRAC", behind.firmwareVersion);
  const stack = await stackOf(() => {
    const declare = (name, { connection }, args) =>
      new ServerConfiguration(name, { connection, jobTimeout: 6, ...args });
    const servers = {
      behind: declare("behind", behind, { firmware: { iDRAC }, livePlan: false }),
      replaced: declare("replaced", replaced, {
        webCertificate,
        connection: { ...replaced.connection, fingerprint: undefined, insecure: true },
      }),
      newer: declare("newer", newer, { firmware: { BIOS: { version: OLD_BIOS, orNewer: true } } }),
      plain: declare("plain", plain, { components: { [BIOS]: { LogicalProc: "Enabled" } } }),
    };
    return versionsOf({ servers });
  });
  expect((await stack.up()).outputs.versions).toEqual([{ iDRAC: iDRAC.version }, {}, { BIOS: OLD_BIOS }, {}]);

  // As an earlier release stores it.
  const state = await stack.stack.exportStack();
  delete state.deployment.resources.find(({ urn }) => urn.endsWith("::plain")).outputs.firmwareVersions;
  await stack.stack.importStack(state);
  newer.setFirmware("BIOS", NEW_BIOS);
  expect(await stack.driftCheck()).toPass();
  expect(await stack.refreshCheck()).toPass();

  behind.setFirmware("iDRAC", "7.00.00.00");
  await replaced.replaceCertificate();
  const check = await stack.driftCheck();
  expect([check.ok, check.output]).toEqual([false, expect.stringContaining("iDRAC.Embedded.1/WebCertificate")]);
  const refresh = await stack.refresh({ expectNoChanges: true });
  expect([refresh.ok, refresh.output]).toEqual([false, expect.stringMatching(/~ 2 updated/)]);
  expect(refresh.output).toContain(`Firmware/iDRAC: "7.00.00.00" -> "${iDRAC.version}"`);

  const up = await stack.up();
  expect(up.outputs.versions).toEqual([{ iDRAC: iDRAC.version }, {}, { BIOS: NEW_BIOS }, {}]);
  expect([up.changes.update, behind.firmwareVersion, replaced.fingerprint]).toEqual([2, iDRAC.version, fingerprint]);
  expect([behind, replaced, newer].flatMap(({ jobs }) => jobs)).toHaveLength(1);
});

test("two resources conflict over one device or the certificate, unless one version meets both", async () => {
  const idracs = await simulators(3);
  const [[one], [other]] = await Promise.all([newCertificate(), newCertificate()]);
  const pairs = [
    [
      { firmware: { "PERC H755*": { version: "52.21.0-4606" } } },
      { firmware: { "RAID.*": { version: "52.26.0-5179" } } },
    ],
    [{ webCertificate: one }, { webCertificate: other }],
    [{ firmware: { BIOS: { version: OLD_BIOS } } }, { firmware: { bios: { version: "1.0.0", orNewer: true } } }],
  ];
  const stack = await stackOf(() =>
    pairs.forEach((pair, at) =>
      pair.forEach(
        (args, side) => new ServerConfiguration(`web-${at}-${side}`, { connection: idracs[at].connection, ...args }),
      ),
    ),
  );
  const file = (process.env.PULUMI_IDRAC_REPORT = path.join(temporaryFolder(), "plan.json"));
  const { output } = await stack.preview();
  const { servers } = JSON.parse(fs.readFileSync(file, "utf8"));
  expect(servers.map(({ causes }) => causes.join())).toEqual([...Array(4).fill("conflict"), "", ""]);
  expect(output).toContain(
    'Firmware/PERC H755* is "52.21.0-4606" in "web-0-0" but "52.26.0-5179" in "web-0-1" (as RAID.*)',
  );
});

/** Resolves once the run and its provider, which has a process group of its own, are dead. */
async function killWhen(condition, project, flags, env) {
  const note = `require("fs").appendFileSync(${JSON.stringify(project.write("pids", ""))}, process.pid + " ");`;
  const NODE_OPTIONS = `--require ${JSON.stringify(project.write("note.cjs", note))} ${project.env.NODE_OPTIONS}`;
  const run = project.up(flags, { env: { ...env, NODE_OPTIONS } });
  await until(() => condition() || run.child.exitCode !== null);
  if (run.child.exitCode !== null) throw new Error(`The run ended before it could be killed:\n${run.printed()}`);
  // The provider starts last.
  process.kill(Number(project.read("pids").trim().split(" ").at(-1)), "SIGKILL");
  run.signal("SIGKILL");
  await run;
  await project.query("cancel", "--yes");
}

// Windows has no process groups to kill.
(process.platform === "win32" ? test.skip : test)(
  "a host that a kill has left off goes first, with no second copy",
  async () => {
    // An iDRAC8 has no graceful restart, so the host is shut down and then started.
    const idracs = [
      await simulator(),
      await simulator({ generation: 8, faults: { powerOnRefused: { count: Infinity } } }),
    ];
    const [other, killed] = idracs;
    const firmware = { BIOS: entryFor("BIOS", "9.9.9") };
    const declare = (ofFirst) => {
      const servers = entries(idracs, (at) => (at === 0 ? ofFirst : {}));
      return `new (require("pulumi-idrac").Fleet)("web", ${JSON.stringify({ firmware, ...RESTARTING, servers })});`;
    };
    const without = { firmware: { BIOS: { declared: false } } };
    const project = await projectOf(declare(without));
    const env = { PULUMI_EXPERIMENTAL: "true" };
    expect(await project.preview(["--save-plan", "saved.json"], { env })).toPass();
    await killWhen(() => killed.powerState === "Off", project, ["--plan", "saved.json"], env);
    expect([killed.powerState, sentTo(idracs)]).toEqual(["Off", ["", "BIOS"]]);

    delete killed.faults.powerOnRefused;
    project.write("index.js", declare({}));
    expect(await project.up()).toPass();
    expect([killed.powerState, killed.getFirmware("BIOS"), sentTo(idracs)]).toEqual(["On", "9.9.9", ["BIOS", "BIOS"]]);
    expect(killed.restarts[0].time).toBeLessThan(other.images[0].time);
  },
);

test("up --plan refuses another version than the preview's", async () => {
  const idrac = await simulator();
  let iDRAC = entryFor("iDRAC", NEW_IDRAC);
  const stack = await stackOf(
    () => void new ServerConfiguration("web", { connection: idrac.connection, firmware: { iDRAC } }),
  );
  const plan = path.join(temporaryFolder(), "saved.json");
  expect((await stack.preview({ plan })).output).toContain("1 change; no restart of the host");
  iDRAC = entryFor("iDRAC", "7.30.00.00");
  const { ok, output } = await stack.up({ plan });
  expect([ok, output, idrac.images]).toEqual([false, expect.stringContaining("violates plan"), []]);
});
