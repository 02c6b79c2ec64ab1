// A mirror for the system, and RAID 5 of the other disks with one hot spare. No bay is named.
import * as pulumi from "@pulumi/pulumi";
import * as idrac from "pulumi-idrac";

const config = new pulumi.Config();

const server = new idrac.ServerConfiguration("db-01", {
  connection: {
    host: config.require("host"),
    password: config.requireSecret("password"),
    fingerprint: config.get("fingerprint"),
  },
  // A rule takes only free disks, so it never destroys data. The plan names the disks that it has chosen.
  virtualDisks: {
    // A virtual disk that has this name and fits the rule is kept. Otherwise the two smallest SSDs are mirrored.
    system: { level: "RAID 1", disks: 2, media: "SSD" },
    data: { level: "RAID 5", disks: "rest", spares: 1, attributes: { RAIDdefaultWritePolicy: "WriteBack" } },
  },
  shutdownType: "Graceful",
});

export const { status } = server;
