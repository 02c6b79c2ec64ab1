/** The actions that replace the web server's certificate, and the handshake that shows whether they have. */

import type { WebCertificate } from "../plan/certificate/declared";
import { compareVersions } from "../plan/firmware/versions";
import { pathOf, SERVICE_ROOT } from "./address";
import type { Idrac } from "./discovery";
import { readResource } from "./discovery";
import { IdracError, isKind, NoReplyError } from "./errors";
import { at, linkAt, parseJson, textAt } from "./json";
import { type BeforePost, post, wasTurnedAway } from "./lost-request";
import { readManager } from "./manager";
import { isTransient, messagesOf, NOT_SERVED, refusal } from "./messages";
import type { Reply } from "./transport";

/** The first iDRAC9 firmware for each. iDRAC10 has them all. */
const SINCE = {
  takesKey: "6.00.02.00",
  importsWithoutRestart: "6.00.02.00",
  replacesWithoutRestart: "5.10.10.00",
  linksAsObjects: "5.00.00.01",
} as const;

export const FIRST_TO_TAKE_A_KEY = SINCE.takesKey;

export function offers(what: keyof typeof SINCE, generation: number, version: string): boolean {
  return generation > 9 || (generation === 9 && compareVersions(version, SINCE[what]) !== -1);
}

/** The path of each action that the iDRAC lists. */
export interface CertificateActions {
  readonly generation: number;
  readonly version: string;
  readonly uploadKey?: string;
  readonly import?: string;
  /** `uri` is that of the certificate to replace. */
  readonly replace?: { readonly path: string; readonly uri: string };
}

const CARD = "DelliDRACCardService";

/** The manager is read again, since an update of this run may have changed what it offers. */
export async function readCertificateActions(idrac: Idrac): Promise<CertificateActions> {
  const { link } = idrac;
  const { path } = idrac.manager;
  const manager = await readResource(link, path, link.pace.forJob());
  const { generation, firmwareVersion: version } = readManager(path, manager);
  if (generation < 9) return { generation, version };
  const read = async (url: string): Promise<unknown> => {
    const reply = await link.get(pathOf(url), link.pace.forJob());
    if (reply.status === 200) return parseJson(reply.body);
    if (reply.status === 400 || NOT_SERVED.includes(reply.status)) return undefined;
    throw refusal(link, `GET ${url}`, reply);
  };
  const card = await read(linkAt(manager, "Links", "Oem", "Dell", CARD) ?? `${path}/Oem/Dell/${CARD}`);
  const replace = targetIn(await read(`${SERVICE_ROOT}/CertificateService`), "ReplaceCertificate");
  const protocols = linkAt(manager, "NetworkProtocol") ?? `${path}/NetworkProtocol`;
  const uri = replace && linkAt(await read(`${protocols}/HTTPS/Certificates`), "Members");
  return {
    ...{
      generation,
      version,
      uploadKey: targetIn(card, "UploadSSLKey"),
      import: targetIn(card, "ImportSSLCertificate"),
    },
    replace: replace && uri ? { path: replace, uri } : undefined,
  };
}

function targetIn(service: unknown, action: string): string | undefined {
  const listed = Object.entries(at(service, "Actions") ?? {}).find(([key]) => key.endsWith(`.${action}`));
  const target = textAt(listed?.[1], "target");
  return target && pathOf(target);
}

/** One request. Each of its bodies is another spelling, for firmware that refuses the one before. */
export interface Upload {
  readonly path: string;
  readonly bodies: readonly object[];
}

export interface CertificateRoute {
  readonly key?: Upload;
  readonly certificate: Upload;
  /** This firmware serves the certificate only after a restart of the iDRAC. */
  readonly needsRestart: boolean;
}

/** Dell's own action goes with Dell's upload of a key, and the standard one with a signing request. */
export function routeFor(actions: CertificateActions, pem: WebCertificate): CertificateRoute | undefined {
  const { generation, version, uploadKey, replace } = actions;
  const key = pem.privateKey && uploadKey ? { path: uploadKey, bodies: [{ SSLKeyString: pem.privateKey }] } : undefined;
  if (pem.privateKey && !key) return undefined;
  if (actions.import && (key || !replace)) {
    const bodies = [{ CertificateType: "Server", SSLCertificateFile: pem.certificate }];
    const needsRestart = !offers("importsWithoutRestart", generation, version);
    return { key, certificate: { path: actions.import, bodies }, needsRestart };
  }
  if (replace === undefined) return undefined;
  const uris = [replace.uri, { "@odata.id": replace.uri }];
  const bodies = (offers("linksAsObjects", generation, version) ? uris.toReversed() : uris).map((CertificateUri) => ({
    CertificateType: "PEM",
    CertificateString: pem.certificate,
    CertificateUri,
  }));
  const needsRestart = !offers("replacesWithoutRestart", generation, version);
  return { key, certificate: { path: replace.path, bodies }, needsRestart };
}

/** The iDRAC's last word on an upload. Undefined if the request may have been carried out, and nothing says so. */
export async function upload(
  { link }: Idrac,
  { path, bodies }: Upload,
  before: BeforePost,
): Promise<Reply | undefined> {
  const patience = link.pace.forJob();
  for (let spelling = 0; ;) {
    const reply = await post(link, { path, body: bodies[spelling], isChange: true }, before);
    if (!(reply instanceof NoReplyError) && isImportFailure(reply)) return reply;
    if (wasTurnedAway(reply)) await link.waitToRetry(reply, patience);
    // A web server that reloads its certificate can answer with a server error.
    else if (reply instanceof NoReplyError || isTransient(reply)) return undefined;
    else if (reply.status !== 400 || ++spelling === bodies.length) return reply;
  }
}

const hasMessage = (reply: Reply, ...ids: string[]): boolean =>
  messagesOf(reply).some(({ id = "" }) => ids.includes(id));

export const isImportFailure = (reply: Reply): boolean => hasMessage(reply, "LC011");

export const asksForRestart = (reply: Reply): boolean => hasMessage(reply, "LC077", "DH010");

/**
 * Connects anew until these certificates are served, since an open connection keeps the old one. Gives up once another has
 * been served for `steady` milliseconds on end. An iDRAC that does not answer is waited for much longer.
 */
export async function awaitCertificate(
  { link, manager }: Idrac,
  fingerprints: readonly string[],
  steady: number,
): Promise<{ isServed: boolean; wasAway: boolean }> {
  const patience = link.pace.forJob();
  let limit = Math.min(steady, patience.milliseconds / 2);
  for (let [steadySince, wasAway] = [0, false]; ;) {
    await link.reconnect();
    // While it changes its certificate, the web server may fail a handshake, or show an interim one.
    const answer = await link.attempt({ method: "GET", path: manager.path }).catch((error: unknown) => {
      if (isKind(error, "certificate")) return error;
      throw error;
    });
    const isAway = answer instanceof NoReplyError || (!(answer instanceof IdracError) && isTransient(answer));
    if (isAway) {
      [steadySince, wasAway] = [patience.elapsed, true];
      limit = Math.min(limit, link.pace.lengthOf("newCertificate"));
    } else if (!(answer instanceof IdracError) && fingerprints.every((each) => link.trust.servedChain.includes(each))) {
      return { isServed: true, wasAway };
    }
    const awaited = isAway ? "the iDRAC to answer again" : "the iDRAC to serve the new certificate";
    if (patience.elapsed - steadySince <= limit && (await patience.pause(0, awaited))) continue;
    if (isAway) {
      const reason = `outcome unknown: the iDRAC has not answered normally since the web certificate was sent. Wait until it is back, and run again.`;
      throw new IdracError("unknown", link.host, reason).because("unreachable");
    }
    if (answer instanceof IdracError) throw answer;
    return { isServed: false, wasAway };
  }
}
