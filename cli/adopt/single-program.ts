import type { Connection, Setting } from "../../provider/core";
import { groupBy } from "../groups";
import { nameFromHost } from "./names";
import { comment, type Field, fieldsOf, literal, sourceLines } from "./source";

interface Adopted {
  readonly connection: Connection;
  readonly model: string;
  readonly serviceTag: string;
  readonly settings: readonly Setting[];
  /** A warning for the top of the program. */
  readonly caution?: string;
}

/** The text of a TypeScript program that declares one server. It never holds the connection's password. */
export function writeSingleProgram({ connection, model, serviceTag, settings, caution }: Adopted): string {
  const components = [...groupBy(settings, ({ fqdd }) => fqdd)].map(([fqdd, entries]): Field => {
    return [fqdd, { fields: entries.map(({ name, value }) => [name, value]), isTall: true }];
  });
  const fields: Field[] = [
    ["connection", { fields: connectionFields(connection, serviceTag) }],
    { comment: "A change that needs a restart of the host is blocked until you allow one:" },
    { comment: 'shutdownType: "Graceful",' },
    { comment: "A setting that Pulumi has changed goes back to its earlier value when you delete its line:" },
    ["onDrop", "restore"],
    ["components", { fields: components }],
  ];
  const machine = [model, serviceTag].filter(Boolean).join(", ") || "A server";
  const name = literal(nameFromHost(connection.host, serviceTag));
  return [
    comment(`${machine}, as \`pulumi-idrac adopt\` found it.`),
    ...(caution === undefined ? [] : [comment(caution)]),
    "// Delete the lines that you do not want to manage: what is not declared is left alone.",
    "// Secrets, one-time actions, boot orders, and read-only and inactive values are not declared.",
    'import * as idrac from "pulumi-idrac";',
    "",
    ...sourceLines(`const server = new idrac.ServerConfiguration(${name}, `, { fields }, ");"),
    "",
    "export const status = server.status;",
    "",
  ].join("\n");
}

function connectionFields(connection: Connection, serviceTag: string): Field[] {
  const { host, username, fingerprint, caCertificate, insecure, legacyTls, auth } = connection;
  const pem = caCertificate?.split("\n").map((line) => `      ${literal(line)},\n`);
  return [
    { comment: "The password is read from IDRAC_PASSWORD at each run." },
    ...fieldsOf({ host, username, serviceTag, fingerprint, insecure, legacyTls, auth }),
    ...fieldsOf({ caCertificate: pem && { code: `[\n${pem.join("")}    ].join("\\n")` } }),
  ];
}
