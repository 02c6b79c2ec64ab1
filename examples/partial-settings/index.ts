// Only what is named here is managed. Every other attribute is left alone, and is never drift.
import * as pulumi from "@pulumi/pulumi";
import * as idrac from "pulumi-idrac";

const config = new pulumi.Config();

const server = new idrac.ServerConfiguration("web-01", {
  connection: {
    host: config.require("host"),
    password: config.requireSecret("password"),
    fingerprint: config.get("fingerprint"),
  },
  components: {
    "BIOS.Setup.1-1": { SriovGlobalEnable: "Enabled", SysProfile: "PerfOptimized" },
    "iDRAC.Embedded.1": {
      "NTPConfigGroup.1#NTPEnable": "Enabled",
      "NTPConfigGroup.1#NTP1": "ntp.example.com",
    },
  },
  // BIOS changes need a restart. With "NoReboot" they would wait for the next one.
  shutdownType: "Graceful",
  // A setting that you stop declaring goes back to its earlier value. So `git revert` undoes a change.
  onDrop: "restore",
});

export const { status } = server;
