// The reference must name everything that a program can use.
const fs = require("node:fs");
const path = require("node:path");
const { z } = require("zod");
const library = require("../../dist/provider");
const { risksOf } = require("../../dist/provider/plan/risk-names");
const schemas = require("../../dist/provider/spec/schemas");
const { ROOT } = require("../support/programs");
const { sourceFiles } = require("./messages");

const page = fs.readFileSync(path.join(ROOT, "docs/reference.md"), "utf8").replace(/^```[^]*?^```/gm, "");
const codeSpans = page.match(/`[^`]+`/g).join(" ");
const missing = (names) => [...new Set(names)].filter((name) => !new RegExp(`\\b${name}\\b`).test(codeSpans));

/** The names of a JSON schema's properties, and its choices, at any depth. */
function namesIn(schema) {
  if (typeof schema !== "object" || schema === null) return [];
  return [...Object.keys(schema.properties ?? {}), ...(schema.enum ?? []), ...Object.values(schema).flatMap(namesIn)];
}

test("the reference names every class, argument and choice", () => {
  const names = Object.values(schemas)
    .filter((schema) => schema instanceof z.ZodType)
    .flatMap((schema) => namesIn(z.toJSONSchema(schema, { io: "input", unrepresentable: "any" })));
  expect(names).toEqual(expect.arrayContaining(["settleSeconds", "NoReboot", "maxUnavailable"]));
  expect(missing([...Object.keys(library), ...names])).toEqual([]);
});

test("the reference names every environment variable", () => {
  const names = sourceFiles("provider").flatMap(
    (file) => fs.readFileSync(file, "utf8").match(/\bPULUMI_IDRAC_[A-Z_]+|(?<=process\.env\.)[A-Z_]+/g) ?? [],
  );
  expect(names).toContain("IDRAC_PASSWORD");
  expect(missing(names)).toEqual([]);
});

test("the reference names every kind of risk", () => {
  const marks = { restart: true, destroys: "all", network: true, removesAccount: "ops" };
  const change = { fqdd: "A", name: "B", ...marks, resetsPassword: true, mayNotBoot: true };
  const risks = risksOf([change], { shutdownType: "Forced", hostPowerState: "Off" });
  expect(risks).toHaveLength(7);
  expect(missing(risks.map(({ name }) => name.split(":")[0]))).toEqual([]);
});
