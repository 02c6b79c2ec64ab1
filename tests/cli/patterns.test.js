// The commands, beside a server file that has patterns.
const fs = require("node:fs");
const path = require("node:path");
const { faultsOf, withAttributes, withEntry } = require("../input/reading");
const { serverFile } = require("../support/accept");
const { temporaryFolder } = require("../support/temporary");
const { rackOf, run } = require("./run");

const PORT = "NIC.Integrated.1-2-1";
const FILE = `fleets:
  rack:
    hosts: rack.csv
    components:
      NIC.*: { WakeOnLan: Disabled }
`;

test("accept writes a drifted match as an exact entry, and removes that once the pattern is right again", async () => {
  const rack = await rackOf({ a: {}, b: { settings: { [PORT]: { WakeOnLan: "Enabled" } } } });
  const file = serverFile(FILE, rack);

  await file.accept();
  expect(file.text().slice(FILE.length)).toMatch(
    /b:\s+components:\s+NIC\.Integrated\.1-2-1:\s+\{? ?WakeOnLan: "?Enabled/,
  );
  expect(await file.states()).toEqual({ a: "inSync", b: "inSync" });

  rack.b.set(PORT, "WakeOnLan", "Disabled");
  await file.accept();
  expect(file.text()).not.toContain(PORT);
});

test("adopt --into gives a new server an exception for a match, and ignores a pattern that it has nothing for", async () => {
  const { a, b } = await rackOf({ a: {}, b: { settings: { [PORT]: { WakeOnLan: "Enabled" } } } });
  const more = `name,host,fingerprint\nb,${b.host},${b.fingerprint}\n`;
  const file = serverFile(`${FILE}      NIC.Slot.*: { LnkSpeed: AutoNeg }\n`, { a }, { "more.csv": more });

  const hosts = path.join(path.dirname(file.path), "more.csv");
  const result = await run(["adopt", "--hosts", hosts, "--into", file.path, "--fleet", "rack"], {
    env: { IDRAC_PASSWORD: "calvin" },
  });

  expect(result).toMatchObject({ code: 0 });
  expect(file.text()).toMatch(/ignore:[^]*NIC\.Slot\.\*\/LnkSpeed/);
  expect(
    file
      .text()
      .match(/WakeOnLan: "?\w+/g)
      .map((each) => each.replace('"', "")),
  ).toEqual(["WakeOnLan: Disabled", "WakeOnLan: Enabled"]);
  expect(await file.states("b")).toEqual({ b: "inSync" });
});

test("lint says that a profile takes no pattern", async () => {
  const file = path.join(temporaryFolder(), "profile.xml");
  const component = '<Component FQDD="NIC.*"><Attribute Name="WakeOnLan">Enabled</Attribute></Component>';
  fs.writeFileSync(file, `<SystemConfiguration>${component}</SystemConfiguration>`);

  const { stdout, stderr } = await run(["lint", file]);

  expect(stdout + stderr).toContain("NIC.*/WakeOnLan is a pattern, which only components takes.");
});

test.each([
  [withAttributes("*_1#Alert#SysLog: Enabled"), "8:13"],
  [withEntry("components:\n  *:\n    WakeOnLan: Enabled"), "7:11"],
  [withEntry("components:\n  NIC.*: { LnkSpeed: AutoNeg, *Mode: Enabled }"), "7:39"],
])("a key that starts with * must be quoted (%#)", (text, place) => {
  expect(faultsOf(text)).toEqual([
    expect.stringMatching(new RegExp(`^${place}: .*For a pattern, put the key in quotes`)),
  ]);
});
