import { pathOf } from "./address";
import type { Credentials } from "./connection";
import { at, listAt, parseJson } from "./json";
import { isTransient, messagesOf, NOT_SERVED, type Peer, refusal } from "./messages";
import type { Reply, Request } from "./transport";

const DEMANDS = ["PasswordChangeRequired", "SWC1908"];
const MANAGER = "/redfish/v1/Managers/iDRAC.Embedded.1";
const FACTORY_ACCOUNT = { name: "root", slot: 2 };

/** A new iDRAC can refuse everything, with any status, until its default password is changed. */
export function demandsPasswordChange(reply: Reply): boolean {
  return reply.status >= 400 && messagesOf(reply).some(({ id = "" }) => DEMANDS.includes(id));
}

/** Each request that some firmware takes. Nothing can be read yet, so the slot is known only for the factory account. */
function waysToChange(demand: Reply, { username, password }: Credentials): Request[] {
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

/** Sets the password that `demand` asked for. Returns the reply of an error that may pass; undefined once it is set. */
export async function changePassword(
  send: (request: Request) => Promise<Reply>,
  peer: Peer,
  demand: Reply,
  wanted: Credentials,
): Promise<Reply | undefined> {
  let last = demand;
  for (const request of waysToChange(demand, wanted)) {
    last = await send(request);
    if (last.status < 300) return undefined;
    if (isTransient(last)) return last;
    if (NOT_SERVED.includes(last.status) || demandsPasswordChange(last)) continue;
    const nextStep = `Check that ${peer.terms.password} meets the iDRAC's password rules.`;
    throw refusal(peer, "the new password, though it demands one", last, nextStep);
  }
  const byHand = "Change the default password in the iDRAC's web interface, then run again.";
  throw refusal(peer, "each known way to change its default password", { ...last, body: Buffer.alloc(0) }, byHand);
}
