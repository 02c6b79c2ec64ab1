const { X509Certificate } = require("node:crypto");
const { pipeline } = require("node:stream");
const tls = require("node:tls");
const { listen, selfSigned } = require("../support/loopback");
const { simulator } = require("../support/servers");
const { runOn } = require("./run");

const TLS_1_0_ONLY = { minVersion: "TLSv1", maxVersion: "TLSv1", ciphers: "DEFAULT@SECLEVEL=0" };

/** Resolves to a connection that reaches the simulator as old firmware would have it. */
async function behindOldTls(idrac) {
  const identity = await selfSigned();
  const relay = tls.createServer({ ...identity, ...TLS_1_0_ONLY }, (client) => {
    const upstream = tls.connect({ host: idrac.address, port: idrac.port, ca: idrac.certificate });
    pipeline(client, upstream, client, () => {});
  });
  const fingerprint = new X509Certificate(identity.cert).fingerprint256;
  return { ...idrac.connection, host: `127.0.0.1:${await listen(relay)}`, fingerprint };
}

test.each([
  ["info", /Redfish +answers/],
  ["adopt", /legacyTls: true/],
])("%s reaches a server with TLS 1.0 only with --legacy-tls", async (command, result) => {
  const idrac = await simulator();
  const connection = await behindOldTls(idrac);

  expect(await runOn(connection, command)).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/pass --legacy-tls/),
  });
  expect(idrac.requests).toEqual([]);
  expect(await runOn(connection, command, "--legacy-tls")).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(result),
  });
});
