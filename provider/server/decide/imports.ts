/** Divides the changes into imports, has the iDRAC preview each, and picks the one that goes first. */

import { accessChangeOf } from "../../plan/access";
import { keyOf } from "../../plan/attribute-id";
import { AttributeTable } from "../../plan/attribute-table";
import { isReachedBy } from "../../plan/firmware/reach";
import { POSSIBLE_RESTART, risksOf } from "../../plan/risk-names";
import { isFirmwareUpdate } from "../../plan/rules/actions";
import { withSource } from "../../plan/sources";
import { callsForRestart, oneTimeBootIn } from "../../plan/steps/one-time-boots";
import type { Change, Plan } from "../../plan/types";
import type { IdracError } from "../../redfish/errors";
import { describeMessage } from "../../redfish/messages";
import { digestOf, mayRestart, type SharedFile } from "../../spec/spec";
import { describeWindow } from "../../spec/window";
import { hasFailedTogether } from "../job-results";
import { type Import, takesHostDown } from "../operation";
import type { Situation } from "../permit";
import { sentIn, type ServerRecord, steppedIn } from "../record";
import { adding, noteFrom, notesOf, type Rejection, type ServerPlan } from "../server-plan";
import { needExport, outlineOf } from "./attributes";
import { ofOneTimeBoot } from "./one-time-boots";
import { previewChanges, type Previewed, previewFile } from "./preview-job";
import { isReadOnly } from "./read-only";

type Basis = Import["basis"]["plan"];
type Part = Partial<ServerPlan>;

/** The changes that the first import leaves out are planned again after it. */
export function planImports(now: Situation, plan: Plan, file?: SharedFile, obstacle?: IdracError): ServerPlan {
  const { previewRefusal } = now.snapshot;
  const planned = withoutBlocked(plan);
  // A file on a share cannot be divided.
  const main = planned.filter(({ waits }) => file !== undefined || waits === undefined || waits === "lastRestart");
  const last = planned.filter(({ waits }) => file === undefined && waits === "everything");
  const mayPreview = obstacle === undefined && previewRefusal === undefined;
  if (!mayPreview && planned.length > 0) needExport(now);
  // What waits is previewed too, as far as the iDRAC can judge it now, so that a mistake blocks the first import.
  const ofMain = mayPreview ? previewMain(now, main, file) : [];
  const previews = mayPreview && last.length > 0 ? [...ofMain, previewChanges(now, last, [...main, ...last])] : ofMain;

  const ofFirst = file === undefined ? aheadOfLastRestart(now, main, ofMain) : ofMain;
  const first = ofFirst.find((previewed) => previewed.changes.length > 0);
  const imports = withFirstImport(now, plan, [...new Set([...previews, ...ofFirst])], first);
  const isLater = ofMain.some(leavesRestart) || main.some(({ waits }) => waits === "lastRestart");
  const waiting = previews.flatMap((previewed) => previewed.waiting).map((each) => describeWaiting(now, each));
  return adding(outlineOf(now, plan), imports, ofOneTimeBoot(now, plan, { isLater, restart: imports.restart }), {
    estimatedSeconds: ofMain.at(-1)?.forecast.seconds,
    // Under System Lockdown the plan is still worth showing: it says what differs.
    problems: previewRefusal && !obstacle ? [noteFrom(previewRefusal, "rejected")] : [],
    rejected: previews.flatMap(({ rejected = [] }) => rejected),
    notes: notesOf("warning", ...waiting),
  });
}

const leavesRestart = ({ waiting }: Previewed): boolean => waiting.some(({ change }) => callsForRestart(change));

function describeWaiting({ updates }: Situation, { change, reasons: [reason] }: Rejection): string {
  const why = reason === undefined ? ", with no reason given." : `: ${describeMessage(reason).replace(/\.?$/, ".")}`;
  const hope = isReachedBy(updates, change)
    ? "The firmware update may make it valid."
    : "Another change may make it valid, so it is sent after the others.";
  return withSource(
    `${keyOf(change)} is rejected by the iDRAC preview job today${why} ${hope} ` +
      `If it is still rejected then, ${change.isDropped ? "it stays as it is" : "up fails"}.`,
    change,
  );
}

/** Previews `main` again, without what goes with a later restart. The iDRAC's own rejections can call for one too. */
function aheadOfLastRestart(now: Situation, main: readonly Change[], previews: Previewed[]): Previewed[] {
  const boot = previews.some(leavesRestart) ? oneTimeBootIn(main) : [];
  const ahead = main.filter((change) => change.waits === undefined && !boot.includes(change));
  if (ahead.length === main.length) return previews;
  const isAccepted = previews.length > 0 && previews.every(({ problems }) => problems.length === 0);
  return isAccepted ? previewMain(now, ahead, undefined) : [];
}

/** The changes that need no restart. A one-time boot is not among them while another change needs one. */
export function withoutRestart(changes: readonly Change[]): Change[] {
  const boot = changes.some(({ restart }) => restart) ? oneTimeBootIn(changes) : [];
  return changes.filter((change) => !change.restart && !boot.includes(change));
}

/**
 * `NoReboot` would stage even what needs no restart, so that goes first, in an import of its own. So it does once the
 * two kinds have failed together.
 */
function previewMain(now: Situation, main: readonly Change[], file: SharedFile | undefined): Previewed[] {
  const isDivided =
    !mayRestart(now.spec.options) || now.record.run.imports.some(({ changes, job }) => hasFailedTogether(changes, job));
  const immediate = isDivided ? immediatePart(main, file) : [];
  const ahead = immediate.length > 0 ? previewChanges(now, immediate, main) : undefined;
  const previews = ahead === undefined || ahead.forecast.restarts ? [] : [ahead];
  const rest = previews.length === 0 ? main : main.filter((change) => !immediate.includes(change));
  if (rest.length === 0) return previews;
  return [...previews, file === undefined ? previewChanges(now, rest, main) : previewFile(now, file, rest)];
}

/** The changes that need no restart, where it is worth sending them ahead of those that do. */
function immediatePart(changes: readonly Change[], file: SharedFile | undefined): Change[] {
  const immediate = withoutRestart(changes);
  const updatesFirmware = changes.some(({ name, to }) => isFirmwareUpdate(name, to));
  const isWorthIt = file === undefined || immediate.some(({ kind }) => kind === "setting");
  return isWorthIt && !updatesFirmware && immediate.length < changes.length ? immediate : [];
}

/** What the iDRAC preview jobs and the restart rules add to a plan, with `first` as its next operation. */
export function withFirstImport(now: Situation, plan: Basis, previews: readonly Previewed[], first?: Previewed): Part {
  const { shutdownType } = now.spec.options;
  const restarts = previews.some(({ forecast }) => forecast.restarts) || plan.changes.some(({ restart }) => restart);
  const problems = [
    ...notesOf("rejected", ...previews.flatMap((previewed) => previewed.problems)),
    ...(restarts && shutdownType === undefined ? notesOf("restart", restartRefusal(plan.changes)) : []),
  ];
  const { risks: known = [], restart } = stakesOf(now, plan.changes, restarts);
  const next = first && importOf(now, plan, first);
  // No change needs a restart, but it is not known that all firmware then leaves the host alone.
  const isForAdministrator = isReadOnly(now) && plan.changes.length > 0;
  const mayBeForced = !restarts && (isForAdministrator ? shutdownType : next?.shutdownType) === "Forced";
  const risks = mayBeForced ? [...known, POSSIBLE_RESTART] : known;
  return { restart, risks, problems, next: next && { ...next, risks } };
}

export function stakesOf(now: Situation, changes: readonly Change[], restarts: boolean): Part {
  const { options } = now.spec;
  const risks = risksOf(changes, { ...options, powerState: now.snapshot.machine.powerState, restarts });
  return { risks, restart: !restarts ? "none" : options.shutdownType === "NoReboot" ? "later" : "now" };
}

function importOf(now: Situation, plan: Basis, { changes, source, forecast }: Previewed): Import {
  const { spec, snapshot, record } = now;
  const restarts = forecast.restarts || changes.some(({ restart }) => restart);
  const { shutdownType: configured = "Graceful" } = spec.options;
  const isAhead = configured === "NoReboot" && !restarts;
  // Firmware may restart for any `Forced` import, so a further pass that needs no restart is not sent as one.
  const isGentle = isAhead || (!restarts && isFurtherPass(record));
  const live = snapshot.values?.live ?? new AttributeTable();
  return {
    ...{ kind: "import", purpose: "import", risks: [], changes, source, restarts },
    shutdownType: isGentle ? "Graceful" : configured,
    setsPower: !isAhead,
    access: accessChangeOf(changes, spec.declaration, live, snapshot.machine.login),
    basis: { specDigest: digestOf(spec), live, plan },
  };
}

function isFurtherPass(record: ServerRecord): boolean {
  return sentIn(record).length > 0 || steppedIn(record).some(({ restart }) => restart);
}

/** Outside the restart window, only what needs no restart is imported, and the power is left alone. */
export function withinWindow(now: Situation, plan: ServerPlan, attributes: Basis): ServerPlan {
  if (now.permit.mayRestart || !takesHostDown(plan)) return plan;
  const isBootHeld = oneTimeBootIn(attributes.changes).length > 0 && attributes.changes.some(({ restart }) => restart);
  const reason = describeDeferred(now) + (isBootHeld ? " The one-time boot waits with them." : "");
  const deferred = { ...plan, notes: [...notesOf("deferred", reason), ...plan.notes] };
  // The window may be open by the server's turn, so a preview spends no job on the part that can go first.
  if (now.permit.may === "preview") return plan.restart === "none" ? plan : deferred;
  const previewed = previewWithoutRestart(now, attributes.changes);
  if (previewed === undefined) {
    return adding(deferred, { next: undefined, events: [{ kind: "deferred", history: attributes.history }] });
  }
  const risks = plan.risks.filter((risk) => !takesHostDown({ risks: [risk] }));
  const gentle = { risks, shutdownType: "Graceful", setsPower: false } as const;
  return { ...deferred, next: { ...importOf(now, attributes, previewed), ...gentle } };
}

function previewWithoutRestart(now: Situation, changes: readonly Change[]): Previewed | undefined {
  const part = withoutRestart(changes).filter(({ waits }) => waits === undefined);
  if (part.length === 0 || changes.some(({ name, to }) => isFirmwareUpdate(name, to))) return undefined;
  const previewed = previewChanges(now, part, changes);
  const isSendable = previewed.changes.length > 0 && !previewed.forecast.restarts && previewed.problems.length === 0;
  return isSendable ? previewed : undefined;
}

export function describeDeferred({ spec, permit }: Situation): string {
  if (permit.whyNoRestart !== undefined) return permit.whyNoRestart;
  const { restartWindow } = spec.options;
  const window = restartWindow === undefined ? "" : ` (${describeWindow(restartWindow)})`;
  return `The changes that need a restart wait for the restart window${window}. Run up again in that window.`;
}

export function restartRefusal(changes: readonly Change[]): string {
  const keys = changes.filter(({ restart }) => restart).map(keyOf);
  const shown = keys.length > 5 ? `${keys.slice(0, 5).join(", ")} and ${keys.length - 5} more` : keys.join(", ");
  return (
    `A restart of the host is needed${shown && ` (for ${shown})`}. Set shutdownType to "Graceful" or "Forced" to ` +
    'allow it, or to "NoReboot" to leave the change for the next restart.'
  );
}

/** What is still worth previewing in a blocked plan, so that all of a server's problems are listed at once. */
function withoutBlocked({ changes, problems }: Plan): readonly Change[] {
  if (problems.length === 0) return changes;
  const blocked = new Set(problems.map(({ key }) => key));
  return changes.filter((change) => change.kind === "setting" && !blocked.has(keyOf(change)));
}
