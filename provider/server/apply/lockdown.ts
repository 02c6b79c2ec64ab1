/** Turns System Lockdown off or on, and verifies that by a read. */

import { asLockdown, LOCKDOWN, type Lockdown } from "../../plan/lockdown";
import type { Change } from "../../plan/types";
import { IdracError, reasonOf } from "../../redfish/errors";
import { readLockdown, sendLockdown } from "../../redfish/lockdown";
import { Patience } from "../../redfish/pace";
import type { Spec } from "../../spec/spec";
import { causesOfError } from "../causes";
import { lockdownAmong } from "../decide/locked";
import { readValues } from "../read/observe";
import type { Server } from "../server";

/** The same value twice does no harm. */
const ATTEMPTS = 3;

export const HOW_TO_LOCK =
  "Lock it yourself (racadm set iDRAC.Lockdown.SystemLockdown 1), or fix the cause and run up again.";

/** As long as an iDRAC may take to restart. A short `jobTimeout` shortens that, but not to nothing. */
export function patienceToLock({ idrac: { link } }: Server): Patience {
  const { pace } = link;
  const longest = Math.min(pace.lengthOf("lock"), pace.jobTimeout * 1000);
  return new Patience(Math.max(longest, pace.lengthOf("unsteadyContact")), pace);
}

/**
 * The plan was made while the server was open. Since then another resource has locked it, or this one's file on a share.
 * To undo that for a while is no new risk.
 */
export function isLockedByThisRun({ record: { serviceTag, run }, lockedInRun }: Server, { file }: Spec): boolean {
  const isByFile = file !== undefined && run.lockdown?.wasOpen === true && run.hasPosted === true;
  return isByFile || lockedInRun?.has(serviceTag) === true;
}

/** @param check Called before each request. What it throws stops the unlocking. */
export async function unlock(server: Server, change: Change, check: () => void): Promise<void> {
  await setLockdown(server, change, server.idrac.link.pace.forJob(), check);
  server.say(
    `turned System Lockdown off${change.lockdown === "pause" ? ", until the end of this server's changes" : ""}`,
  );
}

/** It asks no permit, so neither Ctrl-C nor a review can keep a server open. */
export async function lock(server: Server, change: Change): Promise<void> {
  try {
    await setLockdown(server, change, patienceToLock(server), () => undefined);
  } catch (error) {
    server.note({ kind: "leftOpen" });
    const reason = `System Lockdown is off, so the server is open. Locking it failed: ${reasonOf(error)}\n${HOW_TO_LOCK}`;
    // No rollback follows an error of this kind: the changes themselves are right.
    throw new IdracError("unknown", server.host, reason).because(...causesOfError(error));
  }
  const { serviceTag, run } = server.record;
  if (run.lockdown?.wasOpen) server.lockedInRun?.add(serviceTag);
  server.say("turned System Lockdown on, verified by a read");
}

async function setLockdown(server: Server, change: Change, patience: Patience, check: () => void): Promise<void> {
  const { idrac } = server;
  const wanted = asLockdown(change.to) ?? "Enabled";
  const beforeSend = (shown?: Lockdown): undefined => {
    // Someone has opened the server since the plan. A run that stops here must still lock it.
    if (shown === "Disabled" && server.record.run.lockdown?.state === "Enabled")
      server.note({ kind: "lockdownSeen", state: shown });
    check();
    server.note({ kind: "lockdownSent", change });
  };
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    await sendLockdown(idrac, wanted, patience, beforeSend);
    const late = idrac.link.pace.for("lateValue");
    do {
      if ((await shownBy(server, patience)) === wanted) return server.note({ kind: "lockdownSet", change });
    } while (await late.pause());
  }
  const [goal, state] = wanted === "Enabled" ? ["on", "off"] : ["off", "on"];
  const reason = `the iDRAC was asked ${ATTEMPTS} times to turn System Lockdown ${goal}, and still shows it as ${state}. Look at its Lifecycle log, and check its licence.`;
  throw new IdracError("refused", server.host, reason).because("unknown");
}

async function shownBy(server: Server, patience: Patience): Promise<Lockdown | undefined> {
  const entry = { ...LOCKDOWN, value: "", secret: false };
  return (
    (await readLockdown(server.idrac, patience)) ?? lockdownAmong((await readValues(server, [entry], "export")).values)
  );
}
