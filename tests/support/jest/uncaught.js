// While an inline program runs, the Pulumi SDK listens for uncaught errors. Jest listens too, and would fail the test
// for an error that should only fail that Pulumi run.
const UNCAUGHT_EVENTS = ["uncaughtException", "unhandledRejection"];

/** Hands those errors to other listeners while there are any, and to jest otherwise. The function returned ends that. */
function shareUncaughtErrors() {
  const { on, off } = process;
  const diversions = new Map(UNCAUGHT_EVENTS.map((event) => [event, divert(event)]));
  process.on = (event, listener) => {
    diversions.get(event)?.add(listener);
    return on.call(process, event, listener);
  };
  process.off = (event, listener) => {
    diversions.get(event)?.remove(listener);
    return off.call(process, event, listener);
  };
  return () => {
    Object.assign(process, { on, off });
    for (const { restore } of diversions.values()) restore();
  };
}

/** Takes jest's listeners away when the first guest comes, and puts them back when the last one goes. */
function divert(event) {
  const guests = new Set();
  let suspended = [];

  function add(listener) {
    if (guests.size === 0) {
      suspended = process.listeners(event);
      process.removeAllListeners(event);
    }
    guests.add(listener);
  }

  function remove(listener) {
    if (!guests.delete(listener)) return;
    process.removeListener(event, listener);
    if (guests.size === 0) for (const original of suspended) process.addListener(event, original);
  }

  return { add, remove, restore: () => [...guests].forEach(remove) };
}

module.exports = { shareUncaughtErrors };
