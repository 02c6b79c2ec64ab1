// What a user does with an installed package, judged by what the servers saw.
import assert from "node:assert/strict";
import os from "node:os";
import path from "node:path";
import { startSimulator } from "../../dist/simulator/index.js";
import { NEXT_VERSION, readManifest } from "./sources.mjs";

const PASSWORD = "consumer-pass-4Tn";
const PROCESSOR = ["BIOS.Setup.1-1", "LogicalProc"];
const TYPES = ["ServerConfiguration", "ShareImport", "ProfileExport"];

/** With `nextRelease`, a tarball, the project is moved and upgraded after `up`. Resolves to the stored providers. */
export async function travel(consumer, nextRelease) {
  const shares = [{ type: "NFS", name: "/profiles", folder: import.meta.dirname }];
  const start = async (name) => [name, await startSimulator({ password: PASSWORD, shares })];
  const servers = Object.fromEntries(await Promise.all(["web", "member", "shared"].map(start)));
  const connections = Object.fromEntries(Object.entries(servers).map(([name, { connection }]) => [name, connection]));
  const pulumi = (...operations) => consumer.pulumi(connections, ...operations);
  try {
    const { version } = await checkPackages(consumer);
    await checkCommandLine(consumer, servers.web, version);

    const { preview, up, exportStack } = await pulumi("preview", "up", "exportStack");
    assert.ok(preview.stdout.includes(`${PROCESSOR.join("/")}: "Enabled" -> "Disabled"`), preview.stdout);
    assert.equal(servers.web.get(...PROCESSOR), "Disabled");
    checkOutputs(up.outputs, servers);
    const providers = storedProviders(exportStack.deployment, version);

    if (nextRelease) {
      consumer.moveTo("moved");
      await consumer.install(nextRelease);
    }
    const exportsBefore = servers.member.exports.length;
    const later = await pulumi("refresh", ...(nextRelease ? ["preview"] : []), "destroy");
    assert.deepEqual(later.refresh.summary.resourceChanges, { same: 6 });
    assert.ok(servers.member.exports.length > exportsBefore, "The server was not read again");
    assert.deepEqual(later.destroy.summary.resourceChanges, { delete: 6 });
    assert.equal(servers.web.get(...PROCESSOR), "Enabled");
    if (nextRelease) checkUpgrade(later);
    return providers;
  } finally {
    await Promise.all(Object.values(servers).map((server) => server.close()));
  }
}

/** Resolves to the installed package's manifest. */
async function checkPackages(consumer) {
  const [sdks, ours] = await Promise.all(["@pulumi/pulumi", "pulumi-idrac"].map((name) => consumer.copiesOf(name)));
  assert.equal(sdks.length, 1, `Copies of the SDK: ${sdks.join(", ")}`);
  assert.ok(ours[0].startsWith(path.join(consumer.root, "node_modules")), `${ours[0]} is not hoisted`);
  return readManifest(ours[0]);
}

async function checkCommandLine(consumer, server, version) {
  assert.equal(await consumer.run(["pulumi-idrac", "--version"]), `${version}\n`);
  const flags = ["--host", server.host, "--fingerprint", server.fingerprint, "--json"];
  const options = { env: { IDRAC_USERNAME: server.username, IDRAC_PASSWORD: PASSWORD }, exitCode: 1 };
  const { changes } = JSON.parse(await consumer.run(["pulumi-idrac", "diff", "shared.xml", ...flags], options));
  assert.deepEqual(
    changes.map(({ name, to }) => [name, to]),
    [["NTPConfigGroup.1#NTP1", "ntp.example.com"]],
  );
}

function checkOutputs(outputs, servers) {
  for (const [name, { serviceTag, model, firmwareVersion, imports }] of Object.entries(servers)) {
    assert.equal(imports.length, 1);
    const facts = { serviceTag, model, firmwareVersion, status: "converged", jobId: imports[0].jobId };
    const ofShare = name === "shared" && { previousFirmwareVersion: firmwareVersion };
    assert.deepEqual(outputs[name].value, { ...facts, ...ofShare });
  }
  for (const output of ["content", "portable"]) {
    assert.match(outputs.backup.value[output], /"LogicalProc">Disabled</);
    assert.match(outputs.golden.value[output], /"NumLock">Off</);
  }
}

function storedProviders({ resources }, version) {
  return TYPES.map((name) => {
    const { __provider: stored } = resources.find(({ type }) => type.endsWith(`:${name}`)).outputs;
    const source = stored.plaintext === undefined ? stored : JSON.parse(stored.plaintext);
    assert.match(source, /"pulumi-idrac\/runtime"/);
    for (const part of [os.tmpdir(), "node_modules", "dist/", version, PASSWORD]) {
      assert.ok(!source.includes(part), `The stored provider holds ${part}:\n${source}`);
    }
    return source;
  });
}

function checkUpgrade({ refresh, preview, destroy }) {
  assert.deepEqual(preview.changeSummary, { same: 6 });
  for (const [step, { stdout }] of Object.entries({ read: refresh, delete: destroy })) {
    for (const type of TYPES) assert.ok(stdout.includes(`${NEXT_VERSION} runs ${type}.${step}`), stdout);
  }
}
