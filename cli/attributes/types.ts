/** A TypeScript module with one server's names and choices. It holds types only, and none of the server's values. */
import { isVirtualDisk, printable } from "../../provider/core";
import { aboutOf, type Entry } from "./catalog";

const PREAMBLE = `import type { Input, OutputInstance } from "@pulumi/pulumi";

/** A value that is known only at run time, such as a secret, cannot be checked here. */
type Later = OutputInstance<string> | OutputInstance<number> | Promise<string> | Promise<number>;
type Value = Input<string | number | readonly Input<string>[]>;`;

export function typesModule(entries: readonly Entry[], machine: string): string {
  const declarable = entries.filter(({ fqdd, isDeclarable }) => isDeclarable && !isVirtualDisk(fqdd));
  const components = [...new Set(declarable.map(({ fqdd }) => fqdd))].flatMap((fqdd) => [
    `  ${literal(fqdd)}?: Input<{`,
    ...declarable.filter((entry) => entry.fqdd === fqdd).flatMap(property),
    "  }>;",
  ]);
  return [
    comment(`Written by "pulumi-idrac attributes --types" for ${machine}.`),
    "// Use it like this, so that an editor completes names and values:",
    '//   import type { Components } from "./this-file";',
    '//   const components: Components = { "BIOS.Setup.1-1": { LogicalProc: "Disabled" } };',
    PREAMBLE,
    "",
    "export type Components = {",
    ...components,
    "  /** A virtual disk need not exist yet, and no registry describes one. */",
    "  [virtualDisk: `Disk.Virtual.${string}`]: Input<Record<string, Value | undefined>>;",
    "};",
    "",
  ].join("\n");
}

function property(entry: Entry): string[] {
  const about = aboutOf(entry);
  return [...(about ? [`    ${comment(about)}`] : []), `    ${literal(entry.name)}?: ${typeOf(entry)};`];
}

function typeOf({ definition, mayHaveMoreChoices }: Entry): string {
  if (definition?.type === "integer") return "number | `${number}` | Later";
  if (definition?.type !== "choice" || definition.choices.length === 0 || mayHaveMoreChoices) return "Value";
  const choices = definition.choices.flatMap(({ value }) =>
    /^(0|[1-9]\d{0,14})$/.test(value) ? [literal(value), value] : literal(value),
  );
  return [...new Set(choices), "Later"].join(" | ");
}

function literal(text: string): string {
  return printable(JSON.stringify(text));
}

function comment(text: string): string {
  return `/** ${printable(text.replace(/\s+/g, " ")).replaceAll("*/", "* /")} */`;
}
