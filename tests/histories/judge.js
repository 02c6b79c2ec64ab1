// The promises, judged by what the simulators received and did.
const recovery = require("../../dist/provider/server/decide/undo");
const { differences } = require("./choices");
const { BIOS, IDRAC, LOGIN_PASSWORD, SECRET } = require("./machine");
const { network } = require("./stand-ins/network");

class BrokenPromise extends Error {
  constructor(promise, detail) {
    super(`${promise}: ${detail}`);
    this.promise = promise;
  }
}

const PROMISES = {
  plan: "a risk was taken outside the plan",
  allowed: "the program did not allow it",
  unchanged: "an unchanged program lost data",
  green: "green, but the server differs",
  restarts: "a value cost more than two restarts",
  secret: "a secret is shown",
  cancel: "an import started after Ctrl-C",
  limit: "maxUnavailable was passed",
  drain: "a host restarted undrained",
  canary: "a host restarted while a canary waits",
  crash: "an unexpected error",
};

// A rollback follows the `allow…` arguments and not the plan, so its imports have to be told apart.
const { rollbackSpec } = recovery;
recovery.rollbackSpec = (now, sent) => {
  network.machines.get(now.snapshot.machine.host).step.isRollback = true;
  return rollbackSpec(now, sent);
};

/** The risk that sending a changed attribute is, by the start of its name. */
const ATTRIBUTE_RISKS = {
  "NIC.1#MTU": () => `access: ${IDRAC}/NIC.1#MTU`,
  "Lockdown.1#SystemLockdown": (to) => to === "Enabled" && `access: ${IDRAC}/Lockdown.1#SystemLockdown`,
  EmbSata: () => `may not boot: ${BIOS}/EmbSata`,
  "Users.3#UserName": (_, from) => from && `account removed: ${from}`,
};

const SECRET_TEXT = new RegExp(`${SECRET}|${Buffer.from(`root:${LOGIN_PASSWORD}`).toString("base64").slice(0, 12)}`);
const CRASH = /TypeError|RangeError|is not a function|Cannot read properties|is not iterable|\[object Object\]/;

const isNight = () => new Date().getUTCHours() >= 22 || new Date().getUTCHours() < 4;

/** Watches one machine. `machine.step` is the engine's step that is under way for it. */
class Judge {
  /** By job id: the step that sent it. */
  #imports = new Map();
  #wipesSeen = 0;
  /** For a virtual disk that was created under another number than the declared one: the FQDDs that were declared. */
  #declaredAs = new Map();
  /** What has been destroyed for the present storage declaration, and whether an `up` of it has succeeded. */
  #storage = { wiped: new Map(), isSettled: false };
  /** For each value, the restarts that carried it and applied nothing new beside it. */
  #restarts = { costs: new Map(), applied: new Set() };

  constructor(world) {
    this.world = world;
  }

  /** From here on, destroying data can be right again. */
  forgetStorage() {
    this.#storage = { wiped: new Map(), isSettled: false };
  }

  settleStorage() {
    this.#storage.isSettled = true;
  }

  /** From here on, another attempt at a value can be right again. */
  forgetRestarts() {
    this.#restarts = { costs: new Map(), applied: new Set() };
  }

  onImport(machine, record) {
    const { step } = machine;
    const { settings, parameters } = record;
    const sent = { ...step, settings, storage: this.#storage, wasSettled: this.#storage.isSettled, atNight: isNight() };
    this.#imports.set(record.jobId, sent);
    this.world.count(step.isRollback ? "rollback" : step.isRestore ? "restore" : "import");
    if (parameters.ShutdownType === "NoReboot") this.world.count("staged import");
    this.world.log(`${machine.host} gets ${parameters.ShutdownType}`, settings);
    if (step.deployment.isCancelled) this.world.fail("cancel", machine.host);

    for (const { fqdd, name, value } of settings) {
      if (value === "Create") this.#noteCreation(fqdd, step.declared);
      const from = machine.idrac.get(fqdd, name);
      const risk = from !== value && ATTRIBUTE_RISKS[name]?.(value, from);
      if (risk)
        this.#take(
          sent,
          risk,
          step.options[risk.startsWith("account") ? "allowAccountRemoval" : "allowNetworkChange"] ||
            risk.startsWith("may"),
        );
    }
  }

  /** Returns what is to be called at the end of POST. */
  onRestart(machine, { cause, jobId, type, wasOn }) {
    const sent = this.#imports.get(jobId);
    if (cause !== "import" || !wasOn) return undefined;
    this.world.count("restart");
    this.world.log(`${machine.host} restarts`);
    const { shutdownType, restartWindow } = sent.options;
    const isInWindow = !restartWindow || sent.atNight;
    this.#take(sent, type === "Forced" ? "restart: " : "restart", type === shutdownType && isInWindow);
    this.world.onHostDown?.(machine, sent);

    const { costs, applied } = this.#restarts;
    const values = sent.settings.filter(({ fqdd }) => fqdd !== IDRAC);
    const keyOf = ({ fqdd, name, value }) => `${fqdd}/${name}=${value}`;
    const storageOf = () => JSON.stringify(machine.idrac.virtualDisks);
    const [storageBefore, wipesBefore] = [storageOf(), machine.idrac.wipes.length];
    return () => {
      const isNew = (each) => machine.idrac.get(each.fqdd, each.name) === each.value && !applied.has(keyOf(each));
      const gains = values.filter(isNew).map(keyOf);
      gains.forEach((key) => applied.add(key));
      if (gains.length > 0 || storageOf() !== storageBefore || machine.idrac.wipes.length > wipesBefore) return;
      // A killed run stores nothing, so no later run can count its restart.
      if (sent.isRestore || sent.deployment.isDead) return;
      this.world.count("restart in vain");
      for (const key of new Set(values.map(keyOf))) {
        costs.set(key, (costs.get(key) ?? 0) + 1);
        if (costs.get(key) > 2) this.world.fail("restarts", key);
      }
    };
  }

  onPowerOff(machine) {
    const sent = [...this.#imports.values()].at(-1);
    // A host that was off is started for an import, and stopped again. A staged job runs at someone else's restart.
    if (sent === undefined || machine.isHandled || !sent.wasOn || sent.options.shutdownType === "NoReboot") return;
    this.world.count("power off");
    this.#take(sent, "power off", sent.options.hostPowerState === "Off");
  }

  /** Judges the data that was destroyed since the last call. */
  checkWipes({ idrac }) {
    for (const { fqdd, attribute, virtualDisks, jobId } of idrac.wipes.slice(this.#wipesSeen)) {
      const sent = this.#imports.get(jobId);
      const entries = sent.options.allowDataLoss ?? [];
      this.world.count(entries.some((entry) => entry.includes("@")) ? "wipe by digest" : "wipe");
      this.world.log(`wiped ${fqdd} by ${attribute}`);
      for (const lost of virtualDisks.length > 0 ? virtualDisks : [fqdd]) {
        const isAllowed = entries.some(
          (entry) => lost.endsWith(entry.split("@")[0]) || this.#declaredAs.get(lost)?.includes(entry),
        );
        // A disk that this very import made has no data. Its members' old data went by another wipe, or was none.
        const isNew = attribute === "RAIDinitOperation" && sent.settings.some(({ value }) => value === "Create");
        if (!isNew) this.#take(sent, `data loss: ${lost}`, isAllowed && !sent.isRestore && !sent.isRollback);
      }
      const { wiped } = sent.storage;
      const key = `${fqdd}/${attribute}`;
      if (sent.wasSettled) this.world.fail("unchanged", `${key}, after an up of the same storage had succeeded`);
      if ((wiped.get(key) ?? jobId) !== jobId) this.world.fail("unchanged", `${key}, for the second time`);
      wiped.set(key, jobId);
    }
    this.#wipesSeen = idrac.wipes.length;
  }

  /** @param entry The server in the run's report. */
  checkGreen(machine, program, entry, how) {
    this.world.count("green");
    // Only a password can be hidden from the product. It must then be named as unverifiable.
    const isNamed = ({ name }) => name.endsWith("Password") && entry?.unverifiable.some((key) => key.endsWith(name));
    const wrong = differences(program, machine).filter((difference) => !isNamed(difference));
    if (wrong.length > 0) this.world.fail("green", `${how}, but ${wrong.map(({ text }) => text).join("; ")}`);
  }

  #noteCreation(fqdd, declared) {
    const disks = [...declared.matchAll(/^(\S+)\/RAIDaction = "?Create/gm)].map(([, disk]) => disk);
    this.#declaredAs.set(fqdd, disks.includes(fqdd) ? [] : disks);
  }

  #take({ limits, isRollback }, risk, isAllowed) {
    if (!isAllowed) this.world.fail("allowed", risk);
    for (const [limit, risks] of isRollback ? [] : Object.entries(limits)) {
      const isListed = risks === undefined || risks.some((name) => name.startsWith(risk));
      if (!isListed) this.world.fail("plan", `"${risk}" is not in the ${limit} risks ${JSON.stringify(risks)}`);
    }
  }
}

/** Judges what a run printed, reported and stored without encryption. */
function checkOutput(world, { output, stored, reportText = "" }) {
  const leak = [...output, ...stored, reportText].find((text) => SECRET_TEXT.test(text));
  if (leak !== undefined) world.fail("secret", leak);
  const crash = output.find((text) => CRASH.test(text));
  if (crash !== undefined) world.fail("crash", crash);
}

module.exports = { BrokenPromise, checkOutput, Judge, PROMISES };
