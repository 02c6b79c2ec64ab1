/** One server against the baseline. A setting passes only when the server shows a value that the planner accepts. */
import {
  actionOf,
  asDeclared,
  attributeId,
  controllerOf,
  type Declaration,
  type Declared,
  describeGap,
  isLackedInError,
  HIDDEN,
  IDRAC_FQDD,
  isIdle,
  isJudgedByBootList,
  isMask,
  isVirtualDisk,
  type LiveState,
  sameValue,
  secrecyOf,
  type Server,
  storedPassword,
  type Verdict,
} from "../../provider/core";
import { shownCertificate } from "../certificate";
import type { ListedServer } from "../hosts/servers";
import { lookAt, type Reading, type Shown } from "../observe";
import { judgeAccounts } from "./accounts";
import { describeNearNames, withOtherComponents } from "./near-names";
import type { AuditedServer, Finding, Result } from "./types";

type Outcome = Omit<Finding, "fqdd" | "name">;

const OUTCOMES = {
  absent: { result: "notApplicable", reason: "The server has no such setting." },
  foreign: { result: "notApplicable", reason: "It is specific to the server that the baseline was exported from." },
  secret: { result: "notCovered", reason: "A secret cannot be read back." },
  command: { result: "notCovered", reason: "It is a command, which leaves no value to read." },
  unread: { result: "notCovered", reason: "Only an export shows it, and the iDRAC refused to make one." },
  unexported: { result: "notCovered", reason: "The export lacks its component, and no plain read shows it." },
  unverified: { result: "notCovered", reason: "The server's values do not show whether it is applied." },
} as const satisfies Record<string, Outcome>;

const FAILURES: readonly Verdict["kind"][] = [
  "differs",
  "due",
  "drift",
  "invalid",
  "unknownAttribute",
  "unknownComponent",
];

/** Makes the export cover the accounts, whatever the baseline holds. */
const ANY_ACCOUNT: Declared = { fqdd: IDRAC_FQDD, name: "Users.2#UserName", value: "", secret: false };

/** Why there was no export, and what to do about the settings that only an export shows. */
const BY_GET = {
  blocked: {
    cause: "A pending job or System Lockdown blocked exports, so the values were read one by one.",
    gap: "Some settings could not be read. Run the audit again once exports work.",
  },
  denied: {
    cause: "This login is not allowed to export, so the values were read one by one.",
    gap: "Some settings could not be read. They need an export, and so an account with the Administrator role.",
  },
};

const DIRECTORY_SWITCHES = { "Active Directory": "ActiveDirectory.1#Enable", LDAP: "LDAP.1#Enable" };

export async function auditServer(
  server: Server,
  listed: ListedServer,
  baseline: Declaration,
  allowedAccounts?: readonly string[],
): Promise<AuditedServer> {
  const seen = await lookAt(server, {
    declaration: baseline,
    login: server.machine.login,
    extra: [ANY_ACCOUNT],
    needsPlan,
  });
  const hide = (text: string): string => server.redactor.hide(text);
  const unread = [...seen.plan.verdicts.values()]
    .filter(({ kind }) => kind === "notSeen")
    .map(({ fqdd, name }): Finding => ({
      fqdd,
      name,
      ...(seen.obstacle === undefined ? OUTCOMES.unexported : OUTCOMES.unread),
    }));
  const findings = [...findingsOf(baseline, seen), ...unread].map((finding) =>
    finding.actual ? { ...finding, actual: hide(finding.actual) } : finding,
  );
  const amount = (result: Result): number => findings.filter((finding) => finding.result === result).length;
  const counts = {
    passed: baseline.settings.length - findings.length,
    failed: amount("failed"),
    notApplicable: amount("notApplicable"),
    notCovered: amount("notCovered"),
  };
  const { accounts, otherAccounts, gaps: accountGaps } = judgeAccounts(seen.live, allowedAccounts, seen.isDenied);
  const { cause, gap } = BY_GET[seen.isDenied ? "denied" : "blocked"];
  const absent = baseline.settings.filter((entry) => isAbsent(entry, seen));
  const gaps = [
    ...describeNearNames(absent, baseline, await withOtherComponents(server, seen.live, absent)),
    ...(unread.length > 0 && seen.obstacle !== undefined ? [gap] : []),
    ...gapsInExport(seen, unread).map(describeGap),
    ...accountGaps,
    ...(counts.passed + counts.failed === 0 ? ["No setting of the baseline could be checked."] : []),
  ];
  const { system, manager } = server.idrac;
  return {
    name: listed.name,
    host: listed.host,
    serviceTag: hide(system.serviceTag),
    model: hide(system.model),
    firmwareVersion: hide(manager.firmwareVersion),
    certificate: server.machine.certificate ? shownCertificate(server.machine.certificate) : null,
    result: counts.failed > 0 || otherAccounts?.length ? "failed" : gaps.length > 0 ? "incomplete" : "passed",
    counts,
    findings,
    accounts,
    otherAccounts,
    notes: [...(seen.obstacle === undefined ? [] : [cause]), ...gaps, ...directoryNotes(seen.live)],
  };
}

/** An export without the BIOS may lack cards and disks too, so its server never passes, whatever plain GETs show. */
function gapsInExport({ live, unexported }: Shown, unread: readonly Finding[]): string[] {
  const isUnread = (component: string): boolean => unread.some(({ fqdd }) => controllerOf(fqdd) === component);
  return unexported.fqdds().filter((fqdd) => isLackedInError(fqdd, live.fqdds()) || isUnread(fqdd));
}

function directoryNotes(live: LiveState): string[] {
  return Object.entries(DIRECTORY_SWITCHES)
    .filter(([, name]) => sameValue(name, live.value(IDRAC_FQDD, name) ?? "", "Enabled"))
    .map(([service]) => `${service} logins are enabled. The directory's accounts are not listed.`);
}

/** Letter case moves between generations: Time.1#TimeZone on iDRAC8 is Time.1#Timezone on iDRAC9. */
function respelt(entry: Declared, live: LiveState): Declared {
  const name = live.spellingOf(entry.fqdd, entry.name) ?? entry.name;
  return name === entry.name ? entry : { ...entry, name, declaredName: entry.name };
}

/** Most settings have the very value of the baseline. Only the rest need the planner's judgement. */
function needsPlan(declared: Declared, shown: Shown): boolean {
  const entry = respelt(declared, shown.live);
  return !isPlainlyEqual(entry, shown.live) && isPresent(entry, shown);
}

function findingsOf({ settings }: Declaration, reading: Reading): Finding[] {
  const { live, plan } = reading;
  const open = settings.map((entry) => respelt(entry, live)).filter((entry) => !isPlainlyEqual(entry, live));
  const judged = open.flatMap((entry) => {
    const verdict = plan.verdicts.get(attributeId(entry));
    const outcome = verdict?.kind === "notSeen" ? undefined : outcomeOf(entry, verdict, reading);
    return outcome === undefined ? [] : { entry, outcome };
  });
  // The plan rebuilds a virtual disk with all its settings, but only those that differ have failed.
  const failed = judged.filter(({ entry, outcome }) => outcome.result === "failed" && isVirtualDisk(entry.fqdd));
  const equal = failed.filter(({ entry, outcome }) => outcome.actual === entry.value);
  const isInnocent = (each: (typeof judged)[number]): boolean =>
    equal.includes(each) && failed.some((other) => other.entry.fqdd === each.entry.fqdd && !equal.includes(other));
  return judged.filter((each) => !isInnocent(each)).map(({ entry, outcome }) => ({ ...asDeclared(entry), ...outcome }));
}

/** Undefined for a setting that has passed. A plan says what to send, so secrets and commands need more than its verdict. */
function outcomeOf(entry: Declared, verdict: Verdict | undefined, shown: Shown): Outcome | undefined {
  const { live, unexported } = shown;
  const { fqdd, name, value, secret } = entry;
  const current = live.value(fqdd, name) ?? unexported.value(fqdd, name);
  const hasFailed = verdict !== undefined && FAILURES.includes(verdict.kind);
  const failure = (actual: string | null): Outcome => ({
    result: "failed",
    actual: secret && actual ? HIDDEN : actual,
  });
  if (!isPresent(entry, shown)) return OUTCOMES.absent;
  if (secrecyOf(name) === "writeOnly" || isMask(name, current ?? "")) {
    // Some passwords can be checked through their hashes.
    if (storedPassword(live, entry) === "same") return undefined;
    return hasFailed ? failure(HIDDEN) : OUTCOMES.secret;
  }
  const isEqual = current !== undefined && sameValue(name, current, value);
  const action = isJudgedByBootList(entry, live) ? undefined : actionOf(name, value);
  if (action !== undefined) {
    const isShown = (isIdle(action, value) || action.idleAsShown) && current !== undefined;
    if (!isShown) return OUTCOMES.command;
    return isEqual ? undefined : failure(current);
  }
  // That another setting of the baseline would lock or remove it is no fault of the server's value.
  if (isEqual && verdict?.kind === "invalid") return undefined;
  if (hasFailed) return failure(verdict.actual ?? current ?? null);
  if (isEqual || verdict === undefined) return undefined;
  return verdict.kind === "serverSpecific" ? OUTCOMES.foreign : OUTCOMES.unverified;
}

function isAbsent(entry: Declared, reading: Reading): boolean {
  const isSeen = reading.plan.verdicts.get(attributeId(entry))?.kind !== "notSeen";
  return isSeen && !isPresent(respelt(entry, reading.live), reading);
}

/** A virtual disk may have another number, and an export may leave out a secret that the server has. */
function isPresent({ fqdd, name }: Declared, { live, unexported }: Shown): boolean {
  const isLeftOut = unexported.has(controllerOf(fqdd)) && !live.has(controllerOf(fqdd));
  if (isLeftOut || unexported.get(fqdd, name) !== undefined) return true;
  if (isVirtualDisk(fqdd)) return live.has(controllerOf(fqdd));
  return live.get(fqdd, name) !== undefined || (live.has(fqdd) && secrecyOf(name) === "writeOnly");
}

/** Secrets, commands and virtual disks mean more than their text. */
function isPlainlyEqual({ fqdd, name, value, secret }: Declared, live: LiveState): boolean {
  return live.value(fqdd, name) === value && !secret && !isVirtualDisk(fqdd) && actionOf(name, value) === undefined;
}
