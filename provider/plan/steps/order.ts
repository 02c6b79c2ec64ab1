/** What cannot be taken back goes last. These steps say what each such change waits for. */
import { enablesAccount, isEnabled, raisesRights } from "../accounts";
import { mayLogIn } from "../password-checks";
import { userField } from "../rules/access";
import { sameValue } from "../rules/values";
import { marking, type Review } from "../step";
import type { Change } from "../types";
import { bootLast } from "./one-time-boots";

/** An import goes on after it rejects or drops a value. The account would get the slot's last password, or rights. */
const enableLast: Review = (_, found) => {
  const unfinished = new Set(
    found.changes.filter((each) => !enablesAccount(each)).map(({ name }) => userField(name)?.slot),
  );
  const mustWait = (change: Change): boolean => {
    const slot = enablesAccount(change);
    return slot !== undefined && unfinished.has(slot);
  };
  return marking(found, mustWait, { waits: "account" });
};

/** If the new password is dropped, the old one would have the new rights. */
const raiseLast: Review = ({ live }, found) => {
  const mustWait = (change: Change): boolean => {
    const slot = userField(change.name)?.slot;
    // Without the right to log in, no login could verify the password first.
    if (slot === undefined || !raisesRights(change) || !isEnabled(slot, live) || !mayLogIn(slot, live)) return false;
    return found.changes.some(({ name }) => name === `${slot}Password` || name === `${slot}SHA256Password`);
  };
  return marking(found, mustWait, { waits: "account" });
};

/** A slot keeps its last SNMPv3 passphrases, which would work if the new ones are rejected. */
const passphrasesFirst: Review = (_, found) => {
  const mustWait = ({ name, to }: Change): boolean => {
    const user = userField(name);
    if (user?.field !== "EnableSNMPv3Passphrase" || !sameValue(name, to, "Enabled")) return false;
    return found.changes.some((each) => each.name.startsWith(`${user.slot}SNMPv3`));
  };
  return marking(found, mustWait, { waits: "account" });
};

/** Nothing can bring back a deleted account's password. A renaming cannot wait, nor can a name that another slot needs. */
const removeLast: Review = (_, found) => {
  const slotOf = ({ name }: Change): string | undefined => userField(name)?.slot;
  const namings = found.changes.filter(({ name, to }) => userField(name)?.field === "UserName" && to !== "");
  const removals = found.changes.filter(
    (change) =>
      change.removesAccount !== undefined &&
      !namings.some((naming) => slotOf(naming) === slotOf(change) || naming.to === change.removesAccount),
  );
  const removed = new Set(removals.map(slotOf));
  const mayReplace = (change: Change): boolean =>
    change.changesAccount !== undefined &&
    slotOf(change) !== undefined &&
    !change.endsAccess &&
    !removed.has(slotOf(change));
  if (!found.changes.some(mayReplace)) return found;
  return marking(found, (change) => removals.includes(change), { waits: "otherAccounts" });
};

const endAccessLast: Review = (_, found) =>
  found.changes.every(({ endsAccess }) => endsAccess)
    ? found
    : marking(found, ({ endsAccess }) => endsAccess === true, { waits: "everything" });

export const orderChanges: Review = (facts, found) =>
  [enableLast, raiseLast, passphrasesFirst, removeLast, bootLast, endAccessLast].reduce(
    (soFar, review) => review(facts, soFar),
    found,
  );
