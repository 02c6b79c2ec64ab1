import { createHash } from "node:crypto";
import { allComponents, type Attribute, type Component, type Profile } from "../../provider/profile/model";
import { parseProfile } from "../../provider/profile/parse";
import { PLATFORMS, type Generation } from "../firmware";
import { accountOf } from "./accounts";
import { builtInComponents, emptyAccount } from "./built-in";
import { Cache } from "./cache";
import { usualDependencies } from "./dependencies";
import { BIOS, IDRAC, LIFECYCLE, SYSTEM, type Dependency, type Seed, type SeedComponent, type Slot } from "./device";
import { BIOS_HASHES, HASH_NAMES } from "./passwords";
import { idleValue, isMask, kindOf, MEMBERS, REPEATED_NAMES, splitList, usualActiveFrom } from "./traits";

/** Every server has these, whatever a partial profile leaves out. */
const ESSENTIAL_COMPONENTS = [IDRAC, SYSTEM, LIFECYCLE, BIOS];
const PLACEHOLDER_PASSWORDS = ["calvin", "Calvin#SCP#CloneReplace1"];
const CACHED_SEEDS = 16;

const seeds = new Cache<Seed>(CACHED_SEEDS);

/** The seed of a profile, or of the built-in server. Servers that start from the same bytes get the same object. */
export function loadSeed(generation: Generation, profile?: string | Uint8Array, source = "profile"): Seed {
  const key = `${generation}/${profile === undefined ? "" : createHash("sha1").update(profile).digest("hex")}`;
  return seeds.get(key, () =>
    buildSeed(generation, profile === undefined ? undefined : parseProfile(profile, { source })),
  );
}

/** `exportType` holds the words of the file's first comment. A Default export shows how the server exports. */
export function slotFor(
  fqdd: string,
  attribute: Attribute,
  exportType: readonly string[] = [],
  dependencies = usualDependencies(fqdd, attribute.name),
): Slot {
  const canBeUnlocked = dependencies?.some(({ effect }) => effect === "locked") ?? false;
  return { ...basicSlot(attribute, exportType, canBeUnlocked), dependencies };
}

function basicSlot(attribute: Attribute, exportType: readonly string[], canBeUnlocked: boolean): Slot {
  const isDefaultExport = exportType.includes("Normal");
  const { name, value, active, readOnly } = attribute;
  const kind = kindOf(name, value);
  if (kind === "secret") {
    const known = isMask(value) || PLACEHOLDER_PASSWORDS.includes(value) ? "" : value;
    return { kind, value: known, activeFrom: isDefaultExport && active ? "Default" : "Clone" };
  }
  if (kind === "hash") return { kind, value, activeFrom: "Clone" };
  // An export marks a locked attribute read-only, but it can be unlocked.
  if (canBeUnlocked) return { kind, value, activeFrom: "Default" };
  if (readOnly)
    return {
      kind: "readOnly",
      value,
      activeFrom: "never",
      isAlwaysShown: isDefaultExport && !exportType.includes("RO"),
    };
  const usual = usualActiveFrom(name);
  const activeFrom = active ? (isDefaultExport ? "Default" : usual) : usual === "Default" ? "never" : usual;
  return { kind, value: isDefaultExport ? value : (idleValue(name) ?? value), activeFrom };
}

function buildSeed(generation: Generation, profile: Profile | undefined): Seed {
  const given = new Set(profile && allComponents(profile).map(({ fqdd }) => fqdd));
  const builtIn = builtInComponents(generation).filter(
    ({ fqdd }) => !profile || (ESSENTIAL_COMPONENTS.includes(fqdd) && !given.has(fqdd)),
  );
  const exportType = profile?.comments.find((comment) => comment.startsWith("Export type is"))?.split(/[ ,]/) ?? [];
  const members = new Set(
    allComponents({ components: [...(profile?.components ?? []), ...builtIn] })
      .flatMap(({ attributes }) => attributes.filter(({ name }) => name === MEMBERS))
      .flatMap(({ value }) => splitList(value)),
  );

  const components = new Map<string, SeedComponent>();
  const add = (component: Component, parent?: string): void => {
    const { fqdd } = component;
    const slots = slotsOf(component, given.has(fqdd) ? exportType : undefined);
    if (fqdd === IDRAC) completeAccounts(slots, generation);
    if (fqdd === BIOS) addBiosHashes(slots);
    // Clone and Replace exports show a member disk as Ready.
    const state = members.has(fqdd) ? slots.get("RAIDPDState") : undefined;
    if (state?.value === "Ready") slots.set("RAIDPDState", { ...state, value: "Online" });
    components.set(fqdd, { fqdd, parent, slots: new Map([...(components.get(fqdd)?.slots ?? []), ...slots]) });
    for (const child of component.components) add(child, fqdd);
  };
  for (const component of [...(profile?.components ?? []), ...builtIn]) add(component);

  return {
    model: profile?.model || PLATFORMS[generation].model,
    serviceTag: profile?.serviceTag || undefined,
    components,
    builtIn: new Set(builtIn.map(({ fqdd }) => fqdd)),
  };
}

/** A built-in component has no `exportType`, and has its hidden attributes too. */
function slotsOf({ fqdd, attributes }: Component, exportType: readonly string[] | undefined): Map<string, Slot> {
  const values = new Map(attributes.map(({ name, value }) => [name, value]));
  const slots = new Map<string, Slot>();
  for (const attribute of attributes) {
    const { name } = attribute;
    const earlier = REPEATED_NAMES.has(name) ? slots.get(name) : undefined;
    // Even a Default export may have been edited to hold a storage command.
    const command = name.startsWith("RAID") || name.endsWith("Erase") ? idleValue(name) : undefined;
    const value = command ?? (earlier ? `${earlier.value},${attribute.value}` : attribute.value);
    const isContradicted = ({ effect, when }: Dependency): boolean =>
      exportType !== undefined &&
      (effect === "hidden" || attribute.active) &&
      when.some((term) => values.has(term.name) && (values.get(term.name) === term.value) === (term.is === "EQU"));
    const dependencies = usualDependencies(fqdd, name, isContradicted) ?? [];
    slots.set(name, slotFor(fqdd, { ...attribute, value }, exportType, dependencies));
  }
  // Where the file lacks the attribute that would unlock it, an inactive one stays so.
  for (const { name } of attributes.filter(({ active }) => !active)) {
    const slot = slots.get(name);
    const lock = slot?.dependencies?.find(({ effect }) => effect === "locked")?.when[0];
    if (slot && lock && !slots.has(lock.name)) slots.set(name, { ...slot, activeFrom: "never" });
  }
  return slots;
}

/** Gives every account its password and hashes, which an export shows only in part, and makes sure of slot 2. */
export function completeAccounts(slots: Map<string, Slot>, generation: Generation): void {
  const addMissing = (attribute: Attribute): void => {
    if (!slots.has(attribute.name)) slots.set(attribute.name, slotFor(IDRAC, attribute));
  };
  for (const account of new Set([2, ...[...slots.keys()].flatMap((name) => accountOf(name) ?? [])])) {
    const prefix = `Users.${account}#`;
    emptyAccount(account, generation, generation === 10 && !slots.has(`${prefix}Privilege`))
      .filter(({ name }) => /#(UserName|Password|Privilege|Role|Enable)$/.test(name))
      .forEach(addMissing);
    // A named account has a password that nobody knows.
    const unknown = slots.get(`${prefix}UserName`)?.value ? "0".repeat(64) : "";
    for (const name of HASH_NAMES) {
      addMissing({ name: prefix + name, value: name === "SHA256Password" ? unknown : unknown.slice(32), active: true });
      const slot = slots.get(prefix + name);
      if (slot && generation === 10 && name !== "IPMIKey") slots.set(prefix + name, { ...slot, isInternal: true });
    }
  }
}

/** An export shows the hashes of the BIOS passwords only when it is asked for them. */
export function addBiosHashes(slots: Map<string, Slot>): void {
  for (const [password, hash] of BIOS_HASHES) {
    for (const name of slots.has(password) ? [hash, `${hash}Salt`] : []) {
      if (!slots.has(name)) slots.set(name, slotFor(BIOS, { name, value: "", active: true }));
    }
  }
}
