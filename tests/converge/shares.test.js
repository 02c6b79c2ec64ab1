const { NO_APPROVAL } = require("../../dist/provider/fleet/approval");
const { objectionsTo } = require("../../dist/provider/fleet/permit");
const { converge, preview } = require("../../dist/provider/server/converge");
const { readProfileFile } = require("../../dist/provider/files");
const { draftShareImport } = require("../../dist/provider/spec/draft");
const { asShown, failureOf, managed, settle } = require("../support/managed");
const { BIOS, IDRAC, NTP, RAID, simulator } = require("../support/servers");
const { SHARE_TYPES, catalogOf, profileOf, startProxy, startShares } = require("../support/shares");

const SYSTEM = "System.Embedded.1";
const LIVE = { [IDRAC]: { [NTP]: "ntp.example.com" } };
const BOTH = { ...LIVE, [BIOS]: { MemTest: "Enabled" } };
const FILE = "web.json";

/** A server, a share that holds `components` as FILE, and a `ShareImport` of it whose calls take further arguments. */
async function setUp(components, { isChecked = true, type = "CIFS", server } = {}) {
  const shares = await startShares({ [FILE]: profileOf(components) });
  const idrac = await simulator({ ...shares.options, ...server });
  const proof = isChecked ? { localCopy: shares.pathOf(FILE) } : { allowUnchecked: true };
  const base = { connection: idrac.connection, share: shares.share(type, FILE), shutdownType: "Graceful", ...proof };
  const resource = { log: "" };
  const caller = { timeScale: 0.01, say: (line) => (resource.log += `${line}\n`) };
  const taskOf = (args) => {
    const { value, problems } = draftShareImport(
      { value: { jobTimeout: 20, ...base, ...args } },
      { read: (file) => readProfileFile(file) },
    );
    if (problems) throw new Error(problems.join("\n"));
    return { spec: value, record: resource.memory, caller };
  };
  resource.up = async (args) => settle(await converge(taskOf(args)), (record) => (resource.memory = record)).status;
  resource.preview = async (args) => {
    const task = taskOf(args);
    return asShown(await preview(task), task.spec);
  };
  return { shares, idrac, resource };
}

describe.each([
  ["with localCopy", true],
  ["without localCopy", false],
])("%s", (_, isChecked) => {
  test.each(SHARE_TYPES.flatMap((type) => [8, 9, 10].map((generation) => [type, generation])))(
    "a file on %s is previewed and imported by iDRAC%i, once",
    async (type, generation) => {
      const { idrac, resource } = await setUp(BOTH, { isChecked, type, server: { generation } });
      expect(await resource.preview()).toMatchObject({ isPending: true, restart: "now", problems: [] });
      expect([idrac.previews.length, idrac.imports.length]).toEqual([1, 0]);

      expect(await resource.up()).toBe("converged");
      expect(idrac.imports[0].parameters.ShareParameters).toMatchObject({ ShareType: type, FileName: FILE });
      expect([idrac.get(IDRAC, NTP), idrac.get(BIOS, "MemTest")]).toEqual(["ntp.example.com", "Enabled"]);

      expect(await resource.preview()).toMatchObject({ state: "inSync", isPending: false });
      await resource.up();
      expect([idrac.previews.length, idrac.imports.length, idrac.restarts.length]).toEqual([2, 1, 1]);
    },
  );

  test.each(["HTTP", "SOCKS4"])("preview and import go through a proxy of type %s", async (proxyType) => {
    const { shares, idrac, resource } = await setUp(LIVE, { isChecked });
    const { proxy, ports } = await startProxy(proxyType);
    const share = shares.share("HTTPS", FILE, { proxy });
    await resource.up({ share });
    expect(ports).toEqual([share.port, share.port]);
    expect(idrac.get(IDRAC, NTP)).toBe("ntp.example.com");
  });

  test("the restart arguments reach the iDRAC", async () => {
    const { idrac, resource } = await setUp(BOTH, { isChecked });
    await resource.up({ shutdownType: "Forced", hostPowerState: "Off", timeToWait: 600 });
    expect(idrac.imports[0].parameters).toMatchObject({ ShutdownType: "Forced", TimeToWait: 600 });
    expect([idrac.restarts[0].type, idrac.powerState]).toEqual(["Forced", "Off"]);
  });

  test("a server that matches gets no import, on create too", async () => {
    const { idrac, resource } = await setUp(BOTH, { isChecked, server: { settings: BOTH } });
    expect(await resource.up()).toBe("converged");
    expect(idrac.imports).toEqual([]);
  });

  test("without shutdownType, a restart is refused, and a target that needs none is imported", async () => {
    const { idrac, resource } = await setUp(BOTH, { isChecked });
    expect((await resource.preview({ shutdownType: undefined })).state).toBe("refused");
    expect(await failureOf(resource.up({ shutdownType: undefined }))).toContain("Set shutdownType");
    expect(idrac.imports).toEqual([]);

    await resource.up({ shutdownType: undefined, target: ["idrac"] });
    expect([idrac.get(IDRAC, NTP), idrac.get(BIOS, "MemTest")]).toEqual(["ntp.example.com", "Disabled"]);
    expect(idrac.restarts).toEqual([]);
  });

  test("NoReboot is staged and pending until the host restarts", async () => {
    const { idrac, resource } = await setUp(BOTH, { isChecked });
    const args = { shutdownType: "NoReboot" };
    expect(await resource.up(args)).toBe("staged");
    const imports = idrac.imports.length;
    expect(await resource.preview(args)).toMatchObject({ state: "staged", isPending: true });
    expect(await resource.up(args)).toBe("staged");
    expect([idrac.get(BIOS, "MemTest"), idrac.restarts.length]).toEqual(["Disabled", 0]);

    await idrac.restartHost();
    expect(await resource.up(args)).toBe("converged");
    expect((await resource.preview(args)).isPending).toBe(false);
    expect([idrac.get(BIOS, "MemTest"), idrac.imports.length]).toEqual(["Enabled", imports]);
  });

  test("NoReboot does not stage a file that needs no restart", async () => {
    const { idrac, resource } = await setUp(LIVE, { isChecked });
    expect(await resource.up({ shutdownType: "NoReboot" })).toBe("converged");
    expect([idrac.get(IDRAC, NTP), idrac.restarts.length]).toEqual(["ntp.example.com", 0]);
  });

  test.each([
    ["a missing file", "NFS", { fileName: "other.json" }, "SYS077"],
    ["a missing file", "HTTP", { fileName: "other.json" }, "SYS077"],
    ["a wrong password", "CIFS", { password: "not-this-one" }, "SYS078"],
    ["a wrong password", "HTTPS", { password: "not-this-one" }, "SYS078"],
    ["an untrusted certificate", "HTTPS", { ignoreCertificateWarning: undefined }, "SYS078"],
  ])("%s on %s is refused before any import, and works once corrected", async (_, type, overrides, id) => {
    const { shares, idrac, resource } = await setUp(BOTH, { isChecked, type });
    const share = shares.share(type, FILE, overrides);
    expect(await resource.preview({ share })).toMatchObject({ state: "refused", text: expect.stringContaining(id) });
    expect(await failureOf(resource.up({ share }))).toMatch(new RegExp(`${id}.*share`));
    expect(idrac.imports).toEqual([]);
    expect(await resource.up()).toBe("converged");
  });

  test("a value that the iDRAC rejects is named, and nothing is imported", async () => {
    const { idrac, resource } = await setUp({ ...LIVE, [BIOS]: { BootMode: "Sideways" } }, { isChecked });
    expect(await failureOf(resource.up())).toMatch(/BIOS.Setup.1-1\/BootMode.* is rejected/);
    expect(idrac.imports).toEqual([]);
  });

  test("a value that fails in the import fails the run, and the next up tries again", async () => {
    const faults = { failOnImport: { attributes: ["MemTest"], count: 1 } };
    const { idrac, resource } = await setUp({ [BIOS]: BOTH[BIOS] }, { isChecked, server: { faults } });
    expect(await failureOf(resource.up())).toContain("MemTest");
    expect((await resource.preview()).isPending).toBe(true);
    expect(await resource.up()).toBe("converged");
    expect(idrac.get(BIOS, "MemTest")).toBe("Enabled");
  });

  describe("firmware", () => {
    async function setUpRepository(repository = "repo", server = {}) {
      const components = { [SYSTEM]: { RepositoryUpdate: repository }, ...LIVE };
      const parts = await setUp(components, { isChecked, server: { durations: { idracRestart: 300 }, ...server } });
      parts.shares.write("repo/Catalog.xml", catalogOf("7.20.10.50"));
      return parts;
    }

    test.each(["repo", "repo/Catalog.xml"])("%s updates it across the iDRAC's own restart", async (repository) => {
      const { idrac, resource } = await setUpRepository(repository);
      expect(await resource.up()).toBe("converged");

      expect([idrac.firmwareVersion, idrac.get(IDRAC, NTP)]).toEqual(["7.20.10.50", "ntp.example.com"]);
      expect(resource.log).toContain("7.10.30.00 before, 7.20.10.50 after");
      expect((await resource.preview()).isPending).toBe(false);
      await resource.up();
      expect(idrac.imports).toHaveLength(1);
      expect(resource.memory).toMatchObject({ previousFirmwareVersion: "7.10.30.00", firmwareVersion: "7.20.10.50" });
    });

    test.each(["usual", "afterSettings", "beforeSettings"])("nothing to update is a success: %s", async (ending) => {
      const { shares, idrac, resource } = await setUpRepository("repo", { behaviour: { nothingToUpdate: ending } });
      shares.write("repo/Catalog.xml", catalogOf(idrac.firmwareVersion));
      expect(await resource.up()).toBe("converged");
      expect(idrac.imports[0].messageId).toBe(ending === "usual" ? "SYS053" : "SUP029");
      // Without localCopy, nothing tells that the job stopped before the settings.
      if (isChecked || ending !== "beforeSettings") expect(idrac.get(IDRAC, NTP)).toBe("ntp.example.com");
      else expect(resource.log).toContain("does not say whether it applied the file's settings");
      const { length } = idrac.imports;
      expect((await resource.preview()).isPending).toBe(false);
      await resource.up();
      expect(idrac.imports).toHaveLength(length);
    });

    test("a new catalog is installed when the triggers change, and not before", async () => {
      const { shares, idrac, resource } = await setUpRepository();
      await resource.up({ triggers: ["spring"] });
      shares.write("repo/Catalog.xml", catalogOf("7.30.00.00"));
      await resource.up({ triggers: ["spring"] });
      expect(idrac.firmwareVersion).toBe("7.20.10.50");

      expect((await resource.preview({ triggers: ["autumn"] })).isPending).toBe(true);
      await resource.up({ triggers: ["autumn"] });
      expect(resource.memory).toMatchObject({ previousFirmwareVersion: "7.20.10.50", firmwareVersion: "7.30.00.00" });
    });

    test("counts as needing a restart", async () => {
      const { idrac, resource } = await setUpRepository();
      expect(await failureOf(resource.up({ shutdownType: undefined }))).toContain("Set shutdownType");
      expect(await failureOf(resource.up({ shutdownType: undefined, target: ["System"] }))).toContain("shutdownType");
      expect(idrac.imports).toEqual([]);
    });

    test("under NoReboot waits for the restart, and then reports both versions", async () => {
      const { idrac, resource } = await setUpRepository();
      expect(await resource.up({ shutdownType: "NoReboot" })).toBe("staged");
      expect([idrac.firmwareVersion, idrac.restarts.length]).toEqual(["7.10.30.00", 0]);
      await idrac.restartHost();
      expect(await resource.up({ shutdownType: "NoReboot" })).toBe("converged");
      expect(idrac.imports).toHaveLength(1);
      expect(resource.memory).toMatchObject({ previousFirmwareVersion: "7.10.30.00", firmwareVersion: "7.20.10.50" });
    });

    test("under NoReboot does not restart the host when only System is the target", async () => {
      const { idrac, resource } = await setUpRepository();
      expect(await resource.up({ shutdownType: "NoReboot", target: ["System"] })).toBe("staged");
      expect(idrac.restarts).toEqual([]);
    });

    test("a missing catalog is refused before any import", async () => {
      const { idrac, resource } = await setUpRepository("nowhere");
      expect(await failureOf(resource.up())).toContain("SYS288");
      expect(idrac.imports).toEqual([]);
    });
  });
});

describe("only with localCopy", () => {
  test("drift is named and repaired", async () => {
    const { idrac, resource } = await setUp(BOTH);
    await resource.up();
    idrac.set(IDRAC, NTP, "rogue.example.com");
    expect((await resource.preview()).text).toContain(`${NTP}: "rogue.example.com" -> "ntp.example.com"`);
    await resource.up();
    expect([idrac.get(IDRAC, NTP), idrac.restarts.length]).toEqual(["ntp.example.com", 1]);
  });

  test("a secret in the file is sent again when the triggers change, and not otherwise", async () => {
    const { idrac, resource } = await setUp({ [IDRAC]: { "LDAP.1#BindPassword": "bind-pass-91" } });
    for (const triggers of [1, 1, 2, 2]) await resource.up({ triggers });
    expect(idrac.imports).toHaveLength(2);
    expect(resource.log).not.toContain("bind-pass-91");
  });

  test("a copy that differs from the file on the share fails the verification", async () => {
    const { shares, resource } = await setUp(BOTH);
    shares.write("stale.json", profileOf(LIVE));
    const share = shares.share("NFS", "stale.json");
    expect(await failureOf(resource.up({ share }))).toContain('MemTest was not applied: wanted "Enabled"');
  });

  test.each([
    [{ [RAID]: { RAIDresetConfig: "True" } }, "allowDataLoss"],
    [{ [IDRAC]: { "NIC.1#VLanEnable": "Enabled" } }, "allowNetworkChange"],
    [{ [IDRAC]: { "LDAP.1#BindPassword": "******" } }, "is a mask"],
  ])("%j is refused: %s", async (components, reason) => {
    const { idrac, resource } = await setUp({ [BIOS]: { MemTest: "Enabled" }, ...components });
    expect(await failureOf(resource.up())).toContain(reason);
    expect(idrac.imports).toEqual([]);
  });

  test("an erasure that has run does not ride along with a later repair", async () => {
    const { shares, idrac, resource } = await setUp(LIVE);
    const args = { allowDataLoss: [RAID] };
    await resource.up(args);
    shares.write(FILE, profileOf({ ...LIVE, [RAID]: { RAIDresetConfig: "True" } }));
    await resource.up(args);
    idrac.set(IDRAC, NTP, "");
    expect(await failureOf(resource.up(args))).toContain("remove the attribute from the file");
    expect(idrac.wipes).toHaveLength(1);
  });

  test("a server's own Default export on the share repairs its drift", async () => {
    const { shares, idrac, resource } = await setUp({});
    shares.write(FILE, idrac.export());
    idrac.set(BIOS, "MemTest", "Enabled");
    await resource.up();
    expect([idrac.get(BIOS, "MemTest"), idrac.wipes.length]).toEqual(["Disabled", 0]);
  });

  test("drift is repaired without installing a newer catalog unannounced", async () => {
    const { shares, idrac, resource } = await setUp({ [SYSTEM]: { RepositoryUpdate: "repo" }, ...LIVE });
    shares.write("repo/Catalog.xml", catalogOf("7.20.10.50"));
    await resource.up();
    idrac.set(IDRAC, NTP, "");
    expect(await resource.preview()).toMatchObject({
      restart: "now",
      text: expect.stringContaining("updates firmware"),
    });
  });
});

test.each([
  ["SCP.1#RepositoryUpdate", "SCP.1#RepositoryUpdate"],
  ["SCP.1#RepositoryUpdate", "RepositoryUpdate"],
  ["RepositoryUpdate", "SCP.1#RepositoryUpdate"],
])("%s updates firmware once, where the export has %s", async (name, exported) => {
  const server = { profile: profileOf({ [SYSTEM]: { [exported]: "", "LCD.1#Configuration": "Service Tag" } }) };
  const { shares, idrac, resource } = await setUp({ [SYSTEM]: { [name]: "repo" } }, { server });
  shares.write("repo/Catalog.xml", catalogOf("7.20.10.50"));
  expect(await resource.preview()).toMatchObject({ restart: "now", text: expect.stringContaining("updates firmware") });
  expect([await resource.up(), idrac.firmwareVersion]).toEqual(["converged", "7.20.10.50"]);
  expect((await resource.preview()).isPending).toBe(false);
});

test("without localCopy, drift is not seen, and new triggers import the file again", async () => {
  const { idrac, resource } = await setUp(LIVE, { isChecked: false });
  await resource.up({ triggers: 1 });
  idrac.set(IDRAC, NTP, "");
  expect((await resource.preview({ triggers: 1 })).text).toContain("drift is not checked");
  await resource.up({ triggers: 2 });
  expect([idrac.get(IDRAC, NTP), idrac.imports.length]).toEqual(["ntp.example.com", 2]);
});

test("RepositoryUpdate in a local profile is refused in preview, pointing to ShareImport", async () => {
  const args = { components: { [SYSTEM]: { RepositoryUpdate: "repo" } }, shutdownType: "Graceful" };
  const { state, text } = await managed(await simulator()).preview(args);
  expect([state, text]).toEqual(["refused", expect.stringContaining("ShareImport")]);
});

test("without localCopy, an import that outlasts jobTimeout is judged by the next run, and not repeated", async () => {
  const { idrac, resource } = await setUp(BOTH, { isChecked: false, server: { faults: { stuckJob: {} } } });
  expect(await failureOf(resource.up({ jobTimeout: 1 }))).toContain("jobTimeout");
  idrac.releaseJobs();
  expect(await resource.up()).toBe("converged");
  expect([idrac.previews.length, idrac.imports.length, idrac.get(BIOS, "MemTest")]).toEqual([1, 1, "Enabled"]);
});

test("what the server lacks is never said to be skipped, since the file goes whole", async () => {
  const { idrac, resource } = await setUp({ [BIOS]: { MemTest: "Enabled", NoSuchThing: "1" } });
  expect((await resource.preview()).text).toMatch(/NoSuchThing .*remove it from the file/);
  expect((await resource.preview({ ignoreUnknown: true })).warnings).toEqual([
    expect.stringMatching(/^Sent with the file.*NoSuchThing/),
  ]);
  expect(idrac.imports).toEqual([]);
});

describe("a file that we cannot read", () => {
  async function unchecked(server) {
    const { shares, idrac } = await setUp(LIVE, { server });
    const value = {
      connection: idrac.connection,
      share: shares.share("CIFS", FILE),
      allowUnchecked: true,
      jobTimeout: 2,
    };
    return { idrac, task: { spec: draftShareImport({ value }, { read() {} }).value, caller: { timeScale: 0.01 } } };
  }

  test("is not imported under a review that lacks it, although it has no known risk", async () => {
    const { idrac, task } = await unchecked();
    const limits = () => ({ objectionsTo: (stakes) => objectionsTo(stakes, { reviewed: [NO_APPROVAL] }) });
    const { error } = await converge({ ...task, limits });
    expect([error?.message, idrac.imports]).toEqual([expect.stringContaining("an unchecked file"), []]);
  });

  test("is not asked for again after a lost request, since it may hold anything", async () => {
    const { idrac, task } = await unchecked({ faults: { dropConnection: { on: "import" } } });
    const { error } = await converge(task);
    expect([error?.message, idrac.imports]).toEqual([expect.stringContaining("not posted again"), []]);
  });
});
