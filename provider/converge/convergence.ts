import { accessChangeOf } from "../plan/access";
import { AttributeTable, keyOf, type LiveState } from "../plan/attribute-table";
import { bulleted, count, describeChange } from "../plan/describe";
import { makePlan, remember } from "../plan/planner";
import type { Change, History, Plan } from "../plan/types";
import { planWholeFile } from "../plan/whole-file";
import { originOf } from "../redfish/address";
import { type PowerState, readFirmwareVersion, readSystem } from "../redfish/discovery";
import { IdracError, isKind, reasonOf } from "../redfish/errors";
import { describeFailure, hasSucceeded, type Job, neverStarted } from "../redfish/job";
import { lookUpJob } from "../redfish/queue";
import { importProfile } from "../redfish/scp";
import { digestOf, type Goal, type SharedFile } from "./goal";
import { BLANK_HISTORY, type Memory, withEarlierValues } from "./memory";
import { type Observation, observe, planRequest } from "./observe";
import { type Evidence, historyAfter, judge } from "./proof";
import type { Server } from "./server";
import { type Batch, resultFor, validate, validateUnchecked, type Verdict } from "./validate";

export type Status = "converged" | "staged";

/** A dependent attribute may need its master applied first, and each pass may restart the host. */
const MAX_PASSES = 3;

/** One run of plan, validate, import and prove against one server. */
export class Convergence {
  /** Every change that has been sent so far. */
  readonly sent: Change[] = [];
  /** Something happened that the next run must know of, even if this one fails. */
  isTouched = false;
  #file: SharedFile | undefined;
  readonly #warned = new Set<string>();

  constructor(
    private readonly server: Server,
    private readonly goal: Goal,
    public memory: Memory,
  ) {
    this.#file = goal.file;
  }

  note(changes: Partial<Memory>): void {
    this.memory = { ...this.memory, ...changes };
    this.isTouched = true;
  }

  /**
   * @param unproven An earlier run's import whose result is still to be judged.
   * @param newestImport The newest import in the queue, which may be that of a run that was killed.
   */
  async run(unproven?: Pick<Evidence, "sent" | "job">, newestImport?: string): Promise<Status> {
    const { server, goal } = this;
    if (goal.file?.isChecked === false) return this.#runUnchecked(goal.file, unproven?.job);

    let seen = await observe(server, goal.declaration);
    if (unproven !== undefined) this.#prove({ ...unproven, after: seen.live, plan: this.#plan(seen) }, true);
    await this.#spareInterruptedErasures(this.#plan(seen), newestImport);
    for (let pass = 1; ; pass++) {
      const plan = this.#plan(seen, this.#file);
      this.#warn([...plan.warnings, ...plan.drift.map(({ message }) => message)]);
      if (plan.changes.length + plan.problems.length === 0) {
        this.memory = { ...this.memory, history: plan.history, revision: goal.file?.revision };
        return "converged";
      }
      const batch = this.#accept(await validate(server, goal, { plan, live: seen.live, file: this.#file }));
      const job = await this.#import(batch, plan.history, seen.live);
      if (job === undefined) return "staged";

      const before = seen.live;
      seen = await observe(server, goal.declaration).catch((error: unknown) => {
        const outcome = hasSucceeded(job, "import")
          ? `import job ${job.id} reports success`
          : describeFailure(job, "import");
        const reason = `outcome unknown: ${outcome}, but no export followed to prove it: ${reasonOf(error)}`;
        throw new IdracError("unknown", server.host, reason);
      });
      const next = this.#plan(seen);
      this.#prove({ sent: batch.changes, job, before, after: seen.live, plan: next }, pass < MAX_PASSES);
      if (pass >= MAX_PASSES && next.changes.length > 0) {
        throw this.#failure(`${MAX_PASSES} imports left these undone:`, next.changes.map(describeChange));
      }
    }
  }

  #plan(seen: Observation, file?: SharedFile): Plan {
    const request = planRequest(this.server, this.goal, seen, this.memory.history);
    const plan = file === undefined ? makePlan(request) : planWholeFile(request);
    this.server.redactor.add(plan.changes.flatMap(({ secret, from, to }) => (secret ? [from, to] : [])));
    return plan;
  }

  async #runUnchecked(file: SharedFile, parkedJob: Job | undefined): Promise<Status> {
    let job = parkedJob;
    if (job === undefined && this.memory.revision !== file.revision) {
      const verdict = await validateUnchecked(this.server, this.goal, file);
      if (verdict.next !== undefined) {
        job = await this.#import(this.#accept(verdict), BLANK_HISTORY, new AttributeTable());
        if (job === undefined) return "staged";
      }
    }
    if (job !== undefined) {
      const nothing = {
        changes: [],
        problems: [],
        warnings: [],
        drift: [],
        history: { sent: [], layouts: [], attempted: [] },
      };
      this.#prove({ sent: [], job, after: new AttributeTable(), plan: nothing }, false);
      this.#warn(["only the job vouches for this import. Give localCopy to have it proven by an export."]);
    }
    this.memory = { ...this.memory, revision: file.revision };
    return "converged";
  }

  #accept({ next, problems }: Verdict): Batch {
    if (next !== undefined && problems.length === 0) return next;
    if (this.sent.length > 0) throw this.#failure("the first import was applied, but the rest is refused:", problems);
    throw new IdracError("refused", this.server.host, bulleted("nothing was imported:", problems));
  }

  /** The finished job, or undefined when it is parked. */
  async #import(batch: Batch, history: History, live: LiveState): Promise<Job | undefined> {
    const { server, goal } = this;
    const { changes, source, shutdownType, restarts } = batch;
    const hostPowerState = await this.#powerStateAfter(batch);
    const what = "share" in source ? "the file on the share" : count(changes.length, "change");
    const how = `${shutdownType}; ${!restarts ? "no restart" : shutdownType === "NoReboot" ? "for the next restart" : "the host will restart"}`;
    server.say([`importing ${what} (${how})`, ...changes.map((change) => `  ${describeChange(change)}`)].join("\n"));
    this.#expectAccessChange(changes, live);

    const { awaitsHost: awaitedHost } = this.memory;
    const noteSending = (jobId = this.memory.jobId): void => {
      const awaitsHost = awaitedHost || (restarts && shutdownType !== "NoReboot" && hostPowerState === "On");
      const earlier = withEarlierValues(this.memory.earlier, changes);
      this.note({
        jobId,
        newestImport: jobId,
        earlier,
        awaitsHost,
        history: historyAfter(history, changes, undefined),
      });
    };
    const request = { source, shutdownType, hostPowerState, timeToWait: goal.options.timeToWait };
    const listeners = { onProgress: server.onProgress, onAccepted: noteSending };
    const { kind, job } = await importProfile(server.idrac, request, listeners).catch((error: unknown) => {
      if (isKind(error, "unknown")) noteSending();
      throw error;
    });

    this.sent.push(...changes);
    if (kind === "parked") {
      this.note({ history, awaitsHost: awaitedHost, parked: { jobId: job.id, changes, goalDigest: digestOf(goal) } });
      return undefined;
    }
    this.note({ history: historyAfter(history, changes, job), ...(neverStarted(job) && { awaitsHost: awaitedHost }) });
    if ("share" in source) await this.#noteFirmware();
    return job;
  }

  /** The wire's default is `On`, which would start a host that was off. */
  async #powerStateAfter({ shutdownType }: Batch): Promise<PowerState> {
    const { hostPowerState, shutdownType: configured } = this.goal.options;
    // Under NoReboot, the import that goes ahead of the parked one must leave the power alone.
    const isAhead = configured === "NoReboot" && shutdownType !== "NoReboot";
    if (hostPowerState !== undefined && !isAhead) return hostPowerState;
    const { idrac, host } = this.server;
    const { powerState = hostPowerState } = await readSystem(idrac, idrac.link.pace.forJob());
    if (powerState !== undefined) return powerState;
    throw new IdracError("refused", host, "the iDRAC does not say whether the host is on. Set hostPowerState.");
  }

  #expectAccessChange(changes: readonly Change[], live: LiveState): void {
    const { login, namedOrigin, idrac } = this.server;
    const { addresses, port, username, password } = accessChangeOf(changes, live, login);
    const { origin } = idrac.link;
    const hostnames = addresses.flatMap((address) => originOf(address)?.hostname ?? []);
    const moved = [...hostnames, origin.hostname].flatMap(
      (name) => originOf(`${name}:${port ?? (origin.port || 443)}`) ?? [],
    );
    const credentials = { username: username ?? login.username, password: password ?? login.nextPassword };
    idrac.link.expect([namedOrigin, ...moved], credentials);
  }

  async #noteFirmware(): Promise<void> {
    this.#file = undefined;
    const previousFirmwareVersion = this.memory.firmwareVersion;
    const firmwareVersion = await readFirmwareVersion(this.server.idrac);
    this.note({ previousFirmwareVersion, firmwareVersion });
    this.server.say(`iDRAC firmware: ${previousFirmwareVersion} before, ${firmwareVersion} after`);
  }

  #prove(evidence: Evidence, mayGoOn: boolean): void {
    const { failures, isCurable } = judge(evidence);
    if (failures.length === 0 || (isCurable && mayGoOn)) return;
    const { job } = evidence;
    const isLie = job !== undefined && hasSucceeded(job, "import");
    throw this.#failure(
      isLie ? `job ${job.id} reports success, but a new export disagrees:` : "the import failed:",
      failures,
    );
  }

  /** A killed run stores nothing, so an erasure that it sent would look new. Only the iDRAC's job can tell. */
  async #spareInterruptedErasures(plan: Plan, newestImport: string | undefined): Promise<void> {
    const isUnaccounted = newestImport !== undefined && newestImport !== this.memory.newestImport;
    this.memory = { ...this.memory, newestImport: newestImport ?? this.memory.newestImport };
    const erasures = plan.changes.filter(({ kind, destroys }) => kind === "action" && destroys !== undefined);
    const isLayout = plan.changes.some(({ creates }) => creates !== undefined);
    if (!isUnaccounted || erasures.length === 0 || isLayout || plan.problems.length > 0) return;

    const results = (await lookUpJob(this.server.idrac, newestImport))?.results ?? [];
    const done = erasures.filter((erasure) => results.length === 0 || resultFor(results, erasure)?.failed === false);
    if (done.length === 0) return;
    this.note({ history: remember(plan.history, done) });
    const keys = done.map(keyOf).join(", ");
    if (results.length > 0) return this.#warn([`job ${newestImport} already carried out ${keys}: not sent again.`]);
    const reason = `import job ${newestImport} ran since the last up, and may have been an interrupted run that sent ${keys}. That is not sent again. If it is still wanted, run up without it, then add it anew.`;
    throw new IdracError("unknown", this.server.host, reason);
  }

  #warn(warnings: readonly string[]): void {
    for (const warning of warnings.filter((text) => !this.#warned.has(text))) {
      this.#warned.add(warning);
      this.server.say(`warning: ${warning}`);
    }
  }

  #failure(heading: string, points: readonly string[]): IdracError {
    return new IdracError("failed", this.server.host, bulleted(heading, points));
  }
}
