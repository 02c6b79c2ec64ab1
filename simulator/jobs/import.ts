import type { Behaviour } from "../behaviour";
import { applyComponents } from "../device/apply";
import type { ApplyRules, Result } from "../device/outcome";
import { appliesLive } from "../device/traits";
import { faultyAttributes, strikes } from "../faults";
import type { BootTask } from "../host";
import { REGISTRY_SYS296 } from "../messages";
import { readDocument, type Document } from "./document";
import { addForeignJob } from "./foreign";
import { forecast, resultsToList } from "./preview";
import { JobFailure, type Run } from "./run";

/** The part of the import's duration that passes before the iDRAC's own settings change. */
const BEFORE_LIVE_VALUES = 0.2;

/** What the job shows during a restart, each for three tenths of it; the last tenth is spent at 99%. */
const RESTART_STEPS = [
  [20, "SYS056"],
  [20, "SYS058"],
  [60, "SYS031"],
] as const;

export async function runImport(run: Run): Promise<void> {
  const document = await readDocument(run);
  await new Import(run, document).carryOut();
}

/** Firmware first, then the values that apply at once, then during a restart the rest. */
class Import {
  private readonly rules: ApplyRules;
  private readonly failingEarly: ReadonlySet<string>;
  private readonly results: Result[] = [];
  private readonly made: Result[] = [];
  private hasAppliedLiveValues = false;

  constructor(
    private readonly run: Run,
    private readonly document: Document,
  ) {
    const { behaviour, faults } = run.server;
    const hasLiveValues = document.components.some(({ fqdd }) => appliesLive(fqdd));
    this.failingEarly = new Set(hasLiveValues ? faults.failBesideLiveValues : []);
    this.rules = {
      behaviour,
      dependents: behaviour.dependentAttributes,
      locked: faultyAttributes(faults.lockedAttributes, true),
      failing: new Set([...faultyAttributes(faults.failOnImport, true), ...this.failingEarly]),
      ignored: faultyAttributes(faults.ignoredValues, true),
    };
  }

  async carryOut(): Promise<void> {
    const { server, order, job } = this.run;
    const { behaviour, clock, durations, host } = server;
    if (this.nothingToUpdate === "beforeSettings") throw new JobFailure("SUP029");
    // A value that fails only when it is applied has cost its restart by then.
    const { changes, needsRestart } = forecast(server, this.document, { ...this.rules, failing: this.failingEarly });
    const stages =
      order.shutdownType === "NoReboot" &&
      (needsRestart || (changes ? behaviour.noRebootParksLiveChanges : behaviour.noChangeImportPauses));

    await clock.sleep(durations.import * BEFORE_LIVE_VALUES);
    job.percent = 20;
    if (!stages || (behaviour.liveValuesBeforePause && this.document.updates.length === 0))
      await this.applyLiveValues();
    await clock.sleep(durations.import * (1 - BEFORE_LIVE_VALUES));

    if (stages) return this.stage();
    const type = order.shutdownType === "Forced" ? "Forced" : "Graceful";
    if (needsRestart || (changes && type === "Forced" && behaviour.forcedAlwaysRestarts)) {
      if (type === "Graceful" && host.powerState === "On" && strikes(server.faults.shutdownTimeout, "import")) {
        throw new JobFailure("SYS051");
      }
      host.bootTasks.add(this.bootTask({ isStaged: false }));
      return host.boot({ type, cause: "import", jobId: job.id });
    }
    this.apply((fqdd) => !appliesLive(fqdd));
    if (behaviour.powerStateWithoutRestart) host.setPower(order.hostPowerState, { cause: "import", jobId: job.id });
    this.finish();
  }

  private get nothingToUpdate(): Behaviour["nothingToUpdate"] {
    const { hasRepository, updates } = this.document;
    return hasRepository && updates.length === 0 ? this.run.server.behaviour.nothingToUpdate : "usual";
  }

  private stage(): void {
    const { server, job } = this.run;
    const task = this.bootTask({ isStaged: true });
    job.progress(20, "SYS296", "Paused");
    if (server.behaviour.pausedWording === "registry") job.message = { ...job.message, text: REGISTRY_SYS296 };
    job.withdraw = () => server.host.bootTasks.delete(task);
    server.host.bootTasks.add(task);
  }

  private bootTask({ isStaged }: { isStaged: boolean }): BootTask {
    const { server, order, job } = this.run;
    return {
      cutsBootShort: order.hostPowerState === "Off" && server.behaviour.newBootEntries === "afterFullStart",
      during: async (duration) => {
        for (const [percent, messageId] of RESTART_STEPS) {
          job.progress(percent, messageId);
          await server.clock.sleep(duration * 0.3);
        }
        // Lockdown also stops a job that was staged or begun before it was enabled.
        const isOwnLockdown = this.made.some(({ name }) => name === "Lockdown.1#SystemLockdown");
        const wasLockedDown = server.isLockedDown && (isStaged || !isOwnLockdown);
        await this.applyLiveValues(wasLockedDown);
        const isLockedAtOnce = server.isLockedDown && server.behaviour.lockdownInImport === "atOnce";
        this.apply((fqdd) => !appliesLive(fqdd), wasLockedDown || isLockedAtOnce);
        job.progress(99, this.results.some(({ problem }) => problem) ? "SYS033" : "SYS032");
      },
      after: () => {
        if (order.hostPowerState === "Off") server.host.powerOff();
        if (!isStaged && server.behaviour.rebootJobs) addForeignJob(server, { state: "RebootCompleted" });
        this.finish();
      },
    };
  }

  private async applyLiveValues(isLockedDown = false): Promise<void> {
    if (this.hasAppliedLiveValues) return;
    this.hasAppliedLiveValues = true;
    const { server } = this.run;
    for (const { component, version } of this.document.updates) {
      server.inventory.install(component, version);
      if (component === "iDRAC") await server.restartIdrac();
    }
    this.apply(appliesLive, isLockedDown);
    const certificates = this.made.filter(({ name }) => name.endsWith("#CertData")).map(({ newValue }) => newValue);
    server.importCertificates(certificates);
    await server.settingsChanged();
  }

  private apply(isDue: (fqdd: string) => boolean, isLockedDown = false): void {
    const { server, job } = this.run;
    const due = this.document.components.filter(({ fqdd }) => isDue(fqdd));
    const { results, made, wipes } = applyComponents(server.device, due, { ...this.rules, isLockedDown });
    for (const change of made) this.made.push(change);
    for (const result of results) this.results.push(result);
    server.history.wipes.push(...wipes.map((wipe) => ({ ...wipe, jobId: job.id, time: Date.now() })));
  }

  private finish(): void {
    const { server, job, finish } = this.run;
    const failures = this.results.filter(({ problem }) => problem);
    const changed = this.results.length > failures.length || this.document.updates.length > 0;
    server.showLate(this.made);
    job.results = resultsToList(this.results, server.behaviour.importResults);
    if (failures.length === 0 && this.nothingToUpdate !== "usual") finish("SUP029");
    else if (failures.length === 0) finish(changed ? "SYS053" : "SYS069");
    else if (changed || failures.some(({ problem }) => problem === "failed")) finish("SYS055");
    else finish(failures.every(({ problem }) => problem === "unknownComponent") ? "SYS076" : "SYS067");
  }
}
