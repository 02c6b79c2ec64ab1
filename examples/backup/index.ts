// Each `pulumi up` saves a new, dated profile from which the server can be restored. Older copies stay.
// The backup is not a resource, so it is never a change: `pulumi preview --expect-no-changes` passes on any day.
import * as fs from "node:fs";
import * as path from "node:path";
import * as pulumi from "@pulumi/pulumi";
import * as idrac from "pulumi-idrac";

const config = new pulumi.Config();

function backUp(name: string, connection: idrac.ConnectionArgs): void {
  if (pulumi.runtime.isDryRun()) return;
  const folder = config.require("folder");
  const time = new Date().toISOString().slice(0, 19).replaceAll(":", "");
  const file = path.join(folder, `${name}-${time}Z.xml`);

  // Replace adds the server-specific settings and the storage layout.
  const { content } = idrac.getProfile({ connection, use: "Replace", include: ["IncludePasswordHashValues"] });
  content.apply((text) => {
    fs.mkdirSync(folder, { recursive: true });
    // The file gets mode 0600, except on Windows. Its hashes are as sensitive as passwords.
    fs.writeFileSync(file, text, { mode: 0o600 });
    return pulumi.log.info(`Saved ${file}`);
  });
}

backUp("web-01", {
  host: config.require("host"),
  password: config.requireSecret("password"),
  fingerprint: config.get("fingerprint"),
});
