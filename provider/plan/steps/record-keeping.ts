/** The steps that turn what was found into the next record, and that name what the record says is unfinished. */
import type { Setting } from "../../profile/model";
import { attributeId, attributeIn, idsOf, keyOf } from "../attribute-id";
import type { History, Layout } from "../history";
import { passwordChecksOf } from "../password-checks";
import { asRecorded, asSent, moveTo } from "../record";
import { createsDisk, destroyedBy } from "../rules/actions";
import { controllerOf } from "../rules/components";
import { withSource } from "../sources";
import { type Found, join, type Review } from "../step";
import { isDiskState } from "../storage/disk-states";
import { declaredLayouts, sameLayout } from "../storage/layout";
import type { Declared, Drift, Facts, Note } from "../types";
import { slotsWithoutPassword } from "./accounts";

const isErasure = ({ name, value }: Setting): boolean =>
  destroyedBy(name, value) !== undefined && !createsDisk(name, value);

/**
 * An erasure is sent by the run that finds it newly declared, or never. Otherwise an unchanged program would erase
 * a disk that is put in later. A new resource does not even wait for a component to appear.
 */
export const holdBackUnplannedErasures: Review = (facts, found) => {
  if (found.problems.length > 0) return found;
  const decided = [...found.settled, ...found.heldBack, ...(facts.isCreate ? [] : found.deferred)];
  const ids = idsOf([...decided, ...found.changes]);
  const heldBack = facts.request.declaration.settings.filter(
    (entry) => isErasure(entry) && !ids.has(attributeId(entry)) && facts.recorded(entry) === undefined,
  );
  return join([found, { heldBack }]);
};

/** Names what was held back, or may have been, and each declared action whose result is unknown. */
export const nameUnfinished: Review = (facts, found) => {
  const { sent, unconfirmed = [], heldBack = [] } = historyWith(facts, found);
  const named = idsOf([...found.changes, ...found.drift, ...found.problems.map(({ key }) => attributeIn(key))]);
  const declaredAmong = (entries: readonly Setting[]): Declared[] => {
    const ids = idsOf(entries.filter((entry) => !named.has(attributeId(entry))));
    return ids.size === 0 ? [] : facts.request.declaration.settings.filter((each) => ids.has(attributeId(each)));
  };
  const notes = [
    ...declaredAmong(heldBack.filter(isErasure)).map((entry) => describeHeldBack(facts, entry)),
    ...declaredAmong(sent.filter(({ mayBeHeldBack }) => mayBeHeldBack)).map(describeDoubtful),
  ];
  return join([found, { notes, drift: declaredAmong(unconfirmed).map(unknownResult) }]);
};

function describeHeldBack({ live }: Facts, entry: Declared): Note {
  const reason = live.has(entry.fqdd)
    ? "a new resource never erases, so that renaming one costs no data. Nor is an erasure sent once it was skipped."
    : "the server lacks that component, and an erasure never waits for one to be put in.";
  const message = `${keyOf(entry)} is not sent: ${reason} To erase, run up without this attribute, then add it.`;
  return { kind: "heldBack", message: withSource(message, entry) };
}

function describeDoubtful(entry: Declared): Note {
  const toSend = isErasure(entry) ? "run up without it, then add it again" : "change triggers";
  const message =
    `${keyOf(entry)} is not sent: an earlier release of pulumi-idrac either sent it or held it back, and did not ` +
    `record which. If it was carried out, you can remove it from the program. To send it, ${toSend}.`;
  return { kind: "heldBack", message: withSource(message, entry) };
}

function unknownResult(entry: Setting): Drift {
  const toRepeat = isErasure(entry) ? "run up without it, then add it again" : "change triggers";
  const message =
    `${keyOf(entry)} may have been sent, and its result is unknown. It is not sent again. Check the iDRAC's ` +
    `Lifecycle log. If it was carried out, remove it from the program. If it was not, ${toRepeat}.`;
  return { fqdd: entry.fqdd, name: entry.name, actual: "", message };
}

/** The inherited record, with what the steps found. */
export function historyWith(facts: Facts, found: Found): History {
  // A secret or a harmless action that is planned again stays due until it is sent, even if this run fails.
  const due = found.changes
    .filter(({ resetsPassword }) => !resetsPassword)
    .filter(({ kind, destroys }) => kind === "writeOnly" || (kind === "action" && destroys === undefined))
    .map(asSent);
  const verified = found.settled.map((entry) => ({ ...asRecorded(entry), isVerified: true }));
  const accounts = facts.accounts.length === 0 ? undefined : facts.accounts;
  const { username, reader } = facts.request.login ?? {};
  const login = reader === undefined ? username : facts.history.login;
  const passwordChecks = passwordChecksOf(facts, found);
  const ofAccounts = {
    accounts,
    login,
    passwordChecks,
    slotsWithoutPassword: slotsWithoutPassword(facts, found.changes),
  };
  const inherited = moveTo(undefined, { ...facts.history, ...ofAccounts, ...storageRecord(facts, found) }, due);
  return moveTo("sent", moveTo("heldBack", inherited, found.heldBack.map(asRecorded)), verified);
}

/** The record's disks. What the storage steps could not see stays as it was, for as long as the program has it. */
function storageRecord(facts: Facts, found: Found): Pick<History, "layouts" | "attempted" | "diskStates" | "metRules"> {
  const { declared, live, history, request } = facts;
  const isUnseen = ({ fqdd }: Layout): boolean => declared.has(fqdd) && !live.has(controllerOf(fqdd));
  const isLeftOut = ({ fqdd }: Layout): boolean =>
    request.declaration.leftOut?.some((key) => key.startsWith(`${fqdd}/`)) ?? false;
  const isNotIn = (list: readonly { fqdd: string }[], disk: Layout): boolean =>
    !list.some(({ fqdd }) => fqdd === disk.fqdd);
  const stays = (disk: Layout): boolean => (isUnseen(disk) || isLeftOut(disk)) && isNotIn(found.layouts, disk);

  // A disk that is skipped for want of its controller is no new declaration when a controller is put in.
  const known = [...history.layouts, ...history.attempted];
  const unseen = declaredLayouts(declared).filter((disk) => isUnseen(disk) && isNotIn(found.deferred, disk));
  const skipped = unseen.filter((disk) => !known.some((old) => sameLayout(old, disk)));
  const attemptedBefore = history.attempted.filter((disk) => stays(disk) && isNotIn(found.attempted, disk));

  // A state whose change is still to be sent is not dealt with yet.
  const planned = idsOf(found.changes.filter(isDiskState));
  const states = request.declaration.settings.filter(
    (entry) => isDiskState(entry) && !entry.byRule && !planned.has(attributeId(entry)),
  );
  const diskStates = new Map([...(history.diskStates ?? []), ...states].map((each) => [attributeId(each), each]));
  return {
    layouts: [...found.layouts, ...history.layouts.filter(stays)],
    attempted: [...found.attempted, ...attemptedBefore, ...skipped],
    diskStates: [...diskStates.values()].map(asRecorded),
    metRules: facts.diskRules?.met,
  };
}
