import type { IncomingHttpHeaders } from "node:http";
import { IDRAC } from "../device/device";
import { message, qualifiedId, type Message } from "../messages";
import type { Refusal } from "../refusal";
import type { Server } from "../server";
import type { Form } from "./form";

export interface Call {
  readonly server: Server;
  readonly method: string;
  /** Decoded, with no query and no final slash. */
  readonly path: string;
  readonly query: URLSearchParams;
  readonly headers: IncomingHttpHeaders;
  readonly body: unknown;
  readonly form?: Form;
  /** The N of the caller's `Users.N`, once the login has been checked. */
  readonly account?: number;
}

export interface Reply {
  readonly status: number;
  readonly headers?: Readonly<Record<string, string>>;
  /** An object is sent as JSON. */
  readonly body?: string | object;
  /** The connection closes in its place. */
  readonly isLost?: boolean;
}

export function ok(body: object): Reply {
  return { status: 200, body };
}

export function link(url: string): object {
  return { "@odata.id": url };
}

export function collection(url: string, name: string, members: readonly object[], more: object = {}): Reply {
  return ok({ ...link(url), Name: name, Members: members, "Members@odata.count": members.length, ...more });
}

export function html(status: number, title: string): Reply {
  return {
    status,
    headers: { "Content-Type": "text/html" },
    body: `<html><body><h1>${status} ${title}</h1></body></html>`,
  };
}

export function wireMessage(server: Server, { id, text, args }: Message, severity?: string): object {
  return {
    Message: server.withEcho(text),
    MessageArgs: args,
    "MessageArgs@odata.count": args.length,
    MessageId: qualifiedId(id, server.firmware.generation),
    Severity: severity,
  };
}

export function errorBody(messages: readonly object[]): object {
  const error = {
    "@Message.ExtendedInfo": messages,
    code: "Base.1.8.GeneralError",
    message: "A general error has occurred. See ExtendedInfo for more information",
  };
  return { error };
}

export function errorReply(server: Server, { status, detail }: Refusal): Reply {
  const information = {
    ...wireMessage(server, detail, status === 401 ? "Critical" : "Warning"),
    RelatedProperties: [],
  };
  const offersBasic = (server.device.get(IDRAC, "Redfish.1#BasicAuthState") ?? "Enabled") === "Enabled";
  return {
    status,
    headers: status === 401 && offersBasic ? { "WWW-Authenticate": 'Basic realm="RedfishService"' } : {},
    body: errorBody([information]),
  };
}

export function success(server: Server, fields: object = {}): Reply {
  return ok({ "@Message.ExtendedInfo": [wireMessage(server, message("Success"), "OK")], ...fields });
}
