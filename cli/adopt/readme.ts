/** The README of an adopted rack's project. */
import { describePasswords } from "./passwords";
import type { Context } from "./program";

const BASELINES = "The baseline of each model: the values that most of its servers have";

const programTable = (fleet: string): string => `\
| Where       | What                                                                                   |
| ----------- | -------------------------------------------------------------------------------------- |
| \`index.ts\`  | One \`Fleet\` for each ${fleet}: names, addresses, accounts, virtual disks and exceptions |
| \`profiles/\` | ${BASELINES}                   |
| \`settings/\` | Long lists of exceptions, if a server has one                                          |
| \`vendor/\`   | The \`pulumi-idrac\` package, which is not on npm. Commit it                           |`;

const serverFileTables = (fleet: string): string => `\
| Where          | What                                                                               |
| -------------- | ---------------------------------------------------------------------------------- |
| \`servers.yaml\` | One fleet for each ${fleet}: names, addresses, accounts, virtual disks and exceptions |
| \`profiles/\`    | ${BASELINES}               |
| \`index.ts\`     | Reads \`servers.yaml\`. It needs no edits                                            |
| \`vendor/\`      | The \`pulumi-idrac\` package, which is not on npm. Commit it                         |

| To                                  | Do                                                        |
| ----------------------------------- | --------------------------------------------------------- |
| Change a setting                    | Add it under \`components\` of a fleet or of a server       |
| Allow restarts                      | Remove \`#\` and one space before \`shutdownType\`            |
| Keep a change that was made by hand | \`npx pulumi-idrac accept servers.yaml\`                    |
| Add servers                         | \`npx pulumi-idrac adopt --hosts LIST --into servers.yaml\` |
| Look up a key                       | Read \`node_modules/pulumi-idrac/docs/server-file.md\`      |`;

export function readmeOf({ language: { isServerFile }, passwords }: Context, isGrouped: boolean): string {
  const table = (isServerFile ? serverFileTables : programTable)(isGrouped ? "group" : "model");
  const quote = isServerFile ? "" : '"';
  return `# Server settings

\`pulumi-idrac adopt\` wrote this project from the servers as they were. So the first preview shows no change.

\`\`\`sh
mkdir -p "$HOME/pulumi-state"
export PULUMI_BACKEND_URL="file://$HOME/pulumi-state"
export PULUMI_CONFIG_PASSPHRASE=...
${passwords ? "" : "export IDRAC_PASSWORD=...\n"}npm install
pulumi stack init prod
pulumi preview
\`\`\`

Set the ${passwords ? "two" : "three"} variables again in each new terminal. The first keeps Pulumi's state in one place, outside git. Back that
folder up. If your team has a Pulumi backend, use that instead.
${passwords ? `\n${describePasswords(passwords)}\n` : ""}
${table}

To bring a server into line with its baseline, delete its exception. An account that is added by hand is reported as
drift, because of \`otherAccounts: ${quote}report${quote}\`. \`git revert\` undoes a change, because of \`onDrop: ${quote}restore${quote}\`.
If a run goes wrong, read \`node_modules/pulumi-idrac/docs/recovering.md\`.

These are not declared, so they are left alone:

- Passwords, keys, SNMP communities and certificates.
- One-time actions, read-only values, and the values that an export comments out, apart from names and addresses.
- Boot orders, the states of disks, and the cache settings of virtual disks.
- What belongs to one server's hardware or paperwork: MAC addresses, iSCSI and NVMe names, and warranty records.
- The details of an account beyond its rights and whether it is enabled. Give them in its \`attributes\`.
`;
}
