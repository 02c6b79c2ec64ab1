import type { Setting } from "../../profile/model";
import { pathInAccounts } from "../accounts";
import { attributeId, keyOf } from "../attribute-id";
import { showValue } from "../describe";
import { isReachedBy } from "../firmware/reach";
import { writtenAs } from "../other-names";
import { outlooksOf } from "../registry/outlook";
import { adviceFor, rightForms } from "../right-form";
import { userField } from "../rules/access";
import { actionOf, destroyedBy, isIdle } from "../rules/actions";
import { isVirtualDisk } from "../rules/components";
import { revealedByAny } from "../rules/dependencies";
import { removedBy } from "../rules/locks";
import { secrecyOf } from "../rules/secrets";
import { translate } from "../spelling";
import { withSource } from "../sources";
import { changeOf, join, problemOf, type StepResult, verdictsOn, warnings } from "../step";
import { allowLoss } from "../storage/allowed-loss";
import { isDiskState } from "../storage/disk-states";
import type { Change, Declared, Facts } from "../types";
import { isBootOrder } from "./boot-order";
import { mayBeRevealed } from "./dependencies";
import { planUnexported } from "./unexported";

/** Looking for a right form goes through the whole export, so of a long list of skipped names, only the first few and the pasted ones get it. */
const MAX_HINTS = 20;

const TO_SEARCH = "To find the right name, search with npx pulumi-idrac attributes.";
const TO_SKIP = "To skip what a server lacks, set ignoreUnknown: true.";

/** Fields of an account that some firmware has under no name at all. */
const FIELDS_OF_OTHER_FIRMWARE: readonly (readonly [RegExp, string])[] = [
  [
    /^SSHPublicKey\d+$/i,
    "This iDRAC takes no SSH key from a profile, and no iDRAC8 does. Upload the key in its web interface, and declare it only for newer servers.",
  ],
  [
    /^(SNMPv3(Authentication|Privacy)|EnableSNMPv3)Passphrase$/i,
    "This iDRAC has no SNMPv3 passphrases: they came with later iDRAC9 firmware. Declare them only for newer servers.",
  ],
];

/** What the export lacks is a mistake, unless an update or one of the `planned` changes may bring it into being. */
export function planMissing(facts: Facts, missing: readonly Declared[], planned: readonly Change[]): StepResult {
  if (missing.length === 0) return {};
  const outlooks = outlooksOf(facts.request, planned, missing);
  const kindOf = (entry: Declared): string => outlooks.get(attributeId(entry))?.kind ?? "unknown";
  const expected = new Set(missing.filter((entry) => kindOf(entry) === "opened" || kindOf(entry) === "waits"));
  const removerOf = removerAmong(facts.request.declaration.settings);
  const undecided = missing.filter((entry) => !expected.has(entry) && kindOf(entry) !== "closed" && !removerOf(entry));
  // What one change reveals may in turn reveal more.
  let masters: readonly (Change | Declared)[] = [...planned, ...expected];
  while (masters.length > 0) {
    const revealed = undecided.filter((entry) => !expected.has(entry)).filter(mayBeRevealed(facts, masters));
    for (const entry of revealed) expected.add(entry);
    masters = revealed;
  }
  const lockOf = (entry: Declared): string | undefined => {
    const outlook = outlooks.get(attributeId(entry));
    return outlook?.kind === "closed" ? outlook.reason : undefined;
  };
  const unexported = planUnexported(
    facts,
    missing.filter((entry) => !expected.has(entry)),
    lockOf,
  );
  const isAwaited = (entry: Declared): boolean =>
    !lockOf(entry) && !removerOf(entry) && mayComeWithUpdate(facts, entry);
  const unknown = unexported.rest.filter((entry) => !isAwaited(entry));
  return join([
    unexported,
    ...[...expected].map((entry) => planExpected(facts, entry)),
    warnOfExpected(facts, [...expected]),
    planAwaited(facts, unexported.rest.filter(isAwaited)),
    facts.policy.ignoreUnknown ? skipUnknown(facts, unknown) : refuseUnknown(facts, unknown, lockOf),
  ]);
}

/** Finds, among these values, the one under which a server lacks an entry's component. */
function removerAmong<Value extends Setting>(values: readonly Value[]): (entry: Declared) => Value | undefined {
  const removals = values.flatMap((value) => {
    const components = removedBy(value);
    return components === undefined ? [] : { value, components };
  });
  return ({ fqdd }) => removals.find(({ components }) => components.test(fqdd))?.value;
}

/** Names the value that keeps an entry away, or the change of this run that may have taken it. */
function causeFinder({ request, live, declared }: Facts): (entry: Declared) => string | undefined {
  const present = live.all().filter(({ fqdd, name }) => declared.get(fqdd, name) === undefined);
  const removerOf = removerAmong<Setting & { secret?: boolean }>([...request.declaration.settings, ...present]);
  return (entry) => {
    const remover = live.has(entry.fqdd) ? undefined : removerOf(entry);
    if (remover !== undefined) {
      const cause = `${keyOf(remover)} is ${showValue(remover.value, remover.secret ?? false)}`;
      return `A server does not have it while ${cause}. Declare another value for that, or remove ${entry.fqdd} from the declaration.`;
    }
    const suspects = request.sentInRun?.filter((change) => revealedByAny([change])(entry)).map(keyOf) ?? [];
    if (suspects.length === 0) return undefined;
    return `It may depend on ${suspects.join(" or ")}, which this run has changed. Correct that, or remove it from the declaration.`;
  };
}

/** Undefined if some account has a field of that kind. Then the slot or the number is wrong. */
function lackOfFirmware({ live }: Facts, { fqdd, name }: Declared): string | undefined {
  if (userField(name) === undefined) return undefined;
  const fields = live.of(fqdd).flatMap((own) => userField(own.name)?.field ?? []);
  const isLacking = (kind: RegExp): boolean =>
    kind.test(userField(name)?.field ?? "") && fields.length > 0 && !fields.some((field) => kind.test(field));
  return FIELDS_OF_OTHER_FIRMWARE.find(([kind]) => isLacking(kind))?.[1];
}

/** Disks and actions wait for their component, so that the safety checks see what they would act on. */
function isDeferred({ fqdd, name, value }: Declared): boolean {
  const action = actionOf(name, value);
  return isVirtualDisk(fqdd) || (action !== undefined && !isIdle(action, value));
}

function planExpected(facts: Facts, entry: Declared): StepResult {
  const { name, value } = entry;
  if (isDeferred(entry)) return { deferred: [entry] };
  if (actionOf(name, value) !== undefined) return {};
  // These wait until they are shown: a secret that was ignored would go unnoticed, a boot list must be sent whole,
  // and a disk's present state decides whether a new one destroys data.
  const waiting = { dependent: true, waits: "change" } as const;
  if (secrecyOf(name) !== "writeOnly") {
    const mustWait = isBootOrder(name) || isDiskState(entry);
    return { changes: [changeOf(facts, entry, "setting", mustWait ? waiting : { dependent: true })] };
  }
  return value === "" ? { settled: [entry] } : { changes: [changeOf(facts, entry, "writeOnly", waiting)] };
}

function warnOfExpected(facts: Facts, entries: readonly Declared[]): StepResult {
  const components = [...new Set(entries.filter(isDeferred).map(({ fqdd }) => fqdd))].join(", ");
  const settings = entries.filter((entry) => !isDeferred(entry));
  const others = namesOf(facts, settings);
  const otherwise = facts.policy.ignoreUnknown ? "they are skipped" : "up fails after those changes and their restart";
  const ofComponents = `Planned and checked only once they appear: ${components}.`;
  const ofOthers = `This server does not show these now: ${others}. Other changes may bring them. If this firmware lacks them, ${otherwise}.`;
  return {
    notes: warnings(
      components && withSource(ofComponents, ...entries.filter(isDeferred)),
      others && withSource(ofOthers, ...settings),
    ),
  };
}

/** No disk is made or erased on a component that the plan has not seen. */
function mayComeWithUpdate({ request }: Facts, entry: Declared): boolean {
  const isOfDisk =
    isVirtualDisk(entry.fqdd) || isDiskState(entry) || destroyedBy(entry.name, entry.value) !== undefined;
  return isReachedBy(request.updates, entry) && !isOfDisk && translate(entry) === undefined;
}

/** They are listed with their risks, and are planned again once the firmware is in place. */
function planAwaited(facts: Facts, entries: readonly Declared[]): StepResult {
  if (entries.length === 0) return {};
  const changes = entries.flatMap((entry) => {
    if (!isDeferred(entry)) return planExpected(facts, entry).changes ?? [];
    return facts.recorded(entry) === undefined ? changeOf(facts, entry, "action") : [];
  });
  const otherwise = facts.policy.ignoreUnknown ? "they are skipped" : "up fails after the update";
  const warning = `The present firmware lacks these: ${namesOf(facts, entries)}. The update may bring them. If it does not, ${otherwise}.`;
  return {
    changes: changes.map((change) => ({ ...change, dependent: true, waits: "change" })),
    notes: warnings(withSource(warning, ...entries), ...hintsOn(facts, entries)),
  };
}

function namesOf({ live }: Facts, entries: readonly Declared[]): string {
  return [...new Set(entries.map((entry) => (live.has(entry.fqdd) ? keyOf(entry) : entry.fqdd)))].join(", ");
}

function hintsOn({ declared, live }: Facts, entries: readonly Declared[]): string[] {
  return (
    entries
      .filter(({ fqdd }) => live.has(fqdd))
      .filter((entry, position) => position < MAX_HINTS || translate(entry) !== undefined)
      // One file for several generations gives a setting under each of its names.
      .filter((entry) => !rightForms(live, entry).some(({ fqdd, name }) => declared.value(fqdd, name) === entry.value))
      .flatMap((entry) => {
        const advice = adviceFor(live, entry, { onlyExact: true });
        return advice === undefined ? [] : withSource(`${keyOf(entry)} may be a mistake. ${advice}`, entry);
      })
  );
}

function skipUnknown(facts: Facts, entries: readonly Declared[]): StepResult {
  if (entries.length === 0) return {};
  const { live, policy } = facts;
  const fate = policy.fromShare ? "Sent with the file, which the iDRAC may then reject, although" : "Skipped, because";
  const isSpeltOtherwise = (entry: Declared): boolean =>
    !policy.fromShare && live.spellingOf(entry.fqdd, translate(entry)?.name ?? "") !== undefined;
  const listed = (reason: string, these: readonly Declared[]): string =>
    these.length > 0 ? withSource(`${fate} ${reason}: ${namesOf(facts, these)}.`, ...these) : "";
  const lacking = entries.filter((entry) => !isSpeltOtherwise(entry));
  const notes = warnings(
    listed("this server lacks them", lacking),
    listed("ignoreUnknown does not take racadm or Redfish names", entries.filter(isSpeltOtherwise)),
    ...hintsOn(facts, entries),
  );
  return { notes, passedOver: verdictsOn("skipped", entries) };
}

function refuseUnknown(
  facts: Facts,
  entries: readonly Declared[],
  lockOf: (entry: Declared) => string | undefined,
): StepResult {
  if (entries.length === 0) return {};
  const { live, policy } = facts;
  const causeOf = causeFinder(facts);
  const nextStep = (entry: Declared): string => {
    const obstacle = lockOf(entry) ?? lackOfFirmware(facts, entry);
    if (obstacle !== undefined && !policy.fromShare) return `${obstacle} ${TO_SKIP}`;
    const advice = causeOf(entry) ?? adviceFor(live, entry);
    if (!policy.fromShare) return advice ?? `${TO_SEARCH} ${TO_SKIP}`;
    return `${advice ?? ""} The iDRAC imports the whole file from a share: remove it from the file.`.trim();
  };
  const firstOfComponent = new Map(entries.toReversed().map((entry) => [entry.fqdd, entry]));
  const written = writtenAs(facts.request.declaration.otherNames);
  const refusals = entries.map((entry): StepResult => {
    const { fqdd, name, value } = entry;
    if (live.has(fqdd)) {
      const loss = destroyedBy(name, value);
      const given = written.get(attributeId(entry))?.name ?? pathInAccounts(entry.declaredName);
      const reason = `${given ? `(given as ${given}) ` : ""}is not a writable attribute of this server. ${nextStep(entry)}`;
      const allowed = loss === undefined ? {} : allowLoss(facts, entry, { what: loss });
      return join([allowed, { problems: [problemOf("unknown", entry, reason)] }]);
    }
    if (firstOfComponent.get(fqdd) !== entry) return {};
    const message = `${fqdd} (with ${name}) is not in this server's export. ${nextStep(entry)}`;
    return { problems: [{ kind: "unknown", key: fqdd, message }] };
  });
  return join(refusals);
}
