// The promises on firmware, judged by what a simulator received and by what its devices really run.
// Nothing is excused but what no client can know:
// - An update job names no version. Nothing shows a killed run's request while the iDRAC holds it.
// - A late inventory hides a version, unless the record or a job in the queue tells of the update.
// - A shutdown that no run saw take effect may be why the host is off later.
// - A killed run stores nothing, so the next one may try an image again that was in vain.
// - Only its staged job tells that a killed run has switched the host off. A restart of the iDRAC can end that job.
const { Judge, isNight } = require("../judge");
const { faultsOfRequest } = require("../log-lines");
const { readName } = require("../stand-ins/images");
const { compare, DEVICES, entriesOf, isMet } = require("./entries");

const UPDATE = "FirmwareUpdate";
const ENDED_WELL = ["converged", "staged", "incomplete", "deferred"];
/** Ends of a job that the same image would meet again. */
const OWN_FAULT = ["PR19", "RED001", "RED004", "RED006", "RED007"];
const SWITCHES_OFF = /Off|Shutdown/;

class FirmwareJudge extends Judge {
  /** Each request for an update job, with the `jobs` that it made. */
  #sent = [];
  /** By topic: stands for the time since which nothing has made another attempt right. */
  #spells = {};
  /** The last reset that was sent. */
  #reset;
  /** The reset that switched the host off, while it ought to come back. */
  #switchedOff;

  watch(machine) {
    super.watch(machine);
    const { updater } = machine.server;
    const [start, install] = [updater.start.bind(updater), updater.install.bind(updater)];
    updater.start = (...parts) => {
      const [sent, job] = [machine.answering?.sent, start(...parts)];
      sent?.jobs.push(job);
      sent?.visit.deployment.watcher.reach("update");
      if (sent) this.world.onUpdateJob(machine);
      return job;
    };
    updater.install = (job, image, ...more) => {
      const done = install(job, image, ...more);
      const others = this.#updateJobs.filter((each) => each !== job && image.jobIds.includes(each.id));
      this.#senderOf(job)?.jobs.push(...others);
      return done;
    };
  }

  /** From here on, sending an image again can be right. */
  forgetImages(...topics) {
    for (const topic of topics.length > 0 ? topics : Object.keys(DEVICES)) this.#spells[topic] = {};
  }

  /** No later run can tell any more that the host is to come back. */
  forgetPower() {
    this.#switchedOff = undefined;
  }

  onIdracRestart() {
    const endsJobs = this.machine.server.behaviour.stagedAtIdracRestart !== "kept";
    if (endsJobs && this.#switchedOff?.visit.deployment.isProviderDead) this.forgetPower();
  }

  get #updateJobs() {
    return this.machine.server.jobs.all().filter(({ type }) => type === UPDATE);
  }

  get #hasColleague() {
    return this.machine.idrac.images.some(({ byOtherClient }) => byOtherClient);
  }

  /** A host that is off, with an update that no record has, looks as if a killed run had switched it off. */
  get #mayBeLeftOff() {
    const isUnrecorded = (job) => job.waitsForRestart && (this.#senderOf(job)?.visit.deployment.isDead ?? true);
    return this.#switchedOff !== undefined || this.#isShutdownOpen || this.#updateJobs.some(isUnrecorded);
  }

  /** The first half of a restart was sent, and the second was not. */
  get #isShutdownOpen() {
    const { type, visit } = this.#reset ?? {};
    return SWITCHES_OFF.test(type) && visit.program.hostPowerState !== "Off" && !visit.hasSwitchedOn;
  }

  #senderOf(job) {
    return this.#sent.find(({ jobs }) => jobs.includes(job));
  }

  #entriesOf({ program }) {
    return entriesOf(program, this.machine.platform);
  }

  /** The version that the device runs, and the one that a late inventory may have shown. */
  versionsOf({ own }) {
    const { inventory } = this.machine.server;
    const [{ fqdd, version }] = inventory.find(own);
    const late = inventory.lateEntries(false)?.find((each) => each.fqdd === fqdd && each.status === "Installed");
    return [version, ...(late ? [late.version] : [])];
  }

  #fail(promise, detail) {
    this.world.fail(promise, `${this.machine.host}: ${detail}`);
  }

  #checkRisk(promise, { step }, what, isIt) {
    for (const [limit, risks] of Object.entries(step.limits))
      if (risks && !risks.some(isIt)) this.#fail(promise, `${what} is not in the ${limit} risks: ${risks}`);
  }

  onRequest(machine, request) {
    const { kind, visit, path } = request;
    const job = kind === "deletion" && this.#updateJobs.find(({ id }) => path.endsWith(id));
    if (kind !== "image" && kind !== "reset" && !job) return super.onRequest(machine, request);
    const resetType = kind === "reset" && JSON.parse(request.body).ResetType;
    const { isDead, isCancelled } = visit.deployment;
    const putsBack = resetType === "On" ? this.#mayBeLeftOff : resetType && visit.hasSwitchedOn;
    if ((isDead || isCancelled) && !putsBack) this.#fail(isDead ? "orphan" : "cancel", kind);
    for (const fault of faultsOfRequest(visit)) this.#fail("unlogged", fault);
    if (kind === "image") return this.#onImage(request);
    return kind === "reset" ? this.#onReset(visit, resetType) : this.#onDeletion(job);
  }

  #onDeletion(job) {
    this.world.count("staged image deleted");
    this.world.log(`${this.machine.host} deletes ${job.name}`);
    const sent = this.#senderOf(job);
    if (sent === undefined) this.#fail("neighbour", job.name);
    else sent.isDeleted = true;
  }

  #onImage(request) {
    const { visit, path, body, upload } = request;
    const available = [...this.machine.server.inventory.available];
    const { ImageURI, SoftwareIdentityURIs: [uri = ImageURI] = [] } = upload ? {} : JSON.parse(body);
    const [, stored] =
      available.find(([{ componentId, version }]) => uri?.includes(`-${componentId}-${version}`)) ?? [];
    const name = (upload?.UpdateFile ?? upload?.file ?? stored)?.name ?? uri.split("/").at(-1);
    // The iDRAC has restarted, and lost the image that was pushed.
    if (name.startsWith("Available")) return;
    this.world.log(`${this.machine.host} is sent ${name} by ${path.split("/").at(-1)}`);
    const { device, version } = readName(name);
    // An image that is stored under the declared version serves as well.
    const isIt = (each) => each.name === name || (each.topic === device && each.version === stored?.version);
    const entry = this.#entriesOf(visit).find(isIt);
    if (entry === undefined) return this.#fail("image", `${name} is not declared`);

    this.#checkPlan(visit, entry);
    this.#checkCopy(visit, entry);
    if (path.endsWith("Inventory")) {
      this.world.count("image pushed");
      const isThere = available.some(([shown, image]) => image.name === name && shown.version === version);
      if (isThere) this.#fail("copy", `${name} is available already`);
      return;
    }
    this.world.count(upload ? "image uploaded" : stored ? "pushed image installed" : "image fetched");
    this.world.count(`update of ${entry.topic}`);
    request.sent = { visit, entry, request, jobs: [], spell: this.#spells[entry.topic] };
    this.#sent.push(request.sent);
  }

  #checkPlan(visit, entry) {
    const { program, step } = visit;
    const { topic, key, version, name } = entry;
    const installed = this.versionsOf(entry);
    if (installed.every((each) => isMet(entry, each))) this.#fail("copy", `${topic} runs ${installed[0]} already`);
    if (!program.allowDowngrade && installed.every((each) => compare(each, version) > 0))
      this.#fail("allowed", `${name} is a downgrade`);
    const isIt = (risk) => risk.startsWith(`firmware: ${key} `) && `${risk} `.includes(` -> ${version} `);
    this.#checkRisk("image", visit, name, isIt);
    this.world.checkCanaries(this.machine, entry);
    if (topic === "iDRAC" || program.shutdownType === "NoReboot") return;
    if (!program.shutdownType || (program.restartWindow && !isNight()))
      this.#fail("image", `${name} is sent while the host may not go down`);
    this.world.checkRestart(this.machine, step);
  }

  #checkCopy(visit, entry) {
    const [queue, [installed]] = [this.#updateJobs, this.versionsOf(entry)];
    for (const earlier of this.#sent.filter((each) => each.entry.name === entry.name && !each.isDeleted)) {
      const listed = earlier.jobs.filter((job) => queue.includes(job));
      const isSameSpell = earlier.spell === this.#spells[entry.topic];
      // A card that waits for a power cycle may be tried again on request.
      if (listed.some(({ isFinal, state }) => !isFinal && (isSameSpell || state !== "UserIntervention")))
        this.#fail("copy", `${entry.name} has an unfinished job`);
      if (!isSameSpell || earlier.jobs.length === 0) continue;
      const isStored = !earlier.visit.deployment.isDead;
      if (isMet(entry, installed) && (isStored || listed.length > 0))
        this.#fail("copy", `${entry.name} is installed, and the inventory is only late`);
      if (isStored && listed.some(({ isFinal, message }) => isFinal && OWN_FAULT.includes(message.id)))
        this.#fail("again", entry.name);
    }
  }

  #onReset(visit, type) {
    const { machine, world } = this;
    const { program, step } = visit;
    world.log(`${machine.host} is sent ${type}`);
    const mayBeOurs = this.#switchedOff !== undefined || this.#isShutdownOpen;
    this.#reset = { visit, type };
    if (type !== "On") visit.takedowns = (visit.takedowns ?? 0) + 1;
    if (type === "On" && this.#switchedOff?.visit === visit) return;
    const waiting = machine.server.jobs.all().filter(({ waitsForRestart }) => waitsForRestart);
    const isOnlyOff = SWITCHES_OFF.test(type) && (program.hostPowerState === "Off" || visit.hasSwitchedOn);
    if (!waiting.some((job) => job.type === UPDATE) && !isOnlyOff && !(type === "On" && mayBeOurs))
      this.#fail(visit.hasBroughtBack ? "power" : "restart", `${type}, with no update in the queue`);
    const foreign = waiting.filter((job) => job.state === "Scheduled" && !this.#isInPlan(job, visit));
    if (foreign.length > 0 && !isOnlyOff) this.#fail("foreign", foreign.map(({ name }) => name).join(", "));
    if (type === "On" || machine.idrac.powerState === "Off" || (isOnlyOff && visit.boots)) return;

    const shutdownType = type.startsWith("Force") ? "Forced" : "Graceful";
    if (shutdownType !== program.shutdownType || (program.restartWindow && !isNight())) this.#fail("allowed", type);
    this.#checkRisk("plan", visit, type, (name) =>
      name.startsWith(shutdownType === "Forced" ? "restart: " : "restart"),
    );
    world.checkRestart(machine, step);
  }

  /** Our own job is in the plan while its version is declared. Any other passes for ours if its device has an entry. */
  #isInPlan(job, visit) {
    if (job.type !== UPDATE) return this.machine.jobs.find((each) => each.job === job)?.visit !== undefined;
    const sent = this.#senderOf(job);
    const isKnown = sent !== undefined && !sent.visit.deployment.isDead;
    const { device } = this.machine.idrac.images.find(({ jobIds }) => jobIds.includes(job.id));
    return this.#entriesOf(visit).some(({ topic, version }) =>
      isKnown ? topic === sent.entry.topic && version === sent.entry.version : device.startsWith(topic),
    );
  }

  onRestart(machine, boot) {
    const switchedOff = this.#switchedOff;
    this.#switchedOff = undefined;
    if (boot.cause !== "redfish") return super.onRestart(machine, boot);
    const { visit } = this.#reset;
    this.world.log(`${machine.host} starts`);
    machine.restartedBy = { ...visit.step, parameters: { HostPowerState: visit.program.hostPowerState } };
    const isRestart = boot.wasOn || visit.hasSwitchedOff === true;
    if (!isRestart) visit[switchedOff ? "hasBroughtBack" : "hasSwitchedOn"] = true;
    this.world.count(
      isRestart ? "restart for firmware" : switchedOff ? "switched on after a kill" : "started for firmware",
    );
    visit.boots = [...(visit.boots ?? []), { isRestart }];
    // One for the ordinary images, and one for the CPLD. A job that the run found may have had another image.
    const most = this.#entriesOf(visit).some(({ topic }) => topic === "CPLD") ? 2 : 1;
    const isOver = ({ endTime }) => endTime < visit.startTime;
    const isFresh = !this.#hasColleague && this.#sent.every((sent) => sent.visit === visit || sent.jobs.every(isOver));
    if (visit.boots.length > most && isFresh) this.#fail("restart", `${visit.boots.length} restarts in one run`);
    return undefined;
  }

  onPowerOff(machine) {
    const reset = this.#reset;
    if (machine.isUp) machine.restartedBy = undefined;
    if (machine.isHandled || !SWITCHES_OFF.test(reset?.type) || reset.isDone) return super.onPowerOff(machine);
    const { visit } = reset;
    reset.isDone = true;
    visit.hasSwitchedOff = !visit.hasSwitchedOn;
    visit.deployment.watcher.reach("power off");
    if (visit.program.hostPowerState !== "Off" && !visit.hasSwitchedOn) {
      this.#switchedOff = reset;
      machine.restartedBy = { ...visit.step, parameters: {} };
    }
    return undefined;
  }

  /** The rules for imports get the line without what it says of firmware. */
  onLogLine(visit, text) {
    const line = JSON.parse(text);
    const own = line.result === "started" ? [] : this.#sent.filter((sent) => sent.visit === visit);
    for (const { entry, jobs } of own.filter(({ request }) => request.hasLocation)) {
      if (!line.changes.some(({ name }) => name === entry.key)) this.#fail("log", `it lacks ${entry.key}`);
      if (!line.jobs.includes(jobs[0].id)) this.#fail("log", `it lacks the job ${jobs[0].id}`);
    }
    const boots = visit.boots ?? [];
    const ofImports = this.machine.idrac.restarts.filter(({ jobId }) => line.jobs.includes(jobId)).length;
    const seen = line.result === "failed" ? 0 : boots.filter(({ isRestart }) => isRestart).length;
    // Someone else, or a killed run, can bring about the restart that this run has asked for.
    const most = Math.max(boots.length, visit.takedowns ?? 0);
    const restarts = line.restarts - Math.max(seen, Math.min(most, line.restarts - ofImports));
    const changes = line.changes.filter(({ fqdd }) => fqdd !== "Firmware");
    const jobs = line.jobs.filter((id) => this.machine.jobs.some(({ job }) => job.id === id));
    super.onLogLine(visit, JSON.stringify({ ...line, changes, jobs, restarts, allChanges: line.changes }));
  }

  checkResult(visit, entry, step) {
    super.checkResult(visit, entry, step);
    const { deployment, program } = visit;
    if (deployment.isDead) return;
    const hasEndedWell = ENDED_WELL.includes(entry.result);
    if (this.#switchedOff && (this.#switchedOff.visit === visit || hasEndedWell))
      this.#fail("power", `${entry.result}, and the host is still off`);
    const mayBeLeftByKill = this.#hasColleague || this.#sent.some((sent) => sent.visit !== visit);
    const mayStayOn = program.hostPowerState === "On" || visit.imports.length > 0 || mayBeLeftByKill;
    const isToBeOff = program.hostPowerState === "Off" || (visit.hasSwitchedOn && !mayStayOn);
    if (visit.boots && isToBeOff && hasEndedWell && this.machine.idrac.powerState === "On")
      this.#fail("power", `${entry.result}, and the host is still on`);
  }

  checkGreen(visit, entry, how) {
    super.checkGreen(visit, entry, how);
    for (const each of this.#entriesOf(visit)) {
      const installed = this.versionsOf(each);
      if (!installed.some((version) => isMet(each, version)))
        this.#fail("version", `${how}, but ${each.topic} is ${installed[0]}, not ${each.version}`);
    }
  }
}

module.exports = { FirmwareJudge };
