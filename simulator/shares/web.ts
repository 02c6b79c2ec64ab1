import { BlockList, isIP, isIPv6 } from "node:net";
import type { ConnectionOptions } from "node:tls";
import type * as Socks from "socks";
import type * as Undici from "undici";
import type { Dispatcher } from "undici";
import { MAX_PROFILE_BYTES } from "../../provider/profile/limits";
import type { Server } from "../server";
import { FileReceiver, type ReceivedFile } from "../updates/image";
import type { Share, ShareProxy } from "./location";

/* eslint-disable @typescript-eslint/no-require-imports -- Both are slow to load, and few servers reach a web share. */
const socks = (): typeof Socks => require("socks") as typeof Socks;
const undici = (): typeof Undici => require("undici") as typeof Undici;
/* eslint-enable @typescript-eslint/no-require-imports */

const TIMEOUT = 30_000;
const LIMITS = { headersTimeout: TIMEOUT, bodyTimeout: TIMEOUT, maxResponseSize: 4 * MAX_PROFILE_BYTES };

const LOOPBACK = new BlockList();
LOOPBACK.addSubnet("127.0.0.0", 8);
LOOPBACK.addAddress("::1", "ipv6");

/** Judged by the text alone, so that a name is not even looked up. */
function isLoopback({ hostname }: URL): boolean {
  const address = hostname.replace(/^\[|\]$/g, "");
  return address === "localhost" || (isIP(address) !== 0 && LOOPBACK.check(address, isIPv6(address) ? "ipv6" : "ipv4"));
}

function originOf(scheme: string, host: string, port?: string | number): URL {
  return new URL(`${scheme}://${isIPv6(host) ? `[${host}]` : host}${port ? `:${port}` : ""}`);
}

function basic({ username, password = "" }: { username?: string; password?: string }): string | undefined {
  return username ? `Basic ${Buffer.from(`${username}:${password}`).toString("base64")}` : undefined;
}

function socksAgent(proxy: ShareProxy, proxyUrl: URL, tls: ConnectionOptions): Dispatcher {
  const { Agent, buildConnector } = undici();
  const secure = buildConnector({ ca: tls.ca, rejectUnauthorized: tls.rejectUnauthorized });
  const connect: Undici.buildConnector.connector = (options, callback) => {
    const isSecure = options.protocol === "https:";
    socks()
      .SocksClient.createConnection({
        command: "connect",
        timeout: TIMEOUT,
        proxy: { type: 4, host: proxyUrl.hostname.replace(/^\[|\]$/g, ""), port: proxy.port, userId: proxy.username },
        destination: { host: options.hostname, port: Number(options.port) || (isSecure ? 443 : 80) },
      })
      .then(
        ({ socket }) => (isSecure ? secure({ ...options, httpSocket: socket }, callback) : callback(null, socket)),
        (error: unknown) => callback(error as Error, null),
      );
  };
  return new Agent({ ...LIMITS, connect });
}

function dispatcherFor(
  { options }: Server,
  { proxy, checksCertificate }: Pick<Share, "proxy" | "checksCertificate">,
  url: URL,
  limits = LIMITS,
): Dispatcher {
  const proxyUrl = proxy && originOf("http", proxy.host, proxy.port);
  const remote = options.allowRemoteShares ? undefined : [url, proxyUrl].find((hop) => hop && !isLoopback(hop));
  if (remote)
    throw new Error(`The simulator connects to loopback only, not to ${remote.hostname}; see allowRemoteShares.`);

  const { Agent, ProxyAgent } = undici();
  const tls = { ca: options.shareCaCertificate, rejectUnauthorized: checksCertificate };
  if (!proxy || !proxyUrl) return new Agent({ ...limits, connect: tls });
  if (proxy.type === "SOCKS4") return socksAgent(proxy, proxyUrl, tls);
  return new ProxyAgent({ ...LIMITS, uri: proxyUrl.href, token: basic(proxy), requestTls: tls, proxyTunnel: false });
}

/** GETs a file of an HTTP or HTTPS share, or with `body` PUTs it. Undefined means 404. */
export async function transfer(
  server: Server,
  share: Share,
  path: readonly string[],
  body?: string,
): Promise<Uint8Array | undefined> {
  const url = new URL(path.map(encodeURIComponent).join("/"), originOf(share.type, share.address, share.port));
  const dispatcher = dispatcherFor(server, share, url);
  try {
    const reply = await undici().request(url, {
      method: body === undefined ? "GET" : "PUT",
      headers: { authorization: basic(share) },
      body,
      dispatcher,
      signal: server.clock.signal,
    });
    const content = new Uint8Array(await reply.body.arrayBuffer());
    if (reply.statusCode === 404) return undefined;
    if (reply.statusCode >= 300) throw new Error(`The share answered ${reply.statusCode}.`);
    return content;
  } finally {
    await dispatcher.destroy();
  }
}

/** Fetches a firmware image of any size, with the login that its URL holds. */
export async function download(server: Server, url: URL): Promise<ReceivedFile> {
  const login = { username: decodeURIComponent(url.username), password: decodeURIComponent(url.password) };
  const dispatcher = dispatcherFor(server, { checksCertificate: false }, url, { ...LIMITS, maxResponseSize: -1 });
  try {
    const { statusCode, body } = await undici().request(url.origin + url.pathname + url.search, {
      headers: { authorization: basic(login) },
      dispatcher,
      signal: server.clock.signal,
    });
    const file = new FileReceiver();
    for await (const piece of body as AsyncIterable<Buffer>) file.add(piece);
    if (statusCode !== 200) throw new Error(`The web server answered ${statusCode}.`);
    return file.end();
  } finally {
    await dispatcher.destroy();
  }
}
