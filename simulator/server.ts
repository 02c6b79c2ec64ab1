import { Access } from "./access";
import { defaultBehaviour, type Behaviour } from "./behaviour";
import { BootSource } from "./boot-source";
import { importedIdentity, type TlsIdentity } from "./certificate";
import { Clock } from "./clock";
import { withDefaults } from "./defaults";
import { IDRAC, LIFECYCLE, type Device } from "./device/device";
import { firmwareOf, loadDump, type Dump } from "./device/dump";
import { exportProfile, type ExportChoices } from "./device/export";
import type { Result } from "./device/outcome";
import { resetSettings, type ResetType } from "./device/reset";
import { setUpDevice } from "./device/setup";
import { startDuration, strikes, type Faults } from "./faults";
import { isAtLeast, PLATFORMS, type Firmware } from "./firmware";
import { Host } from "./host";
import { JobQueue } from "./job-queue";
import { Listener } from "./listener";
import type { Durations, SimulatorOptions } from "./options";
import type { History, OperationRecord } from "./record";
import { Inventory } from "./updates/inventory";
import { Updater } from "./updates/updater";

const NO_DURATIONS: Durations = {
  export: 0,
  preview: 0,
  import: 0,
  restart: 0,
  idracRestart: 0,
  shutdown: 0,
  download: 0,
  flash: 0,
  osBoot: 0,
  certificate: 0,
  get: 0,
  biosGet: 0,
  registryGet: 0,
  eject: 0,
  powerRest: 0,
  reload: 0,
};
const STATIC_ADDRESS_NAMES = ["IPv4Static.1#Address", "IPv4.1#StaticAddress", "IPv4.1#Address"];

/** All the state of one simulated server. */
export class Server {
  readonly clock = new Clock();
  readonly jobs: JobQueue = new JobQueue(this);
  readonly history: History = {
    requests: [],
    exports: [],
    previews: [],
    imports: [],
    images: [],
    restarts: [],
    boots: [],
    wipes: [],
  };
  readonly updater: Updater = new Updater(this);
  readonly bootSource: BootSource = new BootSource(this);
  /** Values of the BIOS that wait for a job, by name. */
  readonly pendingValues = new Map<string, string>();
  readonly inventory: Inventory;
  readonly firmware: Firmware;
  readonly durations: Durations;
  readonly dump: Dump | undefined;
  readonly device: Device;
  readonly serviceTag: string;
  readonly loginAccount: number;
  readonly access: Access;
  readonly host: Host;
  readonly listener: Listener;
  behaviour: Behaviour;
  faults: Faults;
  /** When the iDRAC last started. At first, that is a day ago. */
  startTime = Date.now() - 86_400_000;
  /** The last preview or import, whose values the `echo` fault repeats. */
  lastDocument: OperationRecord | undefined;
  /** The profile that was last stored as custom defaults. */
  customDefaults: string | undefined;
  /** Private keys that the iDRAC holds, as after it has made a signing request. */
  readonly certificateKeys: string[] = [];
  /** The key that was last uploaded, or made for a signing request. */
  webKey: string | undefined;

  private knownStaticAddress: string | undefined;
  /** An imported certificate that waits for the iDRAC to restart. */
  private nextTls: TlsIdentity | undefined;
  private lateChanges: readonly Result[] = [];

  constructor(
    readonly options: SimulatorOptions,
    public tls: TlsIdentity,
    address: string,
  ) {
    this.dump = options.attributesFolder === undefined ? undefined : loadDump(options.attributesFolder);
    const dumped = this.dump && firmwareOf(this.dump);
    const generation = options.generation ?? dumped?.generation ?? 9;
    const usualVersion = (dumped?.generation === generation && dumped.version) || PLATFORMS[generation].firmware;
    this.firmware = { generation, version: options.firmwareVersion ?? usualVersion };
    this.behaviour = withDefaults(defaultBehaviour(this.firmware), options.behaviour);
    this.faults = options.faults ?? {};
    this.durations = withDefaults(NO_DURATIONS, options.durations);
    ({
      device: this.device,
      serviceTag: this.serviceTag,
      loginAccount: this.loginAccount,
    } = setUpDevice(options, this.firmware, address, this.dump));
    this.inventory = new Inventory(this);
    this.knownStaticAddress = this.staticAddress();
    this.access = new Access(this);
    const { clock, device, durations, history } = this;
    const onBoot = (): void => {
      history.boots.push(this.bootSource.choose());
      this.collectInventory();
    };
    this.host = new Host({ clock, device, durations, restarts: history.restarts, onBoot }, options.powerState ?? "On");
    this.listener = new Listener(tls.context);
  }

  get isLockedDown(): boolean {
    return this.faults.lockdown || this.device.get(IDRAC, "Lockdown.1#SystemLockdown") === "Enabled";
  }

  /** Notes the changes of an import that the `lateValues` fault hides for a while. */
  showLate(changes: readonly Result[]): void {
    const fault = this.faults.lateValues;
    this.lateChanges = changes.filter(
      ({ fqdd, name }) => fault && (fault.attributes?.some((key) => key === name || key === `${fqdd}/${name}`) ?? true),
    );
    if (fault && this.lateChanges.length > 0) startDuration(fault);
  }

  /** The device as one export or GET sees it. */
  deviceAsShown(): Device {
    if (this.lateChanges.length === 0 || !strikes(this.faults.lateValues, "export")) return this.device;
    const shown = this.device.clone();
    for (const { fqdd, name, oldValue } of this.lateChanges) shown.set(fqdd, name, oldValue);
    return shown;
  }

  export(choices: ExportChoices, device = this.device): string | undefined {
    const placeholderPassword = isAtLeast(this.firmware, 9, "4.40") ? "Calvin#SCP#CloneReplace1" : "calvin";
    const { userHashes, listsEmptyUserSlots } = this.behaviour;
    const accounts = { userHashes, listsEmptyUserSlots };
    const gaps = {
      showsReadOnly: this.behaviour.readOnlyValues === "commented",
      lacking: this.faults.missingFromExport ?? [],
    };
    const isFrozen = this.isLockedDown && this.behaviour.readOnlyUnderLockdown;
    return exportProfile(
      { device, accounts, isFrozen, serviceTag: this.serviceTag, placeholderPassword, ...gaps },
      choices,
    );
  }

  /** A message's text, with what the `echo` fault appends. */
  withEcho(text: string): string {
    const { echo } = this.faults;
    if (!echo) return text;
    const values = echo.values ? this.lastDocument?.settings.map(({ value }) => value) : undefined;
    return [text, echo.text, ...(values ?? [])].filter(Boolean).join(" ");
  }

  /** Call after any change of settings: sessions of changed accounts end, and the listener follows the address. */
  async settingsChanged(): Promise<void> {
    this.access.accountsChanged();
    const address = this.staticAddress();
    if (address === this.knownStaticAddress) return;
    this.knownStaticAddress = address;
    if (!address?.startsWith("127.") || address === this.listener.address) return;
    await this.listener
      .open(address, this.listener.port)
      .catch((error: unknown) =>
        process.emitWarning(`The simulator stays on ${this.listener.address}: ${String(error)}`),
      );
  }

  /** A certificate without its key is some authority's, and changes nothing that a client sees. */
  importCertificates(values: readonly string[]): void {
    const identity = importedIdentity(values, this.certificateKeys);
    if (identity) void this.installCertificate(identity, this.behaviour.newCertificate);
  }

  async installCertificate(identity: TlsIdentity, when: Behaviour["newCertificate"]): Promise<void> {
    if (when === "never") return;
    if (when === "afterDelay" || when === "afterOwnRestart") await this.clock.sleep(this.durations.certificate);
    if (when === "atOnce" || when === "afterDelay") return this.serveCertificate(identity);
    this.nextTls = identity;
    if (when === "afterOwnRestart") await this.restartIdrac();
  }

  serveCertificate(identity: TlsIdentity): void {
    this.tls = identity;
    this.nextTls = undefined;
    this.listener.context = identity.context;
    if (this.behaviour.oldConnections === "dropped") this.listener.dropConnections();
  }

  /** Resets the iDRAC's own settings, empties the job queue, and restarts the iDRAC. */
  async resetToDefaults(type: ResetType): Promise<void> {
    resetSettings(this.device, this.firmware.generation, type);
    for (const job of this.jobs.all()) this.jobs.remove(job);
    await Promise.all([this.settingsChanged(), this.restartIdrac()]);
  }

  async restartIdrac(duration = this.durations.idracRestart): Promise<void> {
    if (this.nextTls) this.serveCertificate(this.nextTls);
    this.listener.outages += 1;
    this.listener.dropConnections();
    this.access.sessions.clear();
    this.updater.idracRestarts();
    await this.clock.sleep(duration);
    this.listener.outages -= 1;
    this.startTime = Date.now();
    this.jobs.reloadingUntil = Date.now() + this.durations.reload;
    this.access.restarted();
  }

  async close(): Promise<void> {
    this.clock.stop();
    this.host.stopOperatingSystem();
    await this.listener.close();
  }

  private collectInventory(): void {
    const isEnabled = this.device.get(LIFECYCLE, "LCAttributes.1#CollectSystemInventoryOnRestart") !== "Disabled";
    if (isEnabled && this.faults.inventoryMissing) this.faults.inventoryMissing = false;
  }

  /** Undefined while DHCP is on, since the static address is then not in use. */
  private staticAddress(): string | undefined {
    if (this.device.get(IDRAC, "IPv4.1#DHCPEnable") === "Enabled") return undefined;
    return STATIC_ADDRESS_NAMES.map((name) => this.device.get(IDRAC, name)).find(Boolean);
  }
}
