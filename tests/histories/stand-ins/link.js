// Takes the place of the connection over which a provider tells its program of each step. No socket opens.
const clock = require("./clock");

/** By run. */
const programs = new WeakMap();

class LinkToProvider {
  isConnected = false;

  constructor(isBinding, hear) {
    Object.assign(this, { hear, address: Promise.resolve({ isBinding }) });
    programs.set(clock.owner(), this);
  }

  leave() {}

  close() {}
}

class LinkToProgram {
  #run = clock.owner();

  constructor(address) {
    this.address = address;
    programs.get(this.#run).isConnected = true;
  }

  async tell(news) {
    if (news && !this.#run.isDead) await programs.get(this.#run).hear(news);
    return !this.#run.isDead;
  }
}

const install = (replaceModule) =>
  replaceModule(require.resolve("../../../dist/provider/pulumi/link"), { LinkToProgram, LinkToProvider });

module.exports = { install };
