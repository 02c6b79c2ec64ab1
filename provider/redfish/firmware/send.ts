/** Gives an image to the iDRAC. No request here can restart the host: every image is for its next restart. */

import type { Device } from "../../plan/firmware/model";
import { lastSegment } from "../address";
import type { Idrac } from "../discovery";
import { IdracError, NoReplyError } from "../errors";
import type { KnownJobs, Queue } from "../job-log";
import { parseJson, textAt } from "../json";
import { type Answer, type BeforePost, findLostJob, mayStillBeCarriedOut, post, type Sought } from "../lost-request";
import { describeReply, isBusy, isTransient, messagesOf, NEEDS_ADMINISTRATOR, refusal, TOO_LARGE } from "../messages";
import { confirmQueue, readQueue } from "../queue";
import { busySpell, ticketIn } from "../submit";
import type { Reply, Request } from "../transport";
import { readAvailable } from "./inventory";
import { isUpdateJob } from "./jobs";
import { protocolOf, readRoutes, type Routes, whyNoRoute } from "./routes";
import { formWith, type ImageFile } from "./upload";

export interface Image extends ImageFile {
  /** With `componentId`, it finds the copy that an earlier run has uploaded. */
  readonly version: string;
  readonly componentId?: string;
}

export interface Listeners {
  /** The plan was made from reads that knew these jobs. Any other configuration job ends it with `Overtaken`. */
  readonly knownJobs?: KnownJobs;
  readonly beforePost?: BeforePost;
  readonly onAccepted?: (jobId: string) => void;
  readonly onProgress?: (text: string) => void;
}

/** One request of a route. */
interface Step {
  /** Asked anew for every attempt. */
  readonly request: () => Promise<Omit<Request, "method">>;
  /** The id of what the request has made. Undefined when that is nothing, and it may be sent again. */
  readonly resultOf: (answer: Answer, before: Queue | undefined, start: number) => Promise<string | undefined>;
}

const UPDATE: Sought = { noun: "firmware update", matches: isUpdateJob, mayBeSeveral: true };
const ON_RESET = { "@Redfish.OperationApplyTime": "OnReset" };

/** An upload can take an hour, so it is not tried for as long as a small request. */
const MOST_UPLOADS = 6;
const TOO_LARGE_STATUS = 413;
const STALE_ETAG = 412;
/** Refusals that the same image would get again. */
const BAD_IMAGE = new Set(["RED007", "RED097", "RED098", "SYS275", "SYS411"]);

/**
 * The id of the image's job, or of one of them.
 * An error has the cause `import` only if the image itself was refused. It is of the kind `unknown` if the iDRAC may
 * have taken the image, and shows no job.
 */
export async function sendImage(idrac: Idrac, image: Image, listeners: Listeners = {}): Promise<string> {
  const routes = await readRoutes(idrac);
  const obstacle = whyNoRoute(routes, image.source);
  if (obstacle !== undefined) throw new IdracError("refused", idrac.link.host, obstacle).because("declaration");

  const request = await jobRequest(idrac, routes, image, listeners);
  const resultOf: Step["resultOf"] = async (answer, before, start) => {
    const id = answer instanceof NoReplyError ? undefined : ticketIn(answer)?.id;
    // A reply can also name the uploaded image, or a monitor of the job.
    return id?.startsWith("JID_") ? id : findLostJob(idrac, UPDATE, { answer, before, start }, false);
  };
  const jobId = await carryOut(idrac, { request, resultOf }, listeners);
  idrac.jobs.own.add(jobId);
  listeners.onAccepted?.(jobId);
  return jobId;
}

/** The request that makes the job. On a route with two steps, the file is stored first. */
async function jobRequest(idrac: Idrac, routes: Routes, image: Image, listeners: Listeners): Promise<Step["request"]> {
  const { multipart, push = "", simpleUpdate, install = "" } = routes;
  const protocol = protocolOf(image.source);
  if (protocol === undefined && multipart !== undefined) {
    const form = { fileField: "UpdateFile", fields: { UpdateParameters: { Targets: [], ...ON_RESET } } };
    return async () => ({
      path: multipart,
      upload: await formWith(idrac.link.host, image, form, listeners.onProgress),
    });
  }
  const uri = protocol === undefined ? `${push}/${await store(idrac, push, image, listeners)}` : image.source;
  const request = simpleUpdate
    ? {
        path: simpleUpdate.path,
        body: { ImageURI: uri, TransferProtocol: protocol, ...(simpleUpdate.takesOnReset && ON_RESET) },
      }
    : { path: install, body: { SoftwareIdentityURIs: [uri], InstallUpon: "NextReboot" } };
  return () => Promise.resolve(request);
}

/** The id of the image's `Available` entry. Storing installs nothing, so it may be done twice. */
async function store(idrac: Idrac, path: string, image: Image, listeners: Listeners): Promise<string> {
  const { link } = idrac;
  const known = await readAvailable(idrac);
  const copy = known.find(
    ({ componentId, version }) => componentId && componentId === image.componentId && version === image.version,
  );
  if (copy !== undefined) return copy.id;

  const request: Step["request"] = async () => {
    const { etag } = await link.get(path, link.pace.forJob());
    const form = { fileField: "file", headers: etag === undefined ? undefined : { "if-match": etag } };
    return { path, upload: await formWith(link.host, image, form, listeners.onProgress) };
  };
  const resultOf: Step["resultOf"] = async (answer) => {
    const isStored = !(answer instanceof NoReplyError) && answer.status < 300;
    const id = isStored && (textAt(parseJson(answer.body), "Id") ?? lastSegment(answer.location ?? ""));
    if (id) return id;
    // An entry that no reply has named may be someone else's, unless it is for this device.
    const isOurs = ({ id, componentId, version }: Device): boolean =>
      !known.some((each) => each.id === id) && componentId === image.componentId && version === image.version;
    const patience = link.pace.for(mayStillBeCarriedOut({ answer }) ? "lateJob" : "unlikelyJob");
    do {
      const found = (await readAvailable(idrac)).find(isOurs);
      if (found !== undefined) return found.id;
    } while (await patience.pause());
    if (!mayStillBeCarriedOut({ answer })) return undefined;
    const reason = `outcome unknown: the upload got no clear answer, and the iDRAC's inventory does not list the image. Nothing was installed. Run again.`;
    throw new IdracError("unknown", link.host, reason);
  };
  return carryOut(idrac, { request, resultOf }, listeners);
}

/** Sends the request again only if it has come to nothing, for a cause that passes. */
async function carryOut(idrac: Idrac, step: Step, { knownJobs, beforePost }: Listeners): Promise<string> {
  const { link } = idrac;
  const patience = link.pace.forJob();
  const waitOrGiveUp = busySpell(idrac, patience);
  for (let attempt = 1; ; attempt++) {
    const request = await step.request();
    const before = await (knownJobs ? confirmQueue(idrac, knownJobs, patience) : readQueue(idrac, patience));
    const start = Date.now();
    const answer = await post(link, { ...request, isChange: true }, beforePost);
    const reply = answer instanceof NoReplyError ? undefined : answer;
    const isRefused = reply !== undefined && reply.status >= 300 && !isTransient(reply);
    if (isRefused && reply.status !== STALE_ETAG) throw refusalOfImage(idrac, reply);

    const isOccupied = reply !== undefined && reply.status >= 300 && messagesOf(reply).some(isBusy);
    // An ETag also goes stale when the upload of a killed run arrives. That copy then serves.
    const result = isOccupied ? undefined : await step.resultOf(answer, before, start);
    if (result !== undefined) return result;
    if (request.upload && attempt === MOST_UPLOADS) throw uploadFailure(idrac, answer, isOccupied);
    await (isOccupied ? waitOrGiveUp(reply, before) : link.waitToRetry(answer, patience));
    const rest = Math.min(link.pace.limit("uploadRest") * 3 ** (attempt - 1), patience.milliseconds - patience.elapsed);
    if (request.upload) await link.pace.sleep(rest, "the iDRAC, before the image is uploaded again");
  }
}

function refusalOfImage({ link }: Idrac, reply: Reply): IdracError {
  const ids = messagesOf(reply).map(({ id = "" }) => id);
  // iDRAC8 has no id of its own for a missing privilege.
  const isDenied = ids.includes("InsufficientPrivilege") || (reply.status === 400 && ids.includes("InternalError"));
  const otherwise = reply.status === TOO_LARGE_STATUS ? TOO_LARGE : isDenied ? NEEDS_ADMINISTRATOR : undefined;
  const error = refusal(link, "the image", reply, otherwise);
  if (ids.includes("RED014")) return new IdracError("blocked", error.host, error.reason, "RED014", reply.status);
  if (isDenied) return error.because("login");
  return reply.status === TOO_LARGE_STATUS || ids.some((id) => BAD_IMAGE.has(id)) ? error.because("import") : error;
}

function uploadFailure({ link }: Idrac, last: Answer, isOccupied: boolean): IdracError {
  const ending =
    last instanceof NoReplyError
      ? `${last.reason} An iDRAC may also close the connection on a file that is too large: then give the image as a URL.`
      : `${describeReply(last)}. Try again later.`;
  const reason = `the iDRAC did not take the image in ${MOST_UPLOADS} attempts. The last one ended with: ${ending}`;
  return new IdracError(isOccupied ? "blocked" : "unreachable", link.host, reason);
}
