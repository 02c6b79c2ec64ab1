/** The record's part about firmware. `recordAfter` changes it through `firmwareAfter`. */

import { type Attribute, attributeId, idsOf } from "../plan/attribute-id";
import { firmwareAttribute, type Turn } from "../plan/firmware/model";
import type { Change } from "../plan/types";
import type { Job } from "../redfish/job";

/** An image for one key of `firmware`, from its request until the inventory shows its version. */
export interface SentImage {
  readonly key: string;
  /** The versions that it is to replace. */
  readonly from: readonly string[];
  /** How many devices the key matched, where the inventory lists each of several. */
  readonly count?: number;
  readonly version: string;
  readonly turn: Turn;
  /** Of the entry and `triggers`. */
  readonly digest: string;
  /** Of the whole URL, where the iDRAC did not take the image. A corrected login is worth a new attempt. */
  readonly source?: string;
  /** Of a file's bytes. Another file of the same name is another image. */
  readonly content?: string;
  /** Identical devices can each get a job. */
  readonly jobIds: readonly string[];
  /** Its job was only found in the queue. It can be someone else's, so it is never deleted. */
  readonly isPresumed?: boolean;
  /** The host was on when it was sent. */
  readonly wasHostOn?: boolean;
  /** How often a restart was asked for, since `shutdownType` became `how`. */
  readonly asked?: { readonly how: string; readonly times: number };
  /** We have started the host for it. */
  readonly isRestarted?: boolean;
  /** Why it has not given its version. While this holds, nothing is sent or restarted for it. */
  readonly outcome?: { readonly kind: "inVain" | "powerCycle"; readonly reason: string };
}

export interface FirmwareRecord {
  /** By declared key, the installed version. Several are joined by commas. */
  readonly versions: Readonly<Record<string, string>>;
  readonly sent?: readonly SentImage[];
  /** The `imageIdOf` each entry whose image has given its version here. */
  readonly proven?: readonly string[];
  /** The last few jobs that are accounted for, so that no run waits for their late inventory. */
  readonly settledJobs?: readonly string[];
  /** A run has asked the host to shut down, and has not seen it on since. */
  readonly owesPowerOn?: boolean;
}

/** What this run has done about firmware. */
export interface UpdatesOfRun {
  /** The keys whose image it has sent, in order. */
  readonly updates?: readonly string[];
  /** The jobs that it has seen do their work. Empty if it has only seen a late inventory catch up. */
  readonly endedUpdates?: readonly Job[];
  /** Why updates have failed. */
  readonly failedUpdates?: readonly string[];
  /** The host is on only for its updates. */
  readonly owesPowerOff?: boolean;
}

export type FirmwareEvent =
  // Established by reads.
  | { kind: "firmwareSeen"; firmware: FirmwareRecord | undefined }
  | { kind: "updatesEnded"; jobs: readonly Job[] }
  | { kind: "updatesFailed"; reasons: readonly string[] }
  // Caused by operations.
  | { kind: "imageSent"; images: readonly SentImage[]; changes: readonly Change[] }
  | { kind: "updateDeleted"; jobId: string }
  | { kind: "restartSent"; keys: readonly string[]; how: string }
  | { kind: "shutdownSent" }
  | { kind: "hostStarted"; keys: readonly string[]; endsOff: boolean }
  | { kind: "hostStopped" };

interface Parts {
  readonly firmware?: FirmwareRecord;
  readonly awaitsHost?: boolean;
  readonly run: UpdatesOfRun;
}

export function firmwareAfter({ firmware, awaitsHost, run }: Parts, event: FirmwareEvent): Partial<Parts> {
  const sent = firmware?.sent ?? [];
  const having = (part: Partial<FirmwareRecord>): FirmwareRecord => ({ versions: {}, ...firmware, ...part });
  switch (event.kind) {
    case "firmwareSeen":
      return { firmware: event.firmware };
    case "updatesEnded":
      return { run: { endedUpdates: [...(run.endedUpdates ?? []), ...event.jobs] } };
    case "updatesFailed":
      return { run: { failedUpdates: [...(run.failedUpdates ?? []), ...event.reasons] } };
    case "imageSent": {
      const keys = event.images.map(({ key }) => key);
      const others = sent.filter(({ key }) => !keys.includes(key));
      const updates = [...(run.updates ?? []), ...keys];
      return { firmware: having({ sent: [...others, ...event.images] }), run: { updates } };
    }
    case "updateDeleted": {
      const rest = sent.flatMap((image) => {
        const jobIds = image.jobIds.filter((id) => id !== event.jobId);
        return jobIds.length === 0 && image.jobIds.length > 0 ? [] : { ...image, jobIds };
      });
      return { firmware: having({ sent: rest }) };
    }
    case "restartSent": {
      const { keys, how } = event;
      const counted = sent.map((image) => {
        const times = (image.asked?.how === how ? image.asked.times : 0) + 1;
        return keys.includes(image.key) ? { ...image, asked: { how, times } } : image;
      });
      return { firmware: having({ sent: counted }) };
    }
    case "shutdownSent":
      return { firmware: having({ owesPowerOn: true }) };
    case "hostStarted": {
      const { keys, endsOff } = event;
      const started = sent.map((image) => (keys.includes(image.key) ? { ...image, isRestarted: true } : image));
      return {
        firmware: having({ sent: started, owesPowerOn: undefined }),
        awaitsHost: endsOff ? awaitsHost : true,
        run: { owesPowerOff: endsOff },
      };
    }
    case "hostStopped":
      return { awaitsHost: undefined, run: { owesPowerOff: false } };
  }
}

/** The updates that the host's next restart may install. */
export function stagedUpdates({ firmware }: Pick<Parts, "firmware">): SentImage[] {
  return firmware?.sent?.filter(({ outcome, jobIds }) => jobIds.length > 0 && outcome?.kind !== "powerCycle") ?? [];
}

/** What stays true under a resource that declares these: what became of their images, and a host that is to be on. */
export function firmwareLeftTo(
  heir: readonly Attribute[],
  { firmware }: Pick<Parts, "firmware">,
): FirmwareRecord | undefined {
  const sent = firmware?.sent?.filter((image) => isDeclaredIn(heir, image)) ?? [];
  const { versions = {}, owesPowerOn } = firmware ?? {};
  const proven = Object.keys(versions).some((key) => isDeclaredIn(heir, { key })) ? firmware?.proven : undefined;
  return sent.length > 0 || proven || owesPowerOn ? { versions: {}, sent, proven, owesPowerOn } : undefined;
}

export function isDeclaredIn(attributes: readonly Attribute[], { key }: Pick<SentImage, "key">): boolean {
  return idsOf(attributes).has(attributeId(firmwareAttribute(key)));
}

/** A reason quotes the iDRAC, which may repeat a URL's login. A refresh shows that reason, and does not know the login. */
export function withoutSecretReasons(firmware: FirmwareRecord, hide: (text: string) => string): FirmwareRecord {
  const sent = firmware.sent?.map(({ outcome, ...image }) =>
    outcome ? { ...image, outcome: { ...outcome, reason: hide(outcome.reason) } } : image,
  );
  return sent ? { ...firmware, sent } : firmware;
}

/** `job JID_1 (BIOS 2.4.4)` */
export function describeSent({ key, version, jobIds }: SentImage): string {
  return `job ${jobIds.join(", ")} (${key} ${version})`;
}

export function describeStagedImages(staged: readonly SentImage[]): string[] {
  return staged.map((sent) => `Our ${describeSent(sent)} stays staged. The host's next restart installs it.`);
}
