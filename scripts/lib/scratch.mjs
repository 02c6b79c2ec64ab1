import fs from "node:fs";
import os from "node:os";
import path from "node:path";

/** Hands `work` the real path of a new temporary folder, and removes the folder however that ends. */
export async function withScratchFolder(name, work) {
  const folder = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), `pulumi-idrac-${name}-`)));
  try {
    return await work(folder);
  } finally {
    fs.rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  }
}
