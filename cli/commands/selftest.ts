import { accessSync, constants } from "node:fs";
import { dirname } from "node:path";
import { fileToReplace, textAt, type Traffic, writeFileAtomically } from "../../provider/core";
import { visit } from "../connection";
import { EXIT, type ExitCode } from "../exit";
import type { JsonFlag, OneServerFlags } from "../flags";
import { oneServerOf } from "../hosts/servers";
import { complain, type Line, printJson, printLines } from "../output";
import type { Result } from "../selftest/examination";
import { examine } from "../selftest/run";

export interface SelfTestFlags extends OneServerFlags, JsonFlag {
  readonly output: string;
  readonly note?: string;
}

export async function selftest(flags: SelfTestFlags): Promise<ExitCode> {
  const { output, note } = flags;
  const destination = await oneServerOf(flags);
  checkWritable(output);
  const traffic: Traffic[] = [];
  const onTraffic = (each: Traffic): void => void traffic.push(each);
  const { results, recording } = await visit(destination, (server) => examine(server, traffic, note), { onTraffic });
  writeFileAtomically(output, `${JSON.stringify(recording, undefined, 2)}\n`, 0o644);

  const { generation, firmwareVersion, timings } = recording;
  if (flags.json) {
    printJson({ generation, firmwareVersion, checks: results, timings, recording: output });
  } else {
    const total = (result: Result["result"]): string =>
      `${results.filter((each) => each.result === result).length} ${result}`;
    const times = Object.entries(timings).map(([what, seconds]) => `${what} ${seconds} s`);
    printLines([
      ...results.flatMap(linesOf),
      "",
      {
        text: `iDRAC${generation} ${firmwareVersion}: ${total("held")}, ${total("differs")}, ${total("not testable")}`,
        style: "bold",
      },
      `Usual times: ${times.join(", ")}`,
      "No firmware update, restart or certificate was tried. Those checks only read what the iDRAC offers.",
      `No setting was changed. The recording is in ${output}. It has no secrets, and placeholders for names and addresses.`,
    ]);
  }
  if (recording.profile === undefined) {
    complain(
      "the server gave no export, so most assumptions were not tested. Fix the first error above, then run again.",
    );
    return EXIT.error;
  }
  return results.some(({ result }) => result === "differs") ? EXIT.difference : EXIT.success;
}

/** The test can take most of an hour, so a wrong path is found first. */
function checkWritable(path: string): void {
  try {
    accessSync(dirname(fileToReplace(path)), constants.W_OK);
  } catch (cause) {
    if (textAt(cause, "code") === undefined) throw cause;
    throw new Error(`${path} cannot be written (${textAt(cause, "code")}). Check its folder.`, { cause });
  }
}

function linesOf({ assumption, result, detail, seconds, error }: Result): Line[] {
  const text = `${result.padEnd(13)} ${assumption} (${seconds.toFixed(1)} s)`;
  const notes = [detail, error ?? ""].filter(Boolean).map((note) => `${"".padEnd(16)}${note}`);
  return [result === "differs" ? { text, style: "bold" } : text, ...notes];
}
