/** The account service, to read. `patch.ts` changes a password. */
import { ACCOUNTS, accountValue, privilegesOf } from "../device/accounts";
import { IDRAC } from "../device/device";
import { Refusal } from "../refusal";
import type { Server } from "../server";
import { collection, link, ok, type Call, type Reply } from "./reply";
import { denial, seesAccount } from "./rights";
import { get, type Route } from "./route";
import { ACCOUNT_SERVICE_URL } from "./urls";

const ACCOUNTS_URL = `${ACCOUNT_SERVICE_URL}/Accounts`;
const ROLES_URL = `${ACCOUNT_SERVICE_URL}/Roles`;

/** Each role, with its bits of `Users.N#Privilege` and its Redfish privileges. */
const ROLES = [
  {
    name: "Administrator",
    bits: 511,
    privileges: ["Login", "ConfigureComponents", "ConfigureManager", "ConfigureSelf", "ConfigureUsers"],
  },
  { name: "Operator", bits: 499, privileges: ["Login", "ConfigureComponents", "ConfigureSelf"] },
  { name: "ReadOnly", bits: 1, privileges: ["Login", "ConfigureSelf"] },
];

export function accountRoutes(): Route[] {
  const common = { existsOn: ({ firmware }: Server): boolean => firmware.generation >= 9 };
  const ofManager = { existsOn: ({ firmware }: Server): boolean => firmware.generation < 10 };
  return [
    get(ACCOUNT_SERVICE_URL, getAccountService, common),
    get(ACCOUNTS_URL, listAccounts, common),
    get(`${ACCOUNTS_URL}/{id}`, getAccount, common),
    get("{M}/Accounts", listAccounts, ofManager),
    get("{M}/Accounts/{id}", getAccount, ofManager),
    get(ROLES_URL, listRoles, common),
    get(`${ROLES_URL}/{id}`, getRole, common),
  ];
}

function getAccountService({ server, path }: Call): Reply {
  return ok({
    ...link(path),
    Id: "RemoteAccountService",
    Name: "Account Service",
    ServiceEnabled: true,
    HTTPBasicAuth: server.device.get(IDRAC, "Redfish.1#BasicAuthState"),
    Accounts: link(ACCOUNTS_URL),
    Roles: link(ROLES_URL),
  });
}

/** iDRAC10 lists only the accounts in use. Earlier ones list every slot. */
function listedAccounts({ device, firmware }: Server): number[] {
  return ACCOUNTS.filter((account) => {
    const name = device.stored(IDRAC, `Users.${account}#UserName`);
    return firmware.generation === 10 ? Boolean(name) : name !== undefined;
  });
}

function listAccounts(call: Call): Reply {
  const { server, path, query } = call;
  const expands = server.behaviour.expand && query.has("$expand");
  const members = listedAccounts(server).map((account) =>
    expands && seesAccount(call, account) ? accountResource(server, account) : link(`${path}/${account}`),
  );
  const limit = { "@Redfish.CollectionCapabilities": { MaxMembers: ACCOUNTS.length } };
  return collection(path, "Accounts Collection", members, server.firmware.generation === 10 ? limit : {});
}

function getAccount(call: Call, id: string): Reply {
  const { server, path } = call;
  const account = listedAccounts(server).find((each) => String(each) === id);
  if (account === undefined) throw new Refusal(404, "ResourceMissingAtURI", path);
  if (!seesAccount(call, account)) throw denial(server);
  return ok({ ...accountResource(server, account), ...link(path) });
}

function accountResource({ device }: Server, account: number): object {
  const byPrivileges = ROLES.find(({ bits }) => (privilegesOf(device, account) & bits) === bits)?.name ?? "None";
  return {
    ...link(`${ACCOUNTS_URL}/${account}`),
    Id: String(account),
    Name: "User Account",
    UserName: accountValue(device, account, "UserName"),
    Password: null,
    Enabled: accountValue(device, account, "Enable") === "Enabled",
    RoleId: accountValue(device, account, "Role") || byPrivileges,
  };
}

function listRoles({ path }: Call): Reply {
  const members = ROLES.map(({ name }) => link(`${path}/${name}`));
  return collection(path, "Roles Collection", members);
}

function getRole({ path }: Call, id: string): Reply {
  const role = ROLES.find(({ name }) => name === id);
  if (!role) throw new Refusal(404, "ResourceMissingAtURI", path);
  return ok({ ...link(path), Id: id, Name: id, RoleId: id, IsPredefined: true, AssignedPrivileges: role.privileges });
}
