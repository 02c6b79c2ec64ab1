const { createRequire } = require("node:module");
const pulumi = require("@pulumi/pulumi");
const { awaitable } = require("../../dist/provider/pulumi/sdk/program");
const { decodeValue, encodeStruct } = require("../../dist/provider/pulumi/sdk/protobuf");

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
