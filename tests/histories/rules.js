// The rules for what may be sent, judged by the request, the simulator's state and the reviewed plan.json.
const { BIOS, IDRAC, LOCKDOWN, RAID } = require("./machine");
const { partOf } = require("./visit");

/** By attribute: the start of its risk's name, and the argument that allows it if it needs one. */
const ATTRIBUTE_RISKS = {
  "NIC.1#MTU": () => [`access: ${IDRAC}/NIC.1#MTU`, "allowNetworkChange"],
  [LOCKDOWN]: ({ value, isFree }) =>
    value === "Enabled" && !isFree ? [`access: ${IDRAC}/${LOCKDOWN}`, "allowNetworkChange"] : undefined,
  EmbSata: () => [`may not boot: ${BIOS}/EmbSata`],
  "Users.3#UserName": ({ from }) => (from ? [`account removed: ${from}`, "allowAccountRemoval"] : undefined),
};

/** Risks that need no argument. */
const ACCOUNT_OR_BOOT = /^Users\.\d+#(UserName|Password|Privilege|Role|IpmiLanPrivilege)$|#FirstBootDevice$/;
const ACTION = /^(RAIDaction|RAIDresetConfig|RAIDinitOperation|Cryptographic Erase|Tpm2Hierarchy)$/;

const namedRiskOf = (change) => ATTRIBUTE_RISKS[change.name]?.(change);
const keyOf = ({ fqdd, name }) => `${fqdd}/${name}`;

/** The changes of an import that put something at stake. */
function riskyChanges({ changes, parameters }) {
  const restarts = ({ fqdd }) => fqdd !== IDRAC && parameters.ShutdownType !== "NoReboot";
  const opensAccount = ({ name, value }) => /^Users\.\d+#Enable$/.test(name) && value === "Enabled";
  return changes.filter(
    (change) => restarts(change) || opensAccount(change) || namedRiskOf(change) || ACCOUNT_OR_BOOT.test(change.name),
  );
}

/** What an import repeats, though it is not harmless, of a request that got no reply and has made no job. */
function repeatedHarm(sent, earlier) {
  const harmful = [...riskyChanges(sent), ...sent.changes.filter(({ name }) => ACTION.test(name))];
  const inDoubt = earlier.filter(({ request, jobId }) => request.status === undefined && jobId === undefined);
  const keys = inDoubt.flatMap(({ changes }) => changes.map(keyOf));
  return harmful.map(keyOf).filter((key) => keys.includes(key));
}

/** The controller picks a new disk's number, and a boot list is sent whole, with the declared entry first. */
function isListed({ fqdd, name, value }, listed) {
  const place = (text) => (value === "Delete" ? text : text.replace(/^Disk\.Virtual\.\d+/, ""));
  if (listed.name !== name || place(listed.fqdd) !== place(fqdd)) return false;
  const items = (text) => text.split(",").map((item) => item.trim());
  if (partOf(fqdd) === RAID) return items(listed.to).includes(value);
  return listed.secret || items(listed.to)[0] === items(value)[0];
}

/**
 * The risky changes of an import that the reviewed plan does not list for this server. If its plan has a risk that
 * the review lacks, the server is blocked as a whole.
 */
function unreviewedChanges(sent) {
  const { reviewed, parameters, limits, changes } = sent;
  // A secret is matched by its attribute alone, so a listed password may also be set back.
  const resets = reviewed.flatMap((server) => server.changes.map((each) => `password set back: ${keyOf(each)}`));
  if (limits.planned?.some((risk) => ![...limits.reviewed, ...resets].includes(risk)))
    return changes.filter(({ isFree }) => !isFree).map(keyOf);
  const isOfSameRestart = ({ fqdd }, server) =>
    fqdd === IDRAC || parameters.ShutdownType === "NoReboot" || server.shutdownType === parameters.ShutdownType;
  const isReviewed = (change) =>
    reviewed.some((server) => isOfSameRestart(change, server) && server.changes.some((each) => isListed(change, each)));
  return riskyChanges(sent)
    .filter((change) => !isReviewed(change))
    .map(keyOf);
}

/** The changes of an import that a canary also has to make, and that this run has not read back from it. */
function changesAheadOf(canaryVisit, { changes }) {
  const lacking = canaryVisit.lacks.map(keyOf);
  return changes
    .filter(({ isFree }) => !isFree)
    .map(keyOf)
    .filter((key) => lacking.includes(key));
}

/** Whether a run that has read this of its server may have to restart the host, or switch it off. */
function mayTakeHostDown({ program: { shutdownType, hostPowerState, livePlan }, isHostSettled }) {
  if (shutdownType === "NoReboot") return false;
  return shutdownType === "Forced" || hostPowerState === "Off" || livePlan === false || !isHostSettled;
}

module.exports = { changesAheadOf, isListed, mayTakeHostDown, namedRiskOf, repeatedHarm, unreviewedChanges };
