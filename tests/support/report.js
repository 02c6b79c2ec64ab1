// Judges of a report that share no code with it: a Markdown renderer and the documented schema.
const { execFileSync } = require("node:child_process");
const Ajv = require("ajv");
const schema = require("../../docs/plan.schema.json");

// The renderer is an ES module, which jest cannot load. Raw HTML is let through, so that any that got in would show.
const RENDER = `
  import { readFileSync } from "node:fs";
  import { micromark } from "micromark";
  import { gfm, gfmHtml } from "micromark-extension-gfm";
  const options = { allowDangerousHtml: true, extensions: [gfm()], htmlExtensions: [gfmHtml()] };
  process.stdout.write(micromark(readFileSync(0, "utf8"), options));
`;

/** GitHub Flavored Markdown as HTML. */
function toHtml(markdown) {
  const options = { input: markdown, cwd: __dirname, encoding: "utf8" };
  return execFileSync(process.execPath, ["--input-type=module", "--eval", RENDER], options);
}

/** The documented schema allows fields of later releases. This copy does not, so that none of today's goes unlisted. */
const closedSchema = JSON.parse(JSON.stringify(schema), (_, value) =>
  value?.type === "object" ? { ...value, additionalProperties: false } : value,
);
const validate = new Ajv({ allErrors: true, allowUnionTypes: true }).compile(closedSchema);

function schemaErrors(plan) {
  return validate(plan) ? [] : validate.errors;
}

module.exports = { schemaErrors, toHtml };
