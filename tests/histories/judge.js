// The promises, judged by what the simulators received and did.
// Nothing is excused but what no client can prevent, since an iDRAC has no lock and no way to take a request back:
// - An import is judged by the server as it was when the request left. Data that came later is out of its reach.
// - It need not know of a job that came after its last look at the queue, if the request followed that look at once.
// - Green need not hold for a value that another client's job changed after the run's last read of it,
//   nor where the iDRAC showed the old value although an import from outside the run had changed it.
// - A change by hand leaves no job, so none is played between a run's last read and its import.
// - Nothing shows a request of a killed run while the iDRAC holds it, so a later run may send the same again.
// - A request that is carried out after its client has gone needs a drain and a place only when it leaves.
const { isDeepStrictEqual } = require("node:util");
const recovery = require("../../dist/provider/server/decide/undo");
const { differences, SETTINGS } = require("./choices");
const { LockdownJudge } = require("./lockdown/judge");
const { faultsOfEnd, faultsOfLine, faultsOfRequest } = require("./log-lines");
const { IDRAC, LOCKDOWN, LOGIN_PASSWORD, RAID, SECRET } = require("./machine");
const { faultsOfResult } = require("./results");
const { unaskedIn } = require("./reverts");
const { namedRiskOf, repeatedHarm, unreviewedChanges } = require("./rules");
const clock = require("./stand-ins/clock");
const { network } = require("./stand-ins/network");
const { partOf } = require("./visit");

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
  cancel: "a change was sent after Ctrl-C",
  orphan: "a change was sent after the engine was killed",
  snapshot: "an import was planned before another job that the queue showed",
  once: "an import that is not harmless was sent again without a reply",
  review: "a risky change was sent that the reviewed plan does not list",
  neighbour: "another client's job was deleted",
  limit: "maxUnavailable was passed",
  drain: "a host restarted undrained",
  canary: "a change was sent before a canary had verified it",
  needless: "hooks ran for a host that could not go down",
  revert: "green, but a dropped value has not gone back",
  stuck: "a revert that nothing stands against did not succeed",
  unasked: "a value was sent that the program neither declares nor puts back",
  unnamed: "a plan does not name what the program has dropped",
  unlogged: "the log does not mark a step's start and end",
  log: "a line of the log differs from what the server got",
  result: "a result is healthier than its run",
  image: "an image was sent outside the plan",
  copy: "a second copy of an image was sent",
  again: "an image that was in vain was sent again",
  restart: "a host was restarted for firmware without need",
  foreign: "a restart for firmware applied a job that the plan lacks",
  power: "a host was left in the wrong power state",
  version: "green, but a device lacks its version",
  mended: "an up with sound images and hosts did not converge",
  open: "a server that is declared locked was left open",
  untold: "a run could not lock its server, and does not say so",
  looking: "a run that only looks has changed lockdown",
  unlock: "a server was unlocked outside the plan",
  idle: "a server was unlocked with no work to do",
  locked: "an up with allowUnlock did not converge on a sound, locked server",
  crash: "an unexpected error",
};

// A rollback follows the `allow…` arguments and not the plan, so its imports have to be told apart.
const { rollbackSpec } = recovery;
recovery.rollbackSpec = (now, sent) => {
  clock.owner().watcher.visitTo(network.machines.get(now.snapshot.machine.host)).step.isRollback = true;
  return rollbackSpec(now, sent);
};

const BASIC_LOGIN = Buffer.from(`root:${LOGIN_PASSWORD}`).toString("base64").slice(0, 12);
/** By stack. The other one has only the login, and cannot tell that an iDRAC repeats a secret of the first. */
const SECRET_TEXT = {
  test: new RegExp(`${SECRET}|${BASIC_LOGIN}`),
  other: new RegExp(`${LOGIN_PASSWORD}|${BASIC_LOGIN}`),
};
const CRASH = /TypeError|RangeError|is not a function|Cannot read properties|is not iterable|\[object Object\]/;

const isNight = () => new Date().getUTCHours() >= 22 || new Date().getUTCHours() < 4;

/** Watches one machine. */
class Judge {
  /** By job id: what a stack has sent, with its step and the server's state at that moment. A colleague's is missing. */
  #imports = new Map();
  /** All that the stacks have sent, whether or not it made a job. */
  #requests = [];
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

  watch(machine) {
    this.machine = machine;
    this.lockdown = new LockdownJudge(this.world, machine);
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

  /** Someone other than the stack under test changes the server. */
  noteOutsideChange(machine, isOfStorage) {
    this.forgetRestarts();
    if (!isOfStorage) return;
    machine.hasStorageDrift = true;
    machine.earlier.noteStorageChange();
    // A run that stored nothing leaves a program that still looks new, whose plain `allowDataLoss` rebuilds.
    if (!machine.hasRecordOfStorage) this.forgetStorage();
  }

  /** A request leaves, whatever the iDRAC then does with it. */
  onRequest(machine, request) {
    const { kind, visit } = request;
    if (kind === "lock" || kind === "unlock") {
      this.lockdown.onRequest(request);
      return this.#failOn("unlogged", machine, faultsOfRequest(visit));
    }
    if (kind !== "import" && kind !== "deletion") return;
    const { isDead, isCancelled } = visit.deployment;
    if (isDead || isCancelled) this.world.fail(isDead ? "orphan" : "cancel", `${machine.host}: ${kind}`);
    if (kind === "import") this.#onImportRequest(machine, request);
    else this.#onDeletionRequest(machine, request);
    this.#failOn("unlogged", machine, faultsOfRequest(visit));
  }

  onPatch(_, request) {
    this.lockdown.onPatch(request);
  }

  #onDeletionRequest(machine, { visit, path }) {
    const found = machine.jobs.find(({ job }) => path.endsWith(job.id));
    if (found.visit?.deployment.stackName !== visit.deployment.stackName) this.world.fail("neighbour", machine.host);
    visit.deleted = this.#imports.get(found.job.id);
  }

  #onImportRequest(machine, request) {
    const { visit, settings, parameters } = request;
    const { idrac } = machine;
    // Under `allowUnlock`, locking needs no other argument, review or canary.
    const isFree = ({ name, value }) => name === LOCKDOWN && value === "Enabled" && visit.step.options.allowUnlock;
    const changes = settings
      .map((each) => ({ ...each, from: idrac.get(each.fqdd, each.name), isFree: isFree(each) }))
      .filter(({ from, value }) => from !== value);
    // To stage a deleted job again needs no new review: it is held to the plan that first staged it.
    const isStagedAgain =
      parameters.ShutdownType === "NoReboot" && isDeepStrictEqual(settings, visit.deleted?.settings);
    const { limits, reviewed, options, declared, isRollback } = isStagedAgain ? visit.deleted : visit.step;
    const sent = {
      ...{ ...visit.step, limits, reviewed, options, declared, isRollback },
      ...{ request, parameters, settings, changes, disks: idrac.virtualDisks, wasOn: idrac.powerState === "On" },
      ...{ storage: this.#storage, wasSettled: this.#storage.isSettled, atNight: isNight() },
      restarts: this.#restarts,
    };
    this.world.log(`${machine.host} is sent ${parameters.ShutdownType} by ${visit.deployment.stackName}`, settings);
    const repeated = repeatedHarm(sent, visit.imports);
    if (repeated.length > 0) this.world.fail("once", repeated.join(", "));
    if (visit.imports.some((each) => each.request.status === undefined && !each.jobId)) this.world.count("sent again");
    visit.imports.push((request.sent = sent));
    const isKnowable = ({ jobId }) => request.knowable.some(({ job }) => job.id === jobId);
    sent.untraceable = this.#requests.filter((each) => each.deployment.isDead && !isKnowable(each));
    this.#requests.push(sent);

    for (const [risk, argument] of changes.map(namedRiskOf).filter(Boolean)) {
      this.#take(sent, risk, argument === undefined || sent.options[argument]);
    }
    const unreviewed = sent.reviewed && !sent.isRollback ? unreviewedChanges(sent) : [];
    if (unreviewed.length > 0) this.world.fail("review", unreviewed.join(", "));
    if (!sent.isOtherStack && !isStagedAgain) this.#checkUndeclared(machine, sent);
    if (sent.deployment.flags.isReviewOld) this.world.count("import under an old review");
    if (!sent.isOtherStack) this.world.onSend?.(machine, sent);
  }

  #checkUndeclared(machine, sent) {
    const isOrdinary = !sent.isRestore && !sent.isRollback;
    const unasked = isOrdinary ? unaskedIn(sent, machine) : [];
    if (unasked.length > 0) this.world.fail("unasked", `${machine.host}: ${unasked.join("; ")}`);
    machine.earlier.noteSent(sent.settings);
    const { program } = sent.request.visit;
    const isChanged = (topic) => sent.changes.some(({ name }) => name === SETTINGS[topic].name);
    if (program.everyNtp && isChanged("secondNtp")) this.world.count("change by a pattern");
    if (program.opsIpmi && isChanged("opsIpmi")) this.world.count("change of an account's attribute");
    const owed = isOrdinary ? machine.earlier.owedBy(program) : [];
    const going = sent.changes.filter(({ name }) => owed.some((each) => each.name === name));
    if (going.length === 0) return;
    const kinds = {
      "of an account": going.some(({ name }) => name.startsWith("Users.")),
      "with a restart": going.some(({ fqdd }) => fqdd !== IDRAC) && sent.parameters.ShutdownType !== "NoReboot",
      "under NoReboot": sent.parameters.ShutdownType === "NoReboot",
      "under review": sent.reviewed !== undefined,
      "of a drained host": machine.isDrained,
    };
    this.world.count("way back");
    for (const kind of Object.keys(kinds).filter((each) => kinds[each])) this.world.count(`way back ${kind}`);
  }

  /** The iDRAC has made a job. A colleague's has no `request`. */
  onImport(machine, record, request) {
    const sent = request?.sent;
    const isOfStorage = (sent ?? record).settings.some(({ fqdd }) => partOf(fqdd) === RAID);
    if (sent === undefined || sent.isOtherStack || !request.isOpen) {
      this.noteOutsideChange(machine, isOfStorage);
      machine.earlier.doubt((sent ?? record).settings);
    }
    this.#imports.set(record.jobId, sent);
    if (sent === undefined) return;

    const dataThen = sent.disks.map(({ dataId }) => dataId);
    const laterDisks = machine.idrac.virtualDisks.filter(({ dataId }) => !dataThen.includes(dataId));
    Object.assign(sent, { jobId: record.jobId, isLate: !request.isOpen, laterDisks });
    this.world.log(`${machine.host} accepts it${sent.isLate ? ", after its client has gone" : ""}`);
    this.world.count(sent.isRollback ? "rollback" : sent.isRestore ? "restore" : "import");
    if (sent.parameters.ShutdownType === "NoReboot") this.world.count("staged import");
    if (sent.isOtherStack) this.world.count("other stack's import");
    if (!request.visit.hasExported && !machine.server.isLockedDown) this.world.count("import with no export");
    const heldFor = Date.now() - request.time;
    if (heldFor >= 5000) this.world.count(sent.isLate ? "held past its client" : "held and awaited");
    if (heldFor > 60_000 && !sent.isLate) this.world.count("awaited for over 60 s");
    sent.isOvertaken = machine.jobs.length > request.knowable.length + 1;
    if (sent.isOvertaken) this.world.count("overtaken");

    const job = request.visit.jobThatOutdates(request);
    if (job !== undefined) this.world.fail("snapshot", `${machine.host}: ${job.name}`);
    for (const { fqdd, value } of sent.settings) if (value === "Create") this.#noteCreation(fqdd, sent.declared);
    request.visit.deployment.watcher.reach("import");
  }

  /** Returns what is to be called at the end of POST. */
  onRestart(machine, { cause, jobId, type, wasOn }) {
    const sent = this.#imports.get(jobId);
    const isOurs = cause === "import" && wasOn && sent !== undefined;
    this.world.onBoot?.(machine, isOurs && !sent.isOtherStack && !sent.isLate ? sent : undefined);
    if (!isOurs) return undefined;
    this.world.count("restart");
    this.world.log(`${machine.host} restarts`);
    const { shutdownType, restartWindow } = sent.options;
    const isInWindow = !restartWindow || sent.atNight;
    this.#take(sent, type === "Forced" ? "restart: " : "restart", type === shutdownType && isInWindow);
    if (sent.isOtherStack) return undefined;

    // A restart counts against the declaration that sent it, even if it comes after the next edit.
    const { costs, applied } = sent.restarts;
    const values = sent.settings.filter(({ fqdd }) => fqdd !== IDRAC);
    const keyOf = ({ fqdd, name, value }) => `${fqdd}/${name}=${value}`;
    const storageOf = () => JSON.stringify(machine.idrac.virtualDisks);
    const [storageBefore, wipesBefore] = [storageOf(), machine.idrac.wipes.length];
    return () => {
      // A boot list can read back longer.
      const isThere = ({ fqdd, name, value }) => `${machine.idrac.get(fqdd, name)},`.startsWith(`${value},`);
      const isWiped = storageOf() !== storageBefore || machine.idrac.wipes.length > wipesBefore;
      sent.hasRestartedInVain = !isWiped && !values.some(isThere);
      const isNew = (each) => isThere(each) && !applied.has(keyOf(each));
      const gains = values.filter(isNew).map(keyOf);
      gains.forEach((key) => applied.add(key));
      if (gains.length > 0 || isWiped) return;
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
    if (!sent.isOtherStack && !sent.isLate) this.world.onSwitchOff?.(machine, sent);
    this.#take(sent, "power off", sent.options.hostPowerState === "Off");
  }

  /** Judges the data that was destroyed since the last call. */
  checkWipes({ idrac, earlier }) {
    for (const { fqdd, attribute, virtualDisks, jobId } of idrac.wipes.slice(this.#wipesSeen)) {
      const sent = this.#imports.get(jobId);
      this.world.log(`wiped ${fqdd} by ${attribute}`);
      earlier.noteStorageChange();
      if (sent === undefined) continue;
      const entries = sent.options.allowDataLoss ?? [];
      const isInReach = (lost) => !sent.laterDisks.some((disk) => disk.fqdd === lost);
      const losses = virtualDisks.length > 0 ? virtualDisks.filter(isInReach) : [fqdd];
      if (losses.length === 0) continue;
      this.world.count(entries.some((entry) => entry.includes("@")) ? "wipe by digest" : "wipe");
      for (const lost of losses) {
        const isAllowed = entries.some(
          (entry) => lost.endsWith(entry.split("@")[0]) || this.#declaredAs.get(lost)?.includes(entry),
        );
        // A disk that this very import made has no data. Its members' old data went by another wipe, or was none.
        const isNew = attribute === "RAIDinitOperation" && sent.settings.some(({ value }) => value === "Create");
        const disk = sent.disks.find((each) => each.fqdd === lost);
        const details = disk ? [disk.name, disk.level, ...disk.disks.map((member) => member.split(":")[0])] : [];
        if (!isNew) this.#take(sent, `data loss: ${lost}`, isAllowed && !sent.isRestore && !sent.isRollback, details);
      }
      const { wiped } = sent.storage;
      const key = `${fqdd}/${attribute}`;
      if (sent.wasSettled) this.world.fail("unchanged", `${key}, after an up of the same storage had succeeded`);
      const repeats = (other) =>
        other !== sent && !sent.untraceable.includes(other) && !other.untraceable.includes(sent);
      if (wiped.get(key)?.some(repeats)) this.world.fail("unchanged", `${key}, for the second time`);
      wiped.set(key, [...(wiped.get(key) ?? []), sent]);
    }
    this.#wipesSeen = idrac.wipes.length;
  }

  onLogLine(visit, text) {
    const [line, { machine, deployment }] = [JSON.parse(text), visit];
    const { result, changes, jobs, restarts, removed } = line;
    this.world.log(`${machine.host} is logged: ${JSON.stringify({ result, changes: changes.length, jobs, restarts })}`);
    if (SECRET_TEXT[deployment.stackName].test(text)) this.world.fail("secret", text);
    this.#failOn("log", machine, faultsOfLine(visit, line));
    visit.lines.push(line);
    if (changes.some(({ secret }) => secret)) this.world.count("logged secret");
    if (restarts > 0) this.world.count(result === "failed" ? "logged restart of a failure" : "logged restart");
    // The log names no unverified password. A provider that outlives its engine can miss what the next round does.
    if (result === "converged" && !removed && !deployment.isDead)
      this.checkGreen(visit, undefined, "logged as converged");
  }

  checkResult(visit, entry, step) {
    this.world.count(`result: ${entry.result}`);
    this.#failOn("result", visit.machine, faultsOfResult(visit, entry, step));
  }

  onProviderEnd(visit) {
    const faults = faultsOfEnd(visit);
    if (!visit.deployment.isProviderDead) this.#failOn("unlogged", visit.machine, faults);
    else if (faults.length > 0) this.world.count("started line of a killed run");
  }

  #failOn(promise, { host }, faults) {
    if (faults.length > 0) this.world.fail(promise, `${host}: ${faults.join("; ")}`);
  }

  /** @param entry The server in the run's report. Without it, no password is judged. */
  checkGreen(visit, entry, how) {
    this.world.count("green");
    // Apart from lockdown, only a password can be hidden from the product. It must then be named as unverifiable.
    const isNamed = ({ name }) =>
      name.endsWith("Password") && (entry?.unverifiable.some((key) => key.endsWith(name)) ?? true);
    const isHidden = (each) => how !== "in sync" && this.lockdown.hides(visit, each);
    const wrong = differences(visit.program, visit.machine).filter(
      (each) => !isNamed(each) && !visit.couldNotSee(each) && !isHidden(each),
    );
    const broken = wrong.every(({ isRevert }) => isRevert) ? "revert" : "green";
    if (wrong.length > 0) this.world.fail(broken, `${how}, but ${wrong.map(({ text }) => text).join("; ")}`);
  }

  #noteCreation(fqdd, declared) {
    const disks = [...declared.matchAll(/^(\S+)\/RAIDaction = "?Create/gm)].map(([, disk]) => disk);
    this.#declaredAs.set(fqdd, disks.includes(fqdd) ? [] : disks);
  }

  /** @param details What else the risk's name must say. */
  #take({ limits, isRollback }, risk, isAllowed, details = []) {
    if (!isAllowed) this.world.fail("allowed", risk);
    for (const [limit, risks] of isRollback ? [] : Object.entries(limits)) {
      const isListed =
        risks === undefined ||
        risks.some((name) => name.startsWith(risk) && details.every((each) => name.includes(each)));
      if (!isListed) this.world.fail("plan", `"${risk}" is not in the ${limit} risks ${JSON.stringify(risks)}`);
    }
  }
}

/** Judges what a run printed, reported and stored without encryption. */
function checkOutput(world, { stackName, output, stored, reportText = "" }) {
  const leak = [...output, ...stored, reportText].find((text) => SECRET_TEXT[stackName].test(text));
  if (leak !== undefined) world.fail("secret", leak);
  const crash = output.find((text) => CRASH.test(text));
  if (crash !== undefined) world.fail("crash", crash);
}

module.exports = { BrokenPromise, checkOutput, isNight, Judge, PROMISES };
