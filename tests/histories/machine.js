// A small simulated server without a socket, which tells a watcher of each import and each restart as it happens.
const { serializeProfile } = require("../../dist/provider/profile/serialize");
const { applyComponents } = require("../../dist/simulator/device/apply");
const { builtInComponents } = require("../../dist/simulator/device/built-in");
const { createHandle } = require("../../dist/simulator/handle");
const { Server } = require("../../dist/simulator/server");
const clock = require("./stand-ins/clock");
const { network } = require("./stand-ins/network");

const IDRAC = "iDRAC.Embedded.1";
const BIOS = "BIOS.Setup.1-1";
const RAID = "RAID.Integrated.1-1";
const LOCKDOWN = "Lockdown.1#SystemLockdown";
const bay = (number) => `Disk.Bay.${number}:Enclosure.Internal.0-1:${RAID}`;
const virtualDisk = (number) => `Disk.Virtual.${number}:${RAID}`;

/** Every secret holds this word, and nothing else does. */
const SECRET = "hush";
const LOGIN_PASSWORD = `${SECRET}-login-1`;

const DURATIONS = { import: 50, restart: 300 };
const OS_BOOT = 1000;

const KEPT_ATTRIBUTES = new RegExp(
  "^(Info.1#Version|NTPConfigGroup.1#NTP[12]|NIC.1#MTU|Network.1#MTU|LDAP.1#(Server|BindPassword)|Lockdown.1#\\w+|ServerBoot.1#\\w+|" +
    "Users.[23]#(UserName|Password|Privilege|Role|Enable)|Users.3#IpmiLanPrivilege|" +
    "ServerOS.1#HostName|LCAttributes.1#Collect\\w+|" +
    "SystemServiceTag|MemTest|LogicalProc|EmbSata|BootMode|UefiBootSeq|SysProfile|ProcCStates|PxeDev[12]EnDis|" +
    "TpmSecurity|Tpm2Hierarchy|RAIDresetConfig|RAIDforeignConfig|RAIDaction|RAIDinitOperation|Name|Size|StripeSize|Span\\w+|" +
    "RAIDTypes|IncludedPhysicalDiskID|RAIDHotSpareStatus|RAIDPDState|Cryptographic Erase)$",
);

function trimmed(components) {
  return components
    .filter(({ fqdd }) => !/^(NIC|EventFilters|Disk.Bay.[5-7])/.test(fqdd))
    .map(({ fqdd, attributes, components: children }) => ({
      fqdd,
      attributes: attributes.filter(({ name }) => KEPT_ATTRIBUTES.test(name)),
      components: trimmed(children),
    }));
}

const PROFILES = Object.fromEntries(
  [8, 9, 10].map((generation) => [
    generation,
    serializeProfile({ comments: [], components: trimmed(builtInComponents(generation)) }, "XML"),
  ]),
);

class Machine {
  /** The operating system does not come back from a restart. */
  neverBoots = false;
  /** Every job that configures the server, oldest first, with the visit that made it unless a colleague did. */
  jobs = [];
  /** How often lockdown was set, by hand or by a PATCH. */
  turns = 0;
  #upAt = 0;
  /** The note of the request that the simulator is answering. */
  answering;

  /** @param watcher Has `onImport`, `onPatch`, `onRestart` and `onPowerOff`. */
  constructor(number, { generation = 9, ...options }, watcher) {
    const [host, osHost] = [`127.0.1.${number}`, `127.0.2.${number}`];
    const identity = { serviceTag: `TAG000${number}`, password: LOGIN_PASSWORD };
    const profile = PROFILES[generation];
    const server = new Server({ ...options, ...identity, generation, profile, durations: DURATIONS }, {}, host);
    Object.assign(this, { host, osHost, generation, server, idrac: createHandle(server) });
    network.machines.set(host, this).set(osHost, this);

    const [authenticate, addJob] = [server.access.authenticate.bind(server.access), server.jobs.add.bind(server.jobs)];
    server.access.authenticate = (headers) => {
      this.answering = headers.note;
      queueMicrotask(() => (this.answering = undefined));
      return authenticate(headers);
    };
    server.jobs.add = (...parts) => {
      const [job, note] = [addJob(...parts), this.answering];
      if (job.type === "ExportConfiguration") note.visit.onRead();
      if (/^(Import|BIOS)Configuration$/.test(job.type)) this.jobs.push({ job, visit: note?.visit });
      return job;
    };
    const settingsChanged = server.settingsChanged.bind(server);
    server.settingsChanged = () => {
      const note = this.answering;
      if (note?.method === "PATCH") {
        this.turns++;
        if (note.isOpen) note.visit.onOwnTurn();
        watcher.onPatch(this, note);
      }
      return settingsChanged();
    };
    const deviceAsShown = server.deviceAsShown.bind(server);
    server.deviceAsShown = () => {
      const shown = deviceAsShown();
      if (shown !== server.device) clock.owner().watcher.visitTo(this).onLateValues(shown);
      return shown;
    };
    const { imports } = server.history;
    imports.push = (record) => {
      watcher.onImport(this, record, this.answering);
      return Array.prototype.push.call(imports, record);
    };
    const [boot, powerOff] = [server.host.boot.bind(server.host), server.host.powerOff.bind(server.host)];
    server.host.boot = (request) => {
      const onBooted = watcher.onRestart(this, { ...request, wasOn: server.host.powerState === "On" });
      this.#upAt = this.neverBoots ? Infinity : Date.now() + DURATIONS.restart + OS_BOOT;
      return boot(request).then(onBooted);
    };
    server.host.powerOff = () => {
      if (server.host.powerState === "On") watcher.onPowerOff(this);
      powerOff();
    };
  }

  get isUp() {
    return this.server.host.powerState === "On" && !this.server.host.isInPost && Date.now() >= this.#upAt;
  }

  get hasUnfinishedImport() {
    return this.server.jobs.all().some(({ type, endTime }) => type === "ImportConfiguration" && endTime === undefined);
  }

  get takesJob() {
    const { jobs, isLockedDown } = this.server;
    return !isLockedDown && Date.now() >= jobs.busyUntil && jobs.all().every(({ isFinal }) => isFinal);
  }

  setLockdownByHand(value) {
    if (this.idrac.get(IDRAC, LOCKDOWN) === value) return;
    this.idrac.set(IDRAC, LOCKDOWN, value);
    this.turns++;
  }

  /** Someone mends the host at its console. */
  repair() {
    this.neverBoots = false;
    this.#upAt = 0;
  }

  /** Someone changes storage in the controller's own setup, which leaves no job. */
  changeByHand(components) {
    const none = new Set();
    const rules = { behaviour: this.server.behaviour, dependents: "sameImport", locked: none, failing: none };
    for (const [fqdd, values] of Object.entries(components)) {
      const attributes = Object.entries(values).map(([name, value]) => ({ name, value: String(value), active: true }));
      applyComponents(this.server.device, [{ fqdd, attributes, components: [] }], { ...rules, ignored: none });
    }
  }
}

module.exports = { bay, BIOS, IDRAC, LOCKDOWN, LOGIN_PASSWORD, Machine, RAID, SECRET, virtualDisk };
