import { createServer } from "node:net";
import type { Clock } from "./clock";
import { finishBoot } from "./device/boot";
import type { Device } from "./device/device";
import { listen } from "./listener";
import type { Durations, PowerState } from "./options";
import type { RestartRecord } from "./record";

type RestartRequest = Omit<RestartRecord, "time">;

/** Work that waits for the host to boot. `during` gets the time that POST takes; `after` runs once it is over. */
export interface BootTask {
  during(duration: number): Promise<void> | void;
  after(): void;
  /** It switches the host off before the BIOS has looked for boot devices. */
  readonly cutsBootShort?: boolean;
}

interface HostParts {
  readonly clock: Clock;
  readonly device: Device;
  readonly durations: Durations;
  readonly restarts: RestartRecord[];
  /** Called at the end of each POST, before the one-time settings are used up. */
  onBoot(): void;
}

/** The computer that the iDRAC manages: its power, its boots and its operating system's port. */
export class Host {
  readonly bootTasks = new Set<BootTask>();
  osPort: number | undefined;
  isInPost = false;
  /** Counts shutdowns, so that a boot can tell that it was cut short. */
  shutdowns = 0;
  /** When it was last switched off. */
  offSince = -Infinity;

  private readonly operatingSystem = createServer((socket) => socket.on("error", () => socket.destroy()).destroySoon());
  private osAddress = "";

  constructor(
    private readonly parts: HostParts,
    public powerState: PowerState,
  ) {}

  async openOsPort(address: string, port: number): Promise<void> {
    this.osAddress = address;
    this.osPort = await listen(this.operatingSystem, address, port);
    if (this.powerState === "Off") this.operatingSystem.close();
  }

  stopOperatingSystem(): void {
    this.shutdowns += 1;
    this.operatingSystem.close();
  }

  powerOff(): void {
    this.stopOperatingSystem();
    this.powerState = "Off";
    this.offSince = Date.now();
    this.isInPost = false;
  }

  /** Restarts the host or powers it on, and resolves at the end of POST. */
  async boot(request: RestartRequest): Promise<void> {
    const { clock, device, durations, restarts } = this.parts;
    restarts.push({ ...request, type: this.powerState === "Off" ? "PowerOn" : request.type, time: Date.now() });
    this.stopOperatingSystem();
    this.powerState = "On";
    this.isInPost = true;
    const shutdowns = this.shutdowns;

    const tasks = [...this.bootTasks];
    this.bootTasks.clear();
    await Promise.all([clock.sleep(durations.restart), ...tasks.map(async (task) => task.during(durations.restart))]);
    this.parts.onBoot();
    finishBoot(device, !tasks.some(({ cutsBootShort }) => cutsBootShort));
    if (shutdowns === this.shutdowns) this.isInPost = false;
    for (const task of tasks) task.after();
    void this.startOperatingSystem(shutdowns);
  }

  /** Presses the power button if the host is not in that state. */
  setPower(state: PowerState, request: Omit<RestartRequest, "type">): void {
    if (state === "Off") this.powerOff();
    else if (this.powerState === "Off") void this.boot({ ...request, type: "PowerOn" });
  }

  private async startOperatingSystem(shutdowns: number): Promise<void> {
    if (this.osPort === undefined) return;
    await this.parts.clock.sleep(this.parts.durations.osBoot);
    if (shutdowns !== this.shutdowns) return;
    await listen(this.operatingSystem, this.osAddress, this.osPort).catch((error: unknown) =>
      process.emitWarning(`The simulated operating system cannot open port ${this.osPort} again: ${String(error)}`),
    );
  }
}
