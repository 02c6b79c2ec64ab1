const { createHash } = require("node:crypto");
const fs = require("node:fs");
const http = require("node:http");
const https = require("node:https");
const path = require("node:path");
const tls = require("node:tls");
const { followUpdates } = require("../../dist/provider/redfish/firmware/follow");
const { sendImage } = require("../../dist/provider/redfish/firmware/send");
const { formWith } = require("../../dist/provider/redfish/firmware/upload");
const { awaitRestartedIdrac } = require("../../dist/provider/redfish/discovery");
const { Overtaken } = require("../../dist/provider/redfish/job-log");
const { confirmQueue, readQueue } = require("../../dist/provider/redfish/queue");
const { Transport } = require("../../dist/provider/redfish/transport");
const { firmwareImage } = require("../../dist/simulator");
const { imageFile, postsOf, visit } = require("../support/firmware-wire");
const { listen, selfSigned } = require("../support/loopback");
const { disposeAfterTest, simulator } = require("../support/servers");
const { temporaryFolder } = require("../support/temporary");
const { until } = require("../support/until");
const { intercept } = require("../support/wire");

const sha256Of = ({ source }) => createHash("sha256").update(fs.readFileSync(source)).digest("hex");
const send = (idrac, image, listeners, options) => visit(idrac, (each) => sendImage(each, image, listeners), options);
const failureOf = (sending) =>
  sending.then(
    () => "sent",
    (error) => error,
  );

function stage(idrac, image, options) {
  const work = async (each) => followUpdates(each, { ids: [await sendImage(each, image)], until: "staged" });
  return visit(idrac, work, options);
}

const MULTIPART = {};
const PUSH = { generation: 8, firmwareVersion: "2.81.81.81" };

describe("routes", () => {
  test.each([
    ["iDRAC8", "push", PUSH],
    ["iDRAC9 3.15", "push", { firmwareVersion: "3.15.15.15" }],
    ["iDRAC9 4.00", "push", { firmwareVersion: "4.00.00.00" }],
    ["iDRAC9", "multipart", MULTIPART],
    ["iDRAC10", "multipart", { generation: 10 }],
  ])("%s gets a file by %s, whole, and its host is left alone", async (_, route, options) => {
    const idrac = await simulator(options);
    const image = imageFile({ size: 300_000 });
    const ends = await stage(idrac, { ...image, sha256: sha256Of(image).toUpperCase() });
    expect(idrac.images).toMatchObject([{ route, name: "update.EXE", size: 300_000, sha256: sha256Of(image) }]);
    expect(ends).toMatchObject([{ id: idrac.images[0].jobIds[0], standing: "staged" }]);
    expect(idrac.restarts).toEqual([]);
  });

  test.each([
    [PUSH, {}],
    [MULTIPART, { "@Redfish.OperationApplyTime": "OnReset" }],
  ])("a URL goes as it is, with an apply time only where one is offered (%j)", async (options, applyTime) => {
    const port = await listen(
      http.createServer((_, reply) => reply.end(firmwareImage({ device: "BIOS", version: "9" }))),
    );
    const source = `http://mirror:s3cret-word@127.0.0.1:${port}/a.EXE`;
    const [idrac, traceFolder] = [await simulator(options), temporaryFolder()];
    expect(await stage(idrac, { source, version: "9" }, { traceFolder })).toMatchObject([{ standing: "staged" }]);
    expect(postsOf(idrac, "update").map(({ body }) => body)).toEqual([
      { ImageURI: source, TransferProtocol: "HTTP", ...applyTime },
    ]);
    expect(traceIn(traceFolder)).not.toContain("s3cret-word");
  });

  test("a URL that the firmware cannot fetch is never posted", async () => {
    const idrac = await simulator(PUSH);
    await expect(send(idrac, { source: "https://127.0.0.1/a.EXE" })).rejects.toThrow(
      /cannot fetch an image over HTTPS/,
    );
    expect(postsOf(idrac, "update", "push")).toEqual([]);
  });

  test.each([
    ["the same image is not uploaded again", {}, 1],
    ["another version is", { version: "9.9.8" }, 2],
    ["that version for another device is", { device: "CPLD", componentId: "27763" }, 2],
  ])("after a run that stopped between its two requests, %s", async (_, next, uploads) => {
    const idrac = await simulator(PUSH);
    const stop = new Error("cancelled");
    const beforePost = () => (idrac.images.length > 0 ? Promise.reject(stop) : Promise.resolve());
    await expect(send(idrac, imageFile(), { beforePost })).rejects.toThrow("cancelled");
    const jobId = await send(idrac, imageFile(next));
    expect(idrac.images).toHaveLength(uploads);
    expect(idrac.images.at(-1).jobIds).toEqual([jobId]);
  });
});

function traceIn(folder) {
  return fs.readFileSync(path.join(folder, fs.readdirSync(folder)[0]), "utf8");
}

describe("an upload", () => {
  test("reports its progress, also in a session, and its trace holds none of the file", async () => {
    const [idrac, traceFolder, lines] = [await simulator(), temporaryFolder(), []];
    const options = { traceFolder, connection: { auth: "session" } };
    await send(idrac, imageFile({ size: 2_000_000 }), { onProgress: (line) => lines.push(line) }, options);
    expect(lines).toEqual(Array.from({ length: 11 }, (_, step) => `uploading update.EXE: ${step * 10}% of 2 MB`));
    expect(traceIn(traceFolder)).toContain('"UpdateFile":{"name":"update.EXE","bytes":2000000}');
    expect(traceIn(traceFolder)).not.toContain("firmware BIOS");
  });

  test.each([
    ["has other content", (file) => fs.writeFileSync(file, "x", { flag: "r+" }), /no longer matches its sha256/],
    ["has grown", (file) => fs.appendFileSync(file, "x"), /changed while it was read/],
    ["has shrunk", (file) => fs.truncateSync(file, 10), /changed while it was read/],
    ["is gone", (file) => fs.rmSync(file), /cannot be read \(ENOENT\)/],
  ])("of a file that now %s never arrives", async (_, change, message) => {
    const idrac = await simulator();
    const image = imageFile({ size: 200_000 });
    const beforePost = async () => change(image.source);
    const error = await failureOf(send(idrac, { ...image, sha256: sha256Of(image) }, { beforePost }));
    expect(error).toMatchObject({ kind: "refused", causes: ["declaration"], message: expect.stringMatching(message) });
    expect(idrac.images).toEqual([]);
  });

  async function uploadTo(handle, timeout, given) {
    const server = https.createServer(await selfSigned(), handle);
    const origin = new URL(`https://127.0.0.1:${await listen(server)}`);
    const options = { host: "127.0.0.1", port: origin.port, rejectUnauthorized: false };
    const connect = () =>
      new Promise((resolve) => {
        const socket = tls.connect(options, () => resolve(socket));
      });
    const transport = new Transport(origin, { connect });
    disposeAfterTest(() => transport.close());
    const upload = given ?? (await formWith("host", imageFile({ size: 40_000_000 }), { fileField: "file" }));
    return transport.send({ method: "POST", path: "/", upload }, {}, timeout);
  }

  test("may take longer than its time limit while it moves", async () => {
    // The sender sets the pace. A slow receiver would not: the kernel's buffers hide many of its pauses.
    const [pieces, pause, limit] = [16, 250, 3000];
    async function* open() {
      for (let sent = 0; sent < pieces; sent++) {
        await new Promise((resolve) => setTimeout(resolve, pause));
        yield Buffer.alloc(1000);
      }
    }
    const count = async (request, reply) => reply.end(String(Buffer.concat(await request.toArray()).length));
    const { body } = await uploadTo(count, limit, { headers: { "content-length": String(pieces * 1000) }, open });
    expect(Number(body)).toBe(pieces * 1000);
  });

  test("that stalls, or is cut off, is known not to have arrived", async () => {
    await expect(uploadTo(() => {}, 200)).rejects.toMatchObject({ mayHaveArrived: false });
    await expect(uploadTo(({ socket }) => socket.destroy(), 5000)).rejects.toMatchObject({ mayHaveArrived: false });
  });

  test.each([{}, { connection: "close" }])("hears a refusal that comes before its end (%j)", async (headers) => {
    expect(await uploadTo((_, reply) => reply.writeHead(413, headers).end("no"), 5000)).toMatchObject({ status: 413 });
  });
});

describe.each([
  ["multipart", MULTIPART],
  ["push", PUSH],
])("an image by %s arrives once", (_, options) => {
  test.each([
    ["a lost reply", { lostReply: { on: ["update", "push"], count: 2 } }],
    ["a reply that names no job", { missingLocation: { on: "update" } }],
    ["a busy iDRAC", { busy: { on: "update", id: "JCP048", status: 400 } }],
    ["a passing error", { serverError: { on: ["update", "push"], status: 503 } }],
  ])("after %s", async (_, faults) => {
    const idrac = await simulator({ ...options, faults });
    const jobId = await send(idrac, imageFile());
    expect(idrac.images.map(({ jobIds }) => jobIds)).toEqual([[jobId]]);
  });

  test("and with no reply and no job it is not sent again", async () => {
    const idrac = await simulator({ ...options, faults: { dropConnection: { on: "update" } } });
    expect(await failureOf(send(idrac, imageFile()))).toMatchObject({ kind: "unknown" });
    expect(postsOf(idrac, "update")).toHaveLength(1);
  });
});

test("after a lost reply, several new jobs are those of one image", async () => {
  const idrac = await simulator({ behaviour: { jobPerDevice: true }, faults: { lostReply: { on: "update" } } });
  const jobId = await send(idrac, imageFile({ device: "PSU.*" }));
  await until(() => idrac.images[0].jobIds.length > 1);
  expect(idrac.images.map(({ jobIds }) => jobIds)).toEqual([expect.arrayContaining([jobId])]);
});

test("an upload that keeps failing is given up", async () => {
  const idrac = await simulator({ faults: { serverError: { on: "update", status: 503, count: Infinity } } });
  await expect(send(idrac, imageFile(), {}, { timeScale: 0.001 })).rejects.toThrow(
    /did not take the image in 6 attempts/,
  );
});

test.each([
  [400, "RED007", "refused", ["import"], /Download it again/],
  [400, "RED097", "refused", ["import"], /a device that this server has/],
  [400, "RED098", "refused", ["import"], /this server's model/],
  [500, "SYS275", "refused", ["import"], /requires first/],
  [400, "SYS411", "refused", ["import"], /give its URL/],
  [413, undefined, "refused", ["import"], /give its URL/],
  [400, "RED014", "blocked", [], /delete its job/],
  [400, "SYS406", "refused", ["notAllowed"], /Lockdown off/],
  [403, undefined, "refused", ["login"], /Administrator role/],
  [400, "InsufficientPrivilege", "refused", ["login"], /Administrator role/],
])("a refusal with %i %s is final, and names the next step", async (status, id, kind, causes, nextStep) => {
  let posts = 0;
  const body = id && JSON.stringify({ error: { "@Message.ExtendedInfo": [{ MessageId: `IDRAC.2.8.${id}` }] } });
  intercept(({ upload }, forward) => (upload && ++posts ? { status, body } : forward()));
  const error = await failureOf(send(await simulator(), imageFile()));
  expect([error.kind, error.causes, error.message, posts]).toEqual([kind, causes, expect.stringMatching(nextStep), 1]);
});

test("someone else's update job ends a plan, and our own does not", async () => {
  const idrac = await simulator();
  await visit(idrac, async (each) => {
    await readQueue(each, each.link.pace.forJob());
    const knownJobs = each.jobs.known();
    await sendImage(each, imageFile(), { knownJobs });
    await confirmQueue(each, knownJobs, each.link.pace.forJob());
    idrac.updateAsOtherClient({ device: "CPLD", version: "9" });
    await expect(sendImage(each, imageFile(), { knownJobs })).rejects.toBeInstanceOf(Overtaken);
  });
  expect(postsOf(idrac, "update")).toHaveLength(1);
});

describe("following", () => {
  test.each([
    ["fails", {}, { model: "PowerEdge X1" }, "failed"],
    ["vanishes", { lostDownload: {} }, {}, "vanished"],
    ["flashes at once", { flashesAtOnce: ["BIOS"] }, {}, "flashed"],
    ["starts by itself", { startsByItself: ["BIOS"] }, {}, "finished"],
  ])("a job that %s is not taken for a staged one", async (_, faults, content, standing) => {
    const idrac = await simulator({ faults, durations: { flash: 100 } });
    const options = { timeScale: faults.startsByItself ? 0.1 : 0.005 };
    expect(await stage(idrac, imageFile(content), options)).toMatchObject([{ standing }]);
  });

  test.each([
    ["beforeRestart", "finished"],
    ["afterRestart", "finished"],
    ["never", "vanished"],
  ])(
    "the iDRAC's own job, with its result %s, is followed through the restart",
    async (idracUpdateResult, standing) => {
      const idrac = await simulator({ behaviour: { idracUpdateResult }, faults: { restartGap: { count: 1 } } });
      const work = async (each) => {
        const ids = [await sendImage(each, imageFile({ device: "iDRAC", version: "7.99.00.00" }))];
        const ends = await followUpdates(each, { ids, until: "ended" });
        await until(() => idrac.getFirmware("iDRAC") === "7.99.00.00");
        await awaitRestartedIdrac(each);
        return [ends[0].standing, each.manager.firmwareVersion];
      };
      expect(await visit(idrac, work, { connection: { auth: "session" } })).toEqual([standing, "7.99.00.00"]);
    },
  );

  test("a job that never ends is named with its last state", async () => {
    const idrac = await simulator({ faults: { stuckJob: { on: "update" } } });
    const error = await failureOf(stage(idrac, imageFile(), { jobTimeout: 0.5 }));
    expect([error.kind, error.message]).toEqual(["unknown", expect.stringMatching(/timed out.*JID_\d+ \(Downloading/)]);
  });
});

test("a file with no sha256 that changes its size while it is sent never arrives", async () => {
  const idrac = await simulator();
  const image = imageFile({ size: 200_000 });
  const beforePost = async () => fs.appendFileSync(image.source, "x");
  const { message } = await failureOf(send(idrac, image, { beforePost }));
  expect([message, idrac.images]).toEqual([expect.stringContaining("changed while it was read"), []]);
});
