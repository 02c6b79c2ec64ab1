import { isIPv6 } from "node:net";
import { defaultBehaviour, type Behaviour } from "./behaviour";
import { newIdentity } from "./certificate";
import { withDefaults } from "./defaults";
import { accountValue, findAccount, logIn } from "./device/accounts";
import { addBootEntry } from "./device/boot-order";
import { insertDisk } from "./device/described-storage";
import { IDRAC } from "./device/device";
import { failDisk, pullDisk, rebuild, replaceDisk } from "./device/disk-swaps";
import { drivesNow, virtualDisksOf } from "./device/storage";
import { store } from "./device/store";
import { addForeignJob } from "./jobs/foreign";
import { importAsOtherClient } from "./redfish/other-client";
import { updateAsOtherClient } from "./redfish/update-service";
import type { Server } from "./server";
import type { Simulator } from "./simulator";
import { check, validated } from "./validation";

/** The object that `startSimulator` returns. */
export function createHandle(server: Server): Simulator {
  const { access, device, host, listener } = server;
  const connection = (): Simulator["connection"] => ({
    host: `${isIPv6(listener.address) ? `[${listener.address}]` : listener.address}:${listener.port}`,
    username: accountValue(device, server.loginAccount, "UserName"),
    password: accountValue(device, server.loginAccount, "Password"),
    fingerprint: server.tls.fingerprint,
  });
  return {
    ...server.history,
    serviceTag: server.serviceTag,
    model: device.seed.model,
    port: listener.port,
    osPort: host.osPort,
    pendingValues: server.pendingValues,
    durations: validated("durations", server.durations),

    get connection() {
      return connection();
    },
    get fingerprint() {
      return server.tls.fingerprint;
    },
    get certificate() {
      return server.tls.certificate;
    },
    get host() {
      return connection().host;
    },
    get username() {
      return connection().username;
    },
    get password() {
      return connection().password;
    },
    get address() {
      return listener.address;
    },
    get firmwareVersion() {
      return server.firmware.version;
    },
    get jobs() {
      return server.jobs.all().map((job) => job.snapshot());
    },
    get inventory() {
      return server.inventory.installed;
    },
    get drives() {
      return drivesNow(device);
    },
    get virtualDisks() {
      return virtualDisksOf(device);
    },
    get failedLogins() {
      return access.failedLogins;
    },
    get openSessions() {
      return access.sessions.size;
    },
    get connections() {
      return listener.connections;
    },
    get customDefaults() {
      return server.customDefaults;
    },
    set customDefaults(text) {
      server.customDefaults = text;
    },
    get mountedImage() {
      return server.bootSource.image;
    },
    set mountedImage(url) {
      server.bootSource.image = url;
    },
    get powerState() {
      return host.powerState;
    },
    set powerState(state) {
      host.setPower(state, { cause: "handle" });
    },
    get behaviour(): Behaviour {
      return validated("behaviour", server.behaviour);
    },
    set behaviour(value: Partial<Behaviour>) {
      server.behaviour = withDefaults(defaultBehaviour(server.firmware), check("behaviour", value));
    },
    get faults() {
      return validated("faults", server.faults);
    },
    set faults(value) {
      server.faults = check("faults", value);
    },

    get: (fqdd, name) => device.get(fqdd, name),
    set(fqdd, name, value) {
      if (!device.slot(fqdd, name))
        throw new Error(`The simulator has no ${fqdd}/${name}. Add it with the settings option.`);
      store(device, fqdd, name, String(value));
      void server.settingsChanged();
    },
    setPassword(username, password) {
      const account = findAccount(device, username);
      if (account === undefined) throw new Error(`The simulator has no account named ${username}.`);
      store(device, IDRAC, `Users.${account}#Password`, password);
      void server.settingsChanged();
    },
    acceptsLogin: (username, password) => logIn(device, username, password) !== undefined,
    addBootEntry: (entry, place = 1) => addBootEntry(device, entry, place),
    async prepareCertificate() {
      const { certificate, key, fingerprint } = await newIdentity(listener.address);
      server.certificateKeys.push(key);
      return { certificate, key, fingerprint, certData: Buffer.from(certificate).toString("base64") };
    },
    replaceCertificate: async () => server.serveCertificate(await newIdentity(listener.address)),
    resetToDefaults: (type = "Default") => server.resetToDefaults(check("resetToDefaults", type)),
    export(choices = {}) {
      const text = server.export(check("export", choices));
      if (text === undefined)
        throw new Error(`The simulator has no component for the target ${String(choices.target)}.`);
      return text;
    },
    restartHost: () => host.boot({ type: "Graceful", cause: "handle" }),
    restartIdrac: () => server.restartIdrac(),
    failDisk: (fqdd, options) => failDisk(device, fqdd, options?.sparesOnly),
    pullDisk: (fqdd) => pullDisk(device, fqdd),
    insertDisk: (drive = {}, controller) => insertDisk(device, controller, check("insertDisk", drive)),
    replaceDisk: (fqdd, drive = {}) => replaceDisk(device, fqdd, check("replaceDisk", drive)),
    rebuild: () => rebuild(device),
    addForeignJob: (options = {}) => addForeignJob(server, check("addForeignJob", options)),
    importAsOtherClient: (profile, options) =>
      importAsOtherClient(server, check("importAsOtherClient", { ...options, profile })),
    getFirmware: (key) => server.inventory.find(key)[0]?.version,
    setFirmware: (key, version) => server.inventory.set(key, version),
    updateAsOtherClient: (image) => updateAsOtherClient(server, image),
    powerCycle() {
      server.updater.powerCycled();
      return host.boot({ type: "Forced", cause: "handle" });
    },
    releaseJobs: () => server.jobs.release(),
    close: () => server.close(),
  };
}
