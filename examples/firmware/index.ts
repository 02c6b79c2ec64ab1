// Brings each server to these firmware versions, and then to its settings. The first server is the canary.
// The config value `servers` is a list of { name, host, fingerprint, os }, where `os` is the host's own address.
// `images` is a folder with Dell's Windows packages, or its URL.
import * as pulumi from "@pulumi/pulumi";
import * as idrac from "pulumi-idrac";

const config = new pulumi.Config();
const images = config.require("images");
const servers = config.requireObject<{ name: string; host: string; fingerprint: string; os?: string }[]>("servers");

const fleet = new idrac.Fleet("web", {
  connection: { password: config.requireSecret("password") },
  firmware: {
    iDRAC: { version: "7.20.10.50", orNewer: true, image: `${images}/iDRAC_7.20.10.50.EXE` },
    BIOS: { version: "1.15.2", image: `${images}/BIOS_1.15.2.EXE` },
    // With no image, an older version is only reported.
    "PERC H755*": { version: "52.21.0-4606", orNewer: true },
  },
  components: { "BIOS.Setup.1-1": { SriovGlobalEnable: "Enabled" } },
  shutdownType: "Graceful",
  canary: 1,
  servers: Object.fromEntries(
    servers.map(({ name, host, fingerprint, os }) => [
      name,
      { connection: { host, fingerprint }, readyWhen: { host: os } },
    ]),
  ),
});

export const versions = Object.fromEntries(
  Object.entries(fleet.servers).map(([name, server]) => [name, server.firmwareVersions]),
);
