/** One server of a rack, sorted into what it may share with others and what is its own. */
import {
  type Connection,
  IDRAC_FQDD,
  isLocalToServer,
  isServerSpecific,
  isStaticAddress,
  isTargeted,
  isUnset,
  isVirtualDisk,
  keyOf,
  listItems,
  type LiveState,
  liveStateOf,
  sameValue,
  type Server,
  type Setting,
  userField,
} from "../../provider/core";
import { type Account, accountsOf } from "../accounts";
import type { ListedServer } from "../hosts/servers";
import { nameFromHost } from "./names";
import { readToAdopt, type Unsettled } from "./read";
import { activeSettings, declarable } from "./settings";

export interface AdoptedServer {
  readonly name: string;
  /** What the list calls it: its name there, or else its host. */
  readonly listedName: string;
  readonly connection: Connection;
  readonly model: string;
  readonly serviceTag: string;
  /** What a baseline may hold. */
  readonly general: readonly Setting[];
  /** Names, address and place. */
  readonly own: readonly Setting[];
  readonly virtualDisks: readonly Setting[];
  /** Undefined when `--target` leaves the iDRAC out. */
  readonly accounts?: readonly Account[];
  readonly unsettled?: Unsettled;
  readonly warnings: readonly string[];
}

/** What people choose for one server. The rest of what is specific to it comes from its hardware or its system. */
const CHOSEN: readonly RegExp[] = [
  /#DNSRacName$|#(Static)?DNSDomainName$|#ManualDNSEntry$/,
  /^IPv4(Static)?\.1#(Static)?(Netmask|Gateway)$|^IPv6(Static)?\.1#(Static)?Gateway$/,
  /^ServerTopology\.\d+#(\w+Name|RackSlot)$|^ServerOS\.\d+#HostName$|^AssetTag$|#UserDefinedString$/,
];

/** These follow the lease while DHCP is on. */
const LEASED = /^IPv4\.1#(Address|Netmask|Gateway)$/;

/** Directory groups are not portable, but one rack usually shares them, so they may go in its baseline. */
const DIRECTORY_GROUP = /^(ADGroup|LDAPRoleGroup)\./;

const isChosen = (name: string): boolean => isStaticAddress(name) || CHOSEN.some((pattern) => pattern.test(name));

export async function adoptServer(
  server: Server,
  { name, host, destination }: ListedServer,
  target: readonly string[],
  allHosts: readonly string[],
): Promise<AdoptedServer> {
  const { profile, gaps = [], unsettled } = await readToAdopt(server, target);
  const live = liveStateOf(profile);
  server.learnSecrets(live);
  const { model, serviceTag } = server.idrac.system;

  const general = activeSettings(profile, live, target).filter((entry) => isGeneral(entry, serviceTag));
  const own = ownSettings(live).filter(({ fqdd }) => isTargeted(target, fqdd));
  const disks = virtualDiskSettings(live).filter(({ fqdd }) => isTargeted(target, fqdd));
  const { settings, warnings } = declarable([...general, ...own, ...disks], live, server.redactor);
  if (settings.length === 0)
    throw new Error(unsettled?.obstacle ?? "the export holds no setting to adopt. Widen --target.");
  const kept = new Set(settings.map(keyOf));
  const isKept = (entry: Setting): boolean => kept.has(keyOf(entry));
  return {
    name: name === host ? nameFromHost(host, serviceTag, allHosts) : name,
    listedName: name,
    connection: trustingServed(server, destination.connection),
    model,
    serviceTag,
    general: general.filter(isKept),
    own: own.filter(isKept),
    virtualDisks: disks.filter(isKept),
    accounts: isTargeted(target, IDRAC_FQDD) ? accountsOf(live) : undefined,
    unsettled,
    warnings: [...gaps, ...warnings],
  };
}

function isGeneral(entry: Setting, serviceTag: string): boolean {
  const { fqdd, name } = entry;
  if (/^(Disk|Enclosure)\./.test(fqdd) || userField(name) !== undefined || isChosen(name)) return false;
  return !isServerSpecific(entry, serviceTag) && (DIRECTORY_GROUP.test(name) || !isLocalToServer(name));
}

/** A Default export comments most of these out, so that they are not copied. They can be declared all the same. */
function ownSettings(live: LiveState): Setting[] {
  const usesDhcp = sameValue("DHCPEnable", live.value(IDRAC_FQDD, "IPv4.1#DHCPEnable") ?? "", "Enabled");
  return live
    .all()
    .filter(({ name, value, readOnly }) => isChosen(name) && !readOnly && !isUnset(value))
    .filter(({ name }) => !(usesDhcp && LEASED.test(name)))
    .map(({ fqdd, name, value }) => ({ fqdd, name, value }));
}

/** Enough to tell each disk from the others, and to make it again. */
function virtualDiskSettings(live: LiveState): Setting[] {
  const disks = live.fqdds().filter(isVirtualDisk);
  const membersOf = (fqdd: string): string[] => listItems(live.value(fqdd, "IncludedPhysicalDiskID") ?? "");
  return disks.flatMap((fqdd) => {
    const isSlice = disks.some(
      (other) => other !== fqdd && membersOf(other).some((id) => membersOf(fqdd).includes(id)),
    );
    const isSpanned = Number(live.value(fqdd, "SpanDepth")) > 1;
    const names = [
      ...["Name", "RAIDTypes"],
      ...(isSlice ? ["Size"] : []),
      ...(isSpanned ? ["SpanDepth", "SpanLength"] : []),
      "IncludedPhysicalDiskID",
    ];
    return names.map((name) => ({ fqdd, name, value: live.value(fqdd, name) ?? "" })).filter(({ value }) => value);
  });
}

/** The new entry declares no certificate. So where only a declared one let us in, it gets that one's fingerprint. */
function trustingServed({ idrac }: Server, connection: Connection): Connection {
  const { isServedAsOwn, served } = idrac.link.trust;
  return isServedAsOwn ? { ...connection, fingerprint: served?.fingerprint, caCertificate: undefined } : connection;
}
