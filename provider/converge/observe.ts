import { liveStateOf, type LiveState } from "../plan/attribute-table";
import { makePlan } from "../plan/planner";
import { secretValues } from "../plan/redaction";
import { exportTargets } from "../plan/rules/components";
import { isUserHash } from "../plan/rules/secrets";
import type { Declaration, History, Plan } from "../plan/types";
import { planWholeFile } from "../plan/whole-file";
import { ProfileError } from "../profile/errors";
import type { Profile, ProfileFormat } from "../profile/model";
import { parseProfile } from "../profile/parse";
import { IdracError, isKind } from "../redfish/errors";
import type { Manager } from "../redfish/manager";
import { nextMoveFor } from "../redfish/messages";
import { exportLocally, type ExportRequest } from "../redfish/scp";
import type { Goal, SharedFile } from "./goal";
import { hideReplacedSecrets } from "./secret-keys";
import type { Server } from "./server";

export interface Observation {
  readonly live: LiveState;
  readonly serviceTags: readonly string[];
}

/** The iDRAC has no device for a target, or does not know the target. */
const NO_SUCH_TARGET = ["SYS305", "RAC013", "PropertyValueNotInList"];

/** The server's present values for all that a declaration covers, in one Default export where firmware allows. */
export async function observe(server: Server, { settings }: Declaration): Promise<Observation> {
  const include = settings.some(({ name }) => isUserHash(name)) ? ["IncludePasswordHashValues"] : undefined;
  const targets = exportTargets(settings.map(({ fqdd }) => fqdd));
  const exported = await readTargets(server, { targets, include, wantsCards: hasCards(settings) });
  const serviceTags = [server.idrac.system.serviceTag, exported.serviceTag ?? ""].filter(Boolean);
  return { live: liveStateOf(exported), serviceTags };
}

interface Wanted extends Pick<ExportRequest, "targets" | "include"> {
  readonly wantsCards: boolean;
}

/** A Default export that holds at least these shorthands: more, where the firmware cannot narrow it so far. */
export async function readTargets(server: Server, { targets: wanted, include, wantsCards }: Wanted): Promise<Profile> {
  const { manager } = server.idrac;
  const targets = exportableTargets(manager, wanted);
  const exported = await readProfile(server, { targets, include }).catch((error: unknown) => {
    const isUnknownTarget = error instanceof IdracError && NO_SUCH_TARGET.includes(error.messageId ?? "");
    if (!isUnknownTarget || targets.includes("ALL")) throw error;
    return readProfile(server, { targets: ["ALL"], include });
  });
  const mayLackCards =
    manager.quirks.includes("omitsCards") && targets.includes("ALL") && !hasCards(exported.components);
  if (!wantsCards || !mayLackCards) return exported;
  return { ...exported, components: [...exported.components, ...(await readCards(server))] };
}

function hasCards(entries: readonly { readonly fqdd: string }[]): boolean {
  return entries.some(({ fqdd }) => fqdd.startsWith("NIC."));
}

/** @param file The shared file, when it is about to be imported whole. */
export function planFor(
  server: Server,
  goal: Goal,
  seen: Observation,
  history: History | undefined,
  file?: SharedFile,
): Plan {
  const policy = { ...goal.options, fromShare: goal.file !== undefined };
  const request = { ...seen, declaration: goal.declaration, history, policy, login: server.login };
  const plan = file === undefined ? makePlan(request) : planWholeFile(request);
  const changes = hideReplacedSecrets(plan.changes, server.recall());
  server.redactor.add(
    secretValues(changes.flatMap((change) => [change.from ?? "", change.to].map((value) => ({ ...change, value })))),
  );
  return { ...plan, changes };
}

function exportableTargets(manager: Manager, wanted: readonly string[]): readonly string[] {
  const listed = manager.actions.export.allowed.Target;
  const areListed = wanted.every((target) => listed?.includes(target) ?? true);
  const isOneJob = wanted.length === 1 || (wanted.length > 1 && manager.takesSeveralTargets && !wanted.includes("ALL"));
  return areListed && isOneJob ? wanted : ["ALL"];
}

async function readCards(server: Server): Promise<Profile["components"]> {
  try {
    return (await readProfile(server, { targets: ["NIC"] })).components;
  } catch (error) {
    if (isKind(error, "failed")) return [];
    throw error;
  }
}

/** JSON where the firmware can: it parses faster, and keeps line breaks in values. Some that list it fail at it. */
async function readProfile(server: Server, request: Omit<ExportRequest, "format">): Promise<Profile> {
  const { quirks, actions } = server.idrac.manager;
  const offersJson = actions.export.allowed.ExportFormat?.includes("JSON") ?? !quirks.includes("mayLackJson");
  const read = async (format: ProfileFormat): Promise<Profile> =>
    parseExport(server, await exportLocally(server.idrac, { ...request, format, use: "Default" }, server.onProgress));
  if (!offersJson || server.exportsOnlyXml) return read("XML");
  try {
    return await read("JSON");
  } catch (error) {
    const mayBeTheFormat = isKind(error, "failed") || (isKind(error, "refused") && error.status === 400);
    if (!mayBeTheFormat || nextMoveFor(error.messageId) !== undefined) throw error;
    server.exportsOnlyXml = true;
    return read("XML");
  }
}

export function parseExport(server: Server, body: Buffer): Profile {
  try {
    return parseProfile(body, { source: "export", fromServer: true });
  } catch (error) {
    if (!(error instanceof ProfileError)) throw error;
    throw new IdracError("failed", server.host, `the iDRAC's export cannot be read: ${error.message}`);
  }
}
