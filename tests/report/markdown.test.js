const { planDocument } = require("../../dist/provider/report/document");
const { renderMarkdown } = require("../../dist/provider/report/markdown");
const { schemaErrors, toHtml } = require("../support/report");
const { planIn } = require("../support/server-plans");

const GITHUB_LIMIT = 65_536;

const times = (count, make) => Array.from({ length: count }, (_, at) => make(at));
const change = (name, details) => ({
  ...{ fqdd: "BIOS.Setup.1-1", name, from: "Off", to: "On", kind: "setting", secret: false, restart: false },
  ...details,
});
const entry = (name, state, details, rest) => ({
  ...{ name, type: "ServerConfiguration", plan: planIn(`${name}.example.com`, state, details) },
  ...rest,
});
const changing = (name, ...changes) => entry(name, "changes", { changes });
const planOf = (entries, warnings = [], stack = "prod") =>
  planDocument({ stack, operation: "preview" }, entries, warnings);
const markdownOf = (...args) => renderMarkdown(planOf(...args));
const occurrences = (text, part) => text.split(part).length - 1;

/** One entry for each section, with `text` wherever a file, a server or a program can put some. */
function everySection(text) {
  const changes = [
    change(text, { from: text, to: text, destroys: text }),
    change(text, { fqdd: text, network: true, removesAccount: text }),
  ];
  return [
    entry(
      text,
      "changes",
      { changes, restart: "now", warnings: [text] },
      { options: { shutdownType: "Forced", hostPowerState: "Off" } },
    ),
    entry(text, "refused", { changes, problems: [text] }),
    entry(text, "unreachable", { note: text }),
    entry(text, "notChecked", { note: text }),
    entry(text, "staged", { note: text, restart: "later" }),
    entry(text, "skipped", { note: text }),
    entry(text, "inSync"),
  ];
}

test("the summary comes first, then the dangers, then the changes", () => {
  const markdown = markdownOf(everySection("x"));
  expect(markdown.split("\n")[2]).toBe(
    "**7 servers: 1 to change, 1 to restart, 1 to power off, 1 blocked, 1 unreachable, 1 in sync, 1 staged, 1 not checked, 1 skipped**",
  );
  expect([...markdown.matchAll(/^### \W*(.*)/gm)].map(([, title]) => title)).toEqual([
    "Danger: data loss",
    "Danger: network and access",
    "Danger: power off",
    "Danger: restart",
    "Danger: not checked",
    "Blocked",
    "Unreachable",
    "Changes",
    "Changes that wait for a restart",
    "Changes on blocked servers, not sent",
    "Warnings",
    "Skipped",
  ]);
  expect(markdown).toContain("Forced restart");
});

test("the JSON follows the documented schema, which refuses what is not a plan", () => {
  const plan = JSON.parse(JSON.stringify(planOf(everySection("x"), ["a warning"])));
  expect(schemaErrors(plan)).toEqual([]);
  plan.servers[0].state = "fine";
  expect(schemaErrors(plan)).toHaveLength(1);
});

test("200 identical changes read as one, beside each server's own", () => {
  const servers = times(200, (at) => changing(`web-${at}`, change("Shared"), ...(at === 7 ? [change("Own")] : [])));
  const markdown = markdownOf(servers);
  expect(occurrences(markdown, "/Shared")).toBe(1);
  expect(markdown).toMatch(/\*\*200 servers\*\*[^]*\/Shared[^]*\*\*`web-7`\*\*\s+```text\n~ BIOS.Setup.1-1\/Own/);
  for (const { name } of servers) expect(markdown).toContain(`\`${name}\``);
  expect(markdown).not.toContain("Left out");
});

test.each([
  ["pipes", "| EVIL | b |\n|---|---|\n| c | d |"],
  ["backticks", "`EVIL`` ``` *EVIL* `"],
  ["a closing fence", "EVIL\n```\n# EVIL\r~~~\n\n    EVIL"],
  ["a very long fence", `${"`".repeat(300)} <b>EVIL</b>`],
  ["HTML", '</code></pre></details><img src="EVIL"><script>EVIL</script><!-- EVIL'],
  ["links", "[EVIL](https://example.com) ![EVIL](x) <https://example.com/EVIL> www.example.com/EVIL [^EVIL]"],
  ["mentions", "@EVIL @org/EVIL #1 :EVIL: $EVIL$ **EVIL** EVIL\\"],
  ["a cut through backticks", `${"x".repeat(598)}\`\`\`\` <b>EVIL</b>`],
])("text stays text: %s", (_, text) => {
  const markdown = markdownOf([...everySection(text), ...times(12, () => changing(text, change(text)))], [text], text);
  const html = toHtml(markdown);
  const outsideCode = html.replace(/<code[^>]*>[^<]*<\/code>/g, "");

  expect(html).toContain(text.startsWith("xxx") ? "characters left out" : "EVIL");
  expect(outsideCode).not.toMatch(/EVIL|`|@/);
  const ourTags = /<\/?(h2|h3|p|strong|em|ul|li|pre|details|summary)>/g;
  expect(outsideCode.replace(ourTags, "")).not.toContain("<");
  expect(occurrences(html, "<h3>")).toBe(12);
  // GitHub's own parser takes no longer delimiter.
  expect(markdown).not.toContain("`".repeat(81));
});

describe("within GitHub's limit", () => {
  const leftOut = (markdown) =>
    /Left out to fit a comment: (\d+) more lines for (\d+) server/.exec(markdown).slice(1).map(Number);

  test("1,000 servers with changes of their own keep their one danger, and count what is left out", () => {
    const servers = times(1000, (at) => changing(`web-${at}`, ...times(5, (n) => change(`Own${n}`, { to: `${at}` }))));
    servers.push(changing("last", change("RAIDresetConfig", { destroys: "every virtual disk" })));
    const markdown = markdownOf(servers);

    expect(markdown.length).toBeLessThan(GITHUB_LIMIT);
    expect(markdown.length).toBeGreaterThan(GITHUB_LIMIT * 0.9);
    expect(markdown).toContain("DESTROYS every virtual disk");
    const changes = markdown.slice(markdown.indexOf("### Changes"));
    expect(occurrences(changes, "BIOS.Setup.1-1/") + leftOut(markdown)[0]).toBe(5001);
    expect(toHtml(markdown)).toMatch(/<\/details>\s*<p><em>Left out/);
  });

  test("one huge group is cut, and leaves room for the next", () => {
    const changes = times(3000, (at) => change(`Shared${at}`));
    const markdown = markdownOf([
      ...times(20, (at) => changing(`web-${at}`, ...changes)),
      changing("db", change("Own")),
    ]);

    expect(markdown.length).toBeLessThan(GITHUB_LIMIT);
    expect(leftOut(markdown)).toEqual([3000 - occurrences(markdown, "/Shared"), 20]);
    expect(markdown).toContain("/Own");
  });

  test("10,000 names give way to their change", () => {
    const markdown = markdownOf(times(10_000, (at) => changing(`a-long-server-name-${at}`, change("Shared"))));

    expect(markdown.length).toBeLessThan(GITHUB_LIMIT);
    expect(markdown).toMatch(/10000 servers[^]*and 9994 more[^]*\/Shared[^]*Left out: the other servers' names/);
  });

  test("every section keeps a share when all overflow", () => {
    const markdown = markdownOf(times(100, (at) => everySection(`${at} ${"é".repeat(2000)}`)).flat());

    expect(markdown.length).toBeLessThan(GITHUB_LIMIT);
    const sections = markdown.split("### ").slice(1);
    expect(sections).toHaveLength(12);
    for (const section of sections) expect(section).toMatch(/é[^]*Left out/);
  });
});
