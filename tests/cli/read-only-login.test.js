const fs = require("node:fs");
const { BIOS, IDRAC, NTP, bay, simulator } = require("../support/servers");
const { VIEWER, withReader } = require("../support/read-only-login");
const { temporaryFile } = require("../support/temporary");
const { hostsFile, profileFile, run, runOn } = require("./run");

const asReader = (servers, ...args) =>
  run([...args, "--hosts", hostsFile(servers)], {
    env: { IDRAC_USERNAME: VIEWER.username, IDRAC_PASSWORD: VIEWER.password },
  });

async function withReadOnlyLogin(generation) {
  const idrac = await simulator({ generation });
  idrac.set(IDRAC, ...(generation === 10 ? ["Users.2#Role", "ReadOnly"] : ["Users.2#Privilege", "1"]));
  return idrac;
}

test.each([8, 9, 10])("on iDRAC%d, diff compares what plain GETs show, and names the rest", async (generation) => {
  const idrac = await withReadOnlyLogin(generation);
  const file = profileFile({ [BIOS]: { LogicalProc: "Disabled" }, [bay(4)]: { RAIDPDState: "Ready" } });

  const { code, json } = await runOn(idrac, "diff", file, "--json");

  expect(json.notRead).toEqual([{ fqdd: bay(4), name: "RAIDPDState" }]);
  expect(JSON.stringify(json)).toMatch(/LogicalProc.*Administrator role/);
  expect([code, idrac.jobs]).toEqual([2, []]);
});

test("the summary of diff says when it counts a server twice", async () => {
  const file = profileFile({ [BIOS]: { LogicalProc: "Disabled" }, [bay(4)]: { RAIDPDState: "Ready" } });

  const { stdout } = await asReader({ a: await withReader() }, "diff", file);

  expect(stdout).toContain("1 different, 0 the same, 1 not read in full (1 of those also counted as different)");
  expect(stdout).toContain("Not read. Only an export tells");
});

test("audit passes what it sees, and does not pass a server that it sees in part", async () => {
  const idrac = await withReadOnlyLogin(9);
  const shown = { [BIOS]: { LogicalProc: "Enabled" }, [IDRAC]: { [NTP]: "" } };
  const audit = async (components) => (await runOn(idrac, "audit", profileFile(components), "--json")).json.servers[0];

  expect(await audit(shown)).toMatchObject({
    result: "passed",
    notes: [expect.stringContaining("not allowed to export")],
  });
  const partial = await audit({ ...shown, [bay(4)]: { RAIDPDState: "Ready" } });
  expect(partial).toMatchObject({ result: "incomplete", counts: { passed: 2, notCovered: 1 } });
  expect(partial.notes.join()).toMatch(/Administrator role/);
});

test("diff and audit name what they lack, even if they saw nothing", async () => {
  const idrac = await withReadOnlyLogin(9);
  const file = profileFile({ [bay(4)]: { RAIDPDState: "Ready" } });

  const [diff, audit] = [await runOn(idrac, "diff", file, "--json"), await runOn(idrac, "audit", file, "--json")];

  expect([diff.code, diff.json.notRead]).toEqual([2, [{ fqdd: bay(4), name: "RAIDPDState" }]]);
  expect(diff.stderr).toMatch(/error:.*Administrator role, or leave them out with --ignore/);
  expect([audit.code, audit.json.servers]).toMatchObject([1, [{ result: "incomplete", counts: { notCovered: 1 } }]]);
});

test("audit passes no account that it cannot see, and its report does not say that there is none", async () => {
  const rack = {};
  for (const otherAccounts of ["namesOnly", "null", "absent"])
    rack[otherAccounts] = await withReader({ behaviour: { otherAccounts } });
  const file = profileFile({ [BIOS]: { LogicalProc: "Enabled" }, [IDRAC]: { "Users.2#Privilege": "1" } });
  const html = temporaryFile("", "audit.html");

  const { code, json } = await asReader(rack, "audit", file, "--accounts", "root,viewer", "--json", "-o", html);
  const markdown = await asReader(rack, "audit", profileFile({ [BIOS]: { LogicalProc: "Enabled" } }));

  const partial = { result: "incomplete", counts: { passed: 1, notApplicable: 0, notCovered: 1 } };
  expect([code, json.servers]).toMatchObject([1, [partial, partial, partial]]);
  expect(fs.readFileSync(html, "utf8")).toMatch(/Failed accounts<\/h2>\s*<p>None in what could be checked/);
  expect([markdown.code, markdown.stdout]).toEqual([1, expect.stringContaining("0 passed, 0 failed, 3 incomplete")]);
});

describe("compare", () => {
  const settings = { [BIOS]: { LogicalProc: "Disabled" } };
  const pairOf = async (generation, odd) => ({
    a: await withReader({ generation }),
    b: await withReader({ generation, ...odd }),
  });

  test.each([
    [8, [IDRAC, "System.Embedded.1", "LifecycleController.Embedded.1", "network cards", "storage", "event filters"]],
    [9, ["storage", "event filters", "SSH keys", "certificates"]],
    [10, ["storage", "event filters", "SSH keys", "certificates"]],
  ])("on iDRAC%d, shows what differs, and names what it did not read", async (generation, parts) => {
    const { code, json } = await asReader(await pairOf(generation, { settings }), "compare", "--json");

    expect(json.differences).toEqual([
      { fqdd: BIOS, name: "LogicalProc", values: { Enabled: ["a"], Disabled: ["b"] } },
    ]);
    expect([code, json.notRead]).toEqual([2, ["a", "b"].map((server) => ({ server, parts }))]);
  });

  test("calls servers equal only in what it has read", async () => {
    const pair = await pairOf(9);

    const [whole, narrow] = [await asReader(pair, "compare"), await asReader(pair, "compare", "--target", "BIOS")];

    expect(whole.stdout).toContain(
      "different values in what could be read\nNot read on a, b: storage, event filters, ",
    );
    expect([whole.code, whole.stderr]).toEqual([2, expect.stringMatching(/Administrator role, or .* --target/)]);
    expect([narrow.code, narrow.stdout]).toEqual([
      0,
      expect.stringMatching(/^2 servers: no setting has different values\n/),
    ]);
  });

  test("does not take accounts that it cannot see for equal", async () => {
    const pair = await pairOf(9, { behaviour: { otherAccounts: "null" } });
    const { code, json } = await asReader(pair, "compare", "--target", "IDRAC", "--json");
    expect([code, ...json.notRead.map(({ parts }) => parts.includes("accounts"))]).toEqual([2, false, true]);
  });
});
