const fs = require("node:fs");
const path = require("node:path");
const { markers } = require("../support/markers");
const { BIOS, IDRAC, NTP } = require("../support/servers");
const { temporaryFile, temporaryFolder } = require("../support/temporary");
const { hostsFile, inactive, profileFile, rackOf, run } = require("./run");

const CONTROLLER = "LifecycleController.Embedded.1";
const PROXY = "LCAttributes.1#UserProxyServer";

test("no command shows or writes a secret, but an export has them all", async () => {
  const { mark, inContent, leaksIn, missingFrom } = markers();
  const password = mark("the login's password");
  const settingsOf = (owner) => ({
    [BIOS]: { HttpDev1EnDis: "Enabled", HttpDev1Uri: inContent(`${owner}: content in the BIOS`) },
    [IDRAC]: {
      [NTP]: inContent(`${owner}: content in the iDRAC`),
      "SysLog.1#Server1": inContent(`${owner}: content that is commented out`),
      "SNMP.1#AgentCommunity": mark(`${owner}: a name`),
    },
    [CONTROLLER]: { [PROXY]: inContent(`${owner}: a proxy`) },
  });
  const rack = await rackOf({ a: { password, settings: settingsOf("a") }, b: { password, settings: settingsOf("b") } });
  const declared = settingsOf("file");
  Object.assign(declared[IDRAC], {
    [NTP]: "open.example.com",
    "SysLog.1#Server1": inactive(declared[IDRAC]["SysLog.1#Server1"]),
    "SysLog.1#Server2": declared[IDRAC][NTP],
    "SysLog.1#Server3": `https://deploy:{{${mark("file: a template tag")}}}@files.example.com`,
    "LDAP.1#BindPassword": mark("file: a write-only name"),
  });
  const text = fs.readFileSync(profileFile(declared), "utf8").replaceAll("&", "&amp;");
  const [file, other] = [temporaryFile(text), temporaryFile(rack.a.export({}))];
  const inventory = temporaryFile(`[idracs]\nweb password=${password}\n`, "inventory.ini");

  const folder = temporaryFolder();
  const to = (name) => ["-o", path.join(folder, name)];
  const trace = ["--trace", path.join(folder, "trace")];
  const all = ["--hosts", hostsFile(rack), ...trace];
  const one = ["--host", rack.a.host, "--fingerprint", rack.a.fingerprint, ...trace];
  const commands = [
    [1, "diff", file, ...all],
    [1, "diff", file, other, "--json"],
    [1, "compare", ...all, "--all"],
    [1, "compare", file, other, "--all", "--json"],
    [1, "audit", file, ...all, "--json", ...to("audit.html")],
    [0, "adopt", ...all, ...to("project")],
    [0, "adopt", ...one],
    [0, "attributes", ...one, "--json"],
    [0, "lint", file],
    [0, "info", ...one],
    [0, "selftest", ...one, ...to("recording.json")],
    [0, "export", ...one, "--portable"],
    [2, "lint", temporaryFile(text.replace("</Attribute>\n</Component>", "\n</Component>"))],
    [2, "audit", inventory, ...all],
    [2, "info", "--hosts", inventory],
  ];
  // An iDRAC takes one job at a time.
  const outputs = {};
  for (const [code, ...args] of commands) {
    const result = await run(args, { env: { IDRAC_PASSWORD: password } });
    expect(`${args[0]}: ${result.code === code ? "as expected" : result.stderr}`).toBe(`${args[0]}: as expected`);
    outputs[args.join(" ")] = result.stdout + result.stderr;
  }
  for (const entry of fs.readdirSync(folder, { recursive: true })) {
    if (/\.\w+$/.test(entry)) outputs[entry] = fs.readFileSync(path.join(folder, entry), "utf8");
  }

  expect(leaksIn(outputs)).toEqual([]);
  const shown = Object.values(outputs).join();
  expect(shown).toMatch(/NTP1: ".*\[secret\].*" -> "open.example.com"/);
  expect(shown).toMatch(/HttpDev1Uri is left out: its value holds a secret/);
  expect(shown).toMatch(/plaintextPassword: BIOS.Setup.1-1\/HttpDev1Uri/);
  // The same search finds every marker where it belongs.
  expect(missingFrom(password + text + rack.a.export({}) + rack.b.export({}))).toEqual([]);
}, 180_000);
