import { keyOf } from "../plan/attribute-id";
import { defaultsDocument, type DefaultsPlan, planDefaults } from "../plan/custom-defaults";
import { bulleted, count } from "../plan/describe";
import type { Declared } from "../plan/types";
import { ProfileError } from "../profile/errors";
import type { Profile } from "../profile/model";
import { parseProfile } from "../profile/parse";
import { serializeProfile } from "../profile/serialize";
import { readCustomDefaults, writeCustomDefaults } from "../redfish/custom-defaults";
import { IdracError } from "../redfish/errors";
import { planVisit, type Task, visitFor } from "./converge";
import type { ServerRecord } from "./record";
import { type Server, withServer } from "./server";
import { notesOf, planFor, type ServerPlan } from "./server-plan";

const MOST_NAMES = 5;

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

async function compareStored(server: Server, { spec }: Task): Promise<DefaultsPlan> {
  return planDefaults(spec.declaration.settings, await readStored(server), server.record.customDefaults);
}

/** What `storeDefaults` would do. It makes no job. */
export function previewDefaults(task: Task): Promise<ServerPlan> {
  return planVisit(visitFor(task), async (server) => {
    const plan = await compareStored(server, task);
    const { changes, dropped, unverifiable } = plan;
    const placeholders = (task.spec.declaration.withheld ?? []).map(keyOf).join(", ");
    const names = [...dropped.slice(0, MOST_NAMES), ...(dropped.length > MOST_NAMES ? ["..."] : [])].join(", ");
    const warnings = [
      names && `The stored custom defaults lose ${count(dropped.length, "attribute")} that the profile lacks: ${names}`,
      placeholders &&
        `These hold a placeholder instead of a secret, and are left out: ${placeholders}. Give each its real value.`,
    ];
    const storing = needsStoring(plan) ? ["the custom defaults will be stored; no present setting changes"] : [];
    const notes = [...notesOf("replacing", ...storing), ...notesOf("warning", ...warnings.filter(Boolean))];
    return planFor(server.host, { changes, unverifiable, notes });
  });
}

/** The stored values, or undefined when they are the declared ones. */
export function observeDefaults(task: Task): Promise<readonly Declared[] | undefined> {
  return withServer(visitFor(task), async (server) => {
    const plan = await compareStored(server, task);
    return needsStoring(plan) ? plan.observed : undefined;
  });
}

/** Stores the profile unless it is there already, and reads it back to verify it. */
export function storeDefaults(task: Task): Promise<ServerRecord> {
  return withServer({ ...visitFor(task), mayChange: true }, async (server) => {
    let plan = await compareStored(server, task);
    if (needsStoring(plan)) {
      const xml = serializeProfile(defaultsDocument(task.spec.declaration.settings), "XML", { compact: true });
      await writeCustomDefaults(server.idrac, xml, server.onProgress);
      plan = await verify(server, task, plan);
      server.say("stored the custom defaults, and read them back");
    }
    server.note({ kind: "defaultsStored", facts: { customDefaults: plan.record } });
    return server.toStore();
  });
}

async function verify(server: Server, { spec }: Task, before: DefaultsPlan): Promise<DefaultsPlan> {
  const patience = server.idrac.link.pace.for("lateValue");
  for (;;) {
    const plan = planDefaults(spec.declaration.settings, await readStored(server));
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
