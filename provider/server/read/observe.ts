import { setTimeout as sleep } from "node:timers/promises";
import { accountField, addUnlistedSlots, isRights, showsEveryAccount, slotOf, userSlots } from "../../plan/accounts";
import type { Attribute } from "../../plan/attribute-id";
import { type LiveState, liveStateOf } from "../../plan/attribute-table";
import { mayServeRules, showDisks } from "../../plan/disk-rules/without-export";
import { needsHashes } from "../../plan/password-hashes";
import { isPattern, mayStartWith } from "../../plan/patterns/glob";
import { actionOf } from "../../plan/rules/actions";
import { exportTargets } from "../../plan/rules/components";
import { secrecyOf } from "../../plan/rules/secrets";
import { isSlip } from "../../plan/suggest";
import type { Declared } from "../../plan/types";
import { ProfileError } from "../../profile/errors";
import type { Profile, ProfileFormat } from "../../profile/model";
import { parseProfile } from "../../profile/parse";
import { hasAttributeResource, readAttributes } from "../../redfish/attributes";
import { readStorage } from "../../redfish/drives";
import { IdracError, isKind } from "../../redfish/errors";
import type { Manager } from "../../redfish/manager";
import { isLockdown, nextStepFor } from "../../redfish/messages";
import { DeniedError } from "../../redfish/privileges";
import { exportLocally, type ExportRequest } from "../../redfish/scp";
import { discardBytes, discardProfile } from "../memory";
import type { Server } from "../server";
import type { Snapshot, Values } from "../snapshot";
import { withMatches } from "./matches";
import { readUnexported } from "./unexported";

/** The iDRAC has no device for a target, or does not know the target. */
const NO_SUCH_TARGET = ["SYS305", "RAC013", "PropertyValueNotInList"];

export function blocksExports(error: unknown): error is IdracError {
  return isKind(error, "blocked") || (isKind(error, "refused", "failed") && isLockdown(error.messageId));
}

/** The drives come along where they have stood in for an export. */
type Reading = { readonly values: Values } & Pick<Snapshot, "storage">;

/** The server's present values for these settings. GETs serve where a job, System Lockdown or the login allows no export. */
export async function readValues(server: Server, settings: readonly Declared[], way: Values["way"]): Promise<Reading> {
  if (way === "quick" || way === "gets") return readByGet(server, settings, way);
  if (way === "lateExport") await sleep(server.idrac.link.pace.limit("lateValue"));
  const include = needsHashes({ settings }) ? ["IncludePasswordHashValues"] : undefined;
  const targets = way === "wholeExport" ? ["ALL"] : exportTargets(settings.map(({ fqdd }) => fqdd));
  try {
    const exported = await readTargets(server, { targets, include, wantsCards: hasCards(settings) });
    const serviceTags = [server.idrac.system.serviceTag, exported.serviceTag ?? ""].filter(Boolean);
    const live = addUnlistedSlots(liveStateOf(exported));
    discardProfile(exported);
    const unexported = await readUnexported(server.idrac, settings, live);
    server.learnSecrets(unexported);
    return { values: { way, live, unexported, serviceTags, unseen: [] } };
  } catch (error) {
    if (!(error instanceof DeniedError) && !blocksExports(error)) throw error;
    const { values, storage } = await readByGet(server, settings, way);
    return { values: await withMatches(server.idrac, { ...values, obstacle: error }), storage };
  }
}

/** The values that plain GETs show, with no job. */
async function readByGet({ idrac }: Server, settings: readonly Declared[], way: Values["way"]): Promise<Reading> {
  const isHopeless = way === "quick" && settings.some((entry) => isPattern(entry) || !hasAttributeResource(entry.fqdd));
  const live = liveStateOf(await readAttributes(idrac, isHopeless ? [] : settings));
  for (const { fqdd, name } of settings.flatMap((entry) => placesOf(entry, live))) {
    // A GET gives null where an export has a mask.
    const isMasked = live.has(fqdd) && secrecyOf(name) === "writeOnly";
    if (isMasked && !live.get(fqdd, name)) live.set({ fqdd, name, value: "******", active: false, readOnly: false });
  }
  for (const key of settings.flatMap((entry) => keysOfNewAccount(entry, live))) {
    live.set({ ...key, value: "", active: true, readOnly: false });
  }
  const serviceTags = [idrac.system.serviceTag].filter(Boolean);
  const storage = !isHopeless && mayServeRules(settings) ? await readStorage(idrac) : undefined;
  const ofRules = storage === undefined ? [] : showDisks(live, storage, settings);
  const unseen = settings.filter((entry) => !ofRules.includes(entry) && !isShownIn(live, entry, way));
  return { values: { way, live, serviceTags, unseen }, storage };
}

/** A field of an account is in that account's slot. A new account may take any that is free. */
function placesOf({ fqdd, name }: Attribute, live: LiveState): Attribute[] {
  const given = accountField(name);
  if (given === undefined) return [{ fqdd, name }];
  const owner = slotOf(given.account, live) === undefined ? "" : given.account;
  return userSlots(live).flatMap((each) => (each.owner === owner ? { fqdd, name: each.slot + given.field } : []));
}

/** No GET shows SSH keys, but an account that does not exist has none. */
function keysOfNewAccount(entry: Attribute, live: LiveState): Attribute[] {
  const { account, field = "" } = accountField(entry.name) ?? {};
  const isNew = /^SSHPublicKey\d+$/i.test(field) && showsEveryAccount(live) && slotOf(account, live) === undefined;
  return isNew ? placesOf(entry, live) : [];
}

function isShownIn(live: LiveState, { fqdd, name }: Attribute, way: Values["way"]): boolean {
  // These GETs show neither which components there are, nor which attributes can be written.
  if (isPattern({ fqdd, name })) return false;
  if (live.get(fqdd, name) !== undefined) return true;
  if (/^Accounts?[.#]/.test(name)) {
    const isInEveryGet = isRights(accountField(name)?.field ?? "Role");
    return (
      showsEveryAccount(live) &&
      (isInEveryGet || placesOf({ fqdd, name }, live).some((each) => isShownIn(live, each, way)))
    );
  }
  if (actionOf(name, "") !== undefined) return false;
  if (way === "quick") return live.spellingOf(fqdd, name) !== undefined;
  // With no export to ask, a name that is one letter from another counts as a mistake, which the plan reports.
  return live.of(fqdd).some((entry) => isSlip(name, entry.name));
}

interface Wanted extends Pick<ExportRequest, "targets" | "include"> {
  readonly wantsCards: boolean;
}

/** A Default export that holds at least these component types: more, where the firmware cannot narrow it so far. */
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
  return entries.some(({ fqdd }) => mayStartWith(fqdd, "NIC."));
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
  const read = async (format: ProfileFormat): Promise<Profile> => {
    const body = await exportLocally(server.idrac, { ...request, format, use: "Default" }, server.onProgress);
    const profile = parseExport(server, body);
    discardBytes(body);
    return profile;
  };
  if (!offersJson || server.exportsOnlyXml) return read("XML");
  try {
    return await read("JSON");
  } catch (error) {
    const mayBeTheFormat = isKind(error, "failed") || (isKind(error, "refused") && error.status === 400);
    if (!mayBeTheFormat || nextStepFor(error.messageId) !== undefined) throw error;
    server.exportsOnlyXml = true;
    return read("XML");
  }
}

export function parseExport(server: Server, body: Buffer): Profile {
  try {
    return parseProfile(body, { source: "export", fromServer: true });
  } catch (error) {
    if (!(error instanceof ProfileError)) throw error;
    throw new IdracError("failed", server.host, `the iDRAC's export cannot be read: ${error.message}`).because(
      "unknown",
    );
  }
}
