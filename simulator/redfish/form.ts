import { FileReceiver, type ReceivedFile } from "../updates/image";

export interface FormPart extends ReceivedFile {
  readonly fileName: string | undefined;
}

/** The parts of `multipart/form-data`, by name. */
export type Form = ReadonlyMap<string, FormPart>;

const LONGEST_HEADER = 16_384;

export function boundaryOf(contentType = ""): string | undefined {
  return /^multipart\/form-data;.*boundary="?([^";]+)/i.exec(contentType)?.[1];
}

/** Reads a form of any size in constant memory. A part that no boundary ends is left out. */
export async function readForm(body: AsyncIterable<Buffer>, boundary: string): Promise<Form> {
  const delimiter = Buffer.from(`\r\n--${boundary}`);
  const form = new Map<string, FormPart>();
  let rest: Buffer = Buffer.from("\r\n");
  // Undefined while a part's header is read. What comes before the first boundary is a part with no header.
  let part: { header: string; file: FileReceiver } | undefined = { header: "", file: new FileReceiver() };
  for await (const chunk of body) {
    rest = Buffer.concat([rest, chunk]);
    for (;;) {
      const end: number = rest.indexOf(part ? delimiter : "\r\n\r\n");
      if (end < 0) break;
      if (part) {
        part.file.add(rest.subarray(0, end));
        const name = /[; ]name="?([^";\r]*)/i.exec(part.header)?.[1];
        if (name) form.set(name, { ...part.file.end(), fileName: /filename="?([^";\r]*)/i.exec(part.header)?.[1] });
        rest = rest.subarray(end + delimiter.length);
        part = undefined;
      } else {
        part = { header: rest.toString("utf8", 0, end), file: new FileReceiver() };
        rest = rest.subarray(end + 4);
      }
    }
    const done = Math.max(0, rest.length - (part ? delimiter.length : LONGEST_HEADER));
    part?.file.add(rest.subarray(0, done));
    rest = rest.subarray(done);
  }
  return form;
}
