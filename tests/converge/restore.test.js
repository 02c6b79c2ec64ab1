const { presumeRestore } = require("../../dist/provider/server/restore");
const { failureOf, managed } = require("../support/managed");
const { BIOS, IDRAC, NTP, simulator } = require("../support/servers");

describe.each(["sameImport", "secondImport", "secondImportSilent"])(
  "a value that goes with its boot mode is named, and fails nothing (%s)",
  (dependentAttributes) => {
    const components = { [BIOS]: { BootMode: "Uefi", UefiBootSeq: "NIC.PxeDevice.1-1, RAID.Integrated.1-1" } };
    const legacyServer = () =>
      simulator({ behaviour: { dependentAttributes }, settings: { [BIOS]: { BootMode: "Bios" } } });

    test("in a restore", async () => {
      const idrac = await legacyServer();
      const server = managed(idrac, { shutdownType: "Graceful" });
      await server.up({ components: { [BIOS]: { BootMode: "Uefi" } } });
      await server.up({ components });

      await server.restore({ components });

      expect(idrac.get(BIOS, "BootMode")).toBe("Bios");
      expect(idrac.restarts).toHaveLength(3);
      expect(server.log).toMatch(/rolled back to 1 earlier value,.*\n.*cannot be put back.*: \S+UefiBootSeq/);
    });

    test("but another value that does not take still does", async () => {
      const idrac = await legacyServer();
      const server = managed(idrac, { shutdownType: "Graceful" });
      const ntp = { [IDRAC]: { [NTP]: "ntp.example.com" } };
      await server.up({ components: { [BIOS]: { BootMode: "Uefi" }, ...ntp } });
      await server.up({ components: { ...components, ...ntp } });
      idrac.faults.ignoredValues = [NTP];

      expect(await failureOf(server.restore({ components: { ...components, ...ntp } }))).toContain(
        `${NTP} was not applied`,
      );
    });
  },
);

test.each([
  ["allowAccountRemoval", { [IDRAC]: { "Users.3#UserName": "ops" } }, {}],
  ["shutdownType", { [BIOS]: { LogicalProc: "Disabled" } }, { shutdownType: "Graceful" }],
])("a restore that lacks %s says that up must store it first", async (argument, components, options) => {
  const server = managed(await simulator(), { components });
  await server.up(options);

  expect(await failureOf(server.restore())).toMatch(new RegExp(`${argument}[^]*run up, and then remove it`));
});

test("a restore puts back what is no longer declared, and leaves what someone else has changed since", async () => {
  const idrac = await simulator();
  const server = managed(idrac);
  const [dropped, changed] = ["NTPConfigGroup.1#NTP2", "NTPConfigGroup.1#NTP3"];
  await server.up({ components: { [IDRAC]: { [NTP]: "ours", [dropped]: "ours", [changed]: "ours" } } });
  const components = { [IDRAC]: { [NTP]: "ours", [changed]: "ours" } };
  await server.up({ components });
  idrac.set(IDRAC, changed, "theirs");

  await server.restore({ components });

  expect([NTP, dropped, changed].map((name) => idrac.get(IDRAC, name))).toEqual(["", "", "theirs"]);
  expect(server.log).toMatch(/left as they are.*NTP3/);
});

test.each([
  ["Enabled", "Normal"],
  ["Disabled", "PXE"],
])("with BootOnce %s, a restore leaves the first boot device that was PXE at %s", async (once, device) => {
  const name = "ServerBoot.1#FirstBootDevice";
  const idrac = await simulator({ settings: { [IDRAC]: { [name]: "PXE", "ServerBoot.1#BootOnce": once } } });
  const server = managed(idrac, { components: { [IDRAC]: { [name]: "Normal" } } });
  await server.up();
  await server.restore();
  expect([idrac.get(IDRAC, name), server.log.includes("not armed again")]).toEqual([device, once === "Enabled"]);
});

test("a boot list goes back without the entry that the restore itself takes away", async () => {
  const idrac = await simulator();
  const before = idrac.get(BIOS, "UefiBootSeq");
  const components = { [BIOS]: { PxeDev2EnDis: "Enabled", UefiBootSeq: "NIC.PxeDevice.2-1, NIC.PxeDevice.1-1" } };
  const server = managed(idrac, { components, shutdownType: "Graceful" });
  await server.up();
  await server.restore();
  expect(idrac.get(BIOS, "UefiBootSeq")).toBe(before);
});

test("a restore that cannot be read ahead names every kind of risk", () => {
  const earlier = [
    { fqdd: BIOS, name: "BootMode", value: "Bios" },
    { fqdd: IDRAC, name: "NIC.1#VLanID", value: "1" },
    { fqdd: IDRAC, name: "Users.3#UserName", value: "" },
  ];
  const spec = { connection: { host: "a" }, declaration: { settings: earlier }, options: { shutdownType: "Graceful" } };
  const { risks } = presumeRestore({ spec, record: { earlier } }, earlier);
  expect(risks.map(({ kind }) => kind)).toEqual(["access", "accountRemoval", "boot", "restart"]);
});
