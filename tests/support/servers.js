// Simulators, and anything else, that are cleaned up when the test ends.
const { once } = require("node:events");
const net = require("node:net");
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

/**
 * Keeps the port as the local end of a connection. Until the test ends, the system gives it to nobody who asks for a
 * free one. Connections to it are refused, and a test may still listen on it by its number.
 */
async function closeAndKeepPort({ address, port }, close) {
  const peer = net.createServer().listen(0, address);
  await once(peer, "listening");
  await close();
  const holder = net.connect({ host: address, port: peer.address().port, localAddress: address, localPort: port });
  disposeAfterTest(() => void holder.destroy());
  await Promise.all([once(holder, "connect"), once(peer, "connection")]).finally(() => peer.close());
}

/** One that the test closes stays a dead address: no simulator or engine of another test can answer in its place. */
async function simulator(options) {
  const idrac = await startSimulator(options);
  const { close } = idrac;
  disposeAfterTest(close);
  return Object.assign(idrac, { close: () => closeAndKeepPort(idrac, close) });
}

module.exports = { BIOS, IDRAC, NTP, RAID, bay, virtualDisk, disposeAfterTest, simulator };
