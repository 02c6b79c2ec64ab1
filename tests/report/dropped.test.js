// How a report of many servers names what is no longer declared.
const { planDocument } = require("../../dist/provider/report/document");
const { renderMarkdown } = require("../../dist/provider/report/markdown");
const { renderTerminal } = require("../../dist/provider/report/terminal");
const { planFor } = require("../../dist/provider/server/server-plan");

const heading = { stack: "lab", operation: "preview" };
const left = (name, value) => ({ fqdd: "iDRAC.Embedded.1", name, value, isRead: true });

function textsOf(servers, leftOn) {
  const entries = Array.from({ length: servers }, (_, at) => ({
    name: `web-${at}`,
    type: "ServerConfiguration",
    plan: planFor(`host-${at}`, { left: leftOn(at) }),
  }));
  const terminal = renderTerminal(heading, entries, { isFirst: true, waiting: 0 }).map(({ text }) => text);
  return [terminal.join("\n"), renderMarkdown(planDocument(heading, entries, []))];
}

test("a fleet names each attribute once, even if each server has its own value", () => {
  for (const text of textsOf(200, (at) => [
    left("VNCServer.1#Enable", "Enabled"),
    left("NIC.1#DNSRacName", `n${at}`),
  ])) {
    expect(text.match(/VNCServer.*|DNSRacName.*/g).map((line) => line.replace("`", ""))).toEqual([
      'VNCServer.1#Enable stays "Enabled"',
      "DNSRacName keeps each server's own value",
    ]);
  }
});

test.each([1, 200])("a whole profile is counted, for %i servers", (servers) => {
  const profile = Array.from({ length: 185 }, (_, at) => left(`Group.1#Setting${at}`, "x"));
  for (const text of textsOf(servers, () => profile)) {
    expect(text.match(/185 settings stay as they are \(.*Setting0, .* and 180 more\)/g)).toHaveLength(1);
    expect(text).not.toContain("Setting9");
  }
});

test("a reason that is worded for one setting is said of each", () => {
  const many = Array.from({ length: 11 }, (_, at) => ({ ...left(`Group.1#Setting${at}`, "x"), reason: "it is gone" }));
  for (const text of textsOf(1, () => many)) expect(text).toContain("and 6 more). For each: it is gone");
});
