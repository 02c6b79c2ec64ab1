// The code under test: what every server of ours must have.
import * as idrac from "pulumi-idrac";

export function baseline(name: string, connection: idrac.ConnectionArgs): idrac.ServerConfiguration {
  return new idrac.ServerConfiguration(name, {
    connection,
    components: {
      "BIOS.Setup.1-1": { SriovGlobalEnable: "Enabled" },
      "iDRAC.Embedded.1": { "IPMILan.1#Enable": "Disabled" },
    },
    shutdownType: "Graceful",
    onDrop: "restore",
  });
}
