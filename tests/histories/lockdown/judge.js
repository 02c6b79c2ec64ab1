// The promises on System Lockdown, judged by the PATCHes that a simulator received and by the state that they left.
//
// Under `allowUnlock`, a create or update that ends by itself leaves its server locked if that is declared. It may have
// failed, been blocked or been cancelled, and its engine may be gone. The server may have been open before the run: a
// killed run stores nothing, so no run can tell who opened it. Nothing is excused but what no client can prevent:
// - The iDRAC has turned away three requests to lock in a row, or has given no answer for ten seconds. The step must
//   then fail. If it has opened the server, its error must name lockdown.
// - Someone else has opened the server after the run's last look at it.
// - The iDRAC holds a request to unlock, and carries it out after the run's last look.
//
// A server that was open before the run may also stay open in these cases. It is then never green.
// - The run does not come to its step: it is skipped, outside `--target`, or behind a failure or Ctrl-C.
// - The engine dies before the step's first request. A moment earlier, there would have been no step.
// - The arguments are refused, as `allowUnlock` is with `NoReboot`.
// - The program lacks `allowUnlock`. Locking would then keep the next run from finishing the work.
//
// A restore that succeeds may leave its server open, if it was open before the stack locked it.
//
// Some iDRACs make no export under lockdown, and a server is not unlocked without work. So an `up` may succeed beside a
// value that only an export shows. It must name that as not checked, and the last `up` that saw it must have left it right.
const { differences, needsExport } = require("../choices");
const { IDRAC, LOCKDOWN } = require("../machine");

const LEAST_ATTEMPTS = 3;
const LEAST_PATIENCE = 10_000;
const NOT_CHECKED = /not checked.*Lockdown/i;
const UNLOCKING = /unlock/i;
/** Under lockdown, only an export shows these, or tells whether they must be sent. */
const SEEN_BY_EXPORT = ["layout", "diskState", "erasure", "everyNtp", "anyProc"];
/** These machines have two user slots. With so few, plain GETs may be hiding an account. */
const OF_ACCOUNTS = ["opsPassword", "loginPassword"];

const OPEN = { fqdd: IDRAC, name: LOCKDOWN, value: "Disabled" };

/** What a step goes by. A restore has the arguments of the last `up`. */
function termsOf({ program, step }) {
  if (!step.isRestore) return program;
  return { ...step.options, lockdown: new RegExp(`${LOCKDOWN} = "?(\\w+)`).exec(step.declared)?.[1] };
}

/** Watches one machine. */
class LockdownJudge {
  /** The program of the last step that has made an export and succeeded, and what the server then lacked. */
  #lastSeen;

  constructor(world, machine) {
    Object.assign(this, { world, machine });
  }

  #fail(promise, detail) {
    this.world.fail(promise, `${this.machine.host}: ${detail}`);
  }

  /** A request to lock or to unlock leaves, whatever the iDRAC then does with it. */
  onRequest(request) {
    const { kind, visit, settings } = request;
    this.world.log(`${this.machine.host} is asked to ${kind}`);
    if (visit.step === undefined || visit.step.isOver) return this.#fail("looking", `${kind}, outside any step`);
    const terms = termsOf(visit);
    if (!terms.allowUnlock || !terms.lockdown) this.#fail("allowed", kind);
    if (settings.length > 1) this.#fail("unasked", `${kind}, with other values`);
    if (visit.step.patches.some((each) => each.kind === kind && each.status !== 200))
      this.world.count(`${kind} sent again`);
    visit.step.patches.push(request);
    this.machine.earlier.noteSent(settings);
    return kind === "unlock" ? this.#onUnlock(visit, terms) : this.#onLock(visit, terms);
  }

  #onUnlock({ step, deployment }, { shutdownType }) {
    if (deployment.isDead || deployment.isCancelled) this.#fail(deployment.isDead ? "orphan" : "cancel", "unlock");
    if (shutdownType === "NoReboot") this.#fail("allowed", "unlock, under NoReboot");
    // A rollback follows the `allow…` arguments and not the plan.
    for (const [limit, risks] of step.isRollback ? [] : Object.entries(step.limits)) {
      if (risks && !risks.some((name) => UNLOCKING.test(name)))
        this.#fail("unlock", `it is not in the ${limit} risks ${JSON.stringify(risks)}`);
    }
    if (step.reviewed) this.world.count("unlock under review");
    if (step.isRestore) this.world.count("unlock for a restore");
    if (!this.machine.server.behaviour.exportsUnderLockdown) this.world.count("unlock with no export");
  }

  #onLock({ step }, { lockdown }) {
    if (lockdown !== "Enabled" && !step.isRestore && !step.isRollback) this.#fail("unasked", "lock");
  }

  /** The iDRAC has carried out a request. */
  onPatch({ kind, visit, settings, isOpen }) {
    this.world.log(`${this.machine.host} is ${kind}ed${isOpen ? "" : ", after its client has gone"}`);
    this.world.count(kind);
    if (isOpen) visit.deployment.watcher.reach(kind);
    else this.machine.earlier.doubt(settings);
    if (isOpen && kind === "unlock") visit.step.hasUnlocked = true;
  }

  /** @param error The message, if the step has failed. */
  onStepEnd(visit, error) {
    const { step, deployment } = visit;
    const { allowUnlock, lockdown } = termsOf(visit);
    if (visit.hasExported && error === undefined && !deployment.isDead && !step.isOtherStack)
      this.#lastSeen = { program: visit.program, lacks: visit.lacks };
    if (
      step.options.skip ||
      !allowUnlock ||
      lockdown !== "Enabled" ||
      this.machine.idrac.get(IDRAC, LOCKDOWN) === undefined
    )
      return;
    if (deployment.isProviderDead) {
      if (step.hasUnlocked && !this.machine.server.isLockedDown) this.world.count("left open by a kill");
      return;
    }
    if (step.hasUnlocked && error === undefined && !step.isRestore) this.#checkWork(visit);
    if (this.machine.server.isLockedDown) this.#countLocked(visit, error);
    else this.#checkOpen(visit, error);
  }

  /** Whether lockdown has hidden this difference from a run that says so. */
  hides(visit, difference) {
    const { program, deployment, hasExported } = visit;
    if (hasExported || this.machine.server.behaviour.exportsUnderLockdown || !needsExport(program, difference))
      return false;
    if (this.#lastSeen === undefined || this.#lastSeen.lacks.some(({ name }) => name === difference.name)) return false;
    const wasDeclared = differences(this.#lastSeen.program, this.machine).some(({ text }) => text === difference.text);
    // The plan is printed when the program ends, which is after a step's line in the log.
    return wasDeclared && (!deployment.isOver || deployment.isDead || NOT_CHECKED.test(deployment.output.join()));
  }

  #countLocked({ step, deployment, program }, error) {
    if (!step.hasUnlocked && step.wasLocked) return;
    const kinds = {
      "after Ctrl-C": deployment.isCancelled,
      "without its engine": deployment.isDead,
      "after a failure": error !== undefined,
      "after a rollback": step.isRollback,
      "with no other argument": !program.allowNetworkChange,
    };
    const what = step.hasUnlocked ? "locked again" : "found open and locked";
    this.world.count(what);
    for (const kind of Object.keys(kinds).filter((each) => kinds[each])) this.world.count(`${what} ${kind}`);
  }

  #checkOpen(visit, error) {
    const { step } = visit;
    const isPutBack = error === undefined && this.machine.earlier.objectionTo(OPEN) === undefined;
    if (step.isRestore && (isPutBack || !step.hasUnlocked)) return;
    if (visit.deployment.isDead && !step.hasAsked && error !== undefined) return;
    if (visit.hasMissedTurn) return this.world.count("opened behind the run's back");
    const attempts = step.patches
      .slice(-LEAST_ATTEMPTS)
      .filter(({ kind, status }) => kind === "lock" && status !== 200);
    const isSilent = Date.now() - visit.lastAnswer >= LEAST_PATIENCE && this.machine.server.listener.outages > 0;
    const hasNeverAnswered = visit.lastAnswer === undefined && this.machine.server.listener.outages > 0;
    const how = step.hasUnlocked ? "the step has opened it" : "the step has found it open";
    if (attempts.length < LEAST_ATTEMPTS && !isSilent && !hasNeverAnswered)
      return this.#fail("open", `${how}, and has ended with ${error ?? "success"}`);
    this.world.count("could not lock");
    if (error === undefined || (step.hasUnlocked && !/lockdown/i.test(error)))
      this.#fail("untold", `${how}, and has ended with ${error ?? "success"}`);
  }

  /** The step has opened the server, and has succeeded. */
  #checkWork(visit) {
    const { step, program } = visit;
    const { server, jobs } = this.machine;
    const wasHidden =
      !server.behaviour.exportsUnderLockdown && [...SEEN_BY_EXPORT, ...OF_ACCOUNTS].some((topic) => program[topic]);
    // Only an iDRAC preview job tells that a value is read-only, and lockdown refuses those.
    const wasRejected = server.faults.lockedAttributes !== undefined;
    // Staged updates are work. Someone else's restart can finish them once the server is open.
    const updates = server.jobs.all().filter(({ type }) => type === "FirmwareUpdate");
    const isDoneByOthers = [...jobs.map(({ job }) => job), ...updates].some(
      ({ endTime }) => endTime >= visit.startTime,
    );
    if (!step.hasWorked && !wasHidden && !wasRejected && !isDoneByOthers) this.#fail("idle", "nothing was sent");
  }
}

module.exports = { LockdownJudge };
