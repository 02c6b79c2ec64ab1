import type { ExitCode } from "../exit";
import { serversToChange } from "../hosts/servers";
import { changeOneByOne } from "../operate/one-by-one";
import type { ChangeFlags } from "../operate/proposal";
import { proposeIdracRestart } from "../operate/restart-idrac";

export async function restartIdrac(flags: ChangeFlags): Promise<ExitCode> {
  const servers = await serversToChange(flags);
  return changeOneByOne(servers, flags, (server) => proposeIdracRestart(server, flags.force), { mayLackSystem: true });
}
