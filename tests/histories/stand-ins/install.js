// Load this first, and in a process of its own: it replaces the clock, the network and the Pulumi SDK for good.
function replaceModule(name, exports) {
  const id = require.resolve(name);
  require.cache[id] = { id, filename: id, loaded: true, exports: { __esModule: true, ...exports } };
}

for (const name of Object.keys(process.env).filter((key) => /^(PULUMI_)?IDRAC_/.test(key))) delete process.env[name];
require("./flat-map").install();
require("./clock").install();
require("./limit").install(replaceModule);
require("./link").install(replaceModule);
require("./network").install(replaceModule);
require("./images").install();
require("./sdk").install(replaceModule);
