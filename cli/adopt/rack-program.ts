/** The TypeScript of an adopted rack: a short index.ts, and a file for each long list of exceptions. */
import { count, isRepeated, listItems, type Setting } from "../../provider/core";
import type { Account } from "../accounts";
import { someOf } from "../columns";
import { groupBy } from "../groups";
import type { AdoptedFleet, Member } from "./fleet";
import { comment, type Field, fieldsOf, literal, type ObjectValue, sourceLines } from "./source";

export const CA_FILE = "ca.pem";

/** A server with more exceptions than this gets a file for them. */
const MOST_EXCEPTIONS_INLINE = 8;

const SIDE_BY_SIDE =
  "// Each Fleet restarts one host at a time, but the fleets run side by side. Keep the hosts of a cluster in one Fleet.";

export const baselinePath = ({ name }: AdoptedFleet): string => `profiles/${name}.xml`;

/** Settings that are written once, under a name, for all the servers that have exactly these. */
interface Block {
  readonly variable: string;
  readonly settings: readonly Setting[];
  readonly members: readonly Member[];
}

/** By path. */
export function writeRackProgram(fleets: readonly AdoptedFleet[], missing: readonly string[]): Map<string, string> {
  const members = fleets.flatMap((fleet) => fleet.members);
  const disks = blocksOf("virtualDisks", members, ({ virtualDisks }) => virtualDisks);
  const long = members.filter(({ exceptions }) => exceptions.length > MOST_EXCEPTIONS_INLINE);
  const exceptions = blocksOf("exceptions", long, (member) => member.exceptions);
  const hasAuthority = members.some(({ connection }) => connection.caCertificate !== undefined);
  const index = [
    "// The servers as `pulumi-idrac adopt` found them. profiles/ has the common values of each model.",
    "// To add a profile, such as a security baseline, put it last in `profileFile`. `components` overrides all files.",
    "// What is not declared is left alone. With `onDrop`, a setting that Pulumi changed goes back when you delete it.",
    "// The password is read from IDRAC_PASSWORD at each run.",
    '// A change that needs a restart is blocked until you add `shutdownType: "Graceful"` to its Fleet.',
    ...(fleets.length > 1 ? [SIDE_BY_SIDE] : []),
    ...(missing.length === 0 ? [] : [comment(`Not adopted, because of an error: ${missing.join(", ")}.`)]),
    ...(hasAuthority ? ['import { readFileSync } from "node:fs";'] : []),
    'import { join } from "node:path";',
    'import * as idrac from "pulumi-idrac";',
    ...exceptions.map(({ variable }) => `import { ${variable} } from "./settings/${variable}";`),
    ...disks.flatMap((block) => ["", ...blockLines("const", block)]),
    ...fleets.flatMap((fleet) => ["", ...fleetLines(fleet, disks, exceptions)]),
  ];
  const note = "// Values that differ from the baseline, and settings that other servers of the model lack.";
  const files = exceptions.map((block) => {
    return [`settings/${block.variable}.ts`, [note, ...blockLines("export const", block)]] as const;
  });
  return new Map([["index.ts", index] as const, ...files].map(([path, lines]) => [path, `${lines.join("\n")}\n`]));
}

function blocksOf(name: string, members: readonly Member[], pick: (member: Member) => readonly Setting[]): Block[] {
  const holders = members.filter((member) => pick(member).length > 0);
  const groups = [...groupBy(holders, (member) => JSON.stringify(pick(member))).values()];
  return groups.map((group, index) => ({
    variable: groups.length === 1 ? name : `${name}${index + 1}`,
    settings: pick(group[0]),
    members: group,
  }));
}

function blockLines(keyword: string, { variable, settings, members }: Block): string[] {
  const names = members.map(({ name }) => name);
  const fields = componentFields(settings);
  return [comment(`On ${someOf(names, 5)}.`), ...sourceLines(`${keyword} ${variable} = `, { fields }, ";")];
}

/** @param under Components are merged one level deep, so an attribute of this block must be spread in again. */
function componentFields(settings: readonly Setting[], under?: Block): Field[] {
  return [...groupBy(settings, ({ fqdd }) => fqdd)].map(([fqdd, entries]): Field => {
    const isInBlock = under?.settings.some((entry) => entry.fqdd === fqdd);
    const fields: Field[] = [
      ...(isInBlock ? [{ spread: `${under?.variable}[${literal(fqdd)}]` }] : []),
      ...entries.map(({ name, value }): Field => [name, isRepeated(name) ? listItems(value) : value]),
    ];
    return [fqdd, { fields }];
  });
}

const unlessEmpty = (fields: readonly Field[]): ObjectValue | undefined => (fields.length > 0 ? { fields } : undefined);

function accountFields(accounts: readonly Account[] = []): Field[] {
  return accounts.map(({ name, role, enabled }) => [name, { fields: [...fieldsOf({ role }), ["enabled", enabled]] }]);
}

const inProject = (path: string): string => `join(__dirname, ${literal(path)})`;

function fleetLines(fleet: AdoptedFleet, disks: readonly Block[], exceptions: readonly Block[]): string[] {
  const { name, model, baseline, shared, accounts, members } = fleet;
  const { insecure, legacyTls, auth, caCertificate } = members[0]?.connection ?? {};
  const usernames = new Set(members.map(({ connection }) => connection.username));
  const username = usernames.size === 1 ? [...usernames][0] : undefined;
  const authority = caCertificate && { code: `readFileSync(${inProject(CA_FILE)}, "utf8")` };
  const entries = members.map((member): Field => {
    const holds = (block: Block): boolean => block.members.includes(member);
    return [member.name, entryOf(member, username, disks.find(holds), exceptions.find(holds))];
  });
  const fields = fieldsOf({
    profileFile: baseline.length > 0 && { code: `[${inProject(baselinePath(fleet))}]` },
    onDrop: "restore",
    connection: unlessEmpty(fieldsOf({ username, caCertificate: authority, insecure, legacyTls, auth })),
    components: unlessEmpty(componentFields(shared)),
    accounts: unlessEmpty(accountFields(accounts)),
    otherAccounts: accounts && "report",
    servers: { fields: entries, isTall: true },
  });
  return [
    comment(`${model || "Unknown model"}, ${count(members.length, "server")}`),
    ...sourceLines(`new idrac.Fleet(${literal(name)}, `, { fields }, ");"),
  ];
}

function entryOf(member: Member, commonUsername: string | undefined, disks?: Block, exceptions?: Block): ObjectValue {
  const { host, fingerprint, username } = member.connection;
  const { serviceTag } = member;
  const components: Field[] = [
    ...[disks, exceptions].flatMap((block) => (block ? { spread: block.variable } : [])),
    ...componentFields([...member.own, ...(exceptions ? [] : member.exceptions)], exceptions),
  ];
  const connection = fieldsOf({ host, serviceTag, fingerprint, username: username !== commonUsername && username });
  const fields = fieldsOf({
    connection: { fields: connection },
    components: unlessEmpty(components),
    accounts: unlessEmpty(accountFields(member.accounts)),
  });
  if (member.unsettled === undefined) return { fields };
  const advice = "Remove skip later, and correct this entry until the preview shows no change for it.";
  return { fields: [{ comment: member.unsettled.cause }, { comment: advice }, ["skip", true], ...fields] };
}
