import { asDeclared, attributeId, idsOf } from "../plan/attribute-id";
import { describeChange } from "../plan/describe";
import type { Redactor } from "../plan/redaction";
import { isImported } from "../plan/stages";
import type { Declared } from "../plan/types";
import { besideSettings } from "../spec/declared";
import type { Spec } from "../spec/spec";
import { begin, type Task, visitFor } from "./converge";
import { describeHidden } from "./decide/hidden-values";
import { endsByUnlocking } from "./decide/locked";
import type { FirmwareRecord } from "./firmware-record";
import { look } from "./look";
import type { ServerRecord } from "./record";
import { withServer } from "./server";
import { hasNote, type ServerPlan, shownAs } from "./server-plan";
import { type RunStatus, statusOf } from "./status";

interface Refreshed {
  readonly record: ServerRecord;
  /** Only once a staged job has run, and the server shows its values. */
  readonly status?: RunStatus;
  /**
   * The declaration with the server's own values wherever they differ. Firmware and the certificate are there only if
   * they differ. Undefined when nothing could be compared.
   */
  readonly observed?: readonly Declared[];
  /** Installed now. The record keeps the earlier ones, by which `up` sees that an update may have restarted the host. */
  readonly versions?: FirmwareRecord["versions"];
}

/** Reads the declared attributes back. A staged job that has run, and whose values this shows, leaves the record. */
export function refresh(task: Task): Promise<Refreshed> {
  return withServer(visitFor(task), async (server) => {
    const unchanged = server.toStore();
    const [course] = await begin(server, task, "read");
    const { snapshot, plan } = await look(course);
    const { state, status } = statusOf(plan);
    const { unseen = [], obstacle } = snapshot.values ?? {};
    if (unseen.length > 0 && !endsByUnlocking(task.spec, obstacle)) throw obstacle;
    if (unseen.length > 0) server.warn([describeHidden(unseen)]);
    if (plan.failure !== undefined && !plan.events.some(({ kind }) => kind === "verified")) throw plan.failure;

    if (state === "staged") server.say(shownAs(plan, "note").join(" "));
    const changes = state === "staged" ? [] : plan.changes;
    const drifted = changes
      .filter((each) => each.kind === "setting" || each.resetsPassword || !isImported(each))
      .map(describeChange);
    if (drifted.length > 0) server.say(["differs from its declaration (found -> declared):", ...drifted].join("\n  "));
    server.warn(shownAs(plan, "reason"));
    const settings = snapshot.values ? asObserved(task.spec, plan, server.redactor) : task.spec.declaration.settings;
    const drift = driftBeside(task.spec, plan);
    const observed = snapshot.values || drift.length > 0 ? [...settings, ...drift] : undefined;
    const versions = plan.events.findLast((event) => event.kind === "firmwareSeen")?.firmware?.versions;
    if (!hasNote(plan, "jobEnded") || plan.failure !== undefined) return { record: unchanged, observed, versions };
    server.note(...plan.events);
    return { record: server.toStore(), status, observed, versions };
  });
}

/** The stored settings do not have these, so any of them shows as a difference. */
function driftBeside({ options }: Spec, { verdicts, changes }: ServerPlan): Declared[] {
  return besideSettings(options).flatMap((entry) => {
    const id = attributeId(entry);
    const [verdict, change] = [verdicts.get(id), changes.find((each) => attributeId(each) === id)];
    const isRight = change === undefined && (verdict === undefined || verdict.kind === "skipped");
    return isRight ? [] : { ...entry, value: change?.from ?? verdict?.actual ?? "" };
  });
}

/** What cannot be compared, or differs only in spelling, keeps its declared text. What the server lacks is left out, and what is still to go back is added. So is each match of a pattern that differs. */
function asObserved({ declaration }: Spec, { changes, verdicts }: ServerPlan, redactor: Redactor): Declared[] {
  const hidden = idsOf(changes.filter(({ secret }) => secret).map(asDeclared));
  const owed = changes.filter(({ isDropped, pattern }) => isDropped || pattern !== undefined);
  const declared = declaration.settings.flatMap((entry) => {
    const id = attributeId(entry);
    const { kind, actual } = verdicts.get(id) ?? {};
    const isLacking = kind === "unknownAttribute" || kind === "unknownComponent";
    if (isLacking || (kind === "differs" && actual === undefined)) return [];
    const repeatsSecret = actual !== undefined && actual !== entry.value && redactor.hide(actual) !== actual;
    return { ...entry, value: actual ?? entry.value, secret: entry.secret || hidden.has(id) || repeatsSecret };
  });
  const isSecret = (value: string): boolean => redactor.hide(value) !== value;
  return [
    ...declared,
    ...owed.map(({ fqdd, name, from: value = "", secret }) => ({
      fqdd,
      name,
      value,
      secret: secret || isSecret(value),
    })),
  ];
}
