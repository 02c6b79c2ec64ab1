// One reviewed plan.json, and the runs of the weeks after it.
const fs = require("node:fs");
const path = require("node:path");
const { CustomDefaults, Fleet, ServerConfiguration, ShareImport } = require("../../dist/provider");
const { stackOf } = require("../support/engine");
const { commandsIn, paste } = require("../support/operator");
const { schemaErrors } = require("../support/report");
const { BIOS, IDRAC, NTP, RAID, simulator } = require("../support/servers");
const { startShares } = require("../support/shares");
const { temporaryFolder, temporaryVariable } = require("../support/temporary");

const profileOf = (name, value) =>
  `<SystemConfiguration><Component FQDD="${IDRAC}"><Attribute Name="${name}">${value}</Attribute></Component></SystemConfiguration>`;

test("a review allows its own risky changes for every resource, and later only what has no risk", async () => {
  const shares = await startShares({ "a.xml": profileOf(NTP, "file.example.com") });
  const [web, db, other] = await Promise.all([simulator(), simulator(), simulator(shares.options)]);
  const share = shares.share("NFS", "a.xml");
  let [address, isLater] = ["127.0.0.8", false];
  const stack = await stackOf(() => {
    new Fleet("rack", {
      components: { [IDRAC]: { [NTP]: "ntp.example.com" }, [BIOS]: { MemTest: "Enabled", LogicalProc: "Enabled" } },
      accounts: { ops: { password: "0ps-secret-7Kq" } },
      shutdownType: "Graceful",
      maxUnavailable: 2,
      servers: { web: { connection: web.connection }, db: { connection: db.connection } },
    });
    new CustomDefaults("defaults", {
      connection: other.connection,
      profile: profileOf("IPv4Static.1#Address", address),
    });
    if (isLater)
      new ShareImport("file", { connection: other.connection, share, allowUnchecked: true, target: ["IDRAC"] });
  });
  const file = path.join(temporaryFolder(), "plan.json");
  temporaryVariable("PULUMI_IDRAC_REPORT", file);
  expect(await stack.preview()).toMatchObject({ ok: true, output: expect.stringContaining("Danger: accounts") });
  delete process.env.PULUMI_IDRAC_REPORT;
  const text = fs.readFileSync(file, "utf8");
  expect(schemaErrors(JSON.parse(text))).toEqual([]);
  fs.writeFileSync(file, `\ufeff${text}`, "utf16le");
  temporaryVariable("PULUMI_IDRAC_REVIEWED", file);

  expect(await stack.up()).toPass();
  const planned = (await stack.resources()).map(({ inputs }) => inputs.planned.risks.join());
  expect(planned.sort()).toEqual([
    `access: ${IDRAC}/IPv4Static.1#Address`,
    ...Array(2).fill("account changed: ops,restart"),
  ]);

  for (const idrac of [web, db]) idrac.set(IDRAC, NTP, "drift.example.com");
  db.set(BIOS, "LogicalProc", "Disabled");
  [address, isLater] = ["127.0.0.9", true];
  const { ok, output } = await stack.up({ continueOnError: true });
  expect(ok).toBe(false);
  expect(output).toMatch(/does not list the risky change BIOS.Setup.1-1\/LogicalProc = "Enabled"/);
  expect(output).toMatch(/does not list the risky change .*#Address = "127.0.0.9"/);
  expect(output).toMatch(/does not list the import of an unchecked file/);
  expect([web.get(IDRAC, NTP), db.get(IDRAC, NTP)]).toEqual(["ntp.example.com", "drift.example.com"]);
  expect([web.restarts.length, db.restarts.length, other.imports.length]).toEqual([1, 1, 0]);
  expect(other.customDefaults).toContain("127.0.0.8");
});

test("a review that our staged job has limited gives the commands for that job", async () => {
  const idrac = await simulator();
  let args = { shutdownType: "NoReboot", components: { [BIOS]: { MemTest: "Enabled" } } };
  const stack = await stackOf(() => void new ServerConfiguration("server", { connection: idrac.connection, ...args }));
  expect(await stack.up()).toPass();
  args = { shutdownType: "Graceful", components: { [RAID]: { RAIDrebuildRate: "45" } } };
  const file = path.join(temporaryFolder(), "plan.json");
  temporaryVariable("PULUMI_IDRAC_REPORT", file);
  expect(await stack.preview()).toPass();
  delete process.env.PULUMI_IDRAC_REPORT;
  temporaryVariable("PULUMI_IDRAC_REVIEWED", file);

  const { ok, output } = await stack.up();
  expect(output).toMatch(/does not list the risk "restart".* No preview sees every value/);
  const [remove, restart] = commandsIn(output);
  expect([ok, idrac.restarts]).toEqual([false, []]);
  expect(remove).toContain(`jobs --host ${idrac.host} --delete ${idrac.imports[0].jobId} `);
  expect(restart).toContain(`power restart --host ${idrac.host} `);
  expect((await paste(`${remove} --yes`, idrac.password)).code).toBe(0);
});
