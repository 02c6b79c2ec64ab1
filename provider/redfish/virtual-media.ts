/** The virtual CD drive. The iDRAC streams an image from its URL for as long as that is mounted. */

import { lastSegment, pathOf } from "./address";
import type { Credentials } from "./connection";
import type { Idrac } from "./discovery";
import { IdracError, NoReplyError } from "./errors";
import { at, linkAt, listAt, textAt } from "./json";
import {
  type BeforePost,
  describeAnswer,
  mayStillBeCarriedOut,
  post,
  sendOnce,
  throwIfRefused,
  wasAccepted,
} from "./lost-request";
import type { Manager } from "./manager";
import { isTransient, messagesOf, refusal } from "./messages";

export interface IsoImage {
  /** Without its login. */
  readonly url: string;
  readonly login?: Credentials;
}

export interface Drive {
  readonly path: string;
  /** What is mounted: a URL, or a name. Undefined while the drive is empty. */
  readonly image?: string;
  readonly insertPath: string;
  readonly ejectPath: string;
}

/** From 6.00 the system has the drives, and only its first one boots. Before that, the manager has one for CDs. */
export function hasSystemDrives({ generation, firmwareVersion }: Manager): boolean {
  return generation === 10 || Number.parseInt(firmwareVersion) >= 6;
}

export async function findDrive(idrac: Idrac): Promise<Drive> {
  const { link, manager } = idrac;
  const ofSystem = { owner: manager.systemPath, id: "1" };
  const ofManager = { owner: manager.path, id: "CD" };
  for (const { owner, id } of hasSystemDrives(manager) ? [ofSystem, ofManager] : [ofManager, ofSystem]) {
    const list = linkAt(await link.readOptional(owner), "VirtualMedia") ?? `${owner}/VirtualMedia`;
    const members = listAt(await link.readOptional(list), "Members").flatMap((member) => linkAt(member) ?? []);
    const drive = await readDrive(idrac, pathOf(members.find((path) => lastSegment(path) === id) ?? `${list}/${id}`));
    if (drive !== undefined) return drive;
  }
  const reason = "the iDRAC shows no virtual CD drive. Check that its licence includes Virtual Media.";
  throw new IdracError("refused", link.host, reason);
}

async function readDrive({ link }: Idrac, path: string): Promise<Drive | undefined> {
  const resource = await link.readOptional(path);
  if (resource === undefined) return undefined;
  const action = (name: string): string =>
    pathOf(textAt(resource, "Actions", `#VirtualMedia.${name}`, "target") ?? `${path}/Actions/VirtualMedia.${name}`);
  const image = textAt(resource, "Image") || textAt(resource, "ImageName");
  const isInserted = at(resource, "Inserted") ?? Boolean(image);
  return {
    path,
    ...(isInserted === true && { image: image || "an image with no name" }),
    insertPath: action("InsertMedia"),
    ejectPath: action("EjectMedia"),
  };
}

/** The drive goes on showing the image for a while. Returns once it does not, or has had its time. */
export async function ejectImage(idrac: Idrac, drive: Drive, beforePost: BeforePost): Promise<void> {
  const { link } = idrac;
  const answer = await sendOnce(link, { method: "POST", path: drive.ejectPath, body: {} }, beforePost);
  throwIfRefused(link, "to eject the mounted image", answer);
  const patience = link.pace.for("ejection");
  while ((await readDrive(idrac, drive.path))?.image !== undefined && (await patience.pause(0, "the image to eject")));
}

const UNREACHABLE = ["RAC0720", "RAC0904"];
const CHECK_IMAGE = "Check the image's URL and login, and that the iDRAC itself can reach it.";

const CHECK_DRIVE = `${CHECK_IMAGE} The iDRAC needs a licence for Virtual Media, and on 4.40 the firmware 4.40.40 or later.`;

/** Returns once the drive shows the image. `drive` is as it was before any eject. */
export async function mountImage(idrac: Idrac, drive: Drive, image: IsoImage, beforePost: BeforePost): Promise<void> {
  const { link } = idrac;
  const login = image.login && { UserName: image.login.username, Password: image.login.password };
  const body = { Image: image.url, Inserted: true, WriteProtected: true, ...login };
  // Firmware may spell the URL its own way, so any image is ours, but one whose eject still lags.
  const lagging = drive.image && (await readDrive(idrac, drive.path))?.image;
  const shows = async (isAccepted: boolean): Promise<boolean> => {
    const { image: shown } = (await readDrive(idrac, drive.path)) ?? {};
    return shown === image.url || (isAccepted && shown !== undefined && shown !== lagging);
  };
  const retries = link.pace.for(drive.image === undefined ? "unsteadyContact" : "ejection");
  for (;;) {
    const answer = await post(link, { path: drive.insertPath, body, isChange: true }, beforePost);
    if (mayStillBeCarriedOut({ answer })) {
      const patience = link.pace.for("lateJob");
      do if (await shows(wasAccepted(answer))) return;
      while (await patience.pause(0, "the image to show in the drive"));
      const reason = `the request to mount the image ended with ${describeAnswer(answer)}, but the drive does not show it. ${CHECK_DRIVE}`;
      throw new IdracError("unknown", link.host, reason);
    }
    if (answer instanceof NoReplyError) {
      await link.waitToRetry(answer, retries);
      continue;
    }
    const ids = messagesOf(answer).map(({ id }) => id ?? "");
    if (ids.some((id) => UNREACHABLE.includes(id))) throw refusal(link, "to mount the image", answer, CHECK_IMAGE);
    // For a while after an eject, the drive refuses every image.
    const mayPass = isTransient(answer) || ids.includes("VRM0012");
    if (!mayPass || !(await retries.pause(0, "the drive to take an image")))
      throw refusal(link, "to mount the image", answer, answer.status === 403 ? undefined : CHECK_DRIVE);
    if (await shows(false)) return;
  }
}
