// Simulators, and anything else, that are cleaned up when the test ends.
const { startSimulator } = require("../../dist/simulator");

const BIOS = "BIOS.Setup.1-1";
const IDRAC = "iDRAC.Embedded.1";
const RAID = "RAID.Integrated.1-1";
const NTP = "NTPConfigGroup.1#NTP1";
const bay = (number) => `Disk.Bay.${number}:Enclosure.Internal.0-1:${RAID}`;
const virtualDisk = (number) => `Disk.Virtual.${number}:${RAID}`;

const disposers = [];

function disposeAfterTest(dispose) {
  disposers.push(dispose);
}

afterEach(() => Promise.all(disposers.splice(0).map((dispose) => dispose())));

async function simulator(options) {
  const idrac = await startSimulator(options);
  disposeAfterTest(() => idrac.close());
  return idrac;
}

module.exports = { BIOS, IDRAC, NTP, RAID, bay, virtualDisk, disposeAfterTest, simulator };
