// Preloaded into Pulumi's own program runner in place of an engine. Prints each of our resources that the program registers.
const { runtime } = require("@pulumi/pulumi");

runtime.setMocks({
  newResource({ type, name, inputs }) {
    if (inputs.connection)
      console.log(JSON.stringify({ type, host: inputs.connection.host, settings: inputs.settings }));
    return { id: name, state: inputs };
  },
  call: ({ inputs }) => inputs,
});
