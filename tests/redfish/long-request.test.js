const undici = require("undici");
const { managed } = require("../support/managed");
const { IDRAC, NTP, disposeAfterTest, simulator } = require("../support/servers");

// undici's own limits are 300 s. No test can wait that long, so here they are a fraction of a second.
test("the HTTP client's own time limits do not end a long request", async () => {
  const { Client } = undici;
  const spy = jest.spyOn(undici, "Client");
  spy.mockImplementation((origin, options) => new Client(origin, { headersTimeout: 1, bodyTimeout: 1, ...options }));
  disposeAfterTest(() => spy.mockRestore());
  const idrac = await simulator({ faults: { heldRequest: { milliseconds: 2000 } } });
  expect(await managed(idrac).up({ components: { [IDRAC]: { [NTP]: "a" } } })).toBe("converged");
  expect(spy).toHaveBeenCalled();
  expect(idrac.requests.filter(({ kind }) => kind === "import")).toMatchObject([{ status: 202 }]);
  expect(new Set(idrac.requests.map(({ connection }) => connection)).size).toBe(1);
});
