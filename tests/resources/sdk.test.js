const { execFileSync } = require("node:child_process");
const fs = require("node:fs");
const { createRequire } = require("node:module");
const pulumi = require("@pulumi/pulumi");
const { awaitable } = require("../../dist/provider/pulumi/sdk/program");
const { decodeValue, encodeStruct } = require("../../dist/provider/pulumi/sdk/protobuf");
const { shimOf } = require("../../dist/provider/pulumi/shim");

const { Struct, Value } = createRequire(require.resolve("@pulumi/pulumi"))("google-protobuf/google/protobuf/struct_pb");

test("the engine's values are read as the SDK writes them, with secrets unwrapped", () => {
  const plain = {
    text: "é".repeat(20_000),
    "": "",
    zero: 0,
    half: -0.5,
    no: false,
    nothing: null,
    list: [[], {}, true],
  };
  const secret = { "4dabf18193072939515e22adb298388d": "1b47061264138c4ac30d75fd1eb44270", value: plain };
  const bytes = Buffer.from(Value.fromJavaScript({ plain, secret }).serializeBinary());
  expect(decodeValue(bytes)).toEqual({ plain, secret: plain });
});

test("a request is written as the SDK reads it", () => {
  const stackName = "stack/".repeat(50);
  const bytes = new Uint8Array(encodeStruct("stackName", stackName));
  expect(Struct.deserializeBinary(bytes).toJavaScript()).toEqual({ stackName });
  expect(Struct.deserializeBinary(new Uint8Array(encodeStruct("count", 12))).toJavaScript()).toEqual({ count: 12 });
});

test("an SDK that lacks an internal is an error that says what to do", () => {
  const output = pulumi.output(1);
  delete output.isKnown;
  expect(() => awaitable(output)).toThrow(/needs Output.isKnown.*Upgrade pulumi-idrac/);
});

test("each resource is a dynamic one, whose provider is the text that earlier releases stored", () => {
  for (const type of ["ServerConfiguration", "ShareImport", "ProfileExport", "CustomDefaults"])
    expect(require("pulumi-idrac")[type].prototype).toBeInstanceOf(pulumi.dynamic.Resource);
  const state = fs.readFileSync(`${__dirname}/../fixtures/state-v2.json`, "utf8");
  for (const type of ["ServerConfiguration", "ShareImport", "ProfileExport"])
    expect(state).toContain(`"__provider": ${JSON.stringify(shimOf(type))}`);
});

test("the provider loads neither zod nor the planner before a step needs them", () => {
  const program = `require(process.argv[1]); console.log(Object.keys(require.cache).join("\\n"))`;
  const files = execFileSync(process.execPath, ["-e", program, require.resolve("pulumi-idrac/runtime")]).toString();
  expect(files).toContain("configuration.js");
  expect(files).not.toMatch(/modules.(zod|undici).|planner\.js/);
});
