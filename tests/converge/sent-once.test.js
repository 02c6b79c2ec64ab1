// What is sent once stays sent when the record that says so is another resource's, or was never stored.
const { leftTo } = require("../../dist/provider/fleet/removals");
const { legacyOf } = require("../../dist/provider/server/decide/move");
const { recordAfter } = require("../../dist/provider/server/events");
const { BLANK_RECORD } = require("../../dist/provider/server/record");
const { failureOf, managed, sentIn } = require("../support/managed");
const { BIOS, IDRAC, NTP, bay, simulator } = require("../support/servers");

const FIRST = "ServerBoot.1#FirstBootDevice";
const BIND = "LDAP.1#BindPassword";
const graceful = { shutdownType: "Graceful" };
const ntp = { [NTP]: "ntp.example.com" };
const base = { components: { [IDRAC]: ntp } };
const install = { components: { [IDRAC]: { ...ntp, [FIRST]: "PXE" }, [BIOS]: { MemTest: "Enabled" } } };
const biosBoot = { components: { [IDRAC]: ntp, [BIOS]: { OneTimeBootMode: "OneTimeUefiBootSeq" } } };
const NO_RESULTS = [{ importResults: "none" }, { importResults: "failures" }];

const times = (idrac, name) => idrac.imports.flatMap(sentIn).filter((text) => text.startsWith(`${name}=`)).length;
const profileWith = (name, value) =>
  `<SystemConfiguration><Component FQDD="${IDRAC}"><Attribute Name="${name}">${value}</Attribute></Component></SystemConfiguration>`;

describe("a resource that takes over from a removed one", () => {
  /** Hands over what the program would. The queue is no help, since its jobs list nothing. */
  function succeed(old, heir, args, isRestored = false) {
    const attributes = heir.asRemoved(args).spec.declaration.settings;
    const removed = [old.asRemoved({}, isRestored)];
    heir.caller.removed = leftTo({ name: "new", attributes }, heir.memory ?? BLANK_RECORD, removed, []);
    return heir;
  }
  async function installed(args) {
    const idrac = await simulator({ behaviour: { importResults: "none" } });
    const old = managed(idrac, { ...graceful, ...args });
    await old.up();
    return { idrac, old, heir: managed(idrac, graceful) };
  }
  const withSecret = (password) => ({ components: { [IDRAC]: { [FIRST]: "PXE", [BIND]: password } } });

  test.each([
    [false, biosBoot],
    [true, { ...install, triggers: 1 }],
    [false, withSecret("b1nd-secret")],
  ])("sends nothing again (restore: %s, %j)", async (isRestored, args) => {
    const { idrac, old, heir } = await installed(args);
    await idrac.restartHost();
    succeed(old, heir, args, isRestored);
    expect((await heir.preview(args)).changes).toEqual([]);
    expect(await heir.up(args)).toBe("converged");
    heir.caller.removed = [];
    expect([await heir.up(args), idrac.imports.length]).toEqual(["converged", 1]);
  });

  test.each([
    ["another value", withSecret("other-secret"), [1, 2]],
    ["other triggers", { ...withSecret("b1nd-secret"), triggers: 2 }, [2, 2]],
  ])("sends what has %s", async (_, args, expected) => {
    const { idrac, old, heir } = await installed({ ...withSecret("b1nd-secret"), triggers: 1 });
    await idrac.restartHost();
    expect(await succeed(old, heir, args).up(args)).toBe("converged");
    expect([times(idrac, FIRST), times(idrac, BIND)]).toEqual(expected);
  });

  test("keeps it while it is skipped", async () => {
    const { idrac, old, heir } = await installed(biosBoot);
    const { serviceTag } = old.memory;
    heir.memory = recordAfter({ ...BLANK_RECORD, serviceTag }, legacyOf(old.asRemoved(), []));
    expect([await heir.up(biosBoot), idrac.imports.length]).toEqual(["converged", 1]);
  });

  test("sends no action again if it existed before", async () => {
    const { idrac, old, heir } = await installed(biosBoot);
    await heir.up(base);
    expect([await succeed(old, heir, biosBoot).up(biosBoot), idrac.imports.length]).toEqual(["converged", 1]);
  });

  test("is still new: it neither erases, nor restarts for a secret", async () => {
    const { idrac, old, heir } = await installed(biosBoot);
    const bios = { ...biosBoot.components[BIOS], IscsiDev1Con1ChapSecret: "chap-secret-12" };
    const components = { [BIOS]: bios, [bay(4)]: { "Cryptographic Erase": "True" } };
    const args = { components, allowDataLoss: [bay(4)] };
    await succeed(old, heir, args).up(args);
    await heir.up(args);
    expect([idrac.imports.length, idrac.wipes]).toEqual([1, []]);
    expect(heir.log).toContain("a new resource never erases");
  });

  test("goes on naming an action whose result is unknown", async () => {
    const { idrac, old, heir } = await installed(biosBoot);
    const { history } = old.memory;
    old.memory = { ...old.memory, history: { ...history, sent: [], unconfirmed: history.sent } };
    expect([await succeed(old, heir, biosBoot).up(biosBoot), idrac.imports.length]).toEqual(["incomplete", 1]);
    expect(heir.log).toContain("may have been sent, and its result is unknown");
  });

  test("still awaits the host", async () => {
    const { old, heir } = await installed(base);
    old.memory = { ...old.memory, awaitsHost: true };
    const { notes } = await succeed(old, heir, {}).preview({});
    expect(notes.map(({ kind }) => kind)).toContain("hostDown");
  });

  test("makes no third restart in vain", async () => {
    const idrac = await simulator();
    const args = { ...graceful, components: { [BIOS]: { MemTest: "Enabled" } } };
    const old = managed(idrac, args);
    idrac.faults.ignoredValues = ["MemTest"];
    for (let run = 0; run < 2; run++) await failureOf(old.up());
    const { length } = idrac.imports;
    expect(await failureOf(succeed(old, managed(idrac), args).up(args))).toContain("so it is not sent again");
    expect(idrac.imports).toHaveLength(length);
  });
});

describe("an import that the record does not know", () => {
  /** Runs `args` to the end, and forgets that it did. */
  async function killed(behaviour, before, args) {
    const idrac = await simulator({ behaviour });
    const server = managed(idrac, graceful);
    if (before) await server.up(before);
    const stored = server.memory;
    await server.up(args);
    return { idrac, server: Object.assign(server, { memory: stored, log: "" }) };
  }

  describe.each([
    ["an existing resource", base],
    ["a new resource", undefined],
  ])("of %s", (_, before) => {
    test.each([
      [FIRST, install],
      ["OneTimeBootMode", biosBoot],
    ])("has sent the %s that it lists", async (name, args) => {
      const { idrac, server } = await killed({}, before, args);
      expect((await server.preview(args)).text).toMatch(/already carried out .*change triggers/);
      expect([await server.up(args), await server.up(args), times(idrac, name)]).toEqual(["converged", "converged", 1]);
      await server.up({ ...args, triggers: 1 });
      expect(times(idrac, name)).toBe(2);
    });

    test.each(NO_RESULTS)("leaves the choice to the user if it lists nothing (%j)", async (behaviour) => {
      const { idrac, server } = await killed(behaviour, before, install);
      expect([await server.up(install), await server.up(install)]).toEqual(["incomplete", "incomplete"]);
      expect(server.log).toMatch(/may have been an interrupted run that sent \S+FirstBootDevice[^]*change triggers/);
      expect(times(idrac, FIRST)).toBe(1);
      expect([await server.up({ ...install, triggers: 1 }), times(idrac, FIRST)]).toEqual(["converged", 2]);
    });

    test.each([
      [{}, "NTPConfigGroup.1#NTP2", "b.example.com", false],
      [{}, FIRST, "HDD", false],
      ...NO_RESULTS.map((behaviour) => [behaviour, "NTPConfigGroup.1#NTP2", "b.example.com", true]),
    ])("holds nothing back if it is a colleague's (%j, %s)", async (behaviour, name, value, isNamed) => {
      const idrac = await simulator({ behaviour });
      const server = managed(idrac, graceful);
      if (before) await server.up(before);
      idrac.importAsOtherClient(profileWith(name, value));
      expect(await server.up(install)).toBe("converged");
      expect(sentIn(idrac.imports.at(-1))).toContain(`${FIRST}=PXE`);
      expect(/does not list what it changed/.test(server.log)).toBe(isNamed);
    });
  });

  test("makes no lasting boot device of a used boot whose firmware has switched BootOnce off", async () => {
    const { idrac, server } = await killed({}, base, install);
    idrac.set(IDRAC, "ServerBoot.1#BootOnce", "Disabled");
    expect([await server.up(install), times(idrac, FIRST)]).toEqual(["converged", 1]);
  });

  test("holds nothing back from a new resource whose other settings are still to be made", async () => {
    const { idrac, server } = await killed({ importResults: "none" }, undefined, base);
    expect([await server.up(install), times(idrac, FIRST)]).toEqual(["converged", 1]);
  });

  test("leaves a new resource new, so that a secret is no reason for a restart", async () => {
    const { idrac, server } = await killed({}, undefined, biosBoot);
    const bios = { ...biosBoot.components[BIOS], IscsiDev1Con1ChapSecret: "chap-secret-12" };
    expect([await server.up({ components: { [BIOS]: bios } }), idrac.imports.length]).toEqual(["incomplete", 1]);
  });
});
