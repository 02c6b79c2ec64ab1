const { mismatchOf, objectionsTo } = require("../../dist/provider/fleet/permit");
const { messagesOf } = require("../../dist/provider/server/server-plan");
const { priorOf } = require("../../dist/provider/pulumi/program/prior");
const { isUnfinished, recordKey, sameInputs } = require("../../dist/provider/pulumi/state");
const { plannedOf } = require("../../dist/provider/report/planned");
const { notesOf, planFor } = require("../../dist/provider/server/server-plan");
const { statusOf } = require("../../dist/provider/server/status");
const { planIn } = require("../support/server-plans");

const RESTART = { kind: "restart", name: "restart" };
const LOSS = { kind: "dataLoss", name: "data loss: virtual disk 0" };
const importing = (...risks) => ({ purpose: "import", risks, changes: [] });

describe("an import", () => {
  test.each([
    ["within its plan", importing(RESTART), { planned: ["restart", LOSS.name] }],
    ["where nothing could be planned", importing(RESTART, LOSS), {}],
    ["without a risk, under a review that did not check it", importing(), { reviewed: [] }],
    ["that only restarts, from another record", importing(RESTART), { mismatch: mismatchOf("none", "a") }],
    ["with no restart, where only a restart needs hooks", importing(LOSS), { needsDrain: "restart" }],
    ["that rolls back, whatever the plan", { purpose: "rollback", risks: [RESTART] }, { planned: [], reviewed: [] }],
  ])("may start %s", (_, request, limits) => {
    expect(objectionsTo(request, limits)).toEqual([]);
  });

  test.each([
    ["beyond its plan", importing(RESTART, LOSS), { planned: ["restart"] }, /plan does not list the risk "data loss/],
    ["beyond the review", importing(RESTART), { reviewed: [] }, /PULUMI_IDRAC_REVIEWED.*"restart"/],
    ["on a host that was not drained", importing(), { needsDrain: "import" }, /No import was expected/],
    [
      "to restart a host that was not drained",
      importing(RESTART),
      { needsDrain: "restart" },
      /No restart was expected/,
    ],
    [
      "to roll back with such a restart",
      { purpose: "rollback", risks: [RESTART] },
      { needsDrain: "restart" },
      /No restart/,
    ],
    ["after Ctrl-C", { purpose: "rollback", risks: [] }, { isCancelled: true }, /cancelled/],
    ["to destroy data under --replace", importing(LOSS), { mismatch: mismatchOf("a", "none") }, /without --replace/],
    ["to destroy data under an alias", importing(LOSS), { mismatch: mismatchOf("a", "b") }, /alias.*Run up once/],
    [
      "to destroy planned data when the state was unreadable",
      importing(LOSS),
      { planned: [LOSS.name], mismatch: mismatchOf("unreadable", "none") },
      /could not be read.*no data is destroyed/,
    ],
  ])("may not start %s", (_, request, limits, reason) => {
    expect(messagesOf(objectionsTo(request, limits))).toEqual([expect.stringMatching(reason)]);
  });
});

test("a plan that was made without the stack's state destroys no data, even for a new resource", () => {
  const mismatch = mismatchOf(priorOf(undefined, "urn").key, recordKey(undefined));
  expect(messagesOf(objectionsTo(importing(LOSS), { mismatch }))).toEqual([
    expect.stringContaining("could not be read"),
  ]);
});

test("planned stays small, and still tells one long plan from another", () => {
  const planOf = (last) => {
    const changes = Array.from({ length: 3000 }, (_, at) => {
      return { fqdd: "BIOS", name: `Name${1000 + at}`, from: "a", to: at === 2999 ? last : "b", kind: "setting" };
    });
    return plannedOf(planIn("host", "changes", { changes, risks: [RESTART] }));
  };
  expect(JSON.stringify(planOf("b")).length).toBeLessThan(2000);
  expect(planOf("b").risks).toEqual(["restart"]);
  expect(planOf("b").changes.at(-1)).toMatch(/^and 29\d\d more changes/);
  expect(planOf("b")).not.toEqual(planOf("c"));
});

test.each([
  [[], {}, "inSync", "none"],
  [[], { isChanged: true }, "inSync", "none"],
  [[], { isUnfinished: true }, "inSync", "step"],
  [[], { isUnfinished: isUnfinished({ status: "failed" }) }, "inSync", "step"],
  [[], { isUnfinished: isUnfinished({ status: "converged", declared: "{}" }) }, "inSync", "step"],
  [[], { isUnfinished: isUnfinished({ status: "converged" }) }, "inSync", "none"],
  [["drift"], {}, "incomplete", "step"],
  [["staged"], {}, "staged", "step"],
  [["deferred"], {}, "deferred", "import"],
  [["unreachable"], {}, "unreachable", "step"],
  [["notChecked"], {}, "notChecked", "import"],
  [["leftAlone"], {}, "notChecked", "none"],
  [["leftAlone"], { isChanged: true }, "notChecked", "import"],
  [["skipped"], { isUnfinished: true }, "skipped", "none"],
])("a plan with the notes %j, and %j in the state, is %s and has the work %s", (kinds, stored, state, work) => {
  const plan = planFor("host", { notes: kinds.flatMap((kind) => notesOf(kind, "")) });
  expect(statusOf(plan, stored)).toMatchObject({ state, work });
});

test("removing an erasure that target hides is an update, so that it can be added anew", () => {
  const inputs = (leftOut) => ({ source: { leftOut } });
  const hidden = ["RAID.Integrated.1-1/RAIDresetConfig"];
  expect([sameInputs(inputs(hidden), inputs()), sameInputs(inputs(), inputs(hidden))]).toEqual([false, true]);
});

describe("a review", () => {
  const under = (approval, stakes) =>
    messagesOf(objectionsTo(stakes, { reviewed: [{ changes: [], risks: [], isStaged: false, ...approval }] }));

  const port = { fqdd: "NIC.Slot.2-1-1", name: "WakeOnLan", to: "Enabled", secret: false, restart: true, losses: [] };
  const restarting = (changes, more) => ({ ...importing(RESTART), restart: "now", changes, ...more });

  test("names a risky change that it lacks", () => {
    const [objection] = under({ risks: ["restart"], changes: [{ ...port, to: "Disabled" }] }, restarting([port]));
    expect(objection).toContain('WakeOnLan = "Enabled" for this server');
  });

  test("lets a listed pattern stand only for the matches that appear after an import of this run", () => {
    const mode = { ...port, name: "NicPartitioning" };
    const approval = { risks: ["restart"], changes: [mode, { ...port, fqdd: "NIC.*" }] };
    const matches = [{ ...port, pattern: "NIC.*/WakeOnLan" }];
    expect(under(approval, restarting(matches, { sent: [mode] }))).toEqual([]);
    expect(under(approval, restarting(matches))).toEqual([expect.stringContaining(port.fqdd)]);
  });

  const listed = { fqdd: "RAID.Slot.1-1", name: "RAIDresetConfig", to: "True", secret: false, losses: [] };
  const emptied = { fqdd: "iDRAC.Embedded.1", name: "Users.3#UserName", to: "", secret: false };

  test.each([
    ["a loss", LOSS, listed, { losses: ["virtual disk 0"] }],
    [
      "an account's removal",
      { kind: "accountRemoval", name: "account removed: ops" },
      { ...emptied, removesAccount: "guest" },
      { removesAccount: "ops" },
    ],
  ])("allows %s only through the change that had it", (_, risk, reviewed, effect) => {
    const change = { ...reviewed, ...effect };
    const having = (each) => under({ risks: [risk.name], changes: [each] }, { ...importing(risk), changes: [change] });
    expect(having(change)).toEqual([]);
    expect(having(reviewed)).toEqual([expect.stringContaining("with the same losses")]);
  });
});
