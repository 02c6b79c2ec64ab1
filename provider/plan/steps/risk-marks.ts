/** The risks that need no argument: changing an account or a directory, and starting the host from another device. */
import type { AttributeTable } from "../attribute-table";
import { userField } from "../rules/access";
import { isOneTimeBoot } from "../rules/actions";
import { directoryOpenedBy } from "../rules/directories";
import { isUserHash } from "../rules/secrets";
import { sameValue } from "../rules/values";
import type { Review } from "../step";
import type { Change, Declared } from "../types";

/** Every other field of a user slot counts, so that none of a newer firmware passes unseen. */
const GRANTS_NOTHING = /^(EmailAddress|SMSNumber|SourceIPTimeout|AuthenticationProtocol|PrivacyProtocol)$/i;

/** Values that leave a user slot without rights. */
const CLEARED = /^(|0|None|No Access|Disabled)$/i;

interface Tables {
  readonly declared: AttributeTable<Declared>;
  readonly live: Pick<AttributeTable, "value">;
}

export const markRisks: Review = (facts, found) => {
  // The salt and the other hashes follow from the password, whose own hash has the risk.
  const names = new Set(found.changes.map(({ name }) => name));
  const followsHash = ({ name }: Change): boolean => {
    const hash = `${userField(name)?.slot}SHA256Password`;
    return isUserHash(name) && name !== hash && names.has(hash);
  };
  const changes = found.changes.map((change) => (followsHash(change) ? change : withRiskMarks(facts, change)));
  return { ...found, changes };
};

export function withRiskMarks(tables: Tables, change: Change): Change {
  const changesAccount = accountChangedBy(tables, change) ?? directoryOpenedBy(change.name, change.to);
  const setsBootDevice = bootDeviceSetBy(tables, change);
  return { ...change, ...(changesAccount && { changesAccount }), ...(setsBootDevice && { setsBootDevice }) };
}

/** The name that the account will have, which is the same in every pass. Its slot, if that name is unknown or secret. */
function accountChangedBy({ declared, live }: Tables, { fqdd, name, to }: Change): string | undefined {
  const user = userField(name);
  if (user === undefined || GRANTS_NOTHING.test(user.field)) return undefined;
  const wanted = declared.get(fqdd, `${user.slot}UserName`);
  const present = live.value(fqdd, `${user.slot}UserName`);
  // Deleting and disabling are risks of their own. Clearing a free slot lets nobody in.
  const isClearing = CLEARED.test(to) && (user.field === "Enable" || (present === "" && user.field !== "UserName"));
  if (wanted?.value === "" || isClearing) return undefined;
  return (wanted?.secret ? undefined : (wanted?.value ?? present)) || user.slot.slice(0, -1);
}

/** While `BootOnce` is off, the first boot device is an ordinary setting, and holds for every start. */
function bootDeviceSetBy({ declared, live }: Tables, { fqdd, name, to, kind }: Change): Change["setsBootDevice"] {
  if (/^ServerBoot\.\d+#BootOnce$/i.test(name) && CLEARED.test(to)) {
    const device = name.replace(/BootOnce$/i, "FirstBootDevice");
    const present = live.value(fqdd, device) ?? "";
    // A device that changes too has the risk itself.
    const stays = sameValue(device, present, declared.value(fqdd, device) ?? present);
    return stays && isOneTimeBoot(device, present) ? "always" : undefined;
  }
  if (!isOneTimeBoot(name, to)) return undefined;
  return kind === "setting" && /#FirstBootDevice$/i.test(name) ? "always" : "once";
}
