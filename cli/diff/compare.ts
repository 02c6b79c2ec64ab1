/** Turns the plan that a new resource would get into a list of differences. */
import {
  actionOf,
  type Attribute,
  type AttributeId,
  attributeId,
  attributeIn,
  AttributeTable,
  type Change,
  changeOf,
  controllerOf,
  type Declaration,
  type Declared,
  describeDisk,
  disksReached,
  idsOf,
  isIdle,
  isMask,
  keyOf,
  likeComponents,
  type LiveState,
  nearMatch,
  type Policy,
  type Problem,
  rightForms,
  sameValue,
  secrecyOf,
  type Verdict,
} from "../../provider/core";
import type { Reading } from "../observe";

export type Leniency = Pick<Policy, "ignoreUnknown" | "copyIdentity">;

/** The other side's value of a write-only secret or an action, where it is known although no export shows it. */
type Witness = (entry: Declared) => string | undefined;

export interface Difference extends Change {
  /** The other side lacks the attribute, or its whole component. */
  readonly lacks?: { readonly what: "attribute" | "component"; readonly nearMatch?: string };
  /** A difference that no import repairs. */
  readonly isDrift?: boolean;
}

export interface Comparison {
  readonly differences: readonly Difference[];
  /** Write-only secrets whose present values are not known. */
  readonly notCompared: readonly Attribute[];
  /** What neither an export nor a plain GET showed, of what the server has or may have. */
  readonly notRead: readonly Attribute[];
  /** What would block a program, beyond what `differences` already shows. */
  readonly problems: readonly Problem[];
  readonly warnings: readonly string[];
}

/** Network changes are marked either way. Allowing data loss would hide an erase, which a create never sends. */
export function policyOf({ ignoreUnknown, copyIdentity }: Leniency): Policy {
  return { ignoreUnknown, copyIdentity, allowNetworkChange: true };
}

/** @param reading Its plan is made under `policyOf`. */
export function compare(
  { settings }: Declaration,
  { live, plan }: Pick<Reading, "live" | "plan">,
  witness: Witness,
): Comparison {
  const verdictOn = (entry: Attribute): Verdict["kind"] | undefined => plan.verdicts.get(attributeId(entry))?.kind;
  const having = (wanted: Verdict["kind"]): Verdict[] =>
    [...plan.verdicts.values()].filter(({ kind }) => kind === wanted);
  const declared = new AttributeTable(settings.filter((entry) => verdictOn(entry) !== "notSeen"));
  const { alike, unlike } = judgeWitnessed(declared.all(), live, witness);

  // A new virtual disk takes its controller's reset with it, even one that the other side gives too.
  const rebuilt = new Set(plan.changes.flatMap(({ creates }) => (creates ? controllerOf(creates.fqdd) : [])));
  const witnessed = idsOf(unlike);
  const planned = plan.changes.filter(
    (change) =>
      (change.kind !== "writeOnly" || (change.isVerifiable && !witnessed.has(attributeId(change)))) &&
      (rebuilt.has(controllerOf(change.fqdd)) || !alike.has(attributeId(change))),
  );
  const plannedIds = idsOf(planned);
  const changes = [...planned, ...unlike.filter((change) => !plannedIds.has(attributeId(change)))];
  const judged = new Set([...alike, ...idsOf(changes)]);
  const isOpen = (entry: Attribute): boolean => !judged.has(attributeId(entry));

  // Those that a create would send, and those that it would hold back to spare the host a restart.
  const secrets = [
    ...plan.changes.filter(({ kind }) => kind === "writeOnly"),
    ...having("heldBack").filter(({ fqdd, name }) => secrecyOf(name) || isMask(name, live.value(fqdd, name) ?? "")),
  ];
  const lacked = declared.all().flatMap((entry) => {
    const verdict = verdictOn(entry);
    if (verdict === "unknownAttribute") return lacking(entry, "attribute", rightName(live, entry));
    const isLacked = verdict === "unknownComponent" && isOpen(entry);
    return isLacked ? lacking(entry, "component", likeComponents(live, entry.fqdd)[0]) : [];
  });
  const drift = plan.drift.filter((each) => verdictOn(each) !== "heldBack");
  // A value that only a plain GET shows is drift too, although it blocks a program.
  const explained = idsOf(drift);
  const unrepaired = [
    ...drift.filter((each) => verdictOn(each) !== "notSeen"),
    ...having("drift").filter((each) => !explained.has(attributeId(each))),
  ];

  const destructive = idsOf(changes.filter(({ destroys }) => destroys !== undefined).map(underServerName));
  const problems = plan.problems.filter(({ kind, key }) => {
    const id = attributeId(attributeIn(key));
    return kind !== "unknown" && !alike.has(id) && !(kind === "notAllowed" && destructive.has(id));
  });
  // What a create would hold back is listed by now. The command has its own words for a file that declares nothing.
  const warnings = [...plan.notes.filter(({ kind }) => kind === "warning" || kind === "mayBeLost"), ...drift];
  return {
    differences: [...changes, ...lacked, ...unrepaired.map((each) => drifted(declared, each))],
    notCompared: secrets.filter(isOpen),
    notRead: having("notSeen"),
    problems,
    warnings: warnings.map(({ message }) => message),
  };
}

/** A problem names a virtual disk by the server's number for it. */
function underServerName({ fqdd, name }: Change): Attribute {
  return { fqdd, name };
}

/** Compares the write-only secrets, and the actions that do something, whose other value is known. */
function judgeWitnessed(
  entries: readonly Declared[],
  live: LiveState,
  witness: Witness,
): { alike: Set<AttributeId>; unlike: Change[] } {
  const unlike: Change[] = [];
  const alike = new Set<AttributeId>();
  for (const entry of entries) {
    const { name, value } = entry;
    const action = actionOf(name, value);
    if (action === undefined ? secrecyOf(name) !== "writeOnly" : isIdle(action, value)) continue;
    const known = witness(entry);
    if (known === undefined || isMask(name, known)) continue;
    if (action === undefined ? known === value : sameValue(name, known, value)) {
      alike.add(attributeId(entry));
    } else {
      const destroys = action?.destroys && describeLoss(live, entry, action.destroys);
      unlike.push(changeOf({ live }, entry, action === undefined ? "writeOnly" : "action", { from: known, destroys }));
    }
  }
  return { alike, unlike };
}

/** What a rule says is lost, followed by the virtual disks that it concerns on this server. */
function describeLoss(live: LiveState, entry: Declared, loss: string): string {
  const disks = disksReached(live, entry).map((disk) => describeDisk(live, disk));
  return disks.length === 0 ? loss : `${loss}: ${disks.join("; ")}`;
}

function lacking(entry: Declared, what: "attribute" | "component", nearMatch: string | undefined): Difference {
  const { fqdd, name, value } = entry;
  // A password under a misspelt name is still a password.
  const secret = entry.secret || secrecyOf(nearMatch ?? "") !== undefined;
  return { fqdd, name, to: value, kind: "setting", secret, restart: false, lacks: { what, nearMatch } };
}

/** With its component, where that is another. */
function rightName(live: LiveState, entry: Declared): string | undefined {
  const [form] = rightForms(live, entry);
  if (form !== undefined) return form.fqdd === entry.fqdd ? form.name : keyOf(form);
  const names = live.of(entry.fqdd).map(({ name }) => name);
  return nearMatch(entry.name, names);
}

function drifted(declared: AttributeTable<Declared>, { fqdd, name, actual }: Omit<Verdict, "kind">): Difference {
  const { value: to = "", secret = false } = declared.get(fqdd, name) ?? {};
  return { fqdd, name, from: actual, to, kind: "layout", secret, restart: false, isDrift: true };
}
