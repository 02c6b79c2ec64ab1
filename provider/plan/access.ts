import { slotOf } from "./accounts";
import type { LiveState } from "./attribute-table";
import { isDhcpSwitch, isHttpsPort, isStaticAddress } from "./rules/access";
import { isUnset } from "./rules/server-specific";
import { sameValue } from "./rules/values";
import type { Change, Declaration, Login } from "./types";

/** How access to the iDRAC will differ once these changes apply. Only what the user declared is in it. */
interface AccessChange {
  readonly addresses: readonly string[];
  readonly port?: string;
  readonly username?: string;
  readonly password?: string;
}

export function accessChangeOf(
  changes: readonly Change[],
  { settings }: Declaration,
  live: LiveState,
  login: Login,
): AccessChange {
  const loginSlot = slotOf(login.username, live);
  const newValue = (matches: (name: string) => boolean): string | undefined =>
    changes.find(({ name }) => matches(name))?.to || undefined;
  const hasNewHash = changes.some(({ name }) => name === `${loginSlot}SHA256Password`);
  const sent = changes.filter(({ name }) => isStaticAddress(name)).map(({ to }) => to);
  // With DHCP off, a static address that the iDRAC already holds takes effect.
  const held = changes.some(({ name, to }) => isDhcpSwitch(name) && sameValue(name, to, "Disabled"))
    ? settings.filter(({ fqdd, name, value }) => isStaticAddress(name) && value === live.value(fqdd, name))
    : [];
  return {
    addresses: [...sent, ...held.map(({ value }) => value)].filter((address) => !isUnset(address)),
    port: newValue(isHttpsPort),
    username: newValue((name) => name === `${loginSlot}UserName`),
    password: newValue((name) => name === `${loginSlot}Password`) ?? (hasNewHash ? login.nextPassword : undefined),
  };
}
