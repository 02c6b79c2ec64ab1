// Runs a test file in the worker's own realm, as a user's program runs, and not in jest's sandbox. There each global
// goes through a proxy, and each file loads and compiles every library again.
const { ModuleMocker } = require("jest-mock");
const { needsSandbox } = require("./kinds");
const { shareUncaughtErrors } = require("./uncaught");

/** Where jest keeps the tests and the settings of one file. */
const OF_ONE_FILE = /^(EVENT_HANDLERS|JEST_STATE_SYMBOL|TEST_TIMEOUT_SYMBOL)$/;

module.exports = class WorkerEnvironment {
  global = globalThis;
  moduleMocker = new ModuleMocker(globalThis);
  #before = { console, exit: process.exit, variables: { ...process.env }, folder: process.cwd() };
  #stopSharing;

  constructor(config, context) {
    if (needsSandbox(context.testPath)) return new (require("jest-environment-node").TestEnvironment)(config, context);
  }

  handleTestEvent({ name }) {
    if (name === "run_start") this.#stopSharing = shareUncaughtErrors();
    if (name === "run_finish") this.#stopSharing();
  }

  getVmContext() {
    return null;
  }

  exportConditions() {
    return ["node"];
  }

  async setup() {}

  async teardown() {
    const { console, exit, variables, folder } = this.#before;
    for (const key of Object.getOwnPropertySymbols(globalThis)) {
      if (OF_ONE_FILE.test(key.description)) delete globalThis[key];
    }
    globalThis.console = console;
    process.exit = exit;
    for (const name of Object.keys(process.env)) if (!(name in variables)) delete process.env[name];
    Object.assign(process.env, variables);
    process.chdir(folder);
  }
};
