/** The ways in which one iDRAC takes an image. */

import { pathOf } from "../address";
import type { Idrac } from "../discovery";
import { at, listAt, parseJson, textAt } from "../json";
import { NOT_SERVED, refusal } from "../messages";
import { INVENTORY, UPDATE_SERVICE } from "./inventory";

/** Plain data. Each string is the path to post to. */
export interface Routes {
  /** Uploads a file and makes its job. */
  readonly multipart?: string;
  /** Only stores a file. `simpleUpdate` or `install` makes its job. */
  readonly push?: string;
  readonly simpleUpdate?: {
    readonly path: string;
    /** For a URL. Empty where the iDRAC does not list them. */
    readonly protocols: readonly string[];
    /** Firmware without apply times stages every image that needs a restart. */
    readonly takesOnReset: boolean;
  };
  /** Dell's own action, which is all that the first iDRAC9 firmware has. */
  readonly install?: string;
  readonly isDisabled?: boolean;
}

export async function readRoutes({ link, manager }: Idrac): Promise<Routes> {
  const reply = await link.get(UPDATE_SERVICE, link.pace.forJob());
  if (NOT_SERVED.includes(reply.status)) return {};
  if (reply.status !== 200) throw refusal(link, "to show its update service", reply);
  const service = parseJson(reply.body);
  const pathAt = (holder: unknown, field: string): string | undefined => {
    const target = textAt(holder, field);
    return target && pathOf(target);
  };
  const action = at(service, "Actions", "#UpdateService.SimpleUpdate");
  const path = pathAt(action, "target");
  const applyTimes = listAt(action, "@Redfish.OperationApplyTimeSupport", "SupportedValues");
  // Firmware that has apply times may not list them, and would restart the host for a request without one.
  const isRecent = manager.generation === 10 || Number.parseFloat(manager.firmwareVersion) >= 4.4;
  const simpleUpdate = path && {
    path,
    protocols: listAt(action, "TransferProtocol@Redfish.AllowableValues").map((each) => String(each).toUpperCase()),
    takesOnReset: applyTimes.length === 0 ? isRecent : applyTimes.includes("OnReset"),
  };
  const dellActions = Object.entries(at(service, "Actions", "Oem") ?? {});
  const install = pathAt(dellActions.find(([key]) => key.endsWith("#DellUpdateService.Install"))?.[1], "target");
  const takesPush = manager.generation !== 10 && (path ?? install) !== undefined;
  const usualMultipart = manager.generation === 10 ? `${UPDATE_SERVICE}/MultipartUpload` : undefined;
  return {
    multipart: pathAt(service, "MultipartHttpPushUri") ?? usualMultipart,
    push: takesPush ? (pathAt(service, "HttpPushUri") ?? INVENTORY) : undefined,
    simpleUpdate: simpleUpdate || undefined,
    install,
    isDisabled: at(service, "ServiceEnabled") === false,
  };
}

/** The `TransferProtocol` of a URL. Undefined for the path of a file. */
export function protocolOf(image: string): string | undefined {
  return /^([a-z][a-z\d+.-]+):\/\//i.exec(image)?.[1]?.toUpperCase();
}

/** Why this iDRAC cannot take the image, in whole sentences. Undefined if it can. */
export function whyNoRoute({ multipart, push, simpleUpdate, isDisabled }: Routes, image: string): string | undefined {
  if (isDisabled)
    return "The iDRAC's update service is disabled. Check its licence, and that the Lifecycle Controller is enabled.";
  const protocol = protocolOf(image);
  const takesFile = (multipart ?? push) !== undefined;
  const protocols = simpleUpdate?.protocols ?? [];
  const takesUrl = simpleUpdate !== undefined && (protocols.length === 0 || protocols.includes(protocol ?? ""));
  if (protocol === undefined ? takesFile : takesUrl) return undefined;

  const urls = `a URL${protocols.length > 0 ? ` with ${protocols.map((each) => `${each.toLowerCase()}://`).join(" or ")}` : ""}`;
  const others = [...(simpleUpdate ? [urls] : []), ...(takesFile ? ["the path of a file to upload"] : [])];
  if (others.length === 0)
    return "This iDRAC firmware takes no image over Redfish. Update the iDRAC in its web interface first.";
  const cause = protocol === undefined ? "takes no upload" : `cannot fetch an image over ${protocol}`;
  return `This iDRAC firmware ${cause}. As the image, give ${others.join(", or ")}.`;
}
