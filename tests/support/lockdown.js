// A resource with `allowUnlock`, on a simulator that is in System Lockdown.
const { managed } = require("./managed");
const { IDRAC, simulator } = require("./servers");

const LOCKDOWN = "Lockdown.1#SystemLockdown";
const UNLOCK = "unlock: System Lockdown";

/** The arguments that declare these components, and lockdown beside them. */
function declaring(components = {}, lockdown = "Enabled") {
  return { components: { ...components, [IDRAC]: { ...components[IDRAC], [LOCKDOWN]: lockdown } } };
}

async function locked(components, options, args) {
  const idrac = await simulator(options);
  idrac.set(IDRAC, LOCKDOWN, "Enabled");
  const server = managed(idrac, { ...declaring(components), allowUnlock: true, shutdownType: "Graceful", ...args });
  server.caller.timeScale = 0.005;
  return { idrac, server };
}

/** The requests to change the server, in their order: `unlock`, `lock`, `import`, `update`, `certificate` or `power`. */
function changesTo({ requests }) {
  return requests.flatMap(({ method, kind, body }) => {
    const lockdown = body?.Attributes?.["Lockdown.1.SystemLockdown"];
    if (method === "PATCH" && lockdown) return lockdown === "Enabled" ? "lock" : "unlock";
    return method === "POST" && ["import", "update", "certificate", "power"].includes(kind) ? kind : [];
  });
}

const isLocked = (idrac) => idrac.get(IDRAC, LOCKDOWN) === "Enabled";

module.exports = { changesTo, declaring, isLocked, LOCKDOWN, locked, UNLOCK };
