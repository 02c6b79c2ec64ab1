const fs = require("node:fs");

/** The lines of a log, each of which must be whole. None if there is no file. */
function linesOf(file) {
  if (!fs.existsSync(file)) return [];
  const lines = fs.readFileSync(file, "utf8").split("\n");
  expect(lines.pop()).toBe("");
  return lines.map((line) => JSON.parse(line));
}

/** Each as `name result`. */
const resultsOf = (lines) => lines.map(({ name, result }) => `${name} ${result}`);

module.exports = { linesOf, resultsOf };
