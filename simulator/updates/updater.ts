import { setImmediate as nextTurn } from "node:timers/promises";
import type { Clock } from "../clock";
import { strikes } from "../faults";
import type { BootTask, Host } from "../host";
import type { Job, JobQueue } from "../job-queue";
import { message } from "../messages";
import type { Durations } from "../options";
import type { FirmwareDevice, History, ImageRecord } from "../record";
import { Refusal } from "../refusal";
import { contentOf, type ReceivedFile } from "./image";
import type { Inventory, InventoryOwner } from "./inventory";
import { CPLD_PART, IDRAC_PART, instanceId, isApplication, isNamedBy } from "./parts";

export const UPDATE_JOB = "FirmwareUpdate";

interface UpdaterOwner extends InventoryOwner {
  readonly clock: Clock;
  readonly durations: Durations;
  readonly history: History;
  readonly host: Host;
  readonly inventory: Inventory;
  readonly isLockedDown: boolean;
  readonly jobs: JobQueue;
  restartIdrac(): Promise<void>;
}

/** What one job installs. */
interface Update {
  readonly job: Job;
  readonly parts: readonly FirmwareDevice[];
  readonly version: string;
}

type DeviceFault = "installsNothing" | "failsToInstall" | "flashesAtOnce" | "startsByItself" | "needsPowerCycle";

/** The life of firmware jobs, from the image to the new version. */
export class Updater {
  private readonly updates = new Set<Update>();
  private readonly atPowerCycle = new Set<() => void>();
  private isUpdatingIdrac = false;

  constructor(private readonly server: UpdaterOwner) {}

  /** Records an image that has arrived, whatever becomes of it. */
  receive(route: ImageRecord["route"], name: string, file: ReceivedFile): ImageRecord {
    const image = {
      route,
      name,
      size: file.size,
      sha256: file.sha256,
      ...contentOf(file),
      jobIds: [],
      time: Date.now(),
    };
    this.server.history.images.push(image);
    return image;
  }

  /** The devices that would take the image. Throws the iDRAC's reason if none would. */
  takersOf({ device, model }: ImageRecord): [FirmwareDevice, ...FirmwareDevice[]] {
    if (device === undefined) throw new Refusal(400, "RED007");
    if (model !== undefined && model !== this.server.device.seed.model) throw new Refusal(400, "RED098");
    const [first, ...others] = this.server.inventory.takersOf(device);
    if (!first) throw new Refusal(400, "RED097");
    return [first, ...others];
  }

  refuseIfUpdatingIdrac(): void {
    if (this.isUpdatingIdrac) throw new Refusal(400, "JCP048");
  }

  /** Queues the job for an image, or for a download. With `restartsHost`, the iDRAC restarts the host for it. */
  start(source: ImageRecord | (() => Promise<ImageRecord>), restartsHost: boolean): Job {
    const { behaviour, clock, durations, faults, jobs } = this.server;
    if (typeof source !== "function" && behaviour.badImage === "refused") this.freeTakersOf(source);
    const job = jobs.add("Firmware Update", UPDATE_JOB, message("RED003"));
    job.state = "Downloading";
    const isStuck = strikes(faults.stuckJob, "update", ["import"]);
    const isLost = strikes(faults.lostDownload, "update");

    const carryOut = async (): Promise<void> => {
      await nextTurn();
      if (isStuck) await jobs.hold();
      const image = typeof source === "function" ? await source() : source;
      await clock.sleep(durations.download);
      if (isLost) return jobs.remove(job);
      if (job.isFinal || !jobs.find(job.id)) return;
      await this.install(job, image, restartsHost);
    };
    carryOut().catch((error: unknown) => {
      if (!job.isFinal) job.finish("Failed", error instanceof Refusal ? error.detail : message("RED006"));
    });
    return job;
  }

  idracRestarts(): void {
    const { behaviour, inventory, jobs } = this.server;
    inventory.available.clear();
    for (const job of jobs.all().filter(({ type }) => type === UPDATE_JOB)) {
      if (job.state === "Downloading") job.finish("Failed", message("RED115"));
      if (job.state !== "Scheduled" || behaviour.stagedAtIdracRestart === "kept") continue;
      job.withdraw?.();
      if (behaviour.stagedAtIdracRestart === "removed") jobs.remove(job);
      else job.finish("Failed", message("RED114"));
    }
  }

  powerCycled(): void {
    for (const activate of this.atPowerCycle) activate();
    this.atPowerCycle.clear();
  }

  private get unfinished(): Update[] {
    return [...this.updates].filter(({ job }) => !job.isFinal && this.server.jobs.find(job.id));
  }

  private freeTakersOf(image: ImageRecord): [FirmwareDevice, ...FirmwareDevice[]] {
    const takers = this.takersOf(image);
    const taken = this.unfinished.flatMap(({ parts }) => parts.map(({ fqdd }) => fqdd));
    if (takers.some(({ fqdd }) => taken.includes(fqdd))) throw new Refusal(400, "RED014");
    return takers;
  }

  private async install(firstJob: Job, image: ImageRecord, restartsHost: boolean): Promise<void> {
    const { behaviour, host, jobs } = this.server;
    const takers = this.freeTakersOf(image);
    const groups = behaviour.jobPerDevice ? takers.map((part) => [part] as const) : [takers];
    const updates = groups.map((parts, position) => {
      const job = position === 0 ? firstJob : jobs.add("", UPDATE_JOB, message("RED003"));
      const title = `Firmware Update: ${parts[0].fqdd.replace(/\..*/, "")}`;
      job.name = behaviour.updateJobName === "title" ? title : `update:${instanceId(parts[0])}`;
      image.jobIds.push(job.id);
      return { job, parts, version: image.version ?? "" };
    });
    for (const update of updates) this.updates.add(update);
    await Promise.all(updates.map((update) => this.begin(update)));
    if (!restartsHost || !firstJob.waitsForRestart) return;
    jobs
      .add("Reboot: Graceful OS shutdown only", "RebootNoForce", message("PR20"))
      .finish("RebootCompleted", message("RED030"));
    await host.boot({ type: "Graceful", cause: "update", jobId: firstJob.id });
  }

  private has(fault: DeviceFault, { parts }: Update): boolean {
    return this.server.faults[fault]?.some((key) => parts.some((part) => isNamedBy(key, part))) ?? false;
  }

  private async begin(update: Update): Promise<void> {
    const { clock, durations, host } = this.server;
    const { job, parts } = update;
    if (parts.some(({ fqdd }) => fqdd === IDRAC_PART)) return this.updateIdrac(update);
    const isLive = parts.some(isApplication) || this.has("startsByItself", update);
    if (!isLive && !this.has("flashesAtOnce", update)) return this.stage(update);
    if (this.has("startsByItself", update)) {
      job.progress(0, "JCP001", "Scheduled");
      await clock.sleep(durations.flash);
    }
    job.progress(50, "PR20");
    await clock.sleep(durations.flash);
    if (isLive) return this.finish(update, "RED001");
    // The card has its image, so deleting the job takes nothing back.
    job.progress(100, "RED001", "UserIntervention");
    host.bootTasks.add({ during: () => undefined, after: () => this.finish(update, "PR19") });
  }

  private stage(update: Update): void {
    const { server } = this;
    const { clock, durations, host, jobs } = server;
    const { job, parts } = update;
    const isCpld = parts.some(({ fqdd }) => fqdd === CPLD_PART);
    let failure: string | undefined;
    const task: BootTask = {
      during: async (duration) => {
        const { shutdowns } = host;
        const isStacked =
          isCpld && this.unfinished.some((other) => other !== update && other.job.state !== "UserIntervention");
        job.progress(50, "PR20");
        await clock.sleep(duration + durations.flash);
        if (isStacked || shutdowns !== host.shutdowns) failure = "RED004";
        if (server.isLockedDown) failure = "JCP041";
      },
      after: () => {
        if (failure) job.finish("Failed", message(failure));
        else this.finish(update, "PR19");
        if (strikes(server.faults.vanishingJob, "update")) jobs.remove(job);
        if (isCpld && !failure) void server.restartIdrac();
      },
    };
    job.progress(0, "JCP001", "Scheduled");
    job.withdraw = () => host.bootTasks.delete(task);
    host.bootTasks.add(task);
  }

  private async updateIdrac(update: Update): Promise<void> {
    const { server } = this;
    const { behaviour, clock, durations, jobs } = server;
    const { job } = update;
    job.progress(50, "PR20");
    this.isUpdatingIdrac = true;
    await clock.sleep(durations.flash);
    if (this.has("failsToInstall", update)) job.finish("Failed", message("RED004"));
    else {
      if (behaviour.idracUpdateResult === "beforeRestart") job.finish("Completed", message("RED001"));
      await clock.sleep(durations.flash / 2);
      const restart = server.restartIdrac();
      this.activate(update);
      await restart;
      if (behaviour.idracUpdateResult === "never") jobs.remove(job);
      else if (!job.isFinal) job.finish("Completed", message("RED001"));
    }
    this.isUpdatingIdrac = false;
  }

  private finish(update: Update, messageId: string): void {
    const { job } = update;
    if (this.has("failsToInstall", update)) return job.finish("Failed", message("RED004"));
    const complete = (): void => {
      this.activate(update);
      if (!job.isFinal) job.finish("Completed", message(messageId));
    };
    if (!this.has("needsPowerCycle", update)) return complete();
    this.atPowerCycle.add(complete);
    if (this.server.behaviour.powerCycleState === "Completed") job.finish("Completed", message(messageId));
    else job.progress(100, "RED001", "UserIntervention");
  }

  private activate(update: Update): void {
    if (this.has("installsNothing", update)) return;
    for (const { fqdd } of update.parts) this.server.inventory.install(fqdd, update.version);
  }
}
