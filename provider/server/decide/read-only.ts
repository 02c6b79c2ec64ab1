/** A login that may not export. It gets the administrator's plan, as far as plain GETs show the server. */

import { accountField, OTHER_ACCOUNTS, pathInAccounts, PRIVILEGES, userSlots } from "../../plan/accounts";
import { type Attribute, attributeId, attributeIn, idsOf, keyOf } from "../../plan/attribute-id";
import type { LiveState } from "../../plan/attribute-table";
import { count } from "../../plan/describe";
import { lacksHash } from "../../plan/password-hashes";
import { userField } from "../../plan/rules/access";
import { IDRAC_FQDD } from "../../plan/rules/components";
import type { Login } from "../../plan/types";
import { LOCKDOWN } from "../../redfish/messages";
import { DeniedError } from "../../redfish/privileges";
import { lockdownOf } from "../../spec/lockdown";
import type { Situation } from "../permit";
import { adding, hasNote, listed, notesOf, type PlanNote, type ServerPlan } from "../server-plan";
import { isExported, need } from "../snapshot";
import { statusOf } from "../status";
import { lockdownIn } from "./locked";

const DEFAULT_LOGIN = "root";

/** Past this, the attributes of a component are counted. */
const MOST_NAMED = 5;

export const UP_NEEDS_MORE =
  "The iDRAC refuses this login's exports, so up cannot use it. Such a login is enough only for pulumi preview. " +
  "Run up with an account that has the Administrator role. If this one has it, check the iDRAC's licence.";

export function isReadOnly({ snapshot }: Situation): boolean {
  return snapshot.values?.obstacle instanceof DeniedError || snapshot.mayOnlyRead === true;
}

/** The login that a plan protects, and that `otherAccounts` spares, is the one that `up` will use. */
export function loginToPlanFor(now: Situation): Login {
  const { login } = now.snapshot.machine;
  if (!isReadOnly(now)) return login;
  return { ...login, username: recordedLogin(now) ?? likelyLogin(now.snapshot.values?.live), reader: login.username };
}

function recordedLogin({ record, snapshot }: Situation): string | undefined {
  const name = record.history?.login;
  return name === snapshot.machine.login.username ? undefined : name;
}

function likelyLogin(live: LiveState | undefined): string {
  const [only, another] = (live ? userSlots(live) : []).filter(({ slot, owner }) => {
    const field = (name: string): string | undefined => live?.value(IDRAC_FQDD, slot + name);
    const isAdministrator = field("Role") === "Administrator" || field("Privilege") === PRIVILEGES.Administrator;
    return owner !== "" && isAdministrator && field("Enable") !== "Disabled";
  });
  return only !== undefined && another === undefined ? only.owner : DEFAULT_LOGIN;
}

/** The last step of a preview's decision. */
export function withLimitsOfReading(now: Situation, plan: ServerPlan): ServerPlan {
  if (now.permit.may !== "preview") return plan;
  if (plan.changes.length > 0 && !hasNote(plan, "staged")) needRights(now);
  if (!isReadOnly(now)) return plan;
  return adding(plan, { notes: limitsOfReading(now, plan), problems: problemsOfLockdown(now, plan) });
}

/** An image or a certificate needs no job to plan. So its plan must ask, or `up` would drain a host and be refused. */
function needRights({ snapshot: { values, previews, mayOnlyRead } }: Situation): void {
  const hasTriedJob = previews.size > 0 || (values !== undefined && (isExported(values) || values.obstacle));
  if (!hasTriedJob && mayOnlyRead === undefined) need({ kind: "rights" });
}

/** The administrator learns this from the iDRAC preview job. */
function problemsOfLockdown(now: Situation, { changes, problems }: ServerPlan): ServerPlan["problems"] {
  const mayMatter = changes.length > 0 && problems.length === 0 && lockdownOf(now.spec) === undefined;
  if (!mayMatter || lockdownIn(now) !== "Enabled") return [];
  return notesOf("notAllowed", `Under System Lockdown, the iDRAC takes no import. ${LOCKDOWN}`);
}

/** What a plan from such a login has not seen, has not validated, and has assumed. */
function limitsOfReading(now: Situation, plan: ServerPlan): PlanNote[] {
  const unseen = unseenBy(now, plan);
  const how = "read without an export, since this login is not allowed to export";
  const isAboutAccounts = ({ name }: Attribute): boolean =>
    name === OTHER_ACCOUNTS || (accountField(name) ?? userField(name)) !== undefined;
  const isGuessed = recordedLogin(now) === undefined && now.spec.declaration.settings.some(isAboutAccounts);
  const warnings = [
    ...listed("Not checked, since this login is not allowed to export. They may differ", describeUnseen(unseen)),
    ...(isGuessed ? [`This plan assumes that up logs in as "${loginToPlanFor(now).username}".`] : []),
  ];
  return [
    ...(unseen.length > 0
      ? [{ kind: kindOfUnseen(plan), message: `${count(unseen.length, "value")} not checked`, cause: "login" } as const]
      : []),
    ...notesOf("readOnly", plan.changes.length > 0 ? `${how}, and not validated by an iDRAC preview job` : how),
    ...notesOf("warning", ...warnings),
  ];
}

/** Also the passwords whose hash only an export may show. */
function unseenBy({ snapshot: { values } }: Situation, { changes, unverifiable }: ServerPlan): Attribute[] {
  if (values === undefined) return [];
  const changed = idsOf(changes);
  const passwords = unverifiable.map(attributeIn).filter((each) => lacksHash(values.live, each));
  return [...values.unseen, ...passwords.filter((each) => !changed.has(attributeId(each)))];
}

/** What this login cannot see keeps a server from being in sync, but is no reason for an update. */
function kindOfUnseen(plan: ServerPlan): PlanNote["kind"] {
  if (plan.changes.length > 0) return "unseen";
  return statusOf(plan).work === "none" ? "leftAlone" : "notChecked";
}

function describeUnseen(unseen: readonly Attribute[]): string[] {
  return [...new Set(unseen.map(({ fqdd }) => fqdd))].flatMap((fqdd) => {
    const own = unseen.filter((entry) => entry.fqdd === fqdd);
    if (own.length > MOST_NAMED) return `${count(own.length, "value")} of ${fqdd}`;
    return own.map((entry) => pathInAccounts(entry.name) ?? keyOf(entry));
  });
}

/** For the program of an `up`, which must not drain a host that it cannot change. */
export function blockedIfReadOnly(plan: ServerPlan): ServerPlan {
  return hasNote(plan, "readOnly") ? adding(plan, { problems: notesOf("readOnly", UP_NEEDS_MORE) }) : plan;
}
