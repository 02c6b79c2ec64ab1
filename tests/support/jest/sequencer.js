const { default: Sequencer } = require("@jest/test-sequencer");
const { needsEngine, testsOnePart } = require("./kinds");

const roundOf = ({ path }) => (needsEngine(path) ? 0 : testsOnePart(path) ? 2 : 1);

/** Starts the slow kinds of file first, so that none runs alone at the end. On a fresh clone, jest knows only their sizes. */
module.exports = class SlowFirst extends Sequencer {
  async sort(tests) {
    return (await super.sort(tests)).toSorted((a, b) => roundOf(a) - roundOf(b));
  }
};
