/** The commands that get a job out of the way. Each is ready to paste: it lacks only the password. */

import type { Auth, Route } from "./connection";

/** How the command line reaches one iDRAC. Plain data, with no secret. */
export interface Reach {
  readonly host: string;
  readonly flags: readonly string[];
  readonly proxy?: string;
}

interface Way extends Route {
  readonly host: string;
  readonly username: string;
  readonly auth?: Auth;
}

/** @param served The fingerprint of the certificate that was accepted. It stands in for an authority, whose file is not known. */
export function reachOf({ host, username, auth, legacyTls, proxy, ...route }: Way, served?: string): Reach {
  const fingerprint = route.insecure && route.fingerprint === undefined ? undefined : (served ?? route.fingerprint);
  const otherTrust = route.insecure ? ["--insecure"] : route.caCertificate ? ["--ca-certificate", "CA_FILE"] : [];
  const flags = [
    ...["--username", username],
    ...(fingerprint === undefined ? otherTrust : ["--fingerprint", fingerprint.replaceAll(":", "")]),
    ...(auth === "session" ? ["--auth", auth] : []),
    ...(legacyTls ? ["--legacy-tls"] : []),
  ];
  return { host, flags, ...(proxy && { proxy: proxy.replace(/^(\w+:\/\/)?.*@/, "$1") }) };
}

const forShell = (word: string): string => (/^[\w.:/@=-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);

type Command = "jobs" | "power on" | "power restart" | "restart-idrac";

/** In quotation marks, for a message. */
export function commandFor({ host, flags, proxy }: Reach, command: Command, ...own: string[]): string {
  const environment = proxy === undefined ? "" : `HTTPS_PROXY=${forShell(proxy)} `;
  return `"${environment}npx pulumi-idrac ${command} ${["--host", host, ...own, ...flags].map(forShell).join(" ")}"`;
}

export function toListJobs(reach: Reach): string {
  return `To see the queue, run ${commandFor(reach, "jobs")}.`;
}

export function toDeleteJobs(reach: Reach, ids: readonly string[]): string {
  const commands = ids.map((id) => commandFor(reach, "jobs", "--delete", id));
  return `To delete ${ids.length > 1 ? "them" : "it"}, run ${commands.join(" and ")}.`;
}

export function toRestartHost(reach: Reach): string {
  return `To restart the host, run ${commandFor(reach, "power restart")}.`;
}

/** For jobs that wait for a restart of the host. */
export function toApplyOrDelete(reach: Reach, ids: readonly string[]): string {
  return `${toDeleteJobs(reach, ids)} ${toRestartHost(reach)}`;
}

export function toClearJobs(reach: Reach): string {
  return `To delete all jobs and pending values, run ${commandFor(reach, "jobs", "--clear")}.`;
}

/** Never for an update: to interrupt one can leave its device unusable. */
export function toForceJobsOut(reach: Reach): string {
  return `If it never ends, delete all jobs by force: ${commandFor(reach, "jobs", "--clear", "--force")}.`;
}

export function toRestartIdrac(reach: Reach): string {
  return `To restart the iDRAC, run ${commandFor(reach, "restart-idrac")}.`;
}
