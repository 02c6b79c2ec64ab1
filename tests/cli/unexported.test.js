// The commands on a server whose export leaves something out, or that spells a choice in two ways.
const { BIOS, IDRAC, NTP, simulator } = require("../support/servers");
const { profileFile, rackOf, runOn, runOnAll } = require("./run");

const SCHEMA = "ActiveDirectory.1#Schema";
const settings = { [IDRAC]: { [SCHEMA]: "Standard Schema" } };
const noBios = { missingFromExport: ["BIOS"] };

test("audit passes only a server that it has seen", async () => {
  const rack = await rackOf({
    readOnly: { generation: 10, settings },
    otherChoice: { settings: { [IDRAC]: { [SCHEMA]: "Extended Schema" } } },
    wrongReadOnly: { generation: 10, settings: { ...settings, [BIOS]: { BootMode: "Bios" } } },
    noBios: { settings, faults: noBios },
    wrongBios: { settings: { ...settings, [BIOS]: { LogicalProc: "Disabled" } }, faults: noBios },
    unread: { settings, faults: { ...noBios, emptyAttributes: true } },
  });
  const baseline = profileFile({ [BIOS]: { BootMode: "Uefi", LogicalProc: "Enabled" }, [IDRAC]: { [SCHEMA]: "2" } });
  const { code, json } = await runOnAll(rack, "audit", baseline, "--json");
  const results = json.servers.map(({ name, result, counts, findings }) => [
    name,
    result,
    counts.passed,
    findings.map((finding) => finding.actual ?? finding.result),
  ]);
  expect([code, results]).toEqual([
    1,
    [
      ["readOnly", "passed", 3, []],
      ["otherChoice", "failed", 2, ["Extended Schema"]],
      ["wrongReadOnly", "failed", 2, ["Bios"]],
      ["noBios", "incomplete", 3, []],
      ["wrongBios", "failed", 2, ["Disabled"]],
      ["unread", "incomplete", 1, ["notCovered", "notCovered"]],
    ],
  ]);
  expect(json.servers[5].notes.join()).toContain(`This server has ${BIOS}, but its export lacks it`);
});

test("diff compares what a GET shows, and does not call the rest equal", async () => {
  const rack = await rackOf({
    same: { generation: 10, settings },
    other: { generation: 10, settings: { ...settings, [BIOS]: { BootMode: "Bios" } } },
    unread: { settings, faults: { ...noBios, emptyAttributes: true } },
  });
  const file = profileFile({ [BIOS]: { BootMode: "Uefi" }, [IDRAC]: { [SCHEMA]: "2" } });
  const runs = [[], ["--ignore-unknown"]].map((flags) => runOnAll(rack, "diff", file, "--json", ...flags));
  for (const { code, json } of await Promise.all(runs)) {
    expect([code, json.servers.map(({ changes, notRead, unknown }) => [changes, notRead, unknown])]).toEqual([
      2,
      [
        [[], [], []],
        [[{ fqdd: BIOS, name: "BootMode", from: "Bios", to: "Uefi" }], [], []],
        [[], [{ fqdd: BIOS, name: "BootMode" }], []],
      ],
    ]);
  }
});

test("compare takes from a GET what one export lacks, and names a lacking component", async () => {
  const rack = await rackOf({
    old: { settings: { [BIOS]: { BootMode: "Uefi" } } },
    new: { generation: 10 },
    noBios: { settings: { [BIOS]: { LogicalProc: "Disabled" } }, faults: noBios },
  });
  const { code, json, stdout } = await runOnAll(rack, "compare", "--target", "BIOS", "--json");
  expect([code, json.errors.map(({ name }) => name)]).toEqual([2, ["noBios"]]);
  expect(stdout).toContain("LogicalProc");
  expect(stdout).not.toContain('"BootMode"');
});

test("adopt reads a lacking BIOS by GET, and says so", async () => {
  const idrac = await simulator({ settings: { [IDRAC]: { [NTP]: "ntp.example.com" } }, faults: noBios });
  const { stdout, stderr } = await runOn(idrac, "adopt");
  expect(stdout).toMatch(/ntp\.example\.com[^]*LogicalProc/);
  expect(stderr).toContain(`Only some of the settings of ${BIOS} were adopted`);
});
