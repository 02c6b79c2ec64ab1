// Each server with its own password: from a column, a command or a server file.
const fs = require("node:fs");
const path = require("node:path");
const { IDRAC, NTP } = require("../support/servers");
const { temporaryFile, temporaryFolder } = require("../support/temporary");
const { profileFile, rackOf, run } = require("./run");

const PASSWORDS = { one: "'=0ne tab ", two: "007-two-tab" };
const LEAK = /0ne tab|two-tab/;

/** Each also has its password as an ordinary setting's value. */
const ownRack = () =>
  rackOf(
    Object.fromEntries(
      Object.entries(PASSWORDS).map(([name, password]) => [
        name,
        { password, settings: { [IDRAC]: { [NTP]: `x${password}x` } } },
      ]),
    ),
  );

function script(body, name = "get password", folder = temporaryFolder()) {
  const file = path.join(folder, name);
  fs.writeFileSync(file, `#!/bin/sh\n${body}\n`, { mode: 0o755 });
  return file;
}

const errorsOf = ({ json }) => Object.fromEntries(json.errors.map(({ name, error }) => [name, error]));
const loggedIn = ({ json }) => json.servers.filter(({ model }) => model).map(({ name }) => name);
const info = (args, env) => run(["info", "--no-storage", "--json", ...args], { env });
const logins = ({ requests }) => requests.length;

test("a column gives the passwords, stays in its list, and reaches no output", async () => {
  const { one, two } = await ownRack();
  const text = `Server Name,iDRAC IP,Pull tab\none,${one.host},"${one.password}"\ntwo,${two.host},${two.password}\n`;
  const list = temporaryFile(text, "rack.csv");
  const flags = ["--hosts", list, "--password-column", "pull_tab"];
  expect(await run(["trust", "--hosts", list, "-o", list])).toEqual({
    code: 0,
    stdout: "",
    stderr: expect.stringMatching(/^Server +Issuer +Last day\n(\S+ +Simulated iDRAC +[\d-]+\n)+$/),
  });
  expect(fs.readFileSync(list, "utf8")).toMatch(/^Server Name,iDRAC IP,Pull tab,fingerprint\n/);

  const trace = temporaryFolder();
  const results = await Promise.all([
    run(["trust", ...flags]),
    run(["compare", ...flags, "--trace", trace]),
    run(["audit", profileFile({ [IDRAC]: { [NTP]: `y${two.password}` } }), ...flags]),
    run(["attributes", NTP, ...flags, "--host", "TWO"]),
  ]);
  expect(results.map(({ code }) => code)).toEqual([0, 1, 1, 0]);
  const traces = fs.readdirSync(trace, { recursive: true, withFileTypes: true }).filter((each) => each.isFile());
  const traced = traces.map(({ parentPath, name }) => fs.readFileSync(path.join(parentPath, name), "utf8"));
  expect(traced).not.toEqual([]);
  expect(JSON.stringify([results, traced])).not.toMatch(LEAK);
});

test("an empty or a wrong cell fails its server alone, and no other password is tried", async () => {
  const { good, empty, wrong } = await rackOf({ good: {}, empty: {}, wrong: {} });
  const rows = [`good,${good.host},calvin`, `empty,${empty.host},`, `wrong,${wrong.host},not-this`];
  const list = temporaryFile(["name,host,Password", ...rows].join("\n"), "rack.csv");
  const env = { IDRAC_PASSWORD: "calvin", IDRAC_USERNAME: "root" };
  const result = await info(["--hosts", list, "--insecure", "--password-column", "Password"], env);
  expect([result.code, loggedIn(result), logins(empty)]).toEqual([2, ["good"], 0]);
  expect(errorsOf(result)).toEqual({
    empty: expect.stringMatching(/line 3: .*"Password".* is empty/),
    wrong: expect.stringContaining(`the password in line 4 of ${list}`),
  });
  expect(result.stderr).not.toMatch(/IDRAC_PASSWORD|warning/);
  const unused = await info(["--hosts", list], env);
  expect(unused.stderr).toMatch(/give --password-column "Password"[^]*run trust/);
});

test("a command gives each server's password, by its name and host", async () => {
  const { one, two } = await ownRack();
  const program = script(`case "$1$IDRAC_NAME $IDRAC_HOST" in
    "one ${one.host}") printf '%s\\nnotes\\n' "${one.password}" ;;
    "a b${two.host} ${two.host}") echo ${two.password} ;;
    *) echo ${two.password}; echo ${two.password} >&2; exit 3 ;; esac`);
  const list = temporaryFile(`name,host\none,${one.host}\ntwo,${two.host}`, "rack.csv");
  const many = await info(["--hosts", list, "--insecure", "--password-command", program], {
    IDRAC_PASSWORD: two.password,
  });
  expect([loggedIn(many), errorsOf(many), logins(two)]).toEqual([
    ["one"],
    { two: expect.stringMatching(/--password-command.*exit code 3/) },
    0,
  ]);
  const lone = await info(["--host", two.host, "--insecure", "--password-command", `"${program}" 'a b'`]);
  expect(lone.code).toBe(0);
  expect(JSON.stringify([many, lone])).not.toMatch(LEAK);
});

test.each([
  [["--host", "127.0.0.1:1", "--password-command", "pass show $IDRAC_NAME"], /no shell reads it/],
  [["--host", "127.0.0.1:1", "--password-column", "x"], /Give --hosts FILE/],
  [["--hosts", "LIST", "--password-column", "hunter2"], /Its headings are "host", "rack"\.\n$/],
  [["--hosts", "LIST", "--password-column", "Host"], /is the list's host column/],
  [["--hosts", "LIST", "--password-column", "rack", "--password-command", "true"], /cannot be used with/],
])("%j is refused", async (args, message) => {
  const list = temporaryFile("host,rack\n127.0.0.1:1,1", "rack.csv");
  const { code, stderr } = await info(args.map((each) => (each === "LIST" ? list : each)));
  expect([code, stderr]).toEqual([2, expect.stringMatching(message)]);
  expect(stderr).not.toContain("hunter2");
});

describe("--hosts with a server file", () => {
  test("gives each server its own connection, and fetches nothing else", async () => {
    const { one, two } = await ownRack();
    const { plain, skipped, unset } = await rackOf({ plain: {}, skipped: {}, unset: {} });
    const folder = temporaryFolder();
    const file = path.join(folder, "servers.yaml");
    const before = `# ours
defaults:
  components: { ${IDRAC}: { "${NTP}": { command: [touch, fetched] } } }
fleets:
  web:
    hosts: rack.csv
    connection: { password: { column: Tab } }
  db:
    stacks: [prod]
    servers:
      one:
        connection:
          host: ${two.host}
          password: { config: tab }
      plain: { connection: { host: "${plain.host}" } }
      skipped: { skip: true, connection: { host: "${skipped.host}" } }
  lab:
    stacks: [lab]
    servers:
      again: { connection: { host: "${plain.host}" } }
      unset: { connection: { host: "${unset.host}", username: { env: NOT_SET } } }
`;
    fs.writeFileSync(file, before);
    fs.writeFileSync(path.join(folder, "Pulumi.yaml"), "");
    fs.writeFileSync(path.join(folder, "rack.csv"), `Hostname,BMC_IP,Tab\none,${one.host},"${one.password}"`);
    script(`echo "$@" >> asked; echo '{"value": "${two.password}", "secret": true}'`, "pulumi", folder);
    const env = { PATH: `${folder}${path.delimiter}${process.env.PATH}`, IDRAC_PASSWORD: "calvin" };

    const copy = await run(["trust", "--hosts", file, "-o", path.join(folder, "rack.csv")]);
    expect([copy.code, copy.stderr]).toEqual([2, expect.stringContaining("would write CSV")]);
    expect((await run(["trust", "--hosts", file, "-o", file, "--stack", "prod"], { env })).code).toBe(0);
    expect(fs.readFileSync(file, "utf8")).toMatch(/^# ours\n/);
    expect(fs.readdirSync(folder)).not.toContain("asked");

    const prod = await info(["--hosts", file, "--stack", "prod"], env);
    expect([prod.code, loggedIn(prod)]).toEqual([0, ["web/one", "db/one", "plain"]]);
    expect(prod.stderr).toMatch(/^warning: .*skip: true: skipped\.\n$/);
    expect(fs.readFileSync(path.join(folder, "asked"), "utf8")).toMatch(/^config get tab .*--stack=prod\n$/);

    const audit = await run(
      ["audit", profileFile({ [IDRAC]: { [NTP]: "" } }), "--json", "--hosts", file, "--stack", "prod"],
      { env },
    );
    expect(audit.json.notCovered).toContain("Servers with skip: true in the server file: skipped.");

    const bare = await info(["--hosts", file], { PATH: temporaryFolder() });
    expect([loggedIn(bare), errorsOf(bare)]).toEqual([
      ["web/one"],
      {
        "db/one": expect.stringContaining("pulumi was not found"),
        plain: expect.stringContaining("Set IDRAC_PASSWORD"),
        unset: expect.stringMatching(/servers\.yaml:\d+:\d+: the variable NOT_SET/),
      },
    ]);
    expect([logins(skipped), logins(unset), fs.existsSync(path.join(folder, "fetched"))]).toEqual([0, 0, false]);
    expect(JSON.stringify([prod, audit, bare])).not.toMatch(LEAK);
  });

  test("keeps to the file's service tag, fallback and fingerprint, whatever the flags say", async () => {
    const { tagged, rotated, pinned } = await rackOf({ tagged: {}, rotated: {}, pinned: {} });
    const file = temporaryFile(
      `fleets:
  web:
    connection: { password: calvin }
    servers:
      tagged: { connection: { host: "${tagged.host}", serviceTag: OTHER01 } }
      rotated: { connection: { host: "${rotated.host}", password: not-yet, fallback: { password: { env: OLD } } } }
      pinned: { connection: { host: "${pinned.host}", fingerprint: ${"ab".repeat(32)} } }`,
      "servers.yml",
    );
    const result = await info(["--hosts", file, "--insecure"], { OLD: "calvin" });
    expect([loggedIn(result), errorsOf(result)]).toEqual([
      ["rotated"],
      { tagged: expect.stringContaining("OTHER01"), pinned: expect.stringContaining("connection.fingerprint") },
    ]);
  });

  test("an Ansible inventory is still named as that, and trust puts no list over a server file", async () => {
    const inventory = temporaryFile("all:\n  hosts:\n    web:\n", "hosts.yaml");
    expect((await info(["--hosts", inventory])).stderr).toContain("inventory in YAML format");
    const file = temporaryFile("fleets: {}\n", "servers.yaml");
    expect((await run(["trust", "--host", "127.0.0.1:1", "-o", file])).stderr).toContain("is a server file");
  });
});
