/** What cannot be taken back goes last. These steps say what each such change waits for. */
import { enablesAccount } from "../accounts";
import { userField } from "../rules/access";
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

const endAccessLast: Review = (_, found) =>
  found.changes.every(({ endsAccess }) => endsAccess)
    ? found
    : marking(found, ({ endsAccess }) => endsAccess === true, { waits: "everything" });

export const orderChanges: Review = (facts, found) =>
  [enableLast, bootLast, endAccessLast].reduce((soFar, review) => review(facts, soFar), found);
