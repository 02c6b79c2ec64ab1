/** Installs the web certificate. The next decision judges it, by the handshake that this leaves behind. */

import { describeChange } from "../../plan/describe";
import { IdracError, isKind, withLines } from "../../redfish/errors";
import type { BeforePost } from "../../redfish/lost-request";
import { refusal } from "../../redfish/messages";
import { awaitReady, awaitRunningJobs, restartIdrac } from "../../redfish/restart";
import type { Reply } from "../../redfish/transport";
import { asksForRestart, awaitCertificate, isImportFailure, upload } from "../../redfish/web-certificate";
import { describeStagedJobs } from "../decide/certificate";
import type { InstallCertificate } from "../operation";
import type { Server } from "../server";

type Sighting = Awaited<ReturnType<typeof awaitCertificate>>;
type Watch = (wait: "lateValue" | "newCertificate" | "idracGoingDown") => Promise<Sighting>;

/** The same text twice does no harm. A key without its certificate may, so an upload with no reply is repeated. */
const ATTEMPTS = 3;

const NOT_SERVED_YET = "was sent, and is not served yet";
const KEY_IS_AHEAD =
  "The iDRAC may now hold the new key, without its certificate. Do not restart it before a certificate is installed. To go back, declare the one that it serves, with its key.";

/** @param check Throws if the operation is no longer allowed. */
export async function installCertificate(server: Server, step: InstallCertificate, check: () => void): Promise<void> {
  const { idrac } = server;
  const { route, fingerprint, intermediates, isRepair } = step;
  const { pace } = idrac.link;
  const before = (): Promise<void> => Promise.resolve().then(check);
  // Some firmware may serve no chain at all, so a new certificate does not wait for it.
  const awaited = [fingerprint, ...(isRepair ? intermediates : [])];
  const watch: Watch = (wait) => awaitCertificate(idrac, awaited, pace.lengthOf(wait));

  // Some firmware restarts by itself for a certificate.
  const staged = await awaitRunningJobs(idrac);
  if (route.needsRestart && staged.length > 0) throw behindJobs(server, "is not installed yet", staged);
  check();
  server.say(`installing ${step.updates.map(describeChange).join()}`);
  await sendKey(server, step, before);
  const first = await sendCertificate(server, step, before, watch);
  const { isServed, wasAway } = first.isServed || isRepair ? first : await restartFor(server, step, before, watch);
  if (wasAway) await awaitReady(idrac);
  if (isServed) server.say("verified by a new handshake: the iDRAC serves the declared web certificate");
}

async function restartFor(
  server: Server,
  step: InstallCertificate,
  before: BeforePost,
  watch: Watch,
): Promise<Sighting> {
  const { idrac, host } = server;
  const staged = await awaitRunningJobs(idrac);
  if (staged.length > 0) throw behindJobs(server, NOT_SERVED_YET, staged);
  const isAccepted = await restartIdrac(idrac, before).catch((error: unknown) => {
    if (!isKind(error, "refused")) throw error;
    const reason = `webCertificate ${NOT_SERVED_YET}. It needs a restart of the iDRAC.\n${error.reason}`;
    throw new IdracError("failed", host, reason).because(...error.causes);
  });
  const restarted = { kind: "idracRestarted", attempt: step.attempt } as const;
  if (isAccepted) server.note(restarted);
  server.say("asked the iDRAC to restart, so that it serves the new certificate");
  const sighting = await watch("idracGoingDown");
  if (isAccepted || sighting.wasAway || sighting.isServed) {
    server.note(restarted);
    return sighting;
  }
  const reason = `outcome unknown: webCertificate ${NOT_SERVED_YET}. The request to restart the iDRAC got no clear answer, and no restart was seen. Run again.`;
  throw new IdracError("unknown", host, reason);
}

function behindJobs({ host, idrac }: Server, state: string, jobs: readonly { id: string }[]): IdracError {
  return new IdracError(
    "blocked",
    host,
    `webCertificate ${state}. ${describeStagedJobs(
      jobs.map(({ id }) => id),
      idrac.link.reach,
    )}`,
  );
}

async function sendKey(server: Server, { route }: InstallCertificate, before: BeforePost): Promise<void> {
  const { idrac, host } = server;
  if (route.key === undefined) return;
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const reply = await upload(idrac, route.key, before);
    if (reply === undefined || reply.status < 300) server.note({ kind: "keySent" });
    if (reply === undefined) continue;
    if (reply.status < 300) return;
    throw refused(idrac, "the private key", reply, "Check that this firmware takes a key of that type and size.");
  }
  const reason = `outcome unknown: the upload of the private key got no clear answer, ${ATTEMPTS} times. Run again. ${KEY_IS_AHEAD}`;
  throw new IdracError("unknown", host, reason);
}

/** Sends it, and watches for it as long as it may still come with no restart. */
async function sendCertificate(
  server: Server,
  step: InstallCertificate,
  before: BeforePost,
  watch: Watch,
): Promise<Sighting> {
  const { idrac, host } = server;
  const { key, certificate } = step.route;
  const withKey = (error: IdracError): IdracError => (key ? withLines(error, [KEY_IS_AHEAD]) : error);
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const reply = await upload(idrac, certificate, before).catch((error: unknown) => {
      throw error instanceof IdracError ? withKey(error) : error;
    });
    if (reply !== undefined && reply.status >= 300) {
      // The upload that got no reply may have used the signing request up.
      if (attempt > 0 && key === undefined) return watch("lateValue");
      throw withKey(refused(idrac, "the web certificate", reply, key ? WITH_KEY : WITHOUT_KEY));
    }
    server.note({ kind: "certificateSent", step });
    const isRestartDue = step.route.needsRestart || (reply !== undefined && asksForRestart(reply));
    const sighting = await watch(isRestartDue ? "lateValue" : "newCertificate");
    if (reply !== undefined || sighting.isServed) return sighting;
  }
  const reason = `outcome unknown: the upload of the web certificate got no clear answer, ${ATTEMPTS} times, and it is not served. Run again.`;
  throw withKey(new IdracError("unknown", host, reason));
}

const CUSTOM = "If it has a custom certificate (PKCS #12), delete that first.";
const WITH_KEY = `Check the iDRAC's clock, and try the certificate without its chain. ${CUSTOM}`;
const WITHOUT_KEY = `Without privateKey, the certificate must answer the iDRAC's own last signing request. Give webCertificate.privateKey, or have that request signed. ${CUSTOM}`;

function refused({ link }: Server["idrac"], what: string, reply: Reply, nextStep: string): IdracError {
  const error = refusal(link, what, reply, isImportFailure(reply) || reply.status === 400 ? nextStep : undefined);
  return error.causes.length === 0 ? error.because("import") : error;
}
