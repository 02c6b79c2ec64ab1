import { accountNames, slotOf } from "./accounts";
import { attributeId, attributeIn, keyOf } from "./attribute-id";
import { AttributeTable } from "./attribute-table";
import { declarationNotes } from "./declaration";
import { expandDiskRules } from "./disk-rules/expand";
import { reviewDiskRules } from "./disk-rules/review";
import { foreseenChanges } from "./foreseen";
import { expandPatterns } from "./patterns/expand";
import { meansTheSame, startingHistory } from "./record";
import { resolveSettings } from "./resolve";
import { withSourceOf } from "./sources";
import { type Found, join, type Review, runSteps, type Step } from "./step";
import { checkAccess, skipIgnoredAccountFields } from "./steps/access";
import { checkAccounts, warnOfDroppedAccounts } from "./steps/accounts";
import { planActions } from "./steps/actions";
import { isJudgedByBootList, markBootRisks, planBootOrder } from "./steps/boot-order";
import { planSettings, refuseMalformed, refuseWrongSwitches } from "./steps/comparison";
import { followRegistry, markDependents, refuseLocked, refuseRemovals } from "./steps/dependencies";
import { keepAccessToLock, leaveLockdown } from "./steps/lockdown";
import { warnOfLongPasswords } from "./steps/long-passwords";
import { planMissing } from "./steps/missing";
import { warnOfArmedBoots } from "./steps/one-time-boots";
import { orderChanges } from "./steps/order";
import { refuseUnnumbered } from "./steps/other-names";
import { planPasswords } from "./steps/passwords";
import { foreseenMatches, reviewPatterns } from "./steps/patterns";
import { historyWith, holdBackUnplannedErasures, nameUnfinished } from "./steps/record-keeping";
import { markRisks } from "./steps/risk-marks";
import { planWriteOnlySecrets, resendWithGroup, warnOfWithheld, withholdRestartingSecrets } from "./steps/secrets";
import { skipServerSpecific } from "./steps/server-specific";
import { meetUnexported } from "./steps/unexported";
import { meetVirtualAddresses } from "./steps/virtual-addresses";
import { warnOfUnneededEntries } from "./storage/allowed-loss";
import { foreseeDeferredLosses, planStorage } from "./storage/plan-storage";
import { ARGUMENTS } from "./terms";
import type { Declared, Facts, Plan, PlanRequest } from "./types";
import { unverifiableIn, verdictsOf } from "./verdicts";

/** Each declared entry goes to the first step that takes it. What none takes is missing from the export. */
const STEPS: readonly Step[] = [
  refuseUnnumbered,
  skipServerSpecific,
  skipIgnoredAccountFields,
  planStorage,
  planActions,
  planPasswords,
  planWriteOnlySecrets,
  refuseWrongSwitches,
  leaveLockdown,
  meetVirtualAddresses,
  planSettings,
  meetUnexported,
];

/** Then each of these looks at the whole result, in this order. */
const REVIEWS: readonly Review[] = [
  reviewDiskRules,
  reviewPatterns,
  resendWithGroup,
  withholdRestartingSecrets,
  refuseMalformed,
  refuseLocked,
  refuseRemovals,
  checkAccess,
  keepAccessToLock,
  checkAccounts,
  warnOfDroppedAccounts,
  warnOfLongPasswords,
  markBootRisks,
  markRisks,
  markDependents,
  followRegistry,
  orderChanges,
  warnOfArmedBoots,
  warnOfWithheld,
  foreseeDeferredLosses,
  holdBackUnplannedErasures,
  nameUnfinished,
  warnOfUnneededEntries,
];

/** What must be sent to bring a server to its declaration, and what forbids sending it. It changes no argument. */
export function makePlan(request: PlanRequest): Plan {
  const facts = factsOf(request);
  return planFrom(facts, findAll(facts));
}

export function factsOf(given: PlanRequest): Facts {
  const unseen = new Set(given.unseen);
  const declaration = expandPatterns(given.declaration, given);
  const seen = declaration.settings.filter((entry) => !unseen.has(entry));
  const { settings: placed, newAccounts, givenFields, ...unresolved } = resolveSettings(seen, given.live, given);
  const { settings, live, diskRules } = expandDiskRules(given, placed);
  const resolved = { ...given, live, declaration: { ...declaration, settings } };
  const history = { ...startingHistory(resolved), newAccounts, givenFields };
  const request = { ...resolved, history: given.history ?? (given.legacies && history) };
  const parts = new Map(
    (["heldBack", "unconfirmed", "sent"] as const).flatMap((part) =>
      (history[part] ?? []).map((entry) => [attributeId(entry), { part, entry }] as const),
    ),
  );
  return {
    request,
    unresolved,
    diskRules,
    accounts: accountNames(given.declaration.settings),
    declaresNothing: declaration.settings.length === 0 && declaration.expansions === undefined,
    live: request.live,
    declared: new AttributeTable(request.declaration.settings),
    policy: request.policy ?? {},
    terms: request.terms ?? ARGUMENTS,
    isCreate: given.history === undefined,
    history,
    loginSlot: slotOf(request.login?.username, request.live),
    recorded: (entry) => {
      const known = parts.size === 0 ? undefined : parts.get(attributeId(entry));
      return known && meansTheSame(known.entry, entry.value) ? known.part : undefined;
    },
  };
}

export function findAll(facts: Facts): Found {
  const { declaration } = facts.request;
  // What a boot list may name depends on every other change, so those entries come last.
  const isBoot = (entry: Declared): boolean => isJudgedByBootList(entry, facts.live);
  const plain = declaration.settings.filter((entry) => !isBoot(entry));
  const shown = runSteps(facts, plain, STEPS);
  const others = join([facts.unresolved, shown, planMissing(facts, shown.rest, shown.changes)]);
  const boot = planBootOrder(facts, declaration.settings.filter(isBoot), others.changes);
  const found = join([others, boot, { notes: declarationNotes(declaration, facts.declaresNothing) }]);
  return REVIEWS.reduce((soFar, review) => review(facts, soFar), found);
}

export function planFrom(facts: Facts, found: Found): Plan {
  const { changes, notes } = found;
  const problems = found.problems.map((problem) => withSourceOf(facts, problem, attributeIn(problem.key)));
  const drift = found.drift.map((each) => withSourceOf(facts, each, each));
  const history = historyWith(facts, found);
  const unverifiable = [...new Set(unverifiableIn(facts, found, history).map(keyOf))].sort();
  const verdicts = verdictsOf(facts, found, history);
  return {
    changes: [...changes],
    foreseen: [...foreseenChanges(facts, found), ...foreseenMatches(facts, found)],
    problems,
    notes,
    verdicts,
    drift,
    unverifiable,
    history,
  };
}
