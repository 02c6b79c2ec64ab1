// What one run has asked of one server, and so what it could know. Only requests count, never what the product says.
const { parseProfile } = require("../../dist/provider/profile/parse");
const { activeSettings } = require("../../dist/simulator/jobs/run");
const { differences } = require("./choices");
const { BIOS, IDRAC, LOCKDOWN, RAID } = require("./machine");

const KINDS = [
  ["import", "POST", /ImportSystemConfiguration$/],
  ["preview", "POST", /Preview$/],
  ["export", "POST", /ExportSystemConfiguration$/],
  ["image", "POST", /UpdateService/],
  ["reset", "POST", /ComputerSystem\.Reset$/],
  ["queue", "GET", /\/Jobs(\?|$)/],
  ["job", "GET", /\/Jobs\//],
  ["deletion", "DELETE", /\/Jobs\//],
  ["registry", "GET", /\/Registries|Registry/],
  [BIOS, "GET", /\/Bios$/],
  [IDRAC, "GET", /(DellAttributes\/iDRAC\.Embedded\.1|iDRAC\.Embedded\.1\/Attributes)$/],
];

/** Requests that change the server, beside those for lockdown. */
const WORK = ["import", "image", "reset", "deletion"];

function kindOf({ method, path, body }) {
  if (method === "PATCH" && /SystemLockdown/.test(body)) return /"Enabled"/.test(body) ? "lock" : "unlock";
  return KINDS.find((row) => row[1] === method && row[2].test(path))?.[0] ?? "other";
}

const patchedBy = ({ body }) =>
  Object.entries(JSON.parse(body).Attributes).map(([name, value]) => ({
    fqdd: IDRAC,
    name: name.replace(/\.(?=\w+$)/, "#"),
    value,
  }));

/** The part of the server that is read as a whole. */
const partOf = (fqdd) => (fqdd === IDRAC || fqdd === BIOS ? fqdd : RAID);

class Visit {
  /** The engine's step that is under way for this server. */
  step = undefined;
  /** The requests for an import, whatever became of them. */
  imports = [];
  /** The requests to lock or to unlock, whatever became of them. */
  patches = [];
  /** When the iDRAC last replied. */
  lastAnswer = undefined;
  hasExported = false;
  /** What the run has logged of this server. */
  lines = [];
  startTime = Date.now();
  /** The import whose staged job this run has deleted. */
  deleted = undefined;
  /** The run has read the server, and each time no job was waiting and only the iDRAC's own settings were to change. */
  isHostSettled = undefined;
  /** By part: when its values were last read, and what it then lacked of the program. */
  #reads = new Map();
  /** The last look at the queue, for as long as the run has neither waited nor asked for anything else. */
  #look;
  #hidden = new Set();
  /** How many of the machine's `turns` came before the last look at lockdown. */
  #turnsSeen;

  constructor(deployment, machine, program) {
    Object.assign(this, { deployment, machine, program });
    this.hadAccount = machine.idrac.get(IDRAC, "Users.3#UserName") === "ops";
    this.#turnsSeen = machine.turns;
  }

  /** Returns the note that travels with a request. `status` stays undefined if no reply comes. */
  onRequest(request) {
    const kind = kindOf(request);
    const look = this.#look?.quietUntil === Date.now() ? this.#look : undefined;
    const jobCount = this.machine.jobs.length;
    this.#look = kind === "queue" ? { jobCount } : kind === "job" ? look : undefined;
    const note = { visit: this, kind, ...request, time: Date.now(), isOpen: true };
    note.line = this.lines.at(-1);
    note.end = (status, reply) => {
      Object.assign(note, { status, isOpen: false, hasLocation: reply?.headers.location !== undefined });
      if (status !== undefined) this.lastAnswer = Date.now();
      // With no export, what a pattern stands for is not read. As under `livePlan: false`, the work is then unknown.
      const isUnread = kind === "export" && status === 400 && this.machine.server.isLockedDown;
      if (isUnread && (this.program.everyNtp || this.program.anyProc)) this.isHostSettled = false;
      if (status < 300) this.#notePoll(request.path);
      if (this.#look) this.#look.quietUntil = Date.now();
      if (status === 200 && (kind === BIOS || kind === IDRAC)) this.onRead([kind]);
    };
    if (this.step) this.step.hasAsked = true;
    if (this.step && WORK.includes(kind)) this.step.hasWorked = true;
    if (kind === "lock" || kind === "unlock") this.patches.push(Object.assign(note, { settings: patchedBy(request) }));
    if (kind !== "import") return note;
    const { ImportBuffer, ...parameters } = JSON.parse(request.body);
    const settings = activeSettings(parseProfile(ImportBuffer));
    const knowable = this.machine.jobs.slice(0, look?.jobCount ?? jobCount);
    return Object.assign(note, { parameters, settings, knowable, reads: new Map(this.#reads) });
  }

  #notePoll(path) {
    const polled = this.imports.find(({ jobId }) => path.endsWith(jobId));
    if (polled === undefined) return;
    const { job } = this.machine.jobs.find((each) => each.job.id === polled.jobId);
    polled.isEndSeen ||= job.isFinal;
    polled.isShutdownSeen ||= job.message.id === "SYS056";
  }

  onRead(parts = [IDRAC, BIOS, RAID]) {
    const read = { time: Date.now(), lacks: differences(this.program, this.machine) };
    for (const part of parts) this.#reads.set(part, read);
    const { machine, program } = this;
    this.hasExported ||= parts.includes(RAID);
    if (parts.includes(IDRAC)) this.#turnsSeen = machine.turns;
    const changed = [...read.lacks, ...machine.earlier.mayGoBackUnder(program)];
    const isSettled = machine.jobs.every(({ job }) => job.isFinal) && changed.every(({ fqdd }) => fqdd === IDRAC);
    this.isHostSettled = isSettled && this.isHostSettled !== false;
  }

  /** The iDRAC has carried out this run's request to lock or to unlock, while the run waited for it. */
  onOwnTurn() {
    this.#turnsSeen = this.machine.turns;
  }

  /** Lockdown was set after this run's last look at it. */
  get hasMissedTurn() {
    return this.machine.turns > this.#turnsSeen;
  }

  /** What the server lacked of the program at this run's last read. Where nothing was read, what it lacks now. */
  get lacks() {
    const now = differences(this.program, this.machine);
    return [IDRAC, BIOS, RAID].flatMap((part) =>
      (this.#reads.get(part)?.lacks ?? now).filter(
        ({ fqdd, name }) => partOf(fqdd) === part && !this.#hidden.has(name),
      ),
    );
  }

  /** The iDRAC answers a read with old values. Those of the run's own import are the run's to wait for. */
  onLateValues(shown) {
    if (this.machine.jobs.at(-1).visit === this) return;
    const isHidden = ({ fqdd, name }) => shown.get(fqdd, name) !== this.machine.idrac.get(fqdd, name);
    for (const { name } of differences(this.program, this.machine).filter(isHidden)) this.#hidden.add(name);
    this.machine.earlier.doubtThose(isHidden);
  }

  /** Whether the iDRAC hid this difference, or another client's job made it after the last read. */
  couldNotSee({ fqdd, name }) {
    if (this.#hidden.has(name) || (name === LOCKDOWN && this.hasMissedTurn)) return true;
    const read = this.#reads.get(partOf(fqdd));
    if (read === undefined || read.lacks.some((each) => each.name === name)) return false;
    return this.mayHaveMissed(partOf(fqdd));
  }

  /** Whether another client's job was under way at the last read of this part, or came after it. */
  mayHaveMissed(part) {
    const readAt = this.#reads.get(part)?.time;
    return this.machine.jobs.some(({ job, visit }) => visit !== this && (job.endTime ?? Infinity) >= readAt);
  }

  /**
   * Another client's job that changed the server after the reads behind this import, and that the run could have known.
   * It could not know one that came after its last look at the queue, if the request followed that look at once.
   */
  jobThatOutdates({ settings, knowable, reads }) {
    const readAt = Math.min(...settings.map(({ fqdd }) => reads.get(partOf(fqdd))?.time ?? -Infinity));
    return knowable.find(({ job, visit }) => visit !== this && job.endTime > readAt)?.job;
  }
}

module.exports = { partOf, Visit };
