const { projectOf } = require("../support/project");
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
