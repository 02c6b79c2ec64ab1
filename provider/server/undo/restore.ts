/** `onDelete: "restore"`: puts back the values found before the resource's first change. */
import { OTHER_ACCOUNTS } from "../../plan/accounts";
import { keyOf } from "../../plan/attribute-table";
import { resolveSettings } from "../../plan/resolve";
import { risksOf } from "../../plan/risk-names";
import { isNetwork, userField } from "../../plan/rules/access";
import { mayStopBoot } from "../../plan/rules/boot";
import { isStorage, needsRestart } from "../../plan/rules/components";
import type { Change, Declared } from "../../plan/types";
import { originOf } from "../../redfish/address";
import { IdracError, isKind } from "../../redfish/errors";
import { deleteJob } from "../../redfish/queue";
import { type Goal, mayRestart } from "../../spec/goal";
import { passGate } from "../apply/importing";
import { planOf } from "../assess/assess";
import { explain } from "../assess/explain";
import { lookAtStaged, type Staged } from "../assess/staged";
import { findingsFrom, type Task, visitFor } from "../converge";
import { cleanFindings, type Findings, findingsOf } from "../findings";
import type { Memory } from "../memory";
import type { Observation } from "../read/observe";
import { ServerRun } from "../run";
import { redactorFor, withServer } from "../server";
import { assessPutBack, type PutBack, putBack } from "./put-back";

/** A resource that is being deleted. Its goal is what its last `up` stored. */
export interface Removal extends Task {
  readonly memory: Memory;
  /** Whether another resource now declares the attribute with this `FQDD/name`. */
  readonly isClaimed: (key: string) => boolean;
}

/** Follows every refusal of a restore. */
export const STORED_ARGUMENTS =
  "A delete sees only the arguments of the last up. So declare the resource once more, with that change or with " +
  'onDelete: "keep", run up, and then remove it.';

/** The earlier values that are still this resource's to put back, before the server is read. */
export function valuesToRestore({ goal, memory, isClaimed }: Omit<Removal, "connection">): Declared[] {
  const isDeclared = declaredIn(goal);
  return memory.earlier.filter((entry) => isDeclared(entry) && !isClaimed(keyOf(entry)) && !isStorage(entry.fqdd));
}

/** A name may be declared in another letter case, and `accounts` stands for whichever user slots it was given. */
function declaredIn({ declaration: { settings } }: Goal): (entry: Declared) => boolean {
  const keys = new Set(settings.map((entry) => keyOf(entry).toLowerCase()));
  const hasAccounts = settings.some(({ name }) => /^Accounts?[.#]/.test(name));
  return (entry) => keys.has(keyOf(entry).toLowerCase()) || (hasAccounts && userField(entry.name) !== undefined);
}

function putBackFor(run: ServerRun, { isClaimed }: Removal): PutBack {
  const { goal, memory } = run;
  const lost = [
    ...[...memory.earlier.filter(({ fqdd }) => isStorage(fqdd)), ...(memory.history?.sent ?? [])].map(keyOf),
    ...(memory.history?.layouts ?? []).map(({ fqdd }) => fqdd),
  ];
  // Whatever the stored declaration would change now no longer has our value.
  const changedByOthers = (seen: Observation): Set<string> =>
    new Set([...planOf(run, seen).changes, ...ofUndeclaredAccounts(run, seen)].map(keyOf));
  return {
    purpose: "import",
    earlier: valuesToRestore({ goal, memory, isClaimed }),
    lost: lost.filter((key) => !isClaimed(key)),
    skips: ({ kind }) => kind !== "notAllowed",
    changedByOthers,
  };
}

/** An account that was dropped from `accounts` stays as it is, and one that `otherAccounts` removed stays removed. */
function ofUndeclaredAccounts({ goal, memory }: ServerRun, { live }: Observation): Declared[] {
  const named = goal.declaration.settings.filter(({ name }) => name !== OTHER_ACCOUNTS);
  const slots = new Set(resolveSettings(named, live).settings.map(({ name }) => userField(name)?.slot));
  return memory.earlier.filter(({ name }) => userField(name) !== undefined && !slots.has(userField(name)?.slot));
}

/** Our staged job is deleted, unless other resources declare all that it holds: after a rename it is theirs. */
function jobToDelete(staged: Staged | undefined, { isClaimed }: Removal): string | undefined {
  const isWaiting = staged !== undefined && staged.state !== "ended";
  return isWaiting && !staged.changes.every((change) => isClaimed(keyOf(change))) ? staged.jobId : undefined;
}

export function restore(removal: Removal): Promise<void> {
  const { connection, goal, memory, caller } = removal;
  return withServer(visitFor(connection, goal, memory, caller), async (server) => {
    const run = new ServerRun(server, goal, server.recall(), caller);
    const jobId = jobToDelete(await lookAtStaged(run), removal);
    if (jobId !== undefined) {
      await passGate(run, []);
      await deleteJob(server.idrac, jobId);
      server.say(`deleted our staged job ${jobId}`);
    }
    server.say(`restore: ${await putBack(run, putBackFor(run, removal))}`);
  }).catch((error: unknown) => {
    if (!isKind(error, "refused")) throw error;
    throw new IdracError("refused", error.host, `${error.reason}\n${STORED_ARGUMENTS}`, error.messageId);
  });
}

/** Says what `restore` would do, and changes no setting. */
export async function previewRestore(removal: Removal): Promise<Findings> {
  const { connection, goal, memory, caller } = removal;
  const findings = await findingsFrom(visitFor(connection, goal, memory, caller), async (server) => {
    const owner = new ServerRun(server, goal, server.recall(), caller);
    const jobId = jobToDelete(await lookAtStaged(owner), removal);
    if (jobId !== undefined) {
      const note = `not checked: the iDRAC refuses exports until our staged job ${jobId} is deleted, which up does first`;
      return presumeRestore(removal, note);
    }
    const { run, assessment, notes } = await assessPutBack(owner, putBackFor(owner, removal));
    const explained = assessment === undefined ? findingsOf(server.host, "inSync") : explain(run, assessment);
    return { ...explained, warnings: notes, handover: undefined };
  });
  return findings.state === "unreachable"
    ? { ...presumeRestore(removal, findings.note), state: "unreachable" }
    : findings;
}

/** What `restore` would do to a server that cannot be read, if every earlier value has to go back. */
export function presumeRestore(removal: Removal, note: string | undefined): Findings {
  const { connection, goal, memory } = removal;
  const changes = valuesToRestore(removal).map(presumedChange);
  const restart = !changes.some((change) => change.restart) ? "none" : mayRestart(goal.options) ? "now" : "later";
  const details = { changes, risks: risksOf(changes, goal.options), restart, note } as const;
  const findings = findingsOf(originOf(connection.host)?.host ?? connection.host, "notChecked", details);
  return cleanFindings(findings, redactorFor(visitFor(connection, goal, memory)));
}

/** The server's present value is not known, so an account is named by its slot. */
function presumedChange(entry: Declared): Change {
  const { fqdd, name, value, secret } = entry;
  const restart = needsRestart(fqdd);
  return {
    ...{ fqdd, name, to: value, kind: "setting", secret, restart },
    ...(mayStopBoot(entry) && { mayNotBoot: true }),
    ...(!restart && isNetwork(name) && { network: true }),
    ...(userField(name)?.field === "UserName" && { removesAccount: keyOf(entry) }),
  };
}
