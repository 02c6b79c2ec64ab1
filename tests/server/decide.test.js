// The decision, from a snapshot that is only data. No simulator takes part.
const { decide } = require("../../dist/provider/server/decide");
const { recordAfter } = require("../../dist/provider/server/events");
const { permitFor } = require("../../dist/provider/server/permit");
const { BLANK_HISTORY, BLANK_RECORD } = require("../../dist/provider/server/record");
const { statusOf } = require("../../dist/provider/server/status");
const { digestOf, digestOfValue } = require("../../dist/provider/spec/spec");
const { IdracError } = require("../../dist/provider/redfish/errors");
const { declarationOf } = require("../support/managed");
const { liveOf } = require("../support/plans");
const { BIOS, IDRAC, NTP } = require("../support/servers");

const bios = { [BIOS]: { LogicalProc: "Disabled" } };
const ntp = { [IDRAC]: { [NTP]: "a" } };
const FACTORY = { [BIOS]: { LogicalProc: "Enabled" }, [IDRAC]: { [NTP]: "", "NTPConfigGroup.1#NTP2": "a" } };
const login = { hostname: "host", username: "root", password: "secret", nextPassword: "secret" };
const reach = { host: "host", flags: [] };
const machine = { host: "host", serviceTag: "TAG", model: "R660", powerState: "On", isAtNamedHost: true, login, reach };

const job = (id, more) => ({
  id: "JID_1",
  state: "Completed",
  message: { id, text: "" },
  details: [],
  results: [],
  ...more,
});
const change = { fqdd: BIOS, name: "LogicalProc", from: "Enabled", to: "Disabled", kind: "setting", restart: true };
const specOf = (components, options) => ({
  connection: { host: "host" },
  declaration: declarationOf({ components }),
  options: { shutdownType: "Graceful", ...options },
});
const stagedFor = (components) => ({
  history: BLANK_HISTORY,
  parked: { jobId: "JID_1", changes: [change], goalDigest: digestOf(specOf(components)) },
});

function frozen(value) {
  if (typeof value === "object" && value !== null && !Object.isFrozen(value))
    Object.values(Object.freeze(value)).forEach(frozen);
  return value;
}

/** Answers each read from `server`. Returns the kinds of read that were asked for, and the plan. */
function decided({ components = bios, options, record, may = "preview", limits, server = {} }) {
  const { values = FACTORY, queue = [], ending, obstacle } = server;
  const spec = frozen(specOf(components, options));
  const given = frozen({ ...BLANK_RECORD, ...record });
  const answers = {
    queue: () => ({ queue: { ids: queue.map(({ id }) => id), jobs: queue } }),
    jobEnd: ({ id }) => ({ jobs: new Map([[id, ending]]) }),
    values: ({ way }) => ({ values: { way, live: liveOf(values), serviceTags: ["TAG"], unseen: [], obstacle } }),
    registries: ({ fqdds }) => ({ registries: new Map(fqdds.map((fqdd) => [fqdd, undefined])) }),
    previewJob: ({ source }, { previews }) => ({
      previews: new Map(previews).set(digestOfValue(source), job("SYS081")),
    }),
  };
  const reads = [];
  for (let snapshot = { machine, jobs: new Map(), registries: new Map(), previews: new Map() }; reads.length < 10;) {
    const { kind, read, plan } = decide(spec, frozen(snapshot), given, permitFor(spec, may, limits));
    if (kind === "plan") return { reads: reads.join(" "), plan, record: plan.events.reduce(recordAfter, given) };
    reads.push(read.way ?? read.kind);
    snapshot = { ...snapshot, ...answers[read.kind](read, snapshot) };
  }
  throw new Error(`The decision does not end: ${reads}`);
}

const matching = { values: { ...FACTORY, ...bios } };
const managed = { history: BLANK_HISTORY };
const closed = { mayRestart: false };
const paused = job("SYS296", { id: "JID_9", state: "Paused" });

test.each([
  ["a drift check of a match", { record: managed, server: matching }, "export"],
  ["the same by plain GETs", { server: matching, options: { read: "attributes" } }, "quick"],
  ["plain GETs that show a difference", { options: { read: "attributes" } }, "quick queue registries previewJob"],
  ["a preview of a change", { record: managed }, "export queue registries previewJob"],
  ["the preview of a new resource, which knows no job", {}, "queue export registries previewJob"],
  ["up, which must not export beside an import", { may: "change" }, "queue export registries previewJob"],
  ["a refresh", { may: "read" }, "export"],
  ["a misspelt name", { components: { [BIOS]: { LogicalPro: "Disabled" } } }, "queue export wholeExport registries"],
  [
    "our staged job",
    { record: stagedFor(bios), options: { shutdownType: "NoReboot" }, server: { ending: "waiting" } },
    "jobEnd gets",
  ],
])("%s reads only what it needs", (_, situation, reads) => {
  expect(decided(situation).reads).toBe(reads);
});

const staged = { record: stagedFor(bios), server: { ending: "waiting" } };
const blocked = new IdracError("blocked", "host", "a job is pending");

test.each([
  ["a match", { server: matching }, "inSync", undefined],
  ["a change", {}, "changes", "import"],
  ["a restart that nothing allows", { options: { shutdownType: undefined } }, "refused", undefined],
  ["a restart outside the window", { limits: closed }, "deferred", undefined],
  [
    "the same, beside a change that needs none",
    { components: { ...bios, ...ntp }, limits: closed },
    "deferred",
    "import",
  ],
  ["a staged job that still fits", { ...staged, options: { shutdownType: "NoReboot" } }, "staged", undefined],
  ["a staged job, and now a restart", staged, "changes", "deleteJob"],
  ["the same outside the window", { ...staged, limits: closed }, "deferred", undefined],
  ["a staged job that has run", { ...staged, server: { ...matching, ending: job("SYS053") } }, "inSync", undefined],
  ["a staged job that is gone", { ...staged, server: { ending: "gone" } }, "changes", "import"],
  [
    "a sibling's staged job",
    { server: { queue: [paused] }, limits: { staged: { parked: { jobId: "JID_9" } } } },
    "incomplete",
    undefined,
  ],
  ["a host that is still down", { record: { awaitsHost: true }, server: matching }, "inSync", "awaitHost"],
])("under up, %s decides the state and the next operation", (_, situation, state, next) => {
  const { plan } = decided({ may: "change", ...situation });
  expect([statusOf(plan).state, plan.next?.kind, plan.failure]).toEqual([state, next, undefined]);
});

test.each([
  ["someone else's staged job", { server: { queue: [paused] } }, /jobs --host host --delete JID_9/],
  ["an iDRAC that makes no export", { server: { obstacle: blocked } }, /a job is pending/],
  ["a staged job that ran without effect", { ...staged, server: { ending: job("SYS053") } }, /a new export disagrees/],
])("%s fails up, with no operation", (_, situation, reason) => {
  const { plan } = decided({ may: "change", ...situation });
  expect([plan.next, plan.failure.reason]).toEqual([undefined, expect.stringMatching(reason)]);
});

test("outside the window, the import carries only what needs no restart, and no risk of one", () => {
  const { plan } = decided({
    may: "change",
    components: { ...bios, ...ntp },
    limits: closed,
    options: { shutdownType: "Forced" },
  });
  expect(plan.risks.map(({ name }) => name)).toEqual(["restart: forced"]);
  expect(plan.next).toMatchObject({ changes: [{ name: NTP }], risks: [], shutdownType: "Graceful", setsPower: false });
});

test("a plan's events count a restart in vain, and the second one ends the attempts", () => {
  const inVain = (misses) =>
    decided({ may: "change", record: { ...stagedFor(bios), misses }, server: { ending: job("SYS053") } });
  const { record } = inVain(inVain(undefined).record.misses);
  expect([Object.values(record.misses), record.parked]).toEqual([[2], undefined]);
  const { plan } = decided({ record: { misses: record.misses } });
  expect(plan.problems).toEqual([{ kind: "givenUp", message: expect.stringContaining("two imports") }]);
});
