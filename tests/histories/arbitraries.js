// Parts that both kinds of history are made of. Each shrinks towards "nothing happens".
const fc = require("fast-check");
const { CHOICES } = require("./choices");
const { COLLEAGUE } = require("./colleague");

/** `value` once in `times`, and otherwise undefined. */
const sometimes = (times, value = fc.constant(true)) =>
  fc.oneof(
    { withCrossShrink: true },
    { weight: times - 1, arbitrary: fc.constant(undefined) },
    { weight: 1, arbitrary: value },
  );

/** One of the lists by its weight, and then any of its items. */
const weighted = (...lists) =>
  fc.oneof(...lists.map(([weight, items]) => ({ weight, arbitrary: fc.constantFrom(...items) })));

const upTo = (maxLength, item) => fc.array(item, { maxLength, size: "max" });

/** Each `[topic, choice]` that sets one of these topics, and `[topic]`, which drops it. */
const editsOf = (...topics) => topics.flatMap((topic) => [...CHOICES[topic].map((choice) => [topic, choice]), [topic]]);

const record = (fields) => fc.record(fields, { noNullPrototype: true });

const interruption = (moments) =>
  fc
    .tuple(
      weighted([3, ["kill"]], [2, ["kill of the engine"]], [1, ["Ctrl-C"]]),
      fc.constantFrom(...moments),
      fc.nat(40),
      fc.constantFrom(0, 20, 200, 600, 1500),
    )
    .map(([by, after, skip, delay]) => ({
      by,
      after,
      skip: after === "request" ? skip : Math.floor(skip / 28),
      delay,
    }));

/** What a colleague does during a run, and ahead of which request. */
const colleague = fc
  .tuple(
    fc.constantFrom(...Object.keys(COLLEAGUE)),
    weighted([3, ["request"]], [3, ["preview"]], [2, ["queue", "import"]]),
    fc.nat(59),
    fc.constantFrom(0, 100, 1000),
    sometimes(3, fc.constantFrom("lostReply", "dropConnection")),
  )
  .map(([action, before, skip, delay, fault]) => {
    const among = { request: 60, queue: 4 }[before] ?? 1.25;
    return { action, before, skip: Math.floor((skip * among) / 60), delay, fault };
  });

/** Another stack's `up` on the same server. It begins `delay` after ours does, or without that it ends before. */
const otherStack = record({
  edits: upTo(
    2,
    weighted(
      [3, editsOf("ntp", "memTest", "logicalProc")],
      [
        1,
        [
          ["layout", "spare"],
          ["layout", "other"],
          ["shutdownType", "NoReboot"],
          ["shutdownType", "Graceful"],
        ],
      ],
    ),
  ),
  delay: weighted([1, [undefined]], [3, [0, 1, 50, 100, 200, 400, 1000]]),
});

/** What the first program says on putting values back. */
const undoing = record({
  onDrop: weighted([4, ["restore"]], [1, [undefined, "keep"]]),
  allowAccountRemoval: weighted([3, [true]], [1, [undefined]]),
  onDelete: sometimes(3, fc.constant("restore")),
  onFailure: sometimes(3, fc.constant("rollback")),
});

/** One more edit, which a revert will drop. A topic's first choice is one that a new server lacks. */
const addition = (...topics) => weighted([1, [undefined]], [2, topics.map((topic) => [topic, CHOICES[topic][0]])]);

/** For each round, more edits: of patterns, of exact entries that meet them, and of an account's attributes. */
const patternsAndRights = fc.array(
  weighted(
    [1, [[]]],
    [4, editsOf("everyNtp", "anyProc").map((edit) => [edit])],
    [1, [[["ntp"]], ...editsOf("secondNtp").map((edit) => [edit])]],
    [3, editsOf("opsIpmi").map((edit) => [["opsPassword", CHOICES.opsPassword[0]], edit])],
  ),
  { minLength: 4, maxLength: 4 },
);

/** How many commits a round goes back, in place of its edits. */
const revert = weighted([3, [1]], [2, [2, 3]]);

/** A round sets `onDrop`, whatever else it does. */
const switchOfOnDrop = sometimes(8, weighted([3, ["restore"]], [2, ["keep"]]));

/** The holds of events.js are shorter and longer than each. */
const jobTimeout = weighted([3, [12]], [1, [120]]);

module.exports = {
  addition,
  colleague,
  editsOf,
  interruption,
  jobTimeout,
  otherStack,
  patternsAndRights,
  record,
  revert,
  sometimes,
  switchOfOnDrop,
  undoing,
  upTo,
  weighted,
};
