import { createReadStream, createWriteStream, readSync } from "node:fs";
import { type FileHandle, mkdtemp, open, rm, stat } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { at, causeOf, type LogLine } from "../../provider/core";

/** A line as it was read. Only these three fields are checked, and a later release may have other results. */
export type Entry = Record<"time" | "name" | "result", string> & Partial<Record<keyof LogLine, unknown>>;

/** A file up to its present end, so that each pass sees the same lines while runs append more. */
interface Source {
  readonly handle: FileHandle;
  readonly size: number;
}

/** A whole profile's changes have about a tenth of this. */
const LONGEST_LINE = 16_000_000;

export async function withRereadable<Result>(file: string, work: (source: Source) => Promise<Result>): Promise<Result> {
  const handle = await openRereadable(file).catch((error: unknown) => {
    throw new Error(`${file}: cannot be read (${causeOf(error)}). Give the file that PULUMI_IDRAC_LOG named.`);
  });
  try {
    return await work({ handle, size: (await handle.stat()).size });
  } finally {
    await handle.close();
  }
}

/** A pipe can be read only once, so it is copied to a file, which lasts only while it is open. */
async function openRereadable(file: string): Promise<FileHandle> {
  if (file !== "-" && (await stat(file)).isFile()) return open(file);
  const folder = await mkdtemp(join(tmpdir(), "pulumi-idrac-log-"));
  try {
    await pipeline(file === "-" ? process.stdin : createReadStream(file), createWriteStream(join(folder, "copy")));
    return await open(join(folder, "copy"));
  } finally {
    await rm(folder, { recursive: true, force: true }).catch(() => undefined);
  }
}

/** @param onDamaged Hears the number of each line that is not, or not only, an entry. */
export function* entriesIn(source: Source, onDamaged?: (line: number) => void): Generator<Entry> {
  let number = 0;
  for (const line of linesIn(source)) {
    number++;
    const entry = entryIn(line);
    if (entry !== undefined) yield entry;
    else if (line.trim() !== "") {
      onDamaged?.(number);
      // A run can append to a line in the very moment in which another run tears it.
      for (const part of line.split(/(?=\{"time":)/)) yield* [entryIn(part) ?? []].flat();
    }
  }
}

function entryIn(line: string): Entry | undefined {
  // Far cheaper than the error of a parse, in a file that is no log.
  if (!line.includes('"result"')) return undefined;
  try {
    const value: unknown = JSON.parse(line.trim());
    return ["time", "name", "result"].every((key) => typeof at(value, key) === "string") ? (value as Entry) : undefined;
  } catch {
    return undefined;
  }
}

/** Of a line that is too long, only the end is kept. */
function* linesIn({ handle, size }: Source): Generator<string> {
  const buffer = Buffer.alloc(65_536);
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  let rest = "";
  for (let position = 0; position < size;) {
    const bytesRead = readSync(handle.fd, buffer, 0, Math.min(buffer.length, size - position), position);
    if (bytesRead === 0) break;
    position += bytesRead;
    // Windows PowerShell writes UTF-16 when it joins files.
    decoder ??= new TextDecoder(buffer[0] === 0xff ? "utf-16le" : "utf-8");
    const lines = decoder.decode(buffer.subarray(0, bytesRead), { stream: true }).split("\n");
    lines[0] = (rest.length > LONGEST_LINE ? "..." : rest) + lines[0];
    rest = lines.pop() ?? "";
    yield* lines;
  }
  yield rest;
}
