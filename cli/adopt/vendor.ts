/** This package is not on npm, so a project carries its own copy. */
import { exec } from "node:child_process";
import { cpSync, existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { promisify } from "node:util";
import { ownPackage, PACKAGE_ROOT } from "../own-package";

const PACKED = ["dist", "docs", "examples", "CONTRIBUTING.md", "LICENSE", "README.md"];

/** Within a project. The file's name is the one that `npm pack` gives it. */
export function tarballPath(): string {
  const { name, version } = ownPackage();
  return `vendor/${name}-${version}.tgz`;
}

/** Packs the running package. It works on a copy with no scripts, since `npm pack` would otherwise build it again. */
export async function packOwnPackage(): Promise<Buffer> {
  const copy = mkdtempSync(join(tmpdir(), "pulumi-idrac-pack-"));
  try {
    for (const entry of PACKED.filter((name) => existsSync(join(PACKAGE_ROOT, name)))) {
      const filter = (path: string): boolean => basename(path) !== "node_modules";
      cpSync(join(PACKAGE_ROOT, entry), join(copy, entry), { recursive: true, dereference: true, filter });
    }
    const manifest = { ...ownPackage(), scripts: undefined, devDependencies: undefined };
    writeFileSync(join(copy, "package.json"), JSON.stringify(manifest, undefined, 2));
    await promisify(exec)("npm pack --silent --offline --no-update-notifier --pack-destination .", { cwd: copy });
    return readFileSync(join(copy, basename(tarballPath())));
  } finally {
    rmSync(copy, { recursive: true, force: true });
  }
}
