// One Pulumi operation in a fresh process, so that loading the SDK and this package is in the time.
const fs = require("node:fs");
const idrac = require("pulumi-idrac");
const { createStack } = require("../scripts/lib/stack.cjs");

const { operation, flags, env, backendUrl, connections, args } = JSON.parse(fs.readFileSync(process.argv[2], "utf8"));

async function program() {
  if (connections.length === 1) {
    new idrac.ServerConfiguration("server", { ...args, connection: connections[0] });
  } else {
    const servers = Object.fromEntries(connections.map((connection, position) => [position, { connection }]));
    new idrac.Fleet("rack", { ...args, servers });
  }
}

async function main() {
  const { stack, dispose } = await createStack({ program, backendUrl, env });
  try {
    await stack[operation](flags);
  } finally {
    await dispose();
  }
}

void main();
