/** What an account with too few privileges is told, and what it is shown. */
import { privilegesOf } from "../device/accounts";
import { JobFailure, startJob } from "../jobs/run";
import { Refusal } from "../refusal";
import type { Server } from "../server";
import { accepted } from "./actions";
import { bodyOf } from "./fields";
import { readOrder } from "./parameters";
import type { Call, Reply } from "./reply";
import type { Route } from "./route";

/** Bits of `Users.N#Privilege`: Login; also Configure and System Control; all nine. */
const NEEDED_PRIVILEGES = { anyone: 0, user: 0x1, operator: 0x13, administrator: 0x1ff };

function isAllowed({ server, account }: Call, access: keyof typeof NEEDED_PRIVILEGES): boolean {
  const needed = NEEDED_PRIVILEGES[access];
  return account === undefined || (privilegesOf(server.device, account) & needed) === needed;
}

/** Answers a request whose login has been checked. */
export function answerWithinRights(call: Call, route: Route, id: string): Reply | Promise<Reply> {
  const { server } = call;
  const { kind, access = "user" } = route;
  const isClosed = server.behaviour.closedToReaders.some((each) => each === kind);
  if (isAllowed(call, isClosed && access === "user" ? "operator" : access)) return route.answer(call, id);
  if (server.behaviour.missingPrivilege === "failedJob" && (kind === "export" || kind === "preview")) {
    const order = readOrder(server, kind, bodyOf(call));
    const job = startJob(server, order, () => Promise.reject(new JobFailure("RAC0506")));
    return accepted(server, kind, job);
  }
  throw denial(server);
}

export function denial(server: Server): Refusal {
  const { missingPrivilege } = server.behaviour;
  if (missingPrivilege === "failedLogin") return server.access.failLogin();
  if (missingPrivilege === "RAC0506") return new Refusal(400, "RAC0506");
  if (server.firmware.generation === 8) return new Refusal(400, "InternalError", "the user lacks a privilege.");
  return new Refusal(403, "InsufficientPrivilege");
}

/** Whether the caller may see this account. */
export function seesAccount(call: Call, account: number): boolean {
  const { otherAccounts } = call.server.behaviour;
  return otherAccounts === "shown" || account === call.account || isAllowed(call, "administrator");
}

/** The iDRAC's attributes, without the accounts that the caller may not see. */
export function withinView(call: Call, values: Record<string, unknown>): Record<string, unknown> {
  const { otherAccounts } = call.server.behaviour;
  const entries = Object.entries(values).flatMap(([name, value]): [string, unknown][] => {
    const [, account, field] = /^Users\.(\d+)\.(.+)/.exec(name) ?? [];
    if (account === undefined || seesAccount(call, Number(account))) return [[name, value]];
    if (otherAccounts === "absent") return [];
    return [[name, otherAccounts === "namesOnly" && field === "UserName" ? value : null]];
  });
  return Object.fromEntries(entries);
}
