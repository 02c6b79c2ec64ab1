// The provider's steps without the engine: each limit that a step is given must reach the import.
const path = require("node:path");
const { configurationLifecycle } = require("../../dist/provider/pulumi/runtime/configuration");
const { declaredText, recordKey, STATE_VERSION } = require("../../dist/provider/pulumi/state");
const { declarationOf, failureOf } = require("../support/managed");
const { BIOS, IDRAC, NTP, bay, simulator } = require("../support/servers");
const { temporaryFolder } = require("../support/temporary");

const bios = { [BIOS]: { LogicalProc: "Disabled" } };
const ntp = (server) => ({ [IDRAC]: { [NTP]: server } });
const cancelled = { isCancelled: () => true };
const ignore = () => undefined;

/** The provider of one run. */
function providerOf({ isCancelled = () => false, ...more } = {}) {
  const engine = { say: ignore, warn: ignore, showProgress: ignore, isCancelled };
  return configurationLifecycle({ engine, caller: { timeScale: 0.02 }, now: () => new Date(), ...more });
}

/** Creates the resource, or updates `olds`. `pending` and `risks` are what the program says. Resolves to the outputs. */
async function up(idrac, components, { olds, options, pending, risks = [], ...run } = {}) {
  const provider = providerOf(run);
  const { inputs } = await provider.check(olds ?? {}, {
    stateVersion: STATE_VERSION,
    connection: idrac.connection,
    options: { shutdownType: "Graceful", jobTimeout: 20, ...options },
    credentials: "{}",
    source: {},
    ...declaredText(declarationOf({ components }).settings),
    planned: { changes: [], risks },
    __pending: { urn: "urn", work: "import", assumed: recordKey(olds), generation: -1, mayRestart: true, ...pending },
  });
  const { outs } = await (olds ? provider.update("id", olds, inputs) : provider.create(inputs));
  return outs;
}

test.each([
  ["its plan lacks the restart", { pending: { isPlanned: true } }, /This run's plan does not list/],
  ["the review lacks the restart", { pending: { reviewed: [] } }, /reviewed plan/],
  ["only the engine was given a review", { reviewFile: "plan.json" }, /reviewed plan/],
  ["its hooks were skipped", { pending: { needsDrain: "import" } }, /hooks were skipped/],
  ["the program refused it", { pending: { refusal: "It is blocked." } }, /It is blocked/],
  ["the run was cancelled", cancelled, /cancelled/],
])("a server gets no import if %s", async (_, run, reason) => {
  const idrac = await simulator();
  expect(await failureOf(up(idrac, bios, run))).toMatch(reason);
  expect(idrac.imports).toEqual([]);
});

test.each([
  ["its fleet allows none", { pending: { mayRestart: false } }],
  [
    "the window has closed since its turn came",
    {
      options: { restartWindow: { from: "22:00", to: "04:00", timeZone: "UTC" } },
      now: () => new Date("2026-01-10T04:00:00Z"),
    },
  ],
])("a restart waits if %s", async (_, run) => {
  const idrac = await simulator();
  expect([(await up(idrac, bios, run)).status, idrac.imports]).toEqual(["deferred", []]);
});

test("data is destroyed only by a plan that was made from the resource's latest record", async () => {
  const idrac = await simulator();
  const earlier = await up(idrac, ntp("a.example.com"));
  const olds = await up(idrac, ntp("b.example.com"), { olds: earlier });
  const erase = (assumed) =>
    up(
      idrac,
      { [bay(4)]: { "Cryptographic Erase": "True" } },
      { olds, options: { allowDataLoss: [bay(4)] }, pending: { assumed: recordKey(assumed) } },
    );
  expect(await failureOf(erase(earlier))).toContain("no data is destroyed");
  expect(idrac.wipes).toEqual([]);
  await erase(olds);
  expect(idrac.wipes).toHaveLength(1);
});

test.each([
  ["after Ctrl-C", () => cancelled, /cancelled/],
  ["under a review that is missing", () => ({ reviewFile: path.join(temporaryFolder(), "plan.json") }), /not exist/],
])("a delete %s neither restores nor deletes a staged job", async (_, run, reason) => {
  for (const shutdownType of ["Graceful", "NoReboot"]) {
    const idrac = await simulator();
    const olds = await up(idrac, bios, { options: { shutdownType, onDelete: "restore" } });
    expect(await failureOf(providerOf(run()).delete("id", olds))).toMatch(reason);
    expect([idrac.imports.length, idrac.requests.filter(({ method }) => method === "DELETE")]).toEqual([1, []]);
  }
});

test("nothing is restored beside a resource with invalid arguments, which may declare the same attributes", async () => {
  const idrac = await simulator();
  const olds = await up(idrac, ntp("a.example.com"), { options: { onDelete: "restore" } });
  const provider = providerOf();
  await provider.check({}, { __pending: { urn: "other", assumed: recordKey(), generation: -1, refusal: "Invalid." } });
  expect(await failureOf(provider.delete("id", olds))).toContain("invalid arguments");
  expect(idrac.imports).toHaveLength(1);
});

test("a failed restore stops one that would only power a host off", async () => {
  const [first, second] = [await simulator(), await simulator()];
  const options = { onDelete: "restore", shutdownType: undefined, hostPowerState: "Off" };
  const olds = await Promise.all([first, second].map((idrac) => up(idrac, ntp("a.example.com"), { options })));
  first.faults.failOnImport = [NTP];
  const provider = providerOf();
  const [, failure] = await Promise.all(olds.map((each) => failureOf(provider.delete("id", each))));
  expect([failure, second.imports.length]).toEqual([expect.stringContaining("its host may be down"), 1]);
});

test("a refresh does not call a server converged whose staged job ran without effect", async () => {
  const idrac = await simulator({ faults: { ignoredValues: ["LogicalProc"] } });
  const olds = await up(idrac, bios, { options: { shutdownType: "NoReboot" } });
  await idrac.restartHost();
  const { props } = await providerOf().read("id", olds);
  expect([olds.status, props.status]).toEqual(["staged", "staged"]);
});

test("a log that cannot be written stops a step at its check, which comes before its hooks", async () => {
  const { failures } = await providerOf({ logFile: temporaryFolder() })
    .check({}, { stateVersion: STATE_VERSION, options: {}, __pending: { urn: "urn", work: "import", logging: {} } })
    .catch(({ message }) => ({ failures: message }));
  expect(JSON.stringify(failures)).toContain("No further server is changed without the log");
});
