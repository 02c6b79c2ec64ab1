// Prints, as JSON, the programs, links and anchors of the Markdown files given as arguments.
// A process of its own, because the parser is an ES module, which jest cannot load.
import fs from "node:fs";
import GithubSlugger from "github-slugger";
import { fromMarkdown } from "mdast-util-from-markdown";

const CONTEXT = /^<!--\s*context:(.*)-->$/s;

const nodesOf = (node) => [node, ...(node.children ?? []).flatMap(nodesOf)];
const textOf = (node) => (node.type === "html" ? "" : (node.value ?? (node.children ?? []).map(textOf).join("")));

function readPage(file) {
  const slugger = new GithubSlugger();
  const page = { file, programs: [], links: [], anchors: [] };
  nodesOf(fromMarkdown(fs.readFileSync(file, "utf8"))).forEach((node, position, nodes) => {
    const { line } = node.position.start;
    if (node.type === "heading") page.anchors.push(slugger.slug(textOf(node)));
    if (node.url !== undefined) page.links.push({ line, url: node.url });
    if (node.type === "code" && ["ts", "typescript"].includes(node.lang)) {
      const before = nodes[position - 1];
      const context = before.type === "html" ? CONTEXT.exec(before.value)?.[1] : undefined;
      page.programs.push({ line: line + 1, code: node.value, context });
    }
  });
  return page;
}

console.log(JSON.stringify(process.argv.slice(2).map(readPage)));
