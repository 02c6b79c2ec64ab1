const { Fleet } = require("../../dist/provider");
const { stackOf } = require("../support/engine");
const { IDRAC, NTP, simulator } = require("../support/servers");

test("pasted names override a fleet's base, stay secret, and can be respelt with no update", async () => {
  const [web, db] = await Promise.all([simulator(), simulator()]);
  let [ntp, community, password] = ["NTPConfigGroup.1.NTP1", "SNMP.1.AgentCommunity", "VNCServer.1.Password"];
  const stack = await stackOf(() => {
    new Fleet("rack", {
      onDrop: "restore",
      components: { [IDRAC]: { [ntp]: "base.example.com", [community]: "snmp-hush", [password]: "vnc-hush" } },
      servers: {
        web: { connection: web.connection, components: { [IDRAC]: { "SNMP.1.AlertPort": 1162 } } },
        db: { connection: db.connection, components: { [IDRAC]: { "idrac.ntpconfiggroup.ntp1": "db.example.com" } } },
      },
    });
  });
  const up = await stack.up();
  expect(up).toPass();
  expect([web.get(IDRAC, NTP), db.get(IDRAC, NTP), web.get(IDRAC, "SNMP.1#AlertPort")]).toEqual([
    "base.example.com",
    "db.example.com",
    "1162",
  ]);
  expect(up.output).toContain(`${IDRAC}/SNMP.1#AgentCommunity: [secret]`);
  expect(up.output + (await stack.storedText())).not.toContain("-hush");

  [ntp, community, password] = [NTP, "iDRAC.SNMP.AgentCommunity", "VNCServer.1#Password"];
  const again = await stack.up();
  expect(again).toPass();
  expect([again.changes.update, web.imports.length, db.imports.length]).toEqual([undefined, 1, 1]);
});
