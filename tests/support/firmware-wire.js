// The Redfish layer's firmware requests, on a simulator and with short waits.
const { withServer } = require("../../dist/provider/server/server");
const { firmwareImage } = require("../../dist/simulator");
const { temporaryFile } = require("./temporary");

/** Hands `work` the connected iDRAC. */
function visit(simulator, work, { connection, timeScale = 0.005, ...options } = {}) {
  const whole = { connection: { ...simulator.connection, ...connection }, mayChange: true, jobTimeout: 20, ...options };
  return withServer({ ...whole, caller: { timeScale } }, (server) => work(server.idrac));
}

/** For `sendImage`. */
function imageFile({ device = "BIOS", version = "9.9.9", componentId = "159", ...content } = {}) {
  return { source: temporaryFile(firmwareImage({ device, version, ...content }), "update.EXE"), version, componentId };
}

const postsOf = (simulator, ...kinds) =>
  simulator.requests.filter(({ method, kind }) => method === "POST" && kinds.includes(kind));

module.exports = { imageFile, postsOf, visit };
