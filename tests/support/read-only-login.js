// A simulator with a read-only account beside its administrator.
const { IDRAC, simulator } = require("./servers");

const VIEWER = { username: "viewer", password: "Viewer-pass-1" };

/** @param options.privilege The bits of the account, before iDRAC10. */
function withReader({ generation = 9, privilege = 1, settings = {}, ...options } = {}) {
  const rights = generation === 10 ? { Role: "ReadOnly" } : { Privilege: privilege };
  const fields = Object.entries({ UserName: VIEWER.username, Password: VIEWER.password, Enable: "Enabled", ...rights });
  const account = Object.fromEntries(fields.map(([field, value]) => [`Users.3#${field}`, value]));
  return simulator({ generation, settings: { ...settings, [IDRAC]: { ...settings[IDRAC], ...account } }, ...options });
}

module.exports = { VIEWER, withReader };
