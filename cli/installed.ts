/** What a server file declares to be installed, and not imported: firmware and the web certificate. */
import {
  at,
  type CertificateFacts,
  describeCertificate,
  devicesFor,
  isMet,
  isTree,
  type Lookup,
  readCertificate,
  readInventory,
  type Server,
  specMaker,
  type SpecMaker,
  type Tree,
} from "../provider/core";

export const declaresInstalled = ({ firmware, webCertificate }: Tree): boolean =>
  (firmware ?? webCertificate) !== undefined;

/** Its specs have only the settings. So no source of an image or of a private key is ever asked. */
export function settingsSpecMaker(unwritten?: ReadonlyMap<string, string>): SpecMaker {
  const makeSpec = specMaker(unwritten);
  return (args) =>
    makeSpec(
      declaresInstalled(args) ? { components: {}, ...args, firmware: undefined, webCertificate: undefined } : args,
    );
}

async function valueAt(given: unknown, key: string): Promise<unknown> {
  const value = at(given, key);
  return typeof value === "function" ? (await (value as Lookup)()).value : value;
}

async function isGiven(given: unknown): Promise<boolean> {
  return given !== undefined && (await valueAt(given, "declared")) !== false;
}

/** Throws if its source gives nothing, or no certificate. */
export async function declaredCertificate({ webCertificate }: Tree): Promise<CertificateFacts | undefined> {
  if (!(await isGiven(webCertificate))) return undefined;
  const facts = readCertificate(String(await valueAt(webCertificate, "certificate")));
  if (facts !== undefined) return facts;
  throw new Error("webCertificate.certificate holds no certificate. Give PEM text, or { file: PATH }.");
}

export interface Mismatch {
  /** `firmware.KEY` or `webCertificate`. */
  readonly key: string;
  /** One sentence. It may repeat the server's words. */
  readonly found: string;
  /** The server has no such device. */
  readonly isUnknown?: boolean;
}

export async function mismatchesOf(server: Server, args: Tree): Promise<Mismatch[]> {
  return [...(await ofFirmware(server, args)), ...(await ofCertificate(server, args))];
}

async function ofFirmware({ idrac }: Server, args: Tree): Promise<Mismatch[]> {
  const entries = [];
  for (const [key, given] of Object.entries(isTree(args.firmware) ? args.firmware : {})) {
    if (!(await isGiven(given))) continue;
    const version = String(await valueAt(given, "version"));
    entries.push({ key, version, orNewer: (await valueAt(given, "orNewer")) === true });
  }
  if (entries.length === 0) return [];
  const inventory = await readInventory(idrac);
  const ignoresUnknown = (await valueAt(args, "ignoreUnknown")) === true;
  return entries.flatMap((entry): Mismatch[] => {
    const key = `firmware.${entry.key}`;
    const devices = devicesFor(entry.key, inventory ?? []);
    if (devices.length === 0 && !ignoresUnknown) {
      const found = inventory ? "The server has no such device." : "This iDRAC has no firmware inventory.";
      return [{ key, found, isUnknown: true }];
    }
    const others = new Set(devices.map(({ version }) => version).filter((version) => !isMet(entry, version)));
    const wanted = `${entry.version}${entry.orNewer ? " or newer" : ""}`;
    return others.size === 0 ? [] : [{ key, found: `It has ${[...others].join(" and ")}, not ${wanted}.` }];
  });
}

async function ofCertificate({ machine: { certificate: served } }: Server, args: Tree): Promise<Mismatch[]> {
  const declared = await declaredCertificate(args);
  if (declared === undefined || declared.fingerprint === served?.fingerprint) return [];
  const which = served === undefined ? "" : ` (${describeCertificate(served)})`;
  return [{ key: "webCertificate", found: `It serves another certificate${which}.` }];
}
