import { connect } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { IdracError } from "../redfish/errors";
import type { Options, ReadyWhen } from "./goal";
import type { Ledger } from "./ledger";
import type { Server } from "./server";

const SSH_PORT = 22;
const CONNECT_TIMEOUT = 3000;

/** After a restart of ours, returns once `readyWhen` holds. If it fails to, the ledger still says that it must. */
export async function awaitHost({
  server,
  options,
  ledger,
}: {
  server: Server;
  options: Options;
  ledger: Ledger;
}): Promise<void> {
  if (ledger.memory.awaitsHost && options.readyWhen) await awaitOperatingSystem(server, options.readyWhen);
  ledger.keep({ awaitsHost: undefined });
}

async function awaitOperatingSystem(server: Server, readyWhen: ReadyWhen): Promise<void> {
  const { host, port = SSH_PORT, settleSeconds = 0 } = readyWhen;
  if (host !== undefined) {
    const { pace } = server.idrac.link;
    const patience = pace.forJob();
    server.say(`waiting for the operating system at ${host} port ${port}`);
    while (!(await answers(host, port))) {
      if (await patience.pause()) continue;
      const reason = `the settings are applied, but the operating system did not answer at ${host}:${port} within jobTimeout (${pace.jobTimeout} s), as readyWhen asks. Look at the host's console; the next up waits again.`;
      throw new IdracError("unknown", server.host, reason);
    }
  }
  await sleep(settleSeconds * 1000);
}

function answers(host: string, port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = connect({ host: host.replace(/^\[|\]$/g, ""), port, timeout: CONNECT_TIMEOUT });
    const end = (answered: boolean) => (): void => {
      socket.destroy();
      resolve(answered);
    };
    socket.once("connect", end(true)).once("timeout", end(false)).on("error", end(false));
  });
}
