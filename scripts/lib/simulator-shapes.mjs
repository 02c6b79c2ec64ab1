// Turns the types of the simulator's options into the `Shape`s by which simulator/validation.ts checks them.
import path from "node:path";
import ts from "typescript";
import { ROOT, ScriptError } from "./run.mjs";

const { TypeFlags } = ts;

/** The shape of each member of `Checked`. Needs the compiled dist/. */
export function simulatorShapes() {
  const file = path.join(ROOT, "dist/simulator/validation.d.ts");
  const program = ts.createProgram([file], { strict: true, lib: ["lib.es5.d.ts"], types: [] });
  const checker = program.getTypeChecker();

  const valueOf = (type) =>
    type.flags & TypeFlags.BooleanLiteral ? type === checker.getTrueType() : (type.value ?? null);

  function shapeOf(type, format) {
    const members = (type.isUnion() ? type.types : [type]).filter(({ flags }) => !(flags & TypeFlags.Undefined));
    const choices = members.filter(({ flags }) => flags & TypeFlags.Unit);
    const shapes = members.filter((member) => !choices.includes(member)).map((member) => shapeOfOne(member, format));
    if (choices.length > 0) shapes.push({ choices: choices.map(valueOf) });
    return shapes.length === 1 ? shapes[0] : { anyOf: shapes };
  }

  function shapeOfOne(type, format) {
    if (type.flags & TypeFlags.String) return format ?? "string";
    if (type.flags & TypeFlags.Number) return format ?? "number";
    if (type.symbol?.name === "Uint8Array") return "bytes";
    if (checker.isArrayType(type)) return { listOf: shapeOf(checker.getTypeArguments(type)[0], format) };
    if (type.getStringIndexType()) return { recordOf: shapeOf(type.getStringIndexType(), format) };
    const fields = type.flags & TypeFlags.StructuredType ? type.getProperties() : [];
    if (fields.length === 0) throw new ScriptError(`the simulator cannot check a ${checker.typeToString(type)}`);
    return { fields: Object.fromEntries(fields.map((field) => [field.name, shapeOfField(field)])) };
  }

  function shapeOfField(field) {
    const tag = field.getJsDocTags(checker).find(({ name }) => name === "format");
    const shape = shapeOf(checker.getTypeOfSymbol(field), tag && ts.displayPartsToString(tag.text));
    return field.flags & ts.SymbolFlags.Optional ? { optional: shape } : shape;
  }

  const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)));
  return shapeOf(checker.getDeclaredTypeOfSymbol(exported.find(({ name }) => name === "Checked"))).fields;
}
