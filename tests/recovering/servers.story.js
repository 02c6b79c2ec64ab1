// The recipes of docs/recovering.md for servers that change their place, typed as they are written there.
const { BIOS, IDRAC, NTP, simulator } = require("../support/servers");
const { RECIPES, UP, entryOf, stage } = require("./stage");

const RESTORING = { shutdownType: "Graceful", onDelete: "restore" };
const PASSWORD = "LDAP.1#BindPassword=b1nd-secret";
const common = { [IDRAC]: { [NTP]: "ntp.example.com", "LDAP.1#BindPassword": "b1nd-secret" } };

async function forget(type) {
  const [show, ...rest] = RECIPES.forget.split("\n");
  const [urn] = /urn:\S+ServerConfiguration::web-node-02$/m.exec(await type(show));
  return type(rest.join("\n").replace("URN", () => urn));
}

test("a server is renamed, moves to another fleet and to another stack, and is retired", async () => {
  const idrac = await simulator();
  const { declare, type, hooks, sent } = await stage([idrac]);
  const boot = { "ServerBoot.1#FirstBootDevice": "PXE", "ServerBoot.1#BootOnce": "Enabled" };
  const db = { ...RESTORING, components: { ...common, [BIOS]: { LogicalProc: "Disabled" } } };
  declare({ db: { ...db, servers: { old: entryOf(idrac, { components: { [IDRAC]: boot } }) } } });
  await type(UP);
  sent();
  hooks();

  const servers = { "node-02": entryOf(idrac) };
  declare({ db: { ...db, servers: { "node-02": entryOf(idrac, { components: { [IDRAC]: boot } }) } } });
  await type(UP);
  expect([hooks(), sent()]).toEqual([[], [[]]]);

  const web = { ...RESTORING, components: common, servers };
  declare({ web });
  await type(UP);
  expect([hooks(), sent()]).toEqual([["drain web-node-02", "resume web-node-02"], [["LogicalProc=Enabled"]]]);

  declare({ web: { ...web, servers: {} } });
  const { length } = idrac.requests;
  await forget(type);
  expect(idrac.requests).toHaveLength(length);

  declare({ web: { ...web, onDelete: "keep" } });
  await type(`pulumi stack init other\n${UP}`);
  expect(sent()).toEqual([[PASSWORD]]);

  declare({ web: { ...web, servers: {} } });
  expect(await type(UP)).toMatch(/No longer managed\s+web-node-02/);
  expect([sent(), idrac.get(IDRAC, NTP)]).toEqual([[[]], "ntp.example.com"]);
});

test("a server gets a new board, is replaced by another machine, and is gone", async () => {
  const password = "n3w-Secret";
  const old = await simulator({ address: "127.0.0.3", password });
  const { port, serviceTag, host } = old;
  const factory = `127.0.0.2:${port}`;
  const { declare, type } = await stage([]);
  const next = { "node-03": entryOf(await simulator(), { components: { [IDRAC]: { [NTP]: "" } } }) };
  const components = {
    [IDRAC]: { ...common[IDRAC], "IPv4Static.1#Address": "127.0.0.3", "Users.2#Password": password },
  };
  const up = (connection, triggers) => {
    const usual = { host, password, fingerprint: old.fingerprint, fallback: { host: factory, password: "calvin" } };
    const entry = { ...RESTORING, allowNetworkChange: true, components, triggers };
    declare({ web: { servers: { "node-02": { ...entry, connection: { ...usual, ...connection } }, ...next } } });
    return type(UP);
  };
  const expectDeclared = (idrac) =>
    expect([idrac.address, idrac.password, idrac.get(IDRAC, NTP), idrac.get(IDRAC, "LDAP.1#BindPassword")]).toEqual([
      "127.0.0.3",
      password,
      "ntp.example.com",
      "b1nd-secret",
    ]);
  await up();
  await old.close();

  const board = await simulator({ address: "127.0.0.2", port, serviceTag });
  await board.replaceCertificate();
  await up({ host: factory, fingerprint: board.fingerprint }, "new board");
  await up({ fingerprint: board.fingerprint }, "new board");
  expectDeclared(board);
  await board.close();

  const machine = await simulator({ address: "127.0.0.2", port });
  await machine.replaceCertificate();
  const info = `npx pulumi-idrac info --host ${factory}`;
  const [fingerprint] = /(\w\w:){31}\w\w/.exec(await type(`${info} || true`));
  expect(await type(`${info} --fingerprint ${fingerprint}`)).toContain(machine.serviceTag);
  const replaced = [{ fingerprint, serviceTag: machine.serviceTag }, "new board"];
  await up(...replaced);
  expectDeclared(machine);
  await machine.close();

  await expect(up(...replaced)).rejects.toThrow("unreachable");
  declare({ web: { servers: next } });
  await forget(type);
  expect(await type("pulumi stack --show-urns")).not.toContain("node-02");
});
