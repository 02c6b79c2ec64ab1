/** All that keeps a plan from being in sync, once for each attribute or account. */
import {
  accountField,
  actionOf,
  asDeclared,
  type Attribute,
  type AttributeId,
  attributeId,
  attributeIn,
  type Change,
  type Declared,
  DEVICE_STATUS,
  expandPatterns,
  isIdle,
  isStorage,
  isVirtualDisk,
  keyOf,
  pathInAccounts,
  IDRAC_FQDD,
  OTHER_ACCOUNTS,
  resolveSettings,
  sameValue,
  type ServerPlan,
  type Spec,
  userField,
} from "../../provider/core";
import { type Account, accountsOf } from "../accounts";
import type { Reading } from "./read";

export interface Difference {
  /** What the output calls it: `FQDD/name`, `accounts.NAME.role`, or the FQDD alone for storage and a whole component. */
  readonly key: string;
  /** As the declaration has it. A field of an account is `Account.NAME#Role`, and the account itself its `UserName`. */
  readonly attribute: Attribute;
  /** As the server and the plan have it. */
  readonly shownAs: Attribute;
  readonly entry?: Declared;
  readonly change?: Change;
  /** What the server has, where that is shown. */
  readonly actual?: string;
  /** The server's account of that name. */
  readonly account?: Account;
  /** What the plan says of it. */
  readonly message?: string;
}

export function differencesIn(plan: ServerPlan, spec: Spec, reading: Reading): Difference[] {
  const entries = [...spec.declaration.settings, ...expandPatterns(spec.declaration, reading).settings];
  const declared = new Map(entries.map((entry) => [attributeId(entry), entry]));
  const accounts = accountsOf(reading.live) ?? [];
  const strangers = undeclaredAccounts(spec, reading, accounts);
  const found = new Map<AttributeId, Unnamed>();
  const declaredAs = new Map(plan.changes.map((change) => [attributeId(asShown(change)), asDeclared(change)]));

  const add = (shownAs: Attribute, facts: Pick<Difference, "change" | "actual" | "message">): void => {
    const given = declaredAs.get(attributeId(shownAs)) ?? shownAs;
    const name = accountField(given.name)?.account;
    const account = accounts.find((each) => each.name === name);
    const attribute = name !== undefined && account === undefined ? wholeAccount(name) : given;
    const id = attributeId(attribute);
    // An account may have both `Role` and `Privilege`, which have one id.
    const entry =
      spec.declaration.settings.find((each) => name !== undefined && each.name === attribute.name) ?? declared.get(id);
    // The rest of what creates or removes an account.
    const isOfSlot = entry === undefined && userField(shownAs.name) !== undefined && facts.message === undefined;
    if (isOfSlot || (given.name === OTHER_ACCOUNTS && strangers.length > 0)) return;
    found.set(id, { attribute, shownAs, entry, account, ...facts, ...found.get(id) });
  };
  for (const change of plan.changes.filter(isDifference)) add(asShown(change), { change, actual: change.from });
  for (const { kind, fqdd, name, actual } of plan.verdicts.values())
    if (kind === "drift") add({ fqdd, name }, { actual });
  for (const each of [...plan.problems, ...plan.notes.filter(({ kind }) => kind === "drift")]) {
    // Under a permit to read, each is the planner's, and so names its attribute.
    const { key, fqdd = "", name = "", message } = each as Partial<Attribute & { key: string }> & typeof each;
    add(key === undefined ? { fqdd, name } : attributeIn(key), { message });
  }
  const isOfStranger = ({ entry, shownAs }: Unnamed): boolean =>
    entry === undefined && strangers.some(({ slot }) => shownAs.name.startsWith(`Users.${slot}#`));
  return [
    ...[...found.values()].filter((each) => !isOfStranger(each)),
    ...strangers.map((account) => ({
      attribute: wholeAccount(account.name),
      shownAs: { fqdd: IDRAC_FQDD, name: OTHER_ACCOUNTS },
      account,
    })),
  ].map((each) => ({ ...each, key: keyFor(each) }));
}

/** Without what only a stack can know to be done. */
export function driftIn(plan: ServerPlan, spec: Spec, reading: Reading): Difference[] {
  return differencesIn(plan, spec, reading).filter(({ change }) => change === undefined || !leavesNoTrace(change));
}

/** The keys of what is sent once, and that no read shows afterwards. */
export function notCheckedIn({ changes }: ServerPlan): string[] {
  return changes.filter(leavesNoTrace).map((change) => keyOf(asDeclared(change)));
}

function leavesNoTrace({ kind, name, from = "", to, isVerifiable }: Change): boolean {
  if (kind !== "action" || isVerifiable) return kind === "writeOnly" && !isVerifiable;
  // The disks show whether one was made or deleted, and some firmware shows another choice than the declared one.
  const rule = actionOf(name, to);
  return !/^RAIDaction$/i.test(name) && !(rule?.mayStay && !isIdle(rule, from));
}

type Unnamed = Omit<Difference, "key">;

/** It concerns which disks there are, and not a setting such as a cache policy. */
export function isOfLayout({ shownAs: { fqdd, name }, change }: Unnamed): boolean {
  if (!isStorage(fqdd)) return false;
  if (change?.byRule || change?.kind === "layout" || change?.creates || change?.losses || DEVICE_STATUS.test(name))
    return true;
  return change?.kind !== "setting" && (isVirtualDisk(fqdd) || change?.destroys !== undefined);
}

function keyFor(difference: Unnamed): string {
  const { attribute } = difference;
  const inAccounts = accountField(attribute.name) && pathInAccounts(attribute.name);
  if (inAccounts !== undefined) return inAccounts;
  return attribute.name === "" || isOfLayout(difference) ? attribute.fqdd : keyOf(attribute);
}

/** A new resource also sends each secret that no read shows, and what must go along with another change. */
function isDifference({ kind, name, from, to, isVerifiable }: Change): boolean {
  if (kind === "writeOnly") return isVerifiable === true;
  return kind !== "setting" || from === undefined || !sameValue(name, from, to);
}

function asShown({ fqdd, name }: Change): Attribute {
  return { fqdd, name };
}

function wholeAccount(name: string): Attribute {
  return { fqdd: IDRAC_FQDD, name: `Account.${name}#UserName` };
}

/** Those that `otherAccounts` reports or removes. */
function undeclaredAccounts({ declaration }: Spec, { live, login }: Reading, accounts: readonly Account[]): Account[] {
  if (!declaration.settings.some(({ name }) => name === OTHER_ACCOUNTS)) return [];
  const removing = declaration.settings.map((each) =>
    each.name === OTHER_ACCOUNTS ? { ...each, value: "remove" } : each,
  );
  const removals = resolveSettings(removing, live, { login }).settings.filter(
    ({ declaredName }) => declaredName === OTHER_ACCOUNTS,
  );
  return accounts.filter(({ slot }) => removals.some(({ name }) => name === `Users.${slot}#UserName`));
}
