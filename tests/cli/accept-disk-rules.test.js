const { serverFile } = require("../support/accept");
const { simulator, virtualDisk } = require("../support/servers");

test("accept writes nothing for disk rules that are not met, and names them", async () => {
  const idrac = await simulator();
  idrac.set(virtualDisk(0), "DiskCachePolicy", "Enabled");
  const text = `fleets:
  rack:
    hosts: rack.csv
    shutdownType: Graceful
    virtualDisks:
      system: { level: RAID 1, disks: 2, attributes: { DiskCachePolicy: Disabled } }
      data: { level: RAID 5, disks: 3 }
    otherDisks: Non-RAID
`;
  const file = serverFile(text, { a: idrac });
  const { code, stdout } = await file.accept();
  expect([code, stdout]).toEqual([1, expect.stringContaining(`${virtualDisk(0)}: not accepted`)]);
  expect(file.text()).toBe(text);
  expect(await file.states()).toEqual({ a: "changes" });
});
