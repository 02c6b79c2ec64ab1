const { objectionsTo } = require("../../dist/provider/fleet/permit");
const { previewDefaults, storeDefaults } = require("../../dist/provider/server/custom-defaults");
const { asShown, declarationOf, failureOf } = require("../support/managed");
const { BIOS, IDRAC, NTP, RAID, simulator } = require("../support/servers");

function profileOf(components, serviceTag = "") {
  const attribute = ([name, value]) => `<Attribute Name="${name}">${value}</Attribute>`;
  const component = ([fqdd, values]) =>
    `<Component FQDD="${fqdd}">${Object.entries(values).map(attribute).join("")}</Component>`;
  return `<SystemConfiguration ServiceTag="${serviceTag}">${Object.entries(components).map(component).join("")}</SystemConfiguration>`;
}

const taskOf = ({ connection }, profile, more) => ({
  spec: { connection, options: {}, declaration: declarationOf({ profile }) },
  caller: { timeScale: 0.02 },
  ...more,
});
const preview = async (task) => asShown({ plan: await previewDefaults(task) }, task.spec);

const HASH = "AB".repeat(32);
const DANGEROUS = {
  [IDRAC]: {
    "IPv4Static.1#Address": "127.0.0.9",
    "NIC.1#DNSRacName": "idrac-other",
    "Users.2#UserName": "root",
    "Users.2#SHA256Password": HASH,
    "Users.9#UserName": "",
    "Users.9#Privilege": "0",
  },
  [BIOS]: { BootMode: "Bios" },
  [RAID]: { RAIDresetConfig: "True" },
};

test("another server's profile gets the warnings and risks of an import, and the warnings stay", async () => {
  const task = taskOf(await simulator(), profileOf(DANGEROUS, "OTHER01"));
  const plan = await preview(task);
  expect(plan.risks.map(({ name }) => name)).toEqual([
    `access: ${IDRAC}/IPv4Static.1#Address`,
    `access: ${IDRAC}/NIC.1#DNSRacName`,
    "account changed: root",
    `data loss: ${RAID} (every virtual disk of the controller)`,
    `may not boot: ${BIOS}/BootMode`,
  ]);
  expect([plan.state, plan.restart, JSON.stringify(plan).includes(HASH)]).toEqual(["changes", "none", false]);

  const stored = await preview({ ...task, record: await storeDefaults(task) });
  expect(stored).toMatchObject({ state: "inSync", risks: [] });
  for (const { text } of [plan, stored]) {
    expect(text).toMatch(/comes from server OTHER01.*#Address.*#DNSRacName.*#SHA256Password/);
    expect(text).toMatch(/may destroy data, by .*RAIDresetConfig/);
  }
});

test("under a review that lacks them, risky custom defaults are not stored, and harmless ones are", async () => {
  const idrac = await simulator();
  const limits = () => ({ objectionsTo: (stakes) => objectionsTo(stakes, { reviewed: [] }) });
  const failure = await failureOf(storeDefaults(taskOf(idrac, profileOf(DANGEROUS), { limits })));
  expect([failure, idrac.customDefaults]).toEqual([expect.stringMatching(/nothing was stored[^]*reviewed/), undefined]);

  const harmless = taskOf(idrac, profileOf({ [IDRAC]: { [NTP]: "a.example.com" } }, "OTHER01"), { limits });
  expect(await preview(harmless)).toMatchObject({ risks: [], warnings: [] });
  await storeDefaults(harmless);
  expect(idrac.customDefaults).toContain("a.example.com");
});

test.each([
  [{}, /did not keep the component BIOS.Setup.1-1 \(300 attributes\).*Remove it/],
  [{ [RAID]: { RAIDrebuildRate: "30" } }, /the components BIOS.Setup.1-1, RAID.* \(301 attributes\).*Remove them/],
])("components that the iDRAC drops get one message", async (more, message) => {
  const idrac = await simulator({ behaviour: { customDefaultsKeep: "manager" } });
  const bios = Object.fromEntries(Array.from({ length: 300 }, (_, number) => [`Setting${number}`, "Enabled"]));
  const profile = profileOf({ [IDRAC]: { [NTP]: "a.example.com" }, [BIOS]: bios, ...more });
  const failure = await failureOf(storeDefaults(taskOf(idrac, profile)));
  expect(failure).toMatch(message);
  expect(failure.split("\n").length).toBeLessThanOrEqual(3);
});
