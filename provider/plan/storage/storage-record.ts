import { attributeId } from "../attribute-id";
import { idsOf } from "../attribute-table";
import type { Facts } from "../facts";
import { asRecorded } from "../record";
import { controllerOf } from "../rules/components";
import type { Found } from "../step";
import type { History, Layout } from "../types";
import { isDiskState } from "./disk-states";
import { declaredLayouts, sameLayout } from "./layout";

/** The record's disks. What the storage steps could not see stays as it was, for as long as the program has it. */
export function storageRecord(facts: Facts, found: Found): Pick<History, "layouts" | "attempted" | "diskStates"> {
  const { declared, live, history, request } = facts;
  const isUnseen = ({ fqdd }: Layout): boolean => declared.has(fqdd) && !live.has(controllerOf(fqdd));
  const isLeftOut = ({ fqdd }: Layout): boolean =>
    request.declaration.leftOut?.some((key) => key.startsWith(`${fqdd}/`)) ?? false;
  const isNotIn = (disks: readonly Layout[], disk: Layout): boolean => !disks.some(({ fqdd }) => fqdd === disk.fqdd);
  const stays = (disk: Layout): boolean => (isUnseen(disk) || isLeftOut(disk)) && isNotIn(found.layouts, disk);

  // A disk that is skipped for want of its controller is no new declaration when a controller is put in.
  const known = [...history.layouts, ...history.attempted];
  const skipped = declaredLayouts(declared).filter(
    (disk) =>
      isUnseen(disk) &&
      !found.deferred.some(({ fqdd }) => fqdd === disk.fqdd) &&
      !known.some((old) => sameLayout(old, disk)),
  );

  // A state whose change is still to be sent is not dealt with yet.
  const planned = idsOf(found.changes.filter(isDiskState));
  const states = request.declaration.settings.filter((entry) => isDiskState(entry) && !planned.has(attributeId(entry)));
  const diskStates = new Map([...(history.diskStates ?? []), ...states].map((each) => [attributeId(each), each]));
  return {
    layouts: [...found.layouts, ...history.layouts.filter(stays)],
    attempted: [
      ...found.attempted,
      ...history.attempted.filter((disk) => stays(disk) && isNotIn(found.attempted, disk)),
      ...skipped,
    ],
    diskStates: [...diskStates.values()].map(asRecorded),
  };
}
