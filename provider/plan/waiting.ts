/** Which changes cannot go without one that is held back. */

import { userField } from "./rules/access";
import { actionOf } from "./rules/actions";
import { controllerOf, isStorage } from "./rules/components";
import { companionPatterns, dependsOnAny } from "./rules/dependencies";
import { WEB_CERTIFICATE } from "./stages";
import type { Change } from "./types";

/** A test for "must this change wait for those in `held`?". `all` are the plan's changes. */
type Tie = (held: readonly Change[], all: readonly Change[]) => (change: Change) => boolean;

const isAccount = ({ name }: Change): boolean => userField(name) !== undefined;

/** Changes of one kind that are safe only together. */
function together(groupOf: (change: Change) => string | false | undefined): Tie {
  return (held) => {
    const groups = new Set(held.map(groupOf).filter(Boolean));
    return (change) => groups.has(groupOf(change));
  };
}

/** What the iDRAC wants in one document. An account's name and state belong to each of its fields. */
const asCompanion: Tie = (held) => {
  const companionsOf = ({ fqdd, name }: Change): ((other: Change) => boolean)[] =>
    companionPatterns(name).map((pattern) => (other) => other.fqdd === fqdd && pattern.test(other.name));
  const ofHeld = held.flatMap(companionsOf);
  return (change) => ofHeld.some((test) => test(change)) || companionsOf(change).some((test) => held.some(test));
};

/** It depends on something that the table does not name: on any change that the same restart, or its group, brings. */
const onAnUnknownMaster: Tie = (held, all) => {
  const hasKnownMaster = dependsOnAny(all);
  const isNear = together(({ fqdd, name, restart }) => (restart ? "restart" : `${fqdd}/${name.split("#")[0]}`))(
    held,
    all,
  );
  const dependsOnSome = ({ dependent, kind, from }: Change): boolean =>
    dependent === true || (kind === "setting" && from === undefined);
  return (change) => dependsOnSome(change) && !hasKnownMaster(change) && isNear(change);
};

/** The order of a run. The images of one turn share a restart, and the certificate waits only for the iDRAC's. */
const behindFirmware: Tie = (held) => {
  const ranks = { idrac: 0, host: 1, alone: 2 };
  const first = Math.min(...held.flatMap(({ update }) => (update ? ranks[update.turn] : [])));
  return ({ name, update }) => (update ? ranks[update.turn] : name === WEB_CERTIFICATE.name ? 0 : 3) >= first;
};

const TIES: readonly Tie[] = [
  behindFirmware,
  (held) => dependsOnAny(held),
  onAnUnknownMaster,
  asCompanion,
  // Half of an address, or of an address filter, can cut off access.
  together(({ network }) => network && "network"),
  together(({ fqdd }) => isStorage(fqdd) && controllerOf(fqdd)),
  // The account that is held back may be the one that replaces it.
  (held) => (change) => change.removesAccount !== undefined && held.some(isAccount),
  // The restart for what is held back would start the host from another device.
  (held) =>
    ({ name, to }) =>
      actionOf(name, to)?.showsArmed === true && held.some(({ restart }) => restart),
  () => (change) => change.endsAccess === true,
  // A server that stays locked takes no change.
  (held) => () => held.some(({ lockdown }) => lockdown === "unlock"),
];

/** The changes that are held back, and those that depend on them, in the plan's order. */
export function waitingWith(changes: readonly Change[], isHeld: (change: Change) => boolean): Change[] {
  for (let held = changes.filter(isHeld); held.length > 0;) {
    const [known, tests] = [new Set(held), TIES.map((tie) => tie(held, changes))];
    const more = changes.filter((change) => known.has(change) || tests.some((test) => test(change)));
    // What only waits for other changes has none left to wait for.
    if (more.length === held.length)
      return changes.every((each) => known.has(each) || each.waits) ? [...changes] : held;
    held = more;
  }
  return [];
}
