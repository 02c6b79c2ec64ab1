const { managed } = require("../support/managed");
const { RAID, simulator, virtualDisk } = require("../support/servers");
const { allowingLoss, dataOf, disk } = require("../support/storage");

/** The resource has declared the first disk, and someone has since made another under its number. */
async function rebuilt() {
  const idrac = await simulator();
  const server = managed(idrac, allowingLoss);
  await server.up({ components: { [virtualDisk(0)]: disk("RAID 1", [0, 1]) } });
  const someone = managed(idrac, allowingLoss);
  await someone.up({
    components: { [RAID]: { RAIDresetConfig: "True" }, [virtualDisk(0)]: disk("RAID 5", [0, 1, 2]) },
  });
  return { idrac, server, someone };
}

test.each([{ RAIDaction: "Delete" }, { RAIDinitOperation: "Fast" }])(
  "%j of a disk that someone has rebuilt is incomplete in every run, until it is declared anew",
  async (erasure) => {
    const { idrac, server } = await rebuilt();
    const [components, before] = [{ [virtualDisk(0)]: erasure }, dataOf(idrac)];
    expect([await server.up({ components }), await server.up({ components })]).toEqual(["incomplete", "incomplete"]);
    expect(dataOf(idrac)).toEqual(before);

    await server.up({ components: { [RAID]: { RAIDresetConfig: "False" } } });
    expect(await server.up({ components })).toBe("converged");
    expect(dataOf(idrac)).not.toEqual(before);
  },
);

test("such a deletion is met once the other disk is gone, and spares the next one", async () => {
  const { idrac, server, someone } = await rebuilt();
  const components = { [virtualDisk(0)]: { RAIDaction: "Delete" } };
  expect(await server.up({ components })).toBe("incomplete");
  await someone.up({ components });
  expect(await server.up({ components })).toBe("converged");

  await someone.up({ components: { [virtualDisk(0)]: disk("RAID 1", [0, 1]) } });
  expect([await server.up({ components }), idrac.virtualDisks.length]).toEqual(["converged", 1]);
});
