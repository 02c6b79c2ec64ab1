const { MANAGER, start } = require("../support/bare-client");
const { IDRAC, NTP } = require("../support/servers");
const { until } = require("../support/until");

const LIVE = { [IDRAC]: { [NTP]: "ntp.example.com" } };

test.each([
  [
    { busy: { id: "LC068", status: 400, retryAfter: 2 } },
    { status: 400, id: "LC068", headers: { "retry-after": "2" } },
  ],
  [{ serverError: {} }, { status: 500, text: "" }],
  [{ serverError: { status: 503, body: "html" } }, { status: 503, text: expect.stringContaining("<html>") }],
  [{ serverError: { body: "json" } }, { id: "SYS518" }],
  [{ notFound: { on: "import" } }, { status: 404 }],
  [{ noContent: { on: "import" } }, { status: 204 }],
  [{ hugeReply: { bytes: 100_000 } }, { text: " ".repeat(100_000) }],
  [
    { redirect: { to: "https://127.0.0.1:1" } },
    { status: 307, headers: { location: expect.stringMatching(/^https:..127.0.0.1:1.redfish/) } },
  ],
  [{ redfishDisabled: true }, { status: 404, id: "SYS419" }],
  [{ lockdown: true }, { status: 400, id: "SYS406" }],
  [{ missingLicence: true }, { status: 403, id: "LIC501" }],
  [{ lifecycleControllerDisabled: true }, { status: 400, id: "RAC1155" }],
  [{ forcePasswordChange: true }, { id: "SWC1908" }],
  [{ firmwareTooOld: true }, { status: 405 }],
])("%j refuses an import until it is lifted", async (faults, reply) => {
  const { idrac, apply } = await start({ faults });
  expect(await apply(LIVE)).toMatchObject(reply);
  expect(idrac.imports).toEqual([]);
  idrac.faults = {};
  expect((await apply(LIVE)).id).toBe("SYS053");
});

test("a fault skips, strikes and counts down on its own kind of request", async () => {
  const { idrac, get, post } = await start();
  idrac.faults.serverError = { on: "discovery", skip: 1, count: 2 };
  await post("export");
  for (let request = 0; request < 4; request++) await get(MANAGER);
  expect(idrac.requests.map(({ status }) => status)).toEqual([202, 200, 500, 500, 200]);
  expect(idrac.faults.serverError.count).toBe(0);
});

test.each([
  ["dropConnection", 0],
  ["lostReply", 1],
])("%s leaves %i jobs", async (fault, jobs) => {
  const { idrac, post } = await start({ faults: { [fault]: {} } });
  await expect(post("import", LIVE)).rejects.toThrow();
  expect([idrac.jobs.length, idrac.requests[0].status]).toEqual([jobs, 0]);
});

test.each([{ trickle: {} }, { slowReply: { milliseconds: 1e7 } }])(
  "%j outlasts a client's patience",
  async (faults) => {
    const { idrac, get } = await start({ faults });
    const patience = new AbortController();
    const reply = get(MANAGER, { signal: patience.signal });
    await until(() => idrac.requests.length > 0);
    setTimeout(() => patience.abort(), 200);
    await expect(reply).rejects.toThrow(/abort/i);
  },
);

test("Location and action targets can point elsewhere, or be missing", async () => {
  const to = "https://127.0.0.1:1";
  const { get, post } = await start({
    faults: { foreignActionTarget: to, missingLocation: {}, foreignLocation: { to } },
  });
  expect((await get(MANAGER)).text).toContain(`"${to}${MANAGER}/Actions/Oem/`);
  expect((await post("export")).headers.location).toBeUndefined();
  expect((await post("export")).headers.location).toContain(`${to}/redfish/v1/TaskService`);
});

test("an iDRAC that restarts in mid-job does not answer", async () => {
  const { post, get } = await start({ faults: { idracRestart: { downFor: 1e7 } } });
  const { location } = (await post("import", LIVE)).headers;
  await expect(get(location)).rejects.toThrow();
});

test("a job survives a restart of the iDRAC, and its connection does not", async () => {
  const { idrac, post, get } = await start({ faults: { idracRestart: {} }, durations: { import: 100 } });
  const { location } = (await post("import", LIVE)).headers;
  await until(() => idrac.imports[0].endTime);
  expect([(await get(location)).id, idrac.connections]).toEqual(["SYS053", 2]);
});

test.each([
  [{ finalMessage: { id: "SYS999" } }, "SYS081", "SYS999", ""],
  [{ finalMessage: { id: "SYS055", apply: true } }, "SYS081", "SYS055", "ntp.example.com"],
  [{ stuckJob: {} }, "SYS081", "SYS191", ""],
  [{ ignoredValues: [NTP] }, "SYS081", "SYS053", ""],
  [{ failOnImport: [`${IDRAC}/${NTP}`] }, "SYS081", "SYS055", ""],
  [{ lockedAttributes: [NTP] }, "SYS080", "SYS067", ""],
])("with %j the preview says %s and the import %s", async (faults, previewId, importId, value) => {
  const { idrac, preview, apply } = await start({ faults });
  expect([(await preview(LIVE)).id, (await apply(LIVE)).id, idrac.get(IDRAC, NTP)]).toEqual([
    previewId,
    importId,
    value,
  ]);
  expect(idrac.imports[0].settings).toEqual([{ fqdd: IDRAC, name: NTP, value: "ntp.example.com" }]);
});

test("an attribute fault with a count lasts that many imports", async () => {
  const { apply } = await start({ faults: { failOnImport: { attributes: [NTP], count: 1 } } });
  expect([(await apply(LIVE)).id, (await apply(LIVE)).id]).toEqual(["SYS055", "SYS053"]);
});

test("secrets are in messages only when they are echoed", async () => {
  const { idrac, apply } = await start();
  const document = { [IDRAC]: { "LDAP.1#BindPassword": "s3cret" } };
  expect((await apply(document)).text).not.toContain("s3cret");
  idrac.faults.echo = { text: "\u001b[2J", values: true };
  expect((await apply(document)).json.Oem.Dell.Message).toContain("\u001b[2J s3cret");
});

test("the host header check lets addresses and listed names through", async () => {
  const { idrac, get } = await start({ faults: { hostHeaderCheck: true } });
  const byName = async () => (await get(MANAGER, { host: `localhost:${idrac.port}` })).status;
  expect([(await get(MANAGER)).status, await byName()]).toEqual([200, 400]);
  idrac.set(IDRAC, "WebServer.1#ManualDNSEntry", "localhost");
  expect(await byName()).toBe(200);
});

test("an imported lockdown refuses the next import, and the iDRAC can stay busy after one", async () => {
  const { apply, exportProfile } = await start({ behaviour: { busyAfterImport: 1e7 } });
  await apply({ [IDRAC]: { "Lockdown.1#SystemLockdown": "Enabled" } });
  expect([(await apply(LIVE)).id, (await exportProfile()).id]).toEqual(["SYS406", "RAC0679"]);
});
