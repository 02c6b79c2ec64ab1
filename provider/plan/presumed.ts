/** For values that cannot be read: the changes that they would need if each differed. */
import { accountField } from "./accounts";
import { keyOf } from "./attribute-id";
import { AttributeTable } from "./attribute-table";
import { isNetwork, userField } from "./rules/access";
import { mayStopBoot } from "./rules/boot";
import { needsRestart } from "./rules/components";
import { withRiskMarks } from "./steps/risk-marks";
import type { Change, Declared } from "./types";

type Entry = Declared & Pick<Change, "isDropped">;

export function presumedChanges(entries: readonly Entry[]): Change[] {
  const tables = { declared: new AttributeTable(entries), live: new AttributeTable() };
  return entries.map((entry) => withRiskMarks(tables, presumedChange(entry)));
}

/** The server's present value is not known, so an account may be named by its slot. */
function presumedChange(entry: Entry): Change {
  const { fqdd, name, value, secret, isDropped } = entry;
  const [restart, changesAccount] = [needsRestart(fqdd), accountField(name)?.account];
  return {
    ...{ fqdd, name, to: value, kind: "setting", secret, restart, isDropped },
    ...(mayStopBoot(entry) && { mayNotBoot: true }),
    ...(!restart && isNetwork(name) && { network: true }),
    ...(changesAccount !== undefined && { changesAccount }),
    ...(userField(name)?.field === "UserName" && { removesAccount: keyOf(entry) }),
  };
}
