import type { BootTask } from "../host";
import { message } from "../messages";
import type { Server } from "../server";
import { Job } from "./queue";

export interface ForeignJobOptions {
  /** `Running` blocks with RAC0679. `Scheduled` blocks with LC068, and also ends at the next restart. @default "Running" */
  state?: "Running" | "Scheduled";
  /** @default "Configure: BIOS.Setup.1-1" */
  name?: string;
  /** Dell's `JobType`. @default "BIOSConfiguration" */
  type?: string;
  /** Milliseconds after which it ends by itself. @default never */
  duration?: number;
}

export interface ForeignJob {
  readonly id: string;
  finish(): void;
}

export function addForeignJob({ jobs, host, clock }: Server, options: ForeignJobOptions): ForeignJob {
  const { state = "Running", name = "Configure: BIOS.Setup.1-1", type = "BIOSConfiguration", duration } = options;
  const job = jobs.add(new Job(name, type, message("PR20")));
  const finish = (): void => {
    if (!job.isFinal) job.finish("Completed", message("PR19"));
  };
  if (state === "Scheduled") {
    const task: BootTask = { during: () => (job.isFinal ? undefined : job.progress(50, "PR20")), after: finish };
    job.progress(0, "JCP001", state);
    job.withdraw = () => host.bootTasks.delete(task);
    host.bootTasks.add(task);
  }
  if (duration !== undefined) void clock.sleep(duration).then(finish);
  return { id: job.id, finish };
}
