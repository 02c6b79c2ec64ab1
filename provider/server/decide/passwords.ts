/** Verifies the passwords that we have set for accounts: by a hash, or else by one login. */

import { enablesAccount, isEnabled } from "../../plan/accounts";
import { keyOf } from "../../plan/attribute-id";
import type { LiveState } from "../../plan/attribute-table";
import { bulleted } from "../../plan/describe";
import type { PasswordCheck } from "../../plan/history";
import { adviseOnRules, isShownRight, mayLogIn, rulesOf, slotOfCheck } from "../../plan/password-checks";
import { IDRAC_FQDD } from "../../plan/rules/components";
import { IdracError } from "../../redfish/errors";
import { hasSucceeded } from "../../redfish/job";
import { describeMessage } from "../../redfish/messages";
import { hasUnnamedFailures } from "../job-results";
import type { Situation } from "../permit";
import { sentIn } from "../record";
import { notesOf, type ServerPlan } from "../server-plan";
import { need } from "../snapshot";
import { askPlanner, needExport, needValues, valuesOf } from "./attributes";
import { reasonsAgainst } from "./preview-job";

interface Miss {
  readonly check: PasswordCheck;
  /** Completes "was sent with no error, but …". */
  readonly finding: string;
}

/** @param earlier How the verification of the last import has failed, if it has. */
export function checkPasswords(now: Situation, earlier: IdracError | undefined): Partial<ServerPlan> {
  const { spec, snapshot, record, permit } = now;
  if (record.history?.passwordChecks === undefined || spec.file?.isChecked === false) return {};
  const { live, way, unseen } = valuesOf(now);
  if (unseen.length > 0) return {};
  const isShown = (check: PasswordCheck): boolean | undefined => isShownRight(check, live, snapshot.machine.login);
  const isOfThisRun = (check: PasswordCheck): boolean => sentIn(record).some(({ name }) => name === check.name);
  const open = askPlanner(now).history.passwordChecks ?? [];
  const sent = open.filter((check) => check.isSent && isInItsSlot(check, live));
  if (sent.some((check) => isEnabled(slotOfCheck(check), live))) needExport(now);
  const dropped = sent.filter((check) => isShown(check) === false);
  if (dropped.length > 0 && record.run.hasPosted && way !== "lateExport") needValues(now, "lateExport");

  // A disabled account cannot log in. Its check waits until it is enabled.
  const hidden = sent.filter((check) => isShown(check) === undefined && isEnabled(slotOfCheck(check), live));
  const toTry = hidden.filter((check) => mayLogIn(slotOfCheck(check), live));
  const answers = permit.may === "change" ? loginsOf(now, toTry) : undefined;
  const refused = toTry.filter(({ account }) => answers?.get(account) === false);
  const accepted = toTry.filter(({ account }) => answers?.get(account));
  const misses: Miss[] = [
    ...dropped.map((check) => ({ check, finding: "the account does not have it" })),
    ...refused.map((check) => ({ check, finding: "a login with it is refused" })),
    ...sent.filter((check) => isShown(check) === undefined).flatMap((check) => notEnabled(now, check)),
  ];
  const results = {
    right: [...record.history.passwordChecks.filter(isShown), ...accepted],
    wrong: misses.map(({ check }) => check),
    unverifiable: hidden.filter((check) => !toTry.includes(check)),
  };
  const event = { kind: "passwordsChecked", results, loggedIn: accepted.map(({ account }) => account) } as const;
  const events = Object.values(results).flat().length > 0 ? [event] : [];
  const untried = answers === undefined ? notesOf("drift", ...toTry.map(describeUntried)) : [];

  // What was sent in vain by an earlier run, or under rules that have changed since, is simply planned again.
  const failed = misses.filter(({ check }) => isOfThisRun(check) && check.rules === rulesOf(live));
  const rejected = earlier ? open.filter((check) => !check.isSent && isRejected(now, check, isShown(check))) : [];
  const unset = [
    ...failed.map((miss) => describeMiss(miss, live)),
    ...rejected.map((check) => `${passwordOf(check)} was not set. ${adviseOnRules(check)}`),
  ];
  const outdated = refused.filter((check) => !isOfThisRun(check)).map(describeOutdated);
  const reasons = [...unset, ...outdated];
  if (reasons.length === 0) return { events, notes: untried };
  const heading = unset.length > 0 ? "a password was not applied:" : "a declared password does not log in:";
  const reason = [...(earlier ? [earlier.reason] : []), bulleted(heading, reasons)].join("\n");
  const failure = new IdracError(earlier?.kind ?? "failed", snapshot.machine.host, reason).because(
    ...(earlier?.causes ?? []),
  );
  return { events, failure, notes: [...untried, ...notesOf("forecast", `The next up fails: ${reasons.join(" ")}`)] };
}

/** Firmware may enable only an account that has a password. With no hash, its refusal is the only sign of a miss. */
function notEnabled(now: Situation, check: PasswordCheck): Miss[] {
  const slot = slotOfCheck(check);
  const enabling = askPlanner(now).changes.find((change) => enablesAccount(change) === slot);
  if (enabling === undefined) return [];
  const { job, changes = [] } = now.record.run.imports.at(-1) ?? {};
  const previews = [...now.snapshot.previews.values()].filter((each) => !hasSucceeded(each, "preview"));
  const imports =
    job && !hasSucceeded(job, "import") && changes.some(({ name }) => name === enabling.name) ? [job] : [];
  const [reason] = [...previews, ...imports].flatMap((each) => reasonsAgainst(enabling, each));
  if (reason === undefined) return [];
  const finding = `it may not have been stored: the iDRAC refuses to enable the account, with "${describeMessage(reason)}"`;
  return [{ check, finding }];
}

/** Whether the last import failed for this password. One that failed for another reason says nothing about it. */
function isRejected({ record }: Situation, check: PasswordCheck, isShown: boolean | undefined): boolean {
  const { job, changes = [] } = record.run.imports.at(-1) ?? {};
  if (job === undefined || !changes.some(({ name }) => name === check.name)) return false;
  return reasonsAgainst(check, job).length > 0 || (hasUnnamedFailures(job) && isShown === false);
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

function describeOutdated(check: PasswordCheck): string {
  const next = check.misses > 0 ? adviseOnRules(check) : "The next up sends it again.";
  return `${passwordOf(check)} is refused. This run did not send it: it was changed on the server, or was never stored. ${next}`;
}

function describeMiss({ check, finding }: Miss, live: LiveState): string {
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
