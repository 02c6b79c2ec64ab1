import { createHash } from "node:crypto";
import { createReadStream } from "node:fs";
import { stat } from "node:fs/promises";
import { resolve } from "node:path";
import { causeOf } from "./files";
import { textAt } from "./redfish/json";
import { isUrl } from "./spec/image";
import { imagesOf, type Options } from "./spec/spec";

/** `problem` is whole sentences, and names the file. `isMissing`: the image is not on this machine, but may be right. */
export type ImageFile = { readonly size: number } | { readonly problem: string; readonly isMissing: boolean };

/** What a clone has in place of the file until Git LFS fetches it. */
const LFS_POINTER = /^version https:\/\/git-lfs\.github\.com\/spec\//;
/** What a download gives when a site wants a login, or refuses. */
const WEB_PAGE = /^\s*<(!doctype html|html)/i;
const LINUX_PACKAGE = /^#!\s*\/(usr\/)?bin\//;

/** By the file's path, size and time: an inline program's process outlives a run, and the file may be replaced. */
const digests = new Map<string, Promise<string>>();

/** The file's SHA-256. It is read once for each process. */
export async function digestOfImage(path: string): Promise<string> {
  const { size, mtimeMs, ctimeMs } = await stat(path);
  const key = JSON.stringify([resolve(path), size, mtimeMs, ctimeMs]);
  const digest = digests.get(key) ?? digestOf(path);
  digests.set(key, digest);
  return digest;
}

/** Never rejects. A file is hashed only if `sha256` is given. */
export async function checkImageFile(path: string, sha256?: string): Promise<ImageFile> {
  const wrong = (problem: string, isMissing = false): ImageFile => ({
    problem: `The image ${path} ${problem}`,
    isMissing,
  });
  try {
    const file = await stat(path);
    if (!file.isFile()) return wrong("is not a file. Give the path of the update package itself.");
    if (file.size === 0) return wrong("is empty. Download it again.");
    const start = await startOf(path);
    if (LFS_POINTER.test(start)) return wrong("is only a Git LFS pointer. Run git lfs pull to get the file.", true);
    if (WEB_PAGE.test(start)) return wrong("is a web page, not an update package. Download it again.");
    if (LINUX_PACKAGE.test(start))
      return wrong("is a package for Linux, which an iDRAC cannot install. Download the one for Windows (.EXE).");
    if (sha256 === undefined) return { size: file.size };
    const found = await digestOfImage(path);
    return found === sha256.toLowerCase()
      ? { size: file.size }
      : wrong(`does not match its sha256: the file has ${found}. Download it again, or correct sha256.`);
  } catch (error) {
    const isMissing = ["ENOENT", "ENOTDIR"].includes(textAt(error, "code") ?? "");
    return wrong(`cannot be read (${causeOf(error)}). ${adviceFor(path)}`, isMissing);
  }
}

/** What is wrong with the declared files that exist. A missing one matters only to a server that needs it. */
export async function imageFileProblems(options: Options): Promise<string[]> {
  const problems = imagesOf(options).map(async ({ key, image, sha256 }) => {
    const file = isUrl(image) ? undefined : await checkImageFile(image, sha256);
    return file && "problem" in file && !file.isMissing ? [`firmware.${key}: ${file.problem}`] : [];
  });
  return (await Promise.all(problems)).flat();
}

/** A drive or a network share. A server file has put its own folder before it. */
const WINDOWS_ROOT = /(^|\/)([a-z]:[/\\]|\\\\)/i;

function adviceFor(path: string): string {
  if (process.platform === "win32" || !(path.includes("\\") || WINDOWS_ROOT.test(path))) return "Check the path.";
  return WINDOWS_ROOT.test(path)
    ? "That is a Windows path, and this machine does not run Windows. Give a relative path, or a URL."
    : 'Write the path with "/", which works on Windows too.';
}

async function startOf(path: string): Promise<string> {
  for await (const chunk of createReadStream(path, { end: 255, encoding: "latin1" })) return chunk as string;
  return "";
}

async function digestOf(path: string): Promise<string> {
  const hash = createHash("sha256");
  for await (const chunk of createReadStream(path, { highWaterMark: 1 << 20 })) hash.update(chunk as Buffer);
  return hash.digest("hex");
}
