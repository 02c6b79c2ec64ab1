/** Any start of the host uses up a one-time boot, whoever causes it. */
import type { Setting } from "../../profile/model";
import { keyOf } from "../attribute-id";
import type { LiveState } from "../attribute-table";
import { showValue } from "../describe";
import { isOneTimeBoot } from "../rules/actions";
import { IDRAC_FQDD, isStorage } from "../rules/components";
import { join, marking, type Review, warnings } from "../step";
import type { Change } from "../types";

/** The changes that arm a one-time boot. `BootOnce` belongs to it, since firmware may switch that off at any boot. */
export function oneTimeBootIn(changes: readonly Change[]): Change[] {
  const boots = changes.filter(({ kind, name, to }) => kind === "action" && isOneTimeBoot(name, to));
  const switches = boots.map(({ name }) => name.replace("#FirstBootDevice", "#BootOnce"));
  return changes.filter(
    (change) => boots.includes(change) || (change.kind === "setting" && switches.includes(change.name)),
  );
}

/** Whether the host is expected to restart for the sake of this change. */
export const callsForRestart = ({ restart, comesAlong }: Change): boolean => restart && !comesAlong;

/**
 * The boot goes with the restart that is expected to be the last. A dependent change may or may not apply together with
 * the one that it depends on, so it waits too: then it is known which restart that is.
 */
export const bootLast: Review = (_, found) => {
  const boot = oneTimeBootIn(found.changes);
  if (boot.length === 0) return found;
  const restarting = found.changes.filter((change) => callsForRestart(change) && !boot.includes(change));
  const ready = restarting.filter(({ waits }) => waits === undefined);
  const bringsMore = ready.length > 0 && found.deferred.some(({ name, value }) => !isOneTimeBoot(name, value));
  const isAnotherDue = bringsMore || ready.length < restarting.length;
  const maySplit = !isAnotherDue && ready.some(({ dependent }) => !dependent);
  const doubtful = maySplit ? ready.filter(({ dependent, fqdd }) => dependent && !isStorage(fqdd)) : [];
  if (!isAnotherDue && doubtful.length === 0) return found;
  return marking(found, (change) => boot.includes(change) || doubtful.includes(change), { waits: "lastRestart" });
};

/** The attributes whose value says that a boot is armed. The others only name its device, and may outlast it. */
const ARMS_BOOT = /^(ServerBoot\.\d+#FirstBootDevice|OneTimeBootMode|VirtualMedia\.\d+#BootOnce)$/;

/** The one-time boots that the server shows as armed. */
export function armedBoots(live: LiveState): Setting[] {
  const isLasting = ({ fqdd, name }: Setting): boolean =>
    live.value(fqdd, name.replace("#FirstBootDevice", "#BootOnce")) === "Disabled";
  return live
    .fqdds()
    .filter((fqdd) => fqdd === IDRAC_FQDD || fqdd.startsWith("BIOS."))
    .flatMap((fqdd) => live.where(({ name }) => ARMS_BOOT.test(name), fqdd))
    .filter((entry) => isOneTimeBoot(entry.name, entry.value) && !isLasting(entry));
}

export function describeArmed(boot: Setting): string {
  return `The one-time boot ${keyOf(boot)} = ${showValue(boot.value, false)} is armed. The host's next start uses it.`;
}

/** Names an armed boot for as long as the program declares it, and anyone's where the plan may restart the host. */
export const warnOfArmedBoots: Review = ({ live, declared, request }, found) => {
  const restarts = found.changes.some(({ restart }) => restart);
  const mayMatter = restarts || declared.all().some(({ name }) => ARMS_BOOT.test(name));
  if (request.login === undefined || !mayMatter) return found;
  const armed = armedBoots(live)
    .filter(({ fqdd, name }) => restarts || declared.get(fqdd, name) !== undefined)
    .filter(({ fqdd, name }) => !found.changes.some((change) => change.fqdd === fqdd && change.name === name));
  return join([found, { notes: warnings(...armed.map(describeArmed)) }]);
};
