const { MANAGER, SYSTEM, start } = require("../support/bare-client");
const { IDRAC, NTP } = require("../support/servers");

const PROFILE = { [IDRAC]: { [NTP]: "ntp.example.com" } };

test.each([
  [8, "Privilege", "1", { status: 400, id: "InternalError" }],
  [8, "Privilege", "499", { status: 400, id: "InternalError" }],
  [9, "Privilege", "1", { status: 403, id: "InsufficientPrivilege" }],
  [9, "Privilege", "499", { status: 403, id: "InsufficientPrivilege" }],
  [9, "Privilege", "255", { status: 403, id: "InsufficientPrivilege" }],
  [10, "Role", "ReadOnly", { status: 403, id: "InsufficientPrivilege" }],
  [10, "Role", "Operator", { status: 403, id: "InsufficientPrivilege" }],
])("on iDRAC%d, the %s %s may read, but not export, preview or import", async (generation, field, value, refusal) => {
  const { idrac, get, exportProfile, preview, apply } = await start({ generation });
  idrac.set(IDRAC, `Users.2#${field}`, value);

  for (const reply of [await exportProfile(), await preview(PROFILE), await apply(PROFILE)]) {
    expect(reply).toMatchObject(refusal);
  }
  expect(idrac.jobs).toEqual([]);
  const jobs = `${MANAGER}${generation === 10 ? "/Oem/Dell" : ""}/Jobs`;
  for (const path of [MANAGER, `${SYSTEM}/Bios`, jobs]) expect((await get(path)).status).toBe(200);
});

test("iDRAC8 answers for a missing licence as for a missing privilege", async () => {
  const { apply } = await start({ generation: 8, faults: { missingLicence: true } });
  expect(await apply(PROFILE)).toMatchObject({ status: 400, id: "InternalError" });
});

test.each([
  ["failedLogin", { status: 401, id: "AccessDenied" }, 1],
  ["RAC0506", { status: 400, id: "RAC0506" }, 0],
])("with missingPrivilege %s, an import is refused that way", async (missingPrivilege, refusal, failedLogins) => {
  const { idrac, apply } = await start({ behaviour: { missingPrivilege } });
  idrac.set(IDRAC, "Users.2#Privilege", "1");
  expect([await apply(PROFILE), idrac.failedLogins]).toMatchObject([refusal, failedLogins]);
});
