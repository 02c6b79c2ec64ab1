// What the cases share: the profiles, the peers, and racks of simulated servers with a stack over each.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { portableProfile } from "../dist/provider/plan/portable.js";
import { parseProfile } from "../dist/provider/profile/parse.js";
import { serializeProfile } from "../dist/provider/profile/serialize.js";
import { installPeers } from "../scripts/lib/peers.mjs";
import { JOB_TIMES, startDevices } from "./devices.mjs";
import { secondsOf } from "./measure.mjs";
import { Stack } from "./stack.mjs";

const PARTIAL_FQDDS = ["BIOS.Setup.1-1", "iDRAC.Embedded.1"];
const SETTINGS_EACH = 25;

export class Workbench {
  #venv = process.env.PEERS_VENV && path.resolve(process.env.PEERS_VENV);
  #driftChecks = new Map();

  constructor(scratch, wholeFile) {
    this.scratch = scratch;
    this.wholeFile = wholeFile;
    const components = portableProfile(parseProfile(fs.readFileSync(wholeFile)))
      .components.filter(({ fqdd }) => PARTIAL_FQDDS.includes(fqdd))
      .map(({ fqdd, attributes }) => ({ fqdd, attributes: attributes.filter(hasValue).slice(0, SETTINGS_EACH) }));
    this.partialFile = this.writeProfile("partial.xml", components);
  }

  writeProfile(name, components) {
    const file = path.join(this.scratch, name);
    const profile = { comments: [], components: components.map((component) => ({ ...component, components: [] })) };
    fs.writeFileSync(file, serializeProfile(profile, "XML"));
    return file;
  }

  /** The start of a call for `scripts/lib/peers.mjs`, in a new folder that holds a copy of `profileFile`. */
  peerCall(profileFile) {
    this.#venv ??= installPeers(path.join(this.scratch, "venv"));
    const folder = fs.mkdtempSync(path.join(this.scratch, "peer-"));
    fs.copyFileSync(profileFile, path.join(folder, "profile.xml"));
    return { venv: this.#venv, folder, file: "profile.xml", timeoutSeconds: 900 };
  }

  /** Hands `work` servers whose jobs take their time, and a stack that already manages them with `args`. */
  async withRack(count, args, work) {
    const devices = await startDevices(this.wholeFile, count);
    try {
      const stack = new Stack(this.scratch, devices.connections);
      await stack.create(args);
      await devices.setJobTimes(JOB_TIMES);
      await devices.takeTraffic();
      return await work({ devices, stack });
    } finally {
      devices.close();
    }
  }

  /** Our drift check of servers that are in sync. Measured once, however many cases compare with it. */
  driftCheck(count, profileFile, { runs = 3, weigh = false } = {}) {
    const key = `${count} ${profileFile}`;
    const measure = async ({ devices, stack }) => {
      const traffic = [];
      const after = async () => traffic.push(...(await devices.takeTraffic()));
      const seconds = await secondsOf(() => stack.checkDrift({ profileFile }), { runs, after });
      const unread = traffic.filter(({ jobs }) => jobs === 0);
      assert.deepEqual(unread, []);
      const peaks = weigh && (await stack.checkDrift({ profileFile }, { weigh }));
      return { seconds, traffic, peaks, stateBytes: stack.stateBytes };
    };
    if (!this.#driftChecks.has(key)) this.#driftChecks.set(key, this.withRack(count, { profileFile }, measure));
    return this.#driftChecks.get(key);
  }
}

function hasValue({ value }) {
  return value !== "";
}
