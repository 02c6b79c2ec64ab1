/** Verifies the passwords that we have set for accounts: by a hash, or else by one login. */

import { isEnabled } from "../../plan/accounts";
import { keyOf } from "../../plan/attribute-id";
import type { LiveState } from "../../plan/attribute-table";
import { bulleted } from "../../plan/describe";
import { adviseOnRules, isShownRight, mayLogIn, slotOfCheck } from "../../plan/password-checks";
import { IDRAC_FQDD } from "../../plan/rules/components";
import type { PasswordCheck } from "../../plan/types";
import { IdracError } from "../../redfish/errors";
import type { Situation } from "../permit";
import { sentIn } from "../record";
import { notesOf, type ServerPlan } from "../server-plan";
import { need } from "../snapshot";
import { askPlanner, needValues, valuesOf } from "./attributes";

/** @param earlier How the verification of the last import has failed, if it has. */
export function checkPasswords(now: Situation, earlier: IdracError | undefined): Partial<ServerPlan> {
  const { spec, snapshot, record, permit } = now;
  if (record.history?.passwordChecks === undefined || spec.file?.isChecked === false) return {};
  const { live, way, unseen } = valuesOf(now);
  if (unseen.length > 0 && way !== "quick") return {};
  const isShown = (check: PasswordCheck): boolean | undefined => isShownRight(check, live, snapshot.machine.login);
  const isOfThisRun = (check: PasswordCheck): boolean => sentIn(record).some(({ name }) => name === check.name);
  const open = askPlanner(now).history.passwordChecks ?? [];
  const sent = open.filter((check) => check.isSent && isInItsSlot(check, live));
  if (way === "quick" && sent.some((check) => isEnabled(slotOfCheck(check), live))) needValues(now, "export");
  const dropped = sent.filter((check) => isShown(check) === false);
  if (dropped.length > 0 && record.run.hasPosted && way !== "lateExport") needValues(now, "lateExport");

  // A disabled account cannot log in. Its check waits until it is enabled.
  const hidden = sent.filter((check) => isShown(check) === undefined && isEnabled(slotOfCheck(check), live));
  const toTry = hidden.filter((check) => mayLogIn(slotOfCheck(check), live));
  const answers = permit.may === "change" ? loginsOf(now, toTry) : undefined;
  const refused = toTry.filter(({ account }) => answers?.get(account) === false);
  const results = {
    right: [...record.history.passwordChecks.filter(isShown), ...toTry.filter(({ account }) => answers?.get(account))],
    wrong: [...dropped, ...refused],
    unverifiable: hidden.filter((check) => !toTry.includes(check)),
  };
  const events = Object.values(results).flat().length > 0 ? [{ kind: "passwordsChecked", results } as const] : [];
  const untried = answers === undefined ? notesOf("drift", ...toTry.map(describeUntried)) : [];

  // What an earlier run sent in vain is simply planned again.
  const misses = [...dropped.filter(isOfThisRun), ...refused].map((check) => describeMiss(check, refused, live));
  const rejected = earlier ? open.filter((check) => !check.isSent && isOfThisRun(check)) : [];
  const reasons = [...misses, ...rejected.map((check) => `${passwordOf(check)} was not set. ${adviseOnRules(check)}`)];
  if (reasons.length === 0) return { events, notes: untried };
  const reason = [...(earlier ? [earlier.reason] : []), bulleted("a password was not applied:", reasons)].join("\n");
  const failure = new IdracError(earlier?.kind ?? "failed", snapshot.machine.host, reason);
  return { events, failure, notes: [...untried, ...notesOf("forecast", `The next up fails: ${reasons.join(" ")}`)] };
}

export function isInItsSlot(check: PasswordCheck, live: LiveState): boolean {
  return live.value(IDRAC_FQDD, `${slotOfCheck(check)}UserName`) === check.account;
}

function loginsOf({ snapshot }: Situation, checks: readonly PasswordCheck[]): ReadonlyMap<string, boolean> {
  const { logins = new Map<string, boolean>() } = snapshot;
  const untried = checks.filter(({ account }) => !logins.has(account));
  if (untried.length === 0) return logins;
  return need({
    kind: "logins",
    logins: untried.map(({ account, value }) => ({ username: account, password: value })),
  });
}

function passwordOf(check: PasswordCheck): string {
  return `The password of "${check.account}" (${keyOf(check)})`;
}

function describeUntried(check: PasswordCheck): string {
  return `${passwordOf(check)} was sent, but is not verified yet. up verifies it by one login.`;
}

function describeMiss(check: PasswordCheck, refused: readonly PasswordCheck[], live: LiveState): string {
  const finding = refused.includes(check) ? "a login with it is refused" : "the account does not have it";
  const ofEnabled = check.opensAccount ? "" : " The account stays enabled, and its earlier password may still log in.";
  const state = isEnabled(slotOfCheck(check), live) ? ofEnabled : " The account stays disabled.";
  return `${passwordOf(check)} was sent with no error, but ${finding}.${state} ${adviseOnRules(check)}`;
}

export function describeDropped(check: PasswordCheck): string {
  return (
    `${passwordOf(check)} was not applied by two imports, so it is not sent again. ${adviseOnRules(check)} ` +
    "Declare another password, or change triggers to try again."
  );
}
