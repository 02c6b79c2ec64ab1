const fs = require("node:fs");
const path = require("node:path");
const { ROOT } = require("../support/programs");

const notes = fs.readFileSync(path.join(ROOT, "docs/upgrading.md"), "utf8");
/** Each row or list item, on one line. */
const entries = notes.split(/\n(?=\| |- |\d\. |\n)/).map((entry) => entry.replace(/\s+/g, " "));

test.each([
  ["a name in the wrong case under ignoreUnknown", /wrong case.*`ignoreUnknown`/],
  ["what portable leaves out", /`portable`.*physical disks.*boot list/],
  ["the status incomplete", /`incomplete`.*status types.*`plan.json`/],
  ["that toChange no longer counts RAID drift", /RAID drift.*`toChange`/],
  ["the new kind of lint", /`lint`.*`boot`/],
  ["the export job of info", /`info`.*export job/],
  ["the default of maxUnavailable with hooks", /hooks.*`maxUnavailable`.*default/],
  ["what stays held back", /held back.*`triggers`/],
  ["the restore of dropped values", /"restore".*dropped/],
  ["that a new plan.json is needed", /Make a new `plan.json`/],
])("the upgrade notes name %s", (_, pattern) => {
  expect(entries).toContainEqual(expect.stringMatching(pattern));
});

test("the upgrade notes name each release that has left a stored stack", () => {
  const stored = fs
    .readdirSync(path.join(ROOT, "tests/fixtures"))
    .flatMap((name) => /-([0-9a-f]{7})\.json$/.exec(name)?.[1] ?? []);
  expect(stored).not.toEqual([]);
  for (const release of stored) expect(notes).toContain(`\`${release}\``);
});
