// The way of a step's news from the provider into the report, without the engine.
const fs = require("node:fs");
const path = require("node:path");
const { LinkToProgram } = require("../../dist/provider/pulumi/link");
const { Steps } = require("../../dist/provider/pulumi/program/steps");
const { Narrator } = require("../../dist/provider/pulumi/runtime/narrator");
const { keyOfUrn } = require("../../dist/provider/pulumi/state");
const { IdracError } = require("../../dist/provider/redfish/errors");
const { Report } = require("../../dist/provider/report/report");
const { schemaErrors } = require("../support/report");
const { planIn } = require("../support/server-plans");
const { temporaryFolder } = require("../support/temporary");

afterEach(() => jest.restoreAllMocks());

/** An `up` whose servers are planned, and have changes. */
async function runOf(count, folder = temporaryFolder()) {
  const [json, md] = ["plan.json", "plan.md"].map((name) => path.join(folder, name));
  const report = new Report({ stack: "prod", operation: "up" }, { paths: `${json},${md}` });
  const steps = new Steps(report, true);
  const names = Array.from({ length: count }, (_, at) => `web-${at}`);
  const planned = names.map((name) => {
    const step = Object.assign(steps.add(), { entry: report.add(name, "ServerConfiguration") });
    steps.follow(keyOfUrn(name), step);
    return step.entry.finish({ plan: planIn(name, "changes") });
  });
  await Promise.all(planned);
  const read = () => ({ ...JSON.parse(fs.readFileSync(json, "utf8")), markdown: fs.readFileSync(md, "utf8") });
  return { report, steps, names, read, folder };
}

/** Checks and creates one resource in a provider whose step is `work`. */
async function provide(link, urn, work) {
  const narrator = new Narrator({ say: () => undefined, isCancelled: () => false });
  const lifecycle = narrator.of({ check: () => ({}), create: async () => ({ outs: await work() }) });
  await lifecycle.check({}, { __pending: { urn, link } });
  return lifecycle.create({ __key: keyOfUrn(urn) });
}

test("the file shows a step before it begins, and then the cause of its failure", async () => {
  const { steps, read } = await runOf(2);
  let during;
  const step = provide(await steps.linkAddress(), "web-0", () => {
    during = read();
    throw new IdracError("login", "web-0", "the password was refused.");
  });
  await expect(step).rejects.toThrow("refused");
  steps.stopListening();

  expect(during.servers).toMatchObject([{ result: "failed", causes: ["unknown"] }, { result: "notReached" }]);
  expect(read().servers[0]).toMatchObject({ causes: ["login"], error: "web-0: the password was refused." });
});

test("once the program is gone, a step begins only if no report is written", async () => {
  const { steps } = await runOf(1);
  const link = await steps.linkAddress();
  // The program hangs up on a wrong token.
  const unheard = { ...link, token: "wrong" };
  const work = jest.fn(() => ({ status: "converged" }));

  await expect(provide(unheard, "web-0", work)).rejects.toThrow(/no longer answers.*nothing was changed/);
  expect(work).not.toHaveBeenCalled();
  await provide({ ...unheard, isBinding: false }, "web-0", work);
  expect(work).toHaveBeenCalled();
  steps.stopListening();
});

test("1,000 servers that fail side by side share a few writes, and fit a comment", async () => {
  const { steps, names, read } = await runOf(1000);
  const link = new LinkToProgram(await steps.linkAddress(), () => undefined);
  const renames = jest.spyOn(fs, "renameSync");
  const fail = async (name, at) => {
    await link.tell({ key: keyOfUrn(name), step: "begun" });
    const error = `${"reason ".repeat(30)}${at}`;
    await link.tell({ key: keyOfUrn(name), step: { result: "failed", causes: ["import"], error } });
  };
  await Promise.all(names.map(fail));
  steps.stopListening();

  const { markdown, ...plan } = read();
  expect(renames.mock.calls.length).toBeLessThan(20);
  expect(schemaErrors(plan)).toEqual([]);
  expect(markdown).toMatch(/### Result for 1000 servers: 1000 failed[^]*Left out to fit a comment/);
  expect(markdown.length).toBeLessThan(65_536);
});

test("a program that outlives its run leaves the next run's report alone", async () => {
  const earlier = await runOf(2);
  const later = await runOf(1, earlier.folder);
  earlier.report.write();
  expect(later.read().servers).toHaveLength(1);
});

test.each([
  [undefined, undefined],
  [true, undefined],
  [false, expect.stringContaining("did not finish")],
  ["true", expect.stringContaining("did not finish")],
])("a review judges a plan whose finished is %p", (finished, failure) => {
  const reviewed = path.join(temporaryFolder(), "plan.json");
  fs.writeFileSync(
    reviewed,
    JSON.stringify({ version: 1, stack: "prod", operation: "preview", finished, servers: [] }),
  );
  expect(new Report({ stack: "prod", operation: "up" }, { reviewed }).failure).toEqual(failure);
});

test("where writes are slow, the end of the last open step is still written before the run goes on", async () => {
  const { report, steps, read } = await runOf(3);
  const write = report.write.bind(report);
  jest.spyOn(report, "write").mockImplementation(() => {
    write();
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 40);
  });
  const tell = (name, step) => steps.hear({ key: keyOfUrn(name), step });
  await Promise.all([tell("web-0", "begun"), tell("web-1", "begun")]);
  await tell("web-0", { result: "converged" });
  await tell("web-1", { result: "converged" });

  expect(read().servers.map(({ result }) => result)).toEqual(["converged", "converged", "notReached"]);
});

test("a step's end sends the provider one row, however many servers the run has", async () => {
  const { report, steps, names } = await runOf(50);
  expect(Object.keys(report.takeClosingRows())).toHaveLength(50);
  await steps.hear({ key: keyOfUrn(names[7]), step: { result: "converged" } });
  expect(report.takeClosingRows()).toEqual({ 7: expect.objectContaining({ name: "web-7", result: "converged" }) });
});

test("a run that ends before any step still leaves the provider a result to print", async () => {
  const [{ steps }, said] = [await runOf(2), []];
  const link = new LinkToProgram(await steps.linkAddress(), (text) => said.push(text));
  await link.tell();
  steps.stopListening();
  link.sayLastWords();
  expect(said).toEqual([expect.stringContaining("Result for 2 servers: 2 not reached")]);
});

test("the provider's result has the ends that the program did not live to hear, as after Ctrl-C", async () => {
  const [{ steps, names }, said] = [await runOf(5), []];
  const keys = names.map(keyOfUrn);
  const link = new LinkToProgram(await steps.linkAddress(), (text) => said.push(text));
  for (const key of keys.slice(0, 4)) await link.tell({ key, step: "begun" });
  steps.stopListening();
  const ends = [{ result: "converged" }, { result: "staged" }, { result: "failed", causes: ["import"], error: "No." }];
  ends.forEach((step, at) => void link.tell({ key: keys[at], step }));
  link.sayLastWords();

  expect(said[0]).toContain("Result for 5 servers: 2 failed, 1 not reached, 1 staged, 1 converged");
  expect(said[0]).toMatch(/web-2: failed \(import\): No\./);
  expect(said[0]).toMatch(/web-3: failed \(unknown\): Its step began/);
});

test("a converged server whose after hooks were not seen to finish is failed and drained, and says both", async () => {
  const { report, steps, read } = await runOf(0);
  const step = Object.assign(steps.add(), { entry: report.add("web", "ServerConfiguration") });
  await step.entry.finish({ plan: planIn("web", "changes") });
  await step.record({ hooks: "begun", step: { result: "converged" } });

  const error = expect.stringMatching(/ended as converged, but .* after hooks/);
  expect(read().servers).toMatchObject([{ result: "failed", error, drained: true }]);
});

test("a blocked server whose before hooks have run is blocked and drained, and leaves no step open", async () => {
  const { report, steps, read } = await runOf(0);
  const step = Object.assign(steps.add(), { entry: report.add("web", "ServerConfiguration") });
  await step.entry.finish({ plan: planIn("web", "refused") });
  step.refuse();
  await step.record({ hooks: "begun" });

  expect(read().servers).toMatchObject([{ result: "blocked", error: null, drained: true }]);
  expect(steps.explainEnd).toBe(true);
});
