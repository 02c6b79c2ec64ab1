import { keyOf } from "./attribute-id";
import { describeUpdate } from "./firmware/describe";
import { printable } from "./redaction";
import type { Change, Policy, Risk } from "./types";

interface RiskFacts extends Pick<Policy, "shutdownType" | "hostPowerState"> {
  /** The host's power state now. */
  readonly powerState?: "On" | "Off";
  /** The iDRAC preview job announces a restart, whatever the changes say. */
  readonly restarts?: boolean;
}

export const POSSIBLE_RESTART: Risk = { kind: "restart", name: "restart: possible, since shutdownType is Forced" };

const keyIf = (applies: boolean | undefined, change: Change): string[] => (applies ? [keyOf(change)] : []);
export const lossesOf = (change: Change): readonly string[] =>
  change.losses ?? keyIf(change.destroys !== undefined, change);
const accountsOf = (change: Change): string[] =>
  change.removesAccount === undefined ? [] : [change.secret ? keyOf(change) : change.removesAccount];

const changedAccountsOf = ({ changesAccount, resetsPassword }: Change): string[] =>
  changesAccount === undefined || resetsPassword ? [] : [changesAccount];

const updatesOf = (change: Change): string[] => [describeUpdate(change) ?? []].flat();

/** The names that one change gives to each kind of risk. */
const CHANGE_RISKS: readonly { kind: Risk["kind"]; words: string; of: (change: Change) => readonly string[] }[] = [
  { kind: "dataLoss", words: "data loss", of: lossesOf },
  { kind: "access", words: "access", of: (change) => keyIf(change.network === true || change.endsAccess, change) },
  { kind: "accountRemoval", words: "account removed", of: accountsOf },
  { kind: "passwordReset", words: "password set back", of: (change) => keyIf(change.resetsPassword, change) },
  { kind: "account", words: "account changed", of: changedAccountsOf },
  { kind: "bootDevice", words: "one-time boot", of: (change) => keyIf(change.setsBootDevice === "once", change) },
  { kind: "bootDevice", words: "first boot device", of: (change) => keyIf(change.setsBootDevice === "always", change) },
  { kind: "boot", words: "may not boot", of: (change) => keyIf(change.mayNotBoot, change) },
  { kind: "unlock", words: "unlock", of: ({ lockdown = "lock" }) => (lockdown === "lock" ? [] : ["System Lockdown"]) },
  { kind: "firmware", words: "firmware", of: updatesOf },
];

/** The risks of importing these changes, each once, sorted by name. */
export function risksOf(changes: readonly Change[], facts: RiskFacts = {}): Risk[] {
  const ofChanges = CHANGE_RISKS.flatMap(({ kind, words, of }) =>
    changes.flatMap(of).map((thing) => ({ kind, name: `${words}: ${printable(thing).replace(/\s+/g, " ")}` })),
  );
  return joinRisks(hostRisks(changes, facts), ofChanges);
}

export function joinRisks(...lists: readonly (readonly Risk[])[]): Risk[] {
  const byName = new Map(lists.flat().map((risk) => [risk.name, risk]));
  return [...byName.values()].sort((left, right) => (left.name < right.name ? -1 : 1));
}

/** A staged change leaves the host alone. Otherwise `hostPowerState` goes with every import, restart or not. */
function hostRisks(changes: readonly Change[], facts: RiskFacts): Risk[] {
  const { shutdownType, hostPowerState, powerState, restarts = false } = facts;
  if (shutdownType === "NoReboot" || (changes.length === 0 && !restarts)) return [];
  const risks: Risk[] = [];
  if (restarts || changes.some(({ restart }) => restart)) {
    risks.push({ kind: "restart", name: shutdownType === "Forced" ? "restart: forced" : "restart" });
  }
  if (hostPowerState === "Off" && powerState !== "Off") risks.push({ kind: "powerOff", name: "power off" });
  return risks;
}
