/** A catalog file as a stream of text. Dell's is gzipped UTF-16, and too large to hold. */
import { createReadStream } from "node:fs";
import { pipeline } from "node:stream";
import { createGunzip } from "node:zlib";
import { causeOf, evidentEncoding, textAt } from "../../provider/core";

export const GET_CATALOG = "Give Dell's Catalog.xml.gz, or the Catalog.xml of a repository.";
export const DOWNLOAD_AGAIN = "Download or copy it again.";

/** First bytes, in hex. */
const GZIP = "1f8b";
const CAB_AND_ZIP = ["4d534346", "504b0304"];

/** The first four bytes, and then the whole stream. A pipe cannot be read twice. */
async function peek(stream: AsyncIterable<Buffer>): Promise<[Buffer, AsyncIterable<Buffer>]> {
  const rest = stream[Symbol.asyncIterator]();
  let head = Buffer.alloc(0);
  while (head.length < 4) {
    const next = await rest.next();
    if (next.done) break;
    head = Buffer.concat([head, next.value]);
  }
  async function* whole(): AsyncIterable<Buffer> {
    yield head;
    yield* { [Symbol.asyncIterator]: () => rest };
  }
  return [head.subarray(0, 4), whole()];
}

async function* bytesOf(path: string): AsyncIterable<Buffer> {
  try {
    const [head, bytes] = await peek(createReadStream(path));
    // The reader gets the error too.
    yield* head.toString("hex").startsWith(GZIP) ? pipeline(bytes, createGunzip(), () => undefined) : bytes;
  } catch (cause) {
    const problem = textAt(cause, "code")?.startsWith("Z_")
      ? `is a gzip file that is damaged or truncated. ${DOWNLOAD_AGAIN}`
      : `cannot be read (${causeOf(cause)}). Download the catalog, and give the path of that file.`;
    throw new Error(`${path} ${problem}`, { cause });
  }
}

/** The bytes decide the encoding, since editors keep the declaration whatever they save as. */
export async function* textOf(path: string): AsyncIterable<string> {
  const [head, bytes] = await peek(bytesOf(path));
  if (CAB_AND_ZIP.includes(head.toString("hex"))) throw new Error(`${path} is a CAB or ZIP archive. Unpack it first.`);
  const encoding = evidentEncoding(head) ?? "UTF-8";
  if (encoding === "UTF-32") throw new Error(`${path} is in UTF-32, which is not supported. Save it as UTF-8.`);
  const decoder = new TextDecoder(encoding);
  for await (const chunk of bytes) yield decoder.decode(chunk, { stream: true });
}
