const { execFileSync } = require("node:child_process");

test("the core's index loads neither Pulumi nor what only a connection or a program needs", () => {
  const script = "require(process.argv[1]); console.log(Object.keys(require.cache).join('\\n'))";
  const index = require.resolve("../../dist/provider/core");
  const loaded = execFileSync(process.execPath, ["-e", script, index], { encoding: "utf8" });
  expect(loaded).toContain("planner.js");
  expect(loaded).not.toMatch(/node_modules.(@pulumi|undici|zod)\b/);
});
