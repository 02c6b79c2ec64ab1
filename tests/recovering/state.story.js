// The recipes of docs/recovering.md for a state that is out of reach, typed as they are written there.
const fs = require("node:fs");
const path = require("node:path");
const { IDRAC, NTP, simulator } = require("../support/servers");
const { RECIPES, UP, entryOf, stage } = require("./stage");

const PASSWORD = "LDAP.1#BindPassword=b1nd-secret";
const setSecret = `printf b1nd-secret | ${RECIPES.secret.replace("NAME", "bind")}`;

async function managedServer() {
  const idrac = await simulator();
  const project = await stage([idrac]);
  const declare = (more) => {
    const components = { [IDRAC]: { [NTP]: "ntp.example.com", "LDAP.1#BindPassword": "secret:bind", ...more } };
    project.declare({ web: { onDelete: "restore", components, servers: { "node-02": entryOf(idrac) } } });
  };
  declare();
  await project.type(`${setSecret}\n${UP}`);
  project.sent();
  return { ...project, idrac, declare };
}

test("a state in another folder is found, and a lost one comes back from its copy", async () => {
  const { idrac, home, type, sent } = await managedServer();
  await type(RECIPES.copy);
  // Where `file://$PWD` put it.
  const work = path.join(home, "work");
  fs.renameSync(path.join(home, "pulumi-state"), work);
  await expect(type("pulumi preview --stack lab")).rejects.toThrow("no stack named");
  expect(await type(RECIPES.find)).toBe(`${work}/.pulumi/stacks/rack/lab.json\n`);
  const found = RECIPES.found.replace("/home/me", home);
  expect(await type(`${found}\npulumi stack history\npulumi preview --expect-no-changes`)).toContain("succeeded");

  fs.rmSync(work, { recursive: true });
  expect(await type(RECIPES.import)).toContain("1 in sync");
  await type(UP);
  expect(sent()).toEqual([[]]);
  await type("pulumi destroy --skip-preview");
  expect(idrac.get(IDRAC, NTP)).toBe("");
});

test("a new state, after a forgotten passphrase or with no copy, sends secrets and one-time actions again", async () => {
  const { idrac, home, declare, type, sent } = await managedServer();
  const withNew = (commands) => type(`export PULUMI_CONFIG_PASSPHRASE=another\n${commands}`);
  await expect(withNew("pulumi preview")).rejects.toThrow("incorrect passphrase");
  await withNew(`${RECIPES.passphrase}\n${setSecret}\n${UP}`);
  expect(sent()).toEqual([[PASSWORD]]);
  expect(fs.readFileSync(path.join(home, "lab-locked.json"), "utf8")).toMatch(/ciphertext[^]*web-node-02/);
  expect(fs.readFileSync(path.join(home, "lab-locked.yaml"), "utf8")).toMatch(/rack:bind:\s+secure:/);

  fs.rmSync(path.join(home, "pulumi-state"), { recursive: true });
  declare({ "ServerBoot.1#FirstBootDevice": "PXE" });
  expect(await withNew(RECIPES.new)).toMatch(/FirstBootDevice: "Normal" -> "PXE"/);
  declare();
  await withNew(`${UP}\npulumi destroy --skip-preview`);
  expect([sent(), idrac.get(IDRAC, NTP)]).toEqual([[[PASSWORD]], "ntp.example.com"]);
});
