/** The plan for `webCertificate`. Only a handshake tells whether it is met, so a match costs no request. */

import { type Attribute, attributeId, keyOf } from "../../plan/attribute-id";
import { coversHost, type DeclaredCertificate, flawInDates, isIssuedBy } from "../../plan/certificate/declared";
import { readDeclared, soundCertificate } from "../../plan/certificate/declared";
import {
  type CertificateFacts,
  daysLeft,
  describeCertificate,
  lastDayOf,
  WARNING_DAYS,
} from "../../plan/certificate/facts";
import { WEB_CERTIFICATE } from "../../plan/stages";
import { ARGUMENTS } from "../../plan/terms";
import type { Change, Verdict } from "../../plan/types";
import { bareHostname, originOf } from "../../redfish/address";
import { normalFingerprint } from "../../redfish/connector";
import { IdracError } from "../../redfish/errors";
import { fingerprintOf, forWebServer } from "../../redfish/trust";
import { type CertificateActions, FIRST_TO_TAKE_A_KEY, offers, routeFor } from "../../redfish/web-certificate";
import { type Reach, toApplyOrDelete, toRestartIdrac } from "../../redfish/remedies";
import { shortDigest, type Spec, triggersOf } from "../../spec/spec";
import type { Situation } from "../permit";
import { type ServerRecord, steppedIn } from "../record";
import { notesOf, type ServerPlan } from "../server-plan";
import { need } from "../snapshot";
import { NO_STAGE, type Stage } from "../stage";

/** What blocks a server before any request. A certificate that has expired since we installed it blocks nothing. */
export function certificateProblems(spec: Spec, record: ServerRecord | undefined, time: number): Stage["problems"] {
  const declared = spec.options.webCertificate && readDeclared(spec.options.webCertificate);
  if (declared === undefined) return [];
  if ("flaw" in declared) return notesOf("arguments", declared.flaw);
  const { fingerprint } = declared.facts;
  const ofDates = record?.webCertificate?.installed === fingerprint ? undefined : flawInDates(declared, time);
  const rivals = forWebServer(spec.declaration.settings).filter(({ value }) => fingerprintOf(value) !== fingerprint);
  const describe = (rival: Attribute): string =>
    `${keyOf(rival)} may replace the web server's certificate, which webCertificate declares. Remove one of the two, or list the attribute in ignore.`;
  return notesOf("arguments", ...(ofDates ? [ofDates] : []), ...rivals.map(describe));
}

/** What the same plan does first. */
interface Ahead {
  /** The version that an update gives the iDRAC. */
  readonly idracUpdate?: string;
  /** Whether a staged job is deleted, or runs. */
  readonly endsJob: (id: string) => boolean;
}

export function planCertificate(now: Situation, ahead: Ahead): Stage {
  const { spec, permit, record } = now;
  if (spec.options.webCertificate === undefined) return { ...NO_STAGE, notes: notesOnOldTrust(now) };
  const declared = soundCertificate(spec.options.webCertificate);
  if (declared === undefined) return { ...NO_STAGE, problems: certificateProblems(spec, record, permit.time) };
  const isServed = now.snapshot.machine.certificate?.fingerprint === declared.facts.fingerprint;
  const stage = { ...NO_STAGE, ...(isServed ? planRepair : planInstallation)(now, declared, ahead) };
  if (stage.problems.length > 0) return stage;
  const warnings = [...onExpiry(now, declared), ...onTrust(spec, declared, !isServed && stage.changes.length > 0)];
  return { ...stage, notes: [...stage.notes, ...notesOf("warning", ...warnings)] };
}

const NOT_SERVED = "the iDRAC accepted webCertificate and was asked to restart, but it serves another certificate.";

/** The certificate is served, but its chain or its key is not right. The pair is sent once more, or a warning says so. */
function planRepair(now: Situation, declared: DeclaredCertificate, ahead: Ahead): Partial<Stage> {
  const { isKeyAhead, unseenChain = [] } = now.record.webCertificate ?? {};
  const lacking = declared.intermediates.filter(
    ({ fingerprint }) => !now.snapshot.machine.chain?.includes(fingerprint),
  );
  if ((lacking.length === 0 && !isKeyAhead) || now.permit.may === "read") return {};
  const names = lacking.map(({ subject }) => subject).join(" and ");
  const isUntried = lacking.some(({ fingerprint }) => !unseenChain.includes(fingerprint));
  // Only with its key can a certificate be sent a second time.
  if ((isKeyAhead || isUntried) && declared.text.privateKey && !hasSent(now)) {
    const stage = planInstallation(now, declared, ahead, isKeyAhead ? "with another key stored" : `without ${names}`);
    if (!stage.problems?.length) return stage;
  }
  const ofKey =
    "The iDRAC may hold the key of a certificate that it did not take. Do not restart it before a certificate is installed with its key.";
  const cause = isUntried ? "It cannot be sent again here" : "It was sent, and is not sent again";
  const ofChain = `The iDRAC serves webCertificate without its chain (${names}). ${cause}. Until it is served, give other clients the chain too.`;
  return { notes: notesOf("warning", ...(isKeyAhead ? [ofKey] : []), ...(lacking.length > 0 ? [ofChain] : [])) };
}

const hasSent = ({ record }: Situation): boolean =>
  steppedIn(record).some((change) => attributeId(change) === attributeId(WEB_CERTIFICATE));

/** @param defect What is wrong beside a certificate that is served already. */
function planInstallation(
  now: Situation,
  declared: DeclaredCertificate,
  ahead: Ahead,
  defect?: string,
): Partial<Stage> {
  const { idracUpdate, endsJob } = ahead;
  const { spec, snapshot, record, permit } = now;
  const { certificate: served, host } = snapshot.machine;
  const to = describeCertificate(declared.facts);
  const from = defect === undefined ? served && describeCertificate(served) : `${to}, ${defect}`;
  const verdict = (kind: Verdict["kind"]): Pick<Stage, "verdicts"> => ({
    verdicts: new Map([[attributeId(WEB_CERTIFICATE), { ...WEB_CERTIFICATE, kind, actual: from }]]),
  });
  const unmet = (reason: string): Partial<Stage> => ({ ...verdict("drift"), notes: notesOf("drift", reason) });

  const attempt = shortDigest([declared.facts.fingerprint, triggersOf(spec)]);
  const nextStep = `It is not sent again until webCertificate or triggers changes. The iDRAC's Lifecycle log may give the cause.`;
  const isInVain = defect === undefined && record.webCertificate?.restartedFor === attempt;
  if (hasSent(now)) {
    const again =
      "the iDRAC served the certificate of webCertificate, and then another one. Find out what replaces it.";
    const reason = isInVain ? `${NOT_SERVED} It shows ${from}. ${nextStep}` : again;
    return { ...verdict("drift"), failure: new IdracError("failed", host, reason) };
  }
  if (isInVain) return unmet(`In an earlier run, ${NOT_SERVED} It shows ${from}. ${nextStep}`);

  const change: Change = { ...WEB_CERTIFICATE, from, to, kind: "action", secret: false, restart: false, network: true };
  const differs = { ...verdict("differs"), changes: [change] };
  if (permit.may === "read") return differs;
  const ofDates = flawInDates(declared, permit.time);
  if (ofDates !== undefined) return { ...differs, problems: notesOf("arguments", ofDates) };

  const { actions, stagedJobs } = snapshot.certificateActions ?? need({ kind: "certificateActions" });
  const route = routeFor(idracUpdate === undefined ? actions : afterUpdate(actions, idracUpdate), declared.text);
  if (route === undefined) {
    return {
      ...differs,
      problems: notesOf("invalid", whyNoRoute(actions, declared, snapshot.machine.reach, idracUpdate)),
    };
  }
  // One that was taken and is not served shows that this iDRAC needs a restart, whatever its version.
  const isWaiting = defect === undefined && record.webCertificate?.sent?.includes(declared.facts.fingerprint) === true;
  const needsRestart = route.needsRestart || isWaiting;
  const isNext = idracUpdate === undefined && !(needsRestart && stagedJobs.length > 0);
  if (needsRestart && !stagedJobs.every(endsJob) && idracUpdate === undefined) {
    return unmet(`webCertificate is not installed yet. ${describeStagedJobs(stagedJobs, snapshot.machine.reach)}`);
  }
  const restart = "The iDRAC restarts for the new web certificate, and is away for some minutes. The host stays on.";
  const step = { purpose: "import", risks: [], changes: [change], updates: [change], needsHostDown: false } as const;
  const sent = {
    fingerprint: declared.facts.fingerprint,
    intermediates: declared.intermediates.map(({ fingerprint }) => fingerprint),
    isRepair: defect !== undefined,
  };
  return {
    ...differs,
    notes: needsRestart ? notesOf("forecast", restart) : [],
    next: isNext ? { ...step, ...sent, kind: "installCertificate", route, attempt } : undefined,
  };
}

export function describeStagedJobs(jobIds: readonly string[], reach: Reach): string {
  return `It needs a restart of the iDRAC, which may lose the staged job ${jobIds.join(" and ")}. Run up again once that job has run, or is deleted. ${toApplyOrDelete(reach, jobIds)}`;
}

/** What the iDRAC is expected to list. Nothing is sent by it, so it needs no paths. */
function afterUpdate(actions: CertificateActions, version: string): CertificateActions {
  if (!offers("takesKey", actions.generation, version)) return { ...actions, version, uploadKey: undefined };
  return { ...actions, version, uploadKey: "expected", import: "expected" };
}

function whyNoRoute(
  actions: CertificateActions,
  { text }: DeclaredCertificate,
  reach: Reach,
  idracUpdate?: string,
): string {
  const { generation, version } = actions;
  const byHand = "install it with racadm (sslkeyupload and sslcertupload)";
  if (generation < 9) {
    return `webCertificate cannot be installed: an iDRAC7 or iDRAC8 takes no certificate over Redfish. Remove webCertificate for this server, or ${byHand}.`;
  }
  const what = text.privateKey && !actions.uploadKey ? "a private key" : "a web certificate";
  const finding = `webCertificate cannot be installed: iDRAC firmware ${idracUpdate ?? version} offers no action that takes ${what}.`;
  if (offers("takesKey", generation, version))
    return `${finding} Restart the iDRAC and try again, or ${byHand}. ${toRestartIdrac(reach)}`;
  const withoutKey = routeFor(actions, { certificate: text.certificate })
    ? " Or have the iDRAC make a signing request, and give the certificate for it without privateKey."
    : "";
  return `${finding} Update the iDRAC to ${FIRST_TO_TAKE_A_KEY} or later, which the argument firmware can do in the same run.${withoutKey}`;
}

function onExpiry({ permit }: Situation, { facts, intermediates }: DeclaredCertificate): string[] {
  const warn = (each: CertificateFacts, which: string): string[] => {
    const days = daysLeft(each, permit.time);
    if (days >= WARNING_DAYS) return [];
    return [`${which} in webCertificate ${days < 0 ? "expired" : "expires"} on ${lastDayOf(each)}. Renew it.`];
  };
  return [
    ...warn(facts, "The certificate"),
    ...intermediates.flatMap((each) => warn(each, `The authority "${each.subject}"`)),
  ];
}

/** We trust the declared certificate in any case. These are for the sake of other clients. */
function onTrust({ connection }: Spec, declared: DeclaredCertificate, isNew: boolean): string[] {
  const { fingerprint: pin, caCertificate, insecure, host } = connection;
  const { fingerprint } = declared.facts;
  const origin = originOf(host);
  const hostname = origin ? bareHostname(origin) : host;
  const checksNames = !insecure && (pin === undefined || caCertificate !== undefined);
  const warnings = [
    (isNew || checksNames) &&
      !coversHost(declared, hostname) &&
      `The certificate in webCertificate does not name ${hostname} (connection.host), so other clients refuse it there. Add that to its alternative names.`,
    caCertificate !== undefined &&
      !isIssuedBy(declared, caCertificate) &&
      "The certificate in webCertificate is not signed by connection.caCertificate. It is trusted while it is declared. Add its authority to connection.caCertificate, and any intermediate one to the certificate.",
    isNew &&
      pin !== undefined &&
      normalFingerprint(pin) !== normalFingerprint(fingerprint) &&
      `This stack trusts the new web certificate by itself. Once it is installed, set connection.fingerprint to ${fingerprint}, or give its authority as connection.caCertificate instead. Other stacks need that.`,
  ];
  return warnings.filter((warning) => warning !== false);
}

function notesOnOldTrust({ spec, snapshot: { machine } }: Situation): ServerPlan["notes"] {
  if (!machine.isTrustBorrowed) return [];
  const { fingerprint, caCertificate } = spec.terms ?? ARGUMENTS;
  const byAuthority = spec.connection.fingerprint === undefined ? `, or ${caCertificate} to its authority` : "";
  const finding = "The iDRAC's certificate is trusted only because a webCertificate of this stack has named it.";
  return notesOf("warning", `${finding} Set ${fingerprint} to ${machine.certificate?.fingerprint}${byAuthority}.`);
}
