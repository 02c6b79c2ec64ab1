// Opens the stacks that releases stored with tests/fixtures/write-records.mjs, on new simulators.
const fs = require("node:fs");
const path = require("node:path");
const { Agent, request } = require("undici");
const { IDRAC, disposeAfterTest, simulator } = require("./servers");
const { until } = require("./until");

const IMPORT = `/redfish/v1/Managers/${IDRAC}/Actions/Oem/EID_674_Manager.ImportSystemConfiguration`;

/** Brings a simulator to where the release left its own, without the provider. */
async function sendAgain(idrac, imports) {
  const dispatcher = new Agent({ connect: { ca: idrac.certificate } });
  disposeAfterTest(() => dispatcher.destroy());
  const authorization = `Basic ${btoa(`${idrac.username}:${idrac.password}`)}`;
  for (const { parameters, document } of imports) {
    const reply = await request(`https://${idrac.host}${IMPORT}`, {
      method: "POST",
      dispatcher,
      headers: { authorization, "content-type": "application/json" },
      body: JSON.stringify({ ...parameters, ImportBuffer: document }),
    });
    await reply.body.dump();
    expect(reply.statusCode).toBe(202);
    await until(() => idrac.jobs.every(({ state, endTime }) => endTime !== undefined || state === "Paused"));
  }
}

/** The stored state, with the addresses, certificate and job ids of new simulators in place of its own. */
async function openFixture(program, release) {
  const fixture = JSON.parse(fs.readFileSync(path.join(__dirname, `../fixtures/${program}-${release}.json`), "utf8"));
  const servers = await require(`../fixtures/${program}`).startServers(simulator);
  const replacements = new Map();
  for (const [name, { host, fingerprint, imports }] of Object.entries(fixture.servers)) {
    const idrac = servers[name];
    await sendAgain(idrac, imports);
    replacements.set(host, idrac.host).set(fingerprint, idrac.fingerprint);
    imports.forEach(({ jobId }, index) => replacements.set(jobId, idrac.imports[index].jobId));
  }
  const pattern = new RegExp([...replacements.keys()].join("|").replaceAll(".", "\\."), "g");
  const state = JSON.parse(JSON.stringify(fixture.state).replace(pattern, (value) => replacements.get(value)));
  return { servers, state };
}

/** Adds to an operation's result what each server got during it. */
async function watch(servers, operation) {
  const named = Object.entries(servers);
  const before = named.map(([, { imports, restarts, wipes, requests }]) =>
    [imports, restarts, wipes, requests].map(({ length }) => length),
  );
  const result = await operation();
  const got = named.map(([name, idrac], index) => {
    const [imports, restarts, wipes, requests] = before[index];
    const sent = idrac.imports.slice(imports).flatMap(({ settings }) => settings);
    return [
      name,
      {
        sent: sent.map(({ name, value }) => `${name}=${value}`).sort(),
        restarts: idrac.restarts.length - restarts,
        wipes: idrac.wipes.length - wipes,
        deletedJobs: idrac.requests.slice(requests).filter(({ method, kind }) => method !== "GET" && kind === "jobs")
          .length,
      },
    ];
  });
  return { ...result, got: Object.fromEntries(got) };
}

const NOTHING = { sent: [], restarts: 0, wipes: 0, deletedJobs: 0 };

module.exports = { NOTHING, openFixture, watch };
