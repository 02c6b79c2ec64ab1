/** Says what a pattern does not give: it matches nothing, meets another, or leaves some of its matches out. */
import { type Attribute, keyOf } from "../attribute-id";
import { AttributeTable } from "../attribute-table";
import { count, firstFew, showValue } from "../describe";
import { isReachedBy } from "../firmware/reach";
import { globTest, hasWildcard } from "../patterns/glob";
import { exclusionOf, READ_ONLY } from "../patterns/reach";
import { adviceFor } from "../right-form";
import { dependsOnAny, revealedByAny } from "../rules/dependencies";
import { holdsAt, locksOf, removedBy } from "../rules/locks";
import { sameValue } from "../rules/values";
import { withSource } from "../sources";
import { changeOf, type Found, join, problemOf, type Review, type StepResult, verdictsOn, warnings } from "../step";
import { nearMatch } from "../suggest";
import type { Change, Declared, Expansion, Facts, Match } from "../types";
import { withRiskMarks } from "./risk-marks";
import { planUnexported } from "./unexported";

const having = ({ matches }: Expansion, ...fates: Match["fate"][]): Match[] =>
  matches.filter(({ fate }) => fates.includes(fate));

const namesOf = (matches: readonly Match[]): string => firstFew(matches.map(({ shown }) => keyOf(shown)));

export const reviewPatterns: Review = (facts, found) => {
  const { expansions = [] } = facts.request.declaration;
  if (expansions.length === 0) return found;
  const mayOpen = mayBeOpened(facts, found.changes);
  const results = expansions.flatMap((expansion): StepResult[] => {
    const { pattern, matches } = expansion;
    const staying = having(expansion, "closed").filter(({ shown }) => !mayOpen(shown));
    const openers = openersOf(facts, pattern, found.changes);
    const isEmpty = having(expansion, "excluded", "declaredDisk").length + staying.length === matches.length;
    if (isEmpty && !facts.request.unseen?.includes(pattern)) return [planEmpty(facts, expansion, openers)];
    const more = `The pattern ${keyOf(pattern)} may match more attributes after the change to ${firstFew(openers)}. up then changes those too, which can take another restart.`;
    return [
      refuseContested(expansion),
      warnOfLeftOut(expansion, staying),
      { notes: warnings(openers.length > 0 && more) },
    ];
  });
  return join([found, ...results]);
};

/**
 * The locked matches that a planned change may open. A pattern itself stands for the matches that do not exist yet.
 * A later pass finds out, so they are only shown.
 */
export function foreseenMatches(facts: Facts, { changes }: Found): Change[] {
  const { expansions = [] } = facts.request.declaration;
  if (expansions.length === 0) return [];
  const mayOpen = mayBeOpened(facts, changes);
  return expansions.flatMap((expansion) => {
    const { pattern } = expansion;
    const opened = having(expansion, "closed")
      .map(({ shown }) => shown)
      .filter(mayOpen);
    const unborn = openersOf(facts, pattern, changes).length > 0 ? [pattern] : [];
    return [...opened, ...unborn].map((each) => withRiskMarks(facts, expected(facts, pattern, each)));
  });
}

function expected(facts: Facts, pattern: Declared, { fqdd, name }: Attribute): Change {
  return changeOf(facts, { ...pattern, fqdd, name, pattern: keyOf(pattern) }, "setting", { dependent: true });
}

/** Where our table of locks knows the attribute, the expansion has already asked it. */
function mayBeOpened({ request }: Facts, changes: readonly Change[]): (attribute: Attribute) => boolean {
  const isDependent = dependsOnAny(changes);
  const changed = new AttributeTable(changes.map((change) => ({ ...change, value: change.to })));
  const isRuled = ({ fqdd, name }: Attribute): boolean =>
    request.registry
      ?.get(fqdd)
      ?.rules.some(
        ({ target, conditions }) => target === name && conditions.some(({ master }) => changed.get(fqdd, master)),
      ) ?? false;
  const staysLocked = ({ fqdd, name }: Attribute): boolean =>
    locksOf(name).some((lock) => {
      const value = changed.value(fqdd, lock.master) ?? request.live.value(fqdd, lock.master);
      return value !== undefined && holdsAt(lock, value);
    });
  return (attribute) => (isDependent(attribute) || isRuled(attribute)) && !staysLocked(attribute);
}

/**
 * Attributes that the server lacks and the pattern would match: in the components that it fits, and in those that may
 * appear. Our tables know names and not patterns, so each `*` of the name is tried as nothing and as a number.
 */
function placesOf({ live }: Facts, pattern: Declared): Attribute[] {
  if (exclusionOf(pattern, pattern.value) !== undefined) return [];
  const fqdds = [pattern.fqdd, ...live.fqdds().filter(globTest(pattern.fqdd))];
  const names = new Set(["", "1"].map((text) => pattern.name.replaceAll("*", text)));
  const places = fqdds.flatMap((fqdd) => [...names].map((name) => ({ fqdd, name })));
  return places.filter(({ fqdd, name }) => live.spellingOf(fqdd, name) === undefined);
}

/** The keys of the changes that may bring attributes or components into being which the pattern matches. */
function openersOf(facts: Facts, pattern: Declared, changes: readonly Change[]): string[] {
  const places = placesOf(facts, pattern);
  const opens = (change: Change): boolean => removedBy({ ...change, value: change.to }) === undefined;
  const candidates = changes.filter(({ restart }) => restart).filter(opens);
  return candidates.filter((change) => places.some(revealedByAny([change]))).map(keyOf);
}

function planEmpty(facts: Facts, expansion: Expansion, openers: readonly string[]): StepResult {
  const { pattern } = expansion;
  const { policy, request } = facts;
  const awaitsUpdate = placesOf(facts, pattern).some((place) => isReachedBy(request.updates, place));
  if (openers.length > 0 || awaitsUpdate) {
    const cause = openers.length > 0 ? `the change to ${firstFew(openers)}` : "the firmware update";
    const otherwise = policy.ignoreUnknown ? "it is skipped" : "up then fails";
    const warning = `The pattern ${keyOf(pattern)} matches no writable attribute now. up changes those that it matches after ${cause}. If there is none, ${otherwise}.`;
    // What waits for an update is listed with its risks, but nothing of it is sent before a new read.
    const changes = openers.length > 0 ? [] : [{ ...expected(facts, pattern, pattern), waits: "change" } as const];
    return { changes, notes: warnings(warning), passedOver: verdictsOn("skipped", [pattern]) };
  }
  const gap = planUnexported(facts, [pattern], () => undefined);
  if (gap.rest.length === 0) return gap;
  const reason = `matches no writable attribute of this server. ${whyEmpty(facts, expansion)}`;
  if (!policy.ignoreUnknown)
    return {
      problems: [problemOf("unknown", pattern, `${reason} To skip what a server lacks, set ignoreUnknown: true.`)],
    };
  return {
    notes: warnings(`Skipped, because ${keyOf(pattern)} ${reason}`),
    passedOver: verdictsOn("skipped", [pattern]),
  };
}

function whyEmpty({ live }: Facts, expansion: Expansion): string {
  const { pattern } = expansion;
  const [closed, disks, excluded] = [
    having(expansion, "closed"),
    having(expansion, "declaredDisk"),
    having(expansion, "excluded"),
  ];
  if (closed.length > 0) return `${describeClosed(closed)} Declare the value that unlocks them, or remove the pattern.`;
  if (disks.length > 0) return describeDisks(disks);
  const first = excluded.find(({ what }) => what !== READ_ONLY) ?? excluded[0];
  if (first?.what === READ_ONLY) return `${keyOf(first.shown)} is read-only. Remove the pattern.`;
  if (first)
    return `${keyOf(first.shown)} is ${first.what}, which a pattern never matches. Declare it by its exact name.`;
  const fqdds = live.fqdds().filter(globTest(pattern.fqdd));
  if (fqdds.length === 0) {
    const near = nearMatch(
      pattern.fqdd.split(/[.*]/, 1).join(),
      live.fqdds().map((fqdd) => fqdd.split(".", 1).join()),
    );
    const alike = live.fqdds().filter((fqdd) => fqdd.startsWith(`${near}.`));
    return `No component in its export fits ${pattern.fqdd}.${alike.length > 0 ? ` It has ${firstFew(alike)}.` : ""}`;
  }
  const advice = hasWildcard(pattern.name) ? undefined : adviceFor(live, { fqdd: fqdds[0] ?? "", name: pattern.name });
  return `No name in ${firstFew(fqdds)} fits ${pattern.name}. ${advice ?? "To find the right name, search with npx pulumi-idrac attributes."}`;
}

const describeClosed = (closed: readonly Match[]): string =>
  `These are read-only or locked, and have another value: ${namesOf(closed)}.`;

const describeDisks = (disks: readonly Match[]): string =>
  `Virtual disks are declared too, so give these with each disk: ${namesOf(disks)}.`;

/** One problem for each pair of patterns. */
function refuseContested(expansion: Expansion): StepResult {
  const { pattern } = expansion;
  const contested = having(expansion, "contested");
  const rivals = new Set(contested.flatMap(({ rival }) => (rival && keyOf(pattern) < keyOf(rival) ? rival : [])));
  const problems = [...rivals].map((rival) => {
    const [own, theirs] = [pattern, rival].map(({ value }) => showValue(value, pattern.secret || rival.secret));
    const reason =
      `gives ${own} and ${keyOf(rival)} gives ${theirs} to ${namesOf(contested.filter((each) => each.rival === rival))}. ` +
      "Neither pattern is narrower than the other. Add a narrower one, or declare those attributes by their exact names.";
    return problemOf("invalid", pattern, reason);
  });
  return { problems };
}

function warnOfLeftOut(expansion: Expansion, closed: readonly Match[]): StepResult {
  const { pattern, matches } = expansion;
  const differs = ({ shown, rival }: Match): boolean => !sameValue(shown.name, (rival ?? shown).value, pattern.value);
  const isIdle = having(expansion, "given", "met", "yielded", "contested").length === 0;
  // An entry beside the pattern is an exception. A whole profile can take every match without anyone meaning it.
  const overruled = having(expansion, "exact").filter((each) => differs(each) && (isIdle || each.rival?.source));
  const disks = having(expansion, "declaredDisk").filter(differs);
  const isOutside = isIdle && matches.some(({ fate }) => fate === "outsideTarget");
  const leaves = (these: readonly Match[]): string =>
    `The pattern ${keyOf(pattern)} leaves out ${count(these.length, "attribute")}.`;
  return {
    notes: warnings(
      closed.length > 0 && `${leaves(closed)} ${describeClosed(closed)} To hide this warning, list them in ignore.`,
      disks.length > 0 && `${leaves(disks)} ${describeDisks(disks)}`,
      overruled.length > 0 &&
        withSource(
          `${leaves(overruled)} These are declared by their exact names with another value, which wins: ${namesOf(overruled)}. To give them the pattern's value, remove those entries.`,
          ...overruled.flatMap(({ rival }) => rival ?? []),
        ),
      isOutside && `Given in components, but left out by target: ${keyOf(pattern)}.`,
    ),
  };
}
