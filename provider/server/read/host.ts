import { connect } from "node:net";
import { IdracError } from "../../redfish/errors";
import type { ReadyWhen } from "../../spec/spec";
import type { Server } from "../server";

const SSH_PORT = 22;
const CONNECT_TIMEOUT = 3000;

/** Returns once `readyWhen` holds. */
export async function awaitOperatingSystem(server: Server, readyWhen: ReadyWhen): Promise<void> {
  const { host, port = SSH_PORT, settleSeconds = 0 } = readyWhen;
  const { pace } = server.idrac.link;
  const patience = pace.forJob();
  if (host !== undefined) server.say(`waiting for the operating system at ${host} port ${port}`);
  while (!(await isHostUp(readyWhen))) {
    if (await patience.pause()) continue;
    const reason = `the settings are applied, but the operating system did not answer at ${host}:${port} within jobTimeout (${pace.jobTimeout} s), as readyWhen asks. Look at the host's console; the next up waits again.`;
    throw new IdracError("unknown", server.host, reason);
  }
  await pace.sleep(settleSeconds * 1000, `the host to settle (readyWhen.settleSeconds is ${settleSeconds})`);
}

/** One attempt to connect to the operating system. True when `readyWhen` names none. */
export function isHostUp({ host, port = SSH_PORT }: ReadyWhen): Promise<boolean> {
  if (host === undefined) return Promise.resolve(true);
  return new Promise((resolve) => {
    const socket = connect({ host: host.replace(/^\[|\]$/g, ""), port, timeout: CONNECT_TIMEOUT });
    const end = (answered: boolean) => (): void => {
      socket.destroy();
      resolve(answered);
    };
    socket.once("connect", end(true)).once("timeout", end(false)).on("error", end(false));
  });
}
