const fs = require("node:fs");
const http = require("node:http");
const https = require("node:https");
const path = require("node:path");
const { text } = require("node:stream/consumers");
const { MANAGER, start, xml } = require("../support/bare-client");
const { listen, selfSigned } = require("../support/loopback");
const { BIOS, IDRAC } = require("../support/servers");
const { startProxy } = require("../support/shares");
const { temporaryFolder } = require("../support/temporary");
const { until } = require("../support/until");

const PROFILE = xml({ [BIOS]: { MemTest: "Enabled" } });
const CIFS = {
  ShareType: "CIFS",
  IPAddress: "127.0.0.1",
  ShareName: "profiles",
  FileName: "a.xml",
  Username: "u",
  Password: "p",
};

let tls;
beforeAll(async () => {
  tls = await selfSigned();
});

/** The final message id of an action on a share. */
async function onShare({ idrac, post }, kind, ShareParameters) {
  const reply = await post(kind, undefined, { ShareParameters });
  if (reply.status !== 202) return reply.id;
  await until(() => idrac.jobs.at(-1).endTime);
  return idrac.jobs.at(-1).messageId;
}

async function startWithFolder(files, options) {
  const folder = temporaryFolder();
  for (const [name, content] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    fs.writeFileSync(path.join(folder, name), content);
  }
  const shares = [
    { type: "CIFS", name: "profiles", folder, username: "u", password: "p" },
    { type: "NFS", name: "/srv/profiles", folder },
  ];
  return { folder, ...(await start({ shares, ...options })) };
}

async function startWebShare(ShareType) {
  const files = new Map([["/profiles/a.xml", PROFILE]]);
  const answer = async (request, response) => {
    if (request.method === "PUT") files.set(request.url, await text(request));
    response.writeHead(files.has(request.url) ? 200 : 404).end(files.get(request.url));
  };
  const port = await listen(ShareType === "HTTPS" ? https.createServer(tls, answer) : http.createServer(answer));
  return {
    files,
    share: { ShareType, IPAddress: "127.0.0.1", PortNumber: String(port), ShareName: "profiles", FileName: "a.xml" },
  };
}

/** `proxy` holds the `ShareParameters` that name it. */
async function startShareProxy(ProxyType) {
  const { ports, proxy } = await startProxy(ProxyType);
  const address = { ProxyServer: proxy.server, ProxyPort: String(proxy.port) };
  const login = { ProxyUserName: proxy.username, ProxyPassword: proxy.password };
  return { ports, proxy: { ProxySupport: "Enabled", ProxyType, ...address, ...login } };
}

describe("folders", () => {
  test.each([CIFS, { ...CIFS, ShareType: "NFS", ShareName: "/srv/profiles/" }])(
    "$ShareType: preview, import and export",
    async (share) => {
      const client = await startWithFolder({ "a.xml": PROFILE });
      expect(await onShare(client, "preview", share)).toBe("SYS081");
      expect(await onShare(client, "import", share)).toBe("SYS053");
      expect(await onShare(client, "export", { ...share, FileName: "b.xml" })).toBe("SYS043");
      expect(fs.readFileSync(path.join(client.folder, "b.xml"), "utf8")).toContain('"MemTest">Enabled');
    },
  );

  test.each([
    ["import", { FileName: "b.xml" }, "SYS075"],
    ["preview", { FileName: "b.xml" }, "SYS077"],
    ["import", { Password: "wrong" }, "SYS046"],
    ["preview", { ShareName: "other" }, "SYS078"],
    ["export", { FileName: "sub/../b.xml" }, "SYS045"],
    ["export", { UserName: "u" }, "PropertyUnknown"],
    ["export", { FileName: undefined }, "PropertyMissing"],
  ])("%s with %j ends with %s", async (kind, change, id) => {
    expect(await onShare(await startWithFolder({ "a.xml": PROFILE }), kind, { ...CIFS, ...change })).toBe(id);
  });

  test.each([
    ["repo", "SYS053", "7.20.10.05"],
    ["repo/Catalog.xml", "SYS053", "7.20.10.05"],
    ["nowhere", "SYS289", "7.10.30.00"],
  ])("RepositoryUpdate %s ends with %s", async (RepositoryUpdate, id, version) => {
    const catalog =
      '<Manifest><SoftwareComponent vendorVersion="7.20.10.05"><Name><Display>iDRAC</Display></Name></SoftwareComponent></Manifest>';
    const client = await startWithFolder(
      {
        "a.xml": xml({ "System.Embedded.1": { RepositoryUpdate }, [IDRAC]: { "SSH.1#Port": 2222 } }),
        "repo/Catalog.xml": Buffer.from(`\ufeff${catalog}`, "utf16le"),
      },
      { durations: { import: 100, idracRestart: 100 } },
    );
    const updated = id === "SYS053";
    expect(await onShare(client, "import", CIFS)).toBe(id);
    expect((await client.get(MANAGER)).json.FirmwareVersion).toBe(version);
    const { idrac } = client;
    expect([idrac.get(IDRAC, "SSH.1#Port"), idrac.restarts.length, idrac.connections]).toEqual(
      updated ? ["2222", 1, 2] : ["22", 0, 1],
    );
  });
});

describe("web servers", () => {
  test.each(["HTTP", "HTTPS"].flatMap((type) => ["no", "HTTP", "SOCKS4"].map((proxyType) => [type, proxyType])))(
    "%s through %s proxy",
    async (type, proxyType) => {
      const client = await start({ shareCaCertificate: tls.cert });
      const { files, share } = await startWebShare(type);
      const { ports, proxy } = proxyType === "no" ? { ports: [] } : await startShareProxy(proxyType);
      expect(await onShare(client, "import", { ...share, ...proxy })).toBe("SYS053");
      expect(await onShare(client, "export", { ...share, ...proxy, FileName: "b.xml" })).toBe("SYS043");
      expect(await onShare(client, "import", { ...share, FileName: "c.xml" })).toBe("SYS075");
      expect(files.get("/profiles/b.xml")).toContain('"MemTest">Enabled');
      expect(ports.map(String)).toEqual(proxy ? [share.PortNumber, share.PortNumber] : []);
    },
  );

  test("an unknown certificate is refused unless the warning is ignored", async () => {
    const client = await start();
    const { share } = await startWebShare("HTTPS");
    expect(await onShare(client, "import", share)).toBe("SYS046");
    expect(await onShare(client, "import", { ...share, IgnoreCertificateWarning: "Enabled" })).toBe("SYS053");
  });

  // Through our own proxy, which dials only loopback: even a broken guard would send nothing elsewhere.
  test.each([
    [false, "SYS046"],
    [true, "SYS053"],
  ])("a share that is not on loopback, with allowRemoteShares %s", async (allowRemoteShares, id) => {
    const { share } = await startWebShare("HTTP");
    const { ports, proxy } = await startShareProxy("HTTP");
    expect(
      await onShare(await start({ allowRemoteShares }), "import", { ...share, ...proxy, IPAddress: "share.invalid" }),
    ).toBe(id);
    expect(ports).toHaveLength(Number(allowRemoteShares));
  });
});
