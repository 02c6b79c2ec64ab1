/** The exceptions that bring a server's declaration to what the server has. */
import { isDeepStrictEqual } from "node:util";
import {
  at,
  attributeId,
  attributeIn,
  expandPatterns,
  firstFew,
  isRights,
  isServerSpecific,
  textAt,
  revealedByAny,
  sameValue,
  type ServerPlan,
  type Setting,
  type SpecMaker,
  type Tree,
} from "../../provider/core";
import { type Difference, driftIn } from "./differences";
import { type Edit, inFormOf, pathsOf, withEdits } from "./edits";
import { hasOwnRights, judge, REASONS } from "./judge";
import type { Reading } from "./read";

export interface Question {
  /** The arguments that the reading's spec was made of. */
  readonly args: Tree;
  /** What they would be with an empty entry. Unset: no exception is removed. */
  readonly inherited?: Tree;
  readonly makeSpec: SpecMaker;
  /** Default: every difference. */
  readonly isWanted?: (difference: Difference) => boolean;
  /** Why this server may not be given a value, for a reason outside it. */
  readonly objectionTo?: (setting: Setting) => Promise<string | undefined>;
}

export interface Exception {
  /** Undefined where nothing was declared. */
  readonly from?: string;
  readonly to: string;
  readonly edits: readonly Edit[];
  /** What the edits do to the arguments. Where a key is removed, the inherited value takes its place. */
  readonly effect: readonly Edit<unknown>[];
  readonly difference: Difference;
}

export interface Left {
  readonly key: string;
  readonly reason: string;
}

export interface Findings {
  readonly exceptions: readonly Exception[];
  /** The wanted drift that is not accepted. Its text may repeat a secret: clean it with the reading's redactor. */
  readonly left: readonly Left[];
  /** The keys of all that still differs with the exceptions, wanted or not. */
  readonly differing: readonly string[];
}

export async function findExceptions(reading: Reading, question: Question): Promise<Findings> {
  const { args, makeSpec, isWanted = () => true } = question;
  const known = new Set(problemsOf(reading.plan));
  const attempt: Attempt = async (these) => {
    const effects = these.flatMap(({ effect }) => effect);
    const spec = these.length === 0 ? reading.spec : await makeSpec(withEdits(args, effects));
    const plan = these.length === 0 ? reading.plan : reading.planFor(spec);
    if (plan === undefined) throw new Error("its edited declaration cannot be checked. Edit the file by hand.");
    return {
      differences: driftIn(plan, spec, reading),
      blocking: problemsOf(plan).filter((key) => !known.has(key)),
    };
  };

  const seen = new Set<string>();
  const reasons = new Map<string, string>();
  let exceptions: Exception[] = [];
  const drop = (these: readonly Exception[], reason: string): void => {
    for (const { difference } of these) reasons.set(difference.key, reason);
    exceptions = exceptions.filter((each) => !these.includes(each));
  };
  // An exception must not block a server that up could have repaired, and must end its own difference.
  // It can also uncover others, as a slot's user name does the slot's rights.
  for (;;) {
    const { differences, blocking } = await attempt(exceptions);
    const byKey = new Map(differences.map((each) => [each.key, each]));
    const inVain = exceptions.find(({ difference }) => byKey.has(difference.key));
    const fresh = differences.filter(({ key }) => !seen.has(key));
    if (inVain !== undefined) {
      drop([inVain], byKey.get(inVain.difference.key)?.change?.dependent ? REASONS.dependent : REASONS.undeclarable);
    } else if (blocking.length > 0) {
      drop(...(await culpritsAmong(exceptions, blocking, attempt)));
    } else if (fresh.length > 0) {
      for (const { key } of fresh) seen.add(key);
      for (const difference of fresh.filter(isWanted)) {
        const found = await exceptionFor(difference, reading, question);
        if ("reason" in found) reasons.set(difference.key, found.reason);
        else exceptions.push(found);
      }
    } else {
      const left = [...reasons].filter(([key]) => byKey.has(key)).map(([key, reason]) => ({ key, reason }));
      return { exceptions, left, differing: [...new Set(differences.map(({ key }) => key))] };
    }
  }
}

async function exceptionFor(
  difference: Difference,
  reading: Reading,
  question: Question,
): Promise<Exception | { reason: string }> {
  const judged = judge(difference, reading, question.args);
  if ("reason" in judged) return judged;
  const { attribute, shownAs, entry } = difference;
  const { args, inherited } = question;
  if ("field" in judged) {
    const { account, field, value } = judged;
    const fields = ["accounts", account, "attributes"];
    const written = Object.keys(at(args, ...fields) ?? {}).find((key) => key.toLowerCase() === field.toLowerCase());
    const path = [...fields, written ?? field];
    // An entry's rights replace all inherited ones, so none of them can go alone.
    const isInherited = !isRights(field) && at(inherited, ...path) === value;
    const edits = [{ path, value: isInherited ? undefined : value }];
    return { difference, from: entry?.value, to: value, edits, effect: [{ path, value }] };
  }
  if ("account" in judged) {
    const given = Object.entries(judged.fields).map(([field, value]) => ({
      path: ["accounts", judged.account, field],
      value,
    }));
    const edits = given.map(({ path, value }) => ({
      path,
      value: at(inherited, ...path) === value && !hasOwnRights(inherited, judged.account) ? undefined : value,
    }));
    const isWhole = attribute.name.endsWith("#UserName");
    const to = given.map(({ path, value }) => (isWhole ? `${path.at(-1)}: ${value}` : `${value}`)).join(", ");
    const from = attribute.name.endsWith("#Enable") ? `${!judged.fields.enabled}` : entry?.value;
    return { difference, from: isWhole ? undefined : from, to, edits, effect: given };
  }

  const { value } = judged;
  const objection = await question.objectionTo?.({ ...shownAs, value });
  if (objection !== undefined) return { reason: objection };
  const { ignoreUnknown } = reading.spec.options;
  const written = pathsOf(args, attribute, ignoreUnknown);
  const paths = written.length > 0 ? written : [["components", attribute.fqdd, shownAs.name]];
  const edits = paths.map((path) => ({ path, value: inFormOf(at(args, ...path), shownAs.name, value) }));
  const exception = { difference, from: entry?.value, to: value, edits, effect: edits };
  if (inherited === undefined || written.every((path) => isDeepStrictEqual(at(args, ...path), at(inherited, ...path))))
    return exception;

  const removals = written.map((path) => ({ path, value: undefined }));
  const beneath = pathsOf(inherited, attribute, ignoreUnknown).map((path) => ({ path, value: at(inherited, ...path) }));
  const effect = [...removals, ...beneath];
  // The entry may well override a source that has nothing for this server.
  const without = await question.makeSpec(withEdits(args, effect)).catch(() => undefined);
  const declared = without && expandPatterns(without.declaration, reading).settings;
  const usual = declared?.find((each) => attributeId(each) === attributeId(attribute));
  if (usual === undefined || !sameValue(shownAs.name, usual.value, value)) return exception;
  if (usual.secret) return { reason: REASONS.secret };
  // A profile's server-specific value holds only for the server that it came from.
  const origin = without?.declaration.origin;
  const mayBeSkipped = beneath.length === 0 && origin !== undefined && isServerSpecific(usual, origin.serviceTag);
  return mayBeSkipped ? exception : { ...exception, edits: removals, effect };
}

/** Plans with these exceptions. `blocking` has the keys of the problems that they bring. */
type Attempt = (exceptions: readonly Exception[]) => Promise<{ differences: Difference[]; blocking: string[] }>;

function problemsOf({ problems }: ServerPlan): string[] {
  return problems.flatMap((problem) => textAt(problem, "key") ?? []);
}

/** The exception that hides or locks what is blocking, or else all that may. */
async function culpritsAmong(
  exceptions: readonly Exception[],
  blocking: readonly string[],
  attempt: Attempt,
): Promise<[readonly Exception[], reason: string]> {
  const isMaster = ({ difference }: Exception): boolean =>
    blocking.map(attributeIn).some(revealedByAny([difference.shownAs]));
  const describe = (keys: readonly string[]): string =>
    `With it, the server would be blocked: it could not have the declared ${firstFew(keys)}. ` +
    "Accept what belongs together in one run, or list what the server no longer has in its ignore. Then run again.";
  for (const suspect of exceptions.toSorted((left, right) => Number(isMaster(right)) - Number(isMaster(left)))) {
    const { blocking: still } = await attempt(exceptions.filter((each) => each !== suspect));
    if (still.length < blocking.length) return [[suspect], describe(blocking.filter((key) => !still.includes(key)))];
  }
  return [exceptions.some(isMaster) ? exceptions.filter(isMaster) : exceptions, describe(blocking)];
}
