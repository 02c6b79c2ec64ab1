// Keeps a server at a profile. Make your own with: pulumi-idrac export --host HOST --portable -o web.xml
import * as path from "node:path";
import * as pulumi from "@pulumi/pulumi";
import * as idrac from "pulumi-idrac";

const config = new pulumi.Config();

const server = new idrac.ServerConfiguration("web-01", {
  connection: {
    host: config.require("host"),
    password: config.requireSecret("password"),
    fingerprint: config.get("fingerprint"),
  },
  profileFile: path.join(__dirname, "web.xml"),
  // Overrides the file.
  components: { "System.Embedded.1": { "ServerTopology.1#RackName": "B12" } },
  // In the file, but left to the people who run the network.
  ignore: ["iDRAC.Embedded.1/IPv4Static.*"],
  shutdownType: "Graceful",
  // A setting that you stop declaring goes back to its earlier value. So `git revert` undoes a change.
  onDrop: "restore",
});

export const { status } = server;
