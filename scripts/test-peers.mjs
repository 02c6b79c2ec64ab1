// Shows that the simulator speaks the protocol as other people's clients understand it.
// PEERS_VENV and NEWEST_ANSIBLE_VENV name virtualenvs that already hold them, to skip the installs.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { PEERS, installNewestAnsible, installPeers } from "./lib/peers.mjs";
import { build, installDependencies } from "./lib/project.mjs";
import { ScriptError, main } from "./lib/run.mjs";
import { withScratchFolder } from "./lib/scratch.mjs";

/** Each set of clients, with the generations that it knows. */
const INSTALLS = [
  { variable: "PEERS_VENV", install: installPeers, peers: PEERS, generations: [8, 9] },
  {
    variable: "NEWEST_ANSIBLE_VENV",
    install: installNewestAnsible,
    peers: [{ ...PEERS.find(({ name }) => name === "Ansible"), name: "The newest Ansible" }],
    generations: [10],
  },
];
const NTP = {
  fqdd: "iDRAC.Embedded.1",
  name: "NTPConfigGroup.1#NTP1",
  before: "old.example.com",
  after: "new.example.com",
};
const PROCESSOR = { fqdd: "BIOS.Setup.1-1", name: "LogicalProc", before: "Enabled", after: "Disabled" };
const CHANGES = [NTP, PROCESSOR];

const PROFILE = `<SystemConfiguration>${CHANGES.map(
  ({ fqdd, name, after }) => `<Component FQDD="${fqdd}"><Attribute Name="${name}">${after}</Attribute></Component>`,
).join("")}</SystemConfiguration>`;

const IMAGE = { device: "BIOS", version: "9.9.9", size: 1_000_000 };
const IMAGE_ROUTES = ["multipart", "push"];

function assertValues(idrac, moment) {
  for (const change of CHANGES) assert.equal(idrac.get(change.fqdd, change.name), change[moment]);
}

function assertOneJob(records, messageId) {
  assert.deepEqual(
    records.map((record) => record.messageId),
    [messageId],
  );
}

function assertOneImage(idrac, route) {
  assert.deepEqual(
    idrac.images.map((image) => [image.route, image.size, image.jobIds.length]),
    [[route, IMAGE.size, 1]],
  );
}

/** What must be true of the simulator, and of the client's file, after each command. */
const VERDICTS = {
  async export(idrac, file) {
    const { parseProfile } = await import("../dist/provider/profile/parse.js");
    assertOneJob(idrac.exports, "SYS043");
    const profile = parseProfile(fs.readFileSync(file));
    assert.equal(profile.serviceTag, idrac.serviceTag);
    for (const { fqdd, name, before } of CHANGES) {
      const { attributes } = profile.components.find((component) => component.fqdd === fqdd);
      assert.equal(attributes.find((attribute) => attribute.name === name).value, before);
    }
  },
  preview(idrac) {
    assertOneJob(idrac.previews, "SYS081");
    assertValues(idrac, "before");
  },
  import(idrac) {
    assertOneJob(idrac.imports, "SYS053");
    assertValues(idrac, "after");
    assert.equal(idrac.restarts.length, 1);
  },
  multipart(idrac) {
    assertOneImage(idrac, "multipart");
    assert.equal(idrac.getFirmware("BIOS"), IMAGE.version);
    assert.equal(idrac.restarts.length, 1);
  },
  async push(idrac) {
    assertOneImage(idrac, "push");
    assert.notEqual(idrac.getFirmware("BIOS"), IMAGE.version);
    assert.equal(idrac.restarts.length, 0);
    await idrac.powerCycle();
    assert.equal(idrac.getFirmware("BIOS"), IMAGE.version);
  },
};

/** Runs one client's command against a simulator of its own, and resolves to whether it passed. */
async function check({ scratch, venv, peer, generation, command }) {
  const { firmwareImage, startSimulator } = await import("../dist/simulator/index.js");
  const idrac = await startSimulator({
    generation,
    settings: Object.fromEntries(CHANGES.map(({ fqdd, name, before }) => [fqdd, { [name]: before }])),
    // Long enough for a client to meet a job that is still running.
    durations: { export: 500, preview: 500, restart: 500, download: 500, flash: 3000 },
  });
  const title = `${peer.name}: ${command} on iDRAC${generation}`;
  const folder = fs.mkdtempSync(path.join(scratch, "work-"));
  const [file, content] = IMAGE_ROUTES.includes(command)
    ? ["BIOS.EXE", firmwareImage(IMAGE)]
    : ["profile.xml", PROFILE];
  if (command !== "export") fs.writeFileSync(path.join(folder, file), content);
  try {
    await peer.run({ venv, folder, connection: idrac.connection, command, file });
    await VERDICTS[command](idrac, path.join(folder, file));
    assert.equal(idrac.failedLogins, 0);
    console.log(`ok    ${title}`);
    return true;
  } catch (error) {
    const requests = idrac.requests.slice(-10).map(({ method, path, status }) => `  ${method} ${path} ${status}`);
    console.log([`FAIL  ${title}`, error.message, "The last requests:", ...requests].join("\n"));
    return false;
  } finally {
    await idrac.close();
  }
}

await main(async () => {
  installDependencies();
  build();
  await withScratchFolder("peers", async (scratch) => {
    const cases = INSTALLS.flatMap(({ variable, install, peers, generations }, position) => {
      const given = process.env[variable];
      const venv = given ? path.resolve(given) : install(path.join(scratch, `venv${position}`));
      return peers.flatMap((peer) =>
        (peer.generations ?? generations).flatMap((generation) =>
          peer.commands.map((command) => ({ scratch, venv, peer, generation, command })),
        ),
      );
    });
    const { default: limitTo } = await import("p-limit");
    const limit = limitTo(6);
    const failed = (await Promise.all(cases.map((one) => limit(check, one)))).filter((passed) => !passed);
    if (failed.length > 0) throw new ScriptError(`${failed.length} of ${cases.length} checks failed`);
    console.log(`All ${cases.length} checks passed.`);
  });
});
