// Adds a RAID 5 virtual disk and a hot spare on unused disks. Virtual disks that are not named here stay.
import * as pulumi from "@pulumi/pulumi";
import * as idrac from "pulumi-idrac";

const config = new pulumi.Config();
const controller = "RAID.Integrated.1-1";
const bay = (number: number): string => `Disk.Bay.${number}:Enclosure.Internal.0-1:${controller}`;

const server = new idrac.ServerConfiguration("db-01", {
  connection: {
    host: config.require("host"),
    password: config.requireSecret("password"),
    fingerprint: config.get("fingerprint"),
  },
  components: {
    [`Disk.Virtual.1:${controller}`]: {
      RAIDaction: "Create",
      Name: "data",
      RAIDTypes: "RAID 5",
      IncludedPhysicalDiskID: [bay(2), bay(3), bay(4)],
    },
    [bay(5)]: { RAIDHotSpareStatus: "Global" },
  },
  // There is no allowDataLoss, so a plan that would destroy data is blocked. If you do want that, copy the entry
  // that the error prints, such as allowDataLoss: ["FQDD@digest"]. It names the disk as it is now, so it works once.
  shutdownType: "Graceful",
  // Other settings go back when you stop declaring them. A virtual disk or a spare stays.
  onDrop: "restore",
});

export const { status } = server;
