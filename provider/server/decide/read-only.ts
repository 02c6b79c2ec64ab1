/** A login that may not export. It gets the administrator's plan, as far as plain GETs show the server. */

import { PRIVILEGES, userSlots } from "../../plan/accounts";
import type { LiveState } from "../../plan/attribute-table";
import { IDRAC_FQDD } from "../../plan/rules/components";
import type { Login } from "../../plan/types";
import { DeniedError } from "../../redfish/privileges";
import type { Situation } from "../permit";

const DEFAULT_LOGIN = "root";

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
