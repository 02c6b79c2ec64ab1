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
jest.mock("../../dist/provider/pulumi/sdk/program", () => ({ storeOutput: jest.fn(async () => undefined) }));
const { storeOutput } = require("../../dist/provider/pulumi/sdk/program");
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

test.each([
  ["gets no receipt, and stops the later hooks", {}, false],
  ["is let pass with ignoreErrors", { ignoreErrors: true }, true],
])("where the engine goes on behind a failed after hook, that hook %s", async (_, opts, isFinished) => {
  storeOutput.mockClear();
  const resume = jest.fn();
  const check = { name: "check", callback: () => Promise.reject(new Error("not healthy")), opts };
  const hooks = new MemberHooks("a", undefined, { afterUpdate: [check, resume] });
  hooks.arm(() => true);
  for (const hook of [...hooks.wrapped.beforeUpdate, ...hooks.wrapped.afterUpdate]) {
    await (hook.callback ?? hook)({ newInputs: { __generation: 1 } }).catch(() => undefined);
  }
  expect([resume, storeOutput].map(({ mock }) => mock.calls.length)).toEqual(isFinished ? [1, 1] : [0, 0]);
  expect(hooks.areUnfinished).toBe(!isFinished);
  expect(hooks.ignoredFailure).toEqual(isFinished ? undefined : expect.stringContaining("counts as drained"));
});
