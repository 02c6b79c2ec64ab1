import { allComponents, type Attribute, type Component } from "../../provider/profile/model";
import { accountOf, accountValue, breaksPasswordRules } from "./accounts";
import { bootListObjection, importBootOrder, isBootOrder } from "./boot-order";
import { mastersOf, obstacleTo } from "./dependencies";
import { IDRAC, type Dependency, type Device, type Slot } from "./device";
import { attempt, report, type Application, type ApplyRules, type Objection, type Result } from "./outcome";
import { isPassword } from "./passwords";
import { passThroughAsRaid0, valueStored } from "./read-back";
import { destroyData, isDestructive, storageObjection } from "./storage";
import { store } from "./store";
import {
  appliesLive,
  idleValue,
  isMask,
  isVirtualDisk,
  MASK,
  REPEATED_NAMES,
  REPOSITORY_UPDATE,
  USED_UP,
} from "./traits";
import { checkValue, choiceNumbered } from "./values";
import { applyDiskAction } from "./virtual-disks";

type Values = ReadonlyMap<string, string>;

/** Applies the active attributes in the document's order, and goes on after an error as an iDRAC does. */
export function applyComponents(device: Device, components: readonly Component[], rules: ApplyRules): Application {
  const application: Application = { ...rules, device, before: device.clone(), results: [], made: [], wipes: [] };
  for (const { fqdd, attributes } of conversionsFirst(device, allComponents({ components }))) {
    const values = activeValues(attributes);
    if (values.size === 0 || (isVirtualDisk(fqdd) && applyDiskAction(application, fqdd, values))) continue;
    if (!device.components.has(fqdd)) {
      // A partition may have existed until this very document removed it.
      if (fqdd.startsWith("NIC.") && application.before.components.has(fqdd)) continue;
      for (const name of values.keys())
        report(application, { fqdd, name, oldValue: "", newValue: "", problem: "unknownComponent" });
      continue;
    }
    applyValues(application, fqdd, values);
  }
  return application;
}

/** An export has its virtual disks before its physical disks, and the iDRAC still makes a Non-RAID member Ready in time. */
function conversionsFirst(device: Device, components: readonly Component[]): Component[] {
  const converts = ({ fqdd, attributes }: Component): boolean =>
    device.get(fqdd, "RAIDPDState") === "Non-RAID" &&
    /^ready$/i.test(activeValues(attributes).get("RAIDPDState") ?? "");
  return [...components.filter(converts), ...components.filter((component) => !converts(component))];
}

/** Two attributes may lock each other, so one that is refused is tried again while the others make progress. */
function applyValues(application: Application, fqdd: string, values: Values): void {
  const { device, results, made } = application;
  let waiting = inOrder(device, fqdd, values);
  for (;;) {
    const madeBefore = made.length;
    const refused: Result[] = [];
    for (const name of waiting) {
      const count = results.length;
      applyAttribute(application, fqdd, name, values.get(name) ?? "", values);
      if (results[count]?.problem && mastersOf(device, fqdd, name).length > 0) refused.push(...results.splice(count));
    }
    if (refused.length === 0 || made.length === madeBefore) return void results.push(...refused);
    waiting = refused.map(({ name }) => name);
  }
}

function activeValues(attributes: readonly Attribute[]): Map<string, string> {
  const values = new Map<string, string>();
  for (const { name, value } of attributes.filter(({ active }) => active)) {
    const earlier = REPEATED_NAMES.has(name) ? values.get(name) : undefined;
    values.set(name, earlier ? `${earlier},${value}` : value);
  }
  return values;
}

/** These need the rest of their component in place first. */
const COMES_LAST = /^Users\.\d+#Enable$|^SetBootOrder|^CurrentControllerMode$/;

/** Each attribute after those that it depends on, wherever the document has them. */
function inOrder(device: Device, fqdd: string, values: Values): string[] {
  const seen = new Set<string>();
  const visit = (name: string): string[] => {
    if (seen.has(name) || !values.has(name)) return [];
    seen.add(name);
    return [...mastersOf(device, fqdd, name).flatMap(visit), name];
  };
  const names = [...values.keys()].flatMap(visit);
  const place = (name: string): number => Number(/^SetBootOrderFqdd(\d+)$/.exec(name)?.[1] ?? 0);
  // A disk becomes a spare once it is Ready, and Non-RAID once it is no spare.
  const diskStep = values.get("RAIDPDState") === "Non-RAID" ? "RAIDPDState" : "RAIDHotSpareStatus";
  const comesLast = (name: string): boolean => COMES_LAST.test(name) || name === diskStep;
  const last = names.filter(comesLast).sort((one, other) => place(one) - place(other));
  return [...names.filter((name) => !comesLast(name)), ...last];
}

function applyAttribute(application: Application, fqdd: string, name: string, wanted: string, values: Values): void {
  const { device, before, dependents, behaviour } = application;
  if (REPOSITORY_UPDATE.test(name) || isOfDeletedAccount(name, values)) return;

  // The state that decides whether a dependent attribute exists and is unlocked.
  const basis = dependents === "sameImport" ? device : before;
  const isSilent = dependents === "secondImportSilent";
  const slot = device.slot(fqdd, name);
  if (!slot || !basis.slot(fqdd, name)) {
    // It may have existed until this very document hid it.
    if (before.get(fqdd, name) === wanted || (slot && isSilent)) return;
    return report(application, { fqdd, name, oldValue: "", newValue: "", problem: "unknown" });
  }
  if (slot.kind === "secret") return applySecret(application, fqdd, name, wanted, values);

  const oldValue = device.get(fqdd, name) ?? "";
  const numbered = behaviour.choiceNumbers === "accepted" && appliesLive(fqdd) && choiceNumbered(name, wanted, slot);
  const checked = checkValue(name, numbered || wanted, oldValue, slot);
  if ("problem" in checked) return report(application, { fqdd, name, oldValue, newValue: wanted, ...checked });
  const newValue = checked.value;
  // Clone and Replace exports call a member disk Ready.
  if (newValue === oldValue || (name === "RAIDPDState" && oldValue === "Online" && newValue === "Ready")) return;
  if (slot.kind === "hash" && newValue.toUpperCase() === oldValue.toUpperCase()) return;

  const change = { fqdd, name, oldValue, newValue };
  const obstacleNow = obstacleTo(device, fqdd, name, newValue);
  const obstacle = obstacleNow ?? obstacleTo(basis, fqdd, name, newValue);
  if (obstacle) {
    // Unchanged by the document, though the attribute that locks it has just written over it.
    if (before.get(fqdd, name) === newValue || (isSilent && !obstacleNow)) return;
    return report(application, { ...change, ...explain(obstacle) });
  }
  const objection = objectionTo(application, change, slot, values);
  if (objection) return report(application, { ...change, ...objection });

  attempt(application, change, () => {
    const destroys = isDestructive(change);
    if (destroys) application.wipes.push(destroyData(device, change));
    const isWorkload = name === "WorkloadProfile" && !behaviour.keepsWorkloadProfile;
    const isCommand = idleValue(name) !== undefined || isWorkload || (destroys && name !== "RAIDPDState");
    const isPassedThrough = name === "RAIDPDState" && newValue === "Non-RAID";
    if (isBootOrder(fqdd, name)) importBootOrder(device, name, newValue);
    else if (isPassedThrough && behaviour.nonRaidDisk === "raid0") passThroughAsRaid0(device, fqdd);
    else if (!isCommand || USED_UP.has(name))
      store(device, fqdd, name, valueStored(device, behaviour, fqdd, name, newValue));
  });
}

function explain({ effect, when }: Dependency): Objection {
  const reasons = when.map(({ name, is, value }) => `${name} ${is === "EQU" ? "not " : ""}to be ${value}`);
  return { problem: effect === "narrowed" ? "notAllowed" : "readOnly", reason: `It needs ${reasons.join(" and ")}.` };
}

function objectionTo(
  { device, behaviour }: Application,
  change: Result,
  slot: Slot,
  values: Values,
): Objection | undefined {
  if (slot.kind === "readOnly" || slot.isAlwaysLocked) return { problem: "readOnly" };
  if (isBootOrder(change.fqdd, change.name)) return bootListObjection(device, behaviour, change.name, change.newValue);
  const account = change.fqdd === IDRAC ? accountOf(change.name) : undefined;
  if (account === undefined) return storageObjection(device, change);
  if (slot.kind === "hash" && values.has(`Users.${account}#Password`)) {
    return { problem: "failed", reason: "A password and its hashes cannot be set together." };
  }
  if (change.name.endsWith("#Enable") && change.newValue === "Enabled") {
    const needed = behaviour.accountNeedsPassword ? ["UserName", "SHA256Password"] : ["UserName"];
    if (needed.some((field) => !accountValue(device, account, field))) {
      return { problem: "failed", reason: "The account needs a user name and a password first." };
    }
  }
  return undefined;
}

/** An empty name with `Enable` `Disabled` deletes the account, and its other attributes are ignored. */
function isOfDeletedAccount(name: string, values: Values): boolean {
  const account = accountOf(name);
  if (account === undefined || /#(UserName|Enable)$/.test(name)) return false;
  return values.get(`Users.${account}#UserName`) === "" && values.get(`Users.${account}#Enable`) === "Disabled";
}

function applySecret(application: Application, fqdd: string, name: string, wanted: string, values: Values): void {
  const { device, behaviour } = application;
  // An `Old…` attribute only authorizes its `New…` one.
  if (/^Old[A-Z]/.test(name) || (isMask(wanted) && behaviour.importedMask === "ignored")) return;
  const isCurrent = (secret = ""): boolean => isPassword(device, fqdd, name, secret);
  const isSame = isCurrent(wanted);
  if (isSame && (wanted === "" || !behaviour.samePasswordIsChange)) return;

  const change = { fqdd, name, oldValue: MASK, newValue: MASK };
  const oldName = name.replace(/^New/, "Old");
  if (oldName !== name && !isCurrent("") && !isCurrent(values.get(oldName))) {
    return report(application, { ...change, problem: "failed", reason: `${oldName} is missing or wrong.` });
  }
  if (breaksPasswordRules(device, name, wanted, behaviour.longestPassword)) {
    const refusal = { problem: "failed", reason: "The password does not meet the password policy." } as const;
    return report(application, { ...change, ...(behaviour.badPassword === "refused" && refusal) });
  }
  attempt(application, change, () => store(device, fqdd, name, wanted));
}
