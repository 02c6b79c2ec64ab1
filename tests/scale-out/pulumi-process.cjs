// One `pulumi up` of the example, in a process of its own. Arguments: STACK FOLDER. The backend is BACKEND_URL.
const { createStack } = require("../../scripts/lib/stack.cjs");
const { CONFIG, runExample } = require("../support/infra-example");

async function up(name, folder) {
  const program = async () => runExample(folder);
  const { stack, dispose } = await createStack({ name, program, config: CONFIG, backendUrl: process.env.BACKEND_URL });
  try {
    console.log((await stack.up({ color: "never" })).stdout);
  } finally {
    await dispose();
  }
}

up(...process.argv.slice(2)).catch((error) => {
  console.error(error.message);
  process.exitCode = 1;
});
