/** Changes servers one at a time: looks, tells, asks, looks again, acts. The first failure ends it. */
import { createInterface } from "node:readline";
import { beforeShutdown, count, messageOf, readSystem, type Server, type Visit } from "../../provider/core";
import { visit } from "../connection";
import { EXIT, type ExitCode } from "../exit";
import type { ListedServer } from "../hosts/servers";
import { failureOf, labelOf } from "../hosts/side-by-side";
import { cleanMessage, complain, type Line, printLines, warn } from "../output";
import { canAsk } from "../password";
import { type ChangeFlags, Progress, type Proposal, type Propose } from "./proposal";

export async function changeOneByOne(
  servers: readonly ListedServer[],
  flags: ChangeFlags,
  propose: Propose,
  options: Pick<Visit, "secrets" | "mayLackSystem"> = {},
): Promise<ExitCode> {
  for (const [place, listed] of servers.entries()) {
    const progress = new Progress();
    const stop = (cause: string, ...more: string[]): void => {
      const state = progress.asked === undefined ? ["Nothing was changed."] : [...more, ...progress.left.values()];
      complain([`${labelOf(listed)}: ${cause}`, ...state].join("\n"));
      const rest = servers.slice(place + 1).map(({ name }) => name);
      if (rest.length > 0) complain(`stopped. ${count(rest.length, "server")} not reached: ${rest.join(", ")}.`);
    };
    const stopListening = beforeShutdown(() => {
      progress.isInterrupted = true;
      stop("interrupted.", `The iDRAC was asked ${progress.asked}. It goes on with that, and the end was not seen.`);
      return Promise.resolve();
    });
    try {
      await visit(listed.destination, (server) => change(server, listed, flags, propose, progress), options);
    } catch (error) {
      if (!progress.isInterrupted) stop(failureOf(listed, messageOf(error)).error);
      return EXIT.error;
    } finally {
      stopListening();
    }
  }
  return EXIT.success;
}

/** `web-01 (10.0.0.5): PowerEdge R650, service tag ABC1234` */
export function headingOf({ idrac: { system }, redactor }: Server, listed: ListedServer): Exclude<Line, string> {
  const facts = `${system.model || "model not shown"}, service tag ${system.serviceTag || "not shown"}`;
  return { text: `${labelOf(listed)}: ${redactor.clean(facts)}`, style: "bold" };
}

async function change(
  server: Server,
  listed: ListedServer,
  { yes }: ChangeFlags,
  propose: Propose,
  progress: Progress,
): Promise<void> {
  const clean = (text: string): string => cleanMessage(server.redactor.clean(text));
  const tell = (lines: readonly string[]): void => printLines(lines.map((line) => `  ${clean(line)}`));
  const heading = headingOf(server, listed);
  printLines([heading]);
  let proposal = await propose(server);
  if (typeof proposal === "string") return tell([proposal]);
  tell(proposal.steps);
  for (const warning of proposal.warnings ?? []) warn(clean(warning));

  if (!yes) {
    if (!canAsk()) throw new Error("there is no terminal to ask on. Add --yes to do this without a question.");
    // The question must not stand alone where the output goes to a file.
    const subject = process.stdout.isTTY ? [] : [heading.text, ...proposal.steps];
    if (!(await agrees(subject.map(clean)))) throw new Error("the answer was not yes.");
    proposal = await lookAgain(server, propose, proposal);
    if (typeof proposal === "string") return tell([proposal]);
  }
  tell(await proposal.perform(progress));
}

/** An answer can take hours, and holds only for what was shown. */
async function lookAgain(server: Server, propose: Propose, agreed: Proposal): Promise<Proposal | string> {
  const { idrac } = server;
  const { serviceTag } = idrac.system;
  const isSame = serviceTag === "" || (await readSystem(idrac, idrac.link.pace.forJob())).serviceTag === serviceTag;
  if (!isSame) throw new Error("another server answers at this address now. Run again to see which.");
  const proposal = await propose(server);
  const shown = ({ steps, warnings = [] }: Proposal): string => [...steps, ...warnings].join("\n");
  if (typeof proposal === "string" || shown(proposal) === shown(agreed)) return proposal;
  throw new Error("the server has changed since the question was asked. Run again to see what would happen now.");
}

function agrees(subject: readonly string[]): Promise<boolean> {
  // Not as a terminal: the system then edits the line, and turns Ctrl-C into its signal.
  const reader = createInterface({ input: process.stdin, terminal: false });
  process.stderr.write([...subject, "Go on? [y/N] "].join("\n"));
  return new Promise((resolve) => {
    reader.once("line", (line) => {
      resolve(/^y(es)?$/i.test(line.trim()));
      reader.close();
    });
    reader.once("close", () => resolve(false));
  });
}
