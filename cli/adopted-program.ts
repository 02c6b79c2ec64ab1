import { isIP } from "node:net";
import { AttributeTable } from "../provider/plan/attribute-table";
import { printable } from "../provider/plan/redaction";
import type { Setting } from "../provider/profile/model";
import { bareHostname } from "../provider/redfish/address";
import type { Connection } from "../provider/redfish/connection";

interface Adopted {
  readonly connection: Connection;
  readonly model: string;
  readonly serviceTag: string;
  readonly settings: readonly Setting[];
}

/** The text of a TypeScript program that declares these settings. It never holds the connection's password. */
export function writeProgram({ connection, model, serviceTag, settings }: Adopted): string {
  const table = new AttributeTable(settings);
  const components = table.fqdds().flatMap((fqdd) =>
    block(
      fqdd,
      table.of(fqdd).map(({ name, value }) => `${key(name)}: ${literal(value)},`),
    ),
  );
  const machine = [model, serviceTag].filter(Boolean).join(", ") || "A server";
  return [
    `// ${machine.replace(/[^\w ,.-]/g, "?")}, as \`pulumi-idrac adopt\` found it.`,
    "// Delete the lines that you do not want to manage: what is not declared is left alone.",
    "// Secrets, one-time actions, and read-only and inactive values are not declared.",
    'import * as idrac from "pulumi-idrac";',
    "",
    `const server = new idrac.ServerConfiguration(${literal(resourceName(connection, serviceTag))}, {`,
    ...indented([
      ...block("connection", connectionLines(connection, serviceTag)),
      "// A change that needs a restart of the host is refused until you allow one:",
      '// shutdownType: "Graceful",',
      ...block("components", components),
    ]),
    "});",
    "",
    "export const status = server.status;",
    "",
  ].join("\n");
}

function connectionLines(connection: Connection, serviceTag: string): string[] {
  const { host, username, fingerprint, caCertificate, insecure, legacyTls } = connection;
  const certificateLines = caCertificate?.split("\n").map((line) => `${literal(line)},`);
  return [
    "// The password is read from IDRAC_PASSWORD at each run.",
    ...Object.entries({ host, username, serviceTag, fingerprint, insecure, legacyTls }).flatMap(([name, value]) =>
      value ? `${name}: ${literal(value)},` : [],
    ),
    ...(certificateLines === undefined ? [] : ["caCertificate: [", ...indented(certificateLines), '].join("\\n"),']),
  ];
}

/** An address says little and may change, so there the service tag names the resource. */
function resourceName({ host }: Connection, serviceTag: string): string {
  const hostname = bareHostname(new URL(`https://${host}`));
  const name = isIP(hostname) || hostname === "localhost" ? serviceTag : hostname.split(".")[0];
  return name?.toLowerCase().replace(/[^\w-]/g, "-") || "server";
}

function block(name: string, lines: readonly string[]): string[] {
  return [`${key(name)}: {`, ...indented(lines), "},"];
}

function indented(lines: readonly string[]): string[] {
  return lines.map((line) => `  ${line}`);
}

function key(name: string): string {
  // Even in quotes, a plain `__proto__` key would set the prototype.
  if (name === "__proto__") return `[${literal(name)}]`;
  return /^[A-Za-z_]\w*$/.test(name) ? name : literal(name);
}

/** The escapes of `printable` are JavaScript's own, so values stay exact. */
function literal(value: string | boolean): string {
  return printable(JSON.stringify(value));
}
