/** Any start of the host uses up a one-time boot, whoever causes it. */
import { isOneTimeBoot } from "../rules/actions";
import { isStorage } from "../rules/components";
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

const BOOT_WAITS =
  "The one-time boot is sent with the last restart, so that no restart interrupts what it starts. If the first " +
  "restart leaves nothing that needs another, it may stay armed until the host's next start.";

/**
 * Any restart uses up a one-time boot. A dependent change may or may not apply together with the one that it depends
 * on, so it waits too: then it is known which restart is the last.
 */
export const bootLast: Review = (_, found) => {
  const boot = oneTimeBootIn(found.changes);
  if (boot.length === 0) return found;
  const restarting = found.changes.filter((change) => change.restart && !boot.includes(change));
  const ready = restarting.filter(({ waits }) => waits === undefined);
  const bringsMore = ready.length > 0 && found.deferred.some(({ name, value }) => !isOneTimeBoot(name, value));
  const isAnotherDue = bringsMore || ready.length < restarting.length;
  const maySplit = !isAnotherDue && ready.some(({ dependent }) => !dependent);
  const doubtful = maySplit ? ready.filter(({ dependent, fqdd }) => dependent && !isStorage(fqdd)) : [];
  if (!isAnotherDue && doubtful.length === 0) return found;
  const marked = marking(found, (change) => boot.includes(change) || doubtful.includes(change), {
    waits: "lastRestart",
  });
  return join([marked, { notes: warnings(BOOT_WAITS) }]);
};
