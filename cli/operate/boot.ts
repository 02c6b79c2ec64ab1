/** `--boot`: one start from the network, or from an ISO image. */
import { unescape } from "node:querystring";
import {
  armBoot,
  type BootDevice,
  ejectImage,
  findDrive,
  type FirstBoot,
  isKind,
  type IsoImage,
  mountImage,
  readFirstBoot,
  secretsInside,
  type Server,
  standingOf,
  waysAround,
} from "../../provider/core";
import { type Activity, checkUnlocked, named } from "./activity";
import type { Progress } from "./proposal";

export interface BootSource {
  readonly device: BootDevice;
  /** Completes "from …". */
  readonly name: string;
  readonly image?: IsoImage;
  readonly secrets: readonly string[];
}

/** A URL, a CIFS path (`//host/share/file`) or an NFS path (`host:/folder/file`). */
const LOCATION = /^(((https?|nfs|cifs|smb):)?\/\/[^\s/@]+|[\w.-]{2,}:)\/[^/].*$/i;
/** People leave "@" and "/" in a password unescaped. Digits and a slash are a port. */
const LOGIN = /^((?:\w+:)?\/\/)([^/:[]+)(?::(?!\d{1,5}\/)(.*))?@(?=[^@]*$)/s;

/** No error quotes the text: it may hold a password. */
export function bootSourceOf(text: string): BootSource {
  if (text.toLowerCase() === "pxe") return { device: "PXE", name: "the network (PXE)", secrets: [] };
  const [, , user, typed] = LOGIN.exec(text) ?? [];
  const url = text.replace(LOGIN, "$1");
  if (!LOCATION.test(url)) {
    throw new Error(
      "--boot must be pxe, or the URL of an ISO image that the iDRAC can reach, such as https://files.example.com/installer.iso. A local file cannot be mounted.",
    );
  }
  const password = typed === undefined ? (process.env.IDRAC_IMAGE_PASSWORD ?? "") : unescape(typed);
  const login = user === undefined ? undefined : { username: unescape(user), password };
  return {
    device: "VCD-DVD",
    name: url,
    image: { url, login },
    secrets: [password, typed ?? "", ...secretsInside(text)],
  };
}

export interface BootProposal {
  readonly steps: readonly string[];
  /** Mounts the image and sets the boot. Gives the way to take the boot back. */
  readonly prepare: (progress: Progress, check: () => Promise<void>) => Promise<() => Promise<void>>;
}

const TO_DISARM =
  "To take that back, set the first boot device to Normal (racadm set iDRAC.ServerBoot.FirstBootDevice Normal).";

export async function proposeBoot(server: Server, source: BootSource, activity: Activity): Promise<BootProposal> {
  const { idrac } = server;
  const { device, name, image } = source;
  const inTheWay = [...activity.running, ...activity.staged.filter((job) => standingOf(job) === "staged")];
  if (inTheWay.length > 0) {
    const why = "The iDRAC takes no one-time boot beside it, and its own restart could use one up.";
    throw new Error(`${named(inTheWay)} is in the way. ${why} ${waysAround(idrac.link.reach, inTheWay)}`);
  }
  await checkUnlocked(idrac, "a one-time boot");
  const drive = image && (await findDrive(idrac));
  const shown = await readFirstBoot(server, { mayExport: false });
  checkAttached(source, shown);
  const isMounted = drive?.image === image?.url;

  return {
    steps: [
      ...(drive?.image !== undefined && !isMounted ? [`This ejects ${drive.image}, which is mounted now.`] : []),
      ...(isMounted ? [] : [`This mounts ${name} as the virtual CD.`]),
      `The host starts once from ${name}. What starts there may overwrite its disks.`,
      ...lastingDevice(shown),
    ],
    async prepare(progress, check) {
      const { left } = progress;
      const earlier = shown ?? (await readFirstBoot(server, { mayExport: true }));
      checkAttached(source, earlier);
      if (shown === undefined) server.warn(lastingDevice(earlier));
      if (drive && image && !isMounted) {
        if (drive.image !== undefined) {
          await ejectImage(idrac, drive, progress.before("to eject the mounted image", check));
          left.set("image", `The iDRAC was asked to eject ${drive.image}.`);
        }
        await mountImage(idrac, drive, image, progress.before("to mount the image", check));
      }
      if (image) left.set("image", `The image ${name} stays mounted.`);

      const beforeArming = async (): Promise<void> => {
        await progress.before("to set the one-time boot", check)();
        left.set("boot", `The host's next start may be from ${name}. ${TO_DISARM}`);
      };
      const ownJobs = idrac.jobs.own.size;
      const disarm = await armBoot(server, device, beforeArming, earlier).catch((error: unknown) => {
        // A refusal that comes after a job is that of a read.
        if (isKind(error, "refused", "blocked") && idrac.jobs.own.size === ownJobs) left.delete("boot");
        throw error;
      });
      left.set("boot", `The host's next start is from ${name}. ${TO_DISARM}`);
      return async () => {
        await disarm();
        left.set("boot", "The one-time boot was taken back.");
      };
    },
  };
}

function checkAttached({ image }: BootSource, firstBoot?: FirstBoot): void {
  if (image === undefined || !firstBoot?.isDriveDetached) return;
  throw new Error(
    "the host does not see the virtual drive: VirtualMedia.1#Attached is Detached. Set it to AutoAttach.",
  );
}

function lastingDevice(firstBoot?: FirstBoot): string[] {
  if (firstBoot === undefined || firstBoot.isOnce || firstBoot.device === "Normal") return [];
  return [`The first boot device is ${firstBoot.device} for every boot now. After this boot it is Normal.`];
}
