import { decodeText } from "../../provider/profile/decode";
import { ProfileError } from "../../provider/profile/errors";
import type { Component, Profile, Setting } from "../../provider/profile/model";
import { parseProfile } from "../../provider/profile/parse";
import { accountOf } from "../device/accounts";
import { SYSTEM } from "../device/device";
import { HASH_NAMES } from "../device/passwords";
import { selects } from "../device/targets";
import { controllerOf, REPOSITORY_UPDATE } from "../device/traits";
import { readCatalog, type FirmwareUpdate } from "../shares/catalog";
import { FileMissing, readFromShare } from "../shares/share";
import { activeSettings, JobFailure, type Run } from "./run";

export interface Document {
  /** The top-level components that the targets select. */
  readonly components: readonly Component[];
  /** What `RepositoryUpdate` would install. */
  readonly updates: readonly FirmwareUpdate[];
  readonly hasRepository?: boolean;
}

/** The same error has one id in a preview and another in an import. */
const FAILURES = {
  fileMissing: { preview: "SYS077", import: "SYS075" },
  shareUnreadable: { preview: "SYS078", import: "SYS046" },
  malformed: { preview: "SYS079", import: "SYS047" },
  doctype: { preview: "SYS079", import: "SYS090" },
  nesting: { preview: "SYS079", import: "SYS050" },
  catalog: { preview: "SYS288", import: "SYS289" },
} as const;

function failure({ order }: Run, cause: keyof typeof FAILURES, reason?: string): JobFailure {
  return new JobFailure(FAILURES[cause][order.kind === "preview" ? "preview" : "import"], reason);
}

/** Fetches and parses the document of a preview or import. Throws for one that is refused whole. */
export async function readDocument(run: Run): Promise<Document> {
  const { server, order } = run;
  const profile = await fetchProfile(run);
  const settings = activeSettings(profile);

  const stray = profile.components.find(
    ({ fqdd }) => fqdd.includes(":") && server.device.components.has(controllerOf(fqdd)),
  );
  if (stray) throw failure(run, "nesting", `${stray.fqdd} belongs inside its controller.`);
  checkHashes(run, settings);

  const components = profile.components.filter(({ fqdd }) => selects(order.targets, fqdd));
  const repository = settings.find(({ fqdd, name, value }) => fqdd === SYSTEM && REPOSITORY_UPDATE.test(name) && value);
  if (!repository || !selects(order.targets, SYSTEM)) return { components, updates: [] };
  if (!order.share) throw new JobFailure("SYS304");
  const updates = await readCatalog(server, order.share, repository.value).catch((error: unknown) => {
    throw failure(run, "catalog", (error as Error).message);
  });
  return { components, updates, hasRepository: true };
}

async function fetchProfile(run: Run): Promise<Profile> {
  const { server, order, record } = run;
  try {
    if (order.share) record.document = decodeText(await readFromShare(server, order.share), order.share.fileName);
    return parseProfile(record.document);
  } catch (error) {
    if (error instanceof ProfileError)
      throw failure(run, record.document.includes("<!DOCTYPE") ? "doctype" : "malformed", error.message);
    throw failure(run, error instanceof FileMissing ? "fileMissing" : "shareUnreadable", (error as Error).message);
  }
}

function checkHashes({ server }: Run, settings: readonly Setting[]): void {
  if (server.firmware.generation === 10) return;
  const required = server.behaviour.requiredHashes === "all" ? HASH_NAMES : HASH_NAMES.slice(0, 2);
  const names = new Set(settings.map(({ name }) => name));
  for (const account of new Set([...names].flatMap((name) => accountOf(name) ?? []))) {
    const given = required.filter((name) => names.has(`Users.${account}#${name}`));
    if (given.length > 0 && given.length < required.length) throw new JobFailure("SYS171");
  }
}
