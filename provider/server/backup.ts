import { keyOf } from "../plan/attribute-id";
import { portableProfile } from "../plan/portable";
import { asComponentType, isValidTarget, targetCovers } from "../plan/rules/components";
import { decodeText } from "../profile/decode";
import { allComponents, type Component } from "../profile/model";
import { serializeProfile } from "../profile/serialize";
import { IdracError, isKind } from "../redfish/errors";
import type { Manager } from "../redfish/manager";
import { exportLocally, type ExportRequest, exportToShare } from "../redfish/scp";
import { describeShare, type Share } from "../redfish/share";
import type { ExportChoices } from "../spec/spec";
import { parseExport } from "./read/observe";
import type { Server } from "./server";

export interface Exported {
  /** The profile as the iDRAC wrote it. It holds secrets. */
  readonly content: string;
  /** Its part that is safe to give to another server, in the same format. */
  readonly portable: string;
}

function requestFor({ format = "XML", use = "Default", include, target = [] }: ExportChoices): ExportRequest {
  const targets = target.map((name) => asComponentType(name) ?? name);
  return { format, use, include, targets: targets.length === 0 || targets.includes("ALL") ? ["ALL"] : targets };
}

/** The manager's lists are hints, so a choice outside them is tried all the same. FQDDs are never listed. */
export function unlistedChoices({ actions }: Manager, choices: ExportChoices, share?: Share): string[] {
  const { format, use = "Default", include = [], targets } = requestFor(choices);
  const chosen: Record<string, readonly string[]> = {
    ExportFormat: [format],
    ExportUse: [use],
    IncludeInExport: include,
    Target: targets.filter((target) => !target.includes(".")),
    ShareType: share === undefined ? [] : [share.type],
    ProxyType: share?.proxy?.type === undefined ? [] : [share.proxy.type],
  };
  return Object.entries(chosen).flatMap(([parameter, values]) => {
    const listed = actions.export.allowed[parameter];
    const unlisted = values.filter((value) => listed !== undefined && !listed.includes(value));
    const among = `among the allowed values of ${parameter} (${listed?.join(", ")})`;
    return unlisted.map((value) => `the iDRAC does not list ${value} ${among}, and may refuse it.`);
  });
}

export async function exportProfile(server: Server, choices: ExportChoices): Promise<Exported> {
  const request = requestFor(choices);
  const exporting = exportLocally(server.idrac, request, server.onProgress);
  const orCut = exporting.catch((error: unknown) => cutFromWhole(server, request, error));
  const body = await naming(request, orCut);
  const portable = serializeProfile(
    portableProfile(parseExport(server, body), server.secretAttributes.map(keyOf)),
    request.format,
  );
  return { content: decodeText(body, "export", true), portable };
}

/** Old firmware may refuse several targets in one job. Then all is exported, and cut down to them. */
async function cutFromWhole(server: Server, request: ExportRequest, refusal: unknown): Promise<Buffer> {
  const { targets, format } = request;
  const mayBeTheirNumber = targets.length > 1 && !server.idrac.manager.takesSeveralTargets;
  if (!mayBeTheirNumber || !isKind(refusal, "failed", "refused")) throw refusal;
  const body = await exportLocally(server.idrac, { ...request, targets: ["ALL"] }, server.onProgress);
  const whole = parseExport(server, body);
  const fqdds = allComponents(whole).map(({ fqdd }) => fqdd);
  if (!targets.every((target) => isValidTarget(target, fqdds))) throw refusal;
  const cut = (components: readonly Component[]): Component[] =>
    components.flatMap((component) => {
      if (targets.some((target) => targetCovers(target, component.fqdd))) return component;
      const inner = cut(component.components);
      return inner.length === 0 ? [] : { ...component, attributes: [], components: inner };
    });
  return Buffer.from(serializeProfile({ ...whole, components: cut(whole.components) }, format));
}

export async function exportProfileToShare(server: Server, choices: ExportChoices, share: Share): Promise<void> {
  const request = requestFor(choices);
  server.redactor.add([share.password, share.proxy?.password]);
  await naming(request, exportToShare(server.idrac, request, share, server.onProgress), share);
  server.say(`exported to ${describeShare(share)}`);
}

/** The iDRAC's own message says neither which target nor which file it could not export. */
function naming<Result>({ targets }: ExportRequest, exporting: Promise<Result>, share?: Share): Promise<Result> {
  return exporting.catch((error: unknown) => {
    if (!isKind(error, "failed", "refused")) throw error;
    const what = `target ${targets.join(", ")}${share ? ` to ${describeShare(share)}` : ""}`;
    throw new IdracError(error.kind, error.host, `${what}: ${error.reason}`, error.messageId, error.status).because(
      ...error.causes,
    );
  });
}
