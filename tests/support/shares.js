// Network shares of every type over one temporary folder, and proxies in front of them. All on loopback.
const fs = require("node:fs");
const http = require("node:http");
const https = require("node:https");
const net = require("node:net");
const path = require("node:path");
const { buffer } = require("node:stream/consumers");
const { listen, selfSigned } = require("./loopback");
const { temporaryFolder } = require("./temporary");

const SHARE_TYPES = ["NFS", "CIFS", "HTTP", "HTTPS"];
const SHARE_LOGIN = { username: "archivist", password: "share-pass-7Hq" };
const PROXY_LOGIN = { username: "courier", password: "proxy-pass-3Zk" };

const basic = ({ username, password }) => `Basic ${btoa(`${username}:${password}`)}`;

/** The text of a profile that sets `{ FQDD: { name: value } }`. */
function profileOf(components) {
  const Components = Object.entries(components).map(([FQDD, values]) => ({
    FQDD,
    Attributes: Object.entries(values).map(([Name, Value]) => ({ Name, Value })),
  }));
  return JSON.stringify({ SystemConfiguration: { Components } });
}

function catalogOf(idracVersion) {
  return `<Manifest><SoftwareComponent path="iDRAC.EXE" vendorVersion="${idracVersion}"/></Manifest>`;
}

/**
 * `share(type, fileName, overrides)` gives a resource's argument, `options` those of a simulator that reaches the
 * shares, and `pathOf(fileName)` the same file on this machine.
 */
async function startShares(files = {}) {
  const folder = temporaryFolder();
  const pathOf = (fileName) => path.join(folder, fileName);
  const write = (fileName, content) => {
    fs.mkdirSync(path.dirname(pathOf(fileName)), { recursive: true });
    fs.writeFileSync(pathOf(fileName), content);
  };
  for (const [fileName, content] of Object.entries(files)) write(fileName, content);

  const answer = async (request, response) => {
    const fileName = request.url.replace("/profiles/", "");
    if (request.headers.authorization !== basic(SHARE_LOGIN)) return response.writeHead(401).end();
    if (request.method === "PUT") write(fileName, await buffer(request));
    if (!fs.existsSync(pathOf(fileName))) return response.writeHead(404).end();
    response.end(fs.readFileSync(pathOf(fileName)));
  };
  const [plainPort, tlsPort] = await Promise.all(
    [http.createServer(answer), https.createServer(await selfSigned(), answer)].map(listen),
  );
  const byType = {
    NFS: { name: "/exports/profiles" },
    CIFS: { name: "profiles", ...SHARE_LOGIN, workgroup: "LAB" },
    HTTP: { name: "profiles", ...SHARE_LOGIN, port: plainPort },
    HTTPS: { name: "profiles", ...SHARE_LOGIN, port: tlsPort, ignoreCertificateWarning: true },
  };
  return {
    pathOf,
    write,
    read: (fileName) => fs.readFileSync(pathOf(fileName), "utf8"),
    share: (type, fileName, overrides) => ({ type, address: "127.0.0.1", fileName, ...byType[type], ...overrides }),
    options: { shares: ["NFS", "CIFS"].map((type) => ({ type, folder, ...byType[type] })) },
  };
}

/** `proxy` is a share's argument, and `ports` lists where the proxy let someone through to. */
async function startProxy(type) {
  const ports = [];
  const server = net.createServer((client) => {
    client.on("error", () => client.destroy());
    client.once("data", (greeting) => {
      const { port, reply, forward } = (type === "SOCKS4" ? answerSocks : answerHttp)(greeting);
      if (port === undefined) return client.end(reply);
      ports.push(port);
      const target = net.connect(port, "127.0.0.1").on("error", () => client.destroy());
      client.on("close", () => target.destroy());
      if (forward === undefined) client.write(reply);
      else target.write(forward);
      client.pipe(target).pipe(client);
    });
  });
  return { ports, proxy: { type, server: "127.0.0.1", port: await listen(server), ...PROXY_LOGIN } };
}

/** SOCKS4 carries a user's name and no password. */
function answerSocks(greeting) {
  const isKnown = greeting.subarray(8, -1).toString() === PROXY_LOGIN.username;
  const reply = Buffer.from([0, isKnown ? 0x5a : 0x5d, 0, 0, 0, 0, 0, 0]);
  return { port: isKnown ? greeting.readUInt16BE(2) : undefined, reply };
}

function answerHttp(greeting) {
  const request = greeting.toString("latin1");
  if (!request.includes(basic(PROXY_LOGIN))) return { reply: "HTTP/1.1 407 No\r\nContent-Length: 0\r\n\r\n" };
  const port = Number(/:(\d+)/.exec(request)[1]);
  if (request.startsWith("CONNECT")) return { port, reply: "HTTP/1.1 200 OK\r\n\r\n" };
  return { port, forward: Buffer.from(request.replace(/http:\/\/[^/]+/, ""), "latin1") };
}

module.exports = { PROXY_LOGIN, SHARE_LOGIN, SHARE_TYPES, catalogOf, profileOf, startProxy, startShares };
