import { readFileSync, realpathSync, statSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { type Approval, NO_APPROVAL, toReviewAgain, unreviewedIn } from "../fleet/approval";
import { isSameMachine } from "../fleet/removals";
import { printable } from "../plan/redaction";
import { decodeText } from "../profile/decode";
import { messageOf } from "../redfish/errors";
import { at, listAt, parseJson, textAt } from "../redfish/json";
import type { Stakes } from "../server/stakes";
import type { Heading } from "./document";
import type * as Schema from "./review-schema";
import type { ReviewedServer } from "./review-schema";

/** A resource of this run, to be found in the reviewed plan. */
interface ReviewSubject {
  readonly name: string;
  readonly type: string;
  readonly urn?: string;
  /** The program no longer declares it, and its risks are those of its restore. */
  readonly isRemoved?: boolean;
  readonly serviceTag?: string;
}

type Machine = Pick<ReviewSubject, "serviceTag">;

/** The states of a server whose plan the reviewer saw and could approve. In any other, it may take no risk. */
const PLANNED_STATES: readonly string[] = ["inSync", "changes", "staged", "incomplete", "deferred"];

const NOT_PLANNED: Readonly<Record<string, string>> = {
  refused: "it was blocked in that preview",
  skipped: "that preview skipped it",
  unreachable: "that preview could not reach it",
};

const MAKE_ONE = "Make one with PULUMI_IDRAC_REPORT=plan.json pulumi preview, and review it.";

const UNFINISHED =
  "is the report of a preview that did not finish, so it may lack servers and changes. " +
  "Fix the error that ended that preview, if it had one. Then run pulumi preview again, and review the new plan.";

/** The plan that `PULUMI_IDRAC_REVIEWED` names: the limit on each server's risky changes. */
export class Review {
  readonly #byName = new Map<string, ReviewedServer[]>();

  private constructor(
    private readonly path: string,
    servers: readonly ReviewedServer[],
    /** Why the file cannot be used. It refuses the run, and allows no risk. */
    readonly problem?: string,
  ) {
    for (const server of servers) this.#byName.set(server.name, [...(this.#byName.get(server.name) ?? []), server]);
  }

  /**
   * @param heading The run that the plan must be for. The provider's process does not know it.
   * @param reportPaths The files of `PULUMI_IDRAC_REPORT`.
   */
  static read(path: string, heading?: Heading, reportPaths: readonly string[] = []): Review {
    const servers = readServers(path, heading, reportPaths);
    if (typeof servers !== "string") return new Review(path, servers);
    return new Review(path, [], printable(`PULUMI_IDRAC_REVIEWED: ${path} ${servers}`));
  }

  /** What the reviewer saw of this resource. */
  approvalsOf(subject: ReviewSubject): Approval[] {
    return approvalsIn(subject, this.#entriesOf(subject));
  }

  /** Why this resource may not do this. Empty if it may. */
  objections(subject: ReviewSubject, stakes: Stakes): string[] {
    return this.#objections(subject, this.#entriesOf(subject), stakes);
  }

  /** The same for a restore in the provider's process, which knows the machine but not the resource's name. */
  restoreObjections(machine: { host?: string; serviceTag?: string }, stakes: Stakes): string[] {
    const isOfMachine = ({ host, serviceTag }: ReviewedServer): boolean =>
      isSameMachine(machine, { host: host ?? undefined, serviceTag: serviceTag ?? undefined });
    const removals = [...this.#byName.values()].flat().filter((server) => server.removed && isOfMachine(server));
    const covering = removals.find((removal) => this.#objections(machine, [removal], stakes).length === 0);
    return this.#objections(machine, covering ? [covering] : removals, stakes);
  }

  #objections(subject: Machine, entries: readonly ReviewedServer[], stakes: Stakes): string[] {
    if (this.problem !== undefined) return [this.problem];
    const approvals = approvalsIn(subject, entries);
    const unreviewed = unreviewedIn(stakes, approvals);
    if (unreviewed === undefined) return [];
    const cause = whyNotPlanned(subject, entries);
    return [
      `The reviewed plan (${printable(this.path)}) does not list ${unreviewed} ` +
        `for this server${cause === undefined ? "" : `: ${cause}`}. ${toReviewAgain(approvals)}`,
    ];
  }

  #entriesOf({ name, type, urn, isRemoved = false }: ReviewSubject): ReviewedServer[] {
    return (this.#byName.get(printable(name)) ?? []).filter(
      (server) =>
        server.type === type && (server.removed ?? false) === isRemoved && (!urn || !server.urn || server.urn === urn),
    );
  }
}

function approvalsIn(subject: Machine, entries: readonly ReviewedServer[]): Approval[] {
  return entries.map((entry) => {
    const { state, risks, changes, restart } = entry;
    const limitedBy = entry.limitedBy ?? undefined;
    if (isOtherMachine(subject, entry)) return NO_APPROVAL;
    if (!PLANNED_STATES.includes(state)) return { ...NO_APPROVAL, isUnchecked: state === "notChecked", limitedBy };
    return { risks, changes, isStaged: restart === "later", isUnchecked: false, limitedBy };
  });
}

function isOtherMachine({ serviceTag }: Machine, entry: ReviewedServer): boolean {
  return Boolean(serviceTag && entry.serviceTag && entry.serviceTag !== serviceTag);
}

function whyNotPlanned(subject: Machine, entries: readonly ReviewedServer[]): string | undefined {
  if (entries.length === 0) return "it was not part of that preview";
  const unplanned = entries.find(({ state }) => !PLANNED_STATES.includes(state));
  if (unplanned !== undefined) return NOT_PLANNED[unplanned.state] ?? "that preview did not check it";
  const isReplaced = entries.some((entry) => isOtherMachine(subject, entry));
  return isReplaced ? "that preview saw a machine with another service tag" : undefined;
}

/** The file's servers, or what is wrong with the file. */
function readServers(
  path: string,
  heading: Heading | undefined,
  reportPaths: readonly string[],
): ReviewedServer[] | string {
  if (reportPaths.some((report) => isSameFile(report, path))) {
    return "is also named in PULUMI_IDRAC_REPORT, so this run would replace the plan that limits it. The file was left as it is. Unset PULUMI_IDRAC_REPORT, or name another file there.";
  }
  let plan: unknown;
  try {
    if (!statSync(path).isFile()) return `is not a file. ${MAKE_ONE}`;
    // Windows PowerShell saves what it downloads or copies as UTF-16.
    plan = parseJson(decodeText(readFileSync(path), "the file"));
  } catch (error) {
    const cause = textAt(error, "code") === "ENOENT" ? "does not exist" : `cannot be read: ${messageOf(error)}`;
    return `${cause} (the full path is ${resolve(path)}). ${MAKE_ONE}`;
  }
  const [stack, project] = [textAt(plan, "stack"), textAt(plan, "project")];
  if (stack === undefined || at(plan, "version") !== 1) return `is not a JSON report of pulumi-idrac. ${MAKE_ONE}`;
  if (heading && stack !== heading.stack)
    return `is a plan for the stack "${stack}", but this is "${heading.stack}". ${MAKE_ONE}`;
  if (project && heading?.project && project !== heading.project) {
    return `is a plan for a stack of the project "${project}", but this is "${heading.project}". ${MAKE_ONE}`;
  }
  if (at(plan, "operation") !== "preview") return `is not the report of a preview. ${MAKE_ONE}`;
  // Earlier releases do not write the field.
  if (at(plan, "finished") !== undefined && at(plan, "finished") !== true) return UNFINISHED;
  if (listAt(plan, "servers").some((server) => at(server, "risks") === undefined)) {
    return `lists no risks, so an older version of pulumi-idrac may have written it. ${MAKE_ONE}`;
  }
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- It loads zod, which is slow.
  const { planSchema } = require("./review-schema") as typeof Schema;
  const parsed = planSchema.safeParse(plan);
  return parsed.data?.servers ?? `has an invalid value at ${parsed.error?.issues[0]?.path.join(".")}. ${MAKE_ONE}`;
}

/** Whether two paths lead to one file, however they are spelt or linked. The file need not exist. */
export function isSameFile(left: string, right: string): boolean {
  return identityOf(left) === identityOf(right);
}

function identityOf(path: string): string {
  const target = realPathOf(path);
  try {
    const { dev, ino } = statSync(target, { bigint: true });
    // Some network file systems number every file 0.
    return ino === 0n ? target : `${dev}:${ino}`;
  } catch {
    return target;
  }
}

/** Follows links as far as the path exists. A report creates the folders that are missing. */
function realPathOf(path: string): string {
  try {
    return realpathSync.native(path);
  } catch {
    return dirname(path) === path ? resolve(path) : join(realPathOf(dirname(path)), basename(path));
  }
}
