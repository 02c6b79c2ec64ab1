import { accountField } from "../plan/accounts";
import { type Attribute, attributeIn } from "../plan/attribute-id";
import { Redactor } from "../plan/redaction";
import type { Terms } from "../plan/terms";
import { originOf } from "../redfish/address";
import { type Connection, credentialsOf, secretsOf } from "../redfish/connection";
import type { Traffic } from "../redfish/link";
import { type Reach, reachOf } from "../redfish/remedies";
import type { Named, StackCertificates } from "./certificate-trust";
import type { Deeds } from "./deeds";
import { secretsOfRecord, type ServerRecord } from "./record";

/** What the caller of a visit provides. All text that reaches it is free of secrets and control characters. */
export interface Caller {
  /** Hears news, and job progress too unless `progress` is given. */
  readonly say?: (line: string) => void;
  /** Hears the long waits in place of `say`, a long job among them. For a caller that shows nothing else. */
  readonly onWait?: (host: string, text: string) => void;
  /** Hears job progress in a form that fits a resource's row: "import 43%: Updating component configuration". */
  readonly progress?: (text: string) => void;
  /** Hears what is done to the server, and may stop the first operation. */
  readonly deeds?: Deeds;
  /** Logins refused so far in this run, so that no second resource repeats one. */
  readonly refusedLogins?: Set<string>;
  /** The service tags of the servers that this run found open, and has locked. */
  readonly lockedInRun?: Set<string>;
  /** The web certificates of the run's resources. Each resource on a host trusts them all. */
  readonly certificates?: StackCertificates;
  /** The program has just logged in with this connection, so even the first 401 is retried. */
  readonly hasLoggedIn?: boolean;
  /** After a 401, try `IDRAC_PASSWORD` once: the password in state may have been rotated since. */
  readonly triesEnvironmentPassword?: boolean;
  /** Seconds to wait for an iDRAC that answers only with errors at first. Default: the job timeout. */
  readonly discoverySeconds?: number;
  /** Hides the passwords of the caller's other servers. */
  readonly passwords?: Redactor;
  /** How messages name what the user can set. Default: by the arguments of a program. */
  readonly terms?: Terms;
  /** Shrinks every wait but the job timeout. For tests. */
  readonly timeScale?: number;
}

export interface Visit {
  readonly connection: Connection;
  readonly jobTimeout?: number;
  readonly record?: ServerRecord;
  /** The fingerprint of the declared web certificate, which is trusted beside the connection's own. */
  readonly certificates?: readonly string[];
  readonly secrets?: readonly (string | undefined)[];
  readonly caller?: Caller;
  /** Only `up` sets this. It lets the login make the password change that a new iDRAC demands. */
  readonly mayChange?: boolean;
  /** The work can do without the host's resource, which an iDRAC that needs a restart may not show. */
  readonly mayLackSystem?: boolean;
  /** `FQDD/name` of each attribute that is declared as a secret. A trace hides their values, old and new. */
  readonly secretKeys?: readonly string[];
  /** All that is declared. A trace may have to hide the values of every other attribute. */
  readonly declared?: readonly Attribute[];
  /** Default: `PULUMI_IDRAC_TRACE`. */
  readonly traceFolder?: string;
  /** Hears every request and reply as they are, secrets included. */
  readonly onTraffic?: (traffic: Traffic) => void;
}

export function secretsOfVisit(visit: Visit): (string | undefined)[] {
  const { connection, secrets = [], record } = visit;
  // The name of an account stays secret after the program has dropped it.
  const fields = secretKeysOf(visit).map((key) => accountField(attributeIn(key).name));
  const names = fields.map((each) => (each?.field === "UserName" ? each.account : undefined));
  return [...secretsOf(connection), ...secrets, ...names, ...(record ? secretsOfRecord(record) : [])];
}

export function secretKeysOf({ secretKeys = [], record }: Visit): string[] {
  return [...secretKeys, ...(record?.secretKeys ?? [])];
}

/** @param record What is known of the machine that the visit means. */
export function certificatesOf({ connection, certificates = [], caller }: Visit, record?: ServerRecord): Named {
  return { declared: certificates, held: record?.webCertificate, ofStack: caller?.certificates?.on(connection) ?? [] };
}

export function redactorFor(visit: Visit): Redactor {
  return new Redactor(secretsOfVisit(visit), visit.caller?.passwords);
}

/** The host as plans and claims name it. */
export function hostOf({ host }: Pick<Connection, "host">): string {
  return originOf(host)?.host ?? host;
}

/** For a message about a server that is not connected. */
export function reachByRecord(connection: Connection, record?: ServerRecord): Reach {
  const { username } = credentialsOf(connection);
  return reachOf({ ...connection, host: hostOf(connection), username }, record?.webCertificate?.installed);
}
