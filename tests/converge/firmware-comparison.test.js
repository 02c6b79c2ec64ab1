const { failureOf } = require("../support/managed");
const { bios, changingRequests, controller, entry, nic, perc, sentTo, setUp } = require("../support/updates");

test("a match costs one request for the inventory and no job, and the record has the versions", async () => {
  const firmware = { BIOS: { version: "1.13.2" }, iDRAC: { version: "7.00.00.00", orNewer: true } };
  const { idrac, server } = await setUp(firmware);
  expect(await server.up()).toBe("converged");
  expect(server.memory.firmware).toEqual({ versions: { BIOS: "1.13.2", iDRAC: "7.10.30.00" } });

  const before = idrac.requests.length;
  expect(await server.preview()).toMatchObject({ state: "inSync", isPending: false });
  const kinds = idrac.requests.slice(before).map(({ kind }) => kind);
  expect(kinds.filter((kind) => kind !== "discovery")).toEqual(["inventory"]);
  expect(changingRequests(idrac)).toEqual([]);

  idrac.setFirmware("iDRAC", "7.20.10.05");
  expect(await server.up()).toBe("converged");
  expect(server.memory.firmware.versions.iDRAC).toBe("7.20.10.05");
});

test("a preview names each update and its restart, and sends nothing", async () => {
  const { idrac, server } = await setUp({ ...bios(), ...controller() });
  const { state, risks } = await server.preview();
  expect(state).toBe("changes");
  expect(risks.map(({ name }) => name)).toEqual([
    "firmware: BIOS 1.13.2 -> 2.4.4",
    "firmware: iDRAC 7.10.30.00 -> 7.20.10.05",
    "restart",
  ]);
  expect(changingRequests(idrac)).toEqual([]);
});

test.each([
  ["2.4.4", {}, /"BIOS" is 1.13.2, not 2.4.4. The entry has no image/],
  ["2.4.4", { BIOS: "0" }, /not known to be 2.4.4: the inventory shows "0"/],
])("a difference from %s with no image is incomplete on %j", async (version, firmware, reason) => {
  const { server } = await setUp({ BIOS: { version } }, { firmware });
  expect(await server.up()).toBe("incomplete");
  expect(server.outcome.reasons.join()).toMatch(reason);
});

const FPGA = { "FPGA.Slot.1-1": { name: "FPGA", version: "1.0.0", componentId: "7" } };

test.each([
  [
    "a misspelt key",
    () => ({ BOIS: { version: "1" } }),
    {},
    /matches no device.*Did you mean BIOS\?.*"PERC H755 Front"/,
  ],
  [
    "firmware with no inventory",
    bios,
    { generation: 8, firmwareVersion: "2.50.50.50" },
    /serves no firmware inventory/,
  ],
  ["a downgrade", () => ({ BIOS: entry("BIOS", "1.2.0") }), {}, /1.13.2 -> 1.2.0 is a downgrade/],
  ["versions with no order", () => ({ "Disk*": entry("Disk*", "DL70") }), {}, /cannot be ordered/],
  ["an unknown version", bios, { firmware: { BIOS: "NotAvailable" } }, /does not tell the installed version/],
  [
    "a newer twin under orNewer",
    () => nic({ orNewer: true }),
    { firmware: { "NIC.Integrated.1-2-1": "23.0.0" } },
    /is a downgrade/,
  ],
  ["a pattern for unlike devices", () => ({ "*.Integrated.*": entry("PERC*", "99.0.0") }), {}, /unlike devices/],
  ["a pattern for the iDRAC and others", () => ({ "*.Embedded.1*": entry("iDRAC", "99.0.0") }), {}, /unlike devices/],
  [
    "two versions for one device",
    () => ({ ...perc(), "RAID.Integrated.1-1": { version: "52.21.0-4606" } }),
    {},
    /declare different versions/,
  ],
  [
    "two versions for twins",
    () => ({ "NIC.Integrated.1-1-1": entry("NIC.*", "22.0.0"), "NIC.Integrated.1-2-1": entry("NIC.*", "23.0.0") }),
    {},
    /same kind of device/,
  ],
  [
    "one image for the BIOS and an FPGA",
    () => ((each) => ({ BIOS: each, FPGA: each }))(bios().BIOS),
    { firmware: FPGA },
    /cannot serve both/,
  ],
  ["a missing file", () => ({ BIOS: { version: "2.99.0", image: "no/such/BIOS.EXE" } }), {}, /BIOS.EXE/],
  [
    "a URL that this firmware cannot fetch",
    () => ({ BIOS: { version: "2.99.0", image: "https://127.0.0.1/a.EXE" } }),
    { generation: 8 },
    /cannot fetch an image over HTTPS/,
  ],
])("%s blocks the preview and the up", async (_, firmware, options, problem) => {
  const { idrac, server } = await setUp(firmware(), options);
  const { state, problems } = await server.preview();
  expect(state).toBe("refused");
  expect(problems).toEqual([expect.stringMatching(problem)]);
  expect(await failureOf(server.up())).toMatch(problem);
  expect(changingRequests(idrac)).toEqual([]);
});

test("ignoreUnknown skips a key that matches nothing, and says so", async () => {
  const { server } = await setUp({ "BOSS*": { version: "1.0" } }, {}, { ignoreUnknown: true });
  expect(await server.up()).toBe("converged");
  expect(server.log).toMatch(/"BOSS\*" matches no device.*skipped/);
});

test.each([
  [{ allowDowngrade: true }, {}],
  [{}, { allowDowngrade: true }],
])("a downgrade is installed with %j on the entry and %j on the resource", async (own, args) => {
  const { idrac, server } = await setUp({ BIOS: entry("BIOS", "1.2.0", own) }, {}, args);
  expect(await server.up()).toBe("converged");
  expect(idrac.getFirmware("BIOS")).toBe("1.2.0");
});

test.each([
  ["BIOS", "1.2.0", " (a downgrade)"],
  ["Disk*", "DL70", " (may be a downgrade)"],
  ["BIOS", "9.9.9", ""],
])("the risk of %s %s says only what is known of its direction", async (key, version, ending) => {
  const { server } = await setUp({ [key]: entry(key, version) }, {}, { allowDowngrade: true });
  const { risks } = await server.preview();
  const [update] = risks.filter(({ kind }) => kind === "firmware");
  expect(update.name.split(" -> ")[1]).toBe(version + ending);
});

test("a missing file does not matter where the version is installed", async () => {
  const { server } = await setUp({ BIOS: { version: "1.13.2", image: "no/such/BIOS.EXE" } });
  expect(await server.up()).toBe("converged");
});

test.each([
  ["one pattern", (each) => ({ "NIC.Integrated.*": each })],
  ["two keys", (each) => ({ "NIC.Integrated.1-1-1": each, "NIC.Integrated.1-2-1": each })],
  [
    "a key with no image beside it",
    (each) => ({ "NIC.Integrated.*": each, "NIC.Integrated.1-2-1": { version: each.version } }),
  ],
])("identical devices share one update under %s", async (_, firmwareOf) => {
  const firmware = firmwareOf(nic()["NIC.Integrated.*"]);
  const { idrac, server } = await setUp(firmware, { behaviour: { jobPerDevice: true } });
  expect((await server.preview()).reasons).toEqual([]);
  expect(await server.up()).toBe("converged");
  expect([sentTo(idrac).length, idrac.restarts.length]).toEqual([1, 1]);
});
