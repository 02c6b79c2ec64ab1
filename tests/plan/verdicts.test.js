const { attributeId } = require("../../dist/provider/plan/attribute-id");
const { makePlan } = require("../../dist/provider/plan/planner");
const { declarationOf } = require("../support/managed");
const { liveOf, planOf } = require("../support/plans");
const { BIOS, IDRAC, RAID, bay, virtualDisk } = require("../support/servers");

const ERASE = "Cryptographic Erase";
const PASSWORD = "LDAP.1#BindPassword";
const mirror = { RAIDTypes: "RAID 1", IncludedPhysicalDiskID: `${bay(0)}, ${bay(1)}` };
const SERVER = {
  [BIOS]: { LogicalProc: "Enabled", AssetTag: "here", SysMemSize: { readOnly: "64 GB" }, TpmClear: "No" },
  [IDRAC]: { [PASSWORD]: "******", "Users.3#UserName": "ops", "Users.3#Privilege": "1" },
  [RAID]: { RAIDresetConfig: "False" },
  [virtualDisk(5)]: { ...mirror, StripeSize: "128", RAIDdefaultWritePolicy: "WriteBack" },
  [bay(4)]: { [ERASE]: "False" },
};
const EXISTING = { sent: [], layouts: [], attempted: [], diskStates: [] };
const verdictOn = ({ verdicts }, fqdd, name) => verdicts.get(attributeId({ fqdd, name }));

test("a server that matches has no verdict", () => {
  expect(planOf({ [BIOS]: { logicalproc: "enabled" }, [virtualDisk(0)]: mirror }, SERVER).verdicts.size).toBe(0);
});

test.each([
  ["differs", BIOS, "LogicalProc", "Disabled", "Enabled"],
  ["differs", BIOS, "logicalPROC", "Disabled", "Enabled"],
  ["differs", BIOS, "SysMemSize", "1 GB", "64 GB"],
  ["due", RAID, "RAIDresetConfig", "True", undefined, { history: EXISTING }],
  ["heldBack", bay(4), ERASE, "True", undefined, { policy: { allowDataLoss: [RAID] } }],
  ["invalid", BIOS, "LogicalProc", "1"],
  ["unknownAttribute", BIOS, "Zebra", "1"],
  ["unknownComponent", "NIC.Slot.9", "Zebra", "1"],
  ["skipped", BIOS, "Zebra", "1", undefined, { policy: { ignoreUnknown: true } }],
  ["unverifiable", IDRAC, PASSWORD, "a new one"],
])("%s: %s/%s declared as %j", (kind, fqdd, name, value, ...[actual, more]) => {
  const plan = planOf({ [fqdd]: { [name]: value } }, SERVER, more);
  expect(verdictOn(plan, fqdd, name)).toMatchObject({ kind, actual });
  expect(plan.verdicts.size).toBe(1);
});

test("a virtual disk's verdicts are under its declared number", () => {
  const declared = { ...mirror, StripeSize: "512", RAIDdefaultWritePolicy: "WriteThrough" };
  const plan = planOf({ [virtualDisk(0)]: declared }, SERVER);
  expect(verdictOn(plan, virtualDisk(0), "StripeSize")).toMatchObject({ kind: "drift", actual: "128" });
  expect(verdictOn(plan, virtualDisk(0), "RAIDdefaultWritePolicy")).toMatchObject({ kind: "differs" });
});

test("an account's verdicts are under its name", () => {
  const declaration = declarationOf({ accounts: { ops: { role: "Operator" } } });
  const plan = makePlan({ declaration, live: liveOf(SERVER) });
  expect(verdictOn(plan, IDRAC, "Account.ops#Role")).toMatchObject({ kind: "differs", actual: "1" });
});

test("another server's own setting is server-specific", () => {
  const profile = `<SystemConfiguration ServiceTag="OTHER01"><Component FQDD="${BIOS}"><Attribute Name="AssetTag">there</Attribute></Component></SystemConfiguration>`;
  const plan = makePlan({ declaration: declarationOf({ profile }), live: liveOf(SERVER), serviceTags: ["THIS001"] });
  expect(verdictOn(plan, BIOS, "AssetTag")).toMatchObject({ kind: "serverSpecific" });
});

test("what was not seen is not planned, still counts as declared, and may need its entry in allowDataLoss", () => {
  const declaration = declarationOf({ components: { [bay(4)]: { [ERASE]: "True" } } });
  const request = { declaration, live: liveOf({}), history: EXISTING, policy: { allowDataLoss: [bay(4)] } };
  const plan = makePlan({ ...request, unseen: declaration.settings });
  expect(plan).toMatchObject({ changes: [], problems: [], notes: [] });
  expect(verdictOn(plan, bay(4), ERASE)).toMatchObject({ kind: "notSeen" });
});

test("an empty declaration has a note of its own kind", () => {
  expect(planOf({}, SERVER).notes).toMatchObject([{ kind: "nothingDeclared" }]);
});
