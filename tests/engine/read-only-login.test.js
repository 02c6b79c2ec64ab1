const { projectOf } = require("../support/project");
const { withReader } = require("../support/read-only-login");
const { BIOS, IDRAC, simulator } = require("../support/servers");

const READER = { IDRAC_USERNAME: "viewer", IDRAC_PASSWORD: "Viewer-pass-1" };

const addressOf = ({ host, fingerprint }) => JSON.stringify({ host, fingerprint });

/** The first server takes its login from the environment, and the second from the program. */
const programFor = ([first, second], components) => `
  const fs = require("node:fs");
  const login = { username: process.env.IDRAC_USERNAME ?? "root", password: process.env.IDRAC_PASSWORD };
  const drain = [() => fs.writeFileSync("drained", "")];
  new (require("pulumi-idrac").Fleet)("rack", {
    components: ${JSON.stringify(components)},
    accounts: { root: { password: "calvin" }, viewer: { password: "${READER.IDRAC_PASSWORD}", role: "ReadOnly" } },
    otherAccounts: "report",
    shutdownType: "Graceful",
    canary: 1,
    servers: {
      first: { connection: ${addressOf(first)}, hooks: { beforeUpdate: drain } },
      second: { connection: { ...${addressOf(second)}, ...login } },
    },
  });`;

test("a read-only login previews for the administrator's up, and cannot run one itself", async () => {
  const idracs = [await simulator(), await simulator()];
  const jobs = () => idracs.flatMap((idrac) => idrac.jobs).length;
  const project = await projectOf(programFor(idracs, {}), { env: { IDRAC_PASSWORD: "calvin" } });
  expect(await project.up()).toPass();
  expect(await project.driftCheck([], { env: READER })).toPass();

  const unseen = { "EventFilters.Storage.1": { "PDR_2_1#Alert#Email": "Disabled" } };
  const change = { [BIOS]: { LogicalProc: "Disabled" }, [IDRAC]: { "Users.3#IpmiLanPrivilege": "User" }, ...unseen };
  project.write("index.js", programFor(idracs, change));
  const before = jobs();
  const preview = await project.preview([], { env: { ...READER, PULUMI_IDRAC_REPORT: "plan.json" } });
  expect(preview).toPass();
  expect(preview.output).toMatch(/Not checked.*EventFilters.Storage.1[^]*not validated/);

  const refused = await project.up([], { env: READER });
  expect([refused.ok, jobs()]).toEqual([false, before]);
  expect(refused.output).toMatch(/up cannot use it.*Administrator role/);
  expect(() => project.read("drained")).toThrow();

  expect(await project.up([], { env: { PULUMI_IDRAC_REVIEWED: "plan.json" } })).toPass();
  for (const idrac of idracs) expect([idrac.get(BIOS, "LogicalProc"), idrac.restarts.length]).toEqual(["Disabled", 1]);
  expect(project.read("drained")).toBe("");
});

test("a read-only login drains no host for firmware, and its plan allows no restart that it did not see", async () => {
  const idrac = await withReader();
  const programWith = (args) => `
    const drain = [() => require("node:fs").writeFileSync("drained", "")];
    const one = { connection: ${addressOf(idrac)}, hooks: { beforeUpdate: drain } };
    new (require("pulumi-idrac").Fleet)("rack", { ...${JSON.stringify(args)}, shutdownType: "Graceful", servers: { one } });`;
  const firmware = { BIOS: { version: "99.0.0", image: "http://127.0.0.1:9/BIOS.EXE" } };
  const project = await projectOf(programWith({ firmware }), { env: { IDRAC_PASSWORD: "calvin" } });

  const refused = await project.up(["--skip-preview"], { env: READER });
  expect([refused.ok, refused.output]).toEqual([false, expect.stringMatching(/up cannot use it.*Administrator role/)]);

  const port = "NIC.Integrated.1-1-1";
  idrac.faults.emptyAttributes = [port];
  const components = {
    [IDRAC]: { "Time.1#Timezone": "UTC" },
    [port]: { LegacyBootProto: idrac.get(port, "LegacyBootProto") === "PXE" ? "NONE" : "PXE" },
  };
  project.write("index.js", programWith({ components }));
  expect(await project.preview([], { env: { ...READER, PULUMI_IDRAC_REPORT: "plan.json,plan.md" } })).toPass();
  expect(project.read("plan.md")).toMatch(/Not checked.*LegacyBootProto/);

  const blocked = await project.up([], { env: { PULUMI_IDRAC_REVIEWED: "plan.json" } });
  expect(blocked.output).toMatch(/does not list the risk "restart".*with an administrator's login/);
  expect([blocked.ok, idrac.imports, idrac.restarts]).toEqual([false, [], []]);
  expect(() => project.read("drained")).toThrow();
});
