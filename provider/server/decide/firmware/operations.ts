import type { FirmwareEntry } from "../../../plan/firmware/model";
import type { SentImage } from "../../firmware-record";

export type FirmwareAction =
  /** `images` is what the record gets: one for each key that this image serves. */
  | {
      readonly kind: "sendImage";
      readonly image: Pick<FirmwareEntry, "version" | "sha256"> & {
        readonly source: string;
        readonly componentId?: string;
      };
      readonly images: readonly SentImage[];
      /** No other image follows before the restart. */
      readonly isLast: boolean;
    }
  /** A host that is off is only started. */
  | { readonly kind: "restartHost"; readonly jobIds: readonly string[]; readonly endsOff: boolean }
  | { readonly kind: "deleteUpdate"; readonly jobId: string }
  /** These two put the host back, after a run that was cut short and after the updates of a host that is to be off. */
  | { readonly kind: "powerOn" }
  | { readonly kind: "powerOff" };
