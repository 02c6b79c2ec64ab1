// The program of every consumer project. It uses each public name, and returns each documented output.
import * as pulumi from "@pulumi/pulumi";
import { type ConnectionArgs, Fleet, getProfile, ProfileExport, ServerConfiguration, ShareImport } from "pulumi-idrac";
import { startSimulator } from "pulumi-idrac/simulator";

type Outputs = Record<string, Record<string, pulumi.Output<string>>>;

export async function program(connections: Record<"web" | "member" | "shared", ConnectionArgs>): Promise<Outputs> {
  const web = new ServerConfiguration("web", {
    connection: connections.web,
    components: { "BIOS.Setup.1-1": { LogicalProc: "Disabled" } },
    shutdownType: "Graceful",
    onDelete: "restore",
  });
  const fleet = new Fleet("rack", {
    components: { "iDRAC.Embedded.1": { "SSH.1#Timeout": 600 } },
    servers: { member: { connection: connections.member } },
  });
  const shared = new ShareImport("shared", {
    connection: connections.shared,
    share: { type: "NFS", address: "127.0.0.1", name: "/profiles", fileName: "shared.xml" },
    localCopy: "shared.xml",
  });
  const backup = new ProfileExport("backup", { connection: connections.web, target: ["BIOS"] }, { dependsOn: web });

  const goldenServer = await startSimulator({ settings: { "BIOS.Setup.1-1": { NumLock: "Off" } } });
  const golden = getProfile({ connection: goldenServer.connection, target: ["BIOS"] });
  golden.portable.apply(() => goldenServer.close());

  const factsOf = ({ serviceTag, model, firmwareVersion, status, jobId }: ServerConfiguration | ShareImport) => ({
    serviceTag,
    model,
    firmwareVersion,
    status,
    jobId,
  });
  return {
    web: factsOf(web),
    member: factsOf(fleet.servers.member),
    shared: { ...factsOf(shared), previousFirmwareVersion: shared.previousFirmwareVersion },
    backup: { content: backup.content, portable: backup.portable },
    golden: { content: golden.content, portable: golden.portable },
  };
}
