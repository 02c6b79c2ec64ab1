// Timing, and the rows of the table that the benchmark prints.

export function median(values) {
  return values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];
}

/** The median, in seconds. `before` and `after` surround each run, outside its time. */
export async function secondsOf(work, { runs = 1, before, after } = {}) {
  const times = [];
  while (times.length < runs) {
    await before?.();
    const start = performance.now();
    await work();
    times.push((performance.now() - start) / 1000);
    await after?.();
  }
  return median(times);
}

const shown = (value, unit) => `${Number(value.toPrecision(3))}${unit && ` ${unit}`}`;

export function figure(what, value, unit = "s") {
  return { what, measured: shown(value, unit), target: "" };
}

export function target(what, value, limit, unit = "") {
  const isMet = value <= limit;
  return { what, measured: shown(value, unit), target: `at most ${shown(limit, unit)}: ${isMet ? "met" : "MISSED"}` };
}
