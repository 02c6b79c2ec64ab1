/** After a failure, no account that we have enabled stays open with a password that is not verified. */

import { isEnabled } from "../../plan/accounts";
import type { PasswordCheck } from "../../plan/history";
import { isShownRight, slotOfCheck } from "../../plan/password-checks";
import { reasonOf } from "../../redfish/errors";
import type { Spec } from "../../spec/spec";
import { isInItsSlot } from "../decide/passwords";
import { exportOf } from "../decide/undo";
import { ask, asRollback, type Course } from "../look";
import type { Situation } from "../permit";
import { bringAbout } from "./perform";

/** Never throws: it gives the outcome as text, if there is any. */
export async function disableUnverified(course: Course): Promise<string[]> {
  const { server } = course;
  const failed = server.record;
  let checks = failed.history?.passwordChecks?.filter(({ opensAccount }) => opensAccount) ?? [];
  if (checks.length === 0 || !failed.run.isTouched) return [];
  try {
    const [open, snapshot] = await ask(course, (now) => openAmong(now, checks));
    if (open.length > 0) {
      checks = open;
      server.note({ kind: "undoStarted" });
      await bringAbout(asRollback(course, disabling(course.spec, open)), snapshot).finally(() =>
        server.note({ kind: "rolledBack", failed, rollbacks: failed.rollbacks }),
      );
    }
    server.note({ kind: "accountsClosed" });
    return open.map(({ account }) => `The account "${account}" is disabled now, since its password is not verified.`);
  } catch (error) {
    const names = checks.map(({ account }) => `"${account}"`).join(", ");
    return [
      `Check that ${names} is disabled on the iDRAC. Its password is not verified, and up could not disable it: ${reasonOf(error)}`,
    ];
  }
}

function openAmong(now: Situation, checks: readonly PasswordCheck[]): PasswordCheck[] {
  const { live } = exportOf(
    now,
    checks.map((check) => ({ ...check, secret: true })),
  );
  const enabled = checks.filter((check) => isInItsSlot(check, live) && isEnabled(slotOfCheck(check), live));
  return enabled.filter((check) => !isShownRight(check, live, now.snapshot.machine.login));
}

/** It has none of the options that could restart the host, or switch it off. */
function disabling({ connection, options }: Spec, checks: readonly PasswordCheck[]): Spec {
  const settings = checks.map((check) => ({
    fqdd: check.fqdd,
    name: `${slotOfCheck(check)}Enable`,
    value: "Disabled",
    secret: false,
  }));
  const { jobTimeout, readyWhen } = options;
  return { connection, declaration: { settings }, options: { jobTimeout, readyWhen, allowAccountRemoval: true } };
}
