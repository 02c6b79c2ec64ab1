/** Which passwords a visit tries, and what to tell the user if the iDRAC refuses them all. */

import { createHash } from "node:crypto";
import type { Terms } from "../plan/terms";
import { type Credentials, credentialsOf } from "../redfish/connection";
import type { ServerRecord } from "./record";
import type { Visit } from "./visit";

/** Two wrong passwords at most: a third would block our address. */
const MAX_LOGINS = 2;

const ACCOUNT_PASSWORD = /^(Users|Account)\..+#\w*Password$/i;

const BASIC_OFF = "If the password is right, Basic authentication may be switched off (Redfish.1#BasicAuthState)";

export interface Candidate extends Credentials {
  readonly source: "connection" | "environment" | "fallback";
}

/** In the order in which they are tried. */
export function candidatesFor({ connection, caller }: Visit, isAtFallback: boolean): Candidate[] {
  const { username, password } = credentialsOf(connection);
  const passwords = {
    connection: password,
    environment: caller?.triesEnvironmentPassword ? process.env.IDRAC_PASSWORD : undefined,
    fallback: connection.fallback?.password,
  };
  const order = isAtFallback
    ? (["fallback", "connection"] as const)
    : (["connection", "environment", "fallback"] as const);
  const given = order.flatMap((source) => (passwords[source] ? { username, password: passwords[source], source } : []));
  const isFirst = (candidate: Candidate): boolean =>
    given.find((each) => each.password === candidate.password) === candidate;
  return given.filter(isFirst).slice(0, MAX_LOGINS);
}

/** Tells one login from another. It is far too short to find the password from. */
export function markOf({ username, password }: Credentials, serviceTag: string): string {
  return createHash("sha256")
    .update(JSON.stringify([serviceTag, username, password]))
    .digest("hex")
    .slice(0, 4);
}

/** The login that worked in the last run. Where an earlier release did not record it, the first is taken for it. */
export function lastToWork(candidates: readonly Candidate[], record: ServerRecord | undefined): Candidate[] {
  if (!record?.serviceTag) return [];
  const { loginMark, serviceTag } = record;
  if (loginMark === undefined) return candidates.slice(0, 1);
  return candidates.filter((candidate) => markOf(candidate, serviceTag) === loginMark);
}

/** The next step after all of `refused` were refused. */
export function adviceOnLogin(visit: Visit, refused: readonly Candidate[], terms: Terms): string {
  const { connection, caller, declared = [] } = visit;
  const wasRefused = (source: Candidate["source"]): boolean => refused.some((each) => each.source === source);
  const basic = connection.auth === "session" ? "" : ` ${BASIC_OFF}: ${terms.toUseSession}.`;
  if (caller?.triesEnvironmentPassword && connection.password !== undefined) {
    const nextStep = process.env.IDRAC_PASSWORD
      ? "IDRAC_PASSWORD was refused too: check it."
      : "If the password has changed since, set IDRAC_PASSWORD to the present one.";
    return `This step uses the password in the state, and not that of the program. ${nextStep}`;
  }
  const { IDRAC_USERNAME: name, IDRAC_PASSWORD: unused } = process.env;
  if (name && unused && connection.username === undefined && ![undefined, unused].includes(connection.password)) {
    return `The name is from IDRAC_USERNAME, but the password is not from IDRAC_PASSWORD: the one that was given directly comes first. Give both in one place.`;
  }
  if (refused.length > 1 && wasRefused("fallback")) {
    return `Check ${terms.login}, and connection.fallback.password: both were refused.${basic}`;
  }
  // With one password for the whole stack, a rotation that stopped is by far the likelier cause.
  const setsPassword = declared.some(({ name }) => ACCOUNT_PASSWORD.test(name));
  const isRotating = setsPassword && connection.password === undefined;
  const rotation = terms.toFinishRotation && ` ${terms.toFinishRotation}.`;
  return `Check ${terms.login}.${rotation}${isRotating ? "" : basic}`;
}
