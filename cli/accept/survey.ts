/** Reads the servers of a file side by side, and finds what each needs. */
import { count, firstFew, keyOf, messageOf, Redactor, secretsOfSpec } from "../../provider/core";
import { serverOfFile, sharingCertificates } from "../hosts/server-file";
import { type Failure, failureOf, labelOf, visitAll } from "../hosts/side-by-side";
import { declaresInstalled, type Mismatch, mismatchesOf, settingsSpecMaker } from "../installed";
import type { Member, Patterns } from "./choose";
import { driftIn, notCheckedIn } from "./differences";
import type { Edit } from "./edits";
import { type Findings, findExceptions } from "./exceptions";
import { readDrift, type Reading } from "./read";
import type { Result } from "./show";
import { UniqueValues } from "./unique";

export interface Surveyed {
  readonly member: Member;
  readonly edits: readonly Edit[];
  readonly result: Result;
}

interface Survey {
  readonly surveyed: Surveyed[];
  readonly failures: Failure[];
  readonly warnings: string[];
}

export async function surveyAll(members: readonly Member[], path: string, patterns: Patterns): Promise<Survey> {
  const survey: Survey = { surveyed: [], failures: [], warnings: [] };
  if (members.length === 0) return survey;
  const makeSpec = settingsSpecMaker();
  const listing = members.map(async (member) => {
    const listed = await serverOfFile({ ...member.server, name: member.name }, path, {});
    return [listed, member] as const;
  });
  const pairs = await Promise.all(listing);
  const trusting = sharingCertificates(pairs.map(([listed]) => listed));
  const memberOf = new Map(pairs.map(([listed, member]) => [trusting(listed), member]));
  // One server's secret is no value for another.
  const secrets = new Redactor();
  const { served, failures } = await visitAll([...memberOf.keys()], async (server, listed) => {
    const member = memberOf.get(listed) as Member;
    const spec = await makeSpec(member.server.args);
    secrets.add(secretsOfSpec(spec));
    const mismatches = await mismatchesOf(server, member.server.args);
    const installed = leftOf(mismatches, patterns, (text) => server.redactor.clean(text));
    if (spec.declaration.settings.length === 0 && declaresInstalled(member.server.args))
      return { member, notChecked: [], installed };
    const reading = await readDrift(server, spec);
    // A whole export is large, so only those of the servers with news are kept.
    const hasNews = reading.unsettled ?? unreadIn(reading) ?? driftIn(reading.plan, spec, reading)[0];
    const notChecked = notCheckedIn(reading.plan).map((key) => server.redactor.hide(key));
    return { member, notChecked, installed, reading: hasNews === undefined ? undefined : reading };
  });
  survey.failures.push(...failures);

  const unique = new UniqueValues();
  for (const { server: listed, result } of served) {
    const { member, reading, notChecked, installed } = result;
    const { name, host } = listed;
    if (reading === undefined) {
      const result = { name, host, accepted: [], notAccepted: [], otherDrift: [], notChecked, inSync: true };
      survey.surveyed.push({ member, edits: [], result: adding(result, installed) });
      continue;
    }
    const hide = (text: string): string => secrets.hide(reading.redactor.hide(text));
    try {
      const findings = await findExceptions(
        { ...reading, redactor: { hide, clean: hide } },
        {
          ...member.server,
          makeSpec,
          isWanted: patterns.testFor(reading.spec.declaration.otherNames),
          objectionTo: (setting) => unique.claim(member.fleet, member.server, setting),
        },
      );
      const unread = unreadIn(reading);
      const inSync = findings.differing.length === 0 && (reading.unsettled ?? unread) === undefined;
      const edits = findings.exceptions.flatMap((exception) => exception.edits);
      const result = { name, host, ...described(findings, hide), notChecked, inSync };
      survey.surveyed.push({ member, edits, result: adding(result, installed) });
      if (unread !== undefined) survey.failures.push(failureOf(listed, hide(unread)));
      if (reading.unsettled !== undefined && findings.left.length === 0) {
        survey.warnings.push(hide(`${labelOf(listed)}: ${reading.unsettled}`));
      }
    } catch (error) {
      survey.failures.push(failureOf(listed, hide(messageOf(error))));
    }
  }
  return survey;
}

type Unaccepted = Pick<Result, "notAccepted" | "otherDrift">;

/** A version belongs with its image, and a certificate with its key. No server gives those, so neither is accepted. */
function leftOf(mismatches: readonly Mismatch[], patterns: Patterns, clean: (text: string) => string): Unaccepted {
  const wanted = mismatches.filter(patterns.testFor(undefined));
  const adviceOn = ({ key, isUnknown }: Mismatch): string => {
    if (key === "webCertificate")
      return "accept takes no certificate. Edit the file, or let pulumi up install the declared one.";
    return isUnknown
      ? "Correct the key, or remove it for this server."
      : "accept takes no firmware. Give this server's entry its own version, or update the server.";
  };
  return {
    notAccepted: wanted.map((each) => ({ key: each.key, reason: clean(`${each.found} ${adviceOn(each)}`) })),
    otherDrift: mismatches.filter((each) => !wanted.includes(each)).map(({ key }) => key),
  };
}

function adding(result: Result, { notAccepted, otherDrift }: Unaccepted): Result {
  return {
    ...result,
    notAccepted: [...result.notAccepted, ...notAccepted],
    otherDrift: [...result.otherDrift, ...otherDrift],
    inSync: result.inSync && notAccepted.length + otherDrift.length === 0,
  };
}

function unreadIn({ plan, obstacle, unsettled }: Reading): string | undefined {
  const keys = [...plan.verdicts.values()].filter(({ kind }) => kind === "notSeen").map(keyOf);
  if (keys.length === 0) return undefined;
  return [`${count(keys.length, "value")} could not be read: ${firstFew(keys)}.`, unsettled ?? obstacle]
    .join(" ")
    .trim();
}

function described(
  { exceptions, left, differing }: Findings,
  hide: (text: string) => string,
): Pick<Result, "accepted" | "notAccepted" | "otherDrift"> {
  return {
    accepted: exceptions.map(({ difference, from, to, edits }) => ({
      key: difference.key,
      from: from && hide(from),
      to,
      removesException: edits.every(({ value }) => value === undefined),
    })),
    notAccepted: left.map(({ key, reason }) => ({ key: hide(key), reason: hide(reason) })),
    otherDrift: differing.filter((key) => !left.some((each) => each.key === key)).map(hide),
  };
}
