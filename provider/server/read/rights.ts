/** What the login may do, for a run that makes no export, and so would not be refused before its first change. */
import { userSlots } from "../../plan/accounts";
import { liveStateOf } from "../../plan/attribute-table";
import { IDRAC_FQDD } from "../../plan/rules/components";
import { readAttributes } from "../../redfish/attributes";
import type { Idrac } from "../../redfish/discovery";
import { listAt, textAt } from "../../redfish/json";
import type { Server } from "../server";

/** Configure and System Control, in `Users.N#Privilege`. An Operator has both, and may update firmware. */
const CHANGING_BITS = 0x12;

/** Early Redfish calls the first `ReadOnlyUser`. A custom role is not here, since it may have any privilege. */
const IS_READ_ONLY = new Map(
  Object.entries({ ReadOnly: true, ReadOnlyUser: true, Operator: false, Administrator: false }),
);

/** True only where the iDRAC shows it. A refused export would not tell: a directory's Operator is refused too. */
export async function mayOnlyRead({ idrac }: Server): Promise<boolean> {
  const { username } = idrac.link.credentials;
  return (await byAttributes(idrac, username)) ?? (await byAccounts(idrac, username)) ?? false;
}

async function byAttributes(idrac: Idrac, username: string): Promise<boolean | undefined> {
  const live = liveStateOf(await readAttributes(idrac, [{ fqdd: IDRAC_FQDD }]));
  const slot = userSlots(live).find(({ owner }) => owner === username)?.slot;
  if (slot === undefined) return undefined;
  const [role = "", bits = ""] = ["Role", "Privilege"].map((field) => live.value(IDRAC_FQDD, slot + field));
  return IS_READ_ONLY.get(role) ?? (/^\d+$/.test(bits) ? (Number(bits) & CHANGING_BITS) === 0 : undefined);
}

/** iDRAC8 serves no attributes of its own. It stops at the first account that it may not read. */
async function byAccounts({ link, manager }: Idrac, username: string): Promise<boolean | undefined> {
  for (const member of listAt(await link.readOptional(`${manager.path}/Accounts`), "Members")) {
    const path = textAt(member, "@odata.id");
    const account = path === undefined ? undefined : await link.readOptional(path);
    if (account === undefined) break;
    if (textAt(account, "UserName") === username) return IS_READ_ONLY.get(textAt(account, "RoleId") ?? "");
  }
  return undefined;
}
