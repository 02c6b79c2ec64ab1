// Gives a new server its address and password. To rotate the password later, move `password` to
// `previousPassword` in the config, set the new `password`, and run up again.
import * as pulumi from "@pulumi/pulumi";
import * as idrac from "pulumi-idrac";

const config = new pulumi.Config();
const host = config.require("host");
const password = config.requireSecret("password");

const server = new idrac.ServerConfiguration("web-01", {
  connection: {
    host,
    password,
    fingerprint: config.get("fingerprint"),
    // How the server answers until this has been applied. At first, previousPassword is the factory's.
    fallback: { host: config.require("factoryHost"), password: config.requireSecret("previousPassword") },
  },
  components: {
    "iDRAC.Embedded.1": {
      "IPv4.1#DHCPEnable": "Disabled",
      "IPv4Static.1#Address": new URL(`https://${host}`).hostname,
      "IPv4Static.1#Netmask": config.require("netmask"),
      "IPv4Static.1#Gateway": config.require("gateway"),
    },
  },
  accounts: { root: { password } },
  allowNetworkChange: true,
  // No `onDrop: "restore"` here: deleting the lines above would then move the iDRAC back to its factory address.
});

export const { serviceTag, status } = server;
