const { parseArguments, SCHEMAS } = require("../../dist/provider/spec/schemas");
const { managed } = require("../support/managed");
const { IDRAC, NTP, simulator } = require("../support/servers");

const windowIn = (timeZone) => ({ from: "22:00", to: "04:00", timeZone });
const problemsOf = (timeZone) =>
  parseArguments(SCHEMAS.ServerConfiguration, {
    connection: { host: "127.0.0.1", password: "secret" },
    components: { [IDRAC]: { [NTP]: "ntp.example.com" } },
    shutdownType: "Graceful",
    restartWindow: windowIn(timeZone),
  }).problems;

test.each([
  ["BST", "Europe/London"],
  ["bst", "Europe/London"],
  ["AST", "America/Halifax"],
  ["EST", "America/New_York"],
  ["IST", "Asia/Kolkata"],
  ["MST", "America/Denver"],
  ["CST", "Asia/Shanghai"],
  ["CEST", "Europe/Berlin"],
])("the zone %s is refused, with a name to use", (timeZone, name) => {
  expect(problemsOf(timeZone)).toEqual([expect.stringMatching(new RegExp(`restartWindow.timeZone: .*"${name}"`))]);
  expect(problemsOf(name)).toBeUndefined();
});

test.each(["UTC", "GMT", "CET", "EET", "JST", "EST5EDT", "Etc/GMT+5"])("the zone %s is accepted", (timeZone) => {
  expect(problemsOf(timeZone)).toBeUndefined();
});

test("a stored window with such a zone still refreshes and restores", async () => {
  const idrac = await simulator();
  const before = idrac.get(IDRAC, NTP);
  const components = { [IDRAC]: { [NTP]: "ntp.example.com" } };
  const server = managed(idrac, { components, restartWindow: windowIn("BST"), onDelete: "restore" });
  await server.up();
  expect(await server.refresh()).toEqual({ [`${IDRAC}/${NTP}`]: "ntp.example.com" });
  await server.restore();
  expect(idrac.get(IDRAC, NTP)).toBe(before);
});
