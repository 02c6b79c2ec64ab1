const { default: Sequencer } = require("@jest/test-sequencer");
const { needsEngine } = require("./kinds");

/** Starts the slow files first, so that none runs alone at the end. On a fresh clone, jest knows only their sizes. */
module.exports = class EngineFirst extends Sequencer {
  async sort(tests) {
    return (await super.sort(tests)).toSorted((a, b) => needsEngine(b.path) - needsEngine(a.path));
  }
};
