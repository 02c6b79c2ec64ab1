const { start, xml } = require("../support/bare-client");
const { IDRAC, NTP } = require("../support/servers");
const { until } = require("../support/until");

const ntp = (value) => xml({ [IDRAC]: { [NTP]: value } });

test("a held request is carried out, even after its client has gone", async () => {
  const { idrac, call } = await start({ faults: { heldRequest: { milliseconds: 400 } } });
  const path = "/redfish/v1/Managers/iDRAC.Embedded.1/Actions/Oem/EID_674_Manager.ImportSystemConfiguration";
  const client = new AbortController();
  const request = call("POST", path, { ImportBuffer: ntp("held"), ShareParameters: {} }, { signal: client.signal });
  await until(() => idrac.requests.length === 1);
  client.abort();
  await expect(request).rejects.toThrow();
  expect(idrac.imports).toEqual([]);
  await until(() => idrac.get(IDRAC, NTP) === "held");
});

test("another client imports before a request, which then finds the iDRAC busy", async () => {
  const otherClient = { on: "import", moment: "before", profile: ntp("theirs") };
  const { idrac, apply } = await start({ faults: { otherClient } });
  expect(await apply(ntp("ours"))).toMatchObject({ status: 503, id: "RAC0679" });
  await until(() => idrac.get(IDRAC, NTP) === "theirs");
  expect(idrac.imports).toMatchObject([{ byOtherClient: true }]);
});

test("another client tries again until the iDRAC takes its import", async () => {
  const { idrac, exportProfile } = await start({ faults: { otherClient: { on: "export", profile: ntp("theirs") } } });
  expect((await exportProfile()).text).not.toContain("theirs");
  await until(() => idrac.get(IDRAC, NTP) === "theirs");
  expect(idrac.imports).toHaveLength(1);
});

test("importAsOtherClient gives the job, or nothing while the iDRAC is busy", async () => {
  const { idrac } = await start();
  expect(idrac.importAsOtherClient(ntp("first"))).toBe(idrac.jobs[0].id);
  expect(idrac.importAsOtherClient(ntp("second"))).toBeUndefined();
  await until(() => idrac.get(IDRAC, NTP) === "first");
});
