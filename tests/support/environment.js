// Jest gives each test file a copy of `process`, so listeners that the Pulumi SDK adds for an inline program's
// uncaught errors never fire, and jest fails the whole file for an error that should only fail that Pulumi run.
// This environment hands those errors to such listeners while there are any, and to jest the rest of the time.
const { TestEnvironment } = require("jest-environment-node");

const UNCAUGHT_EVENTS = ["uncaughtException", "unhandledRejection"];

module.exports = class InlineProgramEnvironment extends TestEnvironment {
  #restorers = [];

  async setup() {
    await super.setup();
    const sandboxed = this.global.process;
    const { on, off } = sandboxed;
    const diversions = new Map(UNCAUGHT_EVENTS.map((event) => [event, divert(event)]));
    this.#restorers = [...diversions.values()].map(({ restore }) => restore);

    sandboxed.on = (event, listener) => {
      diversions.get(event)?.add(listener);
      return on.call(sandboxed, event, listener);
    };
    sandboxed.off = (event, listener) => {
      diversions.get(event)?.remove(listener);
      return off.call(sandboxed, event, listener);
    };
  }

  async teardown() {
    for (const restore of this.#restorers) restore();
    await super.teardown();
  }
};

/** Puts listeners on the real process in place of jest's own, which come back when the last one goes. */
function divert(event) {
  const guests = new Set();
  let suspended = [];

  function add(listener) {
    if (guests.size === 0) {
      suspended = process.listeners(event);
      process.removeAllListeners(event);
    }
    guests.add(listener);
    process.on(event, listener);
  }

  function remove(listener) {
    if (!guests.delete(listener)) return;
    process.off(event, listener);
    if (guests.size === 0) for (const original of suspended) process.on(event, original);
  }

  return { add, remove, restore: () => [...guests].forEach(remove) };
}
