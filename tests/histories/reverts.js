// The promises on attributes that a program has dropped.
const { declares, droppedBetween, isTargeted, SETTINGS } = require("./choices");
const { IDRAC } = require("./machine");

/** Each setting of an import that the program does not declare, and may not put back, with the reason. */
function unaskedIn({ settings, request, mayInherit }, { earlier, idrac }) {
  const { program } = request.visit;
  // A killed run stores nothing. The run that finishes its account cannot tell its rights from the slot's old ones.
  const isBegun = idrac.get(IDRAC, "Users.3#Enable") === "Disabled" && earlier.isInDoubt(SETTINGS.opsIpmi);
  const isNewAccount = program.opsPassword && (isBegun || settings.some(({ name }) => name === "Users.3#Password"));
  const objectionTo = (setting) => {
    // A new account inherits no right from its slot.
    if (setting.name === SETTINGS.opsIpmi.name && setting.value === "No Access" && isNewAccount) return undefined;
    if (!isTargeted(program, setting.fqdd) && !mayInherit) return "target hides it";
    return program.onDrop === "restore" || mayInherit ? earlier.objectionTo(setting) : 'onDrop is "keep"';
  };
  return settings
    .filter((setting) => !declares(program, setting) && objectionTo(setting) !== undefined)
    .map((setting) => `${setting.name} = "${setting.value}", but ${objectionTo(setting)}`);
}

/** The states of a plan that has read the server, and does not stop it. */
const PLANNED = ["inSync", "changes", "incomplete", "deferred"];

/** What this run drops of the stored program, and its plan neither changes, names nor counts. */
function unnamedDrops({ program, machine, hadAccount }, stored, entry) {
  if (!PLANNED.includes(entry?.state)) return [];
  const keys = [...entry.changes, ...(entry.dropped ?? [])].map(({ fqdd, name }) => `${fqdd}/${name}`);
  const said = [...keys, ...entry.warnings, ...entry.reasons].join("\n");
  const changed = machine.earlier.changedBeside(program).map(({ name }) => name);
  // What is already as it was has nothing to go back to.
  const stays = ({ name, isReversible }) => program.onDrop !== "restore" || !isReversible || changed.includes(name);
  // No value stays in an account that does not exist. The plan was made before this run could create it.
  const hasAccount = hadAccount && machine.idrac.get(IDRAC, "Users.3#UserName") === "ops";
  return droppedBetween(stored, program)
    .filter((each) => isTargeted(program, each.fqdd) && isTargeted(stored, each.fqdd) && stays(each))
    .filter(({ name }) => !name.startsWith("Users.3#") || hasAccount)
    .filter(({ spelling }) => !spelling.test(said))
    .map(({ name }) => name);
}

/** Whether nothing in the program itself can stop a run that goes back to it. */
function allowsAnyRevert(program) {
  const { shutdownType, allowNetworkChange, allowAccountRemoval, layout, erasure, diskState } = program;
  const restarts = shutdownType === "Graceful" || shutdownType === "Forced";
  // `allowUnlock` is refused unless lockdown is declared.
  if (program.allowUnlock && !program.lockdown) return false;
  return restarts && allowNetworkChange && allowAccountRemoval && !layout && !erasure && !diskState;
}

module.exports = { allowsAnyRevert, unaskedIn, unnamedDrops };
