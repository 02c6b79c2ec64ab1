// Virtual time. Whenever nothing else can run, the clock jumps to the next timer, so a wait costs nothing.
// Each timer has an owner, the run that set it, and so has all that follows from it. That keeps runs apart that overlap.
const timersPromises = require("node:timers/promises");

const nextTurn = timersPromises.setImmediate;
const RealDate = Date;
/** Noon, UTC. */
const START = Date.UTC(2030, 0, 7, 12);
const MOST_TIMERS = 200_000;

let now = START;
/** Latest first. */
let timers = [];
let current;
const sleepers = new Map();

const owner = () => current;

function at(delay, callback, owner = current) {
  const timer = { time: now + Math.max(0, Math.ceil(delay || 0)), callback, owner, unref: () => timer };
  timer.refresh = () => {
    cancel(timer);
    insert(Object.assign(timer, { time: now + Math.ceil(delay) }));
  };
  insert(timer);
  return timer;
}

const insert = (timer) => timers.splice(timers.findLastIndex(({ time }) => time > timer.time) + 1, 0, timer);

function cancel(timer) {
  const position = timers.indexOf(timer);
  if (position >= 0) timers.splice(position, 1);
}

const sleep = (delay) => new Promise((resolve) => at(delay, resolve));

/** What follows belongs to this owner. */
const enter = (owner) => new Promise((resolve) => at(0, resolve, owner));

/** Ends the product's sleeps in the present run. The simulator's go on. */
function wakeSleepers() {
  for (const [wake, owner] of sleepers) if (owner === current) wake();
}

function install() {
  globalThis.Date = class extends RealDate {
    constructor(...parts) {
      super(...(parts.length === 0 ? [now] : parts));
    }
    static now = () => now;
  };
  performance.now = () => now - START;
  globalThis.setTimeout = (callback, delay) => at(delay, callback);
  globalThis.setImmediate = (callback) => at(0, callback);
  globalThis.clearTimeout = cancel;
  timersPromises.setImmediate = () => sleep(0);
  timersPromises.setTimeout = (delay) =>
    new Promise((resolve) => {
      const wake = () => resolve(void (sleepers.delete(wake), cancel(timer)));
      const timer = at(delay, wake);
      sleepers.set(wake, current);
    });
}

/** Runs `work` from the start of time to its end. Throws if it waits for something that cannot come. */
async function inVirtualTime(work) {
  [now, timers, current] = [START, [], undefined];
  sleepers.clear();
  let isOver = false;
  const result = work();
  const end = () => (isOver = true);
  result.then(end, end);
  for (let fired = 0; fired < MOST_TIMERS; fired++) {
    await nextTurn();
    if (isOver) return result;
    const timer = timers.pop();
    if (timer === undefined) throw new Error("The run hangs: nothing is left that could end its wait.");
    [now, current] = [timer.time, timer.owner];
    timer.callback();
  }
  throw new Error("The run does not end.");
}

module.exports = { at, cancel, enter, inVirtualTime, install, owner, sleep, wakeSleepers };
