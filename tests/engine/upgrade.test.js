// Stacks that other releases wrote. Each fixture carries its release's stored provider, which refresh and destroy run.
const fs = require("node:fs");
const path = require("node:path");
const { STATE_VERSION } = require("../../dist/provider/pulumi/state");
const { declare, startServers } = require("../fixtures/estate");
const { start } = require("../support/bare-client");
const { stackOf } = require("../support/engine");
const { BIOS, IDRAC } = require("../support/servers");

const FORMATS = Array.from({ length: STATE_VERSION }, (_, index) => index + 1);
const TIMEOUT = [IDRAC, "SSH.1#Timeout"];
const COMMUNITY = [IDRAC, "SNMP.1#AgentCommunity"];
const PROCESSOR = [BIOS, "LogicalProc"];
const RACK = ["System.Embedded.1", "ServerTopology.1#RackName"];

function fixtureText(format) {
  const file = path.join(__dirname, `../fixtures/state-v${format}.json`);
  if (!fs.existsSync(file)) throw new Error(`Format ${format} has no fixture. Write it with \`npm run fixture\`.`);
  return fs.readFileSync(file, "utf8");
}

/** Simulators as the fixture's `up` left its own, brought there without the provider. */
async function serversAfterUp() {
  const clients = await startServers(start);
  const servers = Object.fromEntries(Object.entries(clients).map(([name, { idrac }]) => [name, idrac]));
  servers.web.set(...PROCESSOR, "Disabled");
  servers.web.set(...COMMUNITY, "declared-community");
  for (const name of ["web", "first", "second"]) servers[name].set(...TIMEOUT, 600);
  servers.shared.set(...RACK, "B12");
  await clients.staged.apply({ [BIOS]: { MemTest: "Enabled" } }, { ShutdownType: "NoReboot" });
  return servers;
}

/** The fixture, with the addresses, certificate, tags and staged job of these servers in place of its own. */
function stateFor(servers, format) {
  const text = fixtureText(format);
  const { outputs } = JSON.parse(text).deployment.resources.find(({ type }) => type === "pulumi:pulumi:Stack");
  const replacements = new Map([
    ...Object.entries(outputs.servers).flatMap(([name, identity]) =>
      Object.entries(identity).map(([fact, value]) => [value, servers[name][fact]]),
    ),
    [outputs.stagedJob, servers.staged.imports[0].jobId],
  ]);
  const pattern = new RegExp([...replacements.keys()].join("|").replaceAll(".", "\\."), "g");
  return JSON.parse(text.replace(pattern, (value) => replacements.get(value)));
}

/** Assign to `edits` to change the program. */
async function openFixture(format, changeResource = () => {}) {
  const servers = await serversAfterUp();
  const edits = {};
  const stack = await stackOf(() => declare(servers, edits));
  const state = stateFor(servers, format);
  state.deployment.resources.filter(({ type }) => type.includes("/idrac:")).forEach(changeResource);
  await stack.stack.importStack(state);
  return { servers, stack, edits };
}

const countsOf = (servers, list) =>
  Object.fromEntries(Object.entries(servers).map(([name, server]) => [name, server[list].length]));

describe.each(FORMATS)("a stack of format %i", (format) => {
  test("has nothing to send, and still knows its staged job", async () => {
    const { servers, stack } = await openFixture(format);

    const preview = await stack.preview();
    expect(preview).toPass();
    // Format 2 also records when an entry's hooks began.
    expect(preview.changes).toEqual({ same: format === 1 ? 8 : 9, update: 1 });
    expect(preview.output).toContain(`staged: job ${servers.staged.imports[0].jobId} waits for a restart`);

    await servers.staged.restartHost();
    const up = await stack.up();
    expect(up).toPass();
    expect(up.outputs.stagedStatus).toBe("converged");
    expect(countsOf(servers, "imports")).toEqual({ web: 0, staged: 1, shared: 0, first: 0, second: 0 });
  });

  test("is refreshed, updated and destroyed", async () => {
    const { servers, stack, edits } = await openFixture(format);
    await servers.staged.restartHost();
    servers.shared.set(...RACK, "drifted");

    const refresh = await stack.refresh();
    expect(refresh).toPass();
    const refreshed = await stack.resources();
    const named = (name) => refreshed.find(({ urn }) => urn.endsWith(`::${name}`)).outputs;
    expect(named("staged").status).toBe("converged");
    expect(JSON.stringify(named("shared"))).toContain("drifted");

    Object.assign(edits, { timeout: 900, release: "autumn", resume: jest.fn() });
    servers.web.set(BIOS, "NumLock", "Off");
    const up = await stack.up();
    expect(up).toPass();
    expect(servers.web.imports.flatMap(({ settings }) => settings.map(({ name }) => name))).toEqual([TIMEOUT[1]]);
    expect(["web", "first", "second"].map((name) => servers[name].get(...TIMEOUT))).toEqual(["900", "900", "900"]);
    expect(servers.shared.get(...RACK)).toBe("B12");
    expect(edits.resume).toHaveBeenCalledTimes(1);
    expect(up.outputs.backup).toContain('"NumLock">Off<');

    expect(await stack.destroy()).toPass();
    expectRestored(servers);
  });

  test("is destroyed as it is, by its stored provider", async () => {
    const { servers, stack } = await openFixture(format);

    const destroy = await stack.destroy();
    expect(destroy).toPass();
    expect(destroy.output).toContain(`job ${servers.staged.imports[0].jobId} is left staged`);
    expect(await stack.resources()).toEqual([]);
    expectRestored(servers);
  });

  /** Only the fixture knows these values: the simulators were given the declared ones before any run. */
  function expectRestored({ web, first }) {
    const values = [PROCESSOR, COMMUNITY, TIMEOUT].map((attribute) => web.get(...attribute));
    expect(values).toEqual(["Enabled", "earlier-community", "1800"]);
    expect(first.get(...TIMEOUT)).not.toBe("1800");
  }
});

test("a stack of a newer format is refused with advice to upgrade, and no server is changed", async () => {
  const { servers, stack } = await openFixture(STATE_VERSION, ({ inputs, outputs }) => {
    // Only the version and the stored provider are sure to keep their shape.
    for (const stored of [inputs, outputs]) {
      for (const key of Object.keys(stored)) if (key !== "__provider") delete stored[key];
      stored.stateVersion = STATE_VERSION + 1;
    }
  });
  const before = await stack.resources();

  const advice = new RegExp(`newer pulumi-idrac \\(format ${STATE_VERSION + 1};.*Upgrade the pulumi-idrac package`);
  for (const operation of ["preview", "up", "refresh", "destroy"]) {
    const result = await stack[operation]();
    expect({ operation, ...result }).toEqual({ operation, ok: false, output: expect.stringMatching(advice) });
    expect(result.output).not.toMatch(/TypeError|SyntaxError/);
  }
  expect(countsOf(servers, "imports")).toEqual({ web: 0, staged: 1, shared: 0, first: 0, second: 0 });
  expect((await stack.resources()).map(({ outputs }) => outputs)).toEqual(before.map(({ outputs }) => outputs));
});
