// What the processes of one Pulumi operation use. It comes from Linux's /proc.
import fs from "node:fs";
import { ScriptError } from "../scripts/lib/run.mjs";

const TICKS_PER_SECOND = 100;
const SAMPLE_MILLISECONDS = 200;

/** Empty for a process that has just ended. */
function read(pid, file) {
  try {
    return fs.readFileSync(`/proc/${pid}/${file}`, "utf8");
  } catch {
    return "";
  }
}

function familyOf(pid) {
  const all = fs.readdirSync("/proc").flatMap((name) => {
    const [, command, rest] = (/^\d+$/.test(name) && /\((.*)\) (.*)/.exec(read(name, "stat"))) || [];
    const fields = rest?.split(" ").map(Number);
    return fields ? { pid: Number(name), command, parent: fields[1], ticks: fields[11] + fields[12] } : [];
  });
  const from = (own) => [own, ...all.filter(({ parent }) => parent === own.pid).flatMap(from)];
  return all.filter((each) => each.pid === pid).flatMap(from);
}

/** It includes the child processes that have ended. */
const bytesWritten = () => Number(/^wchar: (\d+)/m.exec(read("self", "io"))[1]);

/**
 * Follows a child process. Once that has ended, call the result for the processor seconds of the engine and of ours,
 * which are the program and the provider, and for the bytes that they all wrote, to files and to sockets.
 */
export function followUsage(pid) {
  if (read("self", "io") === "") throw new ScriptError("this part needs Linux, with /proc/self/io");
  const [before, latest] = [bytesWritten(), new Map()];
  const sampler = setInterval(() => familyOf(pid).forEach((each) => latest.set(each.pid, each)), SAMPLE_MILLISECONDS);
  const secondsOf = (isEngine) =>
    [...latest.values()]
      .filter(({ command }) => (command === "pulumi") === isEngine)
      .reduce((sum, { ticks }) => sum + ticks / TICKS_PER_SECOND, 0);
  return () => {
    clearInterval(sampler);
    return { engineSeconds: secondsOf(true), ourSeconds: secondsOf(false), bytes: bytesWritten() - before };
  };
}
