/** Changes by PATCH. They end a forced password change and lockdown, which both refuse imports. */
import { privilegesOf } from "../device/accounts";
import { applyComponents } from "../device/apply";
import { IDRAC } from "../device/device";
import { profileName } from "../device/names";
import type { ApplyRules } from "../device/outcome";
import { isPassword } from "../device/passwords";
import { strikes } from "../faults";
import { Refusal } from "../refusal";
import type { Server } from "../server";
import { MANAGER_COMPONENTS } from "./attributes";
import { bodyOf, isObject, requiredText } from "./fields";
import { success, type Call, type Reply } from "./reply";
import { ROOT } from "./urls";

const FORCE_CHANGE = "SecureDefaultPassword.1#ForceChangePassword";
const LOCKDOWN = "Lockdown.1#SystemLockdown";
/** The bit of `Users.N#Privilege` that lockdown needs, beside those of any PATCH. */
const CONFIGURE_USERS = 0x4;

function mustChangePassword({ faults, device }: Server): boolean {
  return faults.forcePasswordChange || device.get(IDRAC, FORCE_CHANGE) === "True";
}

export function refuseUntilPasswordChanges(server: Server, account: number): void {
  if (!mustChangePassword(server)) return;
  const id = server.behaviour.passwordChangeReply;
  throw new Refusal(403, id, ...(id === "SWC1908" ? [] : [`${ROOT}/AccountService/Accounts/${account}`]));
}

export function patchAttributes(call: Call, fqdd: string): Reply {
  if (!MANAGER_COMPONENTS.has(fqdd)) throw new Refusal(404, "ResourceMissingAtURI", call.path);
  const { Attributes: given } = bodyOf(call);
  if (!isObject(given)) throw new Refusal(400, "PropertyMissing", "Attributes");
  const values = Object.entries(given).map(([name, value]) => [profileName(name), String(value)] as const);
  return (values.some(([name]) => name === LOCKDOWN) ? patchLockdown : patch)(call, fqdd, new Map(values));
}

function patchLockdown(call: Call, fqdd: string, values: ReadonlyMap<string, string>): Reply {
  const { server, account = 0 } = call;
  if ((privilegesOf(server.device, account) & CONFIGURE_USERS) === 0) throw new Refusal(403, "InsufficientPrivilege");
  const fault = server.faults.lockdownChange;
  const isMeant = (fault?.to ?? values.get(LOCKDOWN)) === values.get(LOCKDOWN);
  const { outcome } = (isMeant && strikes(fault, "attributes")) || {};
  if (outcome === "unlicensed") throw new Refusal(403, "LIC501");
  if (outcome === "busy") throw new Refusal(503, "RAC0679");
  return outcome === "ignored" ? success(server) : { ...patch(call, fqdd, values), isLost: outcome === "lostReply" };
}

export function patchAccount(call: Call, id: string): Reply {
  return patch(call, IDRAC, new Map([[`Users.${id}#Password`, requiredText(bodyOf(call), "Password")]]));
}

/** All the values are applied, or none. */
function patch({ server, account = 0 }: Call, fqdd: string, values: ReadonlyMap<string, string>): Reply {
  const { behaviour, device, faults } = server;
  const ownPassword = `Users.${account}#Password`;
  const password = values.get(ownPassword);
  const isNewPassword = fqdd === IDRAC && password && !isPassword(device, IDRAC, ownPassword, password);
  if (!isNewPassword) refuseUntilPasswordChanges(server, account);
  if (server.isLockedDown && [...values.keys()].join() !== LOCKDOWN) throw new Refusal(400, "SYS406");

  const attributes = [...values].map(([name, value]) => ({ name, value, active: true }));
  const components = [{ fqdd, attributes, components: [] }];
  const none = new Set<string>();
  const rules: ApplyRules = {
    behaviour: { ...behaviour, unknownAttributes: "reported" },
    dependents: "sameImport",
    locked: none,
    failing: none,
    ignored: none,
  };
  const failure = applyComponents(device.clone(), components, rules).results.find(({ problem }) => problem);
  if (failure) throw new Refusal(400, failure.problem === "unknown" ? "RAC014" : "RAC015", failure.name);
  applyComponents(device, components, rules);

  if (isNewPassword) device.set(IDRAC, FORCE_CHANGE, "False");
  if (isNewPassword && faults.forcePasswordChange) faults.forcePasswordChange = false;
  if (values.get(LOCKDOWN) === "Disabled" && faults.lockdown) faults.lockdown = false;
  void server.settingsChanged();
  return success(server);
}
