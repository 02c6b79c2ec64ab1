// Compares the messages that a page quotes with the text in the source files.
const fs = require("node:fs");
const path = require("node:path");
const ts = require("typescript");
const { ARGUMENTS } = require("../../dist/provider/plan/terms");
const { ROOT } = require("../support/programs");

/** Stands for a part that varies, in a quotation and in a message. */
const GAP = "…";

function sourceFiles(...folders) {
  return folders.flatMap((folder) =>
    fs
      .readdirSync(path.join(ROOT, folder), { recursive: true })
      .filter((name) => name.endsWith(".ts"))
      .map((name) => path.join(ROOT, folder, name)),
  );
}

/** What a program's user reads for `terms.host` or `link.terms.host`. */
function termIn(node) {
  if (!ts.isPropertyAccessExpression(node)) return undefined;
  const owner = node.expression.name ?? node.expression;
  return owner.text === "terms" ? ARGUMENTS[node.name.text] : undefined;
}

function textOf(node) {
  if (ts.isStringLiteralLike(node)) return node.text;
  if (ts.isTemplateExpression(node)) {
    const rest = node.templateSpans.map(({ expression, literal }) => (termIn(expression) ?? GAP) + literal.text);
    return node.head.text + rest.join("");
  }
  const isSum = ts.isBinaryExpression(node) && node.operatorToken.kind === ts.SyntaxKind.PlusToken;
  return isSum ? (textOf(node.left) ?? GAP) + (textOf(node.right) ?? GAP) : undefined;
}

/** Every string of a program, with those that `+` joins as one. Comments do not count. */
function messagesIn(code) {
  const messages = [];
  const visit = (node) => {
    const text = textOf(node);
    if (text !== undefined) messages.push(text);
    ts.forEachChild(node, visit);
  };
  visit(ts.createSourceFile("source.ts", code, ts.ScriptTarget.Latest));
  return messages;
}

/** Each list item starts with its quotations: "- `one`, `another`: what to do". */
function quotationsIn(page) {
  return page
    .split(/^- /m)
    .slice(1)
    .flatMap((item) => {
      const heading = /^(`[^`]+`,\s+)*`[^`]+`:/.exec(item)?.[0];
      if (heading === undefined) throw new Error(`This entry does not start with a quotation: ${item}`);
      return [...heading.matchAll(/`([^`]+)`/g)].map(([, quotation]) => quotation);
    });
}

function isQuotedFrom(quotation, message) {
  let position = 0;
  return quotation.split(GAP).every((part) => {
    const found = message.indexOf(part.trim(), position);
    position = found + part.trim().length;
    return found !== -1;
  });
}

/** The quotations that no message holds. */
function misquoted(quotations, messages) {
  return quotations.filter((quotation) => !messages.some((message) => isQuotedFrom(quotation, message)));
}

module.exports = { messagesIn, misquoted, quotationsIn, sourceFiles };
