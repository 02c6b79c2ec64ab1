const { planDocument } = require("../../dist/provider/report/document");
const { bulleted } = require("../../dist/provider/plan/describe");
const { reportedChange } = require("../../dist/provider/report/document");
const { Report } = require("../../dist/provider/report/report");
const { planIn } = require("../support/server-plans");

const change = (name, details) => ({
  ...{ fqdd: "BIOS.Setup.1-1", name, from: "Off", to: "On", kind: "setting", secret: false, restart: false },
  ...details,
});
const found = (name, state, details, options) => ({
  plan: planIn(`${name}.example.com`, state, details),
  options,
});
const numbered = (count) => Array.from({ length: count }, (_, at) => `web-${count - at}`);

function reportOf(operation = "up") {
  const printed = [];
  const print = async ({ level, text }) => void printed.push(level === "warn" ? `warning: ${text}` : text);
  return { report: new Report({ stack: "prod", operation }, { print }), text: () => printed.join("\n") };
}

async function printedFor(names, outcomeOf) {
  const { report, text } = reportOf();
  const entries = names.map((name) => [name, report.add(name, "ServerConfiguration")]);
  const explained = await Promise.all(entries.map(([name, entry]) => entry.finish(outcomeOf(name))));
  return { text: text(), explained };
}

test("servers that are all in sync get one line", async () => {
  const { text } = await printedFor(numbered(200), (name) => found(name, "inSync"));
  expect(text).toBe("Plan of pulumi up for 200 servers: 200 in sync");
});

test("risks come first, and equal changes are said once under sorted names", async () => {
  const { text } = await printedFor(numbered(200), (name) => {
    if (name === "web-50") return found(name, "inSync");
    const own = /^web-(9|10)$/.test(name) ? [change("BootMode", { restart: true, mayNotBoot: true })] : [];
    const details = { changes: [change("Shared"), ...own], restart: own.length > 0 ? "now" : "none" };
    return found(name, "changes", details, { shutdownType: "Graceful" });
  });

  expect(text.split("\n")).toEqual([
    "Plan of pulumi up for 200 servers: 199 to change, 2 to restart, 1 in sync",
    ...["", "Danger: the host may not boot", "  2 servers (web-9, web-10):", expect.stringContaining("/BootMode")],
    ...["", "Danger: restart", "  2 servers (web-9, web-10):", "    Graceful restart"],
    ...["", "Changes", "  199 servers (web-1 to web-49, web-51 to web-200):"],
    '    ~ BIOS.Setup.1-1/Shared: "Off" -> "On"',
    ...["  2 servers (web-9, web-10):", expect.stringContaining("/BootMode")],
  ]);
});

test("errors that differ only by host and job are said once", async () => {
  const { text, explained } = await printedFor(numbered(12), (name) => {
    const problem = name === "web-3" ? "Own fault." : `Job JID_${name.slice(4)} on ${name}.example.com failed.`;
    return found(name, "refused", { problems: [problem] });
  });

  expect(text.match(/failed/g)).toHaveLength(1);
  expect(text).toMatch(/12 blocked\nwarning: Blocked\n {2}11 servers \(web-1, web-2, web-4,[^]*web-12\):\n/);
  expect(text).toMatch(/ {4}Job <job> on <host> failed\.\n {2}web-3: Own fault\.$/);
  expect(Math.max(...text.split("\n").map((line) => line.length))).toBeLessThanOrEqual(76);
  expect(explained).not.toContain(false);
});

test("a server that only waits for the restart window is not called incomplete", async () => {
  const { text } = await printedFor(numbered(3), (name) =>
    found(name, "deferred", { reasons: ["Waits until 22:00.", ...(name === "web-2" ? ["A disk differs."] : [])] }),
  );
  expect(text.split("\n").slice(1)).toEqual([
    ...["warning: Incomplete: up does not repair this", "  web-2: A disk differs."],
    ...["warning: Deferred to the restart window", "  3 servers (web-1, web-2, web-3):", "    Waits until 22:00."],
  ]);
});

test("a lone server is shown under its name, and its error gives its problems", async () => {
  const details = { changes: [change("LogicalProc")], restart: "now", model: "PowerEdge R650", serviceTag: "TAG" };
  const changed = await printedFor(["web"], (name) => found(name, "changes", details, { shutdownType: "Graceful" }));
  expect(changed.text.split("\n")).toEqual([
    "Plan of pulumi up for 1 server: 1 to change, 1 to restart",
    "web: web.example.com (PowerEdge R650, TAG): 1 change; the host will restart (Graceful)",
    '  ~ BIOS.Setup.1-1/LogicalProc: "Off" -> "On"',
  ]);

  const blocked = await printedFor(["web"], (name) => found(name, "refused", { problems: ["A fault."] }));
  expect(blocked).toEqual({ text: expect.not.stringContaining("A fault."), explained: [false] });
});

test("up goes on only after the plan is printed, which waits for a slow server but not for a dependent one", async () => {
  const { report, text } = reportOf();
  const [quick, slow, dependent] = ["quick", "slow", "dependent"].map((name) =>
    report.add(name, "ServerConfiguration"),
  );
  const changing = (name) => found(name, "changes", { changes: [change(name)] });
  const survey = report.during(new Promise((resolve) => setTimeout(resolve, 50)));
  void survey.then(() => slow.finish(changing("slow")));

  await quick.finish(changing("quick"));
  expect(text()).toMatch(/^Plan of pulumi up for 2 servers: 2 to change; 1 more after other resources\n/);

  await dependent.finish(changing("dependent"));
  expect(text()).toMatch(/\nPlan of pulumi up for 1 more server: 1 to change\ndependent: /);
});

describe("disks", () => {
  const RAID = "RAID.SL.3-1";
  const bays = (numbers, place = `Enclosure.Internal.0-1:${RAID}`) =>
    numbers.map((number) => `Disk.Bay.${number}:${place}`).join(", ");
  const members = (from, to) => change("IncludedPhysicalDiskID", { fqdd: `Disk.Virtual.0:${RAID}`, from, to });
  const TWO_ENCLOSURES = `${bays([0])}, ${bays([1], `Enclosure.Internal.0-2:${RAID}`)}`;
  const ELSEWHERE = bays([0], "Enclosure.Internal.0-1:RAID.SL.4-1");

  test.each([
    [undefined, bays([2, 3, 4, 5, 9, 10, 11]), "bays 2 to 5, 9 to 11 in Enclosure.Internal.0-1"],
    [bays([1]), bays([3, 1, 2]), "bay 1 in Enclosure.Internal.0-1 -> bays 3, 1, 2 in Enclosure.Internal.0-1"],
    ["", TWO_ENCLOSURES, `"" -> "${TWO_ENCLOSURES}"`],
    [undefined, ELSEWHERE, `"${ELSEWHERE}"`],
  ])("are given by their bays, where that hides nothing (%#)", async (from, to, shown) => {
    for (const names of [["a"], ["a", "b"]]) {
      const { text } = await printedFor(names, (name) => found(name, "changes", { changes: [members(from, to)] }));
      expect(text.split("/IncludedPhysicalDiskID: ")[1]).toBe(shown);
    }
    expect(reportedChange(members(from, to)).text).toContain(to);
  });

  test("stay under the problem that lists them", async () => {
    const problem = "data cannot be met:\n  - Disk.Bay.0\nPut in disks.";
    const indented = "data cannot be met:\n      - Disk.Bay.0\n    Put in disks.";
    const { text } = await printedFor(["a", "b"], (name) => found(name, "refused", { problems: [problem] }));
    expect(text).toContain(`\n    ${indented}`);
    expect(bulleted("nothing was imported:", [problem])).toContain(`\n  - ${indented}`);
  });
});

test("servers that are no longer managed are named in order, whichever was read first", () => {
  const removed = ["web-10", "web-2", "db-1"].map((name) => ({ name, urn: name, host: name }));
  const { noLongerManaged } = planDocument({}, [], [], removed);
  expect(noLongerManaged.map(({ name }) => name)).toEqual(["db-1", "web-2", "web-10"]);
});
