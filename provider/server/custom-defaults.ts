import { keyOf } from "../plan/attribute-table";
import { defaultsDocument, type DefaultsPlan, type DefaultsRecord, planDefaults } from "../plan/custom-defaults";
import { bulleted, count } from "../plan/describe";
import { secretValues } from "../plan/redaction";
import type { Declared } from "../plan/types";
import { ProfileError } from "../profile/errors";
import type { Profile } from "../profile/model";
import { parseProfile } from "../profile/parse";
import { serializeProfile } from "../profile/serialize";
import type { Connection } from "../redfish/connection";
import { readCustomDefaults, writeCustomDefaults } from "../redfish/custom-defaults";
import { IdracError } from "../redfish/errors";
import { cleanFindings, type Findings, findingsOf } from "./findings";
import type { Memory } from "./memory";
import { redactorFor, type Server, withServer } from "./server";
import type { Caller, Visit } from "./visit";

export type DefaultsMemory = Memory & { readonly customDefaults?: DefaultsRecord };

export interface DefaultsTask {
  readonly connection: Connection;
  readonly settings: readonly Declared[];
  readonly jobTimeout?: number;
  readonly memory?: DefaultsMemory;
  readonly caller?: Caller;
}

const MOST_NAMES = 5;

function visitOf({ settings, ...task }: DefaultsTask): Visit {
  return { ...task, secrets: secretValues(settings), secretKeys: settings.filter(({ secret }) => secret).map(keyOf) };
}

const needsStoring = ({ changes, dropped }: DefaultsPlan): boolean => changes.length + dropped.length > 0;

/** Undefined when nothing is stored, or nothing that can be read. Either is replaced. */
async function readStored({ idrac }: Server): Promise<Profile | undefined> {
  const body = await readCustomDefaults(idrac);
  try {
    return body && parseProfile(body, { source: "custom defaults", fromServer: true });
  } catch (error) {
    if (error instanceof ProfileError) return undefined;
    throw error;
  }
}

async function planFor(server: Server, { settings }: DefaultsTask): Promise<DefaultsPlan> {
  const memory: DefaultsMemory = server.recall();
  return planDefaults(settings, await readStored(server), memory.customDefaults);
}

/** What `storeDefaults` would do. It makes no job. */
export async function previewDefaults(task: DefaultsTask): Promise<Findings> {
  const visit = visitOf(task);
  const findings = await withServer(visit, async (server) => {
    const { serviceTag, model } = server.idrac.system;
    const plan = await planFor(server, task);
    const { changes, dropped, unverifiable } = plan;
    if (!needsStoring(plan)) return findingsOf(server.host, "inSync", { serviceTag, model, unverifiable });
    const names = [...dropped.slice(0, MOST_NAMES), ...(dropped.length > MOST_NAMES ? ["..."] : [])].join(", ");
    const warning = `The stored custom defaults lose ${count(dropped.length, "attribute")} that the profile lacks: ${names}`;
    const note = "the custom defaults will be stored; no present setting changes";
    const warnings = dropped.length > 0 ? [warning] : [];
    return findingsOf(server.host, "changes", {
      serviceTag,
      model,
      next: "import",
      changes,
      unverifiable,
      note,
      warnings,
    });
  }).catch((error: unknown) => {
    if (!(error instanceof IdracError)) throw error;
    const { host, kind, reason } = error;
    if (["refused", "login", "certificate"].includes(kind)) return findingsOf(host, "refused", { problems: [reason] });
    const state = kind === "passwordChange" ? "notChecked" : "unreachable";
    return findingsOf(host, state, { note: "not checked", warnings: [reason] });
  });
  return cleanFindings(findings, redactorFor(visit));
}

/** The stored values, or undefined when they are the declared ones. */
export function observeDefaults(task: DefaultsTask): Promise<readonly Declared[] | undefined> {
  return withServer(visitOf(task), async (server) => {
    const plan = await planFor(server, task);
    return needsStoring(plan) ? plan.observed : undefined;
  });
}

/** Stores the profile unless it is there already, and reads it back to verify it. */
export function storeDefaults(task: DefaultsTask): Promise<DefaultsMemory> {
  return withServer({ ...visitOf(task), mayChange: true }, async (server) => {
    let plan = await planFor(server, task);
    if (needsStoring(plan)) {
      const xml = serializeProfile(defaultsDocument(task.settings), "XML", { compact: true });
      await writeCustomDefaults(server.idrac, xml, server.onProgress);
      plan = await verify(server, task, plan);
      server.say("stored the custom defaults, and read them back");
    }
    return { ...server.recall(), customDefaults: plan.record };
  });
}

async function verify(server: Server, { settings }: DefaultsTask, before: DefaultsPlan): Promise<DefaultsPlan> {
  const patience = server.idrac.link.pace.for("lateValue");
  for (;;) {
    const plan = planDefaults(settings, await readStored(server));
    const missing = plan.changes
      .filter(({ kind }) => kind === "setting")
      .map((change) => `${keyOf(change)} is not as declared`);
    // What the firmware adds by itself cannot be told from what is left of the earlier profile, unless nothing changed.
    const isUnchanged = before.changes.length === 0 && plan.record.shown === before.record.shown;
    if (missing.length === 0) {
      if (isUnchanged) server.warn([`the iDRAC keeps attributes that the profile lacks: ${plan.dropped.join(", ")}`]);
      return plan;
    }
    if (await patience.pause()) continue;
    const reason = bulleted("the job succeeded, but the custom defaults read back differently:", missing);
    throw new IdracError("failed", server.host, reason);
  }
}
