import { type Generation, type Simulator, type SimulatorOptions, startSimulator } from "../../simulator";
import { EXIT, type ExitCode } from "../exit";
import { printLines, showProgress } from "../output";

export interface SimulateFlags {
  readonly profile?: string;
  readonly generation?: Generation;
  readonly address?: string;
  readonly port?: number;
  readonly count: number;
  readonly exportSeconds?: number;
  readonly previewSeconds?: number;
  readonly importSeconds?: number;
  readonly restartSeconds?: number;
}

const LAST_PORT = 65535;
const STOP_SIGNALS = ["SIGINT", "SIGTERM"] as const;

export async function simulate(flags: SimulateFlags): Promise<ExitCode> {
  const { port = 0, count } = flags;
  if (port + count - 1 > LAST_PORT) {
    throw new Error(`--port ${port} with --count ${count} runs past port ${LAST_PORT}. Choose a lower port.`);
  }
  const stopped = new Promise((resolve) => STOP_SIGNALS.forEach((signal) => process.once(signal, resolve)));
  const servers: Simulator[] = [];
  try {
    while (servers.length < count) servers.push(await startSimulator(optionsFor(flags, servers.length)));
    // Only now, so that a reader of the first line can rely on them all.
    printLines(servers.map(({ connection }) => JSON.stringify(connection)));
    showProgress("Serving. Press Ctrl-C to stop.");
    await stopped;
  } finally {
    await Promise.all(servers.map((server) => server.close()));
  }
  return EXIT.success;
}

function optionsFor(flags: SimulateFlags, position: number): SimulatorOptions {
  const { profile, generation, address, port, count } = flags;
  const milliseconds = (seconds = 0): number => seconds * 1000;
  return {
    profileFile: profile,
    generation,
    address,
    port: port ? port + position : undefined,
    // Servers made from one profile would otherwise share its tag.
    serviceTag: count > 1 ? `SIM${String(position + 1).padStart(4, "0")}` : undefined,
    durations: {
      export: milliseconds(flags.exportSeconds),
      preview: milliseconds(flags.previewSeconds),
      import: milliseconds(flags.importSeconds),
      restart: milliseconds(flags.restartSeconds),
    },
  };
}
