// Two equal servers get the same programs. One is read by export, the other with read: "attributes".
const fc = require("fast-check");
const { corpusPath, describeCorpus, readCorpus } = require("../support/corpus");
const { managed, sentIn } = require("../support/managed");
const { BIOS, IDRAC, NTP, RAID, simulator } = require("../support/servers");

const PORT = "NIC.Integrated.1-1-1";

/** In place of a value: the program no longer declares the attribute. */
const DROP = undefined;

const ORDINARY = [
  [IDRAC, NTP, ["a.example.com", "b.example.com", DROP]],
  [IDRAC, "SSH.1#Timeout", [600, "900", DROP]],
  [IDRAC, "NIC.1#MTU", [1400, 1500]],
  [BIOS, "LogicalProc", ["Disabled", "enabled", DROP]],
  [BIOS, "memtest", ["Enabled", "Disabled", DROP]],
  [BIOS, "EmbSata", ["RaidMode", "AhciMode"]],
  [BIOS, "SysProfile", ["Custom", "PerfOptimized", DROP]],
];

/** Locked, read-only, wrong, secret, of an account, a list, a command, or out of the reach of GETs. */
const DOUBTFUL = [
  [BIOS, "ProcCStates", ["Disabled", "Enabled", DROP]],
  [BIOS, "SystemModelName", ["Other"]],
  [BIOS, "LogicalProc", ["Sometimes"]],
  [BIOS, "LogicalPro", ["Enabled"]],
  [BIOS, "UefiBootSeq", ["NIC.PxeDevice.1-1", RAID, DROP]],
  [BIOS, "BootMode", ["Bios"]],
  [IDRAC, "Info.1#HWModel", ["Other"]],
  [IDRAC, "SSH.1#Timeout", [5]],
  [IDRAC, "LDAP.1#BindPassword", [{ secret: "ld4p-secret" }, DROP]],
  [IDRAC, "Users.3#UserName", ["ops"]],
  [IDRAC, "ServerBoot.1#FirstBootDevice", ["PXE"]],
  [IDRAC, "Lockdown.1#SystemLockdown", ["Enabled"]],
  [PORT, "LegacyBootProto", ["PXE", "NONE"]],
  [RAID, "RAIDrebuildRate", [60]],
];

const editOf = (topics) =>
  fc.constantFrom(...topics.flatMap(([fqdd, name, values]) => values.map((value) => ({ fqdd, name, value }))));

const storyOf = (ordinary, doubtful) =>
  fc.record({
    options: fc.record({
      shutdownType: fc.constantFrom("Graceful", "Graceful", "Forced", "NoReboot"),
      onDrop: fc.constantFrom("keep", "restore"),
      onFailure: fc.constantFrom(undefined, "rollback"),
    }),
    unknownAttributes: fc.constantFrom("reported", "skipped"),
    rounds: fc.array(
      fc.record({
        edits: fc.array(fc.oneof({ weight: 5, arbitrary: editOf(ordinary) }, editOf(doubtful)), {
          minLength: 1,
          maxLength: 2,
        }),
        isIgnored: fc.nat(7).map((number) => number === 0),
      }),
      { minLength: 3, maxLength: 3 },
    ),
  });

const anonymous = (value) => JSON.parse(JSON.stringify(value).replace(/JID_\d+|127\.[\d.]+:\d+/g, "*"));

const linesOf = (idrac) =>
  idrac
    .export()
    .split("\n")
    .filter((line) => line.includes("<Attribute"));

/** All that a user, a reviewer or a later run can see of a story. */
async function play({ options, unknownAttributes, rounds }, setUp, read) {
  const idrac = await simulator({ ...setUp, serviceTag: "TWIN001", behaviour: { unknownAttributes } });
  const allowed = { allowNetworkChange: true, allowAccountRemoval: true, onDelete: "restore" };
  const server = managed(idrac, { ...options, ...allowed, read });
  const atFirst = new Set(linesOf(idrac));
  const [seen, jobs] = [[], []];
  let components = {};
  for (const { edits, isIgnored } of rounds) {
    const next = structuredClone(components);
    for (const { fqdd, name, value } of edits) {
      if (value === DROP) delete next[fqdd]?.[name];
      else (next[fqdd] ??= {})[name] = value;
    }
    idrac.faults.ignoredValues = isIgnored ? [edits[0].name] : [];
    const [exports, imports] = [idrac.exports.length, idrac.imports.length];
    const { state, changes, risks, restart, text, left, handover } = await server.preview({ components: next });
    server.caller.handover = handover;
    const outcome = state === "blocked" ? state : await server.up({ components: next }).catch(({ message }) => message);
    if (outcome === "staged") await idrac.restartHost();
    server.caller.handover = undefined;
    const afterRestart =
      outcome === "staged" ? await server.up({ components: next }).catch(({ message }) => message) : "";
    const { earlier, history, misses } = server.memory ?? {};
    const sent = idrac.imports.slice(imports).map((each) => sentIn(each).sort());
    seen.push({ state, changes, risks, restart, text, left, outcome, afterRestart, earlier, history, misses, sent });
    jobs.push({ exports: idrac.exports.length - exports, imports: sent.length });
    if (state !== "blocked") components = next;
  }
  const values = linesOf(idrac).filter((line) => !atFirst.has(line));
  await idrac.close();
  return { seen: anonymous({ seen, restarts: idrac.restarts.length, values }), jobs };
}

/** Resolves to the number of rounds whose import needed no export. */
async function compareRoutes(story, setUp, sample) {
  let unexported = 0;
  for (const each of fc.sample(fc.noBias(story), sample)) {
    const [byExport, byGet] = await Promise.all(["export", "attributes"].map((read) => play(each, setUp, read)));
    expect({ story: each, ...byGet.seen }).toEqual({ story: each, ...byExport.seen });
    unexported += byGet.jobs.filter(({ exports, imports }) => exports === 0 && imports > 0).length;
  }
  return unexported;
}

test.each([
  [8, 2],
  [9, 6],
  [10, 2],
])("both reads give iDRAC%d the same plans, imports, records and values", async (generation, numRuns) => {
  const sample = { seed: generation, numRuns };
  expect(await compareRoutes(storyOf(ORDINARY, DOUBTFUL), { generation }, sample)).toBeGreaterThan(0);
});

describeCorpus("with a real server's values and registries", () => {
  /** Each choice that the server shows, with the others of its registry. Some are open, and some are not. */
  function choicesIn(folder, file, values, field) {
    const json = (name) => JSON.parse(readCorpus("attributes", folder, name));
    const shown = json(values).Attributes;
    return json(file)
      .RegistryEntries.Attributes.filter(({ AttributeName, Value }) => AttributeName in shown && Value?.length > 1)
      .map(({ AttributeName, Id = `${BIOS}#${AttributeName}`, Value, ReadOnly, Readonly }) => ({
        isOpen: !(ReadOnly || Readonly),
        topic: [...Id.split(/#(.*)/, 2), Value.map((choice) => choice[field].trim()).slice(0, 2)],
      }));
  }

  test.each([
    ["r630-idrac8-2.81", 8],
    ["r740-idrac9-3.15", 9],
    ["r750-idrac9-6.00", 9],
  ])("both reads agree on the %s", async (folder, generation) => {
    const choices = [
      ...choicesIn(folder, "bios-registry.json", "bios-values.json", "ValueName"),
      ...(generation === 8 ? [] : choicesIn(folder, "manager-registry.json", "system-values.json", "ValueDisplayName")),
    ];
    const topics = (wanted) => choices.filter(({ isOpen }) => isOpen === wanted).map(({ topic }) => topic);
    const setUp = { generation, attributesFolder: corpusPath("attributes", folder) };
    const sample = { seed: 1, numRuns: 2 };
    expect(await compareRoutes(storyOf(topics(true), topics(false)), setUp, sample)).toBeGreaterThan(0);
  });
});
