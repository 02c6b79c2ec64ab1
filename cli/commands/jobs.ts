import {
  firstFew,
  isFinished,
  type Job,
  readPendingValues,
  type Server,
  toClearJobs,
  waysAround,
} from "../../provider/core";
import { inColumns } from "../columns";
import type { ExitCode } from "../exit";
import type { JsonFlag } from "../flags";
import { chosenServers, type ListedServer, serversToChange } from "../hosts/servers";
import { finishWith, visitAll } from "../hosts/side-by-side";
import { readShownQueue } from "../operate/activity";
import { proposeClearing, proposeDeletion } from "../operate/jobs";
import { changeOneByOne, headingOf } from "../operate/one-by-one";
import type { ChangeFlags } from "../operate/proposal";
import { type Line, printJson, printLines } from "../output";

export interface JobsFlags extends ChangeFlags, JsonFlag {
  /** A job's id. */
  readonly delete?: string;
  readonly clear?: boolean;
}

export async function jobs(flags: JobsFlags): Promise<ExitCode> {
  const { delete: id, clear, force } = flags;
  if (force && id === undefined && !clear) throw new Error("--force belongs to --delete or --clear. Give one of them.");
  if (clear) return changeOneByOne(await serversToChange(flags), flags, (server) => proposeClearing(server, force));
  if (id !== undefined) {
    const servers = await serversToChange(flags);
    if (servers.length > 1) throw new Error("a job's id belongs to one server. Pick that server with --host.");
    return changeOneByOne(servers, flags, (server) => proposeDeletion(server, id, force));
  }

  const servers = await chosenServers(flags);
  const { served, failures: errors } = await visitAll(servers, listingOf);
  const listings = served.map(({ result }) => result);
  const isOne = flags.host !== undefined && servers.length === 1;
  if (!flags.json) {
    if (listings.length > 0) printLines(listings.flatMap(({ lines }, place) => (place === 0 ? lines : ["", ...lines])));
  } else if (!isOne) printJson({ servers: listings.map(({ json }) => json), errors });
  else if (listings[0]) printJson(listings[0].json);
  return finishWith(errors);
}

/** A job that the iDRAC lists, and does not show. */
const unread = (id: string): Job => ({
  id,
  name: "",
  type: "",
  state: "Unread",
  message: { text: "" },
  details: [],
  results: [],
});

async function listingOf(server: Server, listed: ListedServer): Promise<{ lines: Line[]; json: object }> {
  const { idrac, redactor } = server;
  const { reach } = idrac.link;
  const { ids, jobs: shown, running, staged } = await readShownQueue(idrac);
  // These texts are the iDRAC's, and may echo a password.
  const clean = (text: string): string => redactor.clean(text);
  const all = [...ids].sort().map((id) => shown.find((job) => job.id === id) ?? unread(id));
  const rows = [...all.filter(isFinished), ...all.filter((job) => !isFinished(job))].map((job) => ({
    id: clean(job.id),
    name: clean(job.name),
    type: clean(job.type),
    state: clean(job.state),
    finished: isFinished(job),
    percent: job.percent ?? null,
    messageId: job.message.id === undefined ? null : clean(job.message.id),
    message: clean(job.message.text),
  }));
  const pendingValues = (await readPendingValues(idrac))?.names.map(clean) ?? null;

  const table = rows.map(({ id, state, percent, name, message }) => [id, state, `${percent ?? "-"}`, name, message]);
  const open = [...running, ...staged];
  const text = [
    ...(rows.length === 0 ? ["The queue is empty."] : inColumns([["Job", "State", "%", "Name", "Message"], ...table])),
    ...(pendingValues?.length ? [`Pending in the BIOS: ${firstFew(pendingValues)}.`] : []),
    ...(open.length > 0 ? [`Unfinished: ${open.map(({ id }) => id).join(", ")}. ${waysAround(reach, open)}`] : []),
    ...(open.length === 0 && pendingValues?.length ? [toClearJobs(reach)] : []),
  ];
  const { name, host } = listed;
  const [model, serviceTag] = [idrac.system.model, idrac.system.serviceTag].map(clean);
  return {
    lines: [headingOf(server, listed), ...text.map((line) => `  ${clean(line)}`)],
    json: { name, host, model, serviceTag, jobs: rows, pendingValues },
  };
}
