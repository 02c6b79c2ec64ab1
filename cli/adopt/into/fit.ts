/** What a new entry must declare and ignore, so that its server is in sync with all that it inherits. */
import {
  accountField,
  actionOf,
  attributeId,
  firstFew,
  isVirtualDisk,
  keyOf,
  OTHER_ACCOUNTS,
  secrecyOf,
  type ServerPlan,
  type Setting,
  type Tree,
} from "../../../provider/core";
import { type Difference, differencesIn, isOfLayout } from "../../accept/differences";
import { withEdits } from "../../accept/edits";
import { type Exception, findExceptions, type Question } from "../../accept/exceptions";
import type { Reading } from "../../accept/read";
import type { Account } from "../../accounts";
import { groupBy } from "../../groups";
import { textsIn } from "./file";
import { type Trial, withSettings } from "./trial";

export interface Fit {
  readonly own: readonly Setting[];
  readonly exceptions: readonly Setting[];
  readonly accounts: readonly Account[];
  /** What it adds to `ignore`. */
  readonly ignored: readonly string[];
  /** The inherited accounts that it lacks. */
  readonly undeclared: readonly string[];
  readonly warnings: readonly string[];
}

const MOST_NAMED = 20;

export async function fitOf(
  trial: Trial,
  question: Required<Pick<Question, "makeSpec" | "objectionTo">>,
): Promise<Fit> {
  const { makeSpec, objectionTo } = question;
  const warnings = [...trial.warnings];
  const own: Setting[] = [];
  for (const setting of [...trial.cells, ...trial.own]) {
    const holdsSecret = trial.reading.redactor.hide(setting.value) !== setting.value;
    const objection = holdsSecret ? "Its value holds a secret." : await objectionTo(setting);
    if (objection === undefined) own.push(setting);
    // Only a value takes the place of a source. The difference that this makes is then ignored.
    else if (trial.cells.includes(setting)) own.push({ ...setting, value: "" });
    else warnings.push(`${keyOf(setting)} is left out. ${objection}`);
  }

  const readingOf = async (args: Tree): Promise<Reading> => {
    const spec = await makeSpec(args);
    const plan = trial.reading.planFor(spec);
    if (plan === undefined) throw new Error("its entry cannot be checked against the server. Add it by hand.");
    return { ...trial.reading, spec, plan };
  };
  const first = await readingOf(withSettings(trial.args, own));
  const undeclared = differencesIn(first.plan, first.spec, first).flatMap(({ attribute, account }) =>
    account ? [] : (accountField(attribute.name)?.account ?? []),
  );
  const base = withEdits(
    withSettings(trial.args, own),
    undeclared.map((name) => ({ path: ["accounts", name, "declared"], value: false })),
  );
  const [lacking, differing] = [new Set<string>(), new Set<string>()];
  let exceptions: readonly Exception[] | undefined;
  // What it lacks goes first: that would stand in the way of an exception such as its boot mode.
  for (;;) {
    const absent = inGroups([...lacking], first);
    const ignored = [...absent, ...differing];
    const args = { ...base, ignore: [...textsIn(trial.args.ignore), ...ignored] };
    const effects = exceptions?.flatMap(({ effect }) => effect) ?? [];
    const reading = await readingOf(withEdits(args, effects));
    const more = differencesIn(reading.plan, reading.spec, reading).filter(
      (each) => mayIgnore(each, reading.plan) && !lacking.has(patternOf(each)) && !differing.has(patternOf(each)),
    );
    const missing = more.filter((each) => isLacking(each, reading.plan));
    if (missing.length > 0) {
      for (const each of missing) lacking.add(patternOf(each));
      exceptions = undefined;
    } else if (exceptions === undefined) {
      ({ exceptions } = await findExceptions(reading, { ...question, args }));
    } else if (more.length > 0) {
      for (const each of more) differing.add(patternOf(each));
      exceptions = undefined;
    } else {
      const named = (keys: readonly string[], text: string): string[] =>
        keys.length === 0 ? [] : [`${text} ${firstFew(keys, MOST_NAMED)}.`];
      warnings.push(
        ...named(undeclared, "It lacks accounts of its fleet, so its entry has declared: false for"),
        ...named(absent, "It lacks what its fleet declares, so its ignore has"),
        ...named([...differing], "Its values cannot be declared as they are, so its ignore has"),
        ...describeSent(reading.plan),
      );
      const found = declaredBy(exceptions);
      const replaced = new Set(found.exceptions.map(keyOf));
      return { own: own.filter((each) => !replaced.has(keyOf(each))), ...found, ignored, undeclared, warnings };
    }
  }
}

/** Another firmware can lack hundreds. A group of which the server shows nothing gets one pattern. */
function inGroups(keys: readonly string[], { live, spec }: Reading): string[] {
  const groupOf = (key: string): string => key.replace(/#.*/, "#*");
  const lacking = new Set(keys);
  const others = [...live.all(), ...spec.declaration.settings].map(keyOf).filter((key) => !lacking.has(key));
  const mixed = new Set(others.map(groupOf));
  return [...groupBy(keys, groupOf)].flatMap(([group, all]) => (all.length > 1 && !mixed.has(group) ? group : all));
}

function isLacking({ attribute, entry, change }: Difference, { verdicts }: ServerPlan): boolean {
  const kind = verdicts.get(attributeId(entry ?? attribute))?.kind;
  const isUnshown = change?.creates !== undefined || (change?.kind === "setting" && change.from === undefined);
  return attribute.name === "" || kind === "unknownAttribute" || kind === "unknownComponent" || isUnshown;
}

/** A fleet's secrets and actions are meant for each of its servers. They are named, and stay declared. */
function mayIgnore(difference: Difference, plan: ServerPlan): boolean {
  const { attribute, entry, shownAs } = difference;
  if (accountField(attribute.name) !== undefined) return false;
  if (isLacking(difference, plan) || isVirtualDisk(attribute.fqdd)) return true;
  if (entry === undefined || shownAs.name === OTHER_ACCOUNTS) return false;
  return !entry.secret && secrecyOf(entry.name) === undefined && actionOf(entry.name, entry.value) === undefined;
}

function patternOf(difference: Difference): string {
  const { attribute, key } = difference;
  return isOfLayout(difference) && attribute.name !== "" && !isVirtualDisk(attribute.fqdd) ? keyOf(attribute) : key;
}

function declaredBy(all: readonly Exception[]): Pick<Fit, "exceptions" | "accounts"> {
  const accounts = new Map(all.flatMap(({ difference: { account } }) => (account ? [[account.name, account]] : [])));
  for (const { path, value } of all.flatMap(({ effect }) => effect)) {
    const [argument, name = "", , field] = path;
    const account = argument === "accounts" ? accounts.get(name) : undefined;
    if (account === undefined || field === undefined) continue;
    accounts.set(name, { ...account, attributes: { ...account.attributes, [field]: String(value) } });
  }
  const exceptions = all.flatMap(({ edits, to }) =>
    edits.flatMap(({ path: [argument, fqdd = "", name = ""] }) =>
      argument === "components" ? [{ fqdd, name, value: to }] : [],
    ),
  );
  return { exceptions, accounts: [...accounts.values()] };
}

/** All that keeps the first `up` from being empty. No value is named. */
function describeSent({ changes, problems, notes }: ServerPlan): string[] {
  const sent = changes.map(({ fqdd, name, declaredName, kind, secret, destroys }) => {
    const what = destroys ? `destroys ${destroys}` : secret ? "a secret" : kind === "action" ? "an action" : "a change";
    return `${keyOf({ fqdd, name })}${declaredName ? ` as ${declaredName}` : ""} (${what})`;
  });
  const advice = "Read the preview, and add to its ignore what it must not get.";
  return [
    ...(sent.length > 0 ? [`pulumi up would send it what it inherits: ${sent.join(", ")}. ${advice}`] : []),
    ...notes.flatMap(({ kind, message }) => (kind === "heldBack" ? message : [])),
    ...[...problems, ...notes.filter(({ kind }) => kind === "drift")].map(
      ({ message }) => `It is not in sync with what it inherits: ${message}`,
    ),
  ];
}
