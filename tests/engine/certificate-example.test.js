// examples/certificates on the real engine. A stand-in plays the tls plugin.
const { X509Certificate } = require("node:crypto");
const path = require("node:path");
const { run } = require("../cli/run");
const { ROOT } = require("../support/programs");
const { projectOf } = require("../support/project");
const { simulator } = require("../support/servers");
const { temporaryFile, temporaryFolder } = require("../support/temporary");
const { installTlsPlugin } = require("../support/tls-plugin");

test("the example installs certificates under fingerprints, and renews them under the authority", async () => {
  const [a, b, bin] = [await simulator(), await simulator({ generation: 10 }), temporaryFolder()];
  installTlsPlugin(bin);
  const servers = (trustOf) => JSON.stringify({ a: trustOf(a), b: trustOf(b) });
  const project = await projectOf(
    {},
    {
      copyOf: path.join(ROOT, "examples/certificates"),
      env: { PATH: `${bin}${path.delimiter}${process.env.PATH}` },
      config: {
        password: { value: a.password, secret: true },
        servers: servers(({ host, fingerprint }) => ({ host, fingerprint })),
      },
    },
  );
  expect(await project.up()).toPass();

  const { caCertificate } = await project.outputs();
  expect(new X509Certificate(caCertificate).ca).toBe(true);
  const flags = ["--host", a.host, "--host", b.host, "--ca-certificate", temporaryFile(caCertificate)];
  const served = async () => {
    const { json } = await run(["info", ...flags, "--no-storage", "--json"], { env: { IDRAC_PASSWORD: a.password } });
    expect(json.servers).toMatchObject(Array(2).fill({ trusted: true, certificate: { issuer: "iDRAC authority" } }));
    return json.servers.map(({ fingerprint }) => fingerprint);
  };
  const first = await served();

  await project.setConfig({ period: "next", servers: servers(({ host }) => ({ host })) });
  expect(await project.up()).toPass();
  expect(new Set([...first, ...(await served())]).size).toBe(4);
  expect(await project.driftCheck()).toPass();
  expect(await project.storedText()).not.toContain("BEGIN RSA PRIVATE KEY-----\\n");
  expect([a.restarts, a.imports]).toEqual([[], []]);
}, 240_000);
