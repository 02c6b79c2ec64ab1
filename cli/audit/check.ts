/** One server against the baseline. A setting passes only when the server shows a value that the planner accepts. */
import type { Server } from "../../provider/server/server";
import { keyOf, type LiveState } from "../../provider/plan/attribute-table";
import { storedPassword } from "../../provider/plan/password-hashes";
import { makePlan } from "../../provider/plan/planner";
import { HIDDEN } from "../../provider/plan/redaction";
import { actionOf, isIdle } from "../../provider/plan/rules/actions";
import { controllerOf, IDRAC_FQDD, isStorage, isVirtualDisk } from "../../provider/plan/rules/components";
import { isServerSpecific } from "../../provider/plan/rules/server-specific";
import { isMask, secrecyOf } from "../../provider/plan/rules/secrets";
import { sameValue } from "../../provider/plan/rules/values";
import { isJudgedByBootList } from "../../provider/plan/steps/boot-order";
import { HELD_BACK } from "../../provider/plan/steps/record-keeping";
import type { Declaration, Declared, Login, Plan } from "../../provider/plan/types";
import { accountsOf } from "../accounts";
import type { ListedServer } from "../hosts/servers";
import { type Reading, readValues } from "../observe";
import type { AuditedServer, Finding, Result } from "./types";

type Verdict = Omit<Finding, "fqdd" | "name">;

const VERDICTS = {
  absent: { result: "notApplicable", reason: "The server has no such setting." },
  foreign: { result: "notApplicable", reason: "It is specific to the server that the baseline was exported from." },
  secret: { result: "notCovered", reason: "A secret cannot be read back." },
  command: { result: "notCovered", reason: "It is a command, which leaves no value to read." },
  unread: { result: "notCovered", reason: "Only an export shows it, and the iDRAC refused to make one." },
  unverified: { result: "notCovered", reason: "The server's values do not show whether it is applied." },
} as const satisfies Record<string, Verdict>;

/** Makes the export cover the accounts, whatever the baseline holds. */
const ANY_ACCOUNT: Declared = { fqdd: IDRAC_FQDD, name: "Users.2#UserName", value: "", secret: false };

const BY_GET = "A pending job or System Lockdown blocked exports, so the values were read one by one.";

const DIRECTORY_SWITCHES = { "Active Directory": "ActiveDirectory.1#Enable", LDAP: "LDAP.1#Enable" };

export async function auditServer(server: Server, listed: ListedServer, baseline: Declaration): Promise<AuditedServer> {
  const seen = await readValues(server, baseline, [ANY_ACCOUNT]);
  const hide = (text: string): string => server.redactor.hide(text);
  const unread = seen.unread.map(({ fqdd, name }): Finding => ({ fqdd, name, ...VERDICTS.unread }));
  const findings = [...findingsOf(seen, server.login), ...unread].map((finding) =>
    finding.actual ? { ...finding, actual: hide(finding.actual) } : finding,
  );
  const amount = (result: Result): number => findings.filter((finding) => finding.result === result).length;
  const counts = {
    passed: baseline.settings.length - findings.length,
    failed: amount("failed"),
    notApplicable: amount("notApplicable"),
    notCovered: amount("notCovered"),
  };
  const accounts = accountsOf(seen.live)?.filter(({ enabled }) => enabled);
  const gaps = [
    ...(unread.length > 0 ? ["Some settings could not be read. Run the audit again once exports work."] : []),
    ...(accounts === undefined ? ["The accounts could not be read."] : []),
    ...(counts.passed + counts.failed === 0 ? ["No setting of the baseline could be checked."] : []),
  ];
  const { system, manager } = server.idrac;
  return {
    name: listed.name,
    host: listed.host,
    serviceTag: hide(system.serviceTag),
    model: hide(system.model),
    firmwareVersion: hide(manager.firmwareVersion),
    result: counts.failed > 0 ? "failed" : gaps.length > 0 ? "incomplete" : "passed",
    counts,
    findings,
    accounts:
      accounts?.map(({ name, role, privilege, slot }) => ({ name, role: role ?? `custom (${privilege})`, slot })) ??
      null,
    notes: [...(seen.obstacle === undefined ? [] : [BY_GET]), ...gaps, ...directoryNotes(seen.live)],
  };
}

function directoryNotes(live: LiveState): string[] {
  return Object.entries(DIRECTORY_SWITCHES)
    .filter(([, name]) => sameValue(name, live.value(IDRAC_FQDD, name) ?? "", "Enabled"))
    .map(([service]) => `${service} logins are enabled. The directory's accounts are not listed.`);
}

function findingsOf({ declaration: baseline, live, serviceTags }: Reading, login: Login): Finding[] {
  // Letter case moves between generations: Time.1#TimeZone on iDRAC8 is Time.1#Timezone on iDRAC9.
  const respelt = baseline.settings.map((entry) => {
    const name = live.spellingOf(entry.fqdd, entry.name) ?? entry.name;
    return name === entry.name ? entry : { ...entry, name, declaredName: entry.name };
  });
  // Most settings have the very value of the baseline. Only the rest need the planner's judgement.
  const open = respelt.filter((entry) => !isPlainlyEqual(entry, live));
  const settings = open.filter((entry) => isPresent(entry, live));
  const plan = makePlan({ declaration: { ...baseline, settings }, live, serviceTags, login });
  const originTag = baseline.origin?.serviceTag.toUpperCase() ?? "";
  const isForeign = originTag !== "" && !serviceTags.some((tag) => tag.toUpperCase() === originTag);
  const evidence = { live, plan, failures: failuresIn(plan), foreignTag: isForeign ? originTag : undefined };
  const judged = open.flatMap((entry) => {
    const verdict = verdictOf(entry, evidence);
    return verdict === undefined ? [] : { entry, verdict };
  });
  // The plan rebuilds a virtual disk with all its settings, but only those that differ have failed.
  const failed = judged.filter(({ entry, verdict }) => verdict.result === "failed" && isVirtualDisk(entry.fqdd));
  const equal = failed.filter(({ entry, verdict }) => verdict.actual === entry.value);
  const isInnocent = (each: (typeof judged)[number]): boolean =>
    equal.includes(each) && failed.some((other) => other.entry.fqdd === each.entry.fqdd && !equal.includes(other));
  return judged
    .filter((each) => !isInnocent(each))
    .map(({ entry, verdict }) => ({ fqdd: entry.fqdd, name: entry.declaredName ?? entry.name, ...verdict }));
}

interface Evidence {
  readonly live: LiveState;
  readonly plan: Plan;
  readonly failures: ReadonlyMap<string, string | undefined>;
  /** The tag of the server that the baseline was exported from, if that is another. */
  readonly foreignTag?: string;
}

/** Undefined for a setting that has passed. */
function verdictOf(entry: Declared, { live, plan, failures, foreignTag }: Evidence): Verdict | undefined {
  const { fqdd, name, value, secret } = entry;
  const [key, current] = [keyOf(entry), live.value(fqdd, name)];
  if (!isPresent(entry, live)) return VERDICTS.absent;
  if (secrecyOf(name) === "writeOnly" || isMask(name, current ?? "")) {
    // Some passwords can be checked through their hashes.
    if (storedPassword(live, entry) === "same") return undefined;
    return failures.has(key) ? { result: "failed", actual: HIDDEN } : VERDICTS.secret;
  }
  const isEqual = current !== undefined && sameValue(name, current, value);
  const action = isJudgedByBootList(entry, live) ? undefined : actionOf(name, value);
  if (action !== undefined && (isIdle(action, value) || action.idleAsShown) && current !== undefined) {
    return isEqual ? undefined : { result: "failed", actual: secret ? HIDDEN : current };
  }
  if (action !== undefined) return VERDICTS.command;
  // A virtual disk that is missing fails as a whole.
  if (failures.has(key) || failures.has(fqdd)) {
    const actual = failures.get(key) ?? current ?? null;
    return { result: "failed", actual: secret && actual ? HIDDEN : actual };
  }
  if (isEqual) return undefined;
  if (foreignTag !== undefined && isServerSpecific(entry, foreignTag)) return VERDICTS.foreign;
  // Boot lists and virtual disks can be right with another text. Any other value that the planner passes over is not.
  const isLoose = isJudgedByBootList(entry, live) || isStorage(fqdd);
  const isDoubted = plan.unverifiable.includes(key) || plan.warnings.some((text) => text.includes(key));
  return isLoose && !isDoubted ? undefined : VERDICTS.unverified;
}

/** A virtual disk may have another number, and an export may leave out a secret that the server has. */
function isPresent({ fqdd, name }: Declared, live: LiveState): boolean {
  if (isVirtualDisk(fqdd)) return live.has(controllerOf(fqdd));
  return live.get(fqdd, name) !== undefined || (live.has(fqdd) && secrecyOf(name) === "writeOnly");
}

/** Secrets, commands and virtual disks mean more than their text. */
function isPlainlyEqual({ fqdd, name, value, secret }: Declared, live: LiveState): boolean {
  return live.value(fqdd, name) === value && !secret && !isVirtualDisk(fqdd) && actionOf(name, value) === undefined;
}

/** By the baseline's key, the server's value of each setting that differs. */
function failuresIn({ changes, drift, problems }: Plan): Map<string, string | undefined> {
  return new Map<string, string | undefined>([
    ...problems.filter(({ kind }) => kind !== "notAllowed").map(({ key }) => [key, undefined] as const),
    ...changes
      .filter(({ kind, isVerifiable }) => kind === "setting" || kind === "layout" || isVerifiable)
      .map(({ fqdd, declaredFqdd = fqdd, name, from }) => [keyOf({ fqdd: declaredFqdd, name }), from] as const),
    ...drift
      .filter(({ message }) => !message.includes(HELD_BACK))
      .map((entry) => [keyOf(entry), entry.actual] as const),
  ]);
}
