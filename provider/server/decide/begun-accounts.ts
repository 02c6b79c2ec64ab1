/** A run that is killed between an account's two imports leaves it disabled, and stores no record of that. */

import { accountField, isEnabled, slotOf } from "../../plan/accounts";
import { isShownRight } from "../../plan/password-checks";
import { IDRAC_FQDD } from "../../plan/rules/components";
import type { Situation } from "../permit";
import { notesOf, type ServerPlan } from "../server-plan";
import { need } from "../snapshot";
import { valuesOf } from "./attributes";
import { unknownImports } from "./other-imports";

/** Finds such accounts. One that the record knows, or that no import has created, may be disabled on purpose. */
export function begunAccounts(now: Situation): Partial<ServerPlan> {
  const { spec, snapshot, record } = now;
  const { settings } = spec.declaration;
  const begun = settings.flatMap((entry) => {
    const { account = "", field } = accountField(entry.name) ?? {};
    if (field !== "Password" || record.history?.accounts?.includes(account)) return [];
    if (settings.some(({ name }) => name === `Account.${account}#Enable`) || unknownImports(now).length === 0)
      return [];
    const { live } = valuesOf(now);
    const slot = slotOf(account, live);
    if (slot === undefined || isEnabled(slot, live)) return [];
    const isRight = isShownRight({ ...entry, name: `${slot}Password` }, live, snapshot.machine.login);
    const jobId = isRight === false ? undefined : creatorOf(now, slot, isRight === true);
    return jobId === undefined ? [] : [{ account, jobId }];
  });
  if (begun.length === 0) return {};
  const warnings = begun.map(
    ({ account, jobId }) =>
      `The account "${account}" is disabled, and job ${jobId} may be an interrupted run that created it. So up ` +
      "enables it. To leave it disabled, give it enabled: false.",
  );
  const accounts = begun.map(({ account }) => account);
  return { notes: notesOf("warning", ...warnings), events: [{ kind: "accountsBegun", accounts }] };
}

/** The unknown import that has named the slot, if none has enabled or disabled it since. */
function creatorOf(now: Situation, slot: string, hasDeclaredHash: boolean): string | undefined {
  for (const id of unknownImports(now).toReversed()) {
    const job = now.snapshot.jobs.get(id) ?? need({ kind: "pastJob", id });
    if (typeof job === "string") continue;
    const applied = job.results.filter(({ failed, fqdd = IDRAC_FQDD }) => !failed && fqdd === IDRAC_FQDD);
    const lists = (field: string): boolean => applied.some(({ name }) => name === slot + field);
    if (lists("Enable")) return undefined;
    if (lists("UserName")) return id;
    // Some firmware lists no attributes, or only those that failed.
    if (hasDeclaredHash && job.results.every(({ failed }) => failed)) return id;
  }
  return undefined;
}
