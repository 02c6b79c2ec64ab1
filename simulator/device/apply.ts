import { allComponents, type Attribute, type Component } from "../../provider/profile/model";
import { accountOf, accountValue, forgetStalePasswords } from "./accounts";
import { IDRAC, type Device, type Slot } from "./device";
import { attempt, report, type Application, type ApplyRules, type Objection, type Result } from "./outcome";
import { destroyData, isDestructive, storageObjection } from "./storage";
import { store } from "./store";
import { idleValue, isMask, isVirtualDisk, MASK, REPEATED_NAMES, unlockedWhen } from "./traits";
import { checkValue } from "./values";
import { applyDiskAction } from "./virtual-disks";

type Values = ReadonlyMap<string, string>;

/** Applies the active attributes in the document's order, and goes on after an error as an iDRAC does. */
export function applyComponents(device: Device, components: readonly Component[], rules: ApplyRules): Application {
  const application: Application = { ...rules, device, before: device.clone(), results: [], wipes: [] };
  for (const { fqdd, attributes } of allComponents({ components })) {
    const values = activeValues(attributes);
    if (values.size === 0 || (isVirtualDisk(fqdd) && applyDiskAction(application, fqdd, values))) continue;
    if (!device.components.has(fqdd)) {
      for (const name of values.keys())
        report(application, { fqdd, name, oldValue: "", newValue: "", problem: "unknownComponent" });
      continue;
    }
    const first = [...values].filter(([name]) => !comesLast(device, fqdd, name));
    const last = [...values].filter(([name]) => comesLast(device, fqdd, name));
    for (const [name, value] of [...first, ...last]) applyAttribute(application, fqdd, name, value, values);
  }
  forgetStalePasswords(device);
  return application;
}

function activeValues(attributes: readonly Attribute[]): Map<string, string> {
  const values = new Map<string, string>();
  for (const { name, value } of attributes.filter(({ active }) => active)) {
    const earlier = REPEATED_NAMES.has(name) ? values.get(name) : undefined;
    values.set(name, earlier ? `${earlier},${value}` : value);
  }
  return values;
}

/** Attributes that depend on others are applied after them, wherever the document has them. */
function comesLast(device: Device, fqdd: string, name: string): boolean {
  const isConditional = device.components.get(fqdd)?.slots.get(name)?.existsWhen !== undefined;
  return isConditional || unlockedWhen(fqdd, name) !== undefined || /^Users\.\d+#Enable$/.test(name);
}

function applyAttribute(application: Application, fqdd: string, name: string, wanted: string, values: Values): void {
  const { device, before, dependents } = application;
  if (name === "RepositoryUpdate" || isOfDeletedAccount(name, values)) return;

  // The state that decides whether a dependent attribute exists and is unlocked.
  const basis = dependents === "sameImport" ? device : before;
  const isSilent = dependents === "secondImportSilent";
  const slot = device.slot(fqdd, name);
  if (!slot || (slot.existsWhen && !basis.holds(fqdd, slot.existsWhen))) {
    // It may have existed until this very document changed the boot mode.
    if (before.get(fqdd, name) === wanted || (slot && isSilent)) return;
    return report(application, { fqdd, name, oldValue: "", newValue: "", problem: "unknown" });
  }
  if (slot.kind === "secret") return applySecret(application, fqdd, name, wanted, values);

  const oldValue = device.get(fqdd, name) ?? "";
  const checked = checkValue(name, wanted, oldValue, slot.value);
  if ("problem" in checked) return report(application, { fqdd, name, oldValue, newValue: wanted, ...checked });
  const newValue = checked.value;
  // Clone and Replace exports call a member disk Ready.
  if (newValue === oldValue || (name === "RAIDPDState" && oldValue === "Online" && newValue === "Ready")) return;
  if (slot.kind === "hash" && newValue.toUpperCase() === oldValue.toUpperCase()) return;

  const change = { fqdd, name, oldValue, newValue };
  const lock = unlockedWhen(fqdd, name);
  if (lock && !(basis.holds(fqdd, lock) && device.holds(fqdd, lock))) {
    // Unchanged by the document, though the attribute that locks it has just written over it.
    if (before.get(fqdd, name) === newValue || (isSilent && device.holds(fqdd, lock))) return;
    return report(application, {
      ...change,
      problem: "readOnly",
      reason: `It needs ${lock.name} to be ${lock.value}.`,
    });
  }
  const objection = objectionTo(application, change, slot, values);
  if (objection) return report(application, { ...change, ...objection });

  attempt(application, change, () => {
    const destroys = isDestructive(change);
    if (destroys) application.wipes.push(destroyData(device, change));
    const isCommand =
      idleValue(name) !== undefined || name === "WorkloadProfile" || (destroys && name === "Tpm2Hierarchy");
    if (!isCommand) store(device, fqdd, name, newValue);
  });
}

function objectionTo(
  { device, behaviour }: Application,
  change: Result,
  slot: Slot,
  values: Values,
): Objection | undefined {
  if (slot.kind === "readOnly") return { problem: "readOnly" };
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
  // An `Old…` attribute only vouches for its `New…` one.
  if (/^Old[A-Z]/.test(name) || (isMask(wanted) && behaviour.importedMask === "ignored")) return;
  const current = device.get(fqdd, name) ?? "";
  const isSame = wanted === current;
  if (isSame && (wanted === "" || !behaviour.samePasswordIsChange)) return;

  const change = { fqdd, name, oldValue: MASK, newValue: MASK };
  const voucher = name.replace(/^New/, "Old");
  if (voucher !== name && current !== "" && values.get(voucher) !== current) {
    return report(application, { ...change, problem: "failed", reason: `${voucher} is missing or wrong.` });
  }
  attempt(application, change, () => store(device, fqdd, name, wanted));
}
