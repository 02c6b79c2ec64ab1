/** Long lists, made short for the terminal. Files and reviews keep them in full. */

/** Joins each run of three or more numbered names: "web-1 to web-40". */
export function inRanges(names: readonly string[]): string[] {
  const runs: string[][] = [];
  for (const name of names) {
    const run = runs.at(-1);
    if (run !== undefined && successorOf(run.at(-1) ?? "") === name) run.push(name);
    else runs.push([name]);
  }
  return runs.flatMap((run) => (run.length < 3 ? run : [`${run[0]} to ${run.at(-1)}`]));
}

function successorOf(name: string): string | undefined {
  const next = name.replace(/\d+(?=\D*$)/, (digits) => String(Number(digits) + 1).padStart(digits.length, "0"));
  return next === name ? undefined : next;
}

/** The start of a change's line, up to the end of its values. The first group is the controller. */
const DISK_LIST_CHANGE = /:([^:/\s]+)\/(?:IncludedPhysicalDiskID|RAIDdedicatedSpare): "[^"\n]*"(?: -> "[^"\n]*")?/g;

/** Gives a virtual disk's members and spares as "bays 2 to 7 in Enclosure.Internal.0-1". */
export function withShortDiskLists(text: string): string {
  return text.replace(DISK_LIST_CHANGE, (change, controller: string) =>
    change.replace(/"([^"]*)"/g, (quoted, list: string) => asBays(list, controller) ?? quoted),
  );
}

/** Undefined unless all are bays of one enclosure on this controller. Their order is kept, since it decides the spans. */
function asBays(list: string, controller: string): string | undefined {
  const disks = list.split(/, */).map((fqdd) => /^Disk\.Bay\.(\d+):([^:]+):(.+)$/.exec(fqdd) ?? []);
  const enclosure = disks[0]?.[2];
  if (!disks.every((disk) => disk[2] === enclosure && disk[3] === controller)) return undefined;
  const bays = disks.flatMap(([, bay]) => bay ?? []);
  return `${bays.length === 1 ? "bay" : "bays"} ${inRanges(bays).join(", ")} in ${enclosure}`;
}
