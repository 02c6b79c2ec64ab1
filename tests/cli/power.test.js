const fs = require("node:fs");
const path = require("node:path");
const { Progress } = require("../../dist/cli/operate/proposal");
const { issue } = require("../support/certificates");
const { isoServer } = require("../support/iso");
const { changesOf, commandsIn, paste, untilAsked } = require("../support/operator");
const { IDRAC, simulator } = require("../support/servers");
const { temporaryFile, temporaryFolder } = require("../support/temporary");
const { until } = require("../support/until");
const { rackOf, run, runOn, runOnAll, start } = require("./run");

const FIRST_DEVICE = "ServerBoot.1#FirstBootDevice";
const power = (idrac, ...args) => runOn(idrac, "power", ...args, "--yes");
const OPERATOR = { "Users.3#UserName": "ops", "Users.3#Password": "Operator-1", "Users.3#Enable": "Enabled" };
const withAccount = (rights) => ({ settings: { [IDRAC]: { ...OPERATOR, ...rights } } });
const asOperator = (idrac, ...args) =>
  power({ ...idrac.connection, password: "Operator-1" }, ...args, "--username", "ops");

test.each([
  ["on", "Off", ["On"], "On"],
  ["on", "On", [], "On"],
  ["off", "On", ["GracefulShutdown"], "Off"],
  ["off", "Off", [], "Off"],
  ["off --force", "On", ["ForceOff"], "Off"],
  ["restart", "On", ["GracefulShutdown", "On"], "On"],
  ["restart", "Off", ["On"], "On"],
  ["restart --force", "On", ["ForceOff", "On"], "On"],
])("power %s of an iDRAC8's host that is %s sends %j", async (words, powerState, sent, after) => {
  const idrac = await simulator({ generation: 8, powerState, durations: { shutdown: 200 } });
  const { code } = await power(idrac, ...words.split(" "));
  expect([code, changesOf(idrac), idrac.powerState]).toEqual([0, sent, after]);
});

test("iDRAC10 is asked until it switches the host on, and the staged job is named", async () => {
  const idrac = await simulator({ generation: 10, durations: { powerRest: 1000 }, faults: { powerOnRefused: {} } });
  const { id } = idrac.addForeignJob({ state: "Scheduled" });
  const { code, stdout } = await power(idrac, "restart");
  expect(stdout).toContain(`applies the staged job ${id}`);
  expect([code, idrac.restarts.length, idrac.jobs[0].state]).toEqual([0, 1, "Completed"]);
  expect(idrac.requests.some(({ status }) => status === 409)).toBe(true);
});

test("a lost reply is not repeated", async () => {
  const idrac = await simulator({ faults: { lostReply: { on: "power", count: 2 } }, durations: { shutdown: 500 } });
  expect([(await power(idrac, "restart")).code, changesOf(idrac)]).toEqual([0, ["GracefulShutdown", "On"]]);
});

test("a shutdown that is ignored is not forced, and its one-time boot is taken back", async () => {
  const idrac = await simulator({ faults: { shutdownTimeout: {} } });
  const { code, stdout, stderr } = await power(idrac, "restart", "--boot", "pxe", "--time-to-wait", "1");
  expect(changesOf(idrac).filter((each) => !each.includes("Import"))).toEqual(["GracefulShutdown"]);
  expect([code, idrac.restarts, idrac.get(IDRAC, FIRST_DEVICE)]).toEqual([2, [], "Normal"]);
  expect(stderr).toMatch(/Nothing was forced.*--force[^]*was taken back/);
  expect(stdout).not.toContain("Done");
});

test.each([["power off"], ["power restart"], ["restart-idrac"]])("%s interrupts a job only by force", async (words) => {
  const idrac = await simulator();
  const { id } = idrac.addForeignJob({ type: "FirmwareUpdate" });
  const refused = await runOn(idrac, ...words.split(" "), "--yes");
  expect([refused.code, changesOf(idrac)]).toEqual([2, []]);
  expect(refused.stderr).toContain(id);
  expect(refused.stderr).not.toContain("--force");
  const forced = await runOn(idrac, ...words.split(" "), "--yes", "--force");
  expect(forced).toMatchObject({ code: 0, stderr: expect.stringContaining("can leave its device unusable") });
});

test("a host that a running job has switched off is not restarted, and power on names that job", async () => {
  const idrac = await simulator({ powerState: "Off" });
  const { id } = idrac.addForeignJob({ type: "FirmwareUpdate", name: "Firmware Update: PSU" });
  expect([(await power(idrac, "restart")).code, changesOf(idrac)]).toEqual([2, []]);
  expect(await power(idrac, "on")).toMatchObject({ code: 0, stderr: expect.stringContaining(id) });
});

test("a job that starts while the question is open stops the restart", async () => {
  const idrac = await simulator();
  const reply = await untilAsked(idrac, "power", "restart");
  idrac.addForeignJob();
  expect([(await reply("y\n")).code, changesOf(idrac)]).toEqual([2, []]);
});

test("a read-only login changes nothing", async () => {
  const idrac = await simulator(withAccount({ "Users.3#Privilege": "1" }));
  const { code, stderr } = await asOperator(idrac, "restart");
  expect([code, idrac.powerState]).toEqual([2, "On"]);
  expect(stderr).toContain("HTTP 403");
});

test("Ctrl-C between the two halves of a restart says that the host is off, and how to switch it on", async () => {
  const idrac = await simulator({ faults: { powerOnRefused: { count: Infinity } } });
  const args = ["power", "restart", "--boot", "pxe", "-y", "--host", idrac.host, "--fingerprint", idrac.fingerprint];
  const { child, ended } = start(args, { env: { IDRAC_PASSWORD: idrac.password } });
  await until(() => changesOf(idrac).includes("On"));
  child.kill("SIGINT");
  const { code, stderr } = await ended;
  expect(code).not.toBe(0);
  expect(stderr).toMatch(/may still be off[^]*next start is from the network/);
  idrac.faults = {};
  const { stdout } = await paste(`${commandsIn(stderr)[0]} --yes`, idrac.password);
  expect([stdout, idrac.powerState]).toEqual([expect.stringContaining("set to PXE"), "On"]);
});

test("Ctrl-C during the last check stops the request", async () => {
  const progress = new Progress();
  const beforeRequest = progress.before("to restart the host", async () => void (progress.isInterrupted = true));
  await expect(beforeRequest()).rejects.toThrow("interrupted");
  expect(progress.asked).toBeUndefined();
});

describe("many servers", () => {
  test("go one at a time, and stop at a failure", async () => {
    const rack = await rackOf({ a: {}, b: {}, c: {} });
    rack.b.addForeignJob();
    const { code, stderr } = await runOnAll(rack, "power", "off", "--yes");
    expect([code, rack.a.powerState, rack.b.powerState, rack.c.requests]).toEqual([2, "Off", "On", []]);
    expect(stderr).toContain("1 server not reached: c.");
  });

  test("come from a server file too, of which --host picks", async () => {
    const rack = await rackOf({ a: {}, b: {} });
    const servers = Object.fromEntries(Object.entries(rack).map(([name, { connection }]) => [name, { connection }]));
    const file = temporaryFile(JSON.stringify({ fleets: { web: { servers } } }), "servers.yaml");
    const off = (name) => run(["power", "off", "--hosts", file, "--host", name, "--yes"]);
    expect([(await off("c")).code, (await off("b")).code]).toEqual([2, 0]);
    expect([rack.a.requests, rack.b.powerState]).toEqual([[], "Off"]);
  });

  const offIn = (fleets, ...flags) =>
    run(["power", "off", "--hosts", temporaryFile(JSON.stringify({ fleets }), "servers.yaml"), "--yes", ...flags]);

  test("of several stacks need --stack, and a skipped one is left alone", async () => {
    const { a, b, c } = await rackOf({ a: {}, b: {}, c: {} });
    const fleets = {
      live: { stacks: ["prod"], servers: { a: { connection: a.connection } } },
      lab: {
        stacks: ["dev"],
        servers: { b: { connection: b.connection }, c: { connection: c.connection, skip: true } },
      },
    };
    expect(await offIn(fleets)).toMatchObject({ code: 2, stderr: expect.stringMatching(/dev, prod.*--stack/) });
    expect(b.requests).toEqual([]);
    expect((await offIn(fleets, "--stack", "dev")).code).toBe(0);
    expect([a.requests, b.powerState, c.requests]).toEqual([[], "Off", []]);
  });

  test("are changed at a fallback address only if their service tag is given", async () => {
    const [gone, factory] = await Promise.all([simulator(), simulator()]);
    const connection = { ...gone.connection, fallback: { host: factory.host, fingerprint: factory.fingerprint } };
    await gone.close();
    const off = (more) => offIn({ web: { servers: { a: { connection: { ...connection, ...more } } } } });
    expect([(await off()).code, factory.requests]).toEqual([2, []]);
    expect([(await off({ serviceTag: factory.serviceTag })).code, factory.powerState]).toEqual([0, "Off"]);
  });
});

describe("--boot", () => {
  test.each([
    [{ generation: 8 }],
    [{ firmwareVersion: "3.15.17.15", powerState: "Off" }],
    [{ firmwareVersion: "5.10.50.00" }],
    [{ firmwareVersion: "6.00.30.00" }],
    [{ generation: 10 }],
  ])("starts %j once from an image, and once from the network", async (options) => {
    const [idrac, { url }] = await Promise.all([simulator(options), isoServer()]);
    const fromImage = await power(idrac, "restart", "--boot", url);
    expect(fromImage).toMatchObject({ code: 0, stdout: expect.stringContaining("stays mounted") });
    expect((await power(idrac, "restart", "--boot", "PXE")).code).toBe(0);
    await idrac.restartHost();
    expect(idrac.boots).toMatchObject([{ device: "VCD-DVD", image: url }, { device: "PXE" }, { device: "Normal" }]);
    expect(idrac.mountedImage).toBe(url);
  });

  test("replaces another image although the eject lags, and keeps the logins secret", async () => {
    const [idrac, { url }] = await Promise.all([simulator({ durations: { eject: 700 } }), isoServer("iso:p@ss/w")]);
    idrac.mountedImage = "http://old:other-secret@127.0.0.1/old.iso";
    const trace = temporaryFolder();
    const { code, stdout, stderr } = await power(
      idrac,
      "restart",
      "--boot",
      url.replace("//", "//iso:p%40ss/w@"),
      "--trace",
      trace,
    );
    expect([code, idrac.boots]).toMatchObject([0, [{ image: url }]]);
    expect(stdout).toMatch(/ejects .*old\.iso/);
    const traced = fs.readdirSync(trace).map((name) => fs.readFileSync(path.join(trace, name), "utf8"));
    expect(traced.join()).toContain("InsertMedia");
    expect([stdout, stderr, ...traced].join()).not.toMatch(/ss\/w|other-secret/);
  });

  test("leaves an image that is mounted already", async () => {
    const [idrac, { url }] = await Promise.all([simulator(), isoServer()]);
    idrac.mountedImage = url;
    await power(idrac, "restart", "--boot", url);
    expect([idrac.boots[0].image, changesOf(idrac).join()]).toEqual([url, expect.not.stringContaining("Media")]);
  });

  test.each([
    ["the image is not there", {}, ".missing", /RAC0720.*Check the image's URL/],
    ["the import fails", { faults: { failOnImport: [`${IDRAC}/${FIRST_DEVICE}`] } }, "", /may be from http/],
    ["the value is not applied", { faults: { ignoredValues: [`${IDRAC}/${FIRST_DEVICE}`] } }, "", /device is Normal/],
    ["the server is in lockdown", { faults: { lockdown: true } }, "", /System Lockdown/],
    ["the drive is hidden", { settings: { [IDRAC]: { "VirtualMedia.1#Attached": "Detached" } } }, "", /Detached/],
  ])("does not restart the host if %s", async (_, options, suffix, message) => {
    const [idrac, { url }] = await Promise.all([simulator(options), isoServer()]);
    const { code, stderr } = await power(idrac, "restart", "--boot", url + suffix, "--job-timeout", "8");
    expect(stderr).toMatch(message);
    expect([code, idrac.restarts, idrac.powerState, idrac.get(IDRAC, FIRST_DEVICE)]).toEqual([2, [], "On", "Normal"]);
  });

  test("is refused behind a staged job, for a host that is on already, and for a local file", async () => {
    const idrac = await simulator();
    const { id } = idrac.addForeignJob({ state: "Scheduled" });
    const orders = ["restart pxe", "on pxe", "off pxe", "restart /tmp/a.iso"].map((each) => each.split(" "));
    const results = await Promise.all(orders.map(([action, boot]) => power(idrac, action, "--boot", boot)));
    expect([results.map(({ code }) => code), changesOf(idrac)]).toEqual([[2, 2, 2, 2], []]);
    expect(results[0].stderr).toContain(`--delete ${id}`);
  });

  test.each([
    [{ generation: 10, ...withAccount({ "Users.3#Role": "Operator" }) }, ["VCD-DVD", "PXE"]],
    [{ generation: 8, ...withAccount({ "Users.3#Privilege": "499" }) }, ["PXE"]],
  ])("serves a login that may not import, but never by the physical drive (%#)", async (options, devices) => {
    const [idrac, { url }] = await Promise.all([simulator(options), isoServer()]);
    for (const boot of [url, "pxe"]) await asOperator(idrac, "restart", "--boot", boot);
    expect(idrac.boots.map(({ device }) => device)).toEqual(devices);
  });
});

describe("a job that comes while a request is repeated stops it", () => {
  const busy = () => ({ busy: { on: "power", count: Infinity } });

  test.each([
    ["power restart", "Running", busy()],
    ["restart-idrac", "Scheduled", busy()],
    ["jobs --clear", "Scheduled", { stillCommitting: { count: Infinity } }],
  ])("%s, beside a new job that is %s", async (words, state, faults) => {
    const idrac = await simulator({ generation: 8, faults });
    idrac.addForeignJob({ state: "Scheduled" });
    const ended = runOn(idrac, ...words.split(" "), "--yes", "--job-timeout", "20");
    await until(() => changesOf(idrac).length > 0);
    const { id } = idrac.addForeignJob({ state });
    const { code, stderr } = await ended;
    expect([code, stderr]).toEqual([2, expect.stringMatching(`${id} .* has come or started meanwhile`)]);
  });

  test("and so does a queue that is no longer shown", async () => {
    const idrac = await simulator({ faults: busy() });
    const ended = power(idrac, "off", "--job-timeout", "20");
    await until(() => changesOf(idrac).length > 0);
    idrac.faults.notFound = { on: "jobs", count: Infinity };
    expect(await ended).toMatchObject({ code: 2, stderr: expect.stringContaining("no longer shows all of its jobs") });
  });
});

test.each([
  ["the queue", 0],
  ["one of its jobs", 1],
])("a host is not switched off while the iDRAC hides %s", async (_, skip) => {
  const idrac = await simulator({ generation: 8, faults: { notFound: { on: "jobs", skip, count: Infinity } } });
  idrac.addForeignJob();
  const { code, stderr } = await power(idrac, "off");
  expect([code, changesOf(idrac), stderr]).toEqual([2, [], expect.stringContaining("does not show all of its jobs")]);
});

test("a yes is not for another server that has taken the address meanwhile", async () => {
  const { certificate, privateKey: key } = await issue("rack");
  const first = await simulator({ tls: { certificate, key } });
  const reply = await untilAsked(first, "power", "off");
  await first.close();
  const second = await simulator({ tls: { certificate, key }, port: first.port, serviceTag: "OTHER01" });
  expect(await reply("y\n")).toMatchObject({ code: 2, stderr: expect.stringContaining("another server answers") });
  expect(changesOf(second)).toEqual([]);
});

test("power on sets no one-time boot for a host that is on already", async () => {
  const idrac = await simulator();
  const { code, stderr } = await power(idrac, "on", "--boot", "pxe");
  expect([code, changesOf(idrac), stderr]).toEqual([2, [], expect.stringContaining("Use power restart")]);
});
