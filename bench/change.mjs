// One BIOS change with a restart: export, preview, import and export again, by us and by each peer.
import assert from "node:assert/strict";
import { runAnsible, runDellScript } from "../scripts/lib/peers.mjs";
import { JOB_TIMES } from "./devices.mjs";
import { figure, secondsOf, target } from "./measure.mjs";

const SETTING = { fqdd: "BIOS.Setup.1-1", name: "LogicalProc" };
const STEPS = ["export", "preview", "import", "export"];
const DEVICE_SECONDS = [...STEPS, "restart"].reduce((sum, step) => sum + JOB_TIMES[step] / 1000, 0);

export function change(bench) {
  const { fqdd, name } = SETTING;
  const argsFor = (value) => ({ components: { [fqdd]: { [name]: value } }, shutdownType: "Graceful" });
  const file = bench.writeProfile("change.xml", [{ fqdd, attributes: [{ name, value: "Disabled", active: true }] }]);
  const tasks = STEPS.map((command) => ({
    command,
    // Ansible previews nothing but ALL.
    target: command === "preview" ? "ALL" : "BIOS",
    file: command === "export" ? "export.xml" : "profile.xml",
  }));

  return bench.withRack(1, argsFor("Enabled"), async ({ devices, stack }) => {
    const timed = (work) =>
      secondsOf(work, {
        before: () => devices.set({ ...SETTING, value: "Enabled" }),
        after: async () => assert.equal(await devices.get(SETTING), "Disabled"),
      });
    const call = { ...bench.peerCall(file), connection: devices.connections[0] };
    const ours = await timed(() => stack.up(argsFor("Disabled")));
    const [{ requestsPerSecond }] = await devices.takeTraffic();
    const ansible = await timed(() => runAnsible({ ...call, tasks }));
    const scripts = await timed(async () => {
      for (const task of tasks) await runDellScript({ ...call, ...task });
    });
    return [
      figure("One BIOS change with a restart", ours),
      target(`… against the device's ${DEVICE_SECONDS} s`, ours / DEVICE_SECONDS, 1.25, "×"),
      target("… requests a second", requestsPerSecond, 2),
      figure("… by Dell's scripts", scripts),
      figure("… by Ansible", ansible),
      target("… ours against Ansible's", ours / ansible, 1, "×"),
    ];
  });
}
