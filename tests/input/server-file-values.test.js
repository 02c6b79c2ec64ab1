const path = require("node:path");
const { z } = require("zod");
const { Converter } = require("../../dist/provider/input/file/convert");
const { Faults } = require("../../dist/provider/input/file/faults");
const { readItems } = require("../../dist/provider/input/file/items");
const { fleetSchema } = require("../../dist/provider/input/file/schema");
const { localPath } = require("../../dist/provider/spec/schemas");
const { digestOfValue } = require("../../dist/provider/spec/spec");
const { temporaryVariable } = require("../support/temporary");
const { argsOf, faultsOf, read, serversOf, withAttributes, withEntry, withList } = require("./reading");

const attributesOf = (...args) => argsOf(...args).components["System.Embedded.1"];

describe("values as typed", () => {
  test.each([
    "0123",
    "1.10",
    "On",
    "No",
    "22:00",
    "True",
    "true",
    "null",
    "~",
    "1e3",
    "0x1F",
    "3",
    "2027-01-01",
    "a#b",
  ])("%s stays text", (text) => expect(attributesOf(withAttributes(`A: ${text}`))).toEqual({ A: text }));

  test("a text becomes a number or a switch only where its argument wants one", () => {
    const text = 'timeToWait: "0600"\nlivePlan: No\ncopyIdentity: ON\nhostPowerState: Off\nignore: [1, no]';
    expect(argsOf(withEntry(text))).toMatchObject({
      ...{ timeToWait: 600, livePlan: false, copyIdentity: true },
      ...{ hostPowerState: "Off", ignore: ["1", "no"], hooksFor: "restart" },
    });
  });

  test("names stay as typed, and in the file's order", () => {
    const names = ["b", "10", "007", "2", "no", "constructor"];
    const entries = names.map((name, index) => `      ${name}: { connection: { host: h${index} } }`);
    const { fleets } = read(`fleets:\n  9:\n    servers:\n${entries.join("\n")}\n  1: { servers: {} }`);
    expect(fleets.map(({ name }) => name)).toEqual(["9", "1"]);
    expect(fleets[0].servers.map(({ name }) => name)).toEqual(names);
  });

  test.each([
    ["2", 2],
    ['"2"', "2"],
    ["{ rotated: 2, on: true, v: [1.10, 1.5, 007, yes] }", { rotated: 2, on: true, v: ["1.10", 1.5, "007", "yes"] }],
    ["{ env: lab, round: 1 }", { env: "lab", round: 1 }],
  ])("triggers: %s has the digest that it has in TypeScript", (text, value) => {
    expect(digestOfValue(argsOf(withEntry(`triggers: ${text}`)).triggers)).toBe(digestOfValue(value));
  });

  test("comments are comments", () => {
    const text = "skip: true #broken\ncomponents: #mine\n  S.1:\n    A: b # why\n    #B: c\n    C: |\n      d #e\n#f\n";
    expect(argsOf(withEntry(text))).toMatchObject({ skip: true, components: { "S.1": { A: "b", C: "d #e\n" } } });
  });

  const text = `---\n${withAttributes("A: Café\nB: |\n  one\n  two")}`;
  test.each([
    ["CRLF", text.replaceAll("\n", "\r\n")],
    ["a byte-order mark", `\ufeff${text}`],
    ["UTF-16LE", Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, "utf16le")],
    ["UTF-16BE", Buffer.from(`\ufeff${text}`, "utf16le").swap16()],
    ["Windows-1252", Buffer.from(text, "latin1")],
  ])("%s", (_, content) => expect(attributesOf(content)).toEqual({ A: "Café", B: "one\ntwo\n" }));

  test("a key overrides a merged one wherever it stands, and an earlier merge a later one", () => {
    const anchors = "x-one: &one { A: 1, B: 1 }\nx-two: &two { B: 2, C: &two-c 2 }\n";
    const attributes = attributesOf(anchors + withAttributes("A: own\n<<: [*one, *two]\nD: *two-c"));
    expect(attributes).toEqual({ A: "own", B: "1", C: "2", D: "2" });
  });

  test("a map whose last line was deleted is empty", () => {
    expect(argsOf(withEntry("accounts:\ncomponents:\n  S.1:"))).toMatchObject({
      accounts: {},
      components: { "S.1": {} },
    });
  });
});

describe("one schema", () => {
  test("every argument of a Fleet is a key of the file", () => {
    const ts = require("typescript");
    const file = path.join(__dirname, "../../dist/provider/pulumi/args.d.ts");
    const program = ts.createProgram([file], { noResolve: true, types: [], lib: ["lib.es5.d.ts"] });
    const checker = program.getTypeChecker();
    const keys = checker
      .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)))
      .filter(({ name }) => ["FleetArgs", "FleetServerArgs"].includes(name))
      .flatMap((symbol) => checker.getDeclaredTypeOfSymbol(symbol).getProperties())
      .map(({ name }) => name);
    expect(keys).toEqual(expect.arrayContaining(["canary", "skip", "shutdownType", "onDrop"]));
    // drain and resume stand for hooks.
    expect(keys.filter((key) => !(key in fleetSchema.shape))).toEqual(["hooks"]);
  });

  test("a new argument is converted by its schema alone", () => {
    const part = z.strictObject({
      version: z.string().optional(),
      image: localPath.optional(),
      disks: z.union([z.int().min(1), z.literal("rest")]).optional(),
    });
    const convert = (text) => {
      const faults = new Faults("f", text);
      const value = new Converter(__dirname, faults).convert(readItems(text, faults), z.record(z.string(), part), "");
      faults.throwIfAny();
      return value;
    };
    expect(
      convert("a: { version: 1.10, image: b.exe, disks: 2 }\nb: { version: 2, image: https://c/d, disks: rest }"),
    ).toEqual({
      a: { version: "1.10", image: path.join(__dirname, "b.exe"), disks: 2 },
      b: { version: "2", image: "https://c/d", disks: "rest" },
    });
    expect(() => convert("a: { disks: all }")).toThrow(/f:1:13: disks must be a .*number.* or rest\./);
    expect(() => convert("a: { disks: 0 }")).toThrow("disks must be at least 1.");
  });
});

describe("levels", () => {
  test("an entry overrides its row, its fleet and the defaults, as in a Fleet", async () => {
    const { folder, fleets } = read(
      `
defaults:
  canary: 1
  profile: <SystemConfiguration/>
  ignore: [a, b]
  connection: { username: all, password: { command: [nothing], timeout: 1 }, insecure: yes }
  drain: { command: [out], timeout: 5 }
  components: { iDRAC.Embedded.1: { NTPConfigGroup.1#NTP1: one, NTPConfigGroup.1#NTP2: two } }
fleets:
  a:
    hosts: rack.csv
    profileFile: [p.xml]
    servers:
      own: { connection: { host: h3 }, drain: [] }
      n2:
        ignore: [c]
        connection: { password: { config: pw } }
        drain: { command: [away, { column: host }] }
        components: { iDRAC.Embedded.1: { NTPConfigGroup.1.NTP1: mine } }
`,
      { files: { "rack.csv": "name,host,username\nn1,h1,\nn2,h2,row\n" }, config: { pw: "0123" } },
    );
    const [{ canary, servers }] = fleets;
    const [n1, n2, own] = servers;
    expect([canary, ...servers.map(({ name }) => name)]).toEqual([1, "n1", "n2", "own"]);
    expect(n1.args).toMatchObject({ profileFile: [path.join(folder, "p.xml")], connection: { username: "all" } });
    expect(n1.args).not.toHaveProperty("profile");
    expect(n2.args).toMatchObject({ ignore: ["c"], connection: { host: "h2", username: "row", insecure: true } });
    expect(n2.args.components["iDRAC.Embedded.1"]).toEqual({
      "NTPConfigGroup.1.NTP1": "mine",
      "NTPConfigGroup.1#NTP2": "two",
    });
    expect(n2.inherited.ignore).toEqual(["a", "b"]);
    expect((await n2.args.connection.password()).value).toBe("0123");
    expect([n1.drain.timeout, n2.drain, own.drain]).toEqual([
      5,
      { words: ["away", "h2"], environment: {}, folder },
      undefined,
    ]);
  });

  const stacks = "fleets:\n  a: { stacks: [lab], hosts: rack.csv }\n  b: { stacks: [production], hosts: absent.csv }\n";
  test("a fleet of another stack is left out, and its list is not needed", () => {
    expect(read(stacks, { stack: "org/project/lab" }).fleets.map(({ name }) => name)).toEqual(["a"]);
    expect(read(stacks, { stack: "other" }).fleets).toEqual([]);
    expect(faultsOf(stacks, { stack: "Lab" })).toEqual([expect.stringContaining("2:8: no fleet is in the stack Lab")]);
    expect(faultsOf(stacks.replace("absent.csv", "absent.csv, canery: 1"), { stack: "lab" })).toHaveLength(1);
  });

  test("two fleets may share a host, as in a program", () => {
    expect(serversOf(stacks.replace("absent", "rack"))).toHaveLength(4);
    expect(serversOf("fleets:\n  bios: { hosts: rack.csv }\n  alerts: { hosts: rack.csv }\n")).toHaveLength(4);
  });
});

describe("sources", () => {
  test("a name such as env is a name where a name belongs", () => {
    const args = argsOf(
      withEntry("components: { S.1: { env: a }, file: { column: b } }\naccounts: { command: { role: None } }"),
    );
    expect(args).toMatchObject({
      components: { "S.1": { env: "a" }, file: { column: "b" } },
      accounts: { command: { role: "None" } },
    });
  });

  test("a cell is converted like typed text, and a bad one concerns its server alone", async () => {
    const text =
      "skip: { column: Retired }\ntimeToWait: { column: wait }\ncomponents: { S.1: { A: { column: Rack slot } } }";
    const [six, seven] = serversOf(withList(text)).map(({ args }) => args);
    expect(six).toMatchObject({ timeToWait: 600, components: { "S.1": { A: "06" } } });
    expect([six.skip, seven.skip]).toEqual([undefined, true]);
    await expect(seven.timeToWait()).rejects.toThrow(/servers.yaml:5:17: timeToWait must be a number/);
    await expect(seven.components["S.1"].A()).rejects.toThrow('cell "Rack slot" in rack.csv is empty');
  });

  test("any column that gives a password is secret, and keeps its spaces", async () => {
    const { connection } = argsOf(withList("connection: { password: { column: Tag } }"));
    expect(await connection.password()).toEqual({ value: " p6 ", isSecret: true });
  });

  test("another list is matched by host, also by one that is fetched", async () => {
    const [one, two, three] = serversOf(
      `
defaults: { connection: { password: { column: password, in: tags.csv, hostColumn: Where } } }
fleets:
  a:
    servers:
      one: { connection: { host: "https://H1:443" } }
      two: { connection: { host: { config: two } } }
      three: { connection: { host: h3 } }`,
      { files: { "tags.csv": "Where,password\nh2,second\nh1,first\nh9,x\n" }, config: { two: "h2" } },
    ).map(({ args }) => args.connection.password);
    expect([(await one()).value, (await two()).value]).toEqual(["first", "second"]);
    await expect(three()).rejects.toThrow("tags.csv has no row");
  });

  test("a fleet's shape can come from config", () => {
    const text = "fleets:\n  a: { hosts: { config: list }, canary: { config: first }, hooksFor: { config: hooks } }";
    const [fleet] = read(text, { config: { list: "rack.csv", first: "1", hooks: "import" } }).fleets;
    expect(fleet).toMatchObject({ canary: 1, servers: [{ args: { hooksFor: "import" } }, { name: "node-07" }] });
  });
});

test("a column of passwords is a secret in any attribute", async () => {
  const files = { "rack.csv": "name,host,Password\nn1,10.0.0.6,hush-hush\n" };
  const { Note } = attributesOf(withList("components: { System.Embedded.1: { Note: { column: Password } } }"), {
    files,
  });
  expect(await Note()).toEqual({ value: "hush-hush", isSecret: true });
});

test("the column of a host that is a secret is one too", async () => {
  temporaryVariable("SECRET_HOST", "h1");
  const text = withAttributes("Note: { column: host }").replace("h1", "{ env: SECRET_HOST }");
  expect(await attributesOf(text).Note()).toEqual({ value: "h1", isSecret: true });
});
