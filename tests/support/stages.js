// For runs that have firmware and settings.
const { entry } = require("./updates");

/** `{ BIOS: "2.4.4" }` as the argument `firmware`. */
function firmwareOf(versions) {
  return Object.fromEntries(Object.entries(versions).map(([device, version]) => [device, entry(device, version)]));
}

/** The images, restarts and imports in the order of their start. */
function deedsOf({ images, restarts, imports }) {
  const deeds = [
    ...images.map(({ device, time }) => [time, device]),
    ...imports.map(({ startTime }) => [startTime, "import"]),
    ...restarts.map(({ time }) => [time, "restart"]),
  ];
  return deeds.sort(([left], [right]) => left - right).map(([, deed]) => deed);
}

module.exports = { deedsOf, firmwareOf };
