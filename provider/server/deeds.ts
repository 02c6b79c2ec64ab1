import { HIDDEN, Redactor } from "../plan/redaction";
import { IDRAC_FQDD } from "../plan/rules/components";
import type { Change } from "../plan/types";
import { type Job, neverStarted } from "../redfish/job";
import type { AnyJobKind } from "../redfish/manager";
import type { RecordEvent } from "./events";
import type { Import } from "./operation";
import { planFor, withoutSecrets } from "./server-plan";

/** Of a job that waits for the host to shut down, and of one that has applied all its values. */
const [SHUTTING_DOWN, ALL_APPLIED] = ["SYS056", "SYS053"];

type Ended = Extract<RecordEvent, { kind: "importEnded" }>;

/** What one step has done to its server. The record forgets an import once it is undone; this does not. */
export class Deeds {
  serviceTag: string | undefined;
  /** The jobs that were to change something. */
  readonly jobs = new Set<string>();
  readonly deletedJobs = new Set<string>();
  hasBegun = false;
  #redactor = new Redactor();
  /** By list, since a request that is repeated carries the same one. */
  readonly #sent = new Set<readonly Change[]>();
  readonly #shutdowns = new Set<string>();
  readonly #restarted = new Set<Import>();
  #startsForUpdates = 0;
  #lastEnded: Import | undefined;
  /** A request that is repeated carries the same change. */
  #lastOfLockdown: Change | undefined;
  /** A job that was only found in the queue can be someone else's, until an export shows all that we sent. */
  #presumed: Ended | undefined;

  /** @param beforeFirst What it throws stops the first operation. */
  constructor(private readonly beforeFirst: () => void) {}

  /** In the order of sending, without secrets. A request that got no answer counts as sent. */
  get changes(): readonly Change[] {
    return withoutSecrets(planFor("", { changes: [...this.#sent].flat() }), this.#redactor).changes;
  }

  /** Only those that a job or an export has shown. */
  get restarts(): number {
    return this.#restarted.size + this.#startsForUpdates;
  }

  /** @param redactor It goes on learning the server's secrets. */
  meet(serviceTag: string | undefined, redactor: Redactor): void {
    [this.serviceTag, this.#redactor] = [serviceTag, redactor];
  }

  /** Call it before each operation. */
  begin(): void {
    if (!this.hasBegun) this.beforeFirst();
    this.hasBegun = true;
  }

  /** The change that a new iDRAC demands before it shows anything. The account's slot is not known then. */
  beginDemandedPassword(account: string, serviceTag: string | undefined, redactor: Redactor): void {
    if (this.hasBegun) return;
    this.meet(serviceTag, redactor);
    this.begin();
    const name = `Account.${account}#Password`;
    this.noteSent([{ fqdd: IDRAC_FQDD, name, to: HIDDEN, kind: "writeOnly", secret: true, restart: false }]);
  }

  noteSent(changes: readonly Change[]): void {
    this.#sent.add(changes);
  }

  /** An import may be someone else's, which the step waits for. An upload is always its own. */
  noteProgress(kind: AnyJobKind, { id, message }: Job): void {
    if (kind === "upload") this.jobs.add(id);
    if (message.id === SHUTTING_DOWN) this.#shutdowns.add(id);
  }

  note(event: RecordEvent): void {
    if (event.kind === "importAccepted" || event.kind === "importLost") this.noteSent(event.operation.changes);
    this.#noteFirmware(event);
    if (event.kind === "lockdownSent" && this.#lastOfLockdown !== event.change) this.noteSent([event.change]);
    if (event.kind === "lockdownSent") this.#lastOfLockdown = event.change;
    if (event.kind === "certificateSent") this.noteSent(event.step.updates);
    if (event.kind === "importAccepted") this.jobs.add(event.jobId);
    if (event.kind === "importStaged" && event.isPresumed) this.jobs.delete(event.jobId);
    if (event.kind === "importEnded") {
      this.#presumed = event.isPresumed ? event : undefined;
      if (event.isPresumed) this.jobs.delete(event.job.id);
      else this.#noteEnd(event);
    }
    if (event.kind !== "verified") return;
    const presumed = this.#presumed;
    this.#presumed = undefined;
    if (presumed && event.applied.length < presumed.operation.changes.length) return;
    if (presumed) this.#noteEnd(presumed);
    this.#noteApplied(event.applied);
  }

  #noteFirmware(event: RecordEvent): void {
    if (event.kind === "imageSent") this.noteSent(event.changes);
    if (event.kind === "updateDeleted") this.deletedJobs.add(event.jobId);
    if (event.kind === "hostStarted") this.#startsForUpdates++;
    // The jobs of identical devices show up after the first.
    const seen = event.kind === "firmwareSeen" ? event.firmware?.sent : undefined;
    const images =
      event.kind === "imageSent" ? event.images : seen?.filter(({ jobIds }) => jobIds.some((id) => this.jobs.has(id)));
    for (const id of images?.flatMap(({ jobIds }) => jobIds) ?? []) this.jobs.add(id);
  }

  #noteEnd({ operation, job }: Ended): void {
    this.jobs.add(job.id);
    this.#lastEnded = neverStarted(job) ? undefined : operation;
    if (this.#lastEnded && this.#shutdowns.has(job.id)) this.#restarted.add(operation);
    if (job.message.id === ALL_APPLIED) this.#noteApplied(operation.changes);
  }

  /** A change that needs a restart, and that has been applied, shows that there was one. */
  #noteApplied(applied: readonly Change[]): void {
    const operation = this.#lastEnded;
    if (operation === undefined || operation.shutdownType === "NoReboot") return;
    if (applied.some((change) => change.restart && operation.changes.includes(change))) this.#restarted.add(operation);
  }
}
