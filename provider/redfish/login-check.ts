/** Finds out whether an account has a password, by one login on a connection of its own. */
import { SERVICE_ROOT } from "./address";
import { type Auth, basicAuthorization, type Credentials } from "./connection";
import { NoReplyError } from "./errors";
import type { Link } from "./link";
import { isOutOfSessions, isTransient, messagesOf, nextStepFor, refusal } from "./messages";
import { demandsPasswordChange } from "./password-demand";
import { closeSession, openSession } from "./session";
import { type LoginHeaders, type Reply, type Request, Transport } from "./transport";

/** A third failed login within the iDRAC's window would block our address. */
const FAILURES_IN_WINDOW = 2;

/** By user name, whether the iDRAC accepts each login. None is tried again after a refusal. */
export async function checkLogins(
  link: Link,
  auth: Auth,
  logins: readonly Credentials[],
): Promise<Map<string, boolean>> {
  const { pace } = link;
  const transport = new Transport(link.origin, link.trust);
  const results = new Map<string, boolean>();
  let failures = 0;
  try {
    await pace.sleep(pace.lengthOf("loginRest"));
    for (const login of logins) {
      if (failures === FAILURES_IN_WINDOW) {
        await pace.sleep(
          pace.lengthOf("loginWindow"),
          "a minute before the next login, so that this address is not blocked",
        );
        failures = 0;
      }
      const isAccepted = await accepts(link, transport, auth, login);
      results.set(login.username, isAccepted);
      if (isAccepted) continue;
      failures++;
      // A successful login starts the iDRAC's count again. A request within our session is no login.
      await accepts(link, transport, auth, link.credentials);
    }
    return results;
  } finally {
    await transport.close();
  }
}

async function accepts(link: Link, transport: Transport, auth: Auth, login: Credentials): Promise<boolean> {
  const patience = link.pace.for("unsteadyContact");
  for (;;) {
    const reply = await logIn(link, transport, auth, login).catch((error: unknown) => {
      // A login that may have arrived may have counted as a failed one.
      if (error instanceof NoReplyError && !error.mayHaveArrived) return error;
      throw error;
    });
    if (reply instanceof NoReplyError || (reply !== undefined && isTransient(reply))) {
      // Our own session may be the one that takes the last place.
      if (!(reply instanceof NoReplyError) && isOutOfSessions(reply)) await link.freeSession();
      await link.waitToRetry(reply, patience);
      continue;
    }
    // An account that may not do something is told so only after its password was accepted.
    if (reply === undefined || reply.status < 300 || reply.status === 403 || demandsPasswordChange(reply)) return true;
    if (reply.status === 401 && !messagesOf(reply).some(({ id }) => nextStepFor(id))) return false;
    throw refusal(link, `the login that checks the password of "${login.username}"`, reply);
  }
}

/** Undefined when a session was opened, and closed again. */
async function logIn(link: Link, transport: Transport, auth: Auth, login: Credentials): Promise<Reply | undefined> {
  const exchange = (request: Request, headers: LoginHeaders): Promise<Reply> =>
    transport.send(request, headers, link.pace.timeoutOf(request));
  if (auth === "basic") {
    const path = `${SERVICE_ROOT}/Managers`;
    return exchange({ method: "GET", path }, { authorization: basicAuthorization(login) });
  }
  const opened = await openSession(exchange, link, login);
  if (!("headers" in opened)) return opened;
  await closeSession(exchange, opened);
  return undefined;
}
