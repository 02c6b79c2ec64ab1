const { closingSections, conclusionOf } = require("../../dist/provider/report/results");

const row = (name, state, result) => ({ name, host: null, state, result });

test("the result says how many of the converged servers it does not name", () => {
  const changed = [row("a", "changes", "converged"), row("b", "inSync", "failed")];
  const title = (...more) => closingSections([...changed, ...more])[0].title;
  const idle = (name) => row(name, "inSync", "converged");

  expect(title()).toBe("Result for 2 servers: 1 failed, 1 converged");
  expect(title(idle("c"))).toBe("Result for 3 servers: 1 failed, 2 converged; 1 of them was already in sync");
  expect(title(idle("c"), idle("d"))).toMatch(/3 converged; 2 of them were already in sync$/);
});

test.each(["before", "after"])("the error of a failed %s hook warns of a drained host by itself", (failedHook) => {
  expect(conclusionOf("changes", [], { failedHook }).error).toContain("the host may still be drained");
});
