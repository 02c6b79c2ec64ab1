/** The only place where a server's record changes. */

import { type AttributeId, attributeId, attributeIn, idsOf, keyOf } from "../plan/attribute-id";
import { AttributeTable } from "../plan/attribute-table";
import type { History, Legacy } from "../plan/history";
import { type CheckResults, recordChecks, recordClosed, recordOpened } from "../plan/password-checks";
import { asSent, moveTo } from "../plan/record";
import { slotOwners } from "../plan/resolve";
import { userField } from "../plan/rules/access";
import { destroyedBy } from "../plan/rules/actions";
import { secrecyOf } from "../plan/rules/secrets";
import type { Change } from "../plan/types";
import type { Setting } from "../profile/model";
import { type Job, neverStarted } from "../redfish/job";
import type { KnownJobs } from "../redfish/job-log";
import type { Spec } from "../spec/spec";
import { firmwareAfter, type FirmwareEvent } from "./firmware-record";
import { historyAfter } from "./job-results";
import { lockdownAfter, type LockdownEvent } from "./lockdown-record";
import type { Import, InstallCertificate, OfStage } from "./operation";
import {
  BLANK_HISTORY,
  type EarlierValue,
  type Outlook,
  type PendingImport,
  replacedBy,
  type ServerRecord,
} from "./record";

type Facts<Key extends keyof ServerRecord> = Partial<Pick<ServerRecord, Key>>;
type Contact =
  "serviceTag" | "model" | "firmwareVersion" | "answeredHost" | "loginMark" | "replacedFingerprint" | "webCertificate";
/** What stays true of the machine under another resource. */
type OfMachine =
  | "awaitsHost"
  | "misses"
  | "rollbacks"
  | "answeredHost"
  | "replacedFingerprint"
  | "webCertificate"
  | "firmware"
  | "lockdown"
  | "knownImports"
  | "jobId";

export type RecordEvent =
  | FirmwareEvent
  | LockdownEvent
  // Established by reads.
  | { kind: "contact"; facts: Facts<Contact> }
  | { kind: "started"; spec: Spec }
  | {
      kind: "inherited";
      lists: Facts<"earlier" | "secretKeys" | "returning" | "owners" | "legacies">;
      ofMachine?: Facts<OfMachine>;
    }
  | { kind: "returningChecked"; facts: Facts<"returning"> }
  | ({ kind: "dropsChecked"; released: readonly AttributeId[] } & Facts<"earlier" | "returning">)
  | { kind: "stagedJobTaken"; facts: Facts<"history" | "parked" | "jobId"> }
  | { kind: "pendingJobEnded"; pending: PendingImport; job: Job | undefined; isForSpec: boolean }
  | { kind: "queueSeen"; importIds: readonly string[]; otherJobs: readonly string[] | undefined }
  | { kind: "hostDown" }
  | { kind: "erasuresFound"; history: History }
  | { kind: "actionsFound"; legacy: Legacy }
  | { kind: "importsChecked" }
  | { kind: "behindSibling"; jobId: string }
  | { kind: "verified"; applied: readonly Change[]; misses: ServerRecord["misses"] }
  | { kind: "accountsBegun"; accounts: readonly string[] }
  | { kind: "passwordsChecked"; results: CheckResults; loggedIn: readonly string[] }
  | { kind: "settingsForeseen"; outlook: Outlook }
  | { kind: "deferred"; history: History }
  | { kind: "finished"; history: History; spec: Spec; isMatch: boolean }
  // Caused by operations.
  | { kind: "importAccepted"; operation: Import; awaitsHost: boolean; jobId: string; needsItsJob: boolean }
  | { kind: "importLost"; operation: Import; awaitsHost: boolean }
  | { kind: "importStaged"; operation: Import; jobId: string; isPresumed?: boolean }
  | { kind: "importEnded"; operation: Import; job: Job; awaitedHost: boolean | undefined; isPresumed?: boolean }
  | { kind: "keySent" }
  | { kind: "certificateSent"; step: InstallCertificate }
  | { kind: "idracRestarted"; attempt: string }
  | { kind: "stepEnded"; step: OfStage }
  | { kind: "risksAppeared"; reasons: readonly string[] }
  | { kind: "leftUnverified"; misses: ServerRecord["misses"] }
  | { kind: "jobDeleted"; knownJobs: KnownJobs }
  | { kind: "accountsClosed" }
  | { kind: "hostReady" }
  | { kind: "defaultsStored"; facts: Facts<"customDefaults"> }
  // Around a rollback or a restore.
  | { kind: "undoStarted" }
  | { kind: "rolledBack"; failed: ServerRecord; rollbacks: ServerRecord["rollbacks"] };

type Update = Partial<Omit<ServerRecord, "run">> & { run?: Partial<ServerRecord["run"]> };

/** After one of these, the record is stored even if the run fails. */
const LASTING = [
  "pendingJobEnded",
  "hostDown",
  "erasuresFound",
  "actionsFound",
  "passwordsChecked",
  "importAccepted",
  "importLost",
  "jobDeleted",
  "keySent",
  "certificateSent",
  "stepEnded",
  "updatesFailed",
  "imageSent",
  "restartSent",
  "lockdownSet",
] as const;

export function recordAfter(record: ServerRecord, event: RecordEvent): ServerRecord {
  const update = updateFor(record, event);
  const isTouched = record.run.isTouched === true || LASTING.some((kind) => kind === event.kind);
  return { ...record, ...update, run: { ...record.run, ...update.run, isTouched } };
}

function updateFor(record: ServerRecord, event: RecordEvent): Update {
  const { run, knownImports = [] } = record;
  switch (event.kind) {
    case "contact":
    case "returningChecked":
    case "stagedJobTaken":
    case "defaultsStored":
      return event.facts;
    case "inherited": {
      const { earlier = [], returning, secretKeys, owners, legacies } = event.lists;
      const unknown = Object.entries(event.ofMachine ?? {}).filter(([key]) => !record[key as OfMachine]);
      return {
        ...Object.fromEntries(unknown),
        legacies: withLegacies(record, legacies),
        earlier: new AttributeTable([...earlier, ...record.earlier]).all(),
        returning: joined(record.returning, returning),
        secretKeys: joined(record.secretKeys, secretKeys),
        owners: (owners ?? record.owners) && { ...owners, ...record.owners },
      };
    }
    case "dropsChecked": {
      const { earlier = record.earlier, returning, released } = event;
      return { earlier, returning: joined(returning), run: { released } };
    }
    case "started": {
      // A value that an unfinished run has put back is no longer ours either.
      const begun = new AttributeTable(record.returning?.filter(({ isDropped }) => isDropped));
      const earlier = record.earlier.filter(
        ({ fqdd, name, value, from }) => from !== value || begun.value(fqdd, name) !== value,
      );
      return { ...forRevision(record, event.spec), earlier, secretKeys: secretKeysAfter(record, event.spec, false) };
    }
    case "pendingJobEnded": {
      const { pending, job, isForSpec } = event;
      // A job that is gone may have been deleted before it ran. Then its settings are simply planned again.
      const imports = job && isForSpec ? [{ changes: pending.changes, job }] : [];
      const history = historyAfter(record.history ?? BLANK_HISTORY, pending.changes, job);
      return { history, parked: undefined, run: { imports, endedJob: pending.jobId } };
    }
    case "queueSeen": {
      const { importIds, otherJobs } = event;
      const arrivals = importIds.filter((id) => !knownImports.includes(id));
      return {
        otherJobs,
        // That import may have changed what lockdown hides.
        ...(arrivals.length > 0 && record.lockdown && { lockdown: { ...record.lockdown, verified: undefined } }),
        run: { importIds: run.importIds ? [...new Set([...run.importIds, ...arrivals])] : importIds },
      };
    }
    case "hostDown":
      return { awaitsHost: true };
    case "hostReady":
      return { awaitsHost: undefined };
    case "erasuresFound":
    case "deferred":
      return { history: event.history, legacies: undefined };
    case "actionsFound":
      return { legacies: withLegacies(record, [event.legacy]) };
    case "accountsClosed":
      return { history: record.history && recordClosed(record.history) };
    case "accountsBegun":
      return { run: { begunAccounts: event.accounts } };
    case "passwordsChecked": {
      const history = recordChecks(record.history ?? BLANK_HISTORY, event.results);
      return { history, run: { loggedIn: joined(run.loggedIn, event.loggedIn) } };
    }
    case "importsChecked":
      return { knownImports: run.importIds, newestImport: undefined, siblingJob: undefined };
    case "behindSibling":
      return { siblingJob: event.jobId };
    case "verified": {
      const { applied, misses } = event;
      const imports = run.imports.map((sent) => (sent.applied ? sent : { ...sent, applied }));
      const settings = applied.map((change) => ({ ...change, value: change.to }));
      return { misses, earlier: replacedBy(record.earlier, settings), run: { imports, unverified: undefined } };
    }
    case "settingsForeseen":
      return { run: { outlook: event.outlook } };
    case "keySent":
      return { webCertificate: { ...record.webCertificate, isKeyAhead: true } };
    case "certificateSent": {
      const { fingerprint, intermediates: unseenChain } = event.step;
      const before = record.webCertificate?.sent?.filter((each) => each !== fingerprint) ?? [];
      const sent = [...before, fingerprint];
      return { webCertificate: { ...record.webCertificate, sent, unseenChain, isKeyAhead: undefined } };
    }
    case "idracRestarted":
      return { webCertificate: { ...record.webCertificate, restartedFor: event.attempt } };
    case "stepEnded":
      return { run: { steps: [...(run.steps ?? []), event.step] } };
    case "risksAppeared":
      return { run: { lateRisks: event.reasons } };
    case "leftUnverified":
      return { misses: event.misses, run: { unverified: undefined } };
    case "finished": {
      const { history, spec, isMatch } = event;
      const over = { misses: undefined, rollbacks: undefined, returning: undefined, legacies: undefined };
      const released = new Set(run.released);
      const ours = record.earlier.filter((entry) => !released.has(attributeId(entry)));
      const earlier = replacedBy(ours, spec.declaration.settings);
      const secretKeys = secretKeysAfter(record, spec, isMatch);
      return { ...over, history, earlier, revision: spec.file?.revision, secretKeys };
    }
    case "importAccepted": {
      const { operation, jobId, needsItsJob } = event;
      const parked = needsItsJob ? pendingImport(operation, jobId) : undefined;
      const sent = sending(record, event);
      const known = [...knownImports, jobId];
      return {
        ...sent,
        jobId,
        knownImports: known,
        parked,
        run: { ...sent.run, unverified: operation, runningJob: jobId },
      };
    }
    case "importLost": {
      const { basis, changes } = event.operation;
      return { ...sending(record, event), history: historyAfter(basis.plan.history, changes, undefined) };
    }
    case "importStaged": {
      const { operation, jobId, isPresumed } = event;
      const imports = [...run.imports, { changes: operation.changes, operation }];
      return { parked: { ...pendingImport(operation, jobId), isPresumed }, run: { imports, runningJob: undefined } };
    }
    case "importEnded": {
      const { operation, job, awaitedHost, isPresumed } = event;
      return {
        parked: undefined,
        history: historyAfter(operation.basis.plan.history, operation.changes, job),
        awaitsHost: neverStarted(job) ? awaitedHost : record.awaitsHost,
        importsAhead: importsAheadAfter(record, operation, job),
        run: {
          imports: [...run.imports, { changes: operation.changes, job, operation, isPresumed }],
          unverified: neverStarted(job) || isPresumed ? undefined : operation,
          runningJob: undefined,
        },
      };
    }
    case "jobDeleted":
      return { parked: undefined, run: { deleted: record.parked && { ...record.parked, knownJobs: event.knownJobs } } };
    case "undoStarted": {
      // Nothing that the resource's own declaration has sent or missed applies to its earlier values.
      const blank = { history: BLANK_HISTORY, parked: undefined, misses: undefined, rollbacks: undefined };
      const hasPosted = run.imports.length > 0;
      return {
        ...blank,
        returning: undefined,
        legacies: undefined,
        run: {
          imports: [],
          hasPosted,
          begunAccounts: undefined,
          released: [],
          steps: undefined,
          endedUpdates: undefined,
        },
      };
    }
    case "rolledBack": {
      const { history, misses, earlier, secretKeys, returning, revision, parked } = event.failed;
      // A one-time boot that was disarmed is still to be sent.
      const ofRollback = run.imports.filter((sent) => !event.failed.run.imports.includes(sent));
      const undone = ofRollback.flatMap(({ applied = [] }) => applied.map(asSent));
      const own = {
        history: history && moveTo(undefined, history, undone),
        misses,
        earlier: withEarlierLockdown(replacedBy(earlier, undone), run),
        secretKeys,
        returning,
        revision,
      };
      return { ...own, parked: record.parked ?? parked, rollbacks: event.rollbacks };
    }
    case "lockdownSeen":
    case "lockdownSent":
    case "lockdownSet":
    case "leftOpen": {
      const update = lockdownAfter(record, event);
      return { ...update, earlier: withEarlierLockdown(record.earlier, update.run) };
    }
    default:
      return firmwareAfter(record, event);
  }
}

function withEarlierLockdown(earlier: ServerRecord["earlier"], run: Update["run"]): ServerRecord["earlier"] {
  const { first } = run?.lockdown ?? {};
  return first === undefined ? earlier : withEarlierValues(earlier, [first]);
}

function joined<Item>(own: readonly Item[] = [], more: readonly Item[] = []): Item[] | undefined {
  return own.length + more.length === 0 ? undefined : [...new Set([...own, ...more])];
}

/** A run that fails hears of the same ones again. */
function withLegacies({ legacies = [] }: ServerRecord, more: readonly Legacy[] = []): Legacy[] | undefined {
  return joined([...new Map([...legacies, ...more].map((each) => [JSON.stringify(each), each])).values()]);
}

/** What is true from the moment that an import may have arrived. */
function sending(record: ServerRecord, { operation, awaitsHost }: { operation: Import; awaitsHost: boolean }): Update {
  const returning = idsOf(record.returning ?? []);
  const changes = operation.changes.filter((change) => !returning.has(attributeId(change)));
  const settings = changes.map((change) => ({ ...change, value: change.to }));
  const present = slotOwners(settings, operation.basis.live);
  const slots = changes.flatMap(({ name }) => /^Users\.(\d+)#/.exec(name)?.[1] ?? []);
  const owners = slots.map((slot) => [slot, present.get(Number(slot)) ?? ""] as const);
  return {
    awaitsHost,
    history: recordOpened(operation.basis.plan.history, operation.changes),
    legacies: undefined,
    earlier: withEarlierValues(record.earlier, [...changes, ...namesOfNewAccounts(operation, changes)]),
    ...(owners.length > 0 && { owners: { ...record.owners, ...Object.fromEntries(owners) } }),
    ...("share" in operation.source && { previousFirmwareVersion: record.firmwareVersion }),
    run: { hasPosted: true },
  };
}

/**
 * A new account gets values that nobody declares. Its name among the earlier values tells that they are not dropped,
 * even where an interrupted run has given that name.
 */
function namesOfNewAccounts({ basis: { plan, live } }: Import, changes: readonly Change[]): Change[] {
  return changes.flatMap((change) => {
    const name = `${userField(change.name)?.slot}UserName`;
    const account = live.value(change.fqdd, name) ?? "";
    return plan.history.newAccounts?.includes(account) ? { ...change, name, from: account, to: account } : [];
  });
}

function pendingImport({ changes, source, shutdownType, basis }: Import, jobId: string): PendingImport {
  const document = "buffer" in source && shutdownType === "NoReboot" ? source.buffer : undefined;
  // Where a value was written can change while its job is staged.
  const stored = changes.map((change) => ({ ...change, source: undefined }));
  return { jobId, changes: stored, goalDigest: basis.specDigest, document };
}

/** Every import changes the digests. One that goes ahead of an allowed loss must not expire the user's entry. */
function importsAheadAfter(record: ServerRecord, operation: Import, job: Job): ServerRecord["importsAhead"] {
  const destroys = (changes: readonly Change[]): boolean => changes.some(({ allowedBy }) => allowedBy?.length);
  const { importsAhead, knownImports } = record;
  if (operation.restarts || destroys(operation.changes) || !destroys(operation.basis.plan.changes)) return importsAhead;
  return [...(importsAhead ?? []).filter((id) => knownImports?.includes(id)), job.id];
}

/** `earlier`, plus the present values of attributes that these changes touch for the first time. */
export function withEarlierValues(earlier: readonly EarlierValue[], changes: readonly Change[]): EarlierValue[] {
  const table = new AttributeTable(earlier);
  for (const { fqdd, name, from, to, kind, secret } of changes) {
    if (kind === "setting" && from !== undefined && table.spellingOf(fqdd, name) === undefined) {
      table.set({ fqdd, name, value: from, secret, from: to });
    }
  }
  return table.all();
}

/** A new revision of a checked file sends its firmware and secrets again, but never its erasures. */
function forRevision({ history, revision }: ServerRecord, { file }: Spec): Update {
  if (!file?.isChecked || revision === file.revision) return {};
  const erasures = (part: readonly Setting[] = []): Setting[] =>
    part.filter(({ name, value }) => destroyedBy(name, value));
  const kept = history && { ...history, sent: erasures(history.sent), unconfirmed: erasures(history.unconfirmed) };
  return { history: kept, legacies: undefined, revision: file.revision };
}

/**
 * A value that was given as a Pulumi secret stays on the server after the program has stopped saying so.
 *
 * @param isMatch The server holds the declared values, so those that are plain have replaced any secret.
 */
function secretKeysAfter({ secretKeys }: ServerRecord, { declaration }: Spec, isMatch: boolean): string[] | undefined {
  const keys = new Map(secretKeys?.map((key) => [attributeId(attributeIn(key)), key]));
  for (const entry of declaration.settings) {
    if (entry.secret && secrecyOf(entry.name) === undefined) keys.set(attributeId(entry), keyOf(entry));
    else if (isMatch && keys.size > 0) keys.delete(attributeId(entry));
  }
  return keys.size === 0 ? undefined : [...keys.values()];
}
