// What a program can declare for one server, and how to tell from the simulator that the server has it.
// A program is `{ topic: choice }`. An edit sets one topic, or drops it.
const { bay, BIOS, IDRAC, LOCKDOWN, LOGIN_PASSWORD, RAID, SECRET, virtualDisk } = require("./machine");
const { pulumi } = require("./stand-ins/sdk");

const disk = (Name, RAIDTypes, bays) => ({
  RAIDaction: "Create",
  Name,
  RAIDTypes,
  SpanDepth: 1,
  SpanLength: bays.length,
  IncludedPhysicalDiskID: bays.map(bay),
});

const LAYOUTS = {
  asFound: { [virtualDisk(0)]: disk("system", "RAID 1", [0, 1]) },
  moved: { [virtualDisk(0)]: disk("system", "RAID 1", [0, 2]) },
  raid5: { [virtualDisk(0)]: disk("system", "RAID 5", [0, 1, 2]) },
  second: { [virtualDisk(0)]: disk("system", "RAID 1", [0, 1]), [virtualDisk(1)]: disk("data", "RAID 1", [2, 3]) },
  other: { [virtualDisk(1)]: disk("data", "RAID 0", [1, 3]) },
  spare: { [virtualDisk(1)]: disk("scratch", "RAID 0", [3]) },
  deleted: { [virtualDisk(0)]: { RAIDaction: "Delete" } },
};

const ERASURES = {
  reset: [RAID, "RAIDresetConfig", "True"],
  initialise: [virtualDisk(0), "RAIDinitOperation", "Fast"],
  erase: [bay(4), "Cryptographic Erase", "True"],
  tpm: [BIOS, "Tpm2Hierarchy", "Clear"],
};

const setting = (fqdd, name, choices) => ({ fqdd, name, choices });

/** Topics that are one attribute. */
const SETTINGS = {
  ntp: setting(IDRAC, "NTPConfigGroup.1#NTP1", ["a.example.com", "b.example.com"]),
  secondNtp: setting(IDRAC, "NTPConfigGroup.1#NTP2", ["a.example.com", "b.example.com"]),
  opsIpmi: setting(IDRAC, "Users.3#IpmiLanPrivilege", ["Operator", "User"]),
  ldapServer: setting(IDRAC, "LDAP.1#Server", ["ldap.example.com"]),
  ldapPassword: setting(IDRAC, "LDAP.1#BindPassword", [`${SECRET}-ldap-1`, `${SECRET}-ldap-2`]),
  mtu: setting(IDRAC, "NIC.1#MTU", ["1400", "1500"]),
  lockdown: setting(IDRAC, LOCKDOWN, ["Enabled", "Disabled"]),
  memTest: setting(BIOS, "MemTest", ["Enabled", "Disabled"]),
  logicalProc: setting(BIOS, "LogicalProc", ["Disabled", "Enabled"]),
  sata: setting(BIOS, "EmbSata", ["RaidMode", "AhciMode"]),
  sysProfile: setting(BIOS, "SysProfile", ["Custom", "PerfPerWattOptimizedDapc"]),
  cStates: setting(BIOS, "ProcCStates", ["Disabled", "Enabled"]),
  secondPxe: setting(BIOS, "PxeDev2EnDis", ["Enabled", "Disabled"]),
  bootFirst: setting(BIOS, "UefiBootSeq", ["NIC.PxeDevice.1-1", RAID, "NIC.PxeDevice.2-1"]),
  diskState: setting(bay(4), "RAIDPDState", ["Non-RAID", "Ready"]),
};

/** Topics that are one pattern, with the `topics` that it matches. */
const PATTERNS = {
  everyNtp: {
    ...setting(IDRAC, "NTPConfigGroup.1#NTP*", ["b.example.com", "a.example.com"]),
    topics: ["ntp", "secondNtp"],
  },
  anyProc: { ...setting("BIOS.*", "Logical*", ["Disabled", "Enabled"]), topics: ["logicalProc"] },
};

const NIGHT = { from: "22:00", to: "04:00", timeZone: "UTC" };
const NEW_LOGIN_PASSWORD = `${SECRET}-login-2`;

/** Topics that are arguments, passed as they are. */
const ARGUMENTS = {
  shutdownType: ["Graceful", "Forced", "NoReboot"],
  hostPowerState: ["Off", "On"],
  allowDataLoss: [[RAID], [RAID, BIOS], [virtualDisk(0)]],
  allowNetworkChange: [true],
  allowAccountRemoval: [true],
  allowUnlock: [true],
  otherAccounts: ["report", "remove"],
  triggers: [1, 2],
  target: [["IDRAC"], ["BIOS", "IDRAC"]],
  restartWindow: [NIGHT],
  onFailure: ["rollback"],
  onDelete: ["restore"],
  onDrop: ["restore", "keep"],
  read: ["attributes"],
  livePlan: [false],
};

const CHOICES = {
  ...Object.fromEntries(Object.entries({ ...SETTINGS, ...PATTERNS }).map(([topic, { choices }]) => [topic, choices])),
  layout: Object.keys(LAYOUTS),
  erasure: Object.keys(ERASURES),
  opsPassword: [`${SECRET}-ops-1`, `${SECRET}-ops-2`],
  loginPassword: [NEW_LOGIN_PASSWORD],
  readyWhen: [true],
  oneTimeBoot: ["PXE"],
  ...ARGUMENTS,
};

const chosen = (table, program) => Object.keys(table).filter((topic) => program[topic] !== undefined);

/** What a program declares, attribute by attribute. An exact entry wins over a pattern. The judges go by this. */
function expanded(program) {
  const exact = { ...program, opsIpmi: program.opsPassword && program.opsIpmi };
  for (const pattern of chosen(PATTERNS, program)) {
    for (const topic of PATTERNS[pattern].topics) exact[topic] ??= program[pattern];
  }
  return exact;
}

/** Whether only an export shows this attribute, or tells that a pattern of the program stands for it. */
function needsExport(program, { fqdd, name }) {
  const topics = chosen(PATTERNS, program).flatMap((pattern) => PATTERNS[pattern].topics);
  return (fqdd !== IDRAC && fqdd !== BIOS) || topics.some((topic) => SETTINGS[topic].name === name);
}

/** The arguments of a `ServerConfiguration`, or of a fleet's entry. */
function argumentsFor(program, machine) {
  const components = structuredClone(LAYOUTS[program.layout] ?? {});
  const table = { ...PATTERNS, ...SETTINGS };
  const settings = chosen(table, program)
    .filter((topic) => topic !== "opsIpmi")
    .map((topic) => [table[topic].fqdd, table[topic].name, program[topic]]);
  for (const [fqdd, name, value] of [...settings, ...(program.erasure ? [ERASURES[program.erasure]] : [])]) {
    components[fqdd] = { ...components[fqdd], [name]: value };
  }
  const { opsPassword, opsIpmi, loginPassword, oneTimeBoot } = program;
  const attributes = opsIpmi && { IpmiLanPrivilege: opsIpmi };
  if (oneTimeBoot) components[IDRAC] = { ...components[IDRAC], "ServerBoot.1#FirstBootDevice": oneTimeBoot };
  const accounts = {
    ...(opsPassword && { ops: { password: pulumi.secret(opsPassword), role: "Operator", attributes } }),
    ...(loginPassword && { root: { password: loginPassword } }),
  };
  return {
    connection: {
      host: machine.host,
      insecure: true,
      password: loginPassword ?? LOGIN_PASSWORD,
      fallback: loginPassword && { password: LOGIN_PASSWORD },
    },
    components,
    accounts,
    jobTimeout: program.jobTimeout ?? 12,
    readyWhen: program.readyWhen && { host: machine.osHost },
    ...Object.fromEntries(chosen(ARGUMENTS, program).map((topic) => [topic, program[topic]])),
  };
}

const isTargeted = ({ target }, fqdd) => target?.includes({ [IDRAC]: "IDRAC", [BIOS]: "BIOS" }[fqdd]) ?? true;

/** Whether a program asks for this attribute, or for something that it is part of. */
function declares(program, { fqdd, name }) {
  if (name.startsWith("Users.2#")) return program.loginPassword !== undefined;
  if (name === SETTINGS.opsIpmi.name) return program.opsIpmi !== undefined;
  if (name.startsWith("Users.3#")) return program.opsPassword !== undefined || program.otherAccounts === "remove";
  if (name.startsWith("ServerBoot.1#")) return program.oneTimeBoot !== undefined;
  if (name === ERASURES[program.erasure]?.[1]) return true;
  if (name === "RAIDaction" && program.erasure === "initialise") return true;
  if (fqdd.startsWith("Disk.Virtual.")) return program.layout !== undefined;
  return chosen(SETTINGS, program).some((topic) => SETTINGS[topic].name === name);
}

/** What one program declares and the next does not, each with the `spelling` by which a plan may name it. */
function droppedBetween(before, after) {
  const isDropped = (topic) => before[topic] !== undefined && after[topic] === undefined;
  const patternsFor = (topic) =>
    chosen(PATTERNS, before)
      .map((each) => PATTERNS[each])
      .filter(({ topics }) => topics.includes(topic));
  const settings = Object.keys(SETTINGS)
    .filter(isDropped)
    .map((topic) => ({ ...SETTINGS[topic], patterns: patternsFor(topic) }));
  const ofSetting = ({ fqdd, name, patterns = [] }) => {
    const spellings = [
      name,
      name.replace("Users.3", "Account.ops"),
      ...patterns.map((each) => each.name.replace("*", "\\*")),
    ];
    const isReversible = (fqdd === IDRAC || fqdd === BIOS) && !name.endsWith("Password");
    return { fqdd, name, isReversible, spelling: new RegExp(spellings.join("|")) };
  };
  const account = { ...ofSetting({ fqdd: IDRAC, name: "Users.3#UserName" }), spelling: /Users\.3#|\bops\b/ };
  const disks = { fqdd: RAID, name: "a virtual disk", spelling: /Disk\.Virtual/ };
  const hasLostDisks = isDropped("layout") && before.layout !== "deleted";
  return [...settings.map(ofSetting), isDropped("opsPassword") && account, hasLostDisks && disks].filter(Boolean);
}

/** What the server lacks of the program, as `{ fqdd, name, text }`. */
function differences(program, { idrac, doomedData, earlier }) {
  const found = [];
  const expect = (holds, fqdd, name, text) => holds || found.push({ fqdd, name, text: `${name} ${text}` });

  for (const topic of chosen(SETTINGS, program).filter((each) => isTargeted(program, SETTINGS[each].fqdd))) {
    const { fqdd, name } = SETTINGS[topic];
    const value = idrac.get(fqdd, name);
    expect(value?.split(",")[0] === program[topic], fqdd, name, `is ${value}, not ${program[topic]}`);
  }
  if (program.opsPassword)
    expect(idrac.acceptsLogin("ops", program.opsPassword), IDRAC, "Users.3#Password", "is wrong");
  if (program.loginPassword)
    expect(idrac.acceptsLogin("root", program.loginPassword), IDRAC, "Users.2#Password", "is wrong");
  if (program.otherAccounts && !program.opsPassword) {
    expect(!idrac.get(IDRAC, "Users.3#UserName"), IDRAC, "Users.3#UserName", "is an account that is not declared");
  }
  for (const [fqdd, wanted] of Object.entries((isTargeted(program, RAID) && LAYOUTS[program.layout]) || {})) {
    const { RAIDaction, Name, RAIDTypes, IncludedPhysicalDiskID: members } = wanted;
    const isIt = ({ name, level, disks }) =>
      name === Name && level === RAIDTypes && disks.toSorted().join() === members.join();
    if (RAIDaction === "Create") expect(idrac.virtualDisks.some(isIt), RAID, fqdd, "is not as declared");
    else expect(!idrac.virtualDisks.some(({ dataId }) => dataId === doomedData), RAID, fqdd, "still exists");
  }
  return [...found, ...earlier.owedBy(program)];
}

module.exports = {
  argumentsFor,
  CHOICES,
  declares,
  differences,
  disk,
  droppedBetween,
  expanded,
  isTargeted,
  LAYOUTS,
  needsExport,
  SETTINGS,
};
