import { keyOf } from "../plan/attribute-id";
import { defaultsDocument, type DefaultsPlan, planDefaults } from "../plan/custom-defaults";
import { warningsOnDefaults } from "../plan/custom-defaults-checks";
import { bulleted, count, firstFew } from "../plan/describe";
import { risksOf } from "../plan/risk-names";
import { warnings } from "../plan/step";
import type { Change, Declared } from "../plan/types";
import { ProfileError } from "../profile/errors";
import type { Profile } from "../profile/model";
import { parseProfile } from "../profile/parse";
import { serializeProfile } from "../profile/serialize";
import { readCustomDefaults, writeCustomDefaults } from "../redfish/custom-defaults";
import { IdracError } from "../redfish/errors";
import { causesOfProblems } from "./causes";
import { planVisit, type Task, visitFor } from "./converge";
import { permitFor } from "./permit";
import type { ServerRecord } from "./record";
import { type Server, withServer } from "./server";
import { messagesOf, notesOf, planFor, type ServerPlan, withoutSecrets } from "./server-plan";
import { stakesOfPlan } from "./stakes";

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
    const risks = risksOf(changes);
    const storing = needsStoring(plan) ? ["the custom defaults will be stored; no present setting changes"] : [];
    const notes = [
      ...notesOf("replacing", ...storing),
      ...warnings(
        dropped.length > 0 &&
          `The stored custom defaults lose ${count(dropped.length, "attribute")} that the profile lacks: ${firstFew(dropped)}`,
        risks.length > 0 && "These risks take effect only when someone resets the iDRAC to its custom defaults.",
      ),
      ...warningsOnDefaults(task.spec.declaration, server.record.serviceTag),
    ];
    const unsent = unverifiable.filter((key) => changes.some((change) => keyOf(change) === key));
    return planFor(server.host, { changes, risks, unverifiable, unsent, notes });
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
      askPermit(server, task, plan);
      const xml = serializeProfile(defaultsDocument(task.spec.declaration.settings), "XML", { compact: true });
      server.deeds?.begin();
      server.deeds?.noteSent(plan.changes);
      await writeCustomDefaults(server.idrac, xml, server.onProgress);
      plan = await verify(server, task, plan);
      server.say("stored the custom defaults, and read them back");
    }
    server.note({ kind: "defaultsStored", facts: { customDefaults: plan.record } });
    return server.toStore();
  });
}

function askPermit({ host, record, redactor }: Server, { spec, limits }: Task, { changes }: DefaultsPlan): void {
  const stakes = stakesOfPlan(withoutSecrets(planFor(host, { changes, risks: risksOf(changes) }), redactor));
  const objections = permitFor(spec, "change", limits?.(record.serviceTag)).objectionsTo(stakes);
  if (objections.length === 0) return;
  const reason = bulleted("nothing was stored:", messagesOf(objections));
  throw new IdracError("refused", host, reason).because(...causesOfProblems(objections));
}

async function verify(server: Server, { spec }: Task, before: DefaultsPlan): Promise<DefaultsPlan> {
  const patience = server.idrac.link.pace.for("lateValue");
  for (;;) {
    const plan = planDefaults(spec.declaration.settings, await readStored(server));
    const missing = plan.changes.filter(({ kind }) => kind === "setting");
    // What the firmware adds by itself cannot be told from what is left of the earlier profile, unless nothing changed.
    const isUnchanged = before.changes.length === 0 && plan.record.shown === before.record.shown;
    if (missing.length === 0) {
      if (isUnchanged) server.warn([`the iDRAC keeps attributes that the profile lacks: ${plan.dropped.join(", ")}`]);
      return plan;
    }
    if (await patience.pause()) continue;
    const heading = "the job succeeded, but the custom defaults read back differently:";
    throw new IdracError("failed", server.host, bulleted(heading, describeMissing(missing, plan.absent)));
  }
}

/** Firmware may keep only some components, and one of them can have hundreds of attributes. */
function describeMissing(missing: readonly Change[], absent: readonly string[]): string[] {
  const others = missing.filter(({ fqdd }) => !absent.includes(fqdd)).map(keyOf);
  const [them, components] = absent.length === 1 ? ["it", "the component"] : ["them", "the components"];
  return [
    absent.length > 0 &&
      `The iDRAC did not keep ${components} ${absent.join(", ")} (${count(missing.length - others.length, "attribute")}). ` +
        `This firmware may not support ${them} in custom defaults. Remove ${them} from the profile.`,
    others.length > 0 &&
      (others.length === 1
        ? `${firstFew(others)} is not as declared`
        : `${others.length} attributes are not as declared: ${firstFew(others)}`),
  ].filter((line) => line !== false);
}
