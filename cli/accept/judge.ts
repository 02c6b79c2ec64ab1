/** Whether a difference can be written into a file, and as what. */
import {
  accountField,
  actionOf,
  argumentOf,
  at,
  BOOT_DEVICES,
  declare,
  isDoubtful,
  isIdle,
  isMask,
  isRights,
  isSecretSetting,
  isTemplate,
  secrecyOf,
  type Tree,
  userField,
} from "../../provider/core";
import type { Account } from "../accounts";
import { type Difference, isOfLayout } from "./differences";
import type { Reading } from "./read";

/** Why drift is not accepted, and the next step. */
export const REASONS = {
  secret: "It is a secret, or holds one. Change it where you keep your secrets, or let pulumi up set it back.",
  storage: "The storage differs from its declaration, or is missing. Check the disks. Then edit the file by hand.",
  action:
    "It is a one-time action, and no value to keep. Only the stack knows whether a declared one was sent: see pulumi preview.",
  open: "A run that was killed may have left the server open. Run pulumi up to lock it. To end lockdown, edit the file by hand.",
  lacking: "The server does not show it. Remove it from the file, or list it in this server's ignore.",
  noAccount: "The server has no such account. Remove it from the file, or create it again.",
  oddName: "Its name cannot be declared. Rename or remove the account on the server.",
  customRole:
    "Its rights are none of the four roles. Write them in its attributes, as Privilege or on iDRAC10 as Role, or let pulumi up set it back.",
  dependent: "It depends on another value that differs. Accept that one too, or let pulumi up set both back.",
  undeclarable:
    "The server's value cannot be declared. Change it on the server, or list the attribute in this server's ignore.",
};

export type Judgement =
  /** The server's value of an attribute. */
  | { readonly value: string }
  /** The server's value of a field in `accounts.NAME.attributes`. */
  | { readonly account: string; readonly field: string; readonly value: string }
  /** What `accounts.NAME` is to have. */
  | { readonly account: string; readonly fields: Partial<Pick<Account, "role" | "enabled">> }
  | { readonly reason: string };

/** @param args What the declaration was made of. */
export function judge(difference: Difference, reading: Reading, args: Tree): Judgement {
  const { attribute, shownAs, account } = difference;
  if (reading.unsettled !== undefined) return { reason: reading.unsettled };
  if (difference.change?.lockdown === "lock") return { reason: REASONS.open };
  const field = accountField(attribute.name)?.field;
  if (field === undefined) return judgeValue(difference, reading);
  const isInAttributes = isRights(field) ? hasOwnRights(args, account?.name ?? "") : argumentOf(field).length > 1;
  if (account === undefined || !isInAttributes) return judgeAccount(difference, reading);
  const judged = judgeValue(difference, reading);
  const shown = userField(shownAs.name)?.field ?? field;
  return "reason" in judged ? judged : { account: account.name, field: shown, value: judged.value };
}

/** Whether these arguments give the account's rights in its `attributes`. */
export function hasOwnRights(args: Tree | undefined, account: string): boolean {
  return Object.keys(at(args, "accounts", account, "attributes") ?? {}).some(isRights);
}

function judgeValue(difference: Difference, reading: Reading): { value: string } | { reason: string } {
  const { shownAs, entry, change, message } = difference;
  const { fqdd, name } = shownAs;
  if (isOfLayout(difference)) return { reason: REASONS.storage };
  if (entry?.secret || change?.secret || secrecyOf(name) !== undefined) return { reason: REASONS.secret };
  if (change?.kind === "action") return { reason: REASONS.action };

  // No earlier value can undo the switching of boot entries, so a change has none. The server lists the enabled ones.
  const value = difference.actual ?? (/^SetBootOrderEn\d*$/.test(name) ? reading.live.value(fqdd, name) : undefined);
  const isShown = change !== undefined || reading.unexported?.get(fqdd, name) !== undefined;
  if (entry === undefined || value === undefined || !isShown) {
    if (message !== undefined) return { reason: message };
    return { reason: entry && actionOf(name, entry.value) ? REASONS.action : REASONS.lacking };
  }
  if (holdsAnySecret(name, value, reading)) return { reason: REASONS.secret };
  const action =
    BOOT_DEVICES.test(name) || isLastingBootDevice(difference, reading) ? undefined : actionOf(name, value);
  if (action !== undefined && !isIdle(action, value)) return { reason: REASONS.action };
  const { declaration, flaws } = declare({ overlay: [{ fqdd, name, value, secret: false }] });
  const isDeclarable = flaws.length === 0 && declaration.settings.length > 0 && !isDoubtful(value);
  return isDeclarable ? { value } : { reason: REASONS.undeclarable };
}

function judgeAccount({ attribute, entry, account }: Difference, reading: Reading): Judgement {
  const { field } = accountField(attribute.name) ?? {};
  if (account === undefined) return { reason: REASONS.noAccount };
  const { name, role, enabled } = account;
  if (entry?.secret || field === "Password" || holdsAnySecret("", name, reading)) return { reason: REASONS.secret };
  if (isDoubtful(name) || isTemplate(name)) return { reason: REASONS.oddName };
  if (field === "Role")
    return role === undefined ? { reason: REASONS.customRole } : { account: name, fields: { role } };
  // A declared account differs as a whole when it is disabled, and its password is declared.
  if (entry !== undefined || role === undefined) return { account: name, fields: { enabled } };
  return { account: name, fields: enabled ? { role } : { role, enabled } };
}

function holdsAnySecret(name: string, value: string, { redactor }: Reading): boolean {
  return isSecretSetting({ name, value }) || isMask(name, value) || redactor.hide(value) !== value;
}

function isLastingBootDevice({ shownAs: { fqdd, name } }: Difference, { live }: Reading): boolean {
  return name === "ServerBoot.1#FirstBootDevice" && live.value(fqdd, "ServerBoot.1#BootOnce") === "Disabled";
}
