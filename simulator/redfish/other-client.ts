import { strikes, type OtherClientImport, type RequestKind } from "../faults";
import { runImport } from "../jobs/import";
import { startJob } from "../jobs/run";
import { Refusal } from "../refusal";
import type { Server } from "../server";
import { refuseIfBusy, refuseIfUnable } from "./actions";
import { readOrder } from "./parameters";

/** The import that the iDRAC has refused, and that its sender tries again. */
const waiting = new WeakMap<Server, OtherClientImport>();

/** The id of the job. Undefined when the iDRAC takes no import now. */
export function importAsOtherClient(server: Server, { profile, shutdownType }: OtherClientImport): string | undefined {
  const body = { ImportBuffer: profile, ShutdownType: shutdownType, HostPowerState: server.host.powerState };
  const order = readOrder(server, "import", { ...body, ShareParameters: {} });
  try {
    refuseIfUnable(server, "import");
    refuseIfBusy(server, "import");
  } catch (error) {
    if (error instanceof Refusal) return undefined;
    throw error;
  }
  const { id } = startJob(server, order, runImport);
  for (const record of server.history.imports.slice(-1)) record.byOtherClient = true;
  return id;
}

/** Called on both sides of each request. */
export function letOtherClientAct(server: Server, kind: RequestKind, moment: "before" | "after"): void {
  const { otherClient } = server.faults;
  const due = waiting.get(server) ?? ((otherClient?.moment ?? "after") === moment && strikes(otherClient, kind));
  if (!due) return;
  if (importAsOtherClient(server, due) === undefined) waiting.set(server, due);
  else waiting.delete(server);
}
