/** A file as a multipart form, read from disk while it is sent. */

import { createHash, randomUUID } from "node:crypto";
import { createReadStream } from "node:fs";
import { stat } from "node:fs/promises";
import { basename } from "node:path";
import { IdracError, messageOf } from "../errors";
import { textAt } from "../json";
import type { Upload } from "../transport";

const PROGRESS_STEP = 10;
const MEGABYTE = 1_000_000;

export interface ImageFile {
  readonly source: string;
  readonly sha256?: string;
}

/** The file is not what was declared. The iDRAC never had all of it, so it cannot install it. */
export class ImageFileError extends IdracError {
  override readonly name = "ImageFileError";

  constructor(host: string, path: string, problem: string) {
    super("refused", host, `the image ${path} ${problem}`);
    this.because("declaration");
  }
}

interface Form {
  readonly fileField: string;
  /** The parts before the file, each as JSON. */
  readonly fields?: Readonly<Record<string, object>>;
  readonly headers?: Upload["headers"];
}

export async function formWith(
  host: string,
  { source, sha256 }: ImageFile,
  { fileField, fields = {}, headers }: Form,
  onProgress?: (text: string) => void,
): Promise<Upload> {
  const unreadable = (error: unknown): never => {
    throw new ImageFileError(
      host,
      source,
      `cannot be read (${textAt(error, "code") ?? messageOf(error)}). Check the file.`,
    );
  };
  const { size } = await stat(source).catch(unreadable);
  // The iDRAC knows the kind of package by the name's ending.
  const name = basename(source).replace(/[^\w.+-]/g, "_");
  const boundary = randomUUID();
  const partHead = (disposition: string, type: string): string =>
    `--${boundary}\r\nContent-Disposition: form-data; ${disposition}\r\nContent-Type: ${type}\r\n\r\n`;
  const parts = Object.entries(fields).map(
    ([field, value]) => `${partHead(`name="${field}"`, "application/json")}${JSON.stringify(value)}\r\n`,
  );
  const head = Buffer.from(
    parts.join("") + partHead(`name="${fileField}"; filename="${name}"`, "application/octet-stream"),
  );
  const tail = Buffer.from(`\r\n--${boundary}--\r\n`);

  const report = progressOf(name, size, onProgress);
  async function* open(): AsyncIterable<Buffer> {
    yield head;
    const hash = sha256 === undefined ? undefined : createHash("sha256");
    let read = 0;
    // The end is held back until the whole file is known to be right.
    let held: Buffer = Buffer.alloc(0);
    try {
      for await (const piece of createReadStream(source) as AsyncIterable<Buffer>) {
        report(read);
        read += piece.length;
        if (read > size) break;
        hash?.update(piece);
        if (held.length > 0) yield held;
        held = piece;
      }
    } catch (error) {
      unreadable(error);
    }
    const found = hash?.digest("hex");
    if (read !== size || found !== sha256?.toLowerCase()) {
      const problem =
        read === size ? `no longer matches its sha256: the file has ${found}` : "changed while it was read";
      throw new ImageFileError(
        host,
        source,
        `${problem}. The upload was stopped before its end. Check the file, then run again.`,
      );
    }
    yield Buffer.concat([held, tail]);
    report(size);
  }
  return {
    headers: {
      ...headers,
      "content-type": `multipart/form-data; boundary=${boundary}`,
      "content-length": String(head.length + size + tail.length),
    },
    summary: { ...fields, [fileField]: { name, bytes: size } },
    open,
  };
}

/** Says each step once. */
function progressOf(name: string, size: number, onProgress?: (text: string) => void): (sent: number) => void {
  const total = size < MEGABYTE ? `${Math.ceil(size / 1000)} kB` : `${Math.round(size / MEGABYTE)} MB`;
  let last: number | undefined;
  return (sent) => {
    const percent = Math.floor((100 * sent) / Math.max(size, 1) / PROGRESS_STEP) * PROGRESS_STEP;
    if (percent !== last) onProgress?.(`uploading ${name}: ${percent}% of ${total}`);
    last = percent;
  };
}
