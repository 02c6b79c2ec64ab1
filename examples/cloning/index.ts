// Gives a server the settings of a golden one, on every run, but none of its addresses, names or accounts.
import * as pulumi from "@pulumi/pulumi";
import * as idrac from "pulumi-idrac";

const config = new pulumi.Config();
const password = config.requireSecret("password");

const golden = idrac.getProfile({
  connection: { host: config.require("goldenHost"), password, fingerprint: config.get("goldenFingerprint") },
});

const clone = new idrac.ServerConfiguration("web-02", {
  connection: { host: config.require("host"), password, fingerprint: config.get("fingerprint") },
  profile: golden.portable,
  shutdownType: "Graceful",
  // A setting that you stop declaring goes back to its earlier value. So `git revert` undoes a change.
  onDrop: "restore",
});

export const { status } = clone;
