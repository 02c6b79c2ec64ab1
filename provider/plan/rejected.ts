/** Whether a change that the iDRAC preview job rejects today may be valid once the other changes are applied. */
import { isAllowed, isBoundMoved } from "./registry/explain";
import type { Definition } from "./registry/model";
import { actionOf } from "./rules/actions";
import { needsRestart } from "./rules/components";
import { dependsOnAny, hasMovingRange, revealedByAny } from "./rules/dependencies";
import { BOOT_DEVICES } from "./rules/server-specific";
import { listItems } from "./rules/values";
import type { Change } from "./types";

interface Grounds {
  /** The iDRAC objects to the value, and not to setting the attribute. */
  readonly isForItsValue: boolean;
  readonly definition?: Definition;
}

/** A wrong "yes" leaves a server half changed. So a value that is out of bounds needs a known reason to wait. */
export function mayBecomeValid(change: Change, grounds: Grounds, others: readonly Change[]): boolean {
  const { isForItsValue, definition } = grounds;
  if (others.length === 0 || change.isClosed || change.kind === "layout" || change.destroys !== undefined) return false;
  // The restart before a later pass would use up a one-time boot, and start the host from another device.
  if (dependsOnAny(others.filter(({ name, to }) => actionOf(name, to)?.showsArmed))(change)) return false;

  const ofComponent = others.filter(({ fqdd }) => fqdd === change.fqdd);
  if (definition !== undefined && isBoundMoved(definition, change.to, ofComponent)) return true;
  // The job may judge an attribute by today's value of one that it depends on, listed as a dependency or not.
  if (!change.dependent && !others.some((other) => groupOf(other) === groupOf(change))) return false;
  if (namesComingDevice(change, others)) return true;
  if (definition !== undefined && !isAllowed(definition, change.to)) return false;
  if (!isForItsValue) return true;
  // A word that is no choice is a mistake. A number or a size can be outside only today's range.
  const isChoice = Boolean(definition?.choices.length);
  return /\d/.test(change.to) && (isChoice || (change.dependent === true && hasMovingRange(change.name)));
}

/** Attributes depend on one another within a device, or within one group of the iDRAC's own settings. */
function groupOf({ fqdd, name }: Change): string {
  return needsRestart(fqdd) ? fqdd : `${fqdd}/${name.split("#")[0]}`;
}

/** The choices of a device are those that the server has now, and no rule of a registry tells of others. */
function namesComingDevice({ name, to }: Change, others: readonly Change[]): boolean {
  const devices = listItems(to).filter((item) => /^[a-z]+\.\w+\.\d/i.test(item));
  const isBootEntry = BOOT_DEVICES.test(name) || name.startsWith("OneTime");
  const isRevealed = revealedByAny(others);
  return devices.some((fqdd) => isBootEntry || isRevealed({ fqdd, name }) || others.some((each) => each.fqdd === fqdd));
}
