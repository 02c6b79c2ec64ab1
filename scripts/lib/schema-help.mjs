// What an editor shows for each key of a server file, as `{ KEY: { text, keys } }`. `keys` has those further in.
import fs from "node:fs";
import path from "node:path";
import ts from "typescript";
import { ROOT } from "./run.mjs";

const ARGS = path.join(ROOT, "provider/pulumi/args.ts");
const { statements } = ts.createSourceFile(ARGS, fs.readFileSync(ARGS, "utf8"), ts.ScriptTarget.Latest, true);
const INTERFACES = new Map(statements.filter(ts.isInterfaceDeclaration).map((node) => [node.name.text, node]));

/** The first interface that a type names, inside any `Input`, `Omit` or `Record`. */
function interfaceIn(node) {
  return ts.isIdentifier(node) ? INTERFACES.get(node.text) : ts.forEachChild(node, interfaceIn);
}

function commentOn(node) {
  const comment = node?.jsDoc?.at(-1).getText().slice("/**".length, -"*/".length);
  return comment
    ?.replace(/\s*\n\s*\*? */g, " ")
    .replace(/@default (.*\S)/, "Default: $1.")
    .trim();
}

/** An argument with no comment gets that of its type. */
function helpOf(node) {
  if (node === undefined) return {};
  const inherited = (node.heritageClauses ?? []).flatMap(({ types }) => types.map((type) => helpOf(interfaceIn(type))));
  const own = node.members.map((member) => {
    const type = interfaceIn(member.type);
    return { [member.name.text]: { text: commentOn(member) ?? commentOn(type), keys: helpOf(type) } };
  });
  return Object.assign({}, ...inherited, ...own);
}

const texts = (byKey) => Object.fromEntries(Object.entries(byKey).map(([key, text]) => [key, { text }]));

const HOST_COLUMN = "The heading of the host list's column of iDRAC addresses, if it is not recognised.";

// The rest is for the keys that a program does not have, or that have another default there.
const ENTRY = {
  ...helpOf(INTERFACES.get("FleetServerArgs")),
  ...texts({
    drain: "The command that empties a host before it goes down. It runs with no shell. `[]` means none.",
    resume: "The command that puts a host back in service. It runs with no shell. `[]` means none.",
    hooksFor:
      '`drain` and `resume` run only if the host may go down, or with `import` around every import. Default: "restart".',
  }),
};

const FLEET = {
  ...helpOf(INTERFACES.get("FleetArgs")),
  ...ENTRY,
  ...texts({
    stacks: "The stacks that have this fleet. Default: all.",
    hosts: "Path of a host list. Each row is a server, with its host, fingerprint and username.",
    hostColumn: HOST_COLUMN,
  }),
  servers: { text: "More servers by name, or overrides for the row of the same name.", keys: ENTRY },
};

export const FILE_HELP = {
  defaults: { text: "Arguments for every fleet. Each fleet overrides them.", keys: FLEET },
  fleets: { text: "The fleets by name. Each changes its servers in a safe order.", keys: FLEET },
};

export const SOURCE_HELP = texts({
  env: "The value of this environment variable, as a secret.",
  config: "The value of this key in the stack's Pulumi config.",
  column: "The server's cell under this heading of the host list. `name` and `host` always exist.",
  in: "Path of another host list. The cell comes from its row with this server's host.",
  hostColumn: HOST_COLUMN,
  file: "The text of this file. A column can give its path.",
  command: "A program and its arguments, which run with no shell. In place of a value, its output is a secret.",
  environment: "Variables to add to the command's environment.",
  timeout: "Seconds that the command may take.",
});
