// A resource with `firmware`, on a simulator whose BIOS is 1.13.2, iDRAC 7.10.30.00, CPLD 1.0.5 and PERC 52.21.0-4606.
const { firmwareImage } = require("../../dist/simulator");
const { managed } = require("./managed");
const { simulator } = require("./servers");
const { temporaryFile } = require("./temporary");

/** An entry of `firmware`, whose image installs what it declares unless `installs` differs. */
function entry(device, version, { installs = version, model, ...more } = {}) {
  const name = `${device.replace(/\W/g, "")}_${installs}.EXE`;
  return { version, image: temporaryFile(firmwareImage({ device, version: installs, model }), name), ...more };
}

const bios = (more) => ({ BIOS: entry("BIOS", "2.4.4", more) });
const perc = (more) => ({ "PERC*": entry("PERC*", "52.26.0-5179", more) });
const nic = (more) => ({ "NIC.Integrated.*": entry("NIC.Integrated.*", "22.91.5.0", more) });
const controller = (more) => ({ iDRAC: entry("iDRAC", "7.20.10.05", more) });
const cpld = (more) => ({ CPLD: entry("CPLD", "1.2.6", more) });

/** A resource that has no record yet, as after a kill. */
function resourceOn(idrac, firmware, args) {
  const server = managed(idrac, { firmware, shutdownType: "Graceful", ...args });
  // A version that never comes is waited for in full, so there the waits are shorter still.
  const { installsNothing, needsPowerCycle, lostDownload, shutdownTimeout } = idrac.faults;
  server.caller.timeScale = (installsNothing ?? needsPowerCycle ?? lostDownload ?? shutdownTimeout) ? 0.0005 : 0.002;
  return server;
}

async function setUp(firmware, options, args) {
  const idrac = await simulator(options);
  return { idrac, server: resourceOn(idrac, firmware, args) };
}

const sentTo = (idrac) => idrac.images.filter((each) => !each.byOtherClient).map(({ device }) => device);
const scheduledOn = (idrac) => idrac.jobs.filter(({ state }) => state === "Scheduled");
const changingRequests = (idrac) => idrac.requests.filter(({ method }) => method !== "GET");

module.exports = { bios, changingRequests, controller, cpld, entry, nic, perc, resourceOn, scheduledOn, sentTo, setUp };
