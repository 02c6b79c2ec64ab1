import type { IncomingMessage, ServerResponse } from "node:http";
import { isIP } from "node:net";
import { unescape } from "node:querystring";
import { IDRAC } from "../device/device";
import { splitList } from "../device/traits";
import { strikes } from "../faults";
import type { RequestRecord } from "../record";
import type { Replay } from "../recording/replay";
import type { Server } from "../server";
import { Refusal } from "../refusal";
import { errorReply, html, type Call, type Reply } from "./reply";
import { boundaryOf, readForm } from "./form";
import { letOtherClientAct } from "./other-client";
import { namedPath, withShownLinks } from "./numeric-urls";
import { refuseUntilPasswordChanges } from "./patch";
import { faultyReply, sendEndlessReply } from "./request-faults";
import { answerWithinRights } from "./rights";
import type { Route } from "./route";
import { findRoute } from "./routes";

const MAX_BODY_BYTES = 64 * 2 ** 20;

/** Answers one request, and records it. */
export async function serve(
  server: Server,
  request: IncomingMessage,
  response: ServerResponse,
  replay?: Replay,
): Promise<void> {
  const content = await readContent(request).catch(() => undefined);
  if (!content || server.listener.outages > 0) return void response.destroy();

  const { method = "GET", url = "/", headers, socket } = request;
  const [rawPath = "", query = ""] = url.split("?");
  const asked = unescape(rawPath).replace(/\/$/, "");
  const path = replay?.ownPath(asked) ?? namedPath(server, asked);
  const call: Call = { server, method, path, query: new URLSearchParams(query), headers, ...content };
  const route = findRoute(server, method, path);
  const { kind } = route;
  const record: RequestRecord = {
    method,
    path: url,
    kind,
    body: call.body,
    authenticated: Boolean(headers.authorization ?? headers["x-auth-token"]),
    status: 0,
    time: Date.now(),
    connection: server.listener.connectionOf(socket),
  };
  server.history.requests.push(record);

  if (strikes(server.faults.dropConnection, kind)) return void response.destroy();
  if (sendEndlessReply(server, kind, response)) return void (record.status = 200);
  const hold = strikes(server.faults.heldRequest, kind, ["import"]);
  if (hold) await server.clock.sleep(hold.milliseconds);
  letOtherClientAct(server, kind, "before");
  const answering = content.isTooLarge
    ? errorReply(server, new Refusal(413, "PayloadTooLarge"))
    : (faultyReply(call, kind) ?? answer(call, route));
  // Only where it must: a job that takes no time would go on meanwhile.
  const ownReply = answering instanceof Promise ? await answering : answering;
  const reply = replay?.reshape(call, kind, ownReply) ?? withShownLinks(server, ownReply);
  letOtherClientAct(server, kind, "after");
  if (ownReply.isLost || strikes(server.faults.lostReply, kind, ["import"])) return void response.destroy();
  const delay = strikes(server.faults.slowReply, kind);
  const usual = method === "GET" ? Math.max(server.durations.get, server.durations[route.duration ?? "get"]) : 0;
  if (delay || usual > 0) await server.clock.sleep(usual + (delay?.milliseconds ?? 0));
  record.status = reply.status;
  send(response, reply);
}

async function readContent(request: IncomingMessage): Promise<Pick<Call, "body" | "form"> & { isTooLarge?: boolean }> {
  const boundary = boundaryOf(request.headers["content-type"]);
  if (boundary) {
    const form = await readForm(request, boundary);
    const parts = [...form].map(
      ([name, { fileName, head, size }]) =>
        [name, fileName && name !== "UpdateParameters" ? { fileName, size } : parseBody(head.toString())] as const,
    );
    return { form, body: Object.fromEntries(parts) };
  }
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of request as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size <= MAX_BODY_BYTES) chunks.push(chunk);
  }
  return size <= MAX_BODY_BYTES
    ? { body: parseBody(Buffer.concat(chunks).toString()) }
    : { body: undefined, isTooLarge: true };
}

function parseBody(text: string): unknown {
  try {
    return text ? JSON.parse(text) : undefined;
  } catch {
    return text;
  }
}

function answer(call: Call, route: Route): Reply | Promise<Reply> {
  const { server, path } = call;
  if (server.faults.hostHeaderCheck && !isKnownHost(call)) return html(400, "Bad Request");
  const refuse = (error: unknown): Reply =>
    errorReply(server, error instanceof Refusal ? error : new Refusal(500, "InternalError", String(error)));
  try {
    const account = admit(call, route);
    const reply = answerWithinRights({ ...call, account }, route, path.slice(path.lastIndexOf("/") + 1));
    return reply instanceof Promise ? reply.catch(refuse) : reply;
  } catch (error) {
    return refuse(error);
  }
}

function admit({ server, headers }: Call, { access = "user", changesPassword }: Route): number | undefined {
  const { faults, device } = server;
  if (faults.redfishDisabled || device.get(IDRAC, "Redfish.1#Enable") === "Disabled") throw new Refusal(404, "SYS419");
  if (access === "anyone") return undefined;
  const account = server.access.authenticate(headers);
  if (!changesPassword) refuseUntilPasswordChanges(server, account);
  return account;
}

function isKnownHost({ server: { device }, headers }: Call): boolean {
  const host = (headers.host ?? "").replace(/:\d+$/, "").replace(/^\[|\]$/g, "");
  const names = ["NIC.1#DNSRacName", "Network.1#DNSRacName", "WebServer.1#ManualDNSEntry"].flatMap((name) =>
    splitList(device.get(IDRAC, name)),
  );
  return isIP(host) !== 0 || names.some((name) => name.toLowerCase() === host.toLowerCase());
}

function send(response: ServerResponse, { status, headers, body = "" }: Reply): void {
  const content = Buffer.from(typeof body === "string" ? body : JSON.stringify(body));
  response.writeHead(status, {
    "Content-Type": "application/json;odata.metadata=minimal;charset=utf-8",
    "OData-Version": "4.0",
    ...(status !== 204 && { "Content-Length": content.length }),
    ...headers,
  });
  response.end(content);
}
