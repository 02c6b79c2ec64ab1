import { type Command, InvalidArgumentError, Option } from "commander";
import type { JobsFlags } from "../commands/jobs";
import { addServerListFlags } from "../flags";
import { examples, type Finish, JSON_HELP, YES_HELP } from "./shared";

function jobId(text: string, earlier?: string): string {
  if (earlier !== undefined) throw new InvalidArgumentError("Delete one job at a time, or all with --clear.");
  if (/CLEARALL/i.test(text)) throw new InvalidArgumentError("To delete all jobs, use --clear.");
  if (!/^[a-z]ID_\w+$/i.test(text)) throw new InvalidArgumentError("Give a job's whole id, such as JID_123456789012.");
  return text.toUpperCase();
}

export function defineJobs(program: Command, finish: Finish): void {
  const command = program
    .command("jobs")
    .description("list the job queue, delete one job, or clear all jobs and pending values")
    .addOption(new Option("--delete <id>", "delete this job").argParser(jobId).conflicts("clear"))
    .option("--clear", "delete all jobs and pending values, whoever made them")
    .option("--force", "also if a job is running; with --clear, the Lifecycle Controller restarts")
    .option("-y, --yes", YES_HELP)
    .addOption(new Option("--json", JSON_HELP).conflicts(["delete", "clear"]));
  addServerListFlags(command)
    .addHelpText("after", examples("jobs --hosts rack.csv", "jobs --host idrac.example.com --delete JID_123456789012"))
    .action(async (flags: JobsFlags) => finish(await (await import("../commands/jobs.js")).jobs(flags)));
}
