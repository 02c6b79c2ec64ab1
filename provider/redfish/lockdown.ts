/** System Lockdown is one of the iDRAC's own attributes. A locked iDRAC refuses imports, so only a PATCH changes it. */

import { asLockdown, LOCKDOWN, type Lockdown } from "../plan/lockdown";
import { managerPaths } from "./attributes";
import type { Idrac } from "./discovery";
import { isKind, NoReplyError } from "./errors";
import { parseJson, textAt } from "./json";
import { isTransient, NOT_SERVED, refusal } from "./messages";
import type { Patience } from "./pace";

const NAME = LOCKDOWN.name.replace("#", ".");

const NEEDS_RIGHTS =
  "The account needs the Administrator role, and the iDRAC an Enterprise or Datacenter licence for System Lockdown.";

async function findLockdown(idrac: Idrac, patience: Patience): Promise<{ path?: string; shown?: Lockdown }> {
  for (const path of managerPaths(idrac, LOCKDOWN.fqdd)) {
    const reply = await idrac.link.get(path, patience);
    if (reply.status !== 200 && ![...NOT_SERVED, 400, 403].includes(reply.status))
      throw refusal(idrac.link, "to show System Lockdown", reply);
    const shown = asLockdown(textAt(parseJson(reply.body), "Attributes", NAME));
    if (shown !== undefined) return { path, shown };
  }
  return {};
}

/** Undefined where the firmware has no System Lockdown, or does not show it. Throws if the iDRAC does not answer. */
export async function readLockdown(idrac: Idrac, patience: Patience): Promise<Lockdown | undefined> {
  return (await findLockdown(idrac, patience)).shown;
}

/** The same for a plan, which can do without it. */
export function glanceAtLockdown(idrac: Idrac): Promise<Lockdown | undefined> {
  return readLockdown(idrac, idrac.link.pace.for("firstContact")).catch((error: unknown) => {
    if (isKind(error, "unreachable", "refused")) return undefined;
    throw error;
  });
}

/**
 * Returns once the iDRAC has accepted the request, or may have. Only a read tells whether it took effect.
 *
 * @param beforeSend Called before each attempt, with what the iDRAC has just shown. What it throws stops the request.
 */
export async function sendLockdown(
  idrac: Idrac,
  wanted: Lockdown,
  patience: Patience,
  beforeSend: (shown?: Lockdown) => undefined,
): Promise<void> {
  const { link } = idrac;
  const body = { Attributes: { [NAME]: wanted } };
  // An update of the iDRAC can have moved the resource. A path that shows the value may still take no PATCH.
  const { path: found, shown } = await findLockdown(idrac, patience);
  const paths = new Set([...(found === undefined ? [] : [found]), ...managerPaths(idrac, LOCKDOWN.fqdd)]);
  for (let [path = "", ...others] = paths; ;) {
    const reply = await link.attempt({ method: "PATCH", path, body, beforeSend: () => beforeSend(shown) });
    if (reply instanceof NoReplyError ? reply.mayHaveArrived : reply.status < 300) return;
    if (reply instanceof NoReplyError || isTransient(reply)) await link.waitToRetry(reply, patience);
    else if (NOT_SERVED.includes(reply.status) && others.length > 0) [path = "", ...others] = others;
    else throw refusal(link, `to turn System Lockdown ${wanted === "Enabled" ? "on" : "off"}`, reply, NEEDS_RIGHTS);
  }
}
