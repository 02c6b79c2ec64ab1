// power and restart-idrac, on firmware that words its replies in other ways than the simulator.
const { bootSourceOf } = require("../../dist/cli/operate/boot");
const { proposePower } = require("../../dist/cli/operate/power");
const { Progress } = require("../../dist/cli/operate/proposal");
const { proposeIdracRestart } = require("../../dist/cli/operate/restart-idrac");
const { withServer } = require("../../dist/provider/core");
const { isoServer } = require("../support/iso");
const { changesOf } = require("../support/operator");
const { simulator } = require("../support/servers");
const { editReplies, intercept } = require("../support/wire");

const perform = ({ connection }, propose) =>
  withServer({ connection, jobTimeout: 20, caller: { timeScale: 0.02 } }, async (server) =>
    (await (await propose(server)).perform(new Progress())).join("\n"),
  );
const bootFrom = (idrac, url) =>
  perform(idrac, (server) => proposePower(server, { action: "restart", isForced: false, boot: bootSourceOf(url) }));

test.each([
  ["shows only the image's name", (drive) => (drive.Image = null)],
  ["does not say Inserted", (drive) => delete drive.Inserted],
])("a drive that %s boots the same image twice", async (_, edit) => {
  const [idrac, { url }] = await Promise.all([simulator(), isoServer()]);
  editReplies("ImageName", edit);
  await bootFrom(idrac, url);
  await bootFrom(idrac, url);
  expect(idrac.boots).toMatchObject([{ image: url }, { image: url }]);
});

test("the first boot device may read back in other letters", async () => {
  const [idrac, { url }] = await Promise.all([simulator(), isoServer()]);
  editReplies('"VCD-DVD"', ({ Attributes = {} }) => (Attributes["ServerBoot.1.FirstBootDevice"] = "vCD-DVD"));
  await bootFrom(idrac, url);
  expect(idrac.boots).toMatchObject([{ image: url }]);
});

test.each(["files.example.com:/isos/a.iso", "nfs://files.example.com/isos/a.iso", "//files.example.com/isos/a.iso"])(
  "%s is sent as it is typed",
  (url) => expect(bootSourceOf(url).image).toEqual({ url }),
);

test("a CIFS login goes beside the path, and a Windows drive is no NFS server", () => {
  expect(bootSourceOf("//LAB\\ann:p@ss@files.example.com/isos/a.iso").image).toEqual({
    url: "//files.example.com/isos/a.iso",
    login: { username: "LAB\\ann", password: "p@ss" },
  });
  expect(() => bootSourceOf("C:/isos/a.iso")).toThrow("A local file cannot be mounted");
});

describe("a restart of the iDRAC", () => {
  /** The simulator stays up. `after` gives the manager's replies once the restart was asked for. */
  function restartShownBy(after, edit = () => {}, target = "Manager.Reset") {
    let reads;
    intercept(async ({ method, path }, forward) => {
      if (method === "POST" && path.endsWith(target)) return ((reads = 0), { status: 204 });
      const reply = await forward();
      if (!path.endsWith("/Managers/iDRAC.Embedded.1")) return reply;
      const manager = JSON.parse(reply.body);
      edit(manager);
      return (reads !== undefined && after(manager, reads++)) || { ...reply, body: JSON.stringify(manager) };
    });
  }
  const unavailable = (_, reads) => reads < 2 && { status: 503 };

  test("may show only as 503, and goes to the advertised action", async () => {
    const idrac = await simulator({ generation: 8 });
    const target = "/redfish/v1/Managers/1/Actions/Restart";
    restartShownBy(unavailable, ({ Actions }) => (Actions["#Manager.Reset"].target = target), target);
    expect([await perform(idrac, proposeIdracRestart), changesOf(idrac)]).toEqual([expect.stringMatching(/^Done/), []]);
  });

  test("may show only in the time of the last reset, with no clock beside it", async () => {
    const later = (manager) => void (manager.LastResetTime = "2099-01-01T00:00:00-06:00");
    restartShownBy(later, (manager) => delete manager.DateTime);
    expect(await perform(await simulator(), proposeIdracRestart)).toMatch(/^Done/);
  });
});
