// Updates firmware from a repository, then applies the profile's settings. Copy share/ to the NFS export, with a
// repository made by Dell Repository Manager in place of share/repository.
import * as path from "node:path";
import * as pulumi from "@pulumi/pulumi";
import * as idrac from "pulumi-idrac";

const config = new pulumi.Config();

const update = new idrac.ShareImport("web-01", {
  connection: {
    host: config.require("host"),
    password: config.requireSecret("password"),
    fingerprint: config.get("fingerprint"),
  },
  share: { type: "NFS", address: config.require("nfsServer"), name: "/exports/idrac", fileName: "update.xml" },
  // The same file, for the plan, the safety checks and to verify the result.
  localCopy: path.join(__dirname, "share", "update.xml"),
  // The catalog is read by the iDRAC alone, so say when it has changed.
  triggers: [config.require("release")],
  shutdownType: "Graceful",
  jobTimeout: 7200,
});

export const { previousFirmwareVersion, firmwareVersion } = update;
