/** Decides what a program declares for adopted servers, in whichever language it is printed. */
import { type Connection, count, type Setting } from "../../provider/core";
import type { Account } from "../accounts";
import { groupBy } from "../groups";
import { blocksOf, componentsOf } from "./blocks";
import { type AdoptedFleet, type Baseline, baselinesOf, type Member } from "./fleet";
import {
  type Block,
  type Field,
  fieldsOf,
  type Language,
  type Mapping,
  type Pair,
  type Program,
  type Resource,
  unlessEmpty,
  type Value,
} from "./model";
import { nameFromHost, nameFromModel } from "./names";
import { columnOf, describePasswords, passwordOf, type Passwords } from "./passwords";

/** What a program is written in, and what it refers to. */
export interface Context {
  readonly language: Language;
  readonly passwords: Passwords;
  /** The file of each `caCertificate`. One that has no file is written out. */
  readonly authorities: ReadonlyMap<string, string>;
}

const POLICY: readonly Field[] = [
  { comment: "A change that needs a restart of the host is blocked until you allow one:" },
  { suggestion: ["shutdownType", "Graceful"] },
  { comment: "A setting that Pulumi has changed goes back to its earlier value when you delete its line:" },
  ["onDrop", "restore"],
];

const MIXED: Field = {
  comment:
    "Each server names the baseline of its model. Add a further profile there: a server's list replaces the fleet's.",
};

const SIDE_BY_SIDE =
  "Each Fleet restarts one host at a time, but the fleets run side by side. Keep the hosts of a cluster in one Fleet.";

export const baselinePath = ({ name }: Baseline): string => `profiles/${name}.xml`;

const profileFileOf = (baseline: Baseline): Value => baseline.settings.length > 0 && [{ path: baselinePath(baseline) }];

interface LoneServer {
  readonly connection: Connection;
  readonly model: string;
  readonly serviceTag: string;
  readonly settings: readonly Setting[];
  /** A warning for the top of the program. */
  readonly caution?: string;
}

/** One server, with no baseline. */
export function loneProgram(server: LoneServer, context: Context): Program {
  const { model, serviceTag, settings, caution } = server;
  const { isServerFile } = context.language;
  const { host, username, fingerprint, insecure, legacyTls, auth } = server.connection;
  const password = passwordOf(context.passwords, host, host);
  const caCertificate = authorityOf(server.connection, context);
  const connection: Field[] = [
    { comment: describePasswords(context.passwords) },
    ...fieldsOf({ host, username, password, serviceTag, fingerprint, insecure, legacyTls, auth, caCertificate }),
  ];
  const components = [...groupBy(settings, ({ fqdd }) => fqdd)].map(([fqdd, entries]): Field => {
    return [fqdd, { fields: entries.map(({ name, value }) => [name, value]), isTall: true }];
  });
  const fields: Field[] = [
    ["connection", { fields: connection }],
    ...(isServerFile ? [] : POLICY),
    ["components", { fields: components }],
  ];
  const name = nameFromHost(host, serviceTag);
  const servers: Field = ["servers", { fields: [[name, { fields }]] }];
  const machine = [model, serviceTag].filter(Boolean).join(", ") || "A server";
  return {
    notes: [
      `${machine}, as \`pulumi-idrac adopt\` found it.`,
      ...(caution === undefined ? [] : [caution]),
      "Delete the lines that you do not want to manage: what is not declared is left alone.",
      "Secrets, one-time actions, boot orders, and read-only and inactive values are not declared.",
    ],
    defaults: isServerFile ? POLICY : [],
    blocks: [],
    resources: [
      isServerFile
        ? { type: "Fleet", name: nameFromModel(model), args: { fields: [servers] } }
        : { type: "ServerConfiguration", name, args: { fields } },
    ],
  };
}

/** @param missing The servers that could not be adopted. */
export function rackProgram(fleets: readonly AdoptedFleet[], missing: readonly string[], context: Context): Program {
  const { isServerFile } = context.language;
  const all = fleets.flatMap(({ members }) => members);
  const blocks = blocksOf(all, context.language);
  const ofAll = isServerFile ? loginsOf(all, context) : undefined;

  const resources = fleets.map(({ name, members, shared, accounts }): Resource => {
    const logins = ofAll ?? loginsOf(members, context);
    const baselines = baselinesOf(members);
    const only = baselines.length === 1 ? baselines[0] : undefined;
    const entries = members.map((member): Field => {
      const profileFile = only === undefined && profileFileOf(member.baseline);
      return [member.name, entryOf(member, { login: logins.of(member), profileFile, blocks: blocks.get(member) })];
    });
    const fields = fieldsOf({
      profileFile: only && profileFileOf(only),
      ...(!isServerFile && { onDrop: "restore", connection: unlessEmpty(logins.common) }),
      components: unlessEmpty(componentsOf(shared)),
      accounts: unlessEmpty(accountFields(accounts)),
      otherAccounts: accounts && "report",
      servers: { fields: entries, isTall: true },
    });
    const models = baselines.map(({ model }) => model || "Unknown model").join(", ");
    return {
      type: "Fleet",
      name,
      note: `${models}, ${count(members.length, "server")}`,
      args: { fields: [...(only ? [] : [MIXED]), ...fields] },
    };
  });

  const howToEdit = isServerFile
    ? [
        "What is not declared is left alone. To bring a server into line with its baseline, delete its exception.",
        describePasswords(context.passwords),
      ]
    : [
        "What is not declared is left alone. With `onDrop`, a setting that Pulumi changed goes back when you delete it.",
        describePasswords(context.passwords),
        'A change that needs a restart is blocked until you add `shutdownType: "Graceful"` to its Fleet.',
      ];
  return {
    notes: [
      "The servers as `pulumi-idrac adopt` found them. profiles/ has the common values of each model.",
      "To add a profile, such as a security baseline, put it last in `profileFile`. `components` overrides all files.",
      ...howToEdit,
      ...(fleets.length > 1 ? [SIDE_BY_SIDE] : []),
      ...(missing.length === 0 ? [] : [`Not adopted, because of an error: ${missing.join(", ")}.`]),
    ],
    defaults: ofAll ? [...POLICY, ...fieldsOf({ connection: unlessEmpty(ofAll.common) })] : [],
    blocks: [...new Set([...blocks.values()].flat())],
    resources,
  };
}

function authorityOf({ caCertificate }: Connection, { authorities }: Context): Value | undefined {
  if (caCertificate === undefined) return undefined;
  const file = authorities.get(caCertificate);
  return file === undefined ? { lines: caCertificate.split("\n") } : { textOf: file };
}

/** The fields of `connection` beyond host, service tag and fingerprint: those that all have, and each one's others. */
function loginsOf(members: readonly Member[], context: Context): { common: Pair[]; of(member: Member): Pair[] } {
  const { passwords, language } = context;
  const shareable = ({ connection }: Member): Pair[] => {
    const { username, insecure, legacyTls, auth } = connection;
    return fieldsOf({ username, caCertificate: authorityOf(connection, context), insecure, legacyTls, auth });
  };
  // A command is asked for the name in the list. That is the host where the list has no name, and may be no safe name.
  const isUnnamed = ({ listedName, connection }: Member): boolean => listedName === connection.host;
  const column = members.filter(isUnnamed).length * 2 > members.length ? "host" : "name";
  const password = (member: Member): Value | undefined => {
    const { listedName, name, connection } = member;
    if (!language.isServerFile) return passwordOf(passwords, listedName, connection.host);
    const fits = listedName === (column === "host" ? connection.host : name);
    return passwordOf(passwords, fits ? columnOf(column) : listedName);
  };
  const textOf = (field: Pair): string => JSON.stringify(field);
  const common = [
    ...[...groupBy(members.flatMap(shareable), textOf).values()].flatMap((same) =>
      same.length === members.length ? [same[0]] : [],
    ),
    ...fieldsOf({ password: language.isServerFile && passwordOf(passwords, columnOf(column)) }),
  ];
  const given = new Set(common.map(textOf));
  const all = (member: Member): Pair[] => [...shareable(member), ...fieldsOf({ password: password(member) })];
  return { common, of: (member) => all(member).filter((field) => !given.has(textOf(field))) };
}

function accountFields(accounts: readonly Account[] = []): Field[] {
  return accounts.map(({ name, role, enabled, attributes = {} }) => {
    const more = fieldsOf({ attributes: unlessEmpty(Object.entries(attributes)) });
    return [name, { fields: [...fieldsOf({ role }), ["enabled", enabled], ...more] }];
  });
}

interface EntryParts {
  /** The fields of `connection` that its fleet does not give it, beyond host, service tag and fingerprint. */
  readonly login?: readonly Pair[];
  readonly profileFile?: Value;
  readonly blocks?: readonly Block[];
  /** The accounts of its fleet that it does without. */
  readonly undeclared?: readonly string[];
  readonly ignore?: readonly string[];
}

/** A server's entry in `servers`. */
export function entryOf(member: Omit<Member, "baseline">, parts: EntryParts): Mapping {
  const { login = [], profileFile, blocks, undeclared = [], ignore } = parts;
  const { host, fingerprint } = member.connection;
  const fields = fieldsOf({
    connection: { fields: [...fieldsOf({ host, serviceTag: member.serviceTag, fingerprint }), ...login] },
    profileFile,
    components: unlessEmpty(componentsOf([...member.own, ...member.exceptions, ...member.virtualDisks], blocks)),
    accounts: unlessEmpty([
      ...accountFields(member.accounts),
      ...undeclared.map((name): Field => [name, { fields: [["declared", false]] }]),
    ]),
    ignore,
  });
  if (member.unsettled === undefined) return { fields };
  const advice = "Remove skip later, and correct this entry until the preview shows no change for it.";
  return { fields: [{ comment: member.unsettled.cause }, { comment: advice }, ["skip", true], ...fields] };
}
