const fc = require("fast-check");
const pulumi = require("@pulumi/pulumi");
const { Fleet } = require("../../dist/provider");
const { needOf, predecessors, Rollout } = require("../../dist/provider/fleet/rollout");
const { planIn } = require("../support/server-plans");

test("in whatever order imports end, canaries go first and exactly the allowed number run", () => {
  const width = fc.oneof(fc.integer({ min: 1, max: 8 }), fc.constant(Infinity));
  const property = (size, canaries, width, picks) => {
    const done = new Set();
    let most = 0;
    while (done.size < size) {
      const running = [...Array(size).keys()].filter(
        (at) => !done.has(at) && predecessors(at, canaries, width).every((earlier) => done.has(earlier)),
      );
      if (done.size < canaries) expect(Math.max(...running)).toBeLessThan(canaries);
      most = Math.max(most, running.length);
      expect(running).not.toEqual([]);
      done.add(running[picks.next().value % running.length]);
    }
    expect(most).toBe(Math.min(width, Math.max(Math.min(canaries, size), size - canaries)));
  };
  fc.assert(fc.property(fc.nat(20), fc.nat(10), width, fc.infiniteStream(fc.nat()), property), { seed: 20_250_105 });
});

test("however steps end, no host goes down while the limit is used up, and every server gets its turn", async () => {
  const server = fc.record({
    wasUnavailable: fc.oneof({ arbitrary: fc.constant(false), weight: 4 }, { arbitrary: fc.constant(true), weight: 1 }),
    hooksFor: fc.constantFrom(undefined, "import", "restart"),
    takesHostDown: fc.boolean(),
    ending: fc.constantFrom("done", "done", "done", "deferred", "failed", "untouched"),
    ticks: fc.nat(20),
  });
  const property = async (servers, canaries, width) => {
    const order = servers.map((_, at) => `s${at}`);
    const down = new Set(order.filter((_, at) => servers[at].wasUnavailable));
    const rollout = new Rollout({ order, canaries, width }, new Set(down));
    const play = async ({ hooksFor, takesHostDown, ending, ticks }, at) => {
      const name = order[at];
      const need = { work: "import", hooksFor, owesHooks: false, takesHostDown, isWindowOpen: () => true };
      const turn = await rollout.turn(name, need);
      if (ending === "untouched") return rollout.end(name, ending);
      if (turn.refusal !== undefined) return rollout.end(name, "failed");
      if (turn.hooks === "run" || (takesHostDown && turn.mayRestart)) {
        if (!down.has(name)) expect(down.size).toBeLessThan(width);
        down.add(name);
      }
      for (let tick = 0; tick < ticks; tick++) await undefined;
      if (ending !== "failed") down.delete(name);
      return rollout.end(name, ending);
    };
    await Promise.all(servers.map(play));
    if (down.size >= width) expect(rollout.whyFull()).toContain("maxUnavailable");
  };
  const shape = [fc.array(server, { maxLength: 10 }), fc.nat(3), fc.integer({ min: 1, max: 3 })];
  await fc.assert(fc.asyncProperty(...shape, property), { seed: 20_250_105, numRuns: 500 });
});

test.each([
  ["done", undefined],
  ["failed", expect.stringContaining("maxUnavailable is 1")],
])(
  "with more hosts on record than places, a doubtful one waits until the other has ended: %s",
  async (ending, refusal) => {
    const rollout = new Rollout({ order: ["a", "b"], canaries: 0, width: 1 }, new Set(["a", "b"]), ["a"]);
    const need = { work: "step", hooksFor: "import", owesHooks: true, takesHostDown: false, isWindowOpen: () => true };
    const doubtful = rollout.turn("a", need);
    expect(await rollout.turn("b", need)).toMatchObject({ hooks: "run" });
    expect(await Promise.race([doubtful, new Promise((resolve) => setImmediate(resolve, "waits"))])).toBe("waits");
    rollout.end("b", ending);
    expect((await doubtful).refusal).toEqual(refusal);
  },
);

test("a drained host goes first and is resumed, but does not restart while a canary is to wait for its window", async () => {
  const need = { work: "import", hooksFor: "import", owesHooks: true, takesHostDown: true, isWindowOpen: () => true };
  const turnWith = (outsideWindow) =>
    new Rollout({ order: ["a", "b"], canaries: 1, width: 1 }, new Set(["b"]), [], outsideWindow).turn("b", need);
  expect(await turnWith(["a"])).toMatchObject({
    hooks: "run",
    mayRestart: false,
    whyNoRestart: expect.stringContaining("canaries"),
  });
  expect(await turnWith([])).toMatchObject({ hooks: "run", mayRestart: true });
});

test("with more hosts out than places, one that was only silent is neither drained nor restarted", async () => {
  const need = { work: "import", hooksFor: "import", owesHooks: false, takesHostDown: true, isWindowOpen: () => true };
  const turnWith = (width) =>
    new Rollout({ order: ["a", "b"], canaries: 0, width }, new Set(["a", "b"]), ["a"]).turn("b", need);
  const whyNoRestart = expect.stringContaining("maxUnavailable");
  expect(await turnWith(1)).toMatchObject({ hooks: "skipped", mayRestart: false, whyNoRestart });
  expect(await turnWith(2)).toMatchObject({ hooks: "run", mayRestart: true });
});

describe("a server's turn", () => {
  const need = { work: "import", hooksFor: "import", owesHooks: false, takesHostDown: true, isWindowOpen: () => true };
  const fleet = (canaries, unavailable = []) =>
    new Rollout({ order: ["a", "b"], canaries, width: 1 }, new Set(unavailable));

  test("is refused behind a server that failed before its host went down", async () => {
    const rollout = fleet(0);
    rollout.end("a", "failed");
    expect((await rollout.turn("b", need)).refusal).toContain('comes after "a"');
  });

  test("allows no drain and no restart while a canary waits for the window", async () => {
    const rollout = fleet(1);
    rollout.end("a", "deferred");
    expect(await rollout.turn("b", need)).toMatchObject({ mayRestart: false, hooks: "skipped" });
  });

  test("allows neither if the window closes while it waits for a place", async () => {
    const rollout = fleet(0, ["b"]);
    let isOpen = true;
    const turn = rollout.turn("a", { ...need, isWindowOpen: () => isOpen });
    await new Promise(setImmediate);
    isOpen = false;
    rollout.end("b", "done");
    expect(await turn).toMatchObject({ mayRestart: false, hooks: "skipped" });
  });

  test("allows no import if none was expected, since its hooks are skipped", async () => {
    expect(await fleet(0).turn("a", { ...need, work: "step", takesHostDown: false })).toMatchObject({
      hooks: "skipped",
      needsDrain: "import",
    });
  });

  test.each([
    ["its plan powers the host off", planIn("a", "changes", { risks: [{ kind: "powerOff" }] }), {}, true],
    ["its plan has no risk", planIn("a", "changes"), { shutdownType: "Graceful" }, false],
    ["it has no plan, and may restart", planIn("a", "notChecked"), { shutdownType: "Graceful" }, true],
    ["it has no plan, and may power off", planIn("a", "notChecked"), { hostPowerState: "Off" }, true],
  ])("takes a place or not: %s", async (_, plan, options, takesPlace) => {
    const rollout = fleet(0);
    await rollout.turn("a", needOf(plan, options, { work: "import", owesHooks: false }));
    expect(rollout.whyFull() !== undefined).toBe(takesPlace);
  });
});

test.each([
  [{ servers: {}, canary: -1 }, /canary: /],
  [{ servers: {}, maxUnavailable: 0 }, /maxUnavailable: /],
  [{ servers: {}, maxUnavailable: pulumi.output(2) }, /maxUnavailable: must be a plain whole number/],
  [{ servers: pulumi.output({}) }, /servers: must be a plain value/],
  [{ servers: { a: pulumi.output({}) } }, /servers\.a: must be a plain value/],
  [{ servers: { a: Promise.resolve({}) } }, /servers\.a: must be a plain value/],
  [{ servers: { a: { skip: pulumi.output(true) } } }, /servers\.a\.skip: /],
  [{ servers: { a: { hooks: { beforeUpdate: () => {} } } } }, /servers\.a\.hooks\.beforeUpdate: must be a list/],
  [{ servers: { a: { hooks: { beforeImport: [] } } } }, /servers\.a\.hooks\.beforeImport: /],
  [{ servers: { a: { hooks: { beforeCreate: [undefined] } } } }, /hooks\.beforeCreate\.0: must be a function/],
  [{ servers: { a: { hooks: { afterUpdate: [() => {}, "x"] } } } }, /hooks\.afterUpdate\.1: must be a function/],
  [
    { servers: { a: { hooks: { beforeDelete: [() => {}] } } } },
    /hooks\.beforeDelete\.0: must be a pulumi.ResourceHook/,
  ],
  [{ servers: { a: { hooks: () => {} } } }, /servers\.a\.hooks: must be a plain object/],
  [{ servers: [{}] }, /servers: must be an object of the form/],
  [{ servers: { a: "idrac-a" } }, /servers\.a: must be an object of the form/],
  [{}, /servers: /],
])("a fleet's shape is refused by name (%#)", (args, message) => {
  expect(() => new Fleet("web", args)).toThrow(message);
});

test("a host is not drained where the state could not record that", async () => {
  const need = { work: "import", hooksFor: "import", owesHooks: false, takesHostDown: true, isWindowOpen: () => true };
  const rollout = new Rollout({ order: ["a"], canaries: 0, width: 1 }, new Set());
  const turn = await rollout.turn("a", { ...need, whyNoHooks: "Its marks are new." });
  expect(turn).toMatchObject({ hooks: "skipped", mayRestart: false, refusal: "Its marks are new." });
});

test.each([
  [0, []],
  [1, "waits"],
])("behind a server that stands aside, the next goes on unless that is a canary (%i)", async (canaries, expected) => {
  const rollout = new Rollout({ order: ["a", "b"], canaries, width: 1 }, new Set());
  rollout.standAside("a");
  const later = new Promise((resolve) => setImmediate(resolve, "waits"));
  expect(await Promise.race([rollout.stoppedBy("b"), later])).toEqual(expected);
});
