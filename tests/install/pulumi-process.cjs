// Stands in for `pulumi` in a consumer's folder: runs its program inline, on its own packages, as the parent asks.
const path = require("node:path");
const { pathToFileURL } = require("node:url");
const { createStack } = require("../../scripts/lib/stack.cjs");

async function perform({ programFile, connections, backendUrl, operations }) {
  const project = process.cwd();
  const file = path.join(project, programFile);
  const { program } = file.endsWith(".mjs") ? await import(pathToFileURL(file)) : require(file);
  const { stack, dispose } = await createStack({ project, backendUrl, program: () => program(connections) });
  try {
    const results = {};
    for (const operation of operations) results[operation] = await stack[operation]({ color: "never" });
    return { ...results, loadedFiles: Object.keys(require.cache) };
  } finally {
    await dispose();
  }
}

perform(JSON.parse(process.argv[2])).then(
  (results) => process.stdout.write(JSON.stringify(results)),
  (error) => {
    console.error(error);
    process.exit(1);
  },
);
