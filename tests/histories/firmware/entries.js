// What a program can declare of firmware. Each device is a topic, whose choice is `{ step, image, orNewer }`.
const { SECRET } = require("../machine");
const { FOLDER, imageName } = require("../stand-ins/images");

/** By topic: the entry's key, and the name by which the simulator knows the device. */
const DEVICES = {
  BIOS: { key: "BIOS", own: "BIOS" },
  iDRAC: { key: "iDRAC", own: "iDRAC" },
  CPLD: { key: "CPLD", own: "CPLD" },
  NIC: { key: "Broadcom*", own: "NIC.*" },
  PERC: { key: "PERC*", own: "PERC*" },
};

/** The iDRAC's versions, by `step` from -1. A server starts at step 0. Some updates bring other routes. */
const PLATFORMS = {
  iDRAC8: { generation: 8, versions: ["2.75.75.75", "2.81.81.81", "2.84.84.84", "2.86.86.86"] },
  "first iDRAC9": { generation: 9, versions: ["3.11.11.11", "3.15.15.15", "3.30.30.30", "7.10.30.00"] },
  iDRAC9: { generation: 9, versions: ["7.00.00.00", "7.10.30.00", "7.20.10.05", "7.20.30.50"] },
  iDRAC10: { generation: 10, versions: ["1.10.17.00", "1.20.50.52", "1.30.10.50", "1.30.30.50"] },
};

const versionOf = (topic, step, platform) =>
  topic === "iDRAC" ? PLATFORMS[platform].versions[step + 1] : `2.${step + 9}`;

const port = { name: "Broadcom Gigabit Ethernet", componentId: "108255", version: "2.9" };

function simulatorOptions(platform) {
  const firmware = {
    ...{ BIOS: "2.9", CPLD: "2.9", "PERC*": "2.9", "NIC.Embedded.1-1-1": port, "NIC.Embedded.2-1-1": port },
    ...{ "Disk.*": null, "Dell *": null, "Backplane*": null },
  };
  return { generation: PLATFORMS[platform].generation, firmwareVersion: versionOf("iDRAC", 0, platform), firmware };
}

/** The program's entries, each with its `topic`, its `key` and the `name` of its image. */
function entriesOf(program, platform) {
  return Object.entries(DEVICES).flatMap(([topic, device]) => {
    if (!program[topic]) return [];
    const { step, image: kind, orNewer } = program[topic];
    const version = versionOf(topic, step, platform);
    const flaw = kind?.replace(/ ?(file|URL)$/, "") || undefined;
    const name = kind && imageName({ device: topic, version, flaw });
    const image = kind && (kind.endsWith("URL") ? `http://me:${SECRET}-web@127.0.0.1/${name}` : FOLDER + name);
    return [{ topic, ...device, version, orNewer, image, name }];
  });
}

const compare = (left, right) => left.localeCompare(right, "en", { numeric: true });
const isMet = ({ version, orNewer }, installed) => (orNewer ? compare(installed, version) >= 0 : installed === version);

module.exports = { compare, DEVICES, entriesOf, isMet, PLATFORMS, simulatorOptions, versionOf };
