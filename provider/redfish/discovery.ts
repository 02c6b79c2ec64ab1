import { isIP } from "node:net";
import { bareHostname } from "./address";
import { IdracError, NoReplyError } from "./errors";
import { JobLog } from "./job-log";
import { parseJson, textAt } from "./json";
import type { Link } from "./link";
import { type Manager, managerPathIn, MANAGERS, readManager } from "./manager";
import { adviceFor, describeReply, FIRMWARE_TOO_OLD, isTransient, recoveryFrom, refusal } from "./messages";
import type { Patience } from "./pace";
import { Relocation } from "./relocation";
import { toRestartIdrac } from "./remedies";
import type { Reply } from "./transport";

/** The `messageId` of an error that shows no Redfish service at all. No iDRAC gives one for that. */
export const NO_REDFISH = "NoRedfish";

const USUAL_MANAGER = `${MANAGERS}/iDRAC.Embedded.1`;

export type PowerState = "On" | "Off";

interface System {
  readonly serviceTag: string;
  readonly model: string;
  /** Where the host is, or is heading. Undefined when the iDRAC does not say. */
  readonly powerState?: PowerState;
}

/** An iDRAC that has answered and said what it is. */
export interface Idrac {
  readonly link: Link;
  readonly manager: Manager;
  readonly system: System;
  readonly jobs: JobLog;
}

interface Expectations {
  /** An earlier run found an iDRAC here, so its manager is asked for at the usual URL first. That saves a request. */
  readonly isKnown?: boolean;
  /** The work can do without the host's resource, which an iDRAC that needs a restart may not show. */
  readonly mayLackSystem?: boolean;
}

export async function discover(link: Link, patience: Patience, expected: Expectations = {}): Promise<Idrac> {
  const { isKnown, mayLackSystem } = expected;
  const manager = (isKnown && (await usualManager(link, patience))) || (await listedManager(link, patience));
  if (manager.isTooOld) {
    throw new IdracError("refused", link.host, `it runs firmware ${manager.firmwareVersion}. ${FIRMWARE_TOO_OLD}`);
  }
  const system = mayLackSystem
    ? systemIn(await link.readOptional(manager.systemPath))
    : await readSystem({ link, manager }, patience);
  link.identity = { places: new Relocation(manager), serviceTag: system.serviceTag };
  return { link, manager, system, jobs: new JobLog() };
}

/** After the iDRAC's own update: waits until it serves again, and brings `idrac.manager` up to date in place. */
export async function awaitRestartedIdrac({ link, manager }: Idrac): Promise<void> {
  const patience = link.pace.forJob();
  const startingUp = link.pace.for("startingUp");
  const isStarting = ({ status, body }: Reply): boolean =>
    status === 404 || (status === 200 && managerPathIn(parseJson(body)) === undefined);
  while (isStarting(await link.get(MANAGERS, patience)) && (await startingUp.pause(0, recoveryFrom())));
  Object.assign(manager, (await discover(link, patience)).manager);
}

/** Undefined unless a whole manager answers there, and gives that URL as its own. */
async function usualManager(link: Link, patience: Patience): Promise<Manager | undefined> {
  const { status, body } = await firstContact(link, USUAL_MANAGER, patience);
  const resource = status === 200 ? parseJson(body) : undefined;
  const manager = readManager(USUAL_MANAGER, resource);
  return textAt(resource, "@odata.id") === USUAL_MANAGER && manager.firmwareVersion !== "" ? manager : undefined;
}

async function listedManager(link: Link, patience: Patience): Promise<Manager> {
  let reply = await firstContact(link, MANAGERS, patience);
  while (reply.status === 404 && (await pauseWithin(link.pace.limit("unsteadyContact") / 2, patience)))
    reply = await firstContact(link, MANAGERS, patience);
  if (reply.status !== 200) throw firstRefusal(link, reply);
  const path = managerPathIn(parseJson(reply.body));
  if (path === undefined) throw noRedfish(link, "no manager is listed.");
  return readManager(path, await readResource(link, path, patience));
}

/** A dead address is given up quickly. One that answers, however badly, is an iDRAC worth waiting for. */
async function firstContact(link: Link, path: string, patience: Patience): Promise<Reply> {
  for (;;) {
    const reply = await link.attempt({ method: "GET", path });
    if (reply instanceof NoReplyError) {
      const limit = link.pace.limit(reply.mayHaveArrived ? "unsteadyContact" : "firstContact");
      if (!(await pauseWithin(link.hasAnswered ? Infinity : limit, patience))) throw reply;
    } else if (isTransient(reply)) {
      await link.waitToRetry(reply, patience);
    } else {
      return reply;
    }
  }
}

async function pauseWithin(limit: number, patience: Patience): Promise<boolean> {
  return patience.elapsed < limit && patience.pause(0, recoveryFrom());
}

function firstRefusal(link: Link, reply: Reply): IdracError {
  const { status, body } = reply;
  const plain = refusal(link, `GET ${MANAGERS}`, reply, "");
  const isOff = status === 404 || /Redfish[^"]*disabled/i.test(body.toString());
  if (isOff && adviceFor(plain.messageId) === undefined) return noRedfish(link, plain.reason, status);
  const nextStep = isIP(bareHostname(link.origin))
    ? "If this is the address of a NAT or proxy, add it to"
    : `Use its IP address in ${link.terms.host}, or add the name to`;
  const advice = `The iDRAC's Host header check refuses names that it does not know. ${nextStep} WebServer.1#ManualDNSEntry.`;
  return refusal(link, `GET ${MANAGERS}`, reply, status === 400 ? advice : undefined);
}

function noRedfish({ host, terms }: Link, cause: string, status?: number): IdracError {
  const reason = `${cause} Redfish seems to be switched off, or this is no iDRAC. Enable it (racadm set iDRAC.Redfish.Enable 1), and check ${terms.host}.`;
  return new IdracError("refused", host, reason, NO_REDFISH, status).because("unreachable");
}

/** A JSON resource that must exist. An iDRAC that is starting up answers 404 for it, or a page with nothing in it. */
export async function readResource(link: Link, path: string, patience: Patience): Promise<unknown> {
  // The iDRAC answers and takes our login, so it deserves more patience than one that gives only errors.
  const startingUp = link.pace.forJob(Math.min(link.pace.lengthOf("startingUp"), 3 * patience.milliseconds) / 1000);
  for (;;) {
    const reply = await link.get(path, patience.milliseconds > startingUp.milliseconds ? patience : startingUp);
    const resource = reply.status === 200 ? parseJson(reply.body) : undefined;
    if (Object.keys(resource ?? {}).some((key) => !key.startsWith("@"))) return resource;
    if (reply.status !== 404 && reply.status >= 300) throw refusal(link, `GET ${path}`, reply);
    if (await startingUp.pause(0, `the iDRAC to start up: it does not show ${path} yet`)) continue;
    const reason = `unreachable: the iDRAC does not show ${path} (${describeReply(reply)}). It may still be starting up. Try again later, or restart the iDRAC. ${toRestartIdrac(link.reach)}`;
    throw new IdracError("unreachable", link.host, reason, undefined, reply.status);
  }
}

export async function readSystem(idrac: Pick<Idrac, "link" | "manager">, patience: Patience): Promise<System> {
  return systemIn(await readResource(idrac.link, idrac.manager.systemPath, patience));
}

function systemIn(resource: unknown): System {
  return {
    serviceTag: textAt(resource, "SKU")?.trim() ?? "",
    model: textAt(resource, "Model")?.trim() ?? "",
    powerState: (["On", "Off"] as const).find((state) => textAt(resource, "PowerState")?.endsWith(state)),
  };
}

export async function readFirmwareVersion({ link, manager }: Idrac): Promise<string> {
  return readManager(manager.path, await readResource(link, manager.path, link.pace.forJob())).firmwareVersion;
}
