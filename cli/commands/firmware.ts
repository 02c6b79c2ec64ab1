import { firstFew, readInventory, readSystemId, type Server } from "../../provider/core";
import type { ExitCode } from "../exit";
import { readCatalog } from "../firmware/catalog";
import { blocksOf } from "../firmware/entries";
import { judgeAll } from "../firmware/judge";
import type { Inventory } from "../firmware/rack";
import { verdictsAsLines, versionsAsJson, versionsAsLines } from "../firmware/show";
import type { JsonFlag, ServerListFlags } from "../flags";
import { groupBy } from "../groups";
import { type ListedServer, serversOf } from "../hosts/servers";
import { finishWith, visitAll } from "../hosts/side-by-side";
import { printJson, printLines, warn } from "../output";

export interface FirmwareFlags extends ServerListFlags, JsonFlag {
  /** A path. */
  readonly catalog?: string;
}

export async function firmware(flags: FirmwareFlags): Promise<ExitCode> {
  const listed = await serversOf(flags);
  // First, so that a wrong file costs no login.
  const catalog = flags.catalog === undefined ? undefined : await readCatalog(flags.catalog);
  const { served, failures: errors } = await visitAll(listed, inventoryOf);
  const servers = served.map(({ result }) => result);
  if (catalog === undefined) {
    if (flags.json) printJson({ ...versionsAsJson(servers), errors });
    else if (servers.length > 0) printLines(versionsAsLines(servers));
    return finishWith(errors);
  }

  const judged = judgeAll(servers, catalog);
  const entries = blocksOf(judged, catalog);
  if (flags.json) printJson({ ...versionsAsJson(judged), catalogDate: catalog.date || null, entries, errors });
  else if (servers.length > 0) printLines([...versionsAsLines(servers), ...verdictsAsLines(judged, entries, catalog)]);
  for (const [reason, group] of groupBy(judged, ({ notJudged = "" }) => notJudged)) {
    const names = group.map(({ name }) => name);
    if (reason !== "") warn(`${firstFew(names, 3)}: no device was judged, because ${reason}.`);
  }
  const isBehind = judged.some(({ verdicts }) => [...verdicts.values()].some(({ status }) => status === "behind"));
  return finishWith(errors, isBehind);
}

async function inventoryOf({ idrac, redactor }: Server, { name, host }: ListedServer): Promise<Inventory> {
  const { manager, system } = idrac;
  const devices = await readInventory(idrac);
  // These texts are the iDRAC's, and may echo the password.
  const clean = (text: string): string => redactor.clean(text);
  if (devices === undefined) {
    const cause = `iDRAC firmware ${clean(manager.firmwareVersion)} does not serve a firmware inventory.`;
    throw new Error(`${cause} Update the iDRAC in its web interface.`);
  }
  const systemId = await readSystemId(idrac);
  return {
    name,
    host,
    model: clean(system.model),
    systemId: systemId === undefined ? undefined : Number.parseInt(systemId, 16),
    generation: manager.generation,
    devices: devices.map((each) => ({
      ...each,
      fqdd: clean(each.fqdd),
      name: clean(each.name),
      version: clean(each.version),
    })),
  };
}
