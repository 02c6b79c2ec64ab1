// Takes the place of firmware files and of their web server. An image's name says what it holds, and no disk is read.
const fs = require("node:fs");
const fsPromises = require("node:fs/promises");
const web = require("../../../dist/simulator/shares/web");
const { FileReceiver, firmwareImage } = require("../../../dist/simulator/updates/image");
const clock = require("./clock");

const FOLDER = "/no-such-folder/images/";
const TRANSFER_TIME = 1000;

/** `flaw` is `junk`, which no iDRAC takes, `mislabelled`, which installs another version, or `missing`. */
const imageName = ({ device, version, flaw = "sound" }) => `${device}_${version}_${flaw}.EXE`;

function readName(path) {
  const [, device, version, flaw] = /([^/_]+)_([^_]+)_(\w+)\.EXE$/.exec(path);
  return { device, version, flaw };
}

function bytesOf(path) {
  const { device, version, flaw } = readName(path);
  if (flaw === "missing") throw Object.assign(new Error("no such file"), { code: "ENOENT" });
  if (flaw === "junk") return Buffer.from("MZ");
  const key = ["NIC", "PERC"].includes(device) ? `${device}*` : device;
  return firmwareImage({ device: key, version: flaw === "mislabelled" ? `${version}.1` : version });
}

function install() {
  const [{ stat }, { createReadStream }] = [fsPromises, fs];
  const isImage = (path) => String(path).startsWith(FOLDER);
  fsPromises.stat = async (path, ...more) =>
    isImage(path) ? { size: bytesOf(path).length, isFile: () => true } : stat(path, ...more);
  async function* read(path, options) {
    if (options === undefined) await clock.sleep(TRANSFER_TIME);
    yield options?.encoding ? bytesOf(path).toString() : bytesOf(path);
  }
  fs.createReadStream = (path, options) => (isImage(path) ? read : createReadStream)(path, options);
  web.download = async (_, url) => {
    await clock.sleep(TRANSFER_TIME);
    const file = new FileReceiver();
    file.add(bytesOf(url.pathname));
    return file.end();
  };
}

module.exports = { FOLDER, imageName, install, readName };
