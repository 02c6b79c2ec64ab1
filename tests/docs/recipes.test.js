// The recipes of docs/tasks, as they are written there, on real exports and on the built-in servers.
const fs = require("node:fs");
const path = require("node:path");
const YAML = require("yaml");
const { parseServerFile, specMaker } = require("../../dist/provider/core");
const { converge, preview } = require("../../dist/provider/server/converge");
const { statusOf } = require("../../dist/provider/server/status");
const { corpusPath, describeCorpus, readCorpus } = require("../support/corpus");
const { settle } = require("../support/managed");
const { planOf } = require("../support/plans");
const { blocksOf } = require("../support/reader");
const { IDRAC, simulator } = require("../support/servers");
const { temporaryFolder } = require("../support/temporary");

const SECRET = "Secret-4711";
const recipesOf = (page) => blocksOf(`docs/tasks/${page}.md`);
const [alerts, directory, settings] = ["alerts", "directory", "settings"].map(recipesOf);
const NO_RESTART = [settings.time, alerts.email, alerts.syslog, alerts.snmp];

/** As a reader adds the lines of several recipes under the keys that are there already. */
const merged = (...trees) =>
  trees.every((tree) => tree?.constructor === Object)
    ? Object.fromEntries(
        trees.flatMap(Object.keys).map((key) => [key, merged(...trees.filter((t) => key in t).map((t) => t[key]))]),
      )
    : trees.at(-1);

/** A server whose file has these recipes under `defaults`. */
async function following(idrac, recipes) {
  const defaults = merged(...recipes.map((recipe) => YAML.parse(recipe)));
  const servers = { one: { connection: idrac.connection } };
  const text = YAML.stringify({ defaults, fleets: { web: { servers } } });
  const config = () => ({ value: SECRET, isSecret: true });
  const [fleet] = parseServerFile(text, path.join(temporaryFolder(), "servers.yaml"), { config }).fleets;
  const spec = await specMaker()(fleet.servers[0].args);
  const task = { spec, caller: { timeScale: 0.02, say: () => {} }, limits: () => ({}) };
  return {
    up: async () => settle(await converge(task), (record) => (task.record = record)).status,
    preview: async () => (await preview(task)).plan,
  };
}

async function expectAlertsAndLogins(options, name) {
  const idrac = await simulator(options);
  const server = await following(idrac, [...NO_RESTART, directory[name]]);

  expect(await server.up()).toBe("converged");

  const filters = ["Email", "SysLog", "SNMP"].map((to) => idrac.get("EventFilters.Storage.1", `PDR_2_1#Alert#${to}`));
  expect(filters).toEqual(["Enabled", "Enabled", "Enabled"]);
  const [secret, group] =
    name === "ldap" ? ["LDAP.1#BindPassword", "LDAPRoleGroup.1"] : ["RemoteHosts.1#SMTPPassword", "ADGroup.1"];
  expect([idrac.get(IDRAC, secret), idrac.get(IDRAC, `${group}#Privilege`)]).toEqual([SECRET, "511"]);
  expect([idrac.restarts, statusOf(await server.preview()).state]).toEqual([[], "inSync"]);
}

test.each([
  [8, "active-directory"],
  [9, "ldap"],
  [10, "ldap"],
])("a built-in iDRAC%i takes the recipes for alerts and for %s", (generation, name) =>
  expectAlertsAndLogins({ generation }, name),
);

test.each([
  ["from-racadm", "racadm", ["System.Embedded.1", "ServerTopology.1#RackName"], "B12"],
  ["from-ansible", "ansible", ["System.Embedded.1", "ServerOS.1#HostName"], "one"],
  ["accounts", "fields", [IDRAC, "Users.3#IpmiLanPrivilege"], "Operator"],
  ["boot", "order", ["BIOS.Setup.1-1", "UefiBootSeq"], expect.stringMatching(/^NIC\.PxeDevice/)],
  ["raid", "create", ["Disk.Virtual.1:RAID.Integrated.1-1", "RAIDTypes"], "RAID 5"],
])("the built-in server takes the recipe of %s.md", async (page, name, attribute, value) => {
  const idrac = await simulator();
  expect(await (await following(idrac, [recipesOf(page)[name]])).up()).toBe("converged");
  expect(idrac.get(...attribute)).toEqual(value);
});

test.each(Object.keys(directory))("the recipe for %s could lock out only a directory user's login", (name) => {
  const declared = YAML.parse(directory[name]).components[IDRAC];
  const names = Object.keys(declared);
  const live = { ...Object.fromEntries(names.map((each) => [each, ""])), "Users.2#UserName": "root" };
  const components = { [IDRAC]: { ...declared, ...(name === "ldap" && { "LDAP.1#BindPassword": SECRET }) } };
  const dangersFor = (username) =>
    planOf(components, { [IDRAC]: live }, { login: { username, password: SECRET, host: "192.0.2.11" } })
      .changes.filter(({ network }) => network)
      .map((change) => change.name);

  expect(dangersFor("root")).toEqual([]);
  expect(dangersFor("ann@example.com").sort()).toEqual(names.sort());
});

test("the lab's file gives each stack its own servers, and both the shared value", () => {
  const folder = temporaryFolder();
  fs.writeFileSync(path.join(folder, "lab.csv"), "name,host\nlab-01,192.0.2.201\n");
  fs.writeFileSync(path.join(folder, "hosts.csv"), "name,host\nweb-01,192.0.2.11\n");
  const serversOf = (stack) =>
    parseServerFile(recipesOf("lab").stacks, path.join(folder, "servers.yaml"), { stack, config: () => undefined })
      .fleets.flatMap(({ servers }) => servers)
      .map(({ name, args }) => [name, args.components, args.restartWindow?.from]);
  const shared = { [IDRAC]: { "NTPConfigGroup.1#NTP1": "ntp.example.com" } };
  expect(["lab", "production"].map(serversOf)).toEqual([
    [["lab-01", shared, undefined]],
    [["web-01", shared, "22:00"]],
  ]);
});

describeCorpus("real servers", () => {
  test.each([
    ["c6320-idrac8-full.xml", "ldap"],
    ["c6320-idrac8-full.xml", "active-directory"],
    ["r660-idrac9-full.xml", "ldap"],
    ["r6515-idrac9-full.json", "active-directory"],
  ])("%s takes the recipes for alerts and for %s", (file, name) =>
    expectAlertsAndLogins({ profileFile: corpusPath("scp", file) }, name),
  );

  // An export does not say which values are allowed.
  test.each(["r740-idrac9-3.15", "r750-idrac9-6.00"])("the registry of %s allows each value", (server) => {
    const { Attributes } = JSON.parse(readCorpus("attributes", server, "manager-registry.json")).RegistryEntries;
    const recipes = [...NO_RESTART, ...Object.values(directory)];
    const declared = recipes.flatMap((recipe) => Object.entries(YAML.parse(recipe).components[IDRAC]));
    const isAllowed = ([name, value]) => {
      const entry = Attributes.find(({ AttributeName }) => AttributeName === name.replace("#", "."));
      if (entry === undefined || entry.Readonly) return false;
      if (entry.Type === "Enumeration") return entry.Value.some(({ ValueDisplayName }) => ValueDisplayName === value);
      return entry.Type !== "Integer" || (value >= entry.LowerBound && value <= entry.UpperBound);
    };
    expect(declared).not.toEqual([]);
    expect(declared.filter((each) => !isAllowed(each))).toEqual([]);
  });
});
