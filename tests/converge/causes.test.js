// The causes that plan.json gives for a preview, and that a failed up has, for each thing that can go wrong.
const dns = require("node:dns");
const { planDocument } = require("../../dist/provider/report/document");
const { causesOfError } = require("../../dist/provider/server/causes");
const { preview } = require("../../dist/provider/server/converge");
const { declarationOf, managed } = require("../support/managed");
const { BIOS, IDRAC, NTP, RAID, simulator } = require("../support/servers");

const ntp = { components: { [IDRAC]: { [NTP]: "ntp.example.com" } } };
const bios = { components: { [BIOS]: { LogicalProc: "Disabled" } } };
const raid = { components: { [RAID]: { RAIDrebuildRate: "45" } }, shutdownType: "Graceful" };
const theirs = `<SystemConfiguration><Component FQDD="${BIOS}"><Attribute Name="MemTest">Enabled</Attribute></Component></SystemConfiguration>`;
const reader = { UserName: "reader", Password: "reader-password", Privilege: 1, Enable: "Enabled" };
const settings = { [IDRAC]: Object.fromEntries(Object.entries(reader).map(([name, to]) => [`Users.3#${name}`, to])) };
const asReader = { connection: { username: reader.UserName, password: reader.Password } };
const SOON = { jobTimeout: 0.4 };

afterEach(() => jest.restoreAllMocks());

/** The state and the causes, as plan.json has them. */
async function previewOf(idrac, { connection, components, ...options }) {
  const declaration = declarationOf({ components });
  const spec = { connection: { ...idrac.connection, ...connection }, declaration, options };
  const { plan } = await preview({ spec, caller: { timeScale: 0.02 } });
  const [{ state, causes }] = planDocument({}, [{ name: "web", type: "ServerConfiguration", plan }], []).servers;
  return [state, ...causes];
}

const failing = (run) => run.then((status) => `no failure: ${status}`, causesOfError);

async function stageTheirJob(idrac) {
  await managed(idrac).up({ profile: theirs, shutdownType: "NoReboot" });
}

async function lockOut(idrac) {
  for (const password of ["one", "two", "three"]) await previewOf(idrac, { ...ntp, connection: { password } });
}

function forgetNames() {
  const error = Object.assign(new Error("not found"), { code: "ENOTFOUND" });
  jest.spyOn(dns, "lookup").mockImplementation((name, options, done) => process.nextTick(done, error));
}

const always = { count: Infinity };
const inIdrac = (values) => ({ components: { [IDRAC]: values } });

// prettier-ignore
const FOUND_BY_BOTH = [
  ["a dead address", "unreachable", "unreachable", { before: (idrac) => idrac.close() }],
  ["a name that does not resolve", "unreachable", "unreachable", { before: forgetNames, connection: { host: "idrac.invalid" } }],
  ["an export that times out", "unreachable", "unreachable", { faults: { stuckJob: { on: "export", ...always } }, ...SOON }],
  ["nothing but server errors", "unreachable", "unreachable", { faults: { serverError: always }, ...SOON }],
  ["Redfish switched off", "refused", "unreachable", { faults: { redfishDisabled: true } }],
  ["a certificate that is not trusted", "refused", "certificate", { connection: { fingerprint: undefined, caCertificate: undefined } }],
  ["a changed certificate", "refused", "certificate", { connection: { fingerprint: "AB".repeat(32) } }],
  ["a wrong password", "refused", "login", { connection: { password: "wrong" } }],
  ["a wrong password that is the name of its cause", "refused", "login", { connection: { password: "login" } }],
  ["a wrong password for a session", "refused", "login", { connection: { password: "wrong", auth: "session" } }],
  ["a client that is locked out", "refused", "login", { before: lockOut }],
  ["a default password that must be changed", "refused", "login", { faults: { forcePasswordChange: true } }],
  ["a proxy that is no URL", "refused", "declaration", { connection: { proxy: "ftp://127.0.0.1" } }],
  ["a misspelt attribute", "refused", "declaration", inIdrac({ "NTPConfigGroup.1#NTP9": "x" })],
  ["a value that is no choice", "refused", "declaration", inIdrac({ "NTPConfigGroup.1#NTPEnable": "Perhaps" })],
  ["a value that the iDRAC preview job rejects", "refused", "declaration", { faults: { lockedAttributes: [NTP] } }],
  ["no allowNetworkChange", "refused", "notAllowed", inIdrac({ "IPv4Static.1#Netmask": "255.255.0.0" })],
  ["no shutdownType", "refused", "notAllowed", bios],
  ["System Lockdown", "refused", "notAllowed", { faults: { lockdown: true } }],
  ["another machine at the address", "refused", "conflict", { connection: { serviceTag: "OTHER01" } }],
  ["someone else's staged job", "unreachable", "busy", { before: stageTheirJob, ...raid }],
  ["someone else's job that does not end", "unreachable", "busy", { faults: { otherClient: { on: "discovery", profile: theirs }, stuckJob: {} }, ...SOON }],
  ["a full job queue", "refused", "busy", { faults: { queueFull: true } }],
  ["an export that fails", "unreachable", "unknown", { faults: { inventoryMissing: true } }],
  ["a missing licence", "refused", "unknown", { faults: { missingLicence: true } }],
];

test.each(FOUND_BY_BOTH)("%s: the server is %s, with the cause %s", async (_, state, cause, row) => {
  const { faults, before, ...args } = { ...ntp, ...row };
  // Two servers, since a preview's job that never ends would be in the way of up.
  const [previewed, applied] = [await simulator({ faults }), await simulator({ faults })];
  await Promise.all([previewed, applied].map((idrac) => before?.(idrac)));

  expect(await previewOf(previewed, args)).toEqual([state, cause]);
  expect(await failing(managed(applied).up(args))).toEqual([cause]);
});

test("a server has each of its causes once, and none for drift", async () => {
  const idrac = await simulator();
  const components = { ...bios.components, [IDRAC]: { "NTPConfigGroup.1#NTP8": "x", "NTPConfigGroup.1#NTP9": "x" } };

  expect(await previewOf(idrac, { components })).toEqual(["refused", "declaration", "notAllowed"]);
  expect(await failing(managed(idrac).up({ components }))).toEqual(["declaration", "notAllowed"]);
  expect(await previewOf(idrac, ntp)).toEqual(["changes"]);
});

test("a login without the right is a cause where it hides values or must import, and nowhere else", async () => {
  const idrac = await simulator({ settings });

  expect(await previewOf(idrac, { ...ntp, ...asReader })).toEqual(["changes"]);
  expect(await previewOf(idrac, { ...raid, ...asReader })).toEqual(["notChecked", "login"]);
  const components = { ...raid.components, ...bios.components };
  expect(await previewOf(idrac, { components, ...asReader })).toEqual(["refused", "notAllowed"]);
  expect(await failing(managed(idrac).up({ ...ntp, ...asReader }))).toEqual(["login"]);
});

test.each([
  ["a value fails", { failOnImport: [NTP] }, {}, ["import"]],
  ["a value fails, and the rest is rolled back", { failOnImport: [NTP] }, { onFailure: "rollback" }, ["import"]],
  ["a value is not applied", { ignoredValues: [NTP] }, {}, ["import"]],
  ["the job does not end", { stuckJob: {} }, SOON, ["import"]],
  ["the request is refused", { serverError: { on: "import", status: 400, ...always } }, {}, ["import"]],
  ["the iDRAC stays busy", { busy: { on: "import", ...always } }, SOON, ["busy"]],
  ["no export can verify it", { serverError: { on: "export", status: 403, skip: 1, ...always } }, {}, ["login"]],
])("an up in which %s", async (_, faults, options, causes) => {
  const idrac = await simulator({ faults });
  const components = { [IDRAC]: { [NTP]: "ntp.example.com", "Time.1#Timezone": "UTC" } };

  expect(await failing(managed(idrac).up({ components, ...options }))).toEqual(causes);
});

test("a restore keeps its cause, an objection is unreviewed, and any other error is unknown", async () => {
  const idrac = await simulator();
  const server = managed(idrac);
  await server.up(ntp);

  idrac.faults.lockdown = true;
  expect(await failing(server.restore(ntp))).toEqual(["notAllowed"]);
  idrac.faults.lockdown = false;
  server.caller.gate = () => ["The plan does not list that."];
  expect(await failing(server.up(inIdrac({ [NTP]: "other.example.com" })))).toEqual(["unreviewed"]);
  expect(causesOfError(new TypeError("a bug"))).toEqual(["unknown"]);
});
