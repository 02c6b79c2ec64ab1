import { createHash } from "node:crypto";

/** What an image for the simulator installs. */
export interface ImageContent {
  /** `BIOS`, `iDRAC`, `CPLD`, or a pattern for a device's FQDD or name. Identical devices take it too. */
  readonly device: string;
  readonly version: string;
  /** Any other model refuses it with RED098. */
  readonly model?: string;
}

/** All that is kept of a file. */
export interface ReceivedFile {
  readonly head: Buffer;
  readonly size: number;
  readonly sha256: string;
}

const HEAD_BYTES = 4096;

/**
 * An image that only the simulator takes. It is one line of text, such as `firmware BIOS 2.4.4`, and zeros up to
 * `size` bytes. Anything may follow that line.
 */
export function firmwareImage({ device, version, model, size = 0 }: ImageContent & { size?: number }): Buffer {
  const line = Buffer.from(`firmware ${device} ${version}${model ? ` for ${model}` : ""}\n`);
  return Buffer.concat([line], Math.max(size, line.length));
}

/** Undefined for any other file. Windows shells write a byte-order mark, or UTF-16. */
export function contentOf({ head }: Pick<ReceivedFile, "head">): ImageContent | undefined {
  const [line = ""] = head.toString("latin1").replaceAll("\0", "").split("\n");
  const [, device, version, model] = /^\W*firmware (.+?) (\S+)(?: for (.+))?$/.exec(line.trim()) ?? [];
  return device && version ? { device, version, model } : undefined;
}

/** Takes a file piece by piece, in constant memory. */
export class FileReceiver {
  private head = Buffer.alloc(0);
  private size = 0;
  private readonly hash = createHash("sha256");

  add(piece: Buffer): void {
    if (this.size < HEAD_BYTES) this.head = Buffer.concat([this.head, piece.subarray(0, HEAD_BYTES - this.size)]);
    this.size += piece.length;
    this.hash.update(piece);
  }

  end(): ReceivedFile {
    return { head: this.head, size: this.size, sha256: this.hash.digest("hex") };
  }
}
