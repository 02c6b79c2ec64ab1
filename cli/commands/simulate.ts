import { existsSync, readFileSync } from "node:fs";
import { fileToReplace, writeCsv, writeFileAtomically } from "../../provider/core";
import { type Generation, type Simulator, type SimulatorOptions, startSimulator } from "../../simulator";
import { hostListRows, pullTabPassword, RACK_SIZE, rackServer, SIMULATED, spreadsheetRows } from "../demo-rack";
import { EXIT, type ExitCode } from "../exit";
import { printLines, showProgress } from "../output";

export interface SimulateFlags {
  readonly profile?: string;
  readonly recording?: string;
  readonly generation?: Generation;
  readonly address?: string;
  readonly port?: number;
  readonly count?: number;
  readonly rack?: string;
  readonly spreadsheet?: string;
  readonly exportSeconds?: number;
  readonly previewSeconds?: number;
  readonly importSeconds?: number;
  readonly restartSeconds?: number;
  readonly updateSeconds?: number;
}

const LAST_PORT = 65535;
const STOP_SIGNALS = ["SIGINT", "SIGTERM"] as const;

export async function simulate(flags: SimulateFlags): Promise<ExitCode> {
  const { port = 0, spreadsheet, rack = spreadsheet, count = rack === undefined ? 1 : RACK_SIZE } = flags;
  if (rack !== undefined) checkRackFile(rack);
  if (port + count - 1 > LAST_PORT) {
    throw new Error(`--port ${port} with --count ${count} runs past port ${LAST_PORT}. Choose a lower port.`);
  }
  const stopped = new Promise((resolve) => STOP_SIGNALS.forEach((signal) => process.once(signal, resolve)));
  const servers: Simulator[] = [];
  try {
    while (servers.length < count) {
      servers.push(await startSimulator(optionsFor({ ...flags, rack, count }, servers.length)));
    }
    if (rack !== undefined) {
      const [rowsOf, mode] = spreadsheet === undefined ? [hostListRows, 0o644] : [spreadsheetRows, 0o600];
      writeFileAtomically(rack, writeCsv(rowsOf(servers)), mode);
    }
    // Only now, so that a reader of the first line can rely on them all.
    printLines(servers.map(({ connection }) => JSON.stringify(connection)));
    showProgress("Serving. Press Ctrl-C to stop.");
    await stopped;
  } finally {
    await Promise.all(servers.map((server) => server.close()));
  }
  return EXIT.success;
}

/** The tutorial's name for the list is also a likely name for a real one. */
function checkRackFile(path: string): void {
  if (!existsSync(fileToReplace(path)) || readFileSync(path, "latin1").includes(SIMULATED)) return;
  throw new Error(`${path} exists, and is not the list of a simulated rack. Give another name.`);
}

function optionsFor(flags: SimulateFlags, position: number): SimulatorOptions {
  const { profile, generation, address, port, rack, count = 1 } = flags;
  const milliseconds = (seconds = 0): number => seconds * 1000;
  return {
    profileFile: profile,
    recordingFile: flags.recording,
    ...(rack === undefined ? { generation } : rackServer(position, generation)),
    password: flags.spreadsheet === undefined ? undefined : pullTabPassword(),
    address,
    port: port ? port + position : undefined,
    // Servers made from one profile would otherwise share its tag.
    serviceTag: count > 1 ? `SIM${String(position + 1).padStart(4, "0")}` : undefined,
    durations: {
      export: milliseconds(flags.exportSeconds),
      preview: milliseconds(flags.previewSeconds),
      import: milliseconds(flags.importSeconds),
      flash: milliseconds(flags.updateSeconds),
      restart: milliseconds(flags.restartSeconds),
    },
  };
}
