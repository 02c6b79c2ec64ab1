/** The ways in which each firmware takes an image. */
import { isAtLeast } from "../firmware";
import type { Job } from "../job-queue";
import type { ImageRecord } from "../record";
import { Refusal } from "../refusal";
import type { Server } from "../server";
import { download } from "../shares/web";
import { FileReceiver, firmwareImage, type ImageContent } from "../updates/image";
import { accepted, isLifecycleControllerDisabled, refuseIfQueueIsFull } from "./actions";
import { bodyOf, isObject, optionalChoice, requiredText, type Fields } from "./fields";
import { entryId, entryResource, getInventoryEntry, inventoryTag, listInventory } from "./inventory";
import { link, ok, type Call, type Reply } from "./reply";
import { get, post, type Route } from "./route";
import { hasUpdateService, INVENTORY_URL, UPDATE_SERVICE_URL } from "./urls";

const MULTIPART_URL = `${UPDATE_SERVICE_URL}/MultipartUpload`;
const SIMPLE_UPDATE_URL = `${UPDATE_SERVICE_URL}/Actions/UpdateService.SimpleUpdate`;
const INSTALL_URL = `${UPDATE_SERVICE_URL}/Actions/Oem/DellUpdateService.Install`;
const APPLY_TIME = "@Redfish.OperationApplyTime";
const APPLY_TIMES = ["Immediate", "OnReset"] as const;
const INSTALL_TIMES = ["Now", "NowAndReboot", "NextReboot"] as const;

const hasMultipart = ({ firmware }: Server): boolean => isAtLeast(firmware, 9, "4.40");
const hasApplyTime = hasMultipart;
const hasPush = (server: Server): boolean => hasUpdateService(server) && server.firmware.generation < 10;
/** 3.15 has only Dell's own action. */
const hasSimpleUpdate = (server: Server): boolean =>
  hasUpdateService(server) && (server.firmware.generation === 8 || isAtLeast(server.firmware, 9, "3.30"));

function protocolsOf(server: Server): string[] {
  return hasApplyTime(server) ? ["HTTP", "NFS", "CIFS", "TFTP", "HTTPS"] : ["HTTP"];
}

function getUpdateService({ server, path }: Call): Reply {
  const simpleUpdate = {
    "@Redfish.OperationApplyTimeSupport": hasApplyTime(server) ? { SupportedValues: APPLY_TIMES } : undefined,
    "TransferProtocol@Redfish.AllowableValues": protocolsOf(server),
    target: SIMPLE_UPDATE_URL,
  };
  const install = {
    [`DellUpdateService.v1_${hasApplyTime(server) ? 1 : 0}_0#DellUpdateService.Install`]: {
      "InstallUpon@Redfish.AllowableValues": INSTALL_TIMES,
      target: INSTALL_URL,
    },
  };
  return ok({
    ...link(path),
    "@odata.type": "#UpdateService.v1_2_0.UpdateService",
    Id: "UpdateService",
    Name: "Update Service",
    Actions: {
      "#UpdateService.SimpleUpdate": hasSimpleUpdate(server) ? simpleUpdate : undefined,
      Oem: hasPush(server) ? install : undefined,
    },
    FirmwareInventory: link(INVENTORY_URL),
    HttpPushUri: hasPush(server) && hasSimpleUpdate(server) ? INVENTORY_URL : undefined,
    ...(hasMultipart(server) && { MaxImageSizeBytes: null, MultipartHttpPushUri: MULTIPART_URL }),
    ServiceEnabled: true,
    Status: { Health: "OK", State: "Enabled" },
  });
}

function refuseIfUnable(server: Server): void {
  if (isLifecycleControllerDisabled(server)) throw new Refusal(400, "RAC1155");
  if (server.isLockedDown) throw new Refusal(400, "SYS406");
  server.updater.refuseIfUpdatingIdrac();
}

function receive({ server, form }: Call, route: "multipart" | "push", partName: string): ImageRecord {
  const part = form?.get(partName);
  if (!part?.fileName) throw new Refusal(400, "PropertyMissing", partName);
  const image = server.updater.receive(route, part.fileName, part);
  refuseIfUnable(server);
  if (image.size > (server.faults.imageSizeLimit ?? Infinity)) throw new Refusal(413, "SYS411");
  return image;
}

/** Without an apply time, the job waits for the host's next start. */
function restartsHost(server: Server, fields: Fields): boolean {
  if (APPLY_TIME in fields && !hasApplyTime(server)) throw new Refusal(400, "PropertyUnknown", APPLY_TIME);
  return optionalChoice(fields, APPLY_TIME, APPLY_TIMES) === "Immediate";
}

function start(server: Server, source: ImageRecord | (() => Promise<ImageRecord>), restarts: boolean): Job {
  refuseIfUnable(server);
  refuseIfQueueIsFull(server);
  return server.updater.start(source, restarts);
}

function postMultipart(call: Call): Reply {
  const { server } = call;
  const image = receive(call, "multipart", "UpdateFile");
  const { UpdateParameters: parameters = {} } = bodyOf(call);
  if (!isObject(parameters)) throw new Refusal(400, "MalformedJSON");
  return accepted(server, "update", start(server, image, restartsHost(server, parameters)));
}

function push(call: Call): Reply {
  const { server, headers } = call;
  const image = receive(call, "push", "file");
  if (headers["if-match"] !== inventoryTag(server))
    throw new Refusal(headers["if-match"] ? 412 : 428, "PreconditionFailed");
  const [taker] = server.updater.takersOf(image);
  const entry = { ...taker, version: image.version ?? "", status: "Available" } as const;
  takeAvailable(server, entryId(server, entry));
  server.inventory.available.set(entry, image);
  const Location = `${INVENTORY_URL}/${entryId(server, entry)}`;
  return { status: 201, headers: { Location }, body: entryResource(server, entry) };
}

/** The pushed image with that `Id`, which is then no longer listed. */
function takeAvailable(server: Server, id: string | undefined): ImageRecord | undefined {
  const { available } = server.inventory;
  const [entry, image] = [...available].find(([candidate]) => entryId(server, candidate) === id) ?? [];
  if (entry) available.delete(entry);
  return image;
}

function installPushed(server: Server, uri: string, restarts: boolean): Reply {
  refuseIfUnable(server);
  refuseIfQueueIsFull(server);
  const image = takeAvailable(server, uri.split("/").at(-1));
  if (!image) throw new Refusal(400, "ResourceMissingAtURI", uri);
  return accepted(server, "update", start(server, image, restarts));
}

function simpleUpdate(call: Call): Reply {
  const { server } = call;
  const fields = bodyOf(call);
  const uri = requiredText(fields, "ImageURI");
  const restarts = restartsHost(server, fields);
  if (uri.includes(`${INVENTORY_URL}/`)) return installPushed(server, uri, restarts);
  const protocol = optionalChoice(fields, "TransferProtocol", protocolsOf(server));
  const address = uri.includes("://") || !protocol ? uri : `${protocol}://${uri}`;
  if (!URL.canParse(address) || !protocolsOf(server).includes(new URL(address).protocol.slice(0, -1).toUpperCase()))
    throw new Refusal(400, "PropertyValueNotInList", uri, "ImageURI");
  const fetch = async (): Promise<ImageRecord> =>
    server.updater.receive("url", uri, await download(server, new URL(address)));
  return accepted(server, "update", start(server, fetch, restarts));
}

function install(call: Call): Reply {
  const fields = bodyOf(call);
  const [uri] = [fields.SoftwareIdentityURIs].flat();
  if (typeof uri !== "string") throw new Refusal(400, "PropertyMissing", "SoftwareIdentityURIs");
  return installPushed(call.server, uri, optionalChoice(fields, "InstallUpon", INSTALL_TIMES) === "NowAndReboot");
}

export function updateAsOtherClient(server: Server, content: ImageContent): string | undefined {
  const file = new FileReceiver();
  file.add(firmwareImage(content));
  const image = Object.assign(server.updater.receive("multipart", "other.EXE", file.end()), { byOtherClient: true });
  try {
    return start(server, image, false).id;
  } catch (error) {
    if (error instanceof Refusal) return undefined;
    throw error;
  }
}

export function updateRoutes(): Route[] {
  const reading = { kind: "inventory", existsOn: hasUpdateService } as const;
  const access = "administrator";
  return [
    get(UPDATE_SERVICE_URL, getUpdateService, reading),
    get(INVENTORY_URL, listInventory, reading),
    get(`${INVENTORY_URL}/{id}`, getInventoryEntry, reading),
    post(MULTIPART_URL, "update", postMultipart, { access, existsOn: hasMultipart }),
    post(INVENTORY_URL, "push", push, { access, existsOn: hasPush }),
    post(SIMPLE_UPDATE_URL, "update", simpleUpdate, { access, existsOn: hasSimpleUpdate }),
    post(INSTALL_URL, "update", install, { access, existsOn: hasPush }),
  ];
}
