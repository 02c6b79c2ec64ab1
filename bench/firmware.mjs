// What declared firmware costs: requests in a drift check, and memory while a large image goes to a rack.
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { firmwareImage } from "../dist/simulator/index.js";
import { NO_TIMES } from "./devices.mjs";
import { amount, most } from "./measure.mjs";

const VERSIONS = { BIOS: "2.3.5", CPLD: "1.2.6", "NIC.*": "22.92.06.10" };
const SERVERS = 20;
const IMAGE_MEGABYTES = 300;

export async function* firmwareCheck(bench) {
  const settings = { profileFile: bench.partialFile };
  const firmware = Object.fromEntries(Object.entries(VERSIONS).map(([key, version]) => [key, { version }]));
  const check = (args) =>
    bench.withRack(
      { seed: { profileFile: bench.wholeFile, firmware: VERSIONS }, times: NO_TIMES, args },
      async (devices, stack) => {
        await stack.checkDrift(args);
        const [traffic] = await devices.takeTraffic();
        if (args.firmware === undefined) return traffic;
        await devices.setFirmware("BIOS", "1.0.0");
        assert.match((await stack.failedDriftCheck(args)).error, /BIOS.*1\.0\.0/);
        return traffic;
      },
    );
  const [without, declared] = [await check(settings), await check({ ...settings, firmware })];
  yield amount("Requests that it adds to a drift check", declared.requests - without.requests, 2);
  yield amount("Device jobs that it adds", declared.jobs - without.jobs, 0);
}

export async function* firmwareUpload(bench) {
  const small = await update(bench, 1000);
  const large = await update(bench, Math.round(IMAGE_MEGABYTES * 1e6 * bench.scale));
  const begun = Math.max(...large.traffic.map(({ uploadStart }) => uploadStart));
  assert.ok(
    bench.scale < 1 || large.traffic.every(({ images }) => images[0].time > begun),
    "the uploads were not all at once",
  );
  yield amount(
    `${IMAGE_MEGABYTES} MB to ${SERVERS} servers at once: our extra memory`,
    (large.ours - small.ours) / 1e6,
    150,
    "MB",
  );
  yield amount("Restarts of each host", most(large.traffic, "restarts"), 1);
}

function update(bench, size) {
  const content = firmwareImage({ device: "BIOS", version: "9.9.9", size });
  const [image, sha256] = [path.join(bench.scratch, "BIOS.EXE"), createHash("sha256").update(content).digest("hex")];
  fs.writeFileSync(image, content);
  const args = {
    firmware: { BIOS: { version: "9.9.9", image, sha256 } },
    shutdownType: "Graceful",
    maxUnavailable: SERVERS,
  };
  return bench.withRack({ count: SERVERS, times: NO_TIMES }, async (devices, stack) => {
    const { ours } = await stack.up(args, { weigh: true, parallel: SERVERS });
    const traffic = await devices.takeTraffic();
    for (const { images } of traffic)
      assert.deepEqual(
        images.map((each) => each.sha256),
        [sha256],
      );
    return { ours, traffic };
  });
}
