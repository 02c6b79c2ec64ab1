// The SDK's own hooks and components need an engine.
jest.mock("@pulumi/pulumi", () => ({
  ComponentResource: class {
    registerOutputs() {}
  },
  ResourceHook: class {
    constructor(_, callback) {
      this.callback = callback;
    }
  },
}));
const { MemberHooks } = require("../../dist/provider/pulumi/program/member-hooks");

test.each([
  [true, ["drain", "resume"]],
  [false, []],
])("a fleet's hooks run only if the window is still open when the step begins: %s", async (isOpen, expected) => {
  const calls = [];
  const own = { beforeUpdate: [() => calls.push("drain")], afterUpdate: [() => calls.push("resume")] };
  const hooks = new MemberHooks("a", undefined, own);
  hooks.arm(() => isOpen);
  for (const hook of [...hooks.wrapped.beforeUpdate, ...hooks.wrapped.afterUpdate]) {
    await (hook.callback ?? hook)({ newInputs: { __generation: 1 } });
  }
  expect(calls).toEqual(expected);
});
