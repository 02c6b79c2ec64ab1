// The profile that an iDRAC keeps for a later reset. Storing it changes no setting, and nothing here resets the iDRAC.
import { pathOf } from "./address";
import type { Idrac } from "./discovery";
import { IdracError, isKind } from "./errors";
import type { Progress } from "./follow";
import { complaintsOf, describeFailure, hasSucceeded } from "./job";
import { linkAt, parseJson, textAt } from "./json";
import { refusal } from "./messages";
import { runToEnd } from "./scp";

/** What the download answers while nothing is stored. */
const NOTHING_STORED = [204, 400, 404];

function notOffered({ link, manager }: Idrac): IdracError {
  const reason = `this firmware (iDRAC${manager.generation} ${manager.firmwareVersion}) does not offer custom defaults. They need iDRAC9 7.00.00.00 or later, or iDRAC10. Update the firmware, or remove the resource.`;
  return new IdracError("refused", link.host, reason);
}

/** The stored XML. Undefined when there is none. */
export async function readCustomDefaults(idrac: Idrac): Promise<Buffer | undefined> {
  const { link, manager } = idrac;
  if (manager.customDefaultsAction === undefined) throw notOffered(idrac);
  const patience = link.pace.forJob();
  // The link may appear only once something is stored, so the manager is read again.
  const resource = parseJson((await link.get(manager.path, patience)).body);
  const field = ["Oem", "Dell", "CustomDefaultsDownloadURI"];
  const path = textAt(resource, ...field) ?? linkAt(resource, ...field);
  // With no link, the usual URL is only a guess, and how firmware says no to it is not known.
  const reply = await (path === undefined
    ? link.send({ method: "GET", path: `${manager.path}/${field.join("/")}` })
    : link.get(pathOf(path), patience));
  if (path === undefined ? reply.status !== 200 : NOTHING_STORED.includes(reply.status)) return undefined;
  if (reply.status !== 200) throw refusal(link, "to show its custom defaults", reply);
  return reply.body.length === 0 ? undefined : reply.body;
}

export async function writeCustomDefaults(idrac: Idrac, xml: string, onProgress?: Progress): Promise<void> {
  const bodyIn = (): object => ({ CustomDefaults: xml });
  const job = await runToEnd(idrac, { kind: "upload", bodyIn, onProgress }).catch((error: unknown) => {
    throw isKind(error, "refused") && (error.status === 404 || error.status === 405) ? notOffered(idrac) : error;
  });
  if (hasSucceeded(job, "upload")) return;
  const reason = [`the custom defaults were not stored: ${describeFailure(job, "upload")}`, ...complaintsOf(job)];
  throw new IdracError("failed", idrac.link.host, reason.join(" "), job.message.id);
}
