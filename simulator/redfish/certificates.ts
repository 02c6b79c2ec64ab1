/** The actions that replace the web server's certificate. iDRAC8 has none. */
import { createPrivateKey } from "node:crypto";
import type { Behaviour } from "../behaviour";
import { chainIdentity, newIdentity, pkcs12Identity, signingRequest, type TlsIdentity } from "../certificate";
import { isAtLeast } from "../firmware";
import { message } from "../messages";
import { Refusal } from "../refusal";
import type { Server } from "../server";
import { bodyOf, type Fields, isObject, optionalChoice, optionalText, requiredText } from "./fields";
import { type Call, collection, link, ok, type Reply, success, wireMessage } from "./reply";
import { get, post, type Route } from "./route";
import { managerUrl, ROOT } from "./urls";

export const CERTIFICATE_SERVICE_URL = `${ROOT}/CertificateService`;
const COLLECTION = "NetworkProtocol/HTTPS/Certificates";
const MEMBER = "SecurityCertificate.2";
const CARD = "DelliDRACCardService";

const since =
  (version: string) =>
  ({ firmware }: Server): boolean =>
    isAtLeast(firmware, 9, version);

/** The version that brought it is not published. */
export const hasCertificateService = since("4.40");

interface Action {
  readonly answer: (call: Call) => Reply | Promise<Reply>;
  readonly existsOn: (server: Server) => boolean;
}

const SERVICES: Readonly<Record<string, Readonly<Record<string, Action>>>> = {
  CertificateService: {
    GenerateCSR: { answer: generateRequest, existsOn: hasCertificateService },
    ReplaceCertificate: { answer: replaceCertificate, existsOn: hasCertificateService },
  },
  [CARD]: {
    ImportSSLCertificate: { answer: importCertificate, existsOn: since("3.30") },
    SSLResetCfg: { answer: resetCertificate, existsOn: since("3.30") },
    UploadSSLKey: { answer: uploadKey, existsOn: since("6.00.02") },
  },
};

export function certificateRoutes(): Route[] {
  const common = { existsOn: hasCertificateService };
  return [
    ...serviceRoutes("CertificateService", CERTIFICATE_SERVICE_URL, hasCertificateService),
    ...serviceRoutes(CARD, `{D}/${CARD}`, since("3.30")),
    get(`{M}/${COLLECTION}`, ({ path }) => collection(path, "Certificates", [link(`${path}/${MEMBER}`)]), common),
    get(`{M}/${COLLECTION}/${MEMBER}`, getCertificate, common),
  ];
}

function serviceRoutes(service: string, url: string, existsOn: Action["existsOn"]): Route[] {
  const actions = Object.entries(SERVICES[service] ?? {});
  const list = ({ server, path }: Call): Reply => {
    const listed = actions
      .filter(([, action]) => action.existsOn(server))
      .map(([name]) => [`#${service}.${name}`, { target: `${path}/Actions/${service}.${name}` }] as const);
    return ok({ ...link(path), Id: service, Actions: Object.fromEntries(listed) });
  };
  const routeOf = ([name, action]: [string, Action]): Route => {
    const answer: Action["answer"] = (call) => {
      if (call.server.isLockedDown) throw new Refusal(400, "SYS406");
      return action.answer(call);
    };
    const more = { access: "administrator", existsOn: action.existsOn } as const;
    return post(`${url}/Actions/${service}.${name}`, "certificate", answer, more);
  };
  return [get(url, list, { existsOn }), ...actions.map(routeOf)];
}

function getCertificate({ server, path }: Call): Reply {
  const { subject, issuer, validFrom, validTo, serialNumber } = server.tls.leaf;
  const named = (name = ""): object => ({ CommonName: /^CN=(.*)$/m.exec(name)?.[1] ?? null });
  const dated = (date: string): string => `${new Date(date).toISOString().slice(0, 19)}+00:00`;
  return ok({
    ...{ ...link(path), Id: MEMBER, Subject: named(subject), Issuer: named(issuer), SerialNumber: serialNumber },
    ...{ ValidNotBefore: dated(validFrom), ValidNotAfter: dated(validTo), CertificateUsageTypes: ["Web"] },
  });
}

/** It is a string through 5.00.00.00, and then a link. */
function checkUri(server: Server, fields: Fields, key: string, below = ""): void {
  const value = fields[key];
  if (value === undefined) throw new Refusal(400, "PropertyMissing", key);
  const uri = server.behaviour.certificateUri === "string" ? value : isObject(value) && value["@odata.id"];
  if (typeof uri !== "string") throw new Refusal(400, "PropertyValueTypeError", JSON.stringify(value), key);
  if (uri !== `${managerUrl(server)}/${COLLECTION}${below}`) throw new Refusal(400, "ResourceMissingAtURI", uri);
}

async function generateRequest(call: Call): Promise<Reply> {
  const [{ server }, fields] = [call, bodyOf(call)];
  checkUri(server, fields, "CertificateCollection");
  for (const key of ["Organization", "OrganizationalUnit", "City", "State", "Country"]) requiredText(fields, key);
  const names = [fields.AlternativeNames ?? []].flat().map(String);
  const { request, key } = await signingRequest(requiredText(fields, "CommonName"), names);
  server.webKey = key;
  return ok({ CSRString: request, CertificateCollection: fields.CertificateCollection });
}

function uploadKey(call: Call): Reply {
  const key = requiredText(bodyOf(call), "SSLKeyString");
  try {
    createPrivateKey(key);
  } catch {
    throw new Refusal(400, "LC011");
  }
  call.server.webKey = key;
  return success(call.server);
}

function replaceCertificate(call: Call): Reply {
  const [{ server }, fields] = [call, bodyOf(call)];
  checkUri(server, fields, "CertificateUri", `/${MEMBER}`);
  if (!optionalChoice(fields, "CertificateType", ["PEM"])) throw new Refusal(400, "PropertyMissing", "CertificateType");
  // This action lost its restart earlier than the others.
  const isEarly = since("5.10.10")(server) && !since("6.00.02")(server);
  const { newCertificate } = server.behaviour;
  const when = isEarly && newCertificate === "afterIdracRestart" ? "afterDelay" : newCertificate;
  return install(server, withHeldKey(server, requiredText(fields, "CertificateString")), "DH010", when);
}

function importCertificate(call: Call): Reply {
  const [{ server }, fields] = [call, bodyOf(call)];
  const type = optionalChoice(fields, "CertificateType", ["Server", "CustomCertificate"]);
  if (type === undefined) throw new Refusal(400, "PropertyMissing", "CertificateType");
  const file = requiredText(fields, "SSLCertificateFile");
  const identity =
    type === "Server" ? withHeldKey(server, file) : pkcs12Identity(file, optionalText(fields, "Passphrase"));
  return install(server, identity, "LC077");
}

async function resetCertificate({ server }: Call): Promise<Reply> {
  server.webKey = undefined;
  return install(server, await newIdentity(server.listener.address), "DH010");
}

/** Beside a custom certificate, the iDRAC takes no other. */
function withHeldKey({ tls, webKey, certificateKeys }: Server, chain: string): TlsIdentity | undefined {
  return tls.isCustom ? undefined : chainIdentity(chain, [webKey ?? tls.key, ...certificateKeys]);
}

function install(
  server: Server,
  identity: TlsIdentity | undefined,
  askForRestart: string,
  when: Behaviour["newCertificate"] = server.behaviour.newCertificate,
): Reply {
  if (identity === undefined) throw new Refusal(400, "LC011");
  // After the reply has been written.
  setImmediate(() => void server.installCertificate(identity, when));
  if (when !== "afterIdracRestart" || !server.behaviour.asksForRestart) return success(server);
  return ok({ "@Message.ExtendedInfo": [wireMessage(server, message(askForRestart), "Informational")] });
}
