import { accountField, roleOf } from "./accounts";
import { keyOf } from "./attribute-id";
import { describeRule } from "./disk-rules/model";
import { downgradeWords } from "./firmware/describe";
import type { Turn } from "./firmware/model";
import { HIDDEN, hideSecretContent, printable } from "./redaction";
import { userField } from "./rules/access";
import { isFirmwareUpdate } from "./rules/actions";
import { isImported } from "./stages";
import type { Change } from "./types";

/** A value as a plan shows it: quoted, so that spaces and empty values are visible. */
export function showValue(value: string | undefined, secret: boolean): string {
  if (value === undefined) return "(not shown)";
  return secret ? HIDDEN : printable(JSON.stringify(hideSecretContent(value)));
}

export function describeChange(change: Change): string {
  const { kind, name, from, to, secret, destroys, network, dependent } = change;
  const account = change.account ?? accountField(change.declaredName ?? "")?.account;
  const field = userField(name)?.field;
  const role = field === "Privilege" && !secret ? roleOf(to) : undefined;
  const notes = [
    account !== undefined && (field !== "UserName" || secret) && `account ${showValue(account, false)}`,
    role !== undefined && `role ${role}`,
    change.byRule && (change.byRule.disks || kind !== "layout") && describeRule(change.byRule),
    change.isDropped && "no longer declared",
    change.resetsPassword && "the password was changed on the server, and is set back",
    kind === "writeOnly" && "write-only",
    ...(change.update ? ["updates firmware", downgradeWords(change), TURNS[change.update.turn]] : []),
    kind === "action" && isImported(change) && (isFirmwareUpdate(name, to) ? "updates firmware" : "sent once"),
    destroys !== undefined && `DESTROYS ${destroys}`,
    destroys === undefined && change.losses && `may destroy ${change.losses.join(", ")}`,
    network && "may cut off the iDRAC",
    ...(change.isInFile ? [change.endsAccess && "may end our access"] : orderOf(change)),
    change.lockdown && LOCKDOWN_TURNS[change.lockdown],
    change.mayNotBoot && "the host may not boot",
    dependent && "depends on another change",
  ].filter(Boolean);
  const values = from === undefined ? showValue(to, secret) : `${showValue(from, secret)} -> ${showValue(to, secret)}`;
  const mark = destroys !== undefined ? "!" : from === undefined ? "+" : "~";
  return `${mark} ${keyOf(change)}: ${values}${notes.length === 0 ? "" : ` (${notes.join("; ")})`}`;
}

const TURNS: Record<Turn, string | false> = {
  idrac: "the iDRAC restarts",
  host: false,
  alone: "needs its own restart",
};

const LOCKDOWN_TURNS = {
  pause: "unlocked for the changes, and then locked again",
  unlock: "unlocked first, and left open",
  lock: "locked last, also after a failure",
};

function orderOf({ endsAccess, waits }: Change): (string | false | undefined)[] {
  return [
    endsAccess && "sent last",
    waits === "account" && "sent after the account's other changes",
    waits === "otherAccounts" && "sent after the other accounts are verified",
    waits === "lastRestart" && "sent with the last restart",
  ];
}

export function count(amount: number, noun: string): string {
  return `${amount} ${noun}${amount === 1 ? "" : "s"}`;
}

/** A heading followed by its points, one a line. */
export function bulleted(heading: string, points: readonly string[]): string {
  return [heading, ...points.map((point) => `  - ${indented(point, 4)}`)].join("\n");
}

/** Keeps the later lines of a text under its first. */
export function indented(text: string, columns: number): string {
  return text.replaceAll("\n", `\n${" ".repeat(columns)}`);
}

/**
 * `a, b, c, d, e and 3 more`
 *
 * @param remark What follows the count.
 */
export function firstFew(items: readonly string[], most = 5, remark?: (unnamed: readonly string[]) => string): string {
  const [named, unnamed] = [items.slice(0, most).join(", "), items.slice(most)];
  if (unnamed.length === 0) return named;
  return `${named} and ${unnamed.length} more${remark ? ` (${remark(unnamed)})` : ""}`;
}

/** `a, b and c`. A long list ends in a count. */
export function listed(items: readonly string[]): string {
  if (items.length > 7) return firstFew(items, 6);
  return [items.slice(0, -1).join(", "), items.at(-1)].filter(Boolean).join(" and ");
}
