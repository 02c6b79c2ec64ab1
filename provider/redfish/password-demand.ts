/** The password change that a new iDRAC demands before anything else. */
import { pathOf } from "./address";
import type { Credentials } from "./connection";
import { at, listAt, parseJson } from "./json";
import { messagesOf } from "./messages";
import type { Reply, Request } from "./transport";

const DEMANDS = ["PasswordChangeRequired", "SWC1908"];
const MANAGER = "/redfish/v1/Managers/iDRAC.Embedded.1";
const FACTORY_ACCOUNT = { name: "root", slot: 2 };

/** A new iDRAC can refuse everything, with any status, until its default password is changed. */
export function demandsPasswordChange(reply: Reply): boolean {
  return reply.status >= 400 && messagesOf(reply).some(({ id = "" }) => DEMANDS.includes(id));
}

/** Each request that some firmware takes. Nothing can be read yet, so the slot is known only for the factory account. */
export function waysToChange(demand: Reply, { username, password }: Credentials): Request[] {
  const named = listAt(at(parseJson(demand.body), "error"), "@Message.ExtendedInfo")
    .flatMap((message) => listAt(message, "MessageArgs").map(String))
    .filter((argument) => /^\/redfish\/v1\/[\w./]+\/Accounts\/\w+\/?$/.test(argument));
  const ofAccount = (path: string): Request => ({ method: "PATCH", path: pathOf(path), body: { Password: password } });
  if (username !== FACTORY_ACCOUNT.name) return named.map(ofAccount);

  const { slot } = FACTORY_ACCOUNT;
  const body = { Attributes: { [`Users.${slot}.Password`]: password } };
  const ofAttributes = (path: string): Request => ({ method: "PATCH", path, body });
  return [
    ...named.map(ofAccount),
    ...[`${MANAGER}/Oem/Dell/DellAttributes/iDRAC.Embedded.1`, `${MANAGER}/Attributes`].map(ofAttributes),
    ...[`/redfish/v1/AccountService/Accounts/${slot}`, `${MANAGER}/Accounts/${slot}`].map(ofAccount),
  ];
}
