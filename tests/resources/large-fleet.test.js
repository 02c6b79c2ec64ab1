// What keeps a process quick and small while it reads hundreds of servers.
const { execFileSync } = require("node:child_process");
const pulumi = require("@pulumi/pulumi");
const { Fleet } = require("pulumi-idrac");
const { follow } = require("../../dist/provider/redfish/follow");
const { Pace } = require("../../dist/provider/redfish/pace");
const { discardBytes } = require("../../dist/provider/server/memory");

test("a large fleet leaves out the routine debug lines of its servers, and no others", async () => {
  await pulumi.runtime.setMocks({ newResource: ({ name }) => ({ id: name, state: {} }), call: () => ({}) });
  const lines = [];
  pulumi.log.debug = async (line) => void lines.push(line);
  const servers = Array.from({ length: 50 }, (_, n) => [
    n,
    { connection: { host: `127.0.0.${n + 1}`, password: "p" } },
  ]);
  const components = { "iDRAC.Embedded.1": { "SSH.1#Timeout": 600 } };
  const fleet = new Fleet("rack", { components, servers: Object.fromEntries(servers) });
  const other = new pulumi.CustomResource("other:index:Thing", "thing", {});
  await Promise.all([...Object.values(fleet.servers), other].map(({ urn }) => urn.promise()));

  expect(lines.filter((line) => line.includes("rack-"))).toEqual([]);
  expect(lines.filter((line) => line.includes("other:index:Thing"))).toHaveLength(3);
  const failure =
    "RegisterResource RPC finished: resource:rack-1[pulumi-nodejs:dynamic/idrac:ServerConfiguration]; err: x,";
  await pulumi.log.debug(failure);
  expect(lines).toContain(failure);
});

test("hundreds of jobs are polled less often than one", async () => {
  const firstPauses = async (count) => {
    const pauses = [];
    const pace = Object.assign(new Pace(), { sleep: async (milliseconds) => void pauses.push(milliseconds) });
    const attempt = async () => ({ status: 200, body: Buffer.from("<SystemConfiguration/>") });
    const idrac = { link: { pace, attempt }, manager: { jobsPath: "/Jobs" } };
    const one = () => follow(idrac, { id: "JID_1", path: "/Tasks/JID_1" }, { kind: "export", patience: pace.forJob() });
    await Promise.all(Array.from({ length: count }, one));
    return pauses;
  };
  expect((await firstPauses(400)).at(-1)).toBe(2000);
  expect(await firstPauses(1)).toEqual([100]);
});

test("an export's bytes are freed, unless they share their memory with others", () => {
  const [own, shared] = [Buffer.alloc(100_000), Buffer.alloc(100_000)];
  discardBytes(own);
  discardBytes(shared.subarray(10));
  expect([own.length, shared.length]).toEqual([0, 100_000]);
});

test("garbage is collected once the heap has grown, where V8 alone would wait", () => {
  const program = `
    const { collectIfGrown } = require(${JSON.stringify(require.resolve("../../dist/provider/server/memory"))});
    const { setTimeout: sleep } = require("node:timers/promises");
    const megabytes = () => process.memoryUsage().heapUsed / 2 ** 20;
    (async () => {
      collectIfGrown();
      let garbage = Array.from({ length: 100 }, () => new Array(131072).fill(0));
      gc({ type: "minor" });
      gc({ type: "minor" });
      garbage = undefined;
      const before = megabytes();
      collectIfGrown();
      for (let turn = 0; turn < 500 && megabytes() > 50; turn++) await sleep(10);
      console.log(before > 100, megabytes() < 50);
    })();`;
  const flags = ["--expose-gc", "--initial-old-space-size=1000", "--no-memory-reducer"];
  expect(execFileSync(process.execPath, [...flags, "-e", program], { encoding: "utf8" })).toBe("true true\n");
});
