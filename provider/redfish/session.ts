/** A Redfish session: opening one, and closing it. */
import { pathOf, SERVICE_ROOT } from "./address";
import type { Credentials } from "./connection";
import { IdracError } from "./errors";
import { linkAt, parseJson, textAt } from "./json";
import { isTransient, type Peer } from "./messages";
import type { LoginHeaders, Reply, Request } from "./transport";

/** Sends one request to wherever the iDRAC is now. */
export type Exchange = (request: Request, login: LoginHeaders) => Promise<Reply>;

/** iDRAC8 serves only the second. */
const USUAL_LOGIN_PATHS = [`${SERVICE_ROOT}/SessionService/Sessions`, `${SERVICE_ROOT}/Sessions`];

export interface Session {
  readonly headers: LoginHeaders;
  /** Undefined when the iDRAC did not say where the session is. */
  readonly path: string | undefined;
}

/** A new session, or the reply that refused one. */
export async function openSession(exchange: Exchange, peer: Peer, login: Credentials): Promise<Session | Reply> {
  const root = await exchange({ method: "GET", path: SERVICE_ROOT }, {});
  if (isTransient(root)) return root;
  const named = linkAt(parseJson(root.body), "Links", "Sessions");
  const body = { UserName: login.username, Password: login.password };
  let reply = root;
  for (const path of named === undefined ? USUAL_LOGIN_PATHS : [pathOf(named)]) {
    // A login that carries an Authorization header is refused (SYS468).
    reply = await exchange({ method: "POST", path, body }, {});
    if (reply.token !== undefined) return { headers: { "x-auth-token": reply.token }, path: sessionPath(path, reply) };
    if (reply.status !== 404 && reply.status !== 405) break;
  }
  if (reply.status >= 400) return reply;
  const reason = `the iDRAC answered the login with HTTP ${reply.status} and no session token. Check ${peer.terms.host}, or ${peer.terms.toUseBasic}.`;
  throw new IdracError("refused", peer.host, reason, undefined, reply.status);
}

function sessionPath(collection: string, { location, body }: Reply): string | undefined {
  const resource = parseJson(body);
  const id = textAt(resource, "Id");
  const link = location ?? textAt(resource, "@odata.id") ?? (id && `${collection}/${encodeURIComponent(id)}`);
  return link && pathOf(link);
}

/**
 * Whether the session is over. Only its own token is used: after a restart of the iDRAC, its path may be that of
 * someone else's session.
 */
export async function closeSession(exchange: Exchange, { path, headers }: Session): Promise<boolean> {
  if (path === undefined) return false;
  try {
    const { status } = await exchange({ method: "DELETE", path }, headers);
    return status < 300 || status === 401 || status === 404;
  } catch (error) {
    if (error instanceof IdracError) return false;
    throw error;
  }
}
