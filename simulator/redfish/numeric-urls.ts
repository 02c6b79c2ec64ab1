/**
 * With `Redfish.1#NumericDynamicSegmentsEnable`, numbers replace the names in URLs, and the named URLs are not found.
 * The numbers are not published, so each member here is number 1.
 */
import { IDRAC } from "../device/device";
import type { Server } from "../server";
import type { Reply } from "./reply";
import { CHASSIS_URL, managerUrl, SYSTEM_URL } from "./urls";

const NAMED_MEMBER = /(\/redfish\/v1\/(?:Managers|Systems|Chassis))\/(?:iDRAC|System)\.Embedded\.1/g;

const numbered = (text: string): string => text.replace(NAMED_MEMBER, "$1/1");

function isNumeric({ device }: Server): boolean {
  return device.get(IDRAC, "Redfish.1#NumericDynamicSegmentsEnable") === "Enabled";
}

/** The path under which the routes know what a client asks for. */
export function namedPath(server: Server, path: string): string {
  if (!isNumeric(server)) return path;
  // No route has the numbered form, so a named URL is not found.
  if (numbered(path) !== path) return numbered(path);
  const member = [managerUrl(server), SYSTEM_URL, CHASSIS_URL].find((url) =>
    `${path}/`.startsWith(`${numbered(url)}/`),
  );
  return member === undefined ? path : member + path.slice(numbered(member).length);
}

/** A reply with the links that clients see. */
export function withShownLinks(server: Server, reply: Reply): Reply {
  if (!isNumeric(server) || typeof reply.body !== "object" || reply.status >= 400) return reply;
  return { ...reply, body: numbered(JSON.stringify(reply.body)) };
}
