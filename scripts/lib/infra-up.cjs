// One `pulumi up` of the example, in a process of its own: node infra-up.cjs STACK FOLDER. The backend is BACKEND_URL.
const { runExample } = require("./infra-example.cjs");
const { createStack } = require("./stack.cjs");

async function up(name, folder) {
  const program = async () => runExample(folder);
  const { stack, dispose } = await createStack({ name, program, backendUrl: process.env.BACKEND_URL });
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
