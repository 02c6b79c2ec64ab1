// Another client of the same iDRAC, who acts between any two requests of a run.
const { serializeProfile } = require("../../dist/provider/profile/serialize");
const { disk, LAYOUTS, SETTINGS } = require("./choices");
const { RAID, virtualDisk } = require("./machine");
const clock = require("./stand-ins/clock");

function profileOf(components) {
  const attributesOf = (values) =>
    Object.entries(values).flatMap(([name, value]) =>
      [value].flat().map((each) => ({ name, value: String(each), active: true })),
    );
  const list = Object.entries(components).map(([fqdd, values]) => ({
    fqdd,
    attributes: attributesOf(values),
    components: [],
  }));
  // An iDRAC takes a virtual disk only inside its controller.
  const disks = list.filter(({ fqdd }) => fqdd.startsWith("Disk."));
  const controller = { fqdd: RAID, attributes: attributesOf(components[RAID] ?? {}), components: disks };
  return serializeProfile({ comments: [], components: disks.length > 0 ? [controller] : list }, "XML");
}

const imports =
  (componentsOn, shutdownType = "Graceful") =>
  ({ idrac }) =>
    idrac.importAsOtherClient(profileOf(componentsOn(idrac)), { shutdownType });

const otherValueOf = (topic) => (idrac) => {
  const { fqdd, name, choices } = SETTINGS[topic];
  return { [fqdd]: { [name]: choices.find((choice) => choice !== idrac.get(fqdd, name)) } };
};

const COLLEAGUE = {
  ...Object.fromEntries(["ntp", "mtu", "memTest", "sata"].map((each) => [`sets ${each}`, imports(otherValueOf(each))])),
  "stages memTest": imports(otherValueOf("memTest"), "NoReboot"),
  "sets memTest by a BIOS job"({ idrac }) {
    const { fqdd, name } = SETTINGS.memTest;
    const job = idrac.addForeignJob({});
    clock.at(300, () => (idrac.set(fqdd, name, otherValueOf("memTest")(idrac)[fqdd][name]), job.finish()));
  },
  "creates a disk on a free bay": imports(() => ({ [virtualDisk(1)]: disk("theirs", "RAID 0", [4]) })),
  "creates a disk on two bays": imports(() => ({ [virtualDisk(1)]: disk("theirs", "RAID 1", [2, 3]) })),
  "deletes a disk": imports(() => LAYOUTS.deleted),
  "rebuilds as RAID 5": imports(() => ({ [RAID]: { RAIDresetConfig: "True" }, ...LAYOUTS.raid5 })),
};

/**
 * Acts just ahead of one request: the one after `skip` of the kind `before`, or the first after it that finds the iDRAC
 * free. That request takes `delay` to arrive, which may be enough for the colleague's job to end. If it is an import,
 * it may meet a `fault` that leaves it without a reply.
 */
class Colleague {
  constructor(plan, world) {
    Object.assign(this, plan, { world });
  }

  beforeRequest(machine, note) {
    const counts = this.before === "request" || this.before === note.kind;
    if (counts) this.skip--;
    if (this.hasActed || this.skip >= 0 || !machine.takesJob) return;
    this.hasActed = true;
    this.world.log(`* ${machine.host}: a colleague ${this.action}, ahead of a request (${note.kind})`);
    this.world.count(/disk|RAID/.test(this.action) ? "colleague's disk" : "colleague's setting");
    COLLEAGUE[this.action](machine);
    if (this.fault && note.kind === "import") machine.server.faults[this.fault] = { on: "import" };
    note.delay = this.delay;
  }
}

module.exports = { Colleague, COLLEAGUE };
