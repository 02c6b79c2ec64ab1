import { isAscii, isUtf8 } from "node:buffer";
import { ProfileError } from "./errors";

/** Leading bytes that settle the encoding, whatever a declaration says. UTF-32 precedes the UTF-16 mark it extends. */
const BYTE_ORDER_MARKS: readonly (readonly [encoding: string, mark: readonly number[]])[] = [
  ["UTF-8", [0xef, 0xbb, 0xbf]],
  ["UTF-32", [0xff, 0xfe, 0, 0]],
  ["UTF-32", [0, 0, 0xfe, 0xff]],
  ["UTF-16LE", [0xff, 0xfe]],
  ["UTF-16BE", [0xfe, 0xff]],
];

/** Bytes 0x80 to 0x9f of Windows-1252. Some releases of Node decode them as ISO-8859-1's control characters. */
const WINDOWS_1252_EXTRAS = "€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";

const WESTERN_LABEL = /^(windows-?1252|cp-?1252|iso[-_]?8859-1|latin-?1)$/i;

/** Editors keep these declarations whatever they save as, so the bytes decide. */
const UNRELIABLE_LABEL = /^(utf-?8|utf-?16(le|be)?|unicode|(us-)?ascii)$/i;

/** Accents and punctuation in UTF-8. As Windows-1252 they would be `Ã©` or `â€“`, which nobody types. */
const UTF8_LETTER = /[\xc2\xc3][\x80-\xbf]|\xe2[\x80-\x82][\x80-\xbf]/;

const DECLARED_ENCODING = /<\?xml\s[^<>]*?encoding\s*=\s*["']([\w.-]{1,40})["']/;
const DECLARATION_WINDOW = 4096;

/**
 * A file's text, by its byte-order mark, else its XML declaration, else as UTF-8 if valid, else as Windows-1252.
 *
 * @param fromServer Nobody can correct an iDRAC's reply, so a stray byte among UTF-8 is read as U+FFFD.
 */
export function decodeText(input: Uint8Array, source: string, fromServer = false): string {
  const bytes = Buffer.from(input.buffer, input.byteOffset, input.byteLength);
  const evident = evidentEncoding(bytes);
  if (evident !== undefined) return decodeStrictly(bytes, evident, source);
  if (isAscii(bytes)) return bytes.toString("latin1");

  const declared = DECLARED_ENCODING.exec(bytes.toString("latin1", 0, DECLARATION_WINDOW))?.[1];
  if (declared === undefined || UNRELIABLE_LABEL.test(declared)) {
    if (isUtf8(bytes)) return bytes.toString("utf8");
    if (!UTF8_LETTER.test(bytes.toString("latin1"))) return decodeWestern(bytes);
    if (fromServer) return bytes.toString("utf8");
    const problem = "the file mixes UTF-8 with another encoding; retype this line's accents and save it as UTF-8";
    throw new ProfileError(source, firstBadLine(bytes, "UTF-8"), problem);
  }
  return WESTERN_LABEL.test(declared) ? decodeWestern(bytes) : decodeStrictly(bytes, declared, source);
}

export function evidentEncoding(bytes: Buffer): string | undefined {
  const marked = BYTE_ORDER_MARKS.find(([, mark]) => mark.every((byte, index) => bytes[index] === byte));
  if (marked) return marked[0];
  // A profile opens with ASCII, so UTF-16 that lost its mark shows as alternating zero bytes.
  if (bytes[0] !== 0 && bytes[1] === 0 && bytes[3] === 0) return "UTF-16LE";
  if (bytes[0] === 0 && bytes[1] !== 0 && bytes[2] === 0) return "UTF-16BE";
  return undefined;
}

function decodeWestern(bytes: Buffer): string {
  const text = bytes.toString("latin1");
  return text.replace(/[\x80-\x9f]/g, (byte) => WINDOWS_1252_EXTRAS.charAt(byte.charCodeAt(0) - 0x80));
}

function decodeStrictly(bytes: Buffer, encoding: string, source: string): string {
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "ERR_ENCODING_NOT_SUPPORTED") {
      throw new ProfileError(source, 1, `the encoding ${encoding} is not supported; save the file as UTF-8`);
    }
    const problem = `the bytes are not valid ${encoding}; the file is damaged or truncated, so copy or export it again`;
    throw new ProfileError(source, firstBadLine(bytes, encoding), problem);
  }
}

function firstBadLine(bytes: Buffer, encoding: string): number {
  const [readable = ""] = new TextDecoder(encoding).decode(bytes).split("\ufffd", 1);
  return readable.split(/\r\n?|\n/).length;
}
