const { managed, sentIn } = require("../support/managed");
const { BIOS, IDRAC, NTP, simulator } = require("../support/servers");

const profile = `<SystemConfiguration><Component FQDD="${BIOS}"><Attribute Name="MemTest">Enabled</Attribute></Component></SystemConfiguration>`;
const components = { [IDRAC]: { [NTP]: "ntp.example.com" } };

test.each([
  ["empty components", { components: {} }],
  ["an empty component", { components: { [BIOS]: {} } }],
  ["a target that covers nothing", { profile, target: ["NIC"] }],
  ["an ignore that covers all", { profile, ignore: ["*"] }],
])("with %s, preview and up say that nothing is declared", async (_, args) => {
  const server = managed(await simulator(), args);
  await server.up();
  expect(server.log).toContain("warning: No attribute is declared");
  expect(await server.preview()).toMatchObject({
    state: "inSync",
    warnings: [expect.stringContaining("No attribute is declared")],
  });
});

test("target names what it drops from components, but not from a profile or what is ignored", async () => {
  const idrac = await simulator();
  const given = { ...components, [BIOS]: { BootMode: "Bios", NumLock: "Off" } };
  const server = managed(idrac, { profile, components: given, target: ["IDRAC"], ignore: ["*/NumLock"] });
  const { warnings } = await server.preview();
  expect(warnings).toEqual([`Given in components, but left out by target: ${BIOS}/BootMode.`]);
  await server.up();
  expect(idrac.imports.map(sentIn)).toEqual([[`${NTP}=ntp.example.com`]]);
});
