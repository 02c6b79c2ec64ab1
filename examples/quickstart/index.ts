// In the root of this repository:
//   pulumi config set host idrac-web-01.example.com
//   pulumi config set --secret password
//   pulumi config set fingerprint <SHA-256 of the iDRAC's certificate>   # unless Node already trusts it
//   pulumi up
import * as pulumi from "@pulumi/pulumi";
import * as idrac from "pulumi-idrac";

const config = new pulumi.Config();

const server = new idrac.ServerConfiguration("quickstart", {
  connection: {
    host: config.require("host"),
    username: config.get("username"),
    password: config.getSecret("password"),
    fingerprint: config.get("fingerprint"),
    insecure: config.getBoolean("insecure"),
  },
  // Without a shutdownType, nothing here can restart the host.
  components: {
    "iDRAC.Embedded.1": { "SSH.1#Timeout": 900, "VirtualConsole.1#Timeout": 900 },
  },
  // A setting that you stop declaring goes back to its earlier value. So `git revert` undoes a change.
  onDrop: "restore",
});

export const { serviceTag, model, firmwareVersion, status } = server;
