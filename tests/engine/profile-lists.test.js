const fs = require("node:fs");
const path = require("node:path");
const pulumi = require("@pulumi/pulumi");
const { Fleet } = require("../../dist/provider");
const { profileFile } = require("../cli/run");
const { changingStack } = require("../support/engine");
const { entries, simulators } = require("../support/fleets");
const { IDRAC, NTP } = require("../support/servers");

const shown = (file) => path.relative(".", file);
const PORT = "SysLog.1#Port";

test("a fleet goes from one file to a list, and an import's failure names the file", async () => {
  const idracs = await simulators(3);
  const [model, security, own] = [{ [NTP]: "model", [PORT]: "601" }, { [NTP]: "secure" }, { [NTP]: "own" }].map(
    (values) => profileFile({ [IDRAC]: values }),
  );
  const stack = await changingStack();
  const fleet = (files) => () =>
    new Fleet("web", { profileFile: files(), servers: entries(idracs, (at) => at === 2 && { profileFile: [own] }) });

  expect(await stack.up(fleet(() => model))).toPass();
  expect(await stack.driftCheck(fleet(() => [pulumi.output(model)]))).toPass();

  idracs[1].faults.ignoredValues = [`${IDRAC}/${NTP}`];
  const read = jest.spyOn(fs, "readFileSync");
  const { ok, output } = await stack.up(
    fleet(() => pulumi.output([model, security, security])),
    { continueOnError: true },
  );
  const reads = read.mock.calls.filter(([file]) => file === security).length;
  read.mockRestore();

  expect([ok, reads]).toEqual([false, 1]);
  expect(output).toContain(`"model" -> "secure" (from ${shown(security)}, which overrides ${shown(model)})`);
  expect(output).toMatch(new RegExp(`NTP1 was not applied.*\\(from ${shown(security)}:3\\)`));
  expect(idracs.map((idrac) => [idrac.get(IDRAC, NTP), idrac.get(IDRAC, PORT)])).toEqual([
    ["secure", "601"],
    ["model", "601"],
    ["own", "514"],
  ]);
  const stored = (await stack.resources()).map(({ inputs, outputs }) => [inputs, outputs]);
  expect(JSON.stringify(stored)).not.toContain("profile.xml");
});
