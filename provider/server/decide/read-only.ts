/** A login that may not export. It gets the administrator's plan, as far as plain GETs show the server. */

import { accountField, OTHER_ACCOUNTS, PRIVILEGES, userSlots } from "../../plan/accounts";
import { keyOf } from "../../plan/attribute-id";
import type { LiveState } from "../../plan/attribute-table";
import { count } from "../../plan/describe";
import { userField } from "../../plan/rules/access";
import { IDRAC_FQDD } from "../../plan/rules/components";
import type { Declared, Login } from "../../plan/types";
import { DeniedError } from "../../redfish/privileges";
import type { Situation } from "../permit";
import { adding, hasNote, listed, notChecked, notesOf, type PlanNote, type ServerPlan } from "../server-plan";

const DEFAULT_LOGIN = "root";

/** Past this, the attributes of a component are counted. */
const MOST_NAMED = 5;

export const UP_NEEDS_MORE =
  "The iDRAC refuses this login's exports, so up cannot use it. Such a login is enough only for pulumi preview. " +
  "Run up with an account that has the Administrator role. If this one has it, check the iDRAC's licence.";

export function isReadOnly({ snapshot }: Situation): boolean {
  return snapshot.values?.obstacle instanceof DeniedError;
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

/** What a plan from such a login has not seen, has not validated, and has assumed. */
export function limitsOfReading(now: Situation, { changes }: ServerPlan): PlanNote[] {
  const { unseen = [] } = now.snapshot.values ?? {};
  const how = "read without an export, which this login may not make";
  const amount = count(unseen.length, "value");
  const ofUnseen = changes.length > 0 ? notesOf("unseen", `${amount} not checked`) : notChecked(amount).notes;
  const isAboutAccounts = ({ name }: Declared): boolean =>
    name === OTHER_ACCOUNTS || (accountField(name) ?? userField(name)) !== undefined;
  const isGuessed = recordedLogin(now) === undefined && now.spec.declaration.settings.some(isAboutAccounts);
  const warnings = [
    ...listed("Not checked, since this login may not export. They may differ", describeUnseen(unseen)),
    ...(isGuessed ? [`This plan assumes that up logs in as "${loginToPlanFor(now).username}".`] : []),
  ];
  return [
    ...(unseen.length > 0 ? (ofUnseen ?? []) : []),
    ...notesOf("readOnly", changes.length > 0 ? `${how}, and not validated by an iDRAC preview job` : how),
    ...notesOf("warning", ...warnings),
  ];
}

function describeUnseen(unseen: readonly Declared[]): string[] {
  return [...new Set(unseen.map(({ fqdd }) => fqdd))].flatMap((fqdd) => {
    const own = unseen.filter((entry) => entry.fqdd === fqdd);
    return own.length > MOST_NAMED ? `${count(own.length, "value")} of ${fqdd}` : own.map(keyOf);
  });
}

/** For the program of an `up`, which must not drain a host that it cannot change. */
export function blockedIfReadOnly(plan: ServerPlan): ServerPlan {
  return hasNote(plan, "readOnly") ? adding(plan, { problems: notesOf("connection", UP_NEEDS_MORE) }) : plan;
}
