// examples/factory on the real engine. Its server file runs unchanged: only the host lists get the simulators' addresses.
const fs = require("node:fs");
const path = require("node:path");
const { parse } = require("csv-parse/sync");
const { stringify } = require("csv-stringify/sync");
const YAML = require("yaml");
const { firmwareImage } = require("../../dist/simulator");
const { run } = require("../cli/run");
const { authority, issue } = require("../support/certificates");
const { ROOT } = require("../support/programs");
const { projectOf } = require("../support/project");
const { BIOS, IDRAC, simulator } = require("../support/servers");

const EXAMPLE = path.join(ROOT, "examples/factory");
const read = (file) => fs.readFileSync(path.join(EXAMPLE, file), "utf8");
const { fleets } = YAML.parse(read("servers.yaml"));

const KEY = "ssh-rsa AAAAB3NzaC1yc2EAAAADAQABOps ops@example.com";
const PASSWORDS = { root: "Root-secret-41", fence: "Fence-secret-52", ops: "Ops-secret-63" };
const LOCKDOWN = "Lockdown.1#SystemLockdown";

const disks = (count, sizeGB, media = "SSD") => Array.from({ length: count }, () => ({ sizeGB, media }));

/** What each row of the host lists is, and the bays that its virtual disks must get. */
const RACK = {
  "node-01": {
    options: { generation: 9, storage: [{ drives: [...disks(4, 8000, "HDD"), ...disks(2, 480)] }] },
    system: ["Bay.4", "Bay.5"],
    data: ["Bay.0", "Bay.1", "Bay.2", "Bay.3"],
  },
  "node-02": {
    options: {
      generation: 9,
      faults: { forcePasswordChange: true },
      storage: [{ drives: [...disks(2, 960), ...disks(3, 3840)] }],
    },
    system: ["Bay.0", "Bay.1"],
    data: ["Bay.2", "Bay.3", "Bay.4"],
  },
  "node-03": {
    options: {
      generation: 10,
      storage: [
        { fqdd: "RAID.SL.1-1", drives: disks(5, 1920) },
        { fqdd: "BOSS.Slot.3-1", drives: disks(2, 480) },
      ],
    },
    system: ["Direct.0-0", "Direct.1-1"],
    data: ["Bay.0", "Bay.1", "Bay.2", "Bay.3", "Bay.4"],
  },
};

/** Starts the servers as they come from the factory. Returns them, and the files that the README has the user bring. */
async function unpack() {
  const [servers, files, ca] = [[], { "ops.pub": `${KEY}\n` }, await authority("Rack CA")];
  for (const { hosts, firmware } of Object.values(fleets)) {
    const rows = parse(read(hosts), { columns: true });
    for (const row of rows) {
      const address = row.Address.replace("192.0.2.", "127.0.0.");
      const idrac = await simulator({
        ...RACK[row.name].options,
        password: `Tab-secret-${row.name}`,
        settings: { [IDRAC]: { "IPv4.1#DHCPEnable": "Enabled" } },
      });
      const pair = await issue(row.name, { by: ca, addresses: [address] });
      Object.assign(row, { host: `${address}:${idrac.port}`, Address: address, "Factory address": idrac.host });
      Object.assign(files, { [row.Certificate]: pair.certificate, [row["Key file"]]: pair.privateKey });
      servers.push({ ...RACK[row.name], ...row, idrac, pair, firmware });
    }
    files[hosts] = stringify(rows, { header: true });
    for (const [device, { version, image }] of Object.entries(firmware))
      files[image] = firmwareImage({ device, version });
  }
  const tabs = servers.map(({ host, idrac }) => ({ host, Password: idrac.password }));
  return { servers, files: { ...files, "private/pull-tabs.csv": stringify(tabs, { header: true }) } };
}

function expectInService({ idrac, Address, pair, firmware, options, system, data }) {
  const own = (name) => idrac.get(IDRAC, name);
  expect([idrac.address, idrac.fingerprint, own(LOCKDOWN)]).toEqual([Address, pair.fingerprint, "Enabled"]);
  for (const [device, { version }] of Object.entries(firmware)) expect(idrac.getFirmware(device)).toBe(version);

  for (const [name, password] of Object.entries(PASSWORDS)) expect(idrac.acceptsLogin(name, password)).toBe(true);
  const rights = options.generation === 10 ? ["Role", "Operator"] : ["Privilege", "17"];
  expect(["UserName", "IpmiLanPrivilege", rights[0]].map((field) => own(`Users.3#${field}`))).toEqual([
    "fence",
    "Operator",
    rights[1],
  ]);
  expect([own("Users.4#UserName"), own("Users.4#SSHPublicKey1")]).toEqual(["ops", KEY]);

  const layout = idrac.virtualDisks.map(({ name, level, disks: members }) => [
    name,
    level,
    members.map((each) => /^Disk\.([^:]+)/.exec(each)[1]),
  ]);
  expect(layout.sort()).toEqual([
    ["data", "RAID 5", data],
    ["system", "RAID 1", system],
  ]);
  const bootOrder = idrac.get(BIOS, "UefiBootSeq").split(", ");
  expect(bootOrder.map((entry) => entry.startsWith("NIC."))).toEqual([false, false, true]);

  expect([1, 2].map((port) => idrac.get(`NIC.Integrated.1-${port}-1`, "WakeOnLan"))).toEqual(["Enabled", "Enabled"]);
  const alerts = ["CPU_1_1", "PSU_1_1", "CPU_1_3"].map((id) =>
    idrac.get("EventFilters.SystemHealth.1", `${id}#Alert#SysLog`),
  );
  expect(alerts).toEqual(["Enabled", "Enabled", "Disabled"]);
}

/** The requests that change a server. An export and an iDRAC preview job do not. */
const changesTo = ({ idrac }) =>
  idrac.requests.filter(({ method, kind }) => method !== "GET" && !["export", "preview"].includes(kind));

test("one up takes the rack from the factory to service, and a later one changes the locked servers", async () => {
  const { servers, files } = await unpack();
  const secrets = Object.entries(PASSWORDS).map(([name, value]) => [`${name}Password`, { value, secret: true }]);
  const project = await projectOf(files, { copyOf: EXAMPLE, config: Object.fromEntries(secrets) });
  for (const { hosts } of Object.values(fleets)) {
    const list = path.join(project.folder, hosts);
    expect((await run(["trust", "--hosts", list, "--host-column", "Factory address", "-o", list])).code).toBe(0);
  }

  const first = await project.pulumi(["up", "--yes"]);
  expect(first).toPass();
  expect(first.output).toMatch(/virtualDisks.data: 4 x 8 TB/);
  servers.forEach(expectInService);
  const restarts = () => servers.map(({ idrac }) => idrac.restarts.length);
  expect(first.output).toMatch(/2 restarts of the host are expected.*One more may follow/);
  expect(restarts()).toEqual([3, 3, 3]);

  const sent = servers.map(changesTo);
  const check = await project.driftCheck();
  expect(check).toPass();
  expect(check.output).toContain("3 in sync");
  expect(await project.up()).toPass();
  expect(servers.map(changesTo)).toEqual(sent);

  const data = servers.map(({ idrac }) => idrac.virtualDisks);
  project.write("servers.yaml", read("servers.yaml").replace("logs.example.com", "logs2.example.com"));
  const later = await project.up();
  expect(later).toPass();
  servers.forEach(expectInService);
  expect(servers.map(({ idrac }) => idrac.get(IDRAC, "SysLog.1#Server1"))).toEqual(
    servers.map(() => "logs2.example.com"),
  );
  expect(servers.map(({ idrac }) => idrac.virtualDisks)).toEqual(data);
  expect(restarts()).toEqual([3, 3, 3]);
  expect(first.output + later.output + (await project.storedText())).not.toMatch(/-secret-|PRIVATE KEY/);
}, 400_000);
