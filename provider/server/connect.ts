import type { Redactor } from "../plan/redaction";
import { ARGUMENTS, type Terms } from "../plan/terms";
import { originOf } from "../redfish/address";
import { type Credentials, credentialsOf } from "../redfish/connection";
import { normalFingerprint } from "../redfish/connector";
import { discover, type Idrac } from "../redfish/discovery";
import { IdracError, isKind, NoReplyError } from "../redfish/errors";
import { Link, type LinkOptions, type Traffic } from "../redfish/link";
import { Pace } from "../redfish/pace";
import { openTrace, TRACE_VARIABLE } from "../redfish/trace";
import { type OwnCertificates, Trust } from "../redfish/trust";
import { describeUnnamed, isNamed, type Named } from "./certificate-trust";
import { adviceOnLogin, type Candidate, candidatesFor, lastToWork } from "./logins";
import { isSameTag } from "./record";
import { certificatesOf, hostOf, secretKeysOf, type Visit } from "./visit";

export function requireOrigin(host: string): URL {
  const origin = originOf(host);
  if (origin !== undefined) return origin;
  const reason = "it must be a name or an address, with or without a port, or an https:// URL.";
  throw new IdracError("refused", "host", reason).because("declaration");
}

export function traceFolderOf(visit: Visit): string | undefined {
  return visit.traceFolder ?? (process.env[TRACE_VARIABLE] || undefined);
}

export function paceFor({ jobTimeout, caller = {} }: Visit, host: string, redactor: Redactor): Pace {
  const { timeScale, say, onWait } = caller;
  const announce = (text: string): void =>
    onWait ? onWait(redactor.clean(host), redactor.clean(text)) : say?.(redactor.clean(`${host}: ${text}`));
  return new Pace(jobTimeout, timeScale, { announce, seesJobs: onWait === undefined });
}

/** Logs in to the machine that the visit means, through the fallback where that is still open. */
export function connect(visit: Visit, redactor: Redactor): Promise<Idrac> {
  return reach(visit, redactor).catch(async (error: unknown) => {
    if (!isKind(error, "certificate") || !(await visit.caller?.certificates?.hearsOfMore(visit.connection)))
      throw error;
    return reach(visit, redactor);
  });
}

async function reach(visit: Visit, redactor: Redactor): Promise<Idrac> {
  const { connection } = visit;
  const origin = requireOrigin(connection.host);
  const { fallback = {} } = connection;
  const settings = linkSettings(visit, origin, redactor);
  try {
    return await open(settings(origin), candidatesFor(visit, false), visit);
  } catch (error) {
    if (fallback.host === undefined || !(error instanceof NoReplyError)) throw error;
    if (recordOfThisMachine(visit)?.answeredHost === origin.host) {
      throw new NoReplyError(error.host, `${error.reason} ${closedFallback(visit)}`, error.mayHaveArrived);
    }
    const factory = settings(requireOrigin(fallback.host), { ...ARGUMENTS, host: "connection.fallback.host" });
    return open(factory, candidatesFor(visit, true), visit).catch((second: unknown) => {
      if (!isKind(second, "unreachable")) throw second;
      throw new IdracError("unreachable", error.host, `${error.reason} The fallback failed too: ${second.message}`);
    });
  }
}

/** A device at the factory address may be any new server, so only the user can say that it is this one. */
function closedFallback({ connection: { serviceTag, fallback } }: Visit): string {
  const sameTag = `If the server has a new system board, or its iDRAC was reset, set connection.host to "${fallback?.host}" for one run.`;
  const otherTag = "If another server has taken its place, set connection.serviceTag to that one's.";
  const nextSteps = serviceTag === undefined ? `${sameTag} ${otherTag}` : sameTag;
  return `connection.fallback.host is not tried, because this address has answered before. ${nextSteps}`;
}

/** The stored record, unless `serviceTag` names a replacement machine, which may use the fallbacks again. */
function recordOfThisMachine({ connection: { serviceTag }, record }: Visit): Visit["record"] {
  return serviceTag === undefined || isSameTag(serviceTag, record?.serviceTag ?? "") ? record : undefined;
}

type LinkSettings = Omit<LinkOptions, "logins">;

function linkSettings(visit: Visit, named: URL, redactor: Redactor): (origin: URL, terms?: Terms) => LinkSettings {
  const { connection, caller } = visit;
  const sayOf = (host: string) => (text: string) => caller?.say?.(redactor.clean(`${host}: ${text}`));
  const folder = traceFolderOf(visit);
  const secrets = { redactor, secretKeys: secretKeysOf(visit), declared: visit.declared };
  const warn = (reason: string): void => sayOf(named.host)(`warning: ${reason}`);
  const trace = folder === undefined ? undefined : openTrace(folder, named.host, secrets, warn);
  const onTraffic = (traffic: Traffic): void => {
    trace?.(traffic);
    visit.onTraffic?.(traffic);
  };
  const oldPin = connection.fallback?.fingerprint && normalFingerprint(connection.fallback.fingerprint);
  const openPin = oldPin === recordOfThisMachine(visit)?.replacedFingerprint ? undefined : oldPin;
  const known = (): Named => certificatesOf(visit, recordOfThisMachine(visit));
  const own: OwnCertificates = {
    has: (seen) => isNamed(known(), seen),
    remarkOn: (seen) => describeUnnamed(known(), normalFingerprint(seen) === oldPin),
  };
  return (origin, terms = caller?.terms ?? ARGUMENTS) => {
    const say = sayOf(origin.host);
    return {
      origin,
      say,
      terms,
      onTraffic,
      auth: connection.auth ?? "basic",
      trust: new Trust(origin, connection, openPin, say, terms, own),
      pace: paceFor(visit, origin.host, redactor),
      newPassword: (present, serviceTag) => {
        const password = demandedPassword(visit, origin.host, present, serviceTag);
        if (password !== undefined) caller?.deeds?.beginDemandedPassword(present.username, serviceTag, redactor);
        return password;
      },
    };
  };
}

/** The password to set on an iDRAC that demands a new one. There is one only if the program gives both. */
function demandedPassword(visit: Visit, host: string, present: Credentials, serviceTag?: string): string | undefined {
  const { connection } = visit;
  const { password } = credentialsOf(connection);
  if (present.password !== connection.fallback?.password || password === present.password) return undefined;
  if (serviceTag !== undefined) checkMachine(visit, host, serviceTag);
  if (password === undefined || visit.mayChange) return password;
  const reason = `the iDRAC demands a new password before it shows anything, so this server cannot be planned yet. pulumi up will change the password of "${present.username}" to connection.password, and then go on.`;
  throw new IdracError("passwordChange", host, reason);
}

async function open(settings: LinkSettings, logins: readonly Candidate[], visit: Visit): Promise<Idrac> {
  const { connection, caller = {} } = visit;
  const { origin, terms } = settings;
  const { host } = origin;
  const { username } = credentialsOf(connection);
  if (logins.length === 0) {
    throw new IdracError("login", host, `no password is given. Set ${terms.login}.`);
  }
  const loginKey = (login: Credentials): string =>
    JSON.stringify([host, settings.auth, login.username, login.password]);
  const [first, ...spares] = logins.filter((login) => !caller.refusedLogins?.has(loginKey(login)));
  const advice = adviceOnLogin(visit, logins, terms);
  if (first === undefined) {
    const reason = `the iDRAC refused the login of "${username}" earlier in this run (HTTP 401). ${advice}`;
    throw new IdracError("login", host, reason);
  }

  const candidates = [first, ...spares] as const;
  const proven = caller.hasLoggedIn ? candidates : lastToWork(candidates, recordOfThisMachine(visit));
  const link = new Link({
    ...settings,
    logins: { candidates, proven, hasJustWorked: caller.hasLoggedIn, advice },
    isPatient: visit.mayChange,
  });
  try {
    const expected = { isKnown: Boolean(visit.record?.serviceTag), mayLackSystem: visit.mayLackSystem };
    const idrac = await discover(link, link.pace.forJob(caller.discoverySeconds), expected);
    checkMachine(visit, link.host, idrac.system.serviceTag);
    const { knownImports = [], otherJobs = [] } = visit.record ?? {};
    idrac.jobs.recall([...knownImports, ...otherJobs]);
    return idrac;
  } catch (error) {
    if (isKind(error, "login")) for (const login of candidates) caller.refusedLogins?.add(loginKey(login));
    await link.close();
    throw error;
  }
}

function checkMachine({ connection, record }: Visit, host: string, serviceTag: string): void {
  const found = serviceTag || "(none)";
  if (connection.serviceTag !== undefined) {
    if (isSameTag(connection.serviceTag, found)) return;
    const address = host === hostOf(connection) ? "connection.host" : "connection.fallback.host";
    const reason = `the server has service tag ${found}, but connection.serviceTag is ${connection.serviceTag}. Check ${address}.`;
    throw new IdracError("refused", host, reason).because("conflict");
  }
  if (record?.serviceTag && !isSameTag(record.serviceTag, found)) {
    const reason = `a different machine answers here: service tag ${found}, where the state has ${record.serviceTag}. If it was swapped on purpose, set connection.serviceTag to "${found}".`;
    throw new IdracError("refused", host, reason).because("conflict");
  }
}
