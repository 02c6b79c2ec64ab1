import { defaultBehaviour, type Behaviour } from "./behaviour";
import { selfSignedIdentity, tlsIdentity, type TlsIdentity } from "./certificate";
import { Clock } from "./clock";
import { IDRAC, type Device } from "./device/device";
import { exportProfile, type ExportChoices } from "./device/export";
import { setUpDevice } from "./device/setup";
import type { Faults } from "./faults";
import { isAtLeast, PLATFORMS, type Firmware } from "./firmware";
import { Host } from "./host";
import { JobQueue } from "./jobs/queue";
import { Listener } from "./listener";
import type { Durations, SimulatorOptions } from "./options";
import type { History, OperationRecord } from "./record";
import { Access } from "./redfish/access";
import { serve } from "./redfish/serve";
import { withDefaults } from "./validation";

const NO_DURATIONS: Durations = { export: 0, preview: 0, import: 0, restart: 0, idracRestart: 0, osBoot: 0 };
const STATIC_ADDRESS_NAMES = ["IPv4Static.1#Address", "IPv4.1#StaticAddress", "IPv4.1#Address"];

/** All the state of one simulated server. */
export class Server {
  readonly clock = new Clock();
  readonly jobs = new JobQueue();
  readonly history: History = { requests: [], exports: [], previews: [], imports: [], restarts: [], wipes: [] };
  readonly firmware: Firmware;
  readonly durations: Durations;
  readonly device: Device;
  readonly serviceTag: string;
  readonly loginAccount: number;
  readonly access: Access;
  readonly host: Host;
  readonly listener: Listener;
  behaviour: Behaviour;
  faults: Faults;
  /** The last preview or import, whose values the `echo` fault repeats. */
  lastDocument: OperationRecord | undefined;

  private knownStaticAddress: string | undefined;

  constructor(
    readonly options: SimulatorOptions,
    readonly tls: TlsIdentity,
    address: string,
  ) {
    const { generation = 9 } = options;
    this.firmware = { generation, version: options.firmwareVersion ?? PLATFORMS[generation].firmware };
    this.behaviour = withDefaults(defaultBehaviour(this.firmware), options.behaviour);
    this.faults = options.faults ?? {};
    this.durations = withDefaults(NO_DURATIONS, options.durations);
    ({
      device: this.device,
      serviceTag: this.serviceTag,
      loginAccount: this.loginAccount,
    } = setUpDevice(options, this.firmware, address));
    this.knownStaticAddress = this.staticAddress();
    this.access = new Access(this);
    const { clock, device, durations, history } = this;
    this.host = new Host({ clock, device, durations, restarts: history.restarts }, options.powerState ?? "On");
    this.listener = new Listener(tls.context, (request, response) => void serve(this, request, response));
  }

  export(choices: ExportChoices): string | undefined {
    const inventedPassword = isAtLeast(this.firmware, 9, "4.40") ? "Calvin#SCP#CloneReplace1" : "calvin";
    return exportProfile({ device: this.device, serviceTag: this.serviceTag, inventedPassword }, choices);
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
    this.access.endStaleSessions();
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

  async restartIdrac(duration = this.durations.idracRestart): Promise<void> {
    this.listener.outages += 1;
    this.listener.dropConnections();
    this.access.sessions.clear();
    await this.clock.sleep(duration);
    this.listener.outages -= 1;
  }

  async close(): Promise<void> {
    this.clock.stop();
    this.host.stopOperatingSystem();
    await this.listener.close();
  }

  /** Undefined while DHCP is on, since the static address is then not in use. */
  private staticAddress(): string | undefined {
    if (this.device.get(IDRAC, "IPv4.1#DHCPEnable") === "Enabled") return undefined;
    return STATIC_ADDRESS_NAMES.map((name) => this.device.get(IDRAC, name)).find(Boolean);
  }
}

export async function startServer(options: SimulatorOptions): Promise<Server> {
  const { address = "127.0.0.1", port = 0, osPort, tls } = options;
  const identity = tls ? tlsIdentity(tls.certificate, tls.key) : await selfSignedIdentity(address);
  const server = new Server(options, identity, address);
  try {
    await server.listener.open(address, port);
    if (osPort !== undefined) await server.host.openOsPort(address, osPort);
  } catch (cause) {
    await server.close();
    throw new Error(`The simulator cannot listen (${(cause as Error).message}). Choose another address or port.`, {
      cause,
    });
  }
  return server;
}
