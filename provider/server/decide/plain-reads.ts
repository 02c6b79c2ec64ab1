/**
 * What plain GETs settle under `read: "attributes"`. They show values, but not which of them a profile has or may set.
 * So they serve only for ordinary settings that the server vouches for. Whatever is in doubt is read again by export.
 */

import { attributeIn } from "../../plan/attribute-id";
import type { LiveState } from "../../plan/attribute-table";
import { lacksHash } from "../../plan/password-hashes";
import type { Registry } from "../../plan/registry/model";
import { sameValue } from "../../plan/rules/values";
import { isBootOrder } from "../../plan/steps/boot-order";
import type { Change, Plan } from "../../plan/types";
import { hasAttributeResource } from "../../redfish/attributes";

/** A GET shows these, and a registry calls them writable. Still, only an export tells what a change needs. */
const ONLY_BY_EXPORT: readonly RegExp[] = [
  // A GET leaves out SSH keys, and may leave out empty slots.
  /^Users\.\d+#/,
  // Redfish has these, and the profiles of iDRAC9 do not. Most have another name there, such as `IPv4Static.1#Address`.
  /^IPv[46]\.\d+#(Address\d*|DNS\w+|Gateway|Netmask|PrefixLength|IPV6NumOfExtAddress)$/,
  /^NIC\.\d+#(DNSDomain(Name)?FromDHCP|VLanSetting)$/,
  /^(SNMPTrapIPv[46]|DPUGlobalConfiguration|BIOS)\.\d+#/,
  /^SupportAssist\.\d+#HostOSProxy/,
  /#(FIPSMode|KCSAccess|SNMPOnHostOS)$/,
];

/** One value in place of another, which a GET shows as an export does. */
export function isOrdinary({ fqdd, name, kind, from }: Change): boolean {
  const isShown = kind === "setting" && from !== undefined && hasAttributeResource(fqdd);
  return isShown && !isBootOrder(name) && !ONLY_BY_EXPORT.some((names) => names.test(name));
}

/** Whether GETs are enough to tell what differs. An export may show the hash of a password, where a GET does not. */
export function settlesComparison({ changes, problems, drift, unverifiable }: Plan, live: LiveState): boolean {
  const mayShowMore = unverifiable.some((key) => lacksHash(live, attributeIn(key)));
  return problems.length + drift.length === 0 && !mayShowMore && changes.every(isOrdinary);
}

/** Whether an export would give the same plan. */
export function isStraightforward({ changes, foreseen, notes, verdicts }: Plan): boolean {
  // Its marks tell what one change does to another value, and an import has its order.
  const isEntangled = changes.some(({ dependent, isClosed }) => dependent || isClosed) || foreseen.length > 0;
  // On some sleds, only the export has the service tag that the profile names.
  const mayBeOwn = [...verdicts.values()].some(({ kind }) => kind === "serverSpecific");
  return !isEntangled && !mayBeOwn && !notes.some(({ kind }) => kind === "mayBeLost");
}

/**
 * The registry stands in for an export's marks. Without one, only the iDRAC preview job can, and only for a single
 * change: among several, firmware may pass over one that it cannot set.
 */
export function areWritable(changes: readonly Change[], registry: Registry): boolean {
  return changes.every(({ fqdd, name }) => {
    const definitions = registry.get(fqdd)?.definitions;
    if (definitions === undefined) return changes.length === 1;
    const definition = definitions.get(name);
    return definition !== undefined && !definition.readOnly && !definition.hidden;
  });
}

/** GETs only confirm an import. A value that they lack may be late, so only an export calls it a miss. */
export function showsApplied(sent: readonly Change[], live: LiveState): boolean {
  return sent.every(({ fqdd, name, to }) => {
    const shown = live.value(fqdd, name);
    return shown !== undefined && sameValue(name, shown, to);
  });
}
