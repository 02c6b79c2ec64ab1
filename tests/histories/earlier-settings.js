// What one server had before the stack changed it, and so what `onDrop` owes it. All of it comes from the simulator.
// A value need not go back once its earlier one is in doubt, which it is only when:
// - someone else's import has changed it, or anything has since the stack did, or the iDRAC has shown an old value;
// - a run that sent it was killed, or its request was carried out after the run had gone;
// - the state has lost the record, as under `--replace`, or a new resource that does not declare the value has taken its place.
// One that the iDRAC locks, or that a declared value needs, may stay too. The plan must then name it.
// An empty user slot may keep the rights of its deleted account, which let nobody in.
const { declares, isTargeted, SETTINGS } = require("./choices");
const { IDRAC, RAID } = require("./machine");
const { partOf } = require("./visit");

const ACCOUNT = ["UserName", "Enable"].map((field) => ({ fqdd: IDRAC, name: `Users.3#${field}` }));
const isSecret = ({ name }) => name.endsWith("Password");
/** Every setting that a program can change, but for secrets, storage and actions. */
const REVERSIBLE = [
  ...Object.values(SETTINGS).filter((each) => partOf(each.fqdd) !== RAID && !isSecret(each)),
  ...ACCOUNT,
];

/** By attribute: whether this program declares something that needs its present value. It may then stay. */
const NEEDED_BY = {
  SysProfile: ({ cStates }) => cStates === "Disabled",
  PxeDev2EnDis: ({ bootFirst }) => bootFirst === "NIC.PxeDevice.2-1",
};

const isOurs = ({ earlier }) => earlier !== undefined;

/** A user slot is changed as a whole. */
const groupOf = ({ name }) => (name.startsWith("Users.") ? name.split("#")[0] : name);

/** A boot list gains and loses entries with its devices, so only the order of those in both counts. */
function isSame({ name }, left, right) {
  if (name !== "UefiBootSeq") return left === right;
  const [first, second] = [left, right].map((list) => list.split(/,\s*/));
  return first.filter((each) => second.includes(each)).join() === second.filter((each) => first.includes(each)).join();
}

class EarlierSettings {
  /**
   * For each setting: its `earlier` value once the stack has sent another, whether that `isInDoubt`, the values that the
   * stack has `wanted`, and one that someone has set by hand since (`theirs`).
   */
  #entries;

  constructor(idrac) {
    this.idrac = idrac;
    this.#entries = REVERSIBLE.map(({ fqdd, name }) => ({ fqdd, name })).filter(
      (each) => this.#valueOf(each) !== undefined,
    );
    // Only others use the simulator's handle.
    const watch = (method, settingOf) => {
      const own = idrac[method];
      idrac[method] = (...parts) => (own(...parts), this.#noteByHand(settingOf(...parts)));
    };
    watch("set", (_, name) => ({ name }));
    watch("setPassword", () => ({ name: "Users.3#Password" }));
    watch("addBootEntry", () => SETTINGS.bootFirst);
  }

  #groupsOf(settings) {
    const groups = settings.map(groupOf);
    return this.#entries.filter((entry) => groups.includes(groupOf(entry)));
  }

  #valueOf({ fqdd, name }) {
    return this.idrac.get(fqdd, name);
  }

  noteSent(settings) {
    for (const entry of this.#groupsOf(settings)) entry.earlier ??= this.#valueOf(entry);
  }

  /** An `up` of this program begins. What it declares is no longer someone else's. */
  noteDeclared(program) {
    for (const entry of this.#entries.filter((each) => declares(program, each))) {
      const topic = Object.keys(SETTINGS).find((each) => SETTINGS[each].name === entry.name);
      Object.assign(entry, { theirs: undefined, wanted: [...(entry.wanted ?? []), program[topic]] });
    }
  }

  /** A run of this program begins, while the iDRAC refuses any change of these attributes. */
  noteLocked(program, names = []) {
    for (const entry of this.#entries) {
      entry.wasLocked = !declares(program, entry) && (entry.wasLocked || names.includes(entry.name));
    }
  }

  #noteByHand(setting) {
    for (const entry of this.#groupsOf([setting]).filter(isOurs)) {
      Object.assign(entry, { isInDoubt: true, theirs: entry.name === setting.name ? this.#valueOf(entry) : undefined });
    }
  }

  /** A controller that loses its last disk leaves the boot list, and comes back in another place. */
  noteStorageChange() {
    this.doubtThose((entry) => isOurs(entry) && entry.name === "UefiBootSeq");
  }

  doubt(settings) {
    for (const entry of this.#groupsOf(settings)) Object.assign(entry, { isInDoubt: true, theirs: undefined });
  }

  isInDoubt({ name }) {
    return this.#entries.some((entry) => entry.name === name && entry.isInDoubt);
  }

  doubtThose(isOne) {
    this.doubt(this.#entries.filter(isOne));
  }

  /** Another resource, or none, has the record from here on. It keeps the earlier values of what `heir` declares. */
  handOver(heir = {}) {
    this.doubtThose((entry) => isOurs(entry) && !declares(heir, entry));
  }

  /** What the program does not declare, and is not as it was before. */
  changedBeside(program) {
    const isFree = (entry) =>
      isOurs(entry) && !declares(program, entry) && isTargeted(program, entry.fqdd) && !entry.isInDoubt;
    const isOfNobody = ({ name }) => name === SETTINGS.opsIpmi.name && !this.#valueOf(ACCOUNT[0]);
    return this.#entries.filter(
      (entry) => isFree(entry) && !isOfNobody(entry) && !isSame(entry, this.#valueOf(entry), entry.earlier),
    );
  }

  /** What must still go back, as `{ fqdd, name, text }`. */
  owedBy(program) {
    if (program.onDrop !== "restore") return [];
    const textOf = (entry) => `${entry.name} is "${this.#valueOf(entry)}", and was "${entry.earlier}"`;
    return this.changedBeside(program)
      .filter(({ name, wasLocked }) => !wasLocked && !NEEDED_BY[name]?.(program))
      .map((entry) => ({ fqdd: entry.fqdd, name: entry.name, text: textOf(entry), isRevert: true }));
  }

  /** What a run may put back, though it need not. */
  mayGoBackUnder(program) {
    return program.onDrop === "restore"
      ? this.#entries.filter((each) => (each.isInDoubt || each.wasLocked) && !declares(program, each))
      : [];
  }

  /** Why this value, which the program does not declare, may not be sent to put an earlier one back. */
  objectionTo({ fqdd, name, value }) {
    // The rest of an account goes with its name. A one-time boot may be disarmed.
    if (name === "ServerBoot.1#FirstBootDevice" && value === "Normal") return undefined;
    const [entry] = this.#groupsOf([{ name }]).toSorted((each) => (each.name === name ? -1 : 1));
    if (entry === undefined || entry.fqdd !== fqdd) return "a secret, storage or an action never goes back";
    if (!isOurs(entry)) return "the stack never changed it";
    if (entry.name !== name) return undefined;
    const present = this.#valueOf(entry);
    const isTheirs = present === entry.theirs && !entry.wanted?.some((each) => each && present.includes(each));
    if (isTheirs && present !== value) return `someone has set it to "${present}"`;
    return entry.isInDoubt || isSame(entry, value, entry.earlier) ? undefined : `it was "${entry.earlier}"`;
  }
}

module.exports = { EarlierSettings };
