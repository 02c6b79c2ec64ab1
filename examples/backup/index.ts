// Saves a profile from which the server can be restored. Change `snapshot` in the config to save another.
import * as path from "node:path";
import * as pulumi from "@pulumi/pulumi";
import * as idrac from "pulumi-idrac";

const config = new pulumi.Config();
const snapshot = config.require("snapshot");

export const file = path.join(config.require("folder"), `web-01-${snapshot}.xml`);

new idrac.ProfileExport("web-01", {
  connection: {
    host: config.require("host"),
    password: config.requireSecret("password"),
    fingerprint: config.get("fingerprint"),
  },
  // Replace adds identity and the storage layout. The hashes make the file as sensitive as a password.
  use: "Replace",
  include: ["IncludePasswordHashValues"],
  file,
});
