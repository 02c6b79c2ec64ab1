const fs = require("node:fs");
const path = require("node:path");
const { planDocument } = require("../../dist/provider/report/document");
const { Report } = require("../../dist/provider/report/report");
const { Review } = require("../../dist/provider/report/review");
const { temporaryFolder } = require("../support/temporary");
const { planIn } = require("../support/server-plans");

const PREVIEW = { project: "infra", stack: "prod", operation: "preview" };
const UP = { ...PREVIEW, operation: "up" };
const type = "ServerConfiguration";

const entry = (name, state, risks, { serviceTag = "TAG", ...rest } = {}) => ({
  ...{ name, type, ...rest },
  plan: planIn(`${name}.example.com`, state, { serviceTag, risks: risks.map((risk) => ({ name: risk })) }),
});

function planFile(entries, edit = (plan) => plan) {
  const file = path.join(temporaryFolder(), "plan.json");
  const edited = edit(planDocument(PREVIEW, entries, []));
  fs.writeFileSync(file, typeof edited === "string" ? edited : JSON.stringify(edited));
  return file;
}
const taking = (...names) => ({ risks: names.map((name) => ({ name })), changes: [] });
const risksOf = (review, subject) =>
  ["restart"].filter((name) => review.objections(subject, taking(name)).length === 0);
const reviewOf = (...entries) => Review.read(planFile(entries), UP);

test("a server may take the risks that the preview listed for it, and any other is named", () => {
  const review = reviewOf(entry("web", "changes", ["restart"]), entry("db", "changes", ["power off"]));

  expect(review.problem).toBeUndefined();
  expect(review.objections({ name: "web", type }, taking("restart"))).toEqual([]);
  expect(review.objections({ name: "new", type }, taking())).toEqual([]);
  expect(review.objections({ name: "web", type }, taking("restart", "power off"))).toEqual([
    expect.stringMatching(/does not list the risk "power off" for this server\. Run pulumi preview/),
  ]);
  expect(risksOf(review, { name: "web", type: "ShareImport" })).toEqual([]);
  expect(risksOf(review, { name: "web", type, isRemoved: true })).toEqual([]);
  expect(review.objections({ name: "web", type, serviceTag: "OTHER" }, taking("restart"))[0]).toMatch(
    /another service tag/,
  );
});

test.each([
  ["notChecked", {}, /did not check/],
  ["unreachable", {}, /could not reach/],
  ["refused", {}, /was blocked/],
  ["skipped", {}, /skipped/],
])("a server whose plan nobody could approve takes no risk: %s %j", (state, rest, cause) => {
  const review = reviewOf(entry("web", state, ["restart"], rest));
  expect(review.objections({ name: "web", type }, taking("restart"))).toEqual([expect.stringMatching(cause)]);
});

test.each([
  [["readOnly", "unseen"], "with an administrator's login"],
  [["replacing", "notChecked"], "Restart the host to apply that job"],
])("where another preview cannot help, the advice says what can: %j", (kinds, advice) => {
  const web = entry("web", "changes", []);
  const plan = { ...web.plan, notes: kinds.map((kind) => ({ kind, message: kind })) };
  expect(reviewOf({ ...web, plan }).objections({ name: "web", type }, taking("restart"))[0]).toContain(advice);
});

test("a read-only plan that saw every value may still lack a restart, and the advice says so", () => {
  const web = entry("web", "changes", []);
  const changes = [{ fqdd: "iDRAC.Embedded.1", name: "Time.1#Timezone", to: "UTC", kind: "setting", secret: false }];
  const plan = { ...web.plan, changes, notes: [{ kind: "readOnly", message: "not validated" }] };
  const [objection] = reviewOf({ ...web, plan }).objections({ name: "web", type }, taking("restart"));
  expect(objection).toContain("with an administrator's login");
});

test("resources with one name under different parents do not share risks", () => {
  const review = reviewOf(
    entry("web", "changes", ["restart"], { urn: "a" }),
    entry("web", "changes", [], { urn: "b" }),
  );
  const risks = ["a", "b", "c", undefined].map((urn) => risksOf(review, { name: "web", type, urn }));
  expect(risks).toEqual([["restart"], [], [], []]);
});

test("a restore stays within the removed entry of its own machine", () => {
  const review = reviewOf(
    entry("old", "changes", ["restart"], { isRemoved: true }),
    entry("kept", "changes", ["power off"]),
  );
  const machine = { host: "old.example.com", serviceTag: "TAG" };

  expect(review.restoreObjections(machine, taking("restart"))).toEqual([]);
  expect(review.restoreObjections(machine, taking("power off"))).toHaveLength(1);
  expect(review.restoreObjections({ ...machine, serviceTag: "OTHER" }, taking("restart"))).toHaveLength(1);
});

test.each([
  ["Markdown", () => "## iDRAC plan", /is not a JSON report/],
  ["of another stack", (plan) => ({ ...plan, stack: "dev" }), /the stack "dev", but this is "prod"/],
  ["of another project", (plan) => ({ ...plan, project: "lab" }), /the project "lab"/],
  ["of an up", (plan) => ({ ...plan, operation: "up" }), /not the report of a preview/],
  ["without risks", (plan) => ({ ...plan, servers: [{ ...plan.servers[0], risks: undefined }] }), /lists no risks/],
  ["damaged", (plan) => ({ ...plan, servers: [{ ...plan.servers[0], risks: "restart" }] }), /servers\.0\.risks/],
])("a file that is %s refuses the run", (_, edit, cause) => {
  const report = new Report(UP, { reviewed: planFile([entry("web", "changes", ["restart"])], edit) });

  expect(report.failure).toMatch(cause);
  expect(report.review.objections({ name: "web", type }, taking())).toEqual([report.failure]);
});

test("a missing file refuses the run, and the report does not create it", () => {
  const file = path.join(temporaryFolder(), "plan.json");
  expect(new Report(UP, { reviewed: file }).failure).toMatch(/^PULUMI_IDRAC_REVIEWED: .*does not exist/);
  expect(new Report(PREVIEW, { reviewed: file, paths: file }).failure).toMatch(/also named in PULUMI_IDRAC_REPORT/);
  expect(fs.existsSync(file)).toBe(false);
});

test("a file that is also the report, under any spelling, refuses the run and is kept", () => {
  const file = planFile([entry("web", "changes", [])]);
  const [folder, before] = [path.dirname(file), fs.readFileSync(file, "utf8")];
  fs.symlinkSync(file, path.join(folder, "link.json"));
  fs.symlinkSync(folder, path.join(folder, "here"));
  const spellings = ["./plan.json", "link.json", "here/plan.json", "new/../plan.json"].map(
    (name) => `${folder}/${name}`,
  );

  for (const spelling of [...spellings, path.relative(process.cwd(), file)]) {
    const report = new Report(UP, { reviewed: file, paths: `${folder}/plan.md,${spelling}` });
    expect(report.failure).toMatch(/also named in PULUMI_IDRAC_REPORT/);
    expect(fs.readFileSync(file, "utf8")).toBe(before);
  }
});

test("the report of a preview that did not finish allows nothing", () => {
  const file = planFile([entry("web", "changes", ["restart"])], (plan) => ({ ...plan, finished: false }));
  const review = Review.read(file, UP);
  expect([review.problem, risksOf(review, { name: "web", type })]).toEqual([
    expect.stringContaining("did not finish"),
    [],
  ]);
});

test.each([
  ["notChecked", []],
  ["unreachable", [expect.stringContaining("an unchecked file")]],
])("the import of an unchecked file, where the preview was %s", (state, objections) => {
  const review = reviewOf(entry("web", state, []));
  expect(review.objections({ name: "web", type }, { ...taking(), isUnchecked: true })).toEqual(objections);
});

test("a restore that knows no service tag does not get the review of another host", () => {
  const review = reviewOf(entry("old", "changes", ["restart"], { isRemoved: true }));
  const objections = (host) => review.restoreObjections({ host }, taking("restart")).length;
  expect([objections("old.example.com"), objections("other.example.com")]).toEqual([0, 1]);
});
