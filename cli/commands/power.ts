import type { ExitCode } from "../exit";
import { serversToChange } from "../hosts/servers";
import { bootSourceOf } from "../operate/boot";
import { changeOneByOne } from "../operate/one-by-one";
import { type PowerOrder, proposePower } from "../operate/power";
import type { ChangeFlags } from "../operate/proposal";
import { warn } from "../output";
import { rememberSecrets } from "../password";

export interface PowerFlags extends ChangeFlags {
  readonly boot?: string;
  readonly timeToWait?: number;
}

export async function power(action: PowerOrder["action"], flags: PowerFlags): Promise<ExitCode> {
  const boot = flags.boot === undefined ? undefined : bootSourceOf(flags.boot);
  if (boot && action === "off") throw new Error("--boot needs a start of the host. Use it with on or restart.");
  rememberSecrets(boot?.secrets.filter(Boolean) ?? []);
  const servers = await serversToChange(flags);
  if (servers.length > 1 && action === "restart") {
    warn("each server follows once the last is switched on, before its operating system is up. Nothing is drained.");
  }
  const order = { action, boot, isForced: flags.force === true, timeToWait: flags.timeToWait };
  return changeOneByOne(servers, flags, (server) => proposePower(server, order), { secrets: boot?.secrets });
}
