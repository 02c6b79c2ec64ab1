// System Lockdown in a history of any kind. It comes on top of that history's own edits, faults and commands.
const fc = require("fast-check");
const { interruption, record, sometimes, weighted } = require("../arbitraries");
const { FAILED_IMPORTS } = require("../events");
const { IDRAC, LOCKDOWN } = require("../machine");
const clock = require("../stand-ins/clock");

const HOUR = 3600_000;

/** What can go wrong with a PATCH. The hold is longer than the shorter `jobTimeout`. */
const PATCH_FAULTS = {
  "loses its reply": { lostReply: {} },
  "is dropped": { dropConnection: {} },
  "meets a busy iDRAC": { busy: {} },
  "gets a 500": { serverError: {} },
  "gets a 503 in HTML": { serverError: { status: 503, body: "html" } },
  "is held": { heldRequest: { milliseconds: 30_000 } },
};

const DECLARED = [
  ["lockdown", "Enabled"],
  ["allowUnlock", true],
];

const edits = weighted(
  [12, [[]]],
  [3, [DECLARED, [["allowNetworkChange"]]]],
  [3, [[["allowUnlock"]], [["lockdown", "Disabled"]], [["lockdown"], ["allowUnlock"]], [["lockdown"]]]],
);

const turn = fc.constantFrom("someone locks the server", "someone opens the server");

const round = record({
  edits,
  before: sometimes(2, fc.oneof(turn, fc.constantFrom(...FAILED_IMPORTS))),
  /** Someone turns lockdown on or off ahead of one request: the one after `skip` of the kind `before`. */
  meddling: sometimes(
    5,
    fc.oneof(
      record({ event: turn, before: fc.constant("request"), skip: fc.nat(50) }),
      record({ event: turn, before: fc.constantFrom("unlock", "preview", "import", "image", "reset", "lock") }),
    ),
  ),
  /** It strikes so many of a run's requests of the kind `on`. */
  fault: sometimes(
    3,
    record({
      name: fc.constantFrom(...Object.keys(PATCH_FAULTS)),
      on: fc.constantFrom("lock", "unlock"),
      times: fc.constantFrom(1, 1, 2, 1000),
    }),
  ),
  interruption: sometimes(4, interruption(["unlock request", "unlock", "unlock", "import", "lock request"])),
});

const lockdown = record({
  /** What the first program says. */
  edits: weighted([10, [DECLARED]], [4, [[...DECLARED, ["allowNetworkChange"]]]], [1, [[], DECLARED.slice(0, 1)]]),
  isLocked: weighted([3, [true]], [1, [false]]),
  refusesExports: sometimes(3),
  isMended: sometimes(3),
  rounds: fc.array(round, { minLength: 4, maxLength: 4 }),
});

/** Brings about what a round has in store for one run. */
class Meddler {
  constructor({ meddling, fault }, world) {
    Object.assign(this, { meddling: { skip: 0, ...meddling }, fault: { ...fault }, world });
  }

  beforeRequest(machine, { kind }) {
    const { meddling, fault, world } = this;
    if ((meddling.before === "request" || meddling.before === kind) && meddling.skip-- === 0) {
      world.count(`${meddling.event} during a run`);
      void world.happen(meddling.event, machine);
    }
    if (fault.on !== kind || fault.times-- <= 0) return;
    world.log(`* ${machine.host}: the request to ${kind} ${fault.name}`);
    const [[name, trigger]] = Object.entries(PATCH_FAULTS[fault.name]);
    machine.server.faults[name] = { ...trigger, on: "attributes" };
  }
}

/** An iDRAC8 has no lockdown. */
const hasLockdown = ({ machines }) => machines.every(({ idrac }) => idrac.get(IDRAC, LOCKDOWN) !== undefined);

async function begin(world, { edits, isLocked, refusesExports }) {
  for (const edit of edits) world.edit(edit);
  // The two are refused together. A later edit can still bring that about.
  if (world.program.allowUnlock && world.program.shutdownType === "NoReboot") world.edit(["shutdownType", "Graceful"]);
  for (const machine of world.machines) {
    machine.server.behaviour.exportsUnderLockdown = !refusesExports;
    if (isLocked) await world.happen("someone locks the server", machine);
  }
}

/** Returns the round with lockdown's part in it. Its event happens to every server. */
async function enter(world, round, { edits = [], before, interruption, ...meddler } = {}) {
  for (const machine of before ? world.machines : []) await world.happen(before, machine);
  return { ...round, edits: [...round.edits, ...edits], interruption: interruption ?? round.interruption, meddler };
}

/** All is mended, and each server is locked. A plain program with `allowUnlock` must then converge. */
async function end(world) {
  await clock.sleep(HOUR);
  for (const machine of world.machines) {
    for (const event of ["all is repaired", "someone restarts the host", "someone locks the server"])
      await world.happen(event, machine);
  }
  await clock.sleep(HOUR);
  const { jobTimeout, loginPassword, readyWhen } = world.program;
  const plain = {
    jobTimeout,
    loginPassword,
    readyWhen,
    ntp: "c.example.com",
    memTest: "Enabled",
    shutdownType: "Graceful",
  };
  const dropped = Object.keys(world.program).map((topic) => [topic]);
  world.commit(
    Object.entries(Object.fromEntries([...dropped, ...Object.entries(plain), ["triggers", 3], ...DECLARED])),
  );
  await world.mustConverge("locked");
}

module.exports = { begin, DECLARED, end, enter, hasLockdown, lockdown, Meddler };
