// The report's files, on a computer that gets in the way.
const fs = require("node:fs");
const path = require("node:path");
const { Report } = require("../../dist/provider/report/report");
const { planIn } = require("../support/server-plans");
const { temporaryFolder } = require("../support/temporary");

const PREVIEW = { stack: "prod", operation: "preview" };
const namesIn = (file) => JSON.parse(fs.readFileSync(file, "utf8")).servers.map(({ name }) => name);
const finish = (report, name) => report.add(name, "ServerConfiguration").finish({ plan: planIn(name, "inSync") });

/** Refuses to replace a file while `isHeld`, as Windows does while a virus scanner has it open. */
function scanner(isHeld) {
  const { renameSync } = fs;
  jest.spyOn(fs, "renameSync").mockImplementation((...paths) => {
    if (isHeld()) throw Object.assign(new Error("EPERM: operation not permitted"), { code: "EPERM" });
    renameSync(...paths);
  });
  jest.spyOn(Atomics, "wait").mockReturnValue("timed-out");
}
afterEach(() => jest.restoreAllMocks());

test.each([1, 2, 3])("write number %d fails once, and is tried again", async (failing) => {
  const folder = temporaryFolder();
  const file = path.join(folder, "plan.json");
  let writes = 0;
  scanner(() => ++writes === failing);
  const report = new Report(PREVIEW, { paths: file });
  await finish(report, "web");

  expect([report.failure, namesIn(file), fs.readdirSync(folder)]).toEqual([undefined, ["web"], ["plan.json"]]);
  expect(writes).toBeGreaterThan(failing);
});

test("a file that is held for long blocks no server, and is complete at the end or fails the run", async () => {
  const file = path.join(temporaryFolder(), "plan.json");
  const report = new Report(PREVIEW, { paths: file });
  let isHeld = true;
  scanner(() => isHeld);
  await finish(report, "web");

  expect([report.failure, report.settle()]).toEqual([undefined, expect.stringContaining("cannot be written")]);
  isHeld = false;
  expect([report.settle(), namesIn(file)]).toEqual([undefined, ["web"]]);
});

test("a file that was never written refuses the run, since it may be an earlier run's", () => {
  scanner(() => true);
  const report = new Report(PREVIEW, { paths: path.join(temporaryFolder(), "plan.md") });
  expect(report.failure).toMatch(/^PULUMI_IDRAC_REPORT: .* cannot be written/);
});

test.each([
  ["UTF-8 with a byte-order mark", (text) => Buffer.from(`\ufeff${text}`)],
  ["UTF-16", (text) => Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, "utf16le")],
  ["UTF-16, big-endian", (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16()],
  ["UTF-16 without a mark", (text) => Buffer.from(text, "utf16le")],
])("a reviewed plan that was saved as %s is read", (_, encode) => {
  const [file, stack] = [path.join(temporaryFolder(), "plan.json"), "zürich"];
  Object.assign(new Report({ ...PREVIEW, stack }, { paths: file }), { isFinished: true }).write();
  fs.writeFileSync(file, encode(fs.readFileSync(file, "utf8")));
  expect(new Report({ stack, operation: "up" }, { reviewed: file }).failure).toBeUndefined();
});
