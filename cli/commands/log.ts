import { count } from "../../provider/core";
import { EXIT, type ExitCode } from "../exit";
import type { JsonFlag } from "../flags";
import { type Entry, entriesIn, withRereadable } from "../log/read";
import { ServerChoice } from "../log/servers";
import { asJson, Table } from "../log/show";
import { Starts } from "../log/starts";
import { printLines, printStream, warn } from "../output";

export interface LogFlags extends JsonFlag {
  readonly server?: readonly string[];
}

const MOST_DAMAGED_NAMED = 20;

/** Reads the file twice, and keeps no line: first to learn which starts have an end, and then to print. */
export function log(file: string, { json, server = [] }: LogFlags): Promise<ExitCode> {
  return withRereadable(file, async (source) => {
    const [starts, choice, table] = [new Starts(), new ServerChoice(server), new Table()];
    const warnings: string[] = [];
    let [entries, damaged] = [0, 0];
    const onDamaged = (line: number): void => {
      if (++damaged <= MOST_DAMAGED_NAMED) warnings.push(`${file}:${line}: this line is damaged, and was skipped.`);
    };
    for (const entry of entriesIn(source, onDamaged)) {
      starts.note(entry, entries++);
      if (choice.consider(entry)) table.measure(entry);
    }
    if (entries === 0 && damaged > 0) {
      throw new Error(`${file} has no line of a log. Give the file that PULUMI_IDRAC_LOG named.`);
    }
    const unnamed = damaged - MOST_DAMAGED_NAMED;
    if (unnamed > 0) warnings.push(`${file}: skipped ${count(unnamed, "more damaged line")}.`);
    for (const name of choice.unmatched) warnings.push(`No line has "${name}" as its name, host or service tag.`);
    warnings.forEach(warn);

    function* shown(): Generator<Entry> {
      let position = 0;
      for (const entry of entriesIn(source)) if (!starts.hasEnd(position++) && choice.has(entry)) yield entry;
    }
    if (json) await printStream(asJson(shown(), warnings));
    else if (!table.isEmpty) await printStream(table.render(shown()));
    else if (server.length === 0) printLines(["The log is empty."]);
    return EXIT.success;
  });
}
