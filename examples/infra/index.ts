import { readFileSync } from "node:fs";
import { join } from "node:path";
import * as pulumi from "@pulumi/pulumi";
import * as idrac from "pulumi-idrac";

interface Server {
  /** The iDRAC's name or address. */
  idrac: string;
  /** Of its certificate, as `pulumi-idrac info` prints it. Not needed when Node trusts the certificate's authority. */
  fingerprint?: string;
  /** The name of a file in profiles/. */
  role: string;
  slot: number;
  /** After a restart, the next server waits until this answers. */
  os: { host: string; port?: number };
  /** Set while its iDRAC is dead. */
  skip?: boolean;
}

/** Servers by stack, then by name. The first of each stack is its canary. */
type Inventory = Record<string, Record<string, Server> | undefined>;

const inventory: Inventory = JSON.parse(readFileSync(join(__dirname, "inventory.json"), "utf8"));
const stack = pulumi.getStack();
const rack = inventory[stack];
if (rack === undefined) {
  throw new pulumi.RunError(`inventory.json has no stack "${stack}". It has ${Object.keys(inventory).join(", ")}.`);
}

function entryFor(name: string, server: Server): idrac.FleetServerArgs {
  return {
    // The login comes from IDRAC_USERNAME and IDRAC_PASSWORD, and is never stored.
    connection: { host: server.idrac, fingerprint: server.fingerprint },
    profileFile: join(__dirname, "profiles", `${server.role}.xml`),
    components: { "System.Embedded.1": { "ServerOS.1#HostName": name, "ServerTopology.1#RackSlot": server.slot } },
    readyWhen: server.os,
    skip: server.skip,
  };
}

const fleet = new idrac.Fleet("rack", {
  components: {
    "iDRAC.Embedded.1": {
      "NTPConfigGroup.1#NTPEnable": "Enabled",
      "NTPConfigGroup.1#NTP1": "ntp.example.com",
      "Time.1#Timezone": "UTC",
    },
  },
  shutdownType: "Graceful",
  // A setting that you stop declaring goes back to its earlier value. So `git revert` undoes a change.
  onDrop: "restore",
  restartWindow: new pulumi.Config().getObject("restartWindow"),
  canary: 1,
  maxUnavailable: 2,
  servers: Object.fromEntries(Object.entries(rack).map(([name, server]) => [name, entryFor(name, server)])),
});

export const status = Object.fromEntries(Object.entries(fleet.servers).map(([name, server]) => [name, server.status]));
